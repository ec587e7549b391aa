//! Jobs in the background.

use crate::{SETTINGS, piped, scratch};

#[test]
fn jobs_are_awaited_at_the_end() {
    for setting in SETTINGS {
        piped(&scratch(), setting, "fork(count_down(300000, D)).").prints(
            "[1] started: count_down(300000, D)\n[1] done: count_down(300000, D)\nD = done\n",
        );
    }
}

#[test]
fn a_suspended_job_makes_no_reductions() {
    let goals = "fork(forever).\n:suspend 1\n:jobs\ncount_down(100000, _).\n:jobs\n\
        :resume\nnap(1, _).\n:jobs\n:abort 1\n:jobs\n";
    for setting in SETTINGS {
        let outcome = piped(&scratch(), setting, goals);
        let (lines, counts): (Vec<_>, Vec<_>) = (outcome.stdout.lines())
            .map(|line| line.split_once(" (").unwrap_or((line, "")))
            .unzip();
        let [started, suspended, running, aborted] =
            ["started", "suspended", "running", "aborted"].map(|it| format!("[1] {it}: forever"));
        let stopped = [&started, &suspended, &suspended, "yes", &suspended];
        assert_eq!(lines, [stopped, [&running, "yes", &running, &aborted, "no jobs"]].concat());
        assert_eq!(counts[2], counts[4]);
        assert_ne!(counts[4], counts[7]);
    }
}

#[test]
fn a_suspended_job_does_not_hold_up_the_end() {
    piped(&scratch(), "program.kl1", "fork(forever).\n:suspend\n:wait\n")
        .prints("[1] started: forever\n[1] suspended: forever\n[1] aborted: forever\n");
}

#[test]
fn a_job_that_goes_wrong_says_why() {
    let outcome = piped(&scratch(), "program.kl1", "fork(positive(0)).\n:wait\nfork(positive(_)).");
    let (failed, stuck) = ("[1] failed: positive(0)\n", "[2] deadlocked: positive(_)\n");
    assert_eq!(
        outcome.stdout,
        format!("[1] started: positive(0)\n{failed}[2] started: positive(_)\n{stuck}")
    );
    outcome.complains(0, &["the goal `positive(0)` failed", "root cause: `positive(_1)`"]);
}

#[test]
fn a_busy_job_neither_hides_nor_shares_the_trouble_of_others() {
    let goals = "fork(forever).\nfork(nap(1000, _)).\nfork(forever@priority(134217727)).\n\
        positive(_).\nhoard(0, []).\nflood(0, _).\n:abort\n";
    for setting in SETTINGS {
        let outcome = piped(&scratch(), setting, goals);
        assert_eq!(outcome.stdout.matches("] aborted: ").count(), 3, "{}", outcome.stdout);
        assert_eq!(outcome.stderr.matches("the heap is full").count(), 2);
        outcome.complains(0, &["deadlock"]);
    }
}

#[test]
fn the_jobs_of_an_old_program_run_on() {
    let scratch = scratch();
    scratch.write("new.kl1", "double(_, Y) :- Y = new.\n");
    let goals = "fork(forever).\nunix:unix([system(\"cp new.kl1 program.kl1\", _)]).\n\
        :reload\ndouble(1, Y).\n:suspend\n:quit\n";
    piped(&scratch, "program.kl1", goals).prints(
        "[1] started: forever\nyes\nY = new\n[1] suspended: forever\n[1] aborted: forever\n",
    );
}
