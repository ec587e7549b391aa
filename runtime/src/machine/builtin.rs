//! Running the goals that are not defined by clauses.

use smallvec::SmallVec;

use super::Machine;
use crate::foreign::{Fault, Mode, Primitive, Process, Stop};
use crate::ir::{Definition, Expr, PredicateId};
use crate::term::Term;

pub(crate) type Arguments = SmallVec<[Term; 8]>;

impl Machine<'_> {
    /// Runs a builtin, or makes it wait. An output that is [`Term::UNSET`] is replaced by its value,
    /// or by a new variable if there is none yet; any other output is unified with its value.
    pub(crate) fn run_builtin(&mut self, id: PredicateId, arguments: &mut [Term]) {
        let predicate = self.program.predicate(id);
        let mut results = Arguments::from_slice(arguments);
        let mut outcome = match &predicate.definition {
            Definition::Arithmetic(expr) => self
                .evaluate(expr, &|var| arguments[var.index()])
                .map(|value| results[predicate.arity - 1] = value),
            Definition::Primitive(primitive) => self.apply(primitive, &mut results),
            _ => unreachable!("{} is no builtin", predicate.name),
        };
        for index in (0..arguments.len()).filter(|&index| predicate.mode(index) == Mode::Out) {
            match (arguments[index], &outcome) {
                (Term::UNSET, Ok(())) => arguments[index] = results[index],
                (Term::UNSET, Err(_)) => arguments[index] = self.variable(),
                (given, Ok(())) => outcome = self.unify(given, results[index]),
                (_, Err(_)) => {}
            }
        }
        if let Err(stop) = outcome {
            self.obey(stop, id, arguments, false);
        }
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
    #[inline]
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
        (primitive.run)(self, arguments)
    }

    #[inline]
    pub(crate) fn run_process(&mut self, id: PredicateId, process: &Process, arguments: &[Term]) {
        // Old programs expect the goals that a binding wakes to run before anything is written.
        if !self.roots.woken.is_empty() && !process.daemon {
            self.interrupt_self();
            return self.obey(Stop::Yield, id, arguments, false);
        }
        let mut arguments = Arguments::from_slice(arguments);
        self.running = id;
        if let Err(stop) = (process.run)(self, &mut arguments) {
            self.obey(stop, id, &arguments, process.daemon);
        }
    }

    #[inline]
    fn obey(&mut self, stop: Stop, id: PredicateId, arguments: &[Term], daemon: bool) {
        let goal = self.goal(id, arguments);
        match stop {
            Stop::Wait(variable) => match variable.bound() {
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
