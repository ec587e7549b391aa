//! The whole scheduler: two real workers, from the first goal to the end of the run.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use kl1_scheduler::Reasons;

use super::{bounded_model, process, race};
use crate::foreign::{Process, Stop};
use crate::ir::{Pragma, PredicateId};
use crate::machine::Machine;
use crate::run::Rig;
use crate::term::{Build, Term};

const MAIN: PredicateId = PredicateId(0);
const PRODUCE: PredicateId = PredicateId(1);
const CONSUME: PredicateId = PredicateId(2);

const MESSAGE: Term = Term::int(7);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Event {
    Waits { worker: usize },
    Produces { worker: usize },
    Consumes(Term),
}

/// The consumer has gone to the second worker and suspended there, and the first has woken it.
const CROSSING: [Event; 3] =
    [Event::Waits { worker: 1 }, Event::Produces { worker: 0 }, Event::Consumes(MESSAGE)];

/// Runs a program whose first goal is `main`, which is given a new variable.
fn run(main: fn(&mut Machine, Term)) -> (Rig, Vec<Event>) {
    // This lock is hidden from loom, and so orders nothing.
    let events = Arc::new(parking_lot::Mutex::new(Vec::new()));
    let [of_producer, of_consumer] = [events.clone(), events.clone()];
    let main = move |machine: &mut Machine, _: &mut [Term]| {
        let stream = machine.variable();
        main(machine, stream);
        Ok(())
    };
    let produce = move |machine: &mut Machine, arguments: &mut [Term]| {
        of_producer.lock().push(Event::Produces { worker: machine.worker() });
        let list = machine.cons(MESSAGE, Term::NIL);
        machine.unify(arguments[0], list)
    };
    let consume = move |machine: &mut Machine, arguments: &mut [Term]| {
        let (event, outcome) = match arguments[0].as_cell() {
            Some((message, _)) => (Event::Consumes(message), Ok(())),
            None => (Event::Waits { worker: machine.worker() }, Err(Stop::Wait(arguments[0]))),
        };
        of_consumer.lock().push(event);
        outcome
    };
    let rig = Rig::new(vec![
        process(0, Process::new(main)),
        process(1, Process::new(produce)),
        process(1, Process::new(consume)),
    ]);
    rig.on(0, |machine| machine.spawn(MAIN, &[]));
    let other = rig.clone();
    race(move || other.live(1), || rig.live(0));
    assert!(!rig.was_cut_short());
    let events = events.lock().clone();
    (rig, events)
}

/// Checks that the message is consumed once under each schedule, and that one of them is a crossing.
fn delivers(preemptions: usize, main: fn(&mut Machine, Term)) {
    let has_crossed = Arc::new(AtomicBool::new(false));
    let crossed = has_crossed.clone();
    bounded_model(preemptions, move || {
        let (rig, events) = run(main);
        let consumed = events.iter().filter(|event| matches!(event, Event::Consumes(_)));
        assert!(consumed.eq([&Event::Consumes(MESSAGE)]), "{events:?}");
        assert!(!rig.has_waiting_goal());
        crossed.fetch_or(events == CROSSING, Relaxed);
    });
    assert!(has_crossed.load(Relaxed), "no schedule has a wake-up from the other worker");
}

/// Stands for the end of the lookout's nap, which never comes under loom.
fn wake_the_thief(machine: &Machine) {
    machine.shared.roster.call(1, Reasons::MAIL);
}

/// Only a theft can bring the consumer to the second worker.
fn spawn_both(machine: &mut Machine, stream: Term) {
    machine.spawn(CONSUME, &[stream]);
    machine.spawn(PRODUCE, &[stream]);
    wake_the_thief(machine);
}

/// Catches a worker that goes idle with goals on offer, or a relaxed `Access::replace`.
#[test]
fn a_stolen_goal_that_waits_is_woken_before_the_end() {
    delivers(3, spawn_both);
}

/// Catches a `Solo::enter` that does not wait for the soloist.
#[test]
fn a_goal_that_is_posted_during_a_solo_is_woken_before_the_end() {
    delivers(3, |machine, stream| {
        machine.spawn_with(Pragma::Node, 1, CONSUME, &[stream]);
        machine.call(PRODUCE, &[stream]);
    });
}

/// Catches a collection that does not trace the mail, or a sleeper that gets up during it.
#[test]
fn goals_that_change_hands_survive_a_collection() {
    delivers(2, |machine, stream| {
        machine.spawn_with(Pragma::Node, 1, CONSUME, &[stream]);
        machine.spawn(PRODUCE, &[stream]);
        machine.request_collection();
    });
}

/// Catches a suspension that is not listed, or a sleeper that is still counted as awake.
#[test]
fn a_deadlock_ends_the_run_and_shows_wherever_its_goal_waits() {
    bounded_model(2, || {
        let (rig, events) = run(|machine, stream| {
            let unrelated = machine.variable();
            machine.spawn(CONSUME, &[stream]);
            machine.spawn(PRODUCE, &[unrelated]);
            wake_the_thief(machine);
        });
        assert!(events.len() == 2 && rig.has_waiting_goal(), "{events:?}");
    });
}
