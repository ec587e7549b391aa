//! The body of a clause.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;

use super::facts::Val;
use super::intrinsic::is_inline_reader;
use super::slots::{Slot, Slots};
use super::{Argument, Destination, Emitted, Emitter, Exits, Label, Next};
use crate::foreign::{Mode, Nature};
use crate::ir::{Clause, Definition, Operand, Predicate, PredicateId, Site, Step, Var};
use crate::native::boundary;
use crate::native::policy::{self, Inlining};
use crate::native::stubs::offset;
use crate::term::Term;

/// A goal whose reduction is being emitted.
pub(super) struct Goal {
    pub(super) predicate: PredicateId,
    pub(super) arguments: Vec<Argument>,
    pub(super) next: Next,
    pub(super) exits: Exits,
    pub(super) inlining: Inlining,
}

impl Goal {
    fn outputs(&self) -> impl Iterator<Item = (Operand, Destination)> {
        self.arguments.iter().zip(0..).filter_map(|(argument, position)| match argument {
            Argument::Out(destination) => Some((Operand::Var(Var(position)), *destination)),
            Argument::In(_) => None,
        })
    }
}

/// A builtin's inputs, and its outputs.
fn split_by_mode(builtin: &Predicate, operands: &[Operand]) -> (Vec<Operand>, Vec<Operand>) {
    let having = |is_output| {
        let with_position = operands.iter().enumerate();
        with_position
            .filter(|&(index, _)| (builtin.mode(index) == Mode::Out) == is_output)
            .map(|(_, &operand)| operand)
            .collect()
    };
    (having(false), having(true))
}

