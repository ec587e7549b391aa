//! Very large and very deep programs. At these sizes, anything quadratic would not end.

use crate::support::{Outcome, Scratch};

const DEEPEST: usize = 10_000;

fn run(program: &str, goal: &str) -> Outcome {
    Scratch::with("big.kl1", program).kl1(&["run", "big.kl1", "--goal", goal])
}

fn joined(count: usize, separator: &str, piece: impl Fn(usize) -> String) -> String {
    (0..count).map(piece).collect::<Vec<_>>().join(separator)
}

fn nested(depth: usize, [open, core, close]: [&str; 3]) -> String {
    format!("{}{core}{}", open.repeat(depth), close.repeat(depth))
}

const SUM: &str = "sum([], S0, S) :- S = S0. sum([X|Xs], S0, S) :- S1 := S0 + X | sum(Xs, S1, S).";

#[test]
fn a_list_of_a_million_elements() {
    let list = joined(1_000_000, ",", |number| number.to_string());
    let program = format!("{SUM} list(L) :- L = [{list}]. is_it([{list}]).");
    run(&program, "list(_L), is_it(_L), sum(_L, 0, S)").prints("S = 499999500000\n");
}

#[test]
fn a_long_list_of_variables() {
    let list = joined(200_000, ",", |_| "X".into());
    run(&format!("{SUM} total(X, S) :- sum([{list}], 0, S)."), "total(2, S)")
        .prints("S = 400000\n");
}

#[test]
fn a_predicate_of_a_hundred_thousand_clauses() {
    let program =
        joined(100_000, "\n", |number| format!("next({number}, N) :- N = {}.", number + 1));
    run(&program, "next(0, A), next(99999, B)").prints("A = 1\nB = 100000\n");
}

#[test]
fn a_program_of_many_predicates_is_the_same_on_any_number_of_threads() {
    let link = |number| format!("p{number}(X, Y) :- ( X >= 0 -> p{}(~(X + 1), Y) ).", number + 1);
    let scratch = Scratch::with("big.kl1", joined(20_000, "\n", link) + " p20000(X, Y) :- Y = X.");
    scratch.shell("kl1 run big.kl1 --goal 'p0(0, N)' -j 1").prints("N = 20000\n");
    scratch.shell("kl1 run big.kl1 --goal 'p0(0, N)' -j 4").prints("N = 20000\n");
    let failure =
        |workers| scratch.shell(&format!("kl1 run big.kl1 --goal 'p777(-1, N)' -j {workers}"));
    failure(4).complains(1, &["big.kl1:778:"]);
    assert_eq!(failure(1), failure(4));
}

#[test]
fn a_table_that_calls_each_link_of_a_long_chain() {
    let link = |number| format!("p{}(X) :- p{number}(X).", number + 1);
    let row = |number| format!("table({number}, X) :- p{number}(X).");
    let [chain, table] = [joined(60_000, "\n", link), joined(60_000, "\n", row)];
    run(&format!("p0(X) :- X = end. {chain} {table}"), "table(59999, X)").prints("X = end\n");
}

#[test]
fn a_recursive_body_of_many_goals() {
    let calls = joined(200_000, ", ", |_| "idle(N)".into());
    let program = format!("idle(_). loop(0). loop(N) :- N > 0 | {calls}, loop(~(N - 1)).");
    run(&program, "loop(2)").prints("yes\n");
}

#[test]
fn a_body_of_many_goals() {
    let sends = joined(50_000, ", ", |_| "S <= X, N += X".into());
    let program = format!("{SUM} send(X)-S-N :- {sends}.");
    run(&program, "send(1, _L, [], 0, N), sum(_L, 0, S)").prints("N = 50000\nS = 50000\n");
}

#[test]
fn terms_may_be_ten_thousand_deep_and_no_deeper() {
    for shape in
        [["f(", "X", ")"], ["[", "X", "]"], ["{", "X", "}"], ["a^", "X", ""], ["", "X", "-a"]]
    {
        let program = |term| format!("make(X, T) :- T = {term}. take({term}, Y) :- Y = X.");
        let goal = "make(7, _T), take(_T, Y)";
        run(&program(nested(DEEPEST, shape)), goal).prints("Y = 7\n");
        for depth in [DEEPEST + 1, 50 * DEEPEST] {
            run(&program(nested(depth, shape)), goal).complains(2, &["big.kl1:1:", "10000 deep"]);
        }
    }
}

#[test]
fn expressions_may_be_ten_thousand_deep() {
    for shape in [["", "X", "+X"], ["X+(", "X", ")"]] {
        let sum = nested(DEEPEST / 2, shape);
        let program = format!("p(X, Y) :- {sum} > 0 | Y := {}.", nested(DEEPEST, ["", "X", "+X"]));
        run(&program, "p(1, Y)").prints("Y = 10001\n");
    }
}

#[test]
fn conditionals_nest_deeply() {
    let body = nested(3000, ["( X > 0 -> ", "Y = X", " )"]);
    run(&format!("p(X, Y) :- {body}."), "p(1, Y)").prints("Y = 1\n");
}

#[test]
fn brackets_that_never_close_are_refused() {
    for opener in ["(", "[", "f(", r"\+ - (", "- = - "] {
        run(&format!("p :- {}", opener.repeat(300_000)), "p").complains(2, &["big.kl1:1:"]);
    }
    run(&format!("p :- {}.", r"\+ - (".repeat(200)), "p").complains(2, &["expected a term"]);
}

#[test]
fn a_predicate_has_at_most_a_thousand_arguments() {
    let program = |arity| format!("p({0}). q :- p({0}).", joined(arity, ",", |_| "a".into()));
    run(&program(1000), "q").prints("yes\n");
    run(&program(1001), "q").complains(2, &["big.kl1:1:1", "more than 1000 arguments"]);

    let variables = joined(1001, "+", |number| format!("V{number}"));
    run(&format!("p({variables}, X) :- X := {variables}."), "true")
        .complains(2, &["1000 variables"]);
}

#[test]
fn texts_that_multiply_are_refused() {
    let guard = joined(40, ", ", |_| "( X = 1 ; X = 2 )".into());
    run(&format!("p(X) :- {guard} | true."), "p(1)").complains(2, &["disjunctions"]);

    let doubling = joined(60, ", ", |number| format!("A{} = f(A{number}, A{number})", number + 1));
    run(&format!(":- with((A0 = a, {doubling})). p(X) :- X = A60."), "p(X)")
        .complains(2, &["too large"]);
}

#[test]
fn a_flood_of_complaints_is_cut_short() {
    let calls = joined(50_000, "\n", |number| format!("p{number} :- q{number}."));
    run(&calls, "p0").complains(2, &["q0/0", "did you mean p0/0?", "and 49800 more errors"]);
    let singletons = joined(50_000, " ", |number| format!("p{number}(X)."));
    run(&singletons, "p0(a)").complains(0, &["and 49990 more warnings", "kl1 check"]);
    Scratch::with("big.kl1", singletons)
        .kl1(&["check", "big.kl1"])
        .complains(0, &["and 49000 more"]);
}
