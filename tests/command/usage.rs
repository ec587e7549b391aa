//! Commands and flags.

use crate::support::Scratch;

const NODES: &str = "main :- current_node(_, Count), show(Count).
show(N) :- integer(N) | builtin:print(N).";

#[test]
fn workers_come_from_the_last_flag_or_else_the_environment() {
    let scratch = Scratch::with("n.kl1", NODES);
    scratch.shell("kl1 run -j 3 n.kl1").prints("3\n");
    scratch.shell("kl1 run --workers=2 n.kl1 -p5").prints("5\n");
    scratch.shell("export KL1_WORKERS=7; kl1 run n.kl1; kl1 run n.kl1 -j 1").prints("7\n1\n");
}

#[test]
fn a_seed_simulates_four_workers_whatever_the_environment() {
    let scratch = Scratch::with("n.kl1", NODES);
    scratch.shell("export KL1_WORKERS=7; kl1 run n.kl1 --seed 9").prints("4\n");
    scratch.shell("kl1 run n.kl1 --seed 9 -j 2").prints("2\n");
}

#[test]
fn a_seed_repeats_its_schedule_and_others_differ() {
    let program = "race(0, In) :- In = [].
        race(N, In) :- N > 0 | In = {Mine, Rest}, send(N, Mine), race(~(N - 1), Rest).
        send(N, Out) :- Out = [N].";
    let scratch = Scratch::with("race.kl1", program);
    let order = |seed: u32| {
        let goal = "merge(_In, Order), race(30, _In)";
        let outcome =
            scratch.kl1(&["run", "race.kl1", "--goal", goal, "--seed", &seed.to_string()]);
        assert_eq!(outcome.status, Some(0));
        outcome.stdout
    };
    let first = order(1);
    assert_eq!(order(1), first);
    assert!((2..20).any(|seed| order(seed) != first));
}

#[test]
fn bad_usage_names_what_is_wrong() {
    let scratch = Scratch::with("n.kl1", NODES);
    for (line, fragment) in [
        ("kl1", "Usage"),
        ("kl1 run", "FILE"),
        ("kl1 check", "FILE"),
        ("kl1 run n.kl1 -j 0", "1 to 1024"),
        ("kl1 run n.kl1 -j 1025", "1 to 1024"),
        ("export KL1_WORKERS=many; kl1 run n.kl1", "KL1_WORKERS"),
        ("kl1 run n.kl1 --engine steam", "interpreter"),
        ("kl1 run n.kl1 --max-heap lots", "64M"),
        ("kl1 run n.kl1 --encoding morse", "euc-jp"),
        ("kl1 run absent.kl1", "cannot read absent.kl1"),
        ("kl1 run n", "did you mean n.kl1?"),
        ("kl1 run n.kl1 8", "go after `--`"),
        ("kl1 run \"$0\"", "it is binary"),
        ("kl1 run .", "cannot read ."),
        ("kl1 run n.kl1 n.kl1", "defined in two files"),
        ("kl1 run n.kl1 --goal ''", "expected a term"),
        ("kl1 run n.kl1 --goal 'main. main.'", "more after the goal"),
    ] {
        scratch.shell(line).complains(2, &[fragment]);
    }
}

#[test]
fn words_after_two_dashes_go_to_the_program() {
    let outcome =
        Scratch::new().kl1(&["run", "--goal", "unix:argv(A)", "--", "-j", "two words", "--"]);
    outcome.prints("A = [\"-j\",\"two words\",\"--\"]\n");
}

#[test]
fn a_goal_runs_in_main_or_the_only_module() {
    let scratch = Scratch::with("a.kl1", ":- module a. who(X) :- X = a.");
    scratch.write("main.kl1", ":- module main. who(X) :- X = main.");
    scratch.shell("kl1 run a.kl1 --goal 'who(X).'").prints("X = a\n");
    scratch.shell("kl1 run a.kl1 main.kl1 --goal 'who(Y), a:who(X)'").prints("Y = main\nX = a\n");
}

#[test]
fn check_runs_nothing_and_needs_no_main() {
    let scratch = Scratch::with("n.kl1", NODES);
    scratch.write("part.kl1", ":- module part. p.");
    scratch.write("bad.kl1", "main :- absent.");
    scratch.shell("kl1 check n.kl1").prints("");
    scratch.shell("kl1 check part.kl1").prints("");
    scratch.shell("kl1 run part.kl1").complains(2, &["no main:main/0", "--goal"]);
    scratch.shell("kl1 check bad.kl1").complains(2, &["bad.kl1:1:9", "absent/0"]);
}

#[test]
fn warnings_change_no_status_and_can_be_silenced() {
    let scratch = Scratch::with("w.kl1", "main :- Lonely = 1.");
    scratch.shell("kl1 check w.kl1").complains(0, &["warning", "Lonely"]);
    scratch.shell("kl1 run w.kl1").complains(0, &["warning", "Lonely"]);
    scratch.shell("kl1 run w.kl1 --no-warnings").prints("");
}

#[test]
fn statistics_count_reductions_by_worker() {
    let program = "main :- down(1000). down(0). down(N) :- N > 0, M := N - 1 | down(M).";
    let outcome = Scratch::with("d.kl1", program).shell("kl1 run d.kl1 --stats -j 3");
    let words =
        ["time", "reductions   1002\n", "suspensions", "steals", "collections", "peak heap"];
    outcome.complains(0, &words);
    let rows = outcome.stderr.lines().skip_while(|line| !line.starts_with("worker")).skip(1);
    assert_eq!((rows.count(), &*outcome.stdout), (3, ""));
}
