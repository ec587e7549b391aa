//! Files in the hosted languages, under each command and in each encoding.

use encoding_rs::{EUC_JP, SHIFT_JIS};

use crate::support::Scratch;

/// A file's name and text, a goal, and what that prints.
const PROGRAMS: [[&str; 4]; 4] = [
    ["p.rghc", "% 表\np(X) :-\u{3000}X = '表示'.\n", "p(X)", "X = 表示\n"],
    ["p.rpl", "% 表\np('表示').\n", "p(X)", "X = 表示\n"],
    ["p.reps", "% 表\n{\u{3000}p = q }\n", "p", "q\n"],
    ["p.jlp", "% 表\n表示とは［－１、\nソース］。\n", "表示", "[-1,ソース]\n"],
];

#[test]
fn all_encodings_and_line_ends_read_the_same() {
    for [name, text, goal, answer] in PROGRAMS {
        let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let files = [
            (marked.encode_utf16().flat_map(u16::to_le_bytes).collect(), "utf-8"),
            (marked.into_bytes(), "utf-8"),
            (SHIFT_JIS.encode(text).0.into_owned(), "shift_jis"),
            (EUC_JP.encode(text).0.into_owned(), "euc-jp"),
        ];
        for (file, encoding) in files {
            let command = format!("kl1 run {name} --goal '{goal}' --encoding {encoding}");
            Scratch::with(name, file).shell(&command).prints(answer);
        }
    }
}

#[test]
fn a_legacy_encoding_asks_for_its_name() {
    for [name, text, ..] in PROGRAMS {
        let outcome =
            Scratch::with(name, EUC_JP.encode(text).0).shell(&format!("kl1 check {name}"));
        outcome.complains(2, &[&format!("{name}:2:"), "--encoding"]);
    }
}

#[test]
fn check_reads_without_running() {
    let scratch = Scratch::with("p.rpl", "loop :- loop.\n");
    scratch.shell("kl1 check p.rpl").prints("");
    scratch.shell("kl1 check p.rpl --goal loop").prints("");
    scratch.shell("kl1 check p.rpl --goal 'loop('").complains(2, &["--goal:1:"]);
}

#[test]
fn a_run_needs_a_goal() {
    let scratch = Scratch::with("p.reps", "{}");
    for command in ["kl1 run p.reps", "kl1 build p.reps"] {
        scratch.shell(command).complains(2, &["no main goal", "--goal"]);
    }
}

#[test]
fn several_files_make_one_program_if_their_language_is_the_same() {
    let scratch = Scratch::with("a.jlp", "甲とは全員。\n");
    scratch.write("b.jlp", "\n全員とは1や正。\n");
    scratch.write("c.kl1", "main.\n");
    scratch.shell("kl1 run a.jlp b.jlp --goal 2の甲").prints("1\n2\n");
    scratch.shell("kl1 run a.jlp b.jlp --goal 甲").complains(1, &["b.jlp:2:7"]);
    scratch.shell("kl1 run c.kl1 a.jlp --goal 甲").complains(2, &["different languages"]);
}

#[test]
fn a_built_program_keeps_its_goal() {
    let scratch = Scratch::with("p.rpl", "n(1). n(2).\n");
    scratch.shell("kl1 build p.rpl --all --goal 'n(X)' && ./p").prints("X = 1\nX = 2\n");
}

#[test]
fn a_failure_shows_the_goal_and_its_clauses() {
    let scratch = Scratch::with("p.rghc", "p(a).\nq :- true |\n    p(b).\n");
    let places = ["the goal `p(b)` (p/1) failed", "p.rghc:3:5", "p.rghc:1:1"];
    scratch.shell("kl1 run p.rghc --goal q").complains(1, &places);
}
