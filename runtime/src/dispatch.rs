//! Which engine runs a goal: native code if there is any, else baseline code, else the interpreter.

use crate::ir::{Definition, PredicateId};
use crate::machine::Machine;
use crate::term::Term;

impl Machine<'_> {
    /// Runs a goal on the best engine that is ready for it.
    #[inline(always)]
    pub(crate) fn call(&mut self, id: PredicateId, arguments: &[Term]) {
        if !self.call_without_interpreting(id, arguments) {
            self.call_in_new_frame(id, arguments);
        }
    }

    #[inline(never)]
    pub(crate) fn call_in_new_frame(&mut self, id: PredicateId, arguments: &[Term]) {
        self.with_frame(id, arguments, |machine, frame| machine.call_in(id, frame));
    }

    /// Runs the goal that starts the frame.
    #[inline(always)]
    pub(crate) fn call_in(&mut self, id: PredicateId, frame: &mut [Term]) {
        if !self.call_baseline(id, frame) {
            self.interpret_in(id, frame);
        }
    }

    #[cfg(not(feature = "native"))]
    pub(crate) fn call_baseline(&mut self, _: PredicateId, _: &mut [Term]) -> bool {
        false
    }

    /// Runs the goal as native code or in Rust, or defers it. Tells whether it did: if not, the goal
    /// needs a frame.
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
        if self.must_defer() {
            let goal = self.goal(id, arguments);
            return self.defer(goal);
        }
        self.begin(id, arguments);
    }

    /// Starts a goal even if the worker is interrupted, and so never as native code.
    #[inline(always)]
    pub(crate) fn begin(&mut self, id: PredicateId, arguments: &[Term]) {
        match &self.program.predicate(id).definition {
            Definition::Process(process) => self.run_process(id, process, arguments),
            Definition::Arithmetic(_) | Definition::Primitive(_) => {
                self.resume_builtin(id, arguments)
            }
            &Definition::Group(callee) => self.run_group(callee, arguments),
            &Definition::Attempt { race, rival } => {
                self.run_attempt(race, rival as usize, arguments)
            }
            Definition::Race(race) => self.run_race(id, race, arguments),
            Definition::AtomicUnification => self.run_atomic_unification(id, arguments),
            Definition::Unification => self.resume_unification(id, arguments),
            Definition::Stepper => self.run_stepper(arguments),
            Definition::Clauses(_) => self.interpret(id, arguments),
        }
    }
}
