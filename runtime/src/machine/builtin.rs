//! Running the goals that are not defined by clauses.

use std::panic::{AssertUnwindSafe, catch_unwind};

use smallvec::SmallVec;

use super::Machine;
use crate::foreign::{Fault, Mode, Primitive, Process, Stop};
use crate::ir::{Definition, Expr, PredicateId};
use crate::run::Ending;
use crate::term::Term;

/// No primitive has more.
pub(crate) const INLINE_ARGUMENTS: usize = 8;
pub(crate) type Arguments = SmallVec<[Term; INLINE_ARGUMENTS]>;

impl Machine<'_> {
    /// Runs a builtin, or makes it wait. An output that is [`Term::UNSET`] is replaced by its value,
    /// or by a new variable if there is none yet; any other output is unified with its value.
    pub(crate) fn run_builtin(&mut self, id: PredicateId, arguments: &mut [Term]) {
        let mut results = [Term::ZERO; INLINE_ARGUMENTS];
        let outcome = match &self.program.predicate(id).definition {
            Definition::Arithmetic(expr) => {
                let value = self.evaluate(expr, &|var| arguments[var.index()]);
                let output = arguments.len() - 1;
                self.deliver(&mut arguments[output], value)
            }
            Definition::Primitive(primitive) => {
                let results = &mut results[..arguments.len()];
                results.iter_mut().zip(&*arguments).for_each(|(place, &given)| *place = given);
                let mut outcome = self.apply(primitive, results);
                for (index, _) in
                    primitive.modes.iter().enumerate().filter(|(_, mode)| **mode == Mode::Out)
                {
                    outcome = self.deliver(&mut arguments[index], outcome.map(|()| results[index]));
                }
                outcome
            }
            _ => unreachable!("only a builtin has outputs of its own"),
        };
        if let Err(stop) = outcome {
            self.obey(stop, id, arguments, false);
        }
    }

    #[inline(always)]
    fn deliver(&mut self, output: &mut Term, value: Result<Term, Stop>) -> Result<(), Stop> {
        match (*output, value) {
            (Term::UNSET, Ok(value)) => *output = value,
            (Term::UNSET, Err(stop)) => {
                *output = self.variable();
                return Err(stop);
            }
            (given, value) => self.unify(given, value?)?,
        }
        Ok(())
    }

    /// Calls foreign code. A panic in it ends the run here, since it cannot unwind through native code.
    #[inline(always)]
    pub(super) fn call_foreign(
        &mut self,
        run: impl FnOnce(&mut Machine) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        catch_unwind(AssertUnwindSafe(|| run(self))).unwrap_or_else(|panic| {
            self.shared.end(Ending::from_panic(&*panic));
            Err(Stop::Fail)
        })
    }

    /// Runs arithmetic that has had to wait, and so has a variable for its result.
    pub(crate) fn run_arithmetic(&mut self, id: PredicateId, expr: &Expr, arguments: &[Term]) {
        let value = self.evaluate(expr, &|var| arguments[var.index()]);
        if let Err(stop) = value.and_then(|value| self.unify(arguments[arguments.len() - 1], value))
        {
            self.obey(stop, id, arguments, false);
        }
    }

    /// Waits for a primitive's inputs, and runs it.
    #[inline(always)]
    pub(crate) fn apply(
        &mut self,
        primitive: &Primitive,
        arguments: &mut [Term],
    ) -> Result<(), Stop> {
        for (argument, mode) in arguments.iter_mut().zip(primitive.modes) {
            if *mode == Mode::Wait {
                *argument = argument.bound()?;
            }
        }
        self.call_foreign(|machine| (primitive.run)(machine, arguments))
    }

    #[inline]
    pub(crate) fn run_process(&mut self, id: PredicateId, process: &Process, arguments: &[Term]) {
        // Old programs expect the goals that a binding wakes to run before anything is written.
        if !self.roots.woken.is_empty() && !process.daemon {
            self.interrupt_self();
            return self.obey(Stop::Yield, id, arguments, false);
        }
        if let (true, &[state, messages]) = (process.server, arguments) {
            return self.run_server(id, process, [state, messages]);
        }
        let mut arguments = Arguments::from_slice(arguments);
        self.running = id;
        if let Err(stop) = self.call_foreign(|machine| (process.run)(machine, &mut arguments)) {
            self.obey(stop, id, &arguments, process.daemon);
        }
    }

    #[inline]
    pub(super) fn obey(&mut self, stop: Stop, id: PredicateId, arguments: &[Term], daemon: bool) {
        let goal = self.goal(id, arguments);
        match stop {
            Stop::Wait(variable) | Stop::Listen(variable) => match variable.bound() {
                Err(Stop::Wait(variable)) if daemon => drop(self.suspend_unlisted(goal, variable)),
                Err(Stop::Wait(variable)) => self.suspend(goal, variable),
                _ => self.make_ready(goal),
            },
            Stop::Yield => self.defer(goal),
            Stop::Sleep(set) => set(self.shared.alarms.set(goal, &self.shared.roster)),
            Stop::Fault(fault) => self.fail(id, arguments, *fault),
            Stop::Fail => self.fail(id, arguments, Fault::Failed),
        }
    }
}
