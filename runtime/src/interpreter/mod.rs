//! The reference engine. It starts at once, and passes every output in a cell.

mod arithmetic;
mod buffers;
pub(crate) mod code;
mod execute;
mod guard;
mod translate;

use std::sync::OnceLock;

use crate::foreign::Fault;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::term::Term;
use buffers::Buffers;
pub(crate) use code::{Code, Style};
use execute::Outcome;

/// What a worker uses again and again.
#[derive(Default)]
pub(crate) struct Scratch {
    buffers: Buffers,
    /// The variables that the goal in hand would have to wait for.
    awaited: Vec<Term>,
}

impl<'r> Machine<'r> {
    #[inline(always)]
    pub(crate) fn code(&self, id: PredicateId) -> &'r Code {
        let style = self.lane.style;
        let code = self.codes.get(id.index()).unwrap_or_else(|| self.annexed_code(id));
        code.get_or_init(|| Code::new(self.program, id, style, &self.shared.options))
    }

    #[inline(never)]
    fn annexed_code(&self, id: PredicateId) -> &'r OnceLock<Code> {
        let lodger = self.program.annex.get(id).expect("a goal keeps its code alive");
        &lodger.codes[self.lane.style as usize]
    }

    /// Reduces a goal, and then its last subgoal in the same way, and so on.
    #[inline(never)]
    pub(crate) fn interpret(&mut self, id: PredicateId, arguments: &[Term]) {
        self.with_frame(id, arguments, |machine, frame| machine.interpret_in(id, frame));
    }

    /// Lends a frame that starts with the arguments, and is long enough for the predicate.
    #[inline(always)]
    pub(crate) fn with_frame<T>(
        &mut self,
        id: PredicateId,
        arguments: &[Term],
        work: impl FnOnce(&mut Self, &mut [Term]) -> T,
    ) -> T {
        let frame_size = self.code(id).frame_size;
        let mut buffer = self.interpreter.buffers.take(frame_size);
        if self.interpreter.buffers.are_too_many() {
            self.interrupt_self();
        }
        buffer[..arguments.len()].copy_from_slice(arguments);
        let result = work(self, &mut buffer);
        self.interpreter.buffers.give_back(buffer);
        result
    }

    #[inline(never)]
    pub(crate) fn interpret_in(&mut self, id: PredicateId, frame: &mut [Term]) {
        let program = self.program;
        let arity = |id| program.predicate(id).arity;
        let fallback = |id| program.predicate(id).fallback;
        match self.execute::<true>(id, frame) {
            Outcome::Done => {}
            Outcome::Waits(id) if let Some(fallback) = fallback(id) => {
                self.fall_back(id, fallback, &frame[..arity(id)])
            }
            Outcome::Fails(id, fault)
                if let (Fault::Overflow, Some(fallback)) = (&*fault, fallback(id)) =>
            {
                self.fall_back(id, fallback, &frame[..arity(id)]);
            }
            Outcome::Waits(id) => self.suspend_on_awaited(id, &frame[..arity(id)]),
            Outcome::Fails(id, fault) => {
                self.note_rejections(id, None, frame);
                self.fail(id, &frame[..arity(id)], *fault);
            }
            Outcome::Stalls(id) => self.stall(id, &frame[..arity(id)]),
            Outcome::Outgrown(id) => self.call_in_new_frame(id, &frame[..arity(id)]),
        }
    }

    #[inline(never)]
    fn suspend_on_awaited(&mut self, id: PredicateId, arguments: &[Term]) {
        let mut awaited = std::mem::take(&mut self.interpreter.awaited);
        self.suspend_call(id, arguments, &mut awaited);
        self.interpreter.awaited = awaited;
    }

    /// Suspends a ready goal here and now if running it would do no more. Tells whether it did.
    pub(crate) fn suspend_if_unready(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        let routine = self.program.routine(id);
        if let Some(fallback) = routine.predicate.fallback {
            return self.suspend_if_plain(id, fallback, arguments);
        }
        if routine.predicate.clauses().is_empty() || routine.guards_have_effects {
            return false;
        }
        let outcome =
            self.with_frame(id, arguments, |machine, frame| machine.execute::<false>(id, frame));
        let waits = matches!(outcome, Outcome::Waits(_));
        if waits {
            self.suspend_on_awaited(id, arguments);
        }
        waits
    }

    /// Counts a reduction.
    #[inline(always)]
    fn burn_fuel(&mut self) {
        let fuel = self.registers.fuel() - 1;
        self.registers.set_fuel(fuel);
        if fuel <= 0 {
            self.interrupt_self();
        }
    }
}
