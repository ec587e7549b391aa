//! Models of the shipped protocols, which loom runs under every interleaving and every allowed reordering.
//!
//! Each says which fault in the shipped code it has been seen to catch. `docs/models.md` is the guide.

mod cells;
mod collector;
mod guards;
mod mergers;
mod searches;
mod simulations;
mod versions;
mod workers;

use loom::thread;

use crate::foreign::Process;
use crate::goal::{Context, Goal, Waiter};
use crate::ir::{Definition, Predicate, PredicateId};
use crate::term::{Atom, Constants};

/// For a model too long to try in full: only the schedules with so few preemptions.
fn bounded_model(preemptions: usize, body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    (builder.preemption_bound, builder.max_branches) = (Some(preemptions), 10_000);
    builder.check(body);
}

/// Runs both at once, and gives their results. A mere reader must be the first: in second place, loom
/// never tries its read after the other's change.
fn race<A: 'static, B>(first: impl FnOnce() -> A + 'static, second: impl FnOnce() -> B) -> (A, B) {
    let first = thread::spawn(first);
    let second = second();
    (first.join().unwrap(), second)
}

fn new_goal(heap: &mut Constants) -> Goal {
    let context = Context::new(heap, 0);
    Goal::new(heap, PredicateId(0), context, &[])
}

fn wake(chain: Option<Waiter>) -> usize {
    let mut woken = 0;
    chain.into_iter().for_each(|first| first.wake_all(crate::sync::Access::Shared, |_| woken += 1));
    woken
}

fn process(arity: usize, process: Process) -> Predicate {
    Predicate::new(Atom::NIL, Atom::NIL, arity, Definition::Process(process))
}
