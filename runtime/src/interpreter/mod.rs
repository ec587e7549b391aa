//! The reference engine. It starts at once, and passes every output in a cell.

mod arithmetic;
pub(crate) mod code;
mod execute;
mod guard;
mod translate;

use crate::foreign::Fault;
use crate::ir::{Definition, PredicateId};
use crate::machine::Machine;
use crate::term::Term;
pub(crate) use code::Code;
use execute::Outcome;

/// Calls share a buffer of this many slots, each frame above its caller's, until it is used up.
const FIRST_BUFFER_SLOTS: usize = 8192;
/// Each call from native code takes a buffer too, and those can nest deeply.
const BUFFER_SLOTS: usize = 256;

/// Buffers that a worker uses again and again.
#[derive(Default)]
pub(crate) struct Scratch {
    spare_buffers: Vec<Vec<Term>>,
    has_first_buffer: bool,
    /// The variables that the goal in hand would have to wait for.
    awaited: Vec<Term>,
}

impl Scratch {
    #[inline]
    fn take_buffer(&mut self) -> Vec<Term> {
        self.spare_buffers.pop().unwrap_or_else(|| {
            let is_first = !std::mem::replace(&mut self.has_first_buffer, true);
            vec![Term::ZERO; if is_first { FIRST_BUFFER_SLOTS } else { BUFFER_SLOTS }]
        })
    }
}

impl<'r> Machine<'r> {
    /// Runs a goal on the best engine that is ready for it.
    #[inline(always)]
    pub(crate) fn call(&mut self, id: PredicateId, arguments: &[Term]) {
        if !self.call_without_interpreting(id, arguments) {
            self.call_in_new_frame(id, arguments);
        }
    }

    #[inline(never)]
    fn call_in_new_frame(&mut self, id: PredicateId, arguments: &[Term]) {
        self.with_frame(id, arguments, |machine, frame| machine.call_in(id, frame));
    }

    /// Runs the goal that starts the frame.
    #[inline(always)]
    fn call_in(&mut self, id: PredicateId, frame: &mut [Term]) {
        if !self.call_baseline(id, frame) {
            self.interpret_in(id, frame);
        }
    }

    #[cfg(not(feature = "native"))]
    fn call_baseline(&mut self, _: PredicateId, _: &mut [Term]) -> bool {
        false
    }

    #[inline(always)]
    pub(crate) fn call_without_interpreting(
        &mut self,
        id: PredicateId,
        arguments: &[Term],
    ) -> bool {
        #[cfg(feature = "native")]
        if self.call_if_compiled(id, arguments) {
            return true;
        }
        let is_interpreted =
            matches!(self.program.predicate(id).definition, Definition::Clauses(_))
                && !self.must_defer();
        if !is_interpreted {
            self.call_in_rust(id, arguments);
        }
        !is_interpreted
    }

    /// Runs a goal that is not defined by clauses, or defers any goal.
    #[inline(never)]
    fn call_in_rust(&mut self, id: PredicateId, arguments: &[Term]) {
        let must_defer = self.must_defer();
        match &self.program.predicate(id).definition {
            Definition::Process(process) if !must_defer => self.run_process(id, process, arguments),
            Definition::Arithmetic(_) | Definition::Primitive(_) if !must_defer => {
                self.resume_builtin(id, arguments)
            }
            &Definition::Group(callee) if !must_defer => self.run_group(callee, arguments),
            &Definition::Attempt { race, rival } if !must_defer => {
                self.run_attempt(race, rival as usize, arguments)
            }
            Definition::Race(race) if !must_defer => self.run_race(id, race, arguments),
            Definition::AtomicUnification if !must_defer => {
                self.run_atomic_unification(id, arguments)
            }
            Definition::Unification if !must_defer => self.resume_unification(id, arguments),
            _ => {
                let goal = self.goal(id, arguments);
                self.defer(goal);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn code(&self, id: PredicateId) -> &'r Code {
        self.shared.codes[id.index()]
            .get_or_init(|| Code::new(self.program, id, &self.shared.options))
    }

    /// Reduces a goal, and then its last subgoal in the same way, and so on.
    #[inline(never)]
    pub(crate) fn interpret(&mut self, id: PredicateId, arguments: &[Term]) {
        self.with_frame(id, arguments, |machine, frame| machine.interpret_in(id, frame));
    }

    #[inline(always)]
    fn with_frame<T>(
        &mut self,
        id: PredicateId,
        arguments: &[Term],
        work: impl FnOnce(&mut Self, &mut [Term]) -> T,
    ) -> T {
        let mut buffer = self.interpreter.take_buffer();
        buffer.resize(buffer.len().max(self.code(id).frame_size), Term::ZERO);
        buffer[..arguments.len()].copy_from_slice(arguments);
        let result = work(self, &mut buffer);
        self.interpreter.spare_buffers.push(buffer);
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
            Outcome::Fails(id, fault) => self.fail(id, &frame[..arity(id)], *fault),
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
