//! Evaluating expressions.

use crate::foreign::Stop;
use crate::ir::{Expr, FloatExpr, IntExpr, Var};
use crate::machine::Machine;
use crate::term::{Build, Tag, Term};

impl Machine<'_> {
    #[inline]
    pub(crate) fn evaluate(
        &mut self,
        expr: &Expr,
        lookup: &impl Fn(Var) -> Term,
    ) -> Result<Term, Stop> {
        Ok(match expr {
            Expr::Int(expr) => Term::int(int(expr, lookup)?),
            Expr::Float(expr) => self.float(float(expr, lookup)?),
        })
    }
}

#[inline(always)]
pub(super) fn int(expr: &IntExpr, lookup: &impl Fn(Var) -> Term) -> Result<i64, Stop> {
    match expr {
        IntExpr::Constant(value) => Ok(*value),
        IntExpr::Var(var) => {
            let term = lookup(*var).resolve();
            if term.is(Tag::Int) { Ok(term.int_value()) } else { Err(term.is_not("an integer")) }
        }
        _ => int_operation(expr, lookup),
    }
}

fn int_operation(expr: &IntExpr, lookup: &impl Fn(Var) -> Term) -> Result<i64, Stop> {
    Ok(match expr {
        IntExpr::Binary(operator, left, right) => {
            operator.apply(int(left, lookup)?, int(right, lookup)?)?
        }
        IntExpr::Unary(operator, operand) => operator.apply(int(operand, lookup)?)?,
        IntExpr::Truncate(operand) => IntExpr::truncate(float(operand, lookup)?)?,
        IntExpr::Constant(_) | IntExpr::Var(_) => int(expr, lookup)?,
    })
}

pub(super) fn float(expr: &FloatExpr, lookup: &impl Fn(Var) -> Term) -> Result<f64, Stop> {
    Ok(match expr {
        FloatExpr::Constant(bits) => f64::from_bits(*bits),
        FloatExpr::Var(var) => lookup(*var).to_float()?,
        FloatExpr::Unary(operator, operand) => operator.apply(float(operand, lookup)?),
        FloatExpr::Binary(operator, left, right) => {
            operator.apply(float(left, lookup)?, float(right, lookup)?)
        }
        FloatExpr::Convert(operand) => int(operand, lookup)? as f64,
    })
}
