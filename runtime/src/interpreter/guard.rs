//! Choosing a clause.

use super::Frame;
use super::arithmetic::{float, int};
use crate::foreign::{Fault, Mode, Stop};
use crate::ir::{Clause, Operand, Separator, Shape, Test, Type};
use crate::machine::{Arguments, Machine};
use crate::program::Routine;
use crate::term::header::Kind;
use crate::term::{Tag, Term, View, same};

/// A seeded schedule tries clauses in a random order, unless there are more than this.
const MOST_SHUFFLED: usize = 64;

pub(crate) enum Choice {
    Commit(usize),
    /// For the variables in [`Scratch::awaited`](super::Scratch).
    Wait,
    Fail,
    Fault(Box<Fault>),
}

impl Machine<'_> {
    #[inline]
    pub(super) fn choose(&mut self, routine: &Routine, frame: &mut Frame) -> Choice {
        let clauses = routine.predicate.clauses();
        self.interpreter.awaited.clear();
        if self.dice.is_some() && clauses.len() <= MOST_SHUFFLED {
            return self.choose_at_random(clauses, frame);
        }
        let mut next = 0;
        while let Some(clause) = clauses.get(next) {
            if clause.separator == Separator::Otherwise && !self.interpreter.awaited.is_empty() {
                break;
            }
            if let Some(index) = &routine.routes[next].index {
                let subject = frame[index.subject.index()].resolve();
                if subject.is(Tag::Ref) {
                    self.interpreter.awaited.push(subject);
                }
                let Some(first) = index.first_for(subject) else {
                    next = index.end;
                    continue;
                };
                next = first;
            }
            if let Some(choice) = self.try_clause(clauses, next, frame) {
                return choice;
            }
            next = routine.routes[next].next;
        }
        self.no_candidate()
    }

    #[cold]
    fn choose_at_random(&mut self, clauses: &[Clause], frame: &mut Frame) -> Choice {
        let mut start = 0;
        for group in clauses.chunk_by(|_, below| below.separator == Separator::None) {
            if group[0].separator == Separator::Otherwise && !self.interpreter.awaited.is_empty() {
                break;
            }
            let first =
                self.dice.as_mut().map_or(0, |dice| dice.u32(..group.len() as u32) as usize);
            for step in 0..group.len() {
                if let Some(choice) =
                    self.try_clause(clauses, start + (first + step) % group.len(), frame)
                {
                    return choice;
                }
            }
            start += group.len();
        }
        self.no_candidate()
    }

    fn no_candidate(&self) -> Choice {
        if self.interpreter.awaited.is_empty() { Choice::Fail } else { Choice::Wait }
    }

    /// `None` if the clause fails or must wait.
    #[inline(always)]
    fn try_clause(
        &mut self,
        clauses: &[Clause],
        clause: usize,
        frame: &mut Frame,
    ) -> Option<Choice> {
        for test in &clauses[clause].guard {
            match self.test(test, frame) {
                Ok(true) => {}
                Ok(false) => return None,
                Err(stop) => return self.stopped(stop),
            }
        }
        Some(Choice::Commit(clause))
    }

    #[inline(never)]
    fn stopped(&mut self, stop: Stop) -> Option<Choice> {
        match stop {
            Stop::Wait(variable) => self.interpreter.awaited.push(variable),
            Stop::Fault(fault) if fault.is_a_limit() => return Some(Choice::Fault(fault)),
            _ => {}
        }
        None
    }

    #[inline(always)]
    fn test(&mut self, test: &Test, frame: &mut Frame) -> Result<bool, Stop> {
        let lookup = |var: crate::ir::Var| frame[var.index()];
        let value = |operand: &Operand| match *operand {
            Operand::Var(var) => lookup(var),
            Operand::Constant(term) => term,
        };
        Ok(match test {
            Test::Is(subject, wanted) => has_type(lookup(*subject).bound()?, *wanted),
            Test::Equals(subject, constant) => lookup(*subject).bound()? == *constant,
            Test::Unpack { subject, shape, first } => {
                let subject = lookup(*subject).bound()?;
                unpack(subject, *shape, &mut frame[first.index()..])
            }
            Test::Same(left, right) => same(value(left), value(right))?,
            Test::CompareInts(comparison, left, right) => {
                comparison.holds(int(left, &lookup)?, int(right, &lookup)?)
            }
            Test::CompareFloats(comparison, left, right) => {
                comparison.holds(float(left, &lookup)?, float(right, &lookup)?)
            }
            Test::Compute(target, expr) => {
                frame[target.index()] = self.evaluate(expr, &lookup)?;
                true
            }
            Test::Set(target, constant) => {
                frame[target.index()] = *constant;
                true
            }
            Test::Primitive(primitive, operands) => {
                let given =
                    |(operand, mode)| if mode == &Mode::Out { Term::ZERO } else { value(operand) };
                let mut arguments: Arguments =
                    operands.iter().zip(primitive.modes).map(given).collect();
                self.apply(primitive, &mut arguments)?;
                for ((operand, mode), result) in operands.iter().zip(primitive.modes).zip(arguments)
                {
                    if let (Operand::Var(var), Mode::Out) = (operand, mode) {
                        frame[var.index()] = result;
                    }
                }
                true
            }
        })
    }
}

#[inline]
pub(crate) fn has_type(term: Term, wanted: Type) -> bool {
    let is_atom = term.bits() as u8 == Term::ATOM;
    match wanted {
        Type::Bound => true,
        Type::Integer => term.is(Tag::Int),
        Type::Atom => is_atom,
        Type::Atomic => is_atom || term.is(Tag::Int),
        Type::List => term.is(Tag::List),
        Type::Float => term.object_kind() == Some(Kind::FLOAT),
        Type::Vector => matches!(term.object_kind(), Some(Kind::VECTOR | Kind::VECTOR_VERSION)),
        Type::String => matches!(term.object_kind(), Some(Kind::STRING | Kind::STRING_VERSION)),
    }
}

#[inline(always)]
fn unpack(subject: Term, shape: Shape, parts: &mut [Term]) -> bool {
    let address = subject.address();
    match shape {
        Shape::List if subject.is(Tag::List) => {
            (parts[0], parts[1]) = (address.get(0), address.get(1))
        }
        Shape::Struct(functor) if subject.is(Tag::Struct) && address.header() == functor.0 => {
            for (index, part) in parts[..functor.arity()].iter_mut().enumerate() {
                *part = address.get(1 + index);
            }
        }
        Shape::Vector(length) => match subject.view_resolved() {
            View::Vector(vector) if vector.len() == length as usize => {
                parts[..vector.len()].copy_from_slice(&vector.elements());
            }
            _ => return false,
        },
        _ => return false,
    }
    true
}
