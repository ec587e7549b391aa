//! How a simulation gets its result. The first to give it one has ended it.

use super::jobs::Mishap;
use super::record::{Field, Simulation};
use crate::foreign::Fault;
use crate::machine::Machine;
use crate::run::Failure;
use crate::term::{Atom, Build, Term};

impl Machine<'_> {
    /// For one whose end has been announced. Gives the result.
    pub(super) fn close(&mut self, simulation: Simulation) -> Term {
        let scope = simulation.scope();
        if !scope.has_failed() {
            self.visit(scope.context(), |machine| {
                // A watcher that is woken as the last goal ends comes too late to find its clash.
                for (variable, value) in scope.bindings() {
                    machine.unify_or_fail(variable, value, machine.program.watcher, None);
                }
                let answer =
                    machine.compound(Atom::new("success"), &[simulation.get(Field::Subject)]);
                machine.conclude(simulation, answer);
            });
        }
        self.await_vacancy(simulation);
        scope.unregister(self.access);
        scope.forget_bindings();
        let result = simulation.get(Field::Result);
        // Whoever still refers to it need not keep these alive.
        simulation.0.set_immediate(Field::Subject as usize, Term::NIL);
        simulation.0.set_immediate(Field::Result as usize, Term::NIL);
        result
    }

    /// Ends it with a copy of the result as the running scope sees that, unless it has one already.
    pub fn conclude(&mut self, simulation: Simulation, result: Term) {
        if simulation.get(Field::Result) == Term::ZERO {
            let result = self.snapshot(result, simulation.outside());
            self.replace_field(simulation.0, Field::Result as usize, Term::ZERO, result);
        }
        simulation.scope().fail(self.access);
        self.raise_signal(simulation.end());
    }

    #[cold]
    pub(crate) fn fail_simulation(&mut self, simulation: Simulation, failure: Failure) {
        self.call_coroner(simulation, Mishap::Failure(&failure));
        let Failure { predicate, arguments, mut fault, .. } = failure;
        if let Fault::InSearch(search) = fault {
            fault = search.undefined.map_or(search.cause, Fault::Undefined);
        }

        let portrait = arguments.and_then(|arguments| self.portray(predicate, &arguments));
        let goal = portrait.unwrap_or(self.program.predicate(predicate).name.into());
        let error = |kind: &str, goal| ("error", vec![Atom::new(kind).into(), goal]);
        let (name, parts) = match fault {
            Fault::Failed => ("no_clause", vec![goal]),
            Fault::Mismatch(left, right) => ("unify", vec![left, right]),
            Fault::Undefined(goal) => error("undefined", goal),
            Fault::Type { .. } => error("type", goal),
            Fault::Index { .. } => error("range", goal),
            Fault::ZeroDivisor => error("zero_divide", goal),
            Fault::Overflow => error("overflow", goal),
            Fault::HeapFull => error("memory", goal),
            Fault::InSearch(_) | Fault::Other(_) => error("other", goal),
        };
        self.conclude_in_failure(simulation, name, &parts);
    }

    pub(super) fn conclude_in_failure(
        &mut self,
        simulation: Simulation,
        why: &str,
        parts: &[Term],
    ) {
        let why = self.compound(Atom::new(why), parts);
        let failure = self.compound(Atom::new("failure"), &[why]);
        self.conclude(simulation, failure);
    }
}
