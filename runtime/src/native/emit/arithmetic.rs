//! Arithmetic on tagged integers and unboxed floats.
//!
//! The operands are known to have the right types. Whatever could go wrong jumps to `trouble`, where
//! the interpreter decides what it means. Ranges prove most of those checks needless.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value};

use super::facts::{Computation, IntOperation, Known, Range, Val};
use super::{Emitted, Emitter, Label};
use crate::ir::{
    Comparison, Expr, FloatBinary, FloatExpr, FloatUnary, IntBinary, IntExpr, IntUnary, Var,
};
use crate::native::boundary;
use crate::term::{Tag, Term};

const TAG_BITS: i64 = Tag::BITS as i64;
const LONGEST_SHIFT: i64 = 59;

/// The values of an expression's variables.
pub(super) type Lookup<'l> = &'l dyn Fn(Var) -> Val;

fn int(value: i64) -> Val {
    Val::Constant(Term::int(value))
}

/// The range of `operation` over two ranges, cut down to the integers; and whether it was cut.
fn corners(a: Range, b: Range, operation: fn(i128, i128) -> i128) -> (Range, bool) {
    let all = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)]
        .map(|(x, y)| operation(x.into(), y.into()));
    let (low, high) =
        all.iter().fold((i128::MAX, i128::MIN), |(low, high), &x| (low.min(x), high.max(x)));
    let cut = |bound: i128| bound.clamp(Term::MIN_INT.into(), Term::MAX_INT.into()) as i64;
    (Range { low: cut(low), high: cut(high) }, low != cut(low).into() || high != cut(high).into())
}

