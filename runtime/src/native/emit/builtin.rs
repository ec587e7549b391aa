//! Arithmetic and primitives in a body.

use super::body::Pending;
use super::facts::Val;
use super::intrinsic::is_inline_reader;
use super::slots::{Slot, Slots};
use super::{Emitted, Emitter, Label};
use crate::foreign::Mode;
use crate::ir::{Definition, Operand, Predicate, PredicateId, Step};
use crate::native::boundary;
use crate::native::stubs::offset;
use crate::term::Term;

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
    /// Before a body has any effect, runs the builtins whose inputs the guard has supplied, on the
    /// guess that those are bound. Their results then have known types, and need no second path.
    pub(super) fn foresee(
        &mut self,
        steps: &mut [Pending<'c>],
        slots: &Slots,
        impatient: Label,
    ) -> Emitted {
        let mut slots = slots.clone();
        for pending in steps {
            let Step::Call { predicate, arguments } = pending.step else { continue };
            let builtin = self.program.predicate(*predicate);
            match builtin.definition {
                Definition::Arithmetic(_) => {}
                Definition::Primitive(primitive) if is_inline_reader(primitive.nature) => {}
                Definition::Primitive(_) => continue,
                // What follows a goal is there because it needs the goal's results.
                _ => break,
            }
            let (inputs, outputs) = split_by_mode(builtin, &pending.operands(arguments));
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
            pending.foreseen = Some(results);
        }
        Ok(())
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

    pub(super) fn builtin(
        &mut self,
        slots: &mut Slots,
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
        let is_output = |&position: &usize| builtin.mode(position) == Mode::Out;
        let results: Vec<_> = (inputs.len()..builtin.arity).map(|_| self.local()).collect();
        let (general, done) = (self.cold_label(), self.label());
        if let Ok(outputs) = self.usual_case(builtin, inputs, general) {
            self.goto_with(done, &results, outputs);
        }
        if self.land(general).is_ok() {
            let mut inputs = inputs.iter().copied();
            let argument = |position| {
                let input = if is_output(&position) { None } else { inputs.next() };
                self.word(input.unwrap_or(Val::Constant(Term::ZERO)))
            };
            let words: Vec<_> = (0..builtin.arity).map(argument).collect();
            self.store_arguments(&words);
            let id = self.constant(id.0.into());
            self.call_helper_rarely(boundary::run_builtin as _, Some(id));
            let output = |position| Val::Word(self.load_register(offset::argument(position)));
            let outputs: Vec<_> = (0..builtin.arity).filter(is_output).map(output).collect();
            self.goto_with(done, &results, outputs);
        }
        self.land(done)?;
        Ok(results.into_iter().map(|result| Val::Word(self.builder.use_var(result))).collect())
    }
}
