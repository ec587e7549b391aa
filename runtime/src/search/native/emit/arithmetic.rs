//! Arithmetic on tagged integers. A float, an overflow or an error has the whole op interpreted.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::ops::Run;
use super::{Emitter, bytes, port};
use crate::ir::Comparison;
use crate::search::code::{self, Expression, Fact, Op, Operand};
use crate::search::number::{Binary, Number, Unary};
use crate::search::terms::Word;
use crate::term::Tag;

pub(super) fn condition(how: Comparison) -> IntCC {
    match how {
        Comparison::Less => IntCC::SignedLessThan,
        Comparison::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Comparison::Greater => IntCC::SignedGreaterThan,
        Comparison::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
        Comparison::Equal => IntCC::Equal,
        Comparison::NotEqual => IntCC::NotEqual,
    }
}

impl Expression {
    fn add_operands(&self, operands: &mut Vec<Operand>) {
        match self {
            Expression::Number(_) => {}
            Expression::Term(operand) => {
                operands.extend((!operands.contains(operand)).then_some(*operand))
            }
            Expression::Unary(_, _, operand) => operand.add_operands(operands),
            Expression::Binary(_, _, sides) => {
                sides.iter().for_each(|it| it.add_operands(operands))
            }
        }
    }
}

impl Emitter<'_> {
    pub(super) fn evaluation(
        &mut self,
        run: &mut Run,
        op: &Op,
        target: code::Temporary,
        expression: &Expression,
    ) {
        let (slow, done) = (self.cold_block(0), self.block(1));
        let operands = self.integers(run, std::slice::from_ref(expression), slow);
        let value = self.integer(run, expression, slow);
        self.jump(done, &[value]);
        self.land(slow, 0);
        self.interpret(run, op, &operands);
        let registers = self.get(port!(registers));
        let value = self.load(registers, bytes(target as usize));
        self.jump(done, &[value]);
        run.define(target, self.land(done, 1)[0], Fact::Bound);
    }

    pub(super) fn comparison(
        &mut self,
        run: &mut Run,
        op: &Op,
        how: Comparison,
        sides: &[Expression; 2],
    ) {
        let (slow, done) = (self.cold_block(0), self.block(0));
        let operands = self.integers(run, sides, slow);
        let [left, right] = sides.each_ref().map(|side| self.integer(run, side, slow));
        let holds = self.compare(condition(how), left, right);
        self.jump_unless(holds, run.fail, &[]);
        self.jump(done, &[]);
        self.land(slow, 0);
        self.interpret(run, op, &operands);
        self.jump(done, &[]);
        self.land(done, 0);
    }

    /// Resolves the operands of the expressions and gives them. Goes on only if all are integers.
    fn integers(&mut self, run: &mut Run, expressions: &[Expression], slow: Block) -> Vec<Operand> {
        let (mut operands, mut all) = (Vec::new(), self.constant(Word::ZERO));
        expressions.iter().for_each(|expression| expression.add_operands(&mut operands));
        for &operand in &operands {
            // One that has been bound since it was followed only takes the slow way.
            let known = self.operand(run, operand);
            let value = if known.fact == Fact::Followed {
                known.value
            } else {
                self.resolved(run, operand)
            };
            if known.immediate().is_none_or(|word| !word.is(Tag::Int)) {
                all = self.builder.ins().bor(all, value);
            }
        }
        let is_other = self.lacks_tag(all, Tag::Int);
        self.jump_if(is_other, slow, &[]);
        operands
    }

    fn integer(&mut self, run: &Run, expression: &Expression, slow: Block) -> Value {
        let value = match *expression {
            Expression::Number(Number::Int(value)) => Some(self.constant(Word::int(value))),
            Expression::Number(Number::Float(_)) => None,
            Expression::Term(operand) => Some(self.operand(run, operand).value),
            Expression::Unary(function, _, ref operand) => {
                let operand = self.integer(run, operand, slow);
                self.unary(function, operand, slow)
            }
            Expression::Binary(function, _, ref sides) => {
                let [left, right] = sides.each_ref().map(|side| self.integer(run, side, slow));
                self.binary(function, left, right, slow)
            }
        };
        value.unwrap_or_else(|| {
            self.jump(slow, &[]);
            let unreachable = self.block(0);
            self.land(unreachable, 0);
            self.constant(Word::ZERO)
        })
    }

    fn unary(&mut self, function: Unary, operand: Value, slow: Block) -> Option<Value> {
        let zero = self.constant(Word::ZERO);
        Some(match function {
            Unary::Plus | Unary::Round(_) => operand,
            Unary::Negate => self.binary(Binary::Subtract, zero, operand, slow)?,
            Unary::Abs => {
                let negated = self.binary(Binary::Subtract, zero, operand, slow)?;
                self.builder.ins().smax(operand, negated)
            }
            Unary::Complement => {
                let all = self.constant(Word::int(-1));
                self.builder.ins().bxor(operand, all)
            }
            Unary::Sign | Unary::Real(_) => return None,
        })
    }

    fn binary(
        &mut self,
        function: Binary,
        left: Value,
        right: Value,
        slow: Block,
    ) -> Option<Value> {
        let (value, overflows) = match function {
            Binary::Add => self.builder.ins().sadd_overflow(left, right),
            Binary::Subtract => self.builder.ins().ssub_overflow(left, right),
            Binary::Multiply => {
                let untagged = self.untagged(left);
                self.builder.ins().smul_overflow(untagged, right)
            }
            Binary::Quotient | Binary::Rem | Binary::Div | Binary::Mod => {
                return Some(self.division(function, left, right, slow));
            }
            Binary::ShiftLeft | Binary::ShiftRight => {
                return Some(self.shift(function, left, right, slow));
            }
            Binary::Min => return Some(self.builder.ins().smin(left, right)),
            Binary::Max => return Some(self.builder.ins().smax(left, right)),
            Binary::And => return Some(self.builder.ins().band(left, right)),
            Binary::Or => return Some(self.builder.ins().bor(left, right)),
            Binary::Xor => return Some(self.builder.ins().bxor(left, right)),
            _ => return None,
        };
        self.jump_if(overflows, slow, &[]);
        Some(value)
    }

    fn untagged(&mut self, value: Value) -> Value {
        self.builder.ins().sshr_imm_s(value, i64::from(Tag::BITS))
    }

    /// For a positive divisor, with which nothing overflows.
    fn division(&mut self, function: Binary, left: Value, right: Value, slow: Block) -> Value {
        let is_positive = self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThan, right, 0);
        self.jump_unless(is_positive, slow, &[]);
        let quotient = self.builder.ins().sdiv(left, right);
        let whole = self.builder.ins().imul(quotient, right);
        let rest = self.builder.ins().isub(left, whole);
        // All ones if the quotient has been rounded up.
        let excess = self.builder.ins().sshr_imm_s(rest, 63);
        let quotient = match function {
            Binary::Rem => return rest,
            Binary::Mod => {
                let correction = self.builder.ins().band(excess, right);
                return self.builder.ins().iadd(rest, correction);
            }
            Binary::Div => self.builder.ins().iadd(quotient, excess),
            _ => quotient,
        };
        self.builder.ins().ishl_imm_s(quotient, i64::from(Tag::BITS))
    }

    fn shift(&mut self, function: Binary, value: Value, count: Value, slow: Block) -> Value {
        let count = self.untagged(count);
        let is_usual = self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, count, 64);
        self.jump_unless(is_usual, slow, &[]);
        if function == Binary::ShiftRight {
            let shifted = self.builder.ins().sshr(value, count);
            return self.builder.ins().band_imm_s(shifted, !Tag::MASK as i64);
        }
        let shifted = self.builder.ins().ishl(value, count);
        let back = self.builder.ins().sshr(shifted, count);
        let is_exact = self.compare(IntCC::Equal, back, value);
        self.jump_unless(is_exact, slow, &[]);
        shifted
    }
}
