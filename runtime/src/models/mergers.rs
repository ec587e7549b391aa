//! Two workers that pass messages through one merger.

use super::{bounded_model, process, race};
use crate::ir::PredicateId;
use crate::merger::merger;
use crate::run::Rig;
use crate::term::{Build, Term};

const MERGE: PredicateId = PredicateId(0);

/// Binds a variable, and runs all that this wakes.
fn send(rig: &Rig, worker: usize, input: Term, messages: &[i64], tail: Option<Term>) {
    rig.on(worker, |machine| {
        let messages: Vec<_> = messages.iter().map(|&message| Term::int(message)).collect();
        let tail = tail.unwrap_or_else(|| machine.variable());
        let list = machine.list(&messages, tail);
        assert!(machine.unify(input, list).is_ok());
        while let Some(goal) = machine.next_goal() {
            machine.run(goal);
        }
    });
}

/// The two inputs, for which it waits, and the output.
fn start_merger(rig: &Rig) -> ([Term; 2], Term) {
    rig.on(0, |machine| {
        let [first, second, output] = [(); 3].map(|()| machine.variable());
        let inputs = machine.vector(&[first, second]);
        machine.call(MERGE, &[inputs, output]);
        while let Some(goal) = machine.next_goal() {
            machine.run(goal);
        }
        ([first, second], output)
    })
}

/// Sends `1, 2` to one input and `3` to the other, and gives what follows them in the output.
fn merge_three(tail: Option<Term>) -> Term {
    let rig = Rig::new(vec![process(2, merger())]);
    let ([first, second], mut output) = start_merger(&rig);
    let other = rig.clone();
    race(move || send(&other, 1, first, &[1, 2], tail), || send(&rig, 0, second, &[3], tail));
    let mut messages = Vec::new();
    while let Some((message, rest)) = output.as_cell() {
        messages.push(message.int_value());
        output = rest;
    }
    assert!(!rig.was_cut_short());
    assert!(messages == [1, 2, 3] || messages == [3, 1, 2], "{messages:?}");
    output.resolve()
}

/// Catches an `Access::swap` that is relaxed, or not atomic.
#[test]
fn messages_that_arrive_at_once_all_come_out_in_their_order() {
    bounded_model(4, || assert!(merge_three(None).is_reference()));
}

/// Catches a relaxed count in `replace_input`.
#[test]
fn the_last_input_to_close_closes_the_output_after_all_messages() {
    bounded_model(4, || assert_eq!(merge_three(Some(Term::NIL)), Term::NIL));
}
