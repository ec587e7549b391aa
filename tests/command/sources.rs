//! Files as people save them.

use encoding_rs::{EUC_JP, Encoding, ISO_2022_JP, SHIFT_JIS};

use crate::support::{Outcome, Scratch};

const PROGRAM: &str = "% 挨拶\nanswer(X) :-\u{3000}X = [朝, \"a\nb\", 'c\\\nd'].\n";
const ANSWER: &str = "X = [朝,\"a\\nb\",cd]\n";

fn answer(file: impl AsRef<[u8]>, flags: &str) -> Outcome {
    Scratch::with("p.kl1", file).shell(&format!("kl1 run p.kl1 --goal 'answer(X)' {flags}"))
}

fn utf_16(text: &str, bytes_of: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes_of).collect()
}

fn encoded(text: &str, encoding: &'static Encoding) -> Vec<u8> {
    encoding.encode(text).0.into_owned()
}

#[test]
fn marks_and_line_ends_all_read_the_same() {
    for line_end in ["\n", "\r\n", "\r"] {
        let text = PROGRAM.replace('\n', line_end);
        let marked = format!("\u{feff}{text}");
        answer(&text, "").prints(ANSWER);
        answer(text.trim_end(), "").prints(ANSWER);
        answer(&marked, "").prints(ANSWER);
        answer(utf_16(&marked, u16::to_le_bytes), "").prints(ANSWER);
        answer(utf_16(&marked, u16::to_be_bytes), "").prints(ANSWER);
    }
}

#[test]
fn a_legacy_encoding_outside_comments_needs_its_name() {
    for encoding in [EUC_JP, SHIFT_JIS, ISO_2022_JP] {
        let file = encoded(PROGRAM, encoding);
        answer(&file, "").complains(2, &["p.kl1:2:13", "--encoding"]);
        answer(&file, &format!("--encoding {}", encoding.name())).prints(ANSWER);
    }
}

#[test]
fn a_legacy_character_that_breaks_its_string_asks_for_the_encoding() {
    for (text, encoding) in [("表", SHIFT_JIS), ("あい", ISO_2022_JP)] {
        let file = encoded(&format!("answer(X) :- X = \"{text}\".\n"), encoding);
        answer(&file, "").complains(2, &["p.kl1:1:", "--encoding"]);
        answer(&file, &format!("--encoding {}", encoding.name()))
            .prints(&format!("X = \"{text}\"\n"));
    }
}

#[test]
fn strings_keep_bytes_that_are_not_utf_8() {
    let file = b"answer(X) :- string_element(\"a\xa4\xff\", 2, X).";
    answer(file, "").prints("X = 255\n");
}

#[test]
fn text_that_cannot_be_decoded_is_refused() {
    answer(utf_16("answer(1).", u16::to_le_bytes), "").complains(2, &["UTF-16", "--encoding"]);
    answer(utf_16("answer(1).", u16::to_le_bytes), "--encoding utf-16le")
        .complains(3, &["deadlock"]);
    answer(b"answer(\xff).", "--encoding euc-jp").complains(2, &["not valid EUC-JP"]);
}

#[test]
fn columns_count_characters_after_any_bytes() {
    answer("answer(朝朝) :- absent.", "").complains(2, &["p.kl1:1:15"]);
    answer(b"/* \xa4\xff */ answer(_) :- absent.", "").complains(2, &["p.kl1:1:23"]);
}
