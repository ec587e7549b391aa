//! The memory that the system gives to a runaway search. The system reports only the largest of all children,
//! so this test needs a process of its own.
#![cfg(target_os = "linux")]

mod support;

use nix::sys::resource::{UsageWho, getrusage};
use support::Scratch;

const PROGRAM: &str = "
    cells(List) :- cells([a|List]).
    frames(N) :- frames(A), same(A, B), same(B, C), same(C, N).
    choices :- member(_, [a, b]), choices.
    bag(List) :- findall(f(N), between(1, 1000000000, N), List).
    same(X, X).";

const LIMIT_MEBIBYTES: i64 = 200;

#[test]
fn a_runaway_search_stays_near_the_limit() {
    let (scratch, limit) = (Scratch::with("greedy.pl", PROGRAM), format!("{LIMIT_MEBIBYTES}M"));
    for goal in ["cells([])", "frames(_)", "choices", "bag(_)"] {
        let line = ["run", "greedy.pl", "-j", "2", "--max-heap", &limit, "--goal", goal];
        scratch.kl1(&line).complains(4, &["the heap is full"]);
        let peak = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap().max_rss() >> 10;
        assert!(peak < LIMIT_MEBIBYTES * 5 / 4, "{goal} took {peak} MiB");
    }
}