impl<'c> Emitter<'_, 'c> {
    pub(super) fn body(
        &mut self,
        goal: &Goal,
        clause: &'c Clause,
        values: &[Option<Val>],
    ) -> Emitted {
        let is_wanted =
            goal.inlining == Inlining::Whole || policy::is_base_case(self.program, clause);
        if !is_wanted || !policy::has_compilable_body(self.program, clause) {
            return Err(self.goto(goal.exits.slow));
        }
        let mut slots =
            Slots(values.iter().map(|value| value.map_or(Slot::New, Slot::Known)).collect());
        let mut foreseen = match goal.exits.impatient {
            Some(impatient) => self.foresee(clause, &slots, impatient)?,
            None => vec![None; clause.body.len()],
        };
        self.count_reduction();

        for (index, step) in clause.body.iter().enumerate() {
            match step {
                Step::Build { target, shape, parts } => {
                    slots.set(*target, Slot::Unbuilt(*shape, parts))
                }
                Step::Unify { left, right, site } => {
                    self.unify(&mut slots, [*left, *right], goal.predicate, *site)
                }
                Step::Call { predicate, arguments }
                    if self.program.predicate(*predicate).is_builtin() =>
                {
                    self.builtin(&mut slots, *predicate, arguments, foreseen[index].take())?;
                }
                Step::Call { predicate, arguments } => {
                    let outputs = self.choose_outputs(&mut slots, *predicate, arguments);
                    if index + 1 == clause.body.len() && self.make_holes(goal, &mut slots, &outputs)
                    {
                        let arguments = self.arguments(&slots, arguments);
                        return Err(self.call(*predicate, arguments, goal.next));
                    }
                    self.call_and_go_on(&mut slots, *predicate, arguments, &outputs)?;
                }
                Step::Spawn { arguments, amount, .. } => {
                    let amount = self.force_words(&mut slots, &[*amount])[0];
                    let words = self.force_words(&mut slots, arguments);
                    self.store_arguments(&words);
                    let step = self.address_of(step);
                    self.call_helper(boundary::spawn as _, &[step, amount]);
                }
            }
        }
        self.make_holes(goal, &mut slots, &[]);
        Err(self.finish(goal.next))
    }

    /// Before the body has any effect, runs the builtins whose inputs the guard has supplied, on the
    /// guess that those are bound. Their results then have known types, and need no second path.
    fn foresee(
        &mut self,
        clause: &'c Clause,
        slots: &Slots<'c>,
        impatient: Label,
    ) -> Emitted<Vec<Option<Vec<Val>>>> {
        let mut slots = Slots(slots.0.clone());
        let mut foreseen = vec![None; clause.body.len()];
        for (index, step) in clause.body.iter().enumerate() {
            let (builtin, arguments) = match step {
                Step::Call { predicate, arguments } => {
                    (self.program.predicate(*predicate), arguments)
                }
                _ => continue,
            };
            match builtin.definition {
                Definition::Arithmetic(_) => {}
                Definition::Primitive(primitive) if is_inline_reader(primitive.nature) => {}
                Definition::Primitive(_) => continue,
                // What follows a goal is there because it needs the goal's results.
                _ => break,
            }
            let (inputs, outputs) = split_by_mode(builtin, arguments);
            let Some(inputs) =
                inputs.iter().map(|&input| slots.known(input)).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let results = self.usual_case(builtin, &inputs, impatient)?;
            for (&output, &result) in outputs.iter().zip(&results) {
                slots
                    .new_variable(output)
                    .into_iter()
                    .for_each(|var| slots.set(var, Slot::Known(result)));
            }
            foreseen[index] = Some(results);
        }
        Ok(foreseen)
    }

    /// A builtin's outputs, computed in line. Any other case jumps to `miss`.
    fn usual_case(
        &mut self,
        builtin: &'c Predicate,
        inputs: &[Val],
        miss: Label,
    ) -> Emitted<Vec<Val>> {
        match &builtin.definition {
            Definition::Arithmetic(expr) => {
                let mut numbers = Vec::new();
                expr.for_each_var(&mut |var, kind| numbers.push((var, kind)));
                for (var, kind) in numbers {
                    self.expect(inputs[var.index()], kind, miss)?;
                }
                Ok(vec![self.evaluate(expr, &|var| inputs[var.index()], miss)?])
            }
            Definition::Primitive(primitive) => self.intrinsic(primitive, inputs, miss),
            _ => Err(self.goto(miss)),
        }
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
            self.call_helper_rarely(boundary::out_of_fuel as _, 0);
            self.goto(done);
        }
        let _ = self.land(done);
    }

    fn unify(
        &mut self,
        slots: &mut Slots<'c>,
        [left, right]: [Operand; 2],
        predicate: PredicateId,
        site: Site,
    ) {
        for (variable, value) in [(left, right), (right, left)] {
            if let Some(var) = slots.new_variable(variable)
                && slots.survey([value]).1[var.index()] == 0
            {
                return slots.set(var, Slot::Same(value));
            }
        }
        let words = self.force_words(slots, &[left, right]);
        let origin = self.constant(u64::from(predicate.0) << 32 | u64::from(site.0));
        self.call_helper(boundary::unify as _, &[words[0], words[1], origin]);
    }

    fn builtin(
        &mut self,
        slots: &mut Slots<'c>,
        id: PredicateId,
        operands: &[Operand],
        foreseen: Option<Vec<Val>>,
    ) -> Emitted {
        let builtin = self.program.predicate(id);
        let (inputs, outputs) = split_by_mode(builtin, operands);
        let results = match foreseen {
            Some(results) => results,
            None => {
                self.materialise(slots, inputs.iter().copied());
                let inputs: Vec<_> = inputs.iter().map(|&input| self.force(slots, input)).collect();
                self.builtin_in_any_case(id, &inputs)?
            }
        };
        for (output, result) in outputs.into_iter().zip(results) {
            match slots.new_variable(output) {
                Some(var) => slots.set(var, Slot::Known(result)),
                None => {
                    let arguments = [
                        self.force_words(slots, &[output])[0],
                        self.word(result),
                        self.constant(id.0.into()),
                    ];
                    self.call_helper(boundary::bind_late as _, &arguments);
                }
            }
        }
        Ok(())
    }

    /// A builtin's outputs: their values, or new variables if it has to wait.
    fn builtin_in_any_case(&mut self, id: PredicateId, inputs: &[Val]) -> Emitted<Vec<Val>> {
        let builtin = self.program.predicate(id);
        let is_output = |position: &usize| builtin.mode(*position) == Mode::Out;
        let results: Vec<_> =
            (0..builtin.arity).filter(is_output).map(|position| (position, self.local())).collect();
        let has_usual_case = !matches!(builtin.definition, Definition::Primitive(primitive) if !is_inline_reader(primitive.nature) && primitive.nature != Nature::SetVectorElement);
        let (general, done) = (self.label_with(self.is_cold || has_usual_case), self.label());
        if let Ok(outputs) = self.usual_case(builtin, inputs, general) {
            for (&(_, result), output) in results.iter().zip(outputs) {
                let word = self.word(output);
                self.builder.def_var(result, word);
            }
            self.goto(done);
        }
        if self.land(general).is_ok() {
            let mut inputs = inputs.iter();
            let mut given = |position| if is_output(&position) { None } else { inputs.next() };
            let vals: Vec<_> =
                (0..builtin.arity).map(|position| given(position).copied()).collect();
            let words: Vec<_> = vals
                .into_iter()
                .map(|val| match val {
                    Some(val) => self.word(val),
                    None => self.constant(Term::UNSET.bits()),
                })
                .collect();
            self.store_arguments(&words);
            if has_usual_case {
                self.call_helper_rarely(boundary::run_builtin as _, id.index());
            } else {
                let id = self.constant(id.0.into());
                self.call_helper(boundary::run_builtin as _, &[id]);
            }
            for &(position, result) in &results {
                let word = self.load_register(offset::argument(position));
                self.builder.def_var(result, word);
            }
            self.goto(done);
        }
        self.land(done)?;
        Ok(results.into_iter().map(|(_, result)| Val::Word(self.builder.use_var(result))).collect())
    }

    /// The new variables that a call can fill in without cells. Every other argument gets its value.
    fn choose_outputs(
        &mut self,
        slots: &mut Slots<'c>,
        callee: PredicateId,
        arguments: &[Operand],
    ) -> Vec<Var> {
        let (_, uses) = slots.survey(arguments.iter().copied());
        let positions = self.program.routine(callee).modes.outputs.iter();
        let new = positions.filter_map(|position| slots.new_variable(arguments[position]));
        let outputs: Vec<_> = new.filter(|var| uses[var.index()] == 1).collect();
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
        slots: &mut Slots<'c>,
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
    fn make_holes(&mut self, goal: &Goal, slots: &mut Slots<'c>, pending: &[Var]) -> bool {
        let own = || goal.outputs().map(|(operand, _)| operand);
        let (_, uses) = slots.survey(own());
        if pending.iter().any(|var| uses[var.index()] > 1) {
            return false;
        }
        self.materialise(slots, own());
        for (operand, destination) in goal.outputs() {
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
        for &var in pending.iter().filter(|var| uses[var.index()] == 0) {
            let base = self.builder.ins().get_pinned_reg(I64);
            slots.set(var, Slot::Hole(Some(Destination::Hole { base, offset: offset::DISCARD })));
        }
        true
    }
}
