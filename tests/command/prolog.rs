//! The builtins of a search, where they are errors, and against SWI-Prolog.

use crate::support::{Scratch, finish};

const BUILTINS: &str = include_str!("../programs/sets/builtins.pl");

#[test]
fn each_fault_is_a_located_error() {
    let scratch = Scratch::with("builtins.pl", BUILTINS);
    for index in 1..=BUILTINS.matches("fault(").count() {
        let goal = format!("findall(_G, fault(_G), _All), nth1({index}, _All, Goal), Goal");
        let outcome = scratch.kl1(&["run", "builtins.pl", "--goal", &goal]);
        outcome.complains(1, &["the search is for", "--goal:1"]);
    }
}

#[test]
#[ignore = "needs swipl"]
fn swi_prolog_agrees() {
    let goal = "forall(wrong(G, F), (print(G-F), nl)), \
                forall((fault(G), catch((G -> true ; true), _, fail)), (print(G), nl))";
    let scratch = Scratch::with("builtins.pl", BUILTINS);
    let outcome =
        finish(scratch.command("swipl").args(["-q", "-g", goal, "-t", "halt", "builtins.pl"]));
    assert_eq!((outcome.status, &*outcome.stdout), (Some(0), ""), "{}", outcome.stderr);
}

#[test]
fn an_extension_counts_in_either_case() {
    Scratch::with("FACTS.PL", "n(1).")
        .kl1(&["run", "FACTS.PL", "--goal", "n(X)"])
        .prints("X = 1\n");
}

#[test]
fn tracing_a_search_warns_that_it_shows_nothing() {
    let outcome = Scratch::with("n.pl", "n(1).").kl1(&["run", "n.pl", "--goal", "n(1)", "--trace"]);
    outcome.complains(0, &["only processes are traced"]);
}
