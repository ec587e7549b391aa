//! Models of the shipped protocols, which loom runs under every interleaving and every allowed reordering.

mod cells;
mod guards;
mod searches;
mod simulations;

use loom::thread;

use crate::goal::{Context, Goal, Waiter};
use crate::ir::PredicateId;
use crate::term::Constants;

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
    chain.into_iter().for_each(|first| first.wake_all(|_| woken += 1));
    woken
}
