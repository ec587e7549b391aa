//! The body of a clause.

use std::collections::VecDeque;
use std::rc::Rc;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::Val;
use super::slots::{Slot, Slots};
use super::{Argument, Destination, Emitted, Emitter, Exits, Label, Next};
use crate::ir::{Clause, Operand, PredicateId, Site, Step, Var};
use crate::native::boundary;
use crate::native::policy::{self, Inlining};
use crate::native::stubs::offset;

/// A step that is still to be emitted.
#[derive(Clone)]
pub(super) struct Pending<'c> {
    pub(super) step: &'c Step,
    predicate: PredicateId,
    /// The slot of its clause's first variable.
    base: u32,
    /// The results of a builtin that has been run ahead of its turn.
    pub(super) foreseen: Option<Vec<Val>>,
}

impl Pending<'_> {
    fn operand(&self, operand: Operand) -> Operand {
        operand.var().map_or(operand, |var| Operand::Var(Var(self.base + var.0)))
    }

    pub(super) fn operands(&self, operands: &[Operand]) -> Rc<[Operand]> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }
}

/// What remains to be done: the steps, then the delivery of the outputs.
#[derive(Clone)]
struct Agenda<'c> {
    slots: Slots,
    steps: VecDeque<Pending<'c>>,
    outputs: Vec<(Operand, Destination)>,
    next: Next,
}

/// A goal whose reduction is being emitted.
pub(super) struct Goal<'c> {
    pub(super) predicate: PredicateId,
    pub(super) exits: Exits,
    arguments: Rc<[Operand]>,
    /// What follows the body of whichever clause is chosen.
    sequel: Agenda<'c>,
}

impl Goal<'_> {
    pub(super) fn new(
        predicate: PredicateId,
        arguments: &[Argument],
        next: Next,
        exits: Exits,
    ) -> Self {
        let operands: Rc<[_]> = Var(0).and_following(arguments.len()).map(Operand::Var).collect();
        let (mut slots, mut outputs) = (Slots(Vec::new()), Vec::new());
        for (&argument, &operand) in arguments.iter().zip(operands.iter()) {
            slots.0.push(match argument {
                Argument::In(val) => Slot::Known(val),
                Argument::Out(destination) => {
                    outputs.push((operand, destination));
                    Slot::New
                }
            });
        }
        let sequel = Agenda { slots, steps: VecDeque::new(), outputs, next };
        Goal { predicate, exits, arguments: operands, sequel }
    }

    /// The arguments that have values, which all those that a guard reads do.
    pub(super) fn inputs(&self) -> Vec<Option<Val>> {
        self.arguments.iter().map(|&argument| self.sequel.slots.known(argument)).collect()
    }
}

