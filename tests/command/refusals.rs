//! Memory and threads that the system refuses.
#![cfg(target_os = "linux")]

use crate::support::{Outcome, Scratch};

const PROGRAM: &str = "
    cells(List) :- cells([List|List]).
    vectors(List) :- new_vector(Vector, 300000), vectors([Vector|List]).
    calls(N, Sum) :- calls(~(N + 1), Rest), Sum := Rest + 1.
    atoms(Name) :- generic:join(Name, \"long long long long long long long name\", Longer),
        atom_table:make_atom(Longer, Atom), next(Atom, Longer).
    next(Atom, Name) :- atom(Atom) | atoms(Name).";

fn run_within(kibibytes: usize, goal: &str, workers: usize) -> Outcome {
    let line = format!("ulimit -v {kibibytes}; kl1 run greedy.kl1 -j {workers} --goal '{goal}'");
    Scratch::with("greedy.kl1", PROGRAM).shell(&line)
}

#[test]
fn the_default_heap_fits_a_limit_on_address_space() {
    for goal in ["cells([])", "vectors([])", "calls(0, _)"] {
        // Under the second, an allocator's reservation of a gibibyte would just fit.
        for kibibytes in [1_000_000, 1_300_000] {
            run_within(kibibytes, goal, 2).complains(4, &["the heap is full", "--max-heap"]);
        }
    }
}

#[test]
fn a_recursion_does_not_pay_at_each_level_for_its_largest_clause() {
    let program = format!(
        "sum(0, S) :- S = 0.
        sum(N, S) :- N > 0 | sum(~(N - 1), Rest), S := Rest + N.
        sum(N, S) :- N < 0 | S = [{}].",
        vec!["N"; 50_000].join(",")
    );
    let line =
        "ulimit -v 1000000; kl1 run wide.kl1 -j 1 --engine interpreter --goal 'sum(100000, S)'";
    Scratch::with("wide.kl1", program).shell(line).prints("S = 5000050000\n");
}

#[test]
fn a_refused_allocation_is_a_limit_and_loses_no_output() {
    let outcome = run_within(600_000, r#"writeln(accepted) & atoms("")"#, 1);
    outcome.complains(4, &["the system refuses more memory"]);
    assert_eq!(outcome.stdout, "accepted\n");
}

#[test]
fn a_refused_thread_is_a_limit() {
    run_within(1_000_000, "cells([])", 200).complains(4, &["cannot start a worker thread"]);
}
