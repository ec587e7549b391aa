//! A goal of a body: a jump back to the loop, the callee's clauses in line, or a real call.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, SigRef, Value};

use super::body::Goal;
use super::{Argument, Destination, Emitter, Exits, Label, Next, Unreachable};
use crate::ir::PredicateId;
use crate::ir::modes::Positions;
use crate::native::boundary;
use crate::native::policy::{self, Inlining};
use crate::native::stubs::{offset, stack_words, variant_signature};
use crate::native::variant::{Key, Variant};

fn outputs_of(arguments: &[Argument]) -> Positions {
    (0..arguments.len())
        .filter(|&position| matches!(arguments[position], Argument::Out(_)))
        .collect()
}

impl Emitter<'_, '_> {
    pub(super) fn call(
        &mut self,
        callee: PredicateId,
        arguments: Vec<Argument>,
        next: Next,
    ) -> Unreachable {
        let routine = self.program.routine(callee);
        if routine.predicate.clauses().is_empty() {
            let words: Vec<_> =
                arguments.iter().map(|argument| self.parameter(*argument)).collect();
            self.store_arguments(&words);
            let callee = self.constant(callee.0.into());
            self.call_helper(boundary::call as _, &[callee]);
            return self.finish(next);
        }
        let open = self.open.iter().filter(|&&open| open == callee).count();
        let tail_key = self.tail_key(callee, &arguments, next);
        if tail_key
            .is_some_and(|key| Key { patient: self.root.key.patient, ..key } == self.root.key)
        {
            return self.repeat(&arguments);
        }
        if let Some((inlining, cost)) = policy::inlining(self.program, callee, open)
            && !self.is_cold()
            && self.afford(cost)
        {
            return self.inline(callee, arguments, next, inlining);
        }
        // A loop that has got a cell for its output keeps to cells: binding late would take stack.
        let shared =
            routine.modes.late_growing_outputs().without(outputs_of(&arguments)).iter().next();
        match shared.filter(|_| open == 0 || tail_key.is_none()) {
            Some(position) => self.call_and_bind_late(callee, arguments, position, next),
            None => self.call_variant(callee, &arguments, next, true),
        }
    }

    /// The variant that can be jumped to, if this function has nothing left to do afterwards.
    fn tail_key(&self, callee: PredicateId, arguments: &[Argument], next: Next) -> Option<Key> {
        let is_local =
            |argument: &Argument| matches!(argument, Argument::Out(Destination::Local(_)));
        // In last place, the only local destination is the function's own result.
        let returned = arguments.iter().position(is_local);
        let key =
            Key { predicate: callee, outputs: outputs_of(arguments), returned, patient: false };
        (next == Next::Return && returned.is_some() == self.root.result.is_some()).then_some(key)
    }

    /// Takes the cost from the budget for inlining, if there is enough.
    pub(super) fn afford(&mut self, cost: usize) -> bool {
        self.inlining_budget
            .checked_sub(cost)
            .inspect(|&rest| self.inlining_budget = rest)
            .is_some()
    }

    /// Starts an inlined goal, whose every difficulty is left to a real call.
    pub(super) fn start_inlined(&mut self, real_call: Label) -> Exits {
        // Any other interrupt can wait for the next real call, but a higher priority cannot.
        if self.program.uses_priorities {
            self.poll(real_call);
        }
        Exits {
            slow: real_call,
            wait: None,
            impatient: (!self.root.key.patient).then_some(real_call),
        }
    }

    fn inline(
        &mut self,
        callee: PredicateId,
        arguments: Vec<Argument>,
        next: Next,
        inlining: Inlining,
    ) -> Unreachable {
        let real_call =
            self.label_with(if inlining == Inlining::Whole { 0 } else { policy::CERTAIN / 2 });
        let exits = self.start_inlined(real_call);
        self.open.push(callee);
        self.select(&Goal::new(callee, &arguments, next, exits), inlining);
        self.open.pop();
        if self.land(real_call).is_ok() {
            self.call_variant(callee, &arguments, next, inlining != Inlining::Whole);
        }
        Unreachable
    }

