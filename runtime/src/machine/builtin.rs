//! Running the goals that are not defined by clauses.

use std::panic::{AssertUnwindSafe, catch_unwind};

use smallvec::SmallVec;

use super::Machine;
use crate::foreign::{Fault, Mode, Primitive, Process, Stop};
use crate::ir::{Definition, PredicateId};
use crate::run::Ending;
use crate::term::Term;

pub(crate) const INLINE_ARGUMENTS: usize = 8;
pub(crate) type Arguments = SmallVec<[Term; INLINE_ARGUMENTS]>;

impl Machine<'_> {
    /// Runs a builtin, or makes it wait. Each output is replaced by its value, or by a new variable
    /// if there is none yet.
    #[inline(always)]
    pub(crate) fn run_builtin(&mut self, id: PredicateId, arguments: &mut [Term]) {
        if let Err(stop) = self.compute(id, arguments) {
            self.put_off_builtin(stop, id, arguments);
        }
    }

    #[inline(never)]
    fn put_off_builtin(&mut self, stop: Stop, id: PredicateId, arguments: &mut [Term]) {
        self.pace.early_builtins += 1;
        for position in self.program.predicate(id).output_positions() {
            arguments[position] = self.variable();
        }
        self.obey(stop, id, arguments, false);
    }

    #[inline(always)]
    fn compute(&mut self, id: PredicateId, arguments: &mut [Term]) -> Result<(), Stop> {
        match &self.program.predicate(id).definition {
            Definition::Primitive(primitive) => self.apply(primitive, arguments),
            Definition::Arithmetic(expr) => {
                arguments[arguments.len() - 1] =
                    self.evaluate(expr, &|var| arguments[var.index()])?;
                Ok(())
            }
            _ => unreachable!("{id:?} is no builtin"),
        }
    }

    /// Runs a builtin as a goal, whose outputs are terms to unify with.
    pub(crate) fn resume_builtin(&mut self, id: PredicateId, arguments: &[Term]) {
        self.running = id;
        let outcome = match (&self.program.predicate(id).definition, arguments) {
            (Definition::Arithmetic(expr), &[.., output]) => self
                .evaluate(expr, &|var| arguments[var.index()])
                .and_then(|value| self.unify(output, value)),
            _ => {
                let mut results = Arguments::from_slice(arguments);
                let mut outputs = self.program.predicate(id).output_positions();
                self.compute(id, &mut results).and_then(|()| {
                    outputs
                        .try_for_each(|position| self.unify(arguments[position], results[position]))
                })
            }
        };
        if let Err(stop) = outcome {
            self.obey(stop, id, arguments, false);
        }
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

    /// Waits for a primitive's inputs, and runs it.
    #[inline(always)]
    pub fn apply(&mut self, primitive: &Primitive, arguments: &mut [Term]) -> Result<(), Stop> {
        self.apply_with(primitive.modes, primitive.run, arguments)
    }

    #[inline(always)]
    pub(crate) fn apply_with(
        &mut self,
        modes: &[Mode],
        run: impl FnOnce(&mut Machine, &mut [Term]) -> Result<(), Stop>,
        arguments: &mut [Term],
    ) -> Result<(), Stop> {
        for (argument, mode) in arguments.iter_mut().zip(modes) {
            if *mode == Mode::Wait {
                *argument = self.reveal(*argument);
                if argument.is_reference() {
                    return Err(Stop::Wait(*argument));
                }
            }
        }
        self.call_foreign(|machine| run(machine, arguments))
    }

    #[inline]
    pub(crate) fn run_process(&mut self, id: PredicateId, process: &Process, arguments: &[Term]) {
        // A guard that has lost on another worker must have no more effects.
        if self.scope.is_dead() {
            return self.interrupt_self();
        }
        // Old programs expect the goals that a binding wakes to run before anything is written.
        if !self.roots.woken.is_empty() && !process.daemon && !process.forwarder {
            self.interrupt_self();
            return self.obey(Stop::Yield, id, arguments, false);
        }
        if let (true, &[state, messages]) = (process.server, arguments) {
            return self.run_server(id, process, [state, messages]);
        }
        self.running = id;
        // A fixed size saves a call to `memcpy` for the commonest processes.
        if let [first, second] = *arguments {
            self.run_process_on(id, process, &mut [first, second]);
        } else {
            self.run_process_on(id, process, &mut Arguments::from_slice(arguments));
        }
    }

    #[inline(always)]
    fn run_process_on(&mut self, id: PredicateId, process: &Process, arguments: &mut [Term]) {
        if let Err(stop) = self.call_foreign(|machine| (process.run)(machine, arguments)) {
            self.obey(stop, id, arguments, process.daemon);
        }
    }

    #[inline(never)]
    pub(super) fn obey(&mut self, stop: Stop, id: PredicateId, arguments: &[Term], daemon: bool) {
        match stop {
            Stop::Wait(variable) | Stop::Listen(variable) => match variable.as_variable() {
                Some(variable) if daemon => {
                    let goal = self.dormant_goal(id, arguments);
                    self.suspend_unlisted(goal, variable);
                }
                Some(variable) => {
                    let goal = self.goal(id, arguments);
                    self.suspend(goal, variable);
                }
                None => self.spawn(id, arguments),
            },
            Stop::WaitAny(variables) => {
                let unchanged = |&variable: &Term| {
                    variable.as_variable().filter(|&now| now == variable.unmarked())
                };
                match variables.iter().map(unchanged).collect::<Option<Arguments>>() {
                    Some(mut variables) => self.suspend_call(id, arguments, &mut variables),
                    None => self.spawn(id, arguments),
                }
            }
            Stop::Yield if std::mem::take(&mut self.lane.has_fallen_short) => {
                self.stall(id, arguments)
            }
            Stop::Yield => {
                let goal = self.goal(id, arguments);
                self.defer(goal);
            }
            Stop::Sleep(set) => {
                if !self.scope.is_root() {
                    self.shared.census.schedule(&self.shared.roster);
                }
                set(self.shared.alarms.set(self.goal(id, arguments), &self.shared.roster))
            }
            Stop::Fault(fault) => self.fail(id, arguments, *fault),
            Stop::Fail => self.fail(id, arguments, Fault::Failed),
        }
    }
}