impl<'c> Emitter<'_, 'c> {
    pub(super) fn evaluate(
        &mut self,
        expr: &'c Expr,
        lookup: Lookup,
        trouble: Label,
    ) -> Emitted<Val> {
        match expr {
            Expr::Int(expr) => self.int(expr, lookup, trouble),
            Expr::Float(expr) => self.float(expr, lookup, trouble).map(Val::Float),
        }
    }

    /// Goes on here if two integers compare so.
    pub(super) fn compare_ints(
        &mut self,
        comparison: Comparison,
        left: Val,
        right: Val,
        otherwise: Label,
    ) -> Emitted {
        match self.facts.decision(comparison, left, right) {
            Some(true) => return Ok(()),
            Some(false) => return Err(self.goto(otherwise)),
            None => {}
        }
        let (a, b) = (self.word(left), self.word(right));
        let holds = self.builder.ins().icmp(comparison.on_integers(), a, b);
        let before = self.facts.clone();
        self.facts.decide(comparison, left, right, false);
        self.continue_if(holds, otherwise);
        self.facts = before;
        self.facts.decide(comparison, left, right, true);
        Ok(())
    }

    pub(super) fn compare_floats(
        &mut self,
        comparison: Comparison,
        left: Value,
        right: Value,
        otherwise: Label,
    ) {
        let condition = match comparison {
            Comparison::Less => FloatCC::LessThan,
            Comparison::LessOrEqual => FloatCC::LessThanOrEqual,
            Comparison::Greater => FloatCC::GreaterThan,
            Comparison::GreaterOrEqual => FloatCC::GreaterThanOrEqual,
            Comparison::Equal => FloatCC::Equal,
            Comparison::NotEqual => FloatCC::NotEqual,
        };
        let holds = self.builder.ins().fcmp(condition, left, right);
        self.continue_if(holds, otherwise);
    }

    pub(super) fn int(
        &mut self,
        expr: &'c IntExpr,
        lookup: Lookup,
        trouble: Label,
    ) -> Emitted<Val> {
        match expr {
            IntExpr::Constant(value) => Ok(int(*value)),
            IntExpr::Var(var) => Ok(self.facts.latest(lookup(*var))),
            IntExpr::Unary(operator, operand) => {
                let right = self.int(operand, lookup, trouble)?;
                let left = int(if *operator == IntUnary::Negate { 0 } else { -1 });
                self.binary(IntOperation { operator: IntBinary::Subtract, left, right }, trouble)
            }
            IntExpr::Binary(operator, left, right) => {
                let (left, right) =
                    (self.int(left, lookup, trouble)?, self.int(right, lookup, trouble)?);
                self.binary(IntOperation { operator: *operator, left, right }, trouble)
            }
            IntExpr::Truncate(operand) => {
                let operand = self.float(operand, lookup, trouble)?;
                let (size, limit) = (
                    self.builder.ins().fabs(operand),
                    self.builder.ins().f64const(-(Term::MIN_INT as f64)),
                );
                self.compare_floats(Comparison::Less, size, limit, trouble);
                let whole = self.builder.ins().fcvt_to_sint_sat(I64, operand);
                Ok(self.tagged(whole, Range::ANY))
            }
        }
    }

    /// An integer from its plain value.
    pub(super) fn tagged(&mut self, plain: Value, range: Range) -> Val {
        let val = Val::Word(self.builder.ins().ishl_imm_s(plain, TAG_BITS));
        self.facts.learn(val, Known::Int(range));
        val
    }

    pub(super) fn untagged(&mut self, val: Val) -> Value {
        let word = self.word(val);
        self.builder.ins().sshr_imm_s(word, TAG_BITS)
    }

    fn binary(&mut self, operation: IntOperation, trouble: Label) -> Emitted<Val> {
        let IntOperation { operator, left, right } = operation;
        let computation = Computation::Int(operation);
        if let Some(result) = self.facts.recall(computation) {
            return Ok(result);
        }
        if let (Some(a), Some(b)) =
            (self.facts.range(left).constant(), self.facts.range(right).constant())
        {
            return operator.apply(a, b).map(int).map_err(|_| self.goto(trouble));
        }
        let (word, range) = match operator {
            IntBinary::Add | IntBinary::Subtract => self.sum(operation, trouble)?,
            IntBinary::Multiply => self.product(left, right, trouble),
            IntBinary::Divide | IntBinary::Modulo => self.quotient(operation, trouble)?,
            IntBinary::And | IntBinary::Or | IntBinary::Xor => self.bitwise(operation),
            IntBinary::ShiftLeft | IntBinary::ShiftRight => self.shift(operation, trouble)?,
        };
        self.facts.learn(Val::Word(word), Known::Int(range));
        Ok(self.facts.record(computation, Val::Word(word)))
    }

    fn unless_overflow(&mut self, (result, overflowed): (Value, Value), trouble: Label) -> Value {
        let (fine, trouble) = (self.block(), self.ramp_to(trouble));
        self.builder.ins().brif(overflowed, trouble, &[], fine, &[]);
        self.builder.switch_to_block(fine);
        result
    }

    fn sum(&mut self, operation: IntOperation, trouble: Label) -> Emitted<(Value, Range)> {
        let IntOperation { operator, left, right } = operation;
        let adds = operator == IntBinary::Add;
        let (a, b) = (self.facts.range(left), self.facts.range(right));
        let (range, may_overflow) = corners(a, b, if adds { |x, y| x + y } else { |x, y| x - y });
        let step = b.constant().map(|step| if adds { step } else { -step });
        let (x, y) = (self.word(left), self.word(right));
        // Against a constant, one comparison is cheaper than reading the overflow flag.
        match step {
            _ if !may_overflow => {}
            Some(step) if step > 0 => self.compare_ints(
                Comparison::LessOrEqual,
                left,
                int(Term::MAX_INT - step),
                trouble,
            )?,
            Some(step) => self.compare_ints(
                Comparison::GreaterOrEqual,
                left,
                int(Term::MIN_INT - step),
                trouble,
            )?,
            None => {
                let checked = if adds {
                    self.builder.ins().sadd_overflow(x, y)
                } else {
                    self.builder.ins().ssub_overflow(x, y)
                };
                return Ok((self.unless_overflow(checked, trouble), range));
            }
        }
        Ok((
            if adds { self.builder.ins().iadd(x, y) } else { self.builder.ins().isub(x, y) },
            range,
        ))
    }

    fn product(&mut self, left: Val, right: Val, trouble: Label) -> (Value, Range) {
        let (range, may_overflow) =
            corners(self.facts.range(left), self.facts.range(right), |x, y| x * y);
        let (left, right) =
            if matches!(left, Val::Constant(_)) { (right, left) } else { (left, right) };
        let (tagged, plain) = (self.word(left), self.untagged(right));
        if !may_overflow {
            return (self.builder.ins().imul(tagged, plain), range);
        }
        let checked = self.builder.ins().smul_overflow(tagged, plain);
        (self.unless_overflow(checked, trouble), range)
    }

    fn quotient(&mut self, operation: IntOperation, trouble: Label) -> Emitted<(Value, Range)> {
        let IntOperation { operator, left, right } = operation;
        let reciprocal = self.reciprocal_of(right);
        match reciprocal {
            Some(_) => self.facts.decide(Comparison::Greater, right, int(0), true),
            None => self.compare_ints(Comparison::NotEqual, right, int(0), trouble)?,
        }
        let (a, b) = (self.facts.range(left), self.facts.range(right));
        let is_natural = a.low >= 0 && b.low >= 0;
        let (x, y) = (self.word(left), self.word(right));
        if operator == IntBinary::Modulo {
            let most = b.low.abs().max(b.high.abs()) - 1;
            let range = Range { low: a.low.min(0).max(-most), high: a.high.max(0).min(most) };
            let remainder = match reciprocal {
                Some(reciprocal) => self.divide_by_reciprocal([x, y, reciprocal], true),
                None if is_natural => self.builder.ins().urem(x, y),
                None => self.builder.ins().srem(x, y),
            };
            return Ok((remainder, range));
        }
        // Only the least integer over -1 overflows.
        if b.contains(-1) {
            self.compare_ints(Comparison::Greater, left, int(Term::MIN_INT), trouble)?;
        }
        let plain = match reciprocal {
            Some(reciprocal) => self.divide_by_reciprocal([x, y, reciprocal], false),
            None if is_natural => self.builder.ins().udiv(x, y),
            None => self.builder.ins().sdiv(x, y),
        };
        let range = if b.low > 0 { corners(a, b, |x, y| x / y).0 } else { Range::ANY };
        Ok((self.builder.ins().ishl_imm_s(plain, TAG_BITS), range))
    }

    fn bitwise(&mut self, IntOperation { operator, left, right }: IntOperation) -> (Value, Range) {
        let naturals = [left, right].map(|val| {
            Some(self.facts.range(val)).filter(|range| range.low >= 0).map(|range| range.high)
        });
        let (x, y) = (self.word(left), self.word(right));
        let all_ones = |high: i64| (high as u64 + 1).next_power_of_two() as i64 - 1;
        let (word, high) = match operator {
            IntBinary::And => (self.builder.ins().band(x, y), naturals.into_iter().flatten().min()),
            _ => (
                if operator == IntBinary::Or {
                    self.builder.ins().bor(x, y)
                } else {
                    self.builder.ins().bxor(x, y)
                },
                naturals[0].zip(naturals[1]).map(|(a, b)| all_ones(a.max(b))),
            ),
        };
        (word, high.map_or(Range::ANY, |high| Range { low: 0, high }))
    }

    fn shift(&mut self, operation: IntOperation, trouble: Label) -> Emitted<(Value, Range)> {
        let IntOperation { operator, left, right } = operation;
        self.compare_ints(Comparison::GreaterOrEqual, right, int(0), trouble)?;
        self.compare_ints(Comparison::LessOrEqual, right, int(LONGEST_SHIFT), trouble)?;
        let (a, b) = (self.facts.range(left), self.facts.range(right));
        let (word, count) = (self.word(left), self.untagged(right));
        if operator == IntBinary::ShiftRight {
            let shifted = self.builder.ins().sshr(word, count);
            return Ok((
                self.builder.ins().band_imm_s(shifted, !(Tag::MASK as i64)),
                corners(a, b, |x, y| x >> y).0,
            ));
        }
        let (range, may_overflow) = corners(a, b, |x, y| x << y);
        let shifted = self.builder.ins().ishl(word, count);
        if may_overflow {
            let restored = self.builder.ins().sshr(shifted, count);
            let fits = self.builder.ins().icmp(IntCC::Equal, restored, word);
            self.continue_if(fits, trouble);
        }
        Ok((shifted, range))
    }

    pub(super) fn float(
        &mut self,
        expr: &'c FloatExpr,
        lookup: Lookup,
        trouble: Label,
    ) -> Emitted<Value> {
        Ok(match expr {
            FloatExpr::Constant(bits) => self.builder.ins().f64const(f64::from_bits(*bits)),
            FloatExpr::Var(var) => self.unboxed(lookup(*var)),
            FloatExpr::Convert(operand) => {
                let operand = self.int(operand, lookup, trouble)?;
                let plain = self.untagged(operand);
                self.builder.ins().fcvt_from_sint(F64, plain)
            }
            FloatExpr::Unary(function, operand) => {
                let operand = self.float(operand, lookup, trouble)?;
                match function {
                    FloatUnary::Negate => self.builder.ins().fneg(operand),
                    FloatUnary::Sqrt => self.builder.ins().sqrt(operand),
                    _ => {
                        let function = self.address_of(function);
                        self.call_mathematics(boundary::float_function as _, [function, operand])
                    }
                }
            }
            FloatExpr::Binary(operator, left, right) => {
                let (x, y) =
                    (self.float(left, lookup, trouble)?, self.float(right, lookup, trouble)?);
                match operator {
                    FloatBinary::Add => self.builder.ins().fadd(x, y),
                    FloatBinary::Subtract => self.builder.ins().fsub(x, y),
                    FloatBinary::Multiply => self.builder.ins().fmul(x, y),
                    FloatBinary::Divide => self.builder.ins().fdiv(x, y),
                    FloatBinary::Power => self.call_mathematics(boundary::power as _, [x, y]),
                }
            }
        })
    }

    fn call_mathematics(&mut self, function: *const (), arguments: [Value; 2]) -> Value {
        let params = arguments
            .map(|argument| AbiParam::new(self.builder.func.dfg.value_type(argument)))
            .to_vec();
        let signature = Signature {
            params,
            returns: vec![AbiParam::new(F64)],
            call_conv: self.host_convention,
        };
        let (signature, function) = (
            self.builder.import_signature(signature),
            self.constant(function.expose_provenance() as u64),
        );
        let call = self.builder.ins().call_indirect(signature, function, &arguments);
        self.builder.inst_results(call)[0]
    }
}

impl Comparison {
    pub(crate) fn on_integers(self) -> IntCC {
        match self {
            Comparison::Less => IntCC::SignedLessThan,
            Comparison::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Comparison::Greater => IntCC::SignedGreaterThan,
            Comparison::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
            Comparison::Equal => IntCC::Equal,
            Comparison::NotEqual => IntCC::NotEqual,
        }
    }
}
