//! Crossing between goals, whose outputs are cells, and native calls, whose outputs are holes.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use kl1_scheduler::Task;

use super::policy;
use super::variant::{Key, Variant};
use crate::cell::{Audience, Cell, UNBOUND};
use crate::goal::Goal;
use crate::ir::PredicateId;
use crate::ir::modes::Positions;
use crate::machine::{Arguments, INLINE_ARGUMENTS, Machine};
use crate::term::address::Address;
use crate::term::header::Kind;
use crate::term::{Tag, Term};

impl Machine<'_> {
    /// Runs a goal as native code if there is any for it, and tells whether there was.
    #[inline(always)]
    pub(crate) fn call_if_compiled(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        let Some(family) = self.family(id) else {
            return false;
        };
        match family.usual_entry() {
            Some(entry) if self.may_bind_all_late(entry.outputs, arguments) => {
                self.enter(entry, arguments);
                true
            }
            _ => family.warm_up() && self.call_fitting_variant(id, arguments),
        }
    }

    #[inline(never)]
    fn call_fitting_variant(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        let Some(compiler) = self.compiler(id) else { return false };
        let (family, modes) = (compiler.family(id), self.program.routine(id).modes);
        if let Some(baseline) = self.baseline()
            && family.put_off_once()
            && baseline.has_code(id)
            && !family.has_code()
        {
            family.set_chill(policy::further_calls(
                self.program,
                id,
                baseline.compiled_predicates(),
            ));
            return false;
        }
        let is_resident = family.is_resident();
        let candidates =
            if is_resident { modes.late_growing_outputs() } else { modes.late_outputs() };
        let outputs =
            candidates.iter().filter(|&position| self.may_bind_late(arguments[position])).collect();
        let Some(entry) =
            compiler.entry_for_call(family.variant(Key::ordinary(id, modes, outputs)))
        else {
            return false;
        };
        if outputs == candidates && family.usual_entry().is_none() {
            family.set_usual_entry(is_resident, entry);
        }
        self.enter(entry, arguments);
        true
    }

    #[inline(always)]
    fn may_bind_all_late(&mut self, outputs: Positions, arguments: &[Term]) -> bool {
        // A loop, because `all` is not inlined here, and that call costs a tenth of a wake-up.
        for position in outputs.iter() {
            if !self.may_bind_late(arguments[position]) {
                return false;
            }
        }
        true
    }

    /// Whether a call may build this output in private, and bind the variable when it returns.
    /// It may if the variable is unbound and unmarked, and neither a server nor a goal of a higher priority could
    /// be waiting for it.
    #[inline(always)]
    pub(super) fn may_bind_late(&mut self, output: Term) -> bool {
        if output.is(Tag::Ref) {
            let state = Cell::of(output).peek();
            if state == UNBOUND {
                return true;
            }
            if state.kind() == Kind::HOOKED && !self.program.uses_priorities {
                self.keeps_consumer_waiting = true;
                return true;
            }
        }
        self.may_bind_any_late(output)
    }

    #[inline(never)]
    fn may_bind_any_late(&mut self, output: Term) -> bool {
        let output = output.follow();
        if !output.is(Tag::Ref) {
            return false;
        }
        let state = Cell::of(output).content();
        let waiter = match Audience::of(state) {
            _ if state.kind() == Kind::EARLY => return false,
            Audience::Nobody => return true,
            Audience::Waiters(first) => first,
            Audience::Server(_) => return false,
        };
        self.keeps_consumer_waiting = true;
        !self.program.uses_priorities
            || waiter.next().is_none() && waiter.goal().priority() <= self.priority()
    }

    /// Generated code takes a `^` or a private binding for an unbound variable. The interpreter knows better.
    #[inline(never)]
    pub(super) fn suspend_or_unveil(&mut self, goal: Goal, variable: Term) {
        if Cell::of(variable).is_veiled() {
            return self.interpret(goal.predicate(), goal.arguments());
        }
        self.gained += 1;
        self.suspend(goal, variable);
    }

    /// The same for any of some variables.
    #[inline(always)]
    pub(super) fn suspend_on_several(&mut self, goal: Goal, noted: &[AtomicU64]) {
        let variables = noted.iter().map(|word| Term::from_bits(word.load(Relaxed)).unmarked());
        if !self.program.is_flat && variables.clone().any(|it| Cell::of(it).is_veiled()) {
            return self.interpret(goal.predicate(), goal.arguments());
        }
        self.gained += 1;
        self.suspend_on_any(goal, variables);
    }

    /// Makes a goal of a native call to a variant that has no code, and runs that. The parameters
    /// are in the scratch area. Gives the output that the variant returns.
    pub(super) fn call_cold(&mut self, variant: &Variant) -> Term {
        let key = variant.key;
        let mut arguments = self.scratch_arguments(self.program.predicate(key.predicate).arity);
        key.returned.into_iter().for_each(|position| arguments[position..].rotate_right(1));
        for position in key.outputs.iter() {
            let variable = self.variable();
            let hole = std::mem::replace(&mut arguments[position], variable);
            if Some(position) != key.returned {
                Address::from_bits(hole.bits()).set(0, variable);
            }
        }
        let Some(compiler) = self.compiler(key.predicate) else { return Term::ZERO };
        let is_hot = key.patient || compiler.family(key.predicate).is_hot();
        match is_hot.then(|| compiler.entry_for_call(variant)).flatten() {
            Some(entry) => self.enter(entry, &arguments),
            // Any other variant would only send it back here.
            None if key.patient => self.interpret(key.predicate, &arguments),
            None => self.call(key.predicate, &arguments),
        }
        key.returned.map_or(Term::ZERO, |position| arguments[position].follow())
    }

    /// The first `count` words of the scratch area, which the next native call will overwrite.
    #[inline(always)]
    pub(super) fn scratch_arguments(&self, count: usize) -> Arguments {
        let word = |index| self.registers.native.get(index);
        // Copying a fixed number of words is several times as fast as collecting a few.
        if count <= INLINE_ARGUMENTS {
            Arguments::from_buf_and_len(std::array::from_fn(word), count)
        } else {
            (0..count).map(word).collect()
        }
    }
}
