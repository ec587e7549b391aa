//! The tests of a guard, other than matches.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::{Computation, Val};
use super::intrinsic::{is_inline_reader, known_result};
use super::select::{Row, Selection};
use super::{Emitted, Emitter};
use crate::foreign::{Mode, Nature, Primitive};
use crate::ir::{Test, Type};
use crate::native::boundary::{self, verdict};
use crate::term::{Tag, Term};

impl<'c> Emitter<'_, 'c> {
    /// Goes on here if the term has the type, skipping the clauses that want the same if it has not.
    fn require_type(&mut self, selection: &Selection, val: Val, wanted: Type) -> Emitted<Val> {
        let wants_the_same = |row: &Row| {
            let mut wants = false;
            for test in row.tests {
                let mut note = |var, kind| wants |= kind == wanted && self.is_same(row, var, val);
                match *test {
                    Test::Is(var, kind) => note(var, kind),
                    Test::Equals(var, constant) if constant.is(Tag::Int) => {
                        note(var, Type::Integer)
                    }
                    _ => test.for_each_number(&mut note),
                }
            }
            wants
        };
        let other = selection.next_unless(wants_the_same);
        self.require(val, wanted, other, |emitter, variable| {
            emitter.await_variable(selection, variable)
        })
    }

    /// Goes on here if the test holds.
    pub(super) fn test(&mut self, selection: &Selection, row: &mut Row, test: &'c Test) -> Emitted {
        let (fails, slow) = (selection.next(), selection.goal.exits.slow);
        let mut numbers = Vec::new();
        test.for_each_number(&mut |var, kind| numbers.push((var, kind)));
        for (var, kind) in numbers {
            self.require_type(selection, row.val(var), kind)?;
        }
        let lookup = |var| row.val(var);
        match test {
            Test::Is(subject, wanted) => {
                _ = self.require_type(selection, row.val(*subject), *wanted)?
            }
            Test::CompareInts(comparison, left, right) => {
                let (left, right) =
                    (self.int(left, &lookup, slow)?, self.int(right, &lookup, slow)?);
                self.compare_ints(*comparison, left, right, fails)?;
            }
            Test::CompareFloats(comparison, left, right) => {
                let (left, right) =
                    (self.float(left, &lookup, slow)?, self.float(right, &lookup, slow)?);
                self.compare_floats(*comparison, left, right, fails);
            }
            Test::Compute(target, expr) => {
                row.values[target.index()] = Some(self.evaluate(expr, &lookup, slow)?)
            }
            Test::Set(target, constant) => {
                row.values[target.index()] = Some(Val::Constant(*constant))
            }
            Test::Same(left, right) => {
                self.test_pair(selection, [*left, *right].map(|side| row.operand(side)), None)?
            }
            // The interpreter may try the clause again, and an effect must not happen twice.
            Test::Primitive(..) if test.has_effect() => return Err(self.goto(slow)),
            Test::Primitive(primitive, operands) if primitive.nature == Nature::Differ => {
                self.test_pair(
                    selection,
                    [0, 1].map(|side| row.operand(operands[side])),
                    Some(primitive),
                )?;
            }
            Test::Primitive(primitive, operands) => {
                let with_modes = || operands.iter().zip(primitive.modes);
                let mut inputs = Vec::new();
                for (&operand, &mode) in with_modes().filter(|(_, mode)| **mode != Mode::Out) {
                    let val = row.operand(operand);
                    inputs.push(if mode == Mode::Wait {
                        self.require_type(selection, val, Type::Bound)?
                    } else {
                        val
                    });
                }
                let outputs = self.test_primitive(selection, primitive, &inputs)?;
                for ((operand, _), output) in
                    with_modes().filter(|(_, mode)| **mode == Mode::Out).zip(outputs)
                {
                    operand
                        .var()
                        .into_iter()
                        .for_each(|var| row.values[var.index()] = Some(output));
                }
            }
            Test::Writable(subject) => {
                if let Some(val) = row.values[subject.index()] {
                    let (doubt, writable) = (self.cold_label(), self.label());
                    if self.require_writable(val, doubt).is_ok() {
                        self.goto(writable);
                    }
                    if self.land(doubt).is_ok() {
                        self.pass_over(selection, selection.next());
                    }
                    self.land(writable)?;
                }
            }
            Test::Doubt => return Err(self.pass_over(selection, selection.next())),
            // The body claims, once it is past its own guesses.
            Test::Claim(_) => {}
            Test::Equals(..) | Test::Unpack { .. } => {
                unreachable!("matches are emitted as switches")
            }
        }
        Ok(())
    }

    /// Tests two terms for equality, or with `differ` for the opposite. Words settle most cases.
    fn test_pair(
        &mut self,
        selection: &Selection,
        pair: [Val; 2],
        differ: Option<&'c Primitive>,
    ) -> Emitted {
        let left = self.require_type(selection, pair[0], Type::Bound)?;
        let right = self.require_type(selection, pair[1], Type::Bound)?;
        let words = [left, right].map(|val| self.word(val));
        let (compound, holds) = (self.label_with(1), self.label());
        let is_plain = |val| self.facts.has_type(val, Type::Atomic) == Some(true);
        if !is_plain(left) && !is_plain(right) {
            let is_immediate = self.is_immediate(words[0]);
            self.continue_if(is_immediate, compound);
        }
        let condition = if differ.is_some() { IntCC::NotEqual } else { IntCC::Equal };
        let as_wanted = self.builder.ins().icmp(condition, words[0], words[1]);
        self.continue_if(as_wanted, selection.next());
        self.goto(holds);
        if self.land(compound).is_ok() {
            let verdict = match differ {
                Some(primitive) => self.call_primitive(primitive, &[left, right]).0,
                None => self.call_helper(boundary::test_same as _, &words),
            };
            self.obey_verdict(selection, verdict);
            self.goto(holds);
        }
        self.land(holds)
    }

    fn test_primitive(
        &mut self,
        selection: &Selection,
        primitive: &'c Primitive,
        inputs: &[Val],
    ) -> Emitted<Vec<Val>> {
        let Selection { goal, .. } = selection;
        match (primitive.nature, inputs) {
            (Nature::Compare, &[left, right]) => {
                return Ok(vec![self.order(left, right, goal.exits.slow)?]);
            }
            (Nature::Ordered(how), &[left, right]) => {
                let zero = Val::Constant(Term::ZERO);
                let (first, second) = match self.facts.recall(Computation::Order(right, left)) {
                    Some(opposite) => (zero, opposite),
                    None => (self.order(left, right, goal.exits.slow)?, zero),
                };
                return self
                    .compare_ints(how, first, second, selection.next())
                    .map(|()| Vec::new());
            }
            _ => {}
        }
        let results: Vec<_> = (inputs.len()..primitive.modes.len()).map(|_| self.local()).collect();
        let is_inline = is_inline_reader(primitive.nature);
        let (general, done) =
            (self.label_with(if is_inline { 0 } else { self.odds }), self.label());
        if !is_inline {
            self.goto(general);
        } else if let Ok(outputs) = self.intrinsic(primitive, inputs, general) {
            self.goto_with(done, &results, outputs);
        }
        if self.land(general).is_ok() {
            let (verdict, outputs) = self.call_primitive(primitive, inputs);
            self.obey_verdict(selection, verdict);
            self.goto_with(done, &results, outputs);
        }
        self.land(done)?;
        let outputs: Vec<_> =
            results.into_iter().map(|result| Val::Word(self.builder.use_var(result))).collect();
        if let (Some(&first), Some(known)) = (outputs.first(), known_result(primitive.nature)) {
            self.facts.learn(first, known);
        }
        Ok(outputs)
    }

    /// Goes on here if a helper's test holds. Waits that only it can see are left to the interpreter.
    fn obey_verdict(&mut self, selection: &Selection, verdict: Value) {
        let did_not_fail =
            self.builder.ins().icmp_imm_s(IntCC::NotEqual, verdict, verdict::FAILS as i64);
        self.continue_if(did_not_fail, selection.next());
        let holds = self.builder.ins().icmp_imm_s(IntCC::Equal, verdict, verdict::HOLDS as i64);
        self.continue_if(holds, selection.goal.exits.slow);
    }
}
