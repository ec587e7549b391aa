//! The memory that the system gives to a runaway program. The system reports only the largest of all children,
//! so this test needs a process of its own.
#![cfg(target_os = "linux")]

mod support;

use nix::sys::resource::{UsageWho, getrusage};
use support::Scratch;

const SEARCHES: &str = "
    cells(List) :- cells([a|List]).
    frames(N) :- frames(A), same(A, B), same(B, C), same(C, N).
    choices :- member(_, [a, b]), choices.
    bag(List) :- findall(f(N), between(1, 1000000000, N), List).
    same(X, X).";

const PROCESSES: &str = "
    forks :- forks, forks.
    waiters(X) :- waiter(X), waiters(X).
    waiter(go).
    calls(N, Sum) :- calls(~(N + 1), Rest), Sum := Rest + 1.";

const LIMIT_MEBIBYTES: i64 = 200;

/// A control group would kill one that took a third more than the default limit.
#[test]
fn a_runaway_program_stays_near_the_limit() {
    let (scratch, limit) = (Scratch::with("greedy.pl", SEARCHES), format!("{LIMIT_MEBIBYTES}M"));
    scratch.write("greedy.kl1", PROCESSES);
    let searches = ["cells([])", "frames(_)", "choices", "bag(_)"].map(|goal| ("greedy.pl", goal));
    let processes = ["forks", "waiters(_)", "calls(0, _)"].map(|goal| ("greedy.kl1", goal));
    for (file, goal) in searches.into_iter().chain(processes) {
        let line = ["run", file, "-j", "2", "--max-heap", &limit, "--goal", goal];
        scratch.kl1(&line).complains(4, &["the heap is full"]);
        let peak = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() >> 10;
        assert!(peak < LIMIT_MEBIBYTES * 4 / 3, "{goal} took {peak} MiB");
    }
}
