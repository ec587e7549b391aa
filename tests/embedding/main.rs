//! The Rust API, beyond what its documentation tries.

mod lifetime;
mod predicates;
mod round_trip;
mod streams;

use kl1::{Answer, Builder, Error, ErrorKind, Runtime, Term};

fn builder() -> Builder {
    Runtime::builder().source("p.kl1", include_str!("program.kl1")).workers(2).max_heap(64 << 20)
}

fn runtime() -> Runtime {
    builder().build().unwrap()
}

#[track_caller]
fn assert_error<T: std::fmt::Debug>(result: Result<T, Error>, kind: ErrorKind, fragment: &str) {
    let error = result.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(fragment), "{error:?}");
}

#[test]
fn every_kind_of_term_goes_in_and_comes_out() {
    let term = Term::compound(
        "all sorts",
        [
            Term::Int(-(1 << 60)),
            Term::Float(0.1),
            Term::atom("Ünï'code"),
            Term::String(vec![0, b'"', b'\n']),
            Term::List(Vec::new()),
            Term::PartialList(vec![1.into()], Box::new(Term::Variable(1))),
            Term::Vector(vec![Term::Variable(2), Term::Variable(1)]),
        ],
    );
    let runtime = runtime();
    assert_eq!(runtime.goal("Out = In").bind("In", term.clone()).run().unwrap()["Out"], term);
    assert_eq!(runtime.run(&format!("Out = {term}")).unwrap()["Out"], term);
}

#[test]
fn an_answer_has_the_variables_that_nobody_has_supplied() {
    let answer: Answer = runtime().goal("B = f(A, N), _Own = 1").bind("N", 3).run().unwrap();
    let lines: Vec<_> = answer.iter().map(|(name, value)| format!("{name} = {value}")).collect();
    assert_eq!(lines, ["B = f(_1,3)", "A = _1"]);
    assert_eq!(answer.get("N"), None);
}

#[test]
fn long_lists_cross_but_endless_and_deep_terms_do_not() {
    let runtime = runtime();
    assert_eq!(runtime.run("upto(1, 300000, L)").unwrap()["L"].as_list().unwrap().len(), 300_000);
    let deep = runtime.run("nest(1000, T)").unwrap()["T"].clone();
    assert_eq!(deep.to_string().len(), 3003);
    for goal in ["nest(100000, T)", "T = f(T)", "T = [a, b|T]", "shared(100, T)"] {
        assert_error(runtime.run(goal), ErrorKind::Limit, "cannot give T");
    }
    let deeper = runtime.goal("X = Y").bind("X", vec![deep]).run();
    assert_error(deeper, ErrorKind::Usage, "1,000 deep");
}

#[test]
fn a_large_value_goes_in_if_the_heap_can_hold_it() {
    let runtime = runtime();
    let sum = |length| runtime.goal("sum(L, 0, N)").bind("L", vec![1; length]).run();
    for _ in 0..3 {
        assert_eq!(sum(600_000).unwrap()["N"], 600_000.into());
    }
    let hoarded = builder().max_heap(1 << 20).build().unwrap().goal("hoard(L)");
    assert_error(hoarded.bind("L", vec![1; 4_000_000]).run(), ErrorKind::Limit, "heap");
}

#[test]
fn errors_have_a_kind_and_a_place_and_leave_the_runtime_sound() {
    let runtime = runtime();
    assert_error(runtime.run("sum(oops, 0, T)"), ErrorKind::Failure, "p.kl1:9");
    assert_error(runtime.run("sum(_, 0, T)"), ErrorKind::Deadlock, "sum/3");
    assert_error(runtime.run("sum(["), ErrorKind::Source, ":1:");
    assert_error(runtime.run("hoard([])"), ErrorKind::Limit, "max_heap");
    assert_error(runtime.goal("A = 1").bind("B", 1).run(), ErrorKind::Usage, "B is not among");
    assert_error(runtime.goal("A = 1").bind("A", 1).bind("A", 1).run(), ErrorKind::Usage, "twice");
    assert_error(runtime.goal("A = 1").bind("A", i64::MAX).run(), ErrorKind::Usage, "61 bits");
    assert_eq!(runtime.run("sum([1, 2], 0, T)").unwrap()["T"], 3.into());

    assert_error(builder().source("q.kl1", "q :- r.").build(), ErrorKind::Source, "q.kl1:1:6");
    assert_error(builder().file("absent.kl1").build(), ErrorKind::Source, "absent.kl1");
    assert_error(builder().source("q.rpl", "q.").build(), ErrorKind::Source, "hosted");
    assert_error(builder().workers(0).build(), ErrorKind::Usage, "1024");
}

#[test]
fn files_and_arguments_reach_the_program() {
    let queens = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/queens.kl1");
    let runtime = Runtime::builder().file(queens).arguments(["-x"]).build().unwrap();
    let answer = runtime.run("queens(8, N), unix:argv(Words)").unwrap();
    assert_eq!([&answer["N"], &answer["Words"]], [&92.into(), &vec!["-x"].into()]);
}