impl<'c> Emitter<'_, 'c> {
    pub(super) fn body(
        &mut self,
        goal: &Goal<'c>,
        clause: &'c Clause,
        values: &[Option<Val>],
    ) -> Emitted {
        let mut agenda = goal.sequel.clone();
        let base = agenda.slots.0.len() as u32;
        agenda.slots.0.extend(values.iter().enumerate().map(|(index, value)| {
            match (value, goal.arguments.get(index)) {
                (Some(val), _) => Slot::Known(*val),
                (None, Some(argument)) => Slot::Same(*argument),
                (None, None) => Slot::New,
            }
        }));
        let pending = |step| Pending { step, predicate: goal.predicate, base, foreseen: None };
        let mut steps: Vec<_> = clause.body.iter().map(pending).collect();
        if let Some(impatient) = goal.exits.impatient {
            self.foresee(&mut steps, &agenda.slots, impatient)?;
        }
        let allowance = (self.batch.compiler.meters && clause.number.is_some())
            .then(|| self.allowance_after_one(goal.exits.slow));
        let claimed = self.claim(clause.claims(), values, goal.exits.slow)?;
        allowance.into_iter().for_each(|rest| self.store_register(offset::ALLOWANCE, rest));
        self.count_reduction();

        // Nobody else can bind what has been claimed, so a growing output can go on as a hole.
        let modes = |id| self.program.routine(id).modes;
        let may_be_late =
            agenda.steps.is_empty() && !self.open.iter().any(|&open| modes(open).observes);
        let growing = modes(goal.predicate).growing;
        let mut late = Vec::new();
        for (output, cell) in claimed {
            let var = Var(base + output.0);
            if may_be_late && growing.has(output.index()) {
                let result = self.local();
                agenda.slots.set(var, Slot::New);
                agenda.outputs.push((Operand::Var(var), Destination::Local(result)));
                late.push((cell, result));
            } else {
                agenda.slots.set(var, Slot::Known(Val::Word(cell)));
            }
        }
        steps.into_iter().rev().for_each(|step| agenda.steps.push_front(step));
        if late.is_empty() {
            return self.carry_out(agenda);
        }

        let (built, next) = (self.label(), agenda.next);
        let _ = self.carry_out(Agenda { next: Next::Jump(built), ..agenda });
        self.land(built)?;
        for (cell, result) in late {
            let arguments =
                [cell, self.builder.use_var(result), self.constant(goal.predicate.0.into())];
            self.call_helper(boundary::bind_late as _, &arguments);
        }
        Err(self.finish(next))
    }

    fn carry_out(&mut self, mut agenda: Agenda<'c>) -> Emitted {
        while let Some(pending) = agenda.steps.pop_front() {
            self.step(pending, &mut agenda)?;
        }
        self.make_holes(&mut agenda, &[]);
        Err(self.finish(agenda.next))
    }

    fn step(&mut self, pending: Pending<'c>, agenda: &mut Agenda<'c>) -> Emitted {
        let slots = &mut agenda.slots;
        match pending.step {
            Step::Build { target, shape, parts } => slots
                .set(Var(pending.base + target.0), Slot::Unbuilt(*shape, pending.operands(parts))),
            Step::Mark { target, mark, source } => slots
                .set(Var(pending.base + target.0), Slot::Marked(*mark, pending.operand(*source))),
            Step::Unify { left, right, site } => self.unify(
                slots,
                [*left, *right].map(|side| pending.operand(side)),
                pending.predicate,
                *site,
            ),
            Step::Call { predicate, arguments }
                if self.program.predicate(*predicate).is_builtin() =>
            {
                self.builtin(slots, *predicate, &pending.operands(arguments), pending.foreseen)?;
            }
            Step::Call { predicate, arguments } => {
                let arguments = pending.operands(arguments);
                self.absorb(agenda, *predicate, &arguments)?;
                let outputs = self.choose_outputs(&mut agenda.slots, *predicate, &arguments);
                if agenda.steps.is_empty() && self.make_holes(agenda, &outputs) {
                    let arguments = self.arguments(&agenda.slots, &arguments);
                    return Err(self.call(*predicate, arguments, agenda.next));
                }
                self.call_and_go_on(&mut agenda.slots, *predicate, &arguments, &outputs)?;
            }
            Step::Spawn { arguments, amount, .. } => {
                let amount = self.force_words(slots, &[pending.operand(*amount)])[0];
                let words = self.force_words(slots, &pending.operands(arguments));
                self.store_arguments(&words);
                let step = self.address_of(pending.step);
                self.call_helper(boundary::spawn as _, &[step, amount]);
            }
        }
        Ok(())
    }

    /// Saves the cell for a variable that a small callee only passes on, like the tail of a
    /// difference list, by emitting the rest of the agenda in each of the callee's clauses. Goes on
    /// here, for an ordinary call, if that gains nothing or when no clause can be chosen at once.
    fn absorb(
        &mut self,
        agenda: &mut Agenda<'c>,
        callee: PredicateId,
        arguments: &Rc<[Operand]>,
    ) -> Emitted {
        let modes = self.program.routine(callee).modes;
        let having = |wanted: &dyn Fn(usize) -> bool| -> Vec<_> {
            (0..arguments.len())
                .filter(|&position| wanted(position))
                .map(|position| arguments[position])
                .collect()
        };
        let needs_cell = |operands: &[Operand]| {
            let missing = agenda.slots.survey(operands.iter().copied()).missing;
            missing.into_iter().any(|var| agenda.slots.new_variable(Operand::Var(var)).is_some())
        };
        // A head may take a variable as free to bind only if it is new, and passed just once.
        let survey = agenda.slots.survey(arguments.iter().copied());
        let is_free = |position: usize| {
            agenda.slots.new_variable(arguments[position]).is_some_and(|var| survey.uses(var) == 1)
        };
        let tested = having(&|position| {
            modes.tested.has(position) || modes.claimed.has(position) && !is_free(position)
        });
        let is_fresh_output = |position| {
            modes.outputs.has(position) && agenda.slots.new_variable(arguments[position]).is_some()
        };
        if self.is_cold()
            || needs_cell(&tested)
            || !needs_cell(&having(&|position| !is_fresh_output(position)))
        {
            return Ok(());
        }
        let sequel_weight = agenda
            .steps
            .iter()
            .map(|pending| policy::step_weight(self.program, pending.step))
            .sum();
        if !policy::absorption(self.program, callee, sequel_weight)
            .is_some_and(|cost| self.afford(cost))
        {
            return Ok(());
        }
        self.materialise(&mut agenda.slots, tested);
        let ordinary = self.cold_label();
        let goal = Goal {
            predicate: callee,
            exits: self.start_inlined(ordinary),
            arguments: arguments.clone(),
            sequel: agenda.clone(),
        };
        self.select(&goal, Inlining::Whole);
        self.land(ordinary)
    }

    /// Goes on here if the worker's share of the budget has a reduction left.
    fn allowance_after_one(&mut self, spent: Label) -> Value {
        let allowance = self.load_register(offset::ALLOWANCE);
        let rest = self.builder.ins().iadd_imm_s(allowance, -1);
        let suffices = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, rest, 0);
        self.continue_if(suffices, spent);
        rest
    }

    fn count_reduction(&mut self) {
        if !self.batch.compiler.counts {
            return;
        }
        let fuel = self.load_register(offset::FUEL);
        let fuel = self.builder.ins().iadd_imm_s(fuel, -1);
        self.store_register(offset::FUEL, fuel);
        let (spent, done) = (self.cold_label(), self.label());
        let remains = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, fuel, 0);
        self.continue_if(remains, spent);
        self.goto(done);
        if self.land(spent).is_ok() {
            self.call_helper_rarely(boundary::interrupt as _, None);
            self.goto(done);
        }
        let _ = self.land(done);
    }

    fn unify(
        &mut self,
        slots: &mut Slots,
        [left, right]: [Operand; 2],
        predicate: PredicateId,
        site: Site,
    ) {
        for (variable, value) in [(left, right), (right, left)] {
            if let Some(var) = slots.new_variable(variable)
                && slots.survey([value]).uses(var) == 0
            {
                return slots.set(var, Slot::Same(value));
            }
        }
        let words = self.force_words(slots, &[left, right]);
        let origin = self.constant(u64::from(predicate.0) << 32 | u64::from(site.0));
        self.call_helper(boundary::unify as _, &[words[0], words[1], origin]);
    }

    /// The new variables that a call can fill in without cells. Every other argument gets its value.
    fn choose_outputs(
        &mut self,
        slots: &mut Slots,
        callee: PredicateId,
        arguments: &[Operand],
    ) -> Vec<Var> {
        let survey = slots.survey(arguments.iter().copied());
        let positions = self.program.routine(callee).modes.outputs.iter();
        let new = positions.filter_map(|position| slots.new_variable(arguments[position]));
        let outputs: Vec<_> = new.filter(|&var| survey.uses(var) == 1).collect();
        outputs.iter().for_each(|&var| slots.set(var, Slot::Hole(None)));
        self.materialise(slots, arguments.iter().copied());
        outputs
    }

    fn arguments(&self, slots: &Slots, operands: &[Operand]) -> Vec<Argument> {
        let argument = |&operand| match slots.find(operand).1 {
            Slot::Known(val) => Argument::In(val),
            Slot::Hole(Some(destination)) => Argument::Out(destination),
            _ => unreachable!("each argument has a value or a destination"),
        };
        operands.iter().map(argument).collect()
    }

    fn call_and_go_on(
        &mut self,
        slots: &mut Slots,
        callee: PredicateId,
        operands: &[Operand],
        outputs: &[Var],
    ) -> Emitted {
        let results: Vec<_> = outputs.iter().map(|&var| (var, self.local())).collect();
        for &(var, result) in &results {
            slots.set(var, Slot::Hole(Some(Destination::Local(result))));
        }
        let (arguments, after) = (self.arguments(slots, operands), self.label());
        self.call(callee, arguments, Next::Jump(after));
        self.land(after)?;
        for (var, result) in results {
            slots.set(var, Slot::Known(Val::Word(self.builder.use_var(result))));
        }
        Ok(())
    }

    /// Delivers the goal's own outputs, leaving a hole for each output of its last call. Does
    /// nothing, and says so, if one of those is needed in two places.
    fn make_holes(&mut self, agenda: &mut Agenda, pending: &[Var]) -> bool {
        let Agenda { slots, outputs, .. } = agenda;
        let own = || outputs.iter().map(|&(operand, _)| operand);
        let survey = slots.survey(own());
        if pending.iter().any(|&var| survey.uses(var) > 1) {
            return false;
        }
        self.materialise(slots, own());
        for &(operand, destination) in &*outputs {
            match slots.find(operand) {
                (_, Slot::Known(val)) => {
                    let word = self.word(val);
                    self.deliver(destination, word);
                }
                (var, _) => {
                    var.into_iter().for_each(|var| slots.set(var, Slot::Hole(Some(destination))))
                }
            }
        }
        for &var in pending.iter().filter(|&&var| survey.uses(var) == 0) {
            let base = self.builder.ins().get_pinned_reg(I64);
            slots.set(var, Slot::Hole(Some(Destination::Hole { base, offset: offset::DISCARD })));
        }
        true
    }
}