    /// Lets the callee build a growing output in private although the caller has a cell for it.
    fn call_and_bind_late(
        &mut self,
        callee: PredicateId,
        mut arguments: Vec<Argument>,
        position: usize,
        next: Next,
    ) -> Unreachable {
        let given = arguments.clone();
        let (bound, built, result) = (self.cold_label(), self.label(), self.local());
        let output = self.parameter(given[position]);
        let may = self.call_helper(boundary::may_bind_late as _, &[output]);
        self.continue_if(may, bound);
        arguments[position] = Argument::Out(Destination::Local(result));
        self.call_variant(callee, &arguments, Next::Jump(built), true);
        if self.land(built).is_ok() {
            let arguments = [output, self.builder.use_var(result), self.constant(callee.0.into())];
            self.call_helper(boundary::bind_late as _, &arguments);
            self.finish(next);
        }
        if self.land(bound).is_ok() {
            self.call_variant(callee, &given, next, false);
        }
        Unreachable
    }

    fn call_variant(
        &mut self,
        callee: PredicateId,
        arguments: &[Argument],
        next: Next,
        likely: bool,
    ) -> Unreachable {
        match self.tail_key(callee, arguments, next) {
            Some(key) => self.jump_to_variant(key, arguments, likely),
            None => {
                let key = Key::ordinary(
                    callee,
                    self.program.routine(callee).modes,
                    outputs_of(arguments),
                );
                self.call_and_collect(key, arguments, likely);
                self.finish(next)
            }
        }
    }

    /// What is passed for a term, or for a hole.
    pub(super) fn parameter(&mut self, argument: Argument) -> Value {
        match argument {
            Argument::In(val) => self.word(val),
            Argument::Out(Destination::Hole { base, offset }) => {
                self.builder.ins().iadd_imm_s(base, i64::from(offset))
            }
            Argument::Out(Destination::Local(_)) => unreachable!("a local has no address"),
        }
    }

    pub(super) fn jump_to_variant(
        &mut self,
        key: Key,
        arguments: &[Argument],
        likely: bool,
    ) -> Unreachable {
        let parameters: Vec<_> = key
            .parameters(arguments.len())
            .map(|position| self.parameter(arguments[position]))
            .collect();
        match self.batch.link(key, likely, self.builder.func) {
            Ok(function) => self.builder.ins().return_call(function, &parameters),
            Err(variant) => {
                let (signature, target) = self.indirectly(variant, parameters.len());
                self.builder.ins().return_call_indirect(signature, target, &parameters)
            }
        };
        Unreachable
    }

    /// Calls, and brings each output to its destination.
    fn call_and_collect(&mut self, key: Key, arguments: &[Argument], likely: bool) {
        let mut on_stack = Vec::new();
        let mut parameters = Vec::new();
        for position in key.parameters(arguments.len()) {
            parameters.push(match arguments[position] {
                Argument::Out(Destination::Local(variable)) => {
                    let slot = stack_words(&mut self.builder, 1);
                    on_stack.push((slot, variable));
                    self.builder.ins().stack_addr(I64, slot, 0)
                }
                argument => self.parameter(argument),
            });
        }
        let call = match self.batch.link(key, likely, self.builder.func) {
            Ok(function) => self.builder.ins().call(function, &parameters),
            Err(variant) => {
                let (signature, target) = self.indirectly(variant, parameters.len());
                self.builder.ins().call_indirect(signature, target, &parameters)
            }
        };
        self.reload_top();
        if let Some(Argument::Out(destination)) = key.returned.map(|position| arguments[position]) {
            self.deliver(destination, self.builder.inst_results(call)[0]);
        }
        for (slot, variable) in on_stack {
            let word = self.builder.ins().stack_load(I64, I64, slot, 0);
            self.builder.def_var(variable, word);
        }
    }

    fn indirectly(&mut self, variant: &Variant, parameters: usize) -> (SigRef, Value) {
        let callee = self.address_of(variant);
        self.store_register(offset::CALLEE, callee);
        let target = self.address_of(&variant.target);
        (self.builder.import_signature(variant_signature(parameters)), self.load_shared(target, 0))
    }
}
