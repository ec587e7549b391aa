//! Predicates in Rust.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use kl1::{ErrorKind, Term};

use crate::{assert_error, builder};

#[test]
fn it_is_called_once_when_its_inputs_are_ground() {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let runtime = builder().predicate("rust", "ends", move |[list, extra]| {
        counter.fetch_add(1, Relaxed);
        let list = list.as_list().ok_or("expected a list")?;
        Ok([list[list.len() - 1].clone(), extra])
    });
    let goal = "rust:ends(_L, f(_X), Last, Extra), upto(1, 100000, _L), sum(_L, 0, _X)";
    let answer = runtime.build().unwrap().run(goal).unwrap();
    assert_eq!(format!("{} {}", answer["Last"], answer["Extra"]), "100000 f(5000050000)");
    assert_eq!(calls.load(Relaxed), 1);
}

#[test]
fn an_error_or_a_panic_fails_only_its_goal() {
    let guarded = ":- module guarded.
        p(N, R) :- rust:check(N) | R = passed.
        otherwise.
        p(_, R) :- R = refused.";
    let runtime = builder().source("guarded.ghc", guarded).predicate(
        "rust",
        "check",
        |[number]| match number {
            Term::Int(0) => panic!("zero"),
            Term::Int(_) => Ok([]),
            _ => Err("no number".into()),
        },
    );
    let runtime = runtime.build().unwrap();
    assert_error(
        runtime.run("rust:check(0)"),
        ErrorKind::Failure,
        "a panic (zero) in `rust:check(0)`",
    );
    assert_error(runtime.run("rust:check(a)"), ErrorKind::Failure, "no number in `rust:check(a)`");
    assert_error(runtime.run("rust:check(_)"), ErrorKind::Deadlock, "rust:check(_1)");
    assert_error(runtime.run("rust:chek(1)"), ErrorKind::Source, "rust:check/1");
    let answer = runtime.run("guarded:p(0, A), guarded:p(1, B)").unwrap();
    assert_eq!([answer["A"].as_atom(), answer["B"].as_atom()], [Some("refused"), Some("passed")]);
}

#[test]
fn its_name_must_be_free() {
    let with = |builder: kl1::Builder, module| builder.predicate(module, "p", |[]| Ok([]));
    assert_error(with(builder(), "io").build(), ErrorKind::Usage, "io:p/0 needs a module");
    assert_error(with(with(builder(), "m"), "m").build(), ErrorKind::Usage, "twice");
}
