//! Arithmetic: its expressions, and what each operator means.

use super::{Type, Var};
use crate::foreign::Fault;
use crate::term::Term;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Int(IntExpr),
    Float(FloatExpr),
}

#[derive(Clone, Debug, PartialEq)]
pub enum IntExpr {
    /// Within [`Term::MIN_INT`] and [`Term::MAX_INT`].
    Constant(i64),
    Var(Var),
    Unary(IntUnary, Box<IntExpr>),
    Binary(IntBinary, Box<IntExpr>, Box<IntExpr>),
    /// Cuts toward zero.
    Truncate(Box<FloatExpr>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum FloatExpr {
    /// The bits of an `f64`, so that 0.0 and -0.0 make different expressions.
    Constant(u64),
    Var(Var),
    Unary(FloatUnary, Box<FloatExpr>),
    Binary(FloatBinary, Box<FloatExpr>, Box<FloatExpr>),
    Convert(Box<IntExpr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntUnary {
    Negate,
    Complement,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntBinary {
    Add,
    Subtract,
    Multiply,
    /// Rounds toward zero.
    Divide,
    /// Has the dividend's sign.
    Modulo,
    And,
    Or,
    Xor,
    /// A negative count shifts the other way, here and in `ShiftRight`.
    ShiftLeft,
    ShiftRight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatUnary {
    Negate,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Sqrt,
    Ceil,
    Floor,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatBinary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Equal,
    NotEqual,
}

impl Comparison {
    #[inline]
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Comparison::Less => left < right,
            Comparison::LessOrEqual => left <= right,
            Comparison::Greater => left > right,
            Comparison::GreaterOrEqual => left >= right,
            Comparison::Equal => left == right,
            Comparison::NotEqual => left != right,
        }
    }
}

#[inline]
fn in_range(value: Option<i64>) -> Result<i64, Fault> {
    match value {
        Some(value @ Term::MIN_INT..=Term::MAX_INT) => Ok(value),
        _ => Err(Fault::Overflow),
    }
}

impl IntUnary {
    pub fn apply(self, operand: i64) -> Result<i64, Fault> {
        match self {
            IntUnary::Negate => in_range(operand.checked_neg()),
            IntUnary::Complement => Ok(!operand),
        }
    }
}

impl IntBinary {
    #[inline]
    pub fn apply(self, left: i64, right: i64) -> Result<i64, Fault> {
        in_range(match self {
            IntBinary::Add => left.checked_add(right),
            IntBinary::Subtract => left.checked_sub(right),
            IntBinary::Multiply => left.checked_mul(right),
            IntBinary::Divide | IntBinary::Modulo if right == 0 => return Err(Fault::ZeroDivisor),
            IntBinary::Divide => left.checked_div(right),
            IntBinary::Modulo => left.checked_rem(right),
            IntBinary::And => Some(left & right),
            IntBinary::Or => Some(left | right),
            IntBinary::Xor => Some(left ^ right),
            IntBinary::ShiftLeft => shift(left, right),
            IntBinary::ShiftRight => shift(left, right.saturating_neg()),
        })
    }
}

fn shift(value: i64, leftward: i64) -> Option<i64> {
    let count = leftward.unsigned_abs().min(63);
    if leftward < 0 { Some(value >> count) } else { (i128::from(value) << count).try_into().ok() }
}

impl Expr {
    /// Visits each use of a variable, with the type that it must have.
    pub(crate) fn for_each_var(&self, visit: &mut impl FnMut(Var, Type)) {
        match self {
            Expr::Int(expr) => expr.for_each_var(visit),
            Expr::Float(expr) => expr.for_each_var(visit),
        }
    }
}

impl FloatExpr {
    pub(crate) fn for_each_var(&self, visit: &mut impl FnMut(Var, Type)) {
        match self {
            FloatExpr::Constant(_) => {}
            FloatExpr::Var(var) => visit(*var, Type::Float),
            FloatExpr::Unary(_, operand) => operand.for_each_var(visit),
            FloatExpr::Binary(_, left, right) => {
                left.for_each_var(visit);
                right.for_each_var(visit);
            }
            FloatExpr::Convert(operand) => operand.for_each_var(visit),
        }
    }
}

impl IntExpr {
    pub(crate) fn for_each_var(&self, visit: &mut impl FnMut(Var, Type)) {
        match self {
            IntExpr::Constant(_) => {}
            IntExpr::Var(var) => visit(*var, Type::Integer),
            IntExpr::Unary(_, operand) => operand.for_each_var(visit),
            IntExpr::Binary(_, left, right) => {
                left.for_each_var(visit);
                right.for_each_var(visit);
            }
            IntExpr::Truncate(operand) => operand.for_each_var(visit),
        }
    }

    /// What [`IntExpr::Truncate`] gives.
    pub fn truncate(value: f64) -> Result<i64, Fault> {
        in_range((!value.is_nan()).then_some(value as i64))
    }
}

impl FloatUnary {
    pub fn apply(self, operand: f64) -> f64 {
        match self {
            FloatUnary::Negate => -operand,
            FloatUnary::Sin => operand.sin(),
            FloatUnary::Cos => operand.cos(),
            FloatUnary::Tan => operand.tan(),
            FloatUnary::Asin => operand.asin(),
            FloatUnary::Acos => operand.acos(),
            FloatUnary::Atan => operand.atan(),
            FloatUnary::Sinh => operand.sinh(),
            FloatUnary::Cosh => operand.cosh(),
            FloatUnary::Tanh => operand.tanh(),
            FloatUnary::Exp => operand.exp(),
            FloatUnary::Log => operand.ln(),
            FloatUnary::Sqrt => operand.sqrt(),
            FloatUnary::Ceil => operand.ceil(),
            FloatUnary::Floor => operand.floor(),
        }
    }
}

impl FloatBinary {
    #[inline]
    pub fn apply(self, left: f64, right: f64) -> f64 {
        match self {
            FloatBinary::Add => left + right,
            FloatBinary::Subtract => left - right,
            FloatBinary::Multiply => left * right,
            FloatBinary::Divide => left / right,
            FloatBinary::Power => left.powf(right),
        }
    }
}
