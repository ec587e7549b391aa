//! The call from Rust into baseline code, and the helpers that it calls. Each takes the machine first.
#![allow(unsafe_code)]

use std::marker::PhantomData;

use super::Compiled;
use crate::foreign::verdict;
use crate::interpreter::code::Op;
use crate::ir::{PredicateId, Test};
use crate::machine::{Machine, Registers};
use crate::term::{Term, same_if_bound};

/// The slots from a goal's first argument to the end of their buffer, as two registers.
#[repr(C)]
pub(super) struct Frame<'f> {
    start: *mut Term,
    end: *mut Term,
    slots: PhantomData<&'f mut [Term]>,
}

impl<'f> Frame<'f> {
    fn new(slots: &'f mut [Term]) -> Frame<'f> {
        let std::ops::Range { start, end } = slots.as_mut_ptr_range();
        Frame { start, end, slots: PhantomData }
    }

    #[inline(always)]
    fn slots(self) -> &'f mut [Term] {
        // SAFETY: generated code passes the end of the frame that it was entered with, and a start
        // within that frame. It leaves the slots alone until the helper returns.
        unsafe {
            std::slice::from_raw_parts_mut(self.start, self.end.offset_from_unsigned(self.start))
        }
    }
}

impl Machine<'_> {
    /// Takes what `baseline_for_call` has given for this frame.
    #[inline(always)]
    pub(super) fn enter_baseline(&mut self, compiled: &Compiled, frame: &mut [Term]) {
        type Gate = extern "C" fn(&mut Machine, usize, Frame, &Registers, *mut u32);
        // SAFETY: the gate has this signature, and lasts as long as the tier, which the machine
        // borrows. The counters are all there and never move. The frame is long enough for the first
        // predicate, and each further one checks that for itself.
        let gate = unsafe { std::mem::transmute::<usize, Gate>(compiled.gate) };
        let (registers, counters) = (self.registers, self.counters.0.as_mut_ptr());
        gate(self, compiled.start, Frame::new(frame), registers, counters);
    }
}

/// Gives the address to go on at, or zero if the goal has been run.
pub(super) extern "C" fn dispatch(machine: &mut Machine, predicate: u32, frame: Frame) -> usize {
    machine.dispatch(PredicateId(predicate), frame.slots()).unwrap_or(0)
}

pub(super) extern "C" fn interpret(machine: &mut Machine, predicate: u32, frame: Frame) {
    machine.interpret_in(PredicateId(predicate), frame.slots());
}

pub(super) extern "C" fn suspend(machine: &mut Machine, predicate: u32, frame: Frame, on: Term) {
    let id = PredicateId(predicate);
    let goal = machine.goal(id, &frame.slots()[..machine.program.predicate(id).arity]);
    machine.suspend(goal, on);
}

pub(super) extern "C" fn test(machine: &mut Machine, test: &Test, frame: Frame) -> u64 {
    verdict::of(machine.test(test, frame.slots()))
}

pub(super) extern "C" fn test_same(_: &mut Machine, left: Term, right: Term) -> u64 {
    verdict::of(same_if_bound(left, right))
}

pub(super) extern "C" fn refill(machine: &mut Machine, words: usize) {
    machine.refill(words);
}

pub(super) extern "C" fn unify(machine: &mut Machine, left: Term, right: Term, op: &Op) {
    if let Op::Unify { origin, site, .. } = *op {
        machine.unify_or_fail(left, right, origin, site);
    }
}

/// The frame starts with the arguments, here and in the next.
pub(super) extern "C" fn run_builtin(machine: &mut Machine, predicate: u32, frame: Frame) {
    let id = PredicateId(predicate);
    machine.run_builtin(id, &mut frame.slots()[..machine.program.predicate(id).arity]);
}

pub(super) extern "C" fn spawn(machine: &mut Machine, op: &Op, frame: Frame) {
    if let Op::Spawn { predicate, pragma, ref arguments, .. } = *op
        && let [arguments @ .., amount] = &frame.slots()[..arguments.len()]
    {
        machine.spawn_with(pragma, amount.resolve().int_value(), predicate, arguments);
    }
}
