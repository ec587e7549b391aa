//! `kl1 build`.

use crate::scratch;
use crate::support::Scratch;

#[test]
fn an_executable_runs_in_an_empty_folder_with_its_own_arguments() {
    let line = "kl1 build p.kl1 && mkdir empty && mv p empty && rm p.kl1 && cd empty &&
        PATH= KL1_WORKERS=3 ./p --help -- -j 'a b' && KL1_WORKERS=1 ./p";
    scratch().shell(line).prints("[--help,--,-j,a b]-3\n[]-1\n");
}

#[test]
fn an_executable_keeps_its_flags_and_reports_in_terms_of_its_sources() {
    let scratch = scratch();
    scratch.write("latin.kl1", b":- module latin.\nword(W) :- W = caf\xE9.\nunused(X).");
    let line = "kl1 build p.kl1 latin.kl1 --encoding latin1 --goal 'latin:word(W)' -o w 2>warned &&
        kl1 build p.kl1 -o bad --goal 'judge([bad])' && rm *.kl1 && grep -q once warned && ./w";
    scratch.shell(line).prints("W = café\n");
    scratch.shell("./bad").complains(1, &["judge([bad])", "p.kl1:31", "judge([good|_])."]);
    scratch
        .shell("head -c -9 w > cut; chmod +x cut; ./cut")
        .complains(2, &["cannot read its program"]);
}

#[test]
fn a_build_that_cannot_work_destroys_nothing() {
    let scratch = scratch();
    scratch.write("old", "kept\n");
    scratch.write("broken.kl1", "main :- nothing.");
    scratch.write("headless.kl1", "p.");
    for (line, fragment) in [
        ("kl1 build broken.kl1 -o old", "undefined predicate"),
        ("kl1 build headless.kl1 -o old", "no main:main/0"),
        ("kl1 build absent.kl1 -o old", "cannot read absent.kl1"),
        ("kl1 build p.kl1 -o ./p.kl1", "it is a source file"),
        ("kl1 build -o broken.kl1 p.kl1", "it is a source file"),
        ("kl1 build p.kl1 -o nowhere/p", "no such folder"),
        ("kl1 build p.kl1 -o .", "is a directory"),
        ("kl1 build --goal true", "-o"),
    ] {
        scratch.shell(line).complains(2, &[fragment]);
    }
    scratch.shell("ls -A; cat old").prints("broken.kl1\nheadless.kl1\nold\np.kl1\nkept\n");
}

#[test]
fn the_tools_take_every_language_that_run_does() {
    for (file, text, flags, answer) in [
        ("p.cp", "p(1).", "--goal 'p(X)'", "X = 1\n"),
        ("p.pl", "p(1). p(2).", "--goal 'p(X)' --all", "X = 1\nX = 2\n"),
        ("p.rghc", "p(X) :- true | X = 1.", "--goal 'p(X)'", "X = 1\n"),
        ("p.rpl", "p(1). p(2).", "--goal 'p(X)' --all", "X = 1\nX = 2\n"),
    ] {
        let line = format!(
            "kl1 stress {file} {flags} --runs 2 >report && kl1 speedup {file} {flags} -j 1 -r 1 >report &&
            kl1 build {file} {flags} && rm {file} && ./p"
        );
        Scratch::with(file, text).shell(&line).prints(answer);
    }
}
