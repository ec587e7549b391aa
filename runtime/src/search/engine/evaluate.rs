//! Evaluating expressions: those of a clause, and terms.

use super::{Complaint, Engine, Miss, Outcome};
use crate::search::code::Expression;
use crate::search::number::{Binary, Number, Unary, Undefined};
use crate::search::terms::Word;
use crate::term::Atom;

/// What is left to do for a term.
enum Task {
    Evaluate(Word),
    Unary(Unary, Atom),
    Binary(Binary, Atom),
}

impl Engine {
    pub(crate) fn evaluate(&mut self, expression: &Expression) -> Outcome<Number> {
        match *expression {
            Expression::Number(number) => Ok(number),
            Expression::Term(operand) => {
                let term = self.store.resolve(self.value(operand));
                self.store.as_number(term).map_or_else(|| self.evaluate_term(term), Ok)
            }
            Expression::Unary(function, name, ref operand) => {
                let operand = self.evaluate(operand)?;
                function.apply(operand).map_err(|why| self.undefined(why, name, &[operand]))
            }
            Expression::Binary(function, name, ref operands) => {
                let (left, right) = (self.evaluate(&operands[0])?, self.evaluate(&operands[1])?);
                function.apply(left, right).map_err(|why| self.undefined(why, name, &[left, right]))
            }
        }
    }

    #[inline]
    pub(crate) fn word_of(&mut self, number: Number) -> Word {
        match number {
            Number::Int(value) => Word::int(value),
            Number::Float(value) => self.store.float(value),
        }
    }

    #[cold]
    fn undefined(&mut self, why: Undefined, name: Atom, operands: &[Number]) -> Miss {
        let operands: Vec<_> = operands.iter().map(|&operand| self.word_of(operand)).collect();
        Miss::of(Complaint::Other(why.into()), Some(self.store.compound(name, &operands)))
    }

    #[inline(never)]
    fn evaluate_term(&mut self, whole: Word) -> Outcome<Number> {
        let (mut tasks, mut values) = (vec![Task::Evaluate(whole)], Vec::new());
        let pop = |values: &mut Vec<_>| values.pop().expect("each operand leaves a value");
        while let Some(task) = tasks.pop() {
            let value = match task {
                // Only a cyclic term is deeper than the heap is large.
                Task::Evaluate(_) if tasks.len() > self.store.top => {
                    return Err(Miss::expected("an expression that ends", whole));
                }
                Task::Evaluate(term) => match self.unfold(self.store.resolve(term), &mut tasks)? {
                    Some(number) => number,
                    None => continue,
                },
                Task::Unary(function, name) => {
                    let operand = pop(&mut values);
                    function.apply(operand).map_err(|why| self.undefined(why, name, &[operand]))?
                }
                Task::Binary(function, name) => {
                    let (right, left) = (pop(&mut values), pop(&mut values));
                    let value = function.apply(left, right);
                    value.map_err(|why| self.undefined(why, name, &[left, right]))?
                }
            };
            values.push(value);
        }
        Ok(pop(&mut values))
    }

    /// Gives the value of a resolved term, or adds the tasks that will.
    fn unfold(&self, term: Word, tasks: &mut Vec<Task>) -> Outcome<Option<Number>> {
        match self.store.as_callable(term) {
            None if let Some(number) = self.store.as_number(term) => return Ok(Some(number)),
            Some((name, [])) if let Some(number) = Number::named(name.name()) => {
                return Ok(Some(number));
            }
            Some((name, &[operand])) if let Some(function) = Unary::named(name.name()) => {
                tasks.extend([Task::Unary(function, name), Task::Evaluate(operand)]);
            }
            Some((name, &[left, right])) if let Some(function) = Binary::named(name.name()) => {
                let operands = [right, left].map(Task::Evaluate);
                tasks.extend([Task::Binary(function, name)].into_iter().chain(operands));
            }
            _ => return Err(Miss::expected("a number or an expression", term)),
        }
        Ok(None)
    }
}
