//! The tests of a guard.

use super::{Claim, Comparison, Expr, FloatExpr, IntExpr, Operand, Shape, Var};
use crate::foreign::{Mode, Nature, Primitive};
use crate::term::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Anything but an unbound variable.
    Bound,
    Integer,
    Atom,
    /// An integer or an atom.
    Atomic,
    Float,
    List,
    Vector,
    String,
}

/// A test waits for the variables that it reads, and fails on a wrong type or a zero divisor.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Is(Var, Type),
    /// Equal to an immediate term: an integer, an atom, a predicate or a module.
    Equals(Var, Term),
    /// Has this shape; the parts go to the new variables from `first` on.
    Unpack {
        subject: Var,
        shape: Shape,
        first: Var,
    },
    /// Equal at every depth.
    Same(Operand, Operand),
    CompareInts(Comparison, IntExpr, IntExpr),
    CompareFloats(Comparison, FloatExpr, FloatExpr),
    /// Sets a new variable to the value.
    Compute(Var, Expr),
    /// Sets a new variable to a constant.
    Set(Var, Term),
    /// Succeeds if the primitive does. Its outputs are new variables.
    Primitive(&'static Primitive, Vec<Operand>),
    /// The variable is unbound and has no mark. This test and the next two never fail: when they
    /// do not hold, the clause is in doubt, as if it waited. They need a [`Fallback`](super::Fallback).
    Writable(Var),
    /// Takes all of these unbound variables at once, or none, so that nobody else can bind them. The
    /// body must then unify each. It is the last test, since it commits.
    Claim(Vec<Claim>),
    /// Stands for a clause that only the race can try.
    Doubt,
}

impl Test {
    pub(crate) fn has_effect(&self) -> bool {
        matches!(self, Test::Primitive(primitive, _) if primitive.nature == Nature::Effect)
    }

    /// Visits each variable that the test uses in arithmetic, with the type that it must have.
    pub(crate) fn for_each_number(&self, visit: &mut impl FnMut(Var, Type)) {
        match self {
            Test::CompareInts(_, left, right) => {
                [left, right].iter().for_each(|side| side.for_each_var(visit))
            }
            Test::CompareFloats(_, left, right) => {
                [left, right].iter().for_each(|side| side.for_each_var(visit))
            }
            Test::Compute(_, value) => value.for_each_var(visit),
            _ => {}
        }
    }

    pub(crate) fn for_each_input(&self, mut visit: impl FnMut(Var)) {
        match self {
            Test::Is(subject, _) | Test::Equals(subject, _) | Test::Unpack { subject, .. } => {
                visit(*subject);
            }
            Test::Same(left, right) => left.var().into_iter().chain(right.var()).for_each(visit),
            Test::CompareInts(..) | Test::CompareFloats(..) | Test::Compute(..) => {
                self.for_each_number(&mut |var, _| visit(var));
            }
            Test::Set(..) | Test::Writable(_) | Test::Claim(_) | Test::Doubt => {}
            Test::Primitive(primitive, operands) => {
                let inputs =
                    operands.iter().zip(primitive.modes).filter(|(_, mode)| **mode != Mode::Out);
                inputs.filter_map(|(operand, _)| operand.var()).for_each(visit);
            }
        }
    }

    pub(crate) fn for_each_output(&self, mut visit: impl FnMut(Var)) {
        match self {
            Test::Unpack { shape, first, .. } => first.and_following(shape.parts()).for_each(visit),
            Test::Compute(target, _) | Test::Set(target, _) => visit(*target),
            Test::Primitive(primitive, operands) => {
                let outputs =
                    operands.iter().zip(primitive.modes).filter(|(_, mode)| **mode == Mode::Out);
                outputs.filter_map(|(operand, _)| operand.var()).for_each(visit);
            }
            _ => {}
        }
    }
}
