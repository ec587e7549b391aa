//! `kl1 stress`.

use std::process::Stdio;

use crate::scratch;
use crate::support::{KL1, Outcome, Scratch, finish};

fn stress(scratch: &Scratch, goal: &str, runs: &str) -> Outcome {
    scratch.kl1(&["stress", "p.kl1", "--goal", goal, "--runs", runs])
}

/// Runs each command that the report gives.
fn replays(scratch: &Scratch, report: &Outcome) -> Vec<Outcome> {
    assert_eq!(report.status, Some(1), "{report:?}");
    let commands = report.stdout.lines().filter_map(|line| line.strip_prefix("  replay: "));
    commands.map(|command| scratch.shell(command)).collect()
}

fn answers(scratch: &Scratch, report: &Outcome) -> Vec<String> {
    let mut answers: Vec<_> = replays(scratch, report).into_iter().map(|run| run.stdout).collect();
    answers.sort();
    assert!(answers.iter().all(|answer| report.stdout.contains(&format!("  | {answer}"))));
    answers
}

#[test]
fn a_determinate_program_passes_whatever_its_variables_are_called() {
    let outcome = stress(&scratch(), "tree(6, N), builtin:print(f(_, X))", "20");
    assert_eq!(outcome.status, Some(0), "{outcome:?}");
    assert!(
        outcome.stdout.ends_with("All 22 runs (20 seeded, 2 on real threads) succeed alike.\n")
    );
}

#[test]
fn it_finds_a_merge_race_that_takes_a_slow_goal_to_overtake_a_quick_one() {
    let goal = "merge({_A, _B}, Order), send_after(done, quick, _A), count(20000, _D), send_after(_D, slow, _B)";
    let scratch = scratch();
    let found = answers(&scratch, &stress(&scratch, goal, "60"));
    assert_eq!(found, ["Order = [quick,slow]\n", "Order = [slow,quick]\n"]);
}

#[test]
fn it_interleaves_messages_that_are_all_there() {
    let scratch = scratch();
    let found = answers(&scratch, &stress(&scratch, "merge({[1, 2], [a]}, L)", "60"));
    assert_eq!(found, ["L = [1,2,a]\n", "L = [1,a,2]\n", "L = [a,1,2]\n"]);
}

#[test]
fn it_varies_clauses_and_the_winners_of_deep_guards() {
    for program in ["p(X) :- X = a. p(X) :- X = b.", "p(X) :- q | X = a. p(X) :- q | X = b. q."] {
        let scratch = Scratch::with("p.ghc", program);
        let report = scratch.shell("kl1 stress p.ghc --goal 'p(X)' --runs 30 --parallel 2");
        assert_eq!(answers(&scratch, &report), ["X = a\n", "X = b\n"]);
    }
}

#[test]
fn each_ending_gets_a_seed_that_replays_it() {
    let scratch = scratch();
    let report = stress(&scratch, "merge({[good], [bad], [stuck]}, _L), judge(_L)", "60");
    let mut statuses: Vec<_> = replays(&scratch, &report).iter().map(|run| run.status).collect();
    statuses.sort();
    statuses.dedup();
    assert_eq!(statuses, [Some(0), Some(1), Some(3)]);
    assert!(["success,", "failure,", "deadlock,"].iter().all(|it| report.stdout.contains(it)));
}

#[test]
fn runs_that_all_fail_alike_are_no_success() {
    let outcome = stress(&scratch(), "judge([bad])", "3");
    assert_eq!(outcome.status, Some(1));
    assert!(outcome.stdout.ends_with("1 outcome in 4 runs (3 seeded, 1 on real threads).\n"));
}

#[test]
fn an_outcome_that_no_seed_gives_is_said_to_be_so() {
    // The second run is on real threads, and only it finds the folder that the first has made.
    let goal = r#"unix:unix([system("mkdir made 2>&-", Status)])"#;
    let report = stress(&scratch(), goal, "1");
    assert!(
        report.stdout.contains(
            "(0 seeded, 1 on real threads)\n  | Status = 256\n  seen only on real threads"
        ),
        "{report:?}"
    );
}

#[test]
fn an_endless_run_is_cut_off() {
    let scratch = scratch();
    let report = scratch.shell("kl1 stress p.kl1 --goal loop --max-time 0.1");
    assert!(report.stdout.contains("cut off") && report.stdout.contains("Stopped early"));
    replays(&scratch, &report)[0].complains(4, &["the time is up", "--max-time"]);
}

#[test]
fn each_run_gets_the_arguments_and_all_of_standard_input() {
    let line = "echo 'a(1).' | kl1 stress --goal 'read(T) & read(E) & unix:argv(A)' --runs 5 -- -x";
    let outcome = scratch().shell(line);
    assert_eq!(outcome.status, Some(0), "{outcome:?}");
    assert!(outcome.stdout.contains("  | T = a(1)\n  | E = end_of_file\n  | A = [\"-x\"]\n"));
}

#[test]
fn input_that_is_endless_or_silent_holds_nothing_up() {
    let scratch = scratch();
    assert_eq!(scratch.shell("yes a. | kl1 stress --goal 'read(a)' --runs 3").status, Some(0));
    let mut silent = scratch.command(KL1);
    silent.args(["stress", "--goal", "true", "--runs", "3"]).stdin(Stdio::piped());
    assert_eq!(finish(&mut silent).status, Some(0));
}
