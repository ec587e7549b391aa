//! A thread for each worker.

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;
use std::time::{Duration, Instant};

use kl1_scheduler::Stall;

use super::worker::Worker;
use super::{Ending, Shared};
use crate::goal::Goal;
use crate::machine::{Machine, stack_position};

pub(super) const TICK: Duration = Duration::from_millis(10);
/// How deep calls may nest before the stack is drained. A frame costs far less than the goal that it
/// would become, but the stacks together get no more than a part of the heap's limit.
const CALL_STACK_BYTES: RangeInclusive<usize> = 256 << 10..=64 << 20;
/// For foreign predicates, deep expressions, and compiling.
const SPARE_STACK_BYTES: usize = 16 << 20;

/// Starts a thread on which goals can run. `work` is given the floor of its stack.
pub(super) fn spawn<'scope>(
    scope: &'scope thread::Scope<'scope, '_>,
    shared: &'scope Shared,
    index: usize,
    work: impl FnOnce(usize) + Send + 'scope,
) {
    let share = shared.heap.max_bytes() / 32 / shared.registers.len();
    let call_bytes = share.clamp(*CALL_STACK_BYTES.start(), *CALL_STACK_BYTES.end());
    let thread = thread::Builder::new()
        .name(format!("kl1 worker {index}"))
        .stack_size(call_bytes + SPARE_STACK_BYTES);
    let started = thread.spawn_scoped(scope, move || {
        let floor = stack_position() - call_bytes;
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(floor))) {
            shared.end(Ending::from_panic(&*panic));
        }
    });
    if let Err(error) = started {
        shared.end(Ending::NoThread(error));
    }
}

pub(super) fn run(shared: &Shared, stalls: Vec<Stall<Goal>>) {
    let start = Instant::now();
    thread::scope(|scope| {
        // A short program ends before the later workers are even started.
        for (index, stall) in
            stalls.into_iter().enumerate().take_while(|_| !shared.roster.has_ended())
        {
            spawn(scope, shared, index, move |stack_floor| {
                Worker::new(Machine::new(shared, index), stall, stack_floor, start).live();
            });
        }
        shared.roster.tick_until_ended(TICK);
    });
}
