//! Goals from a pipe.

use crate::support::Scratch;
use crate::{SETTINGS, piped, scratch};

#[test]
fn answers_come_in_order_with_no_prompts() {
    let goals =
        "double(2, X). double(\n  3, % a comment.\n  Y).\n\nwriteln('a. b').\nZ = f(_, \"s\")";
    for setting in SETTINGS {
        piped(&scratch(), setting, goals).prints("X = 4\nY = 6\na. b\nyes\nZ = f(_1,\"s\")\n");
    }
}

#[test]
fn goals_mean_what_they_mean_on_the_command_line() {
    let scratch = scratch();
    for goal in [
        "X = ~(1 + 2), Y = key#a, _Hidden = 1",
        "double(4, X), (X > 5 -> Y = big ; otherwise ; true -> Y = small)",
        "enumerate({C | colour(C)}, _, Colours, [ordered])",
        "apply({1, 2}, 2)",
        "writeln(a) & writeln(b)",
        "X = Y?, Y = 1",
        "X = f(X)",
        "P = predicate#(main:double/2), generic:apply(P, {4, X})",
        "double(1, X)@lower_priority(5)",
        "call(double(1, X)), simulate(positive(0), Result)",
        "generic:new(merge, {[a], []}, Out), new_vector(V, 2)",
        "unix:argv(Words)",
    ] {
        let run = scratch.kl1(&["run", "program.kl1", "--goal", goal, "--", "word"]);
        assert_eq!(run.status, Some(0), "{goal}: {}", run.stderr);
        piped(&scratch, "program.kl1 -- word", &format!("{goal}.")).prints(&run.stdout);
    }
}

#[test]
fn what_goes_wrong_is_told_as_on_the_command_line() {
    let scratch = scratch();
    for goal in [
        "positive(0)",
        "X = 1, X = 2",
        "X := 1 / 0",
        "positive(X)",
        "duoble(1, X)",
        "f(a b)",
        "(double(1, 3) -> true)",
        "(double(_, _) -> true)",
        "positive(1)@priority(high)",
    ] {
        let run = scratch.kl1(&["run", "program.kl1", "-w", "--goal", goal]);
        let shell = piped(&scratch, "program.kl1", goal);
        assert_eq!(shell.stderr, run.stderr.replace("--goal:", "goal:"));
    }
}

#[test]
fn nothing_in_a_goal_brings_the_shell_down() {
    for (goal, message) in [
        ("positive(0).", "the goal `positive(0)` failed"),
        ("positive(_).", "deadlock: 1 goal waits"),
        ("double(a, _).", "expected an integer"),
        ("G = missing(1), call(G).", "there is no predicate missing/1"),
        ("missing:goal.", "there is no module `missing`"),
        ("assert(fact).", "assert"),
        ("double(1 2).", "goal:1:10"),
        ("writeln('open).", "goal:1:9"),
        ("3.", "goal:1:1"),
        ("hoard(0, []).", "the heap is full"),
        ("flood(0, _).", "the heap is full"),
        ("new_vector(_, 100000000).", "the heap is full"),
        ("apply({N | climb(N)}, 0).", "the heap is full"),
        (":lod x", "there is no command `:lod`"),
        (":re", "could be `:reload` or `:resume`"),
        (":abort 7", "there is no job 7"),
    ] {
        for setting in SETTINGS {
            let outcome = piped(&scratch(), setting, &format!("{goal}\n{goal}\ndouble(1, X).\n"));
            assert_eq!((outcome.status, &*outcome.stdout), (Some(0), "X = 2\n"), "{goal}");
            assert_eq!(outcome.stderr.matches("error: ").count(), 2, "{}", outcome.stderr);
            outcome.complains(0, &[message]);
        }
    }
}

#[test]
fn a_goal_reads_the_lines_below_it() {
    piped(&Scratch::new(), "", "read(X).\nsome(term).\nY = 1.\n").prints("X = some(term)\nY = 1\n");
}

#[test]
fn the_goals_of_prolog_are_searches() {
    let scratch = Scratch::with("f.pl", "f(1).\nf(2).\nf(3).\nmain :- findall(X, f(X), _).\n");
    let outcome = piped(&scratch, "f.pl", "f(X), X > 1.\nf(4).\nfindall(X, f(X), L), main.\n");
    assert_eq!(outcome.stdout, "X = 2\nX = _1\nL = [1,2,3]\n");
    outcome.complains(0, &["the goal `f(4)` failed"]);
    piped(&scratch, "f.pl --all", "f(X), X > 1.").prints("X = 2\nX = 3\n");
}

#[test]
fn a_load_adds_files_unless_they_have_errors() {
    let scratch = scratch();
    scratch.write("bad.kl1", ":- module bad.\np :- q.\n");
    scratch.write("one more.kl1", ":- module more.\np(X) :- main:double(4, X).\n");
    let goals = ":load bad.kl1\n:load absent.kl1\ndouble(1, X).\n\
        :load 'one more.kl1' ./program.kl1\nmore:p(X).\n";
    let outcome = piped(&scratch, "program.kl1", goals);
    assert_eq!(outcome.stdout, "X = 2\nX = 8\n");
    outcome.complains(0, &["bad.kl1:2:6", "cannot read absent.kl1", "stays as it was"]);
}

#[test]
fn files_are_read_as_for_a_run() {
    let scratch = Scratch::with("old.kl1", b"name(X) :- X = '\xa4\xa2'.\n");
    piped(&scratch, "old.kl1 --encoding euc-jp", "name(X).").prints("X = あ\n");
    let refused = piped(&scratch, "old.kl1", "writeln(ran).");
    refused.complains(2, &["--encoding"]);
    assert_eq!(refused.stdout, "");
}

#[test]
fn it_ends_when_it_is_told_to() {
    let scratch = scratch();
    piped(&scratch, "--goal 'X = 1'", "halt.\nY = 2.\n").prints("X = 1\n");
    let outcome = piped(&scratch, "", "writeln(last) & unix:exit(7).\nY = 2.\n");
    assert_eq!((outcome.status, &*outcome.stdout), (Some(7), "last\n"));
    scratch.shell("yes 'X = 1.' | kl1 shell | head -1").prints("X = 1\n");
}
