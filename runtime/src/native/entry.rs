//! Crossing between goals, whose outputs are cells, and native calls, whose outputs are holes.

use std::cell::Cell as Slot;

use kl1_scheduler::Task;
use smallvec::SmallVec;

use super::variant::{Key, Variant};
use crate::cell::Cell;
use crate::foreign::Fault;
use crate::goal::Goal;
use crate::ir::PredicateId;
use crate::ir::modes::Positions;
use crate::machine::Machine;
use crate::run::{Ending, Failure};
use crate::term::address::Address;
use crate::term::{Tag, Term};

/// A goal's further outputs keep their cells.
const MOST_LATE_OUTPUTS: usize = 8;

impl Machine<'_> {
    /// Runs a goal as native code if there is any for it, and tells whether there was.
    #[inline]
    pub(crate) fn call_native(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        let Some(compiler) = &self.shared.compiler else { return false };
        let (family, modes) = (compiler.family(id), self.program.routine(id).modes);
        let candidates = if family.is_resident() { modes.growing } else { modes.outputs };
        let mut outputs = Positions::default();
        for position in candidates.iter().take(MOST_LATE_OUTPUTS) {
            if self.may_bind_late(arguments[position]) {
                outputs.insert(position);
            }
        }
        let key = Key::ordinary(id, modes, outputs);
        let Some(code) = compiler.code_for_call(family.variant(key)) else { return false };

        let holes: [Slot<Term>; MOST_LATE_OUTPUTS] = [const { Slot::new(Term::ZERO) }; _];
        let scratch = &self.registers.native;
        for (parameter, position) in key.parameters(arguments.len()).enumerate() {
            scratch.set(parameter, arguments[position]);
        }
        for (hole, position) in holes.iter().zip(outputs.iter()) {
            if Some(position) != key.returned {
                let parameter = position
                    - usize::from(key.returned.is_some_and(|returned| returned < position));
                scratch.set(parameter, Term::from_bits(Address::of(hole.as_ptr()).bits()));
            }
        }
        let returned = self.enter(code);
        for (hole, position) in holes.iter().zip(outputs.iter()) {
            let value = if Some(position) == key.returned { returned } else { hole.get() };
            self.bind_late(arguments[position], value, id);
        }
        true
    }

    /// Publishes an output of a call to `predicate`. Another goal may have bound it meanwhile.
    #[inline]
    pub(super) fn bind_late(&mut self, output: Term, value: Term, predicate: PredicateId) {
        if !self.unifies(output, value) {
            let fault = Fault::Mismatch(output, value);
            self.shared.end(Ending::Failure(Failure {
                predicate,
                arguments: None,
                site: None,
                fault,
            }));
        }
    }

    /// Whether a call may build this output in private, and bind the variable when it returns.
    /// It may if the variable is unbound, and no goal of a higher priority could be waiting for it.
    #[inline]
    pub(super) fn may_bind_late(&mut self, output: Term) -> bool {
        let output = output.resolve();
        if !output.is(Tag::Ref) {
            return false;
        }
        let Some(waiter) = Cell::of(output).first_waiter() else { return true };
        self.keeps_consumer_waiting = true;
        !self.program.uses_priorities
            || waiter.next().is_none() && waiter.goal().priority() <= self.priority()
    }

    /// Takes over a native call, whose parameters are in the scratch area: suspends it on
    /// `awaited`, or defers it, or interprets it. Gives the output that it returns.
    #[inline]
    pub(super) fn take_over(&mut self, variant: &Variant, awaited: Option<Term>) -> Term {
        let key = variant.key;
        let arity = self.program.predicate(key.predicate).arity;
        let context = self.context;
        let goal = Goal::blank(self, key.predicate, context, arity);
        let scratch = &self.registers.native;
        for (parameter, position) in key.parameters(arity).enumerate() {
            goal.set_argument(position, scratch.get(parameter));
        }
        let mut returned = Term::ZERO;
        for position in key.outputs.iter() {
            let variable = self.variable();
            if Some(position) == key.returned {
                returned = variable;
            } else {
                Address::from_bits(goal.argument(position).bits()).set(0, variable);
            }
            goal.set_argument(position, variable);
        }
        if let Some(variable) = awaited {
            self.suspend(goal, variable);
            if let Some(compiler) = &self.shared.compiler {
                compiler.family(key.predicate).note_suspension();
            }
        } else if self.must_defer() {
            self.defer(goal);
        } else {
            self.interpret(key.predicate, goal.arguments());
        }
        returned.resolve()
    }

    /// The first `count` words of the scratch area, which the next native call will overwrite.
    #[inline]
    pub(super) fn scratch_arguments(&self, count: usize) -> SmallVec<[Term; 8]> {
        (0..count).map(|index| self.registers.native.get(index)).collect()
    }
}
