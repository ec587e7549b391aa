//! The templates for integers. Floats, and any trouble, are left to a helper.

use dynasmrt::x64::Rq;

use super::assembler::Transfer;
use super::{Emitter, Label};
use crate::interpreter::code::{Place, Source};
use crate::ir::{Comparison, Expr, IntBinary, IntExpr, Test, Var};
use crate::term::{Tag, Term};

/// Where left operands wait while the right ones are worked out.
const PENDING: [Rq; 5] = [Rq::RSI, Rq::RDI, Rq::R8, Rq::R9, Rq::R10];

/// Whether it has a template that uses no more than so many of `PENDING`.
fn fits(expr: &IntExpr, registers: usize) -> bool {
    match expr {
        IntExpr::Constant(_) | IntExpr::Var(_) => true,
        IntExpr::Binary(_, left, right) => {
            registers > 0 && fits(left, registers) && fits(right, registers - 1)
        }
        IntExpr::Unary(..) | IntExpr::Truncate(_) => false,
    }
}

pub(super) fn has_template(expr: &IntExpr) -> bool {
    fits(expr, PENDING.len() - 1)
}

impl<'c> Emitter<'c> {
    pub(super) fn compare(
        &mut self,
        how: Comparison,
        left: Source,
        right: Source,
        otherwise: Place,
    ) {
        self.require_integer(left, otherwise);
        if let Some(right) = self.constant(right).filter(|right| right.is(Tag::Int)) {
            self.asm.compare_with(right.bits());
        } else {
            x64!(self.asm; mov rsi, rax);
            self.require_integer(right, otherwise);
            x64!(self.asm; cmp rsi, rax);
        }
        self.require_flags(how, otherwise);
    }

    fn require_flags(&mut self, how: Comparison, otherwise: Place) {
        let otherwise = self.toward(otherwise);
        match how {
            Comparison::Less => x64!(self.asm; jge =>otherwise),
            Comparison::LessOrEqual => x64!(self.asm; jg =>otherwise),
            Comparison::Greater => x64!(self.asm; jle =>otherwise),
            Comparison::GreaterOrEqual => x64!(self.asm; jl =>otherwise),
            Comparison::Equal => x64!(self.asm; jne =>otherwise),
            Comparison::NotEqual => x64!(self.asm; je =>otherwise),
        }
    }

    /// Tells whether the test has a template here.
    pub(super) fn test_arithmetic(&mut self, test: &'c Test, otherwise: Place) -> bool {
        let slot = |var: Var| Source(var.0);
        match test {
            Test::CompareInts(how, left, right) if has_template(left) && has_template(right) => {
                self.in_line_or_by_helper(test, otherwise, |this, miss| {
                    this.operands(left, right, &slot, 0, miss);
                    x64!(this.asm; cmp rax, rcx);
                    this.require_flags(*how, otherwise);
                })
            }
            Test::Compute(target, Expr::Int(expr)) if has_template(expr) => self
                .in_line_or_by_helper(test, otherwise, |this, miss| {
                    this.evaluate(expr, &slot, 0, miss);
                    this.store(target.0, Rq::RAX);
                    this.facts.learn_integer(target.0);
                }),
            _ => return false,
        }
        true
    }

    /// Leaves the tagged value in `rax`. The first `depth` of `PENDING` are in use.
    pub(super) fn evaluate(
        &mut self,
        expr: &IntExpr,
        source_of: &impl Fn(Var) -> Source,
        depth: usize,
        miss: Label,
    ) {
        match expr {
            IntExpr::Constant(value) => self.asm.set(Rq::RAX, Term::int(*value).bits()),
            IntExpr::Var(var) => self.expect(source_of(*var), Tag::Int, miss),
            IntExpr::Binary(operator, left, right) => {
                self.operands(left, right, source_of, depth, miss);
                self.operate(*operator, miss);
            }
            IntExpr::Unary(..) | IntExpr::Truncate(_) => x64!(self.asm; jmp =>miss),
        }
    }

    /// Leaves the term resolved in `rax` if it has the tag, and notes nothing. Changes `rcx` and `rdx`.
    pub(super) fn expect(&mut self, source: Source, tag: Tag, miss: Label) {
        if tag == Tag::Int && self.facts.is_integer(source.0) {
            return self.load(Rq::RAX, source);
        }
        let found = self.asm.label();
        let indirect = self.detour(move |this| {
            this.asm.transfer(Transfer::Call, this.stubs.resolve);
            this.asm.test_tag(tag);
            x64!(this.asm; jz =>found; jmp =>miss);
        });
        self.load(Rq::RAX, source);
        self.asm.test_tag(tag);
        x64!(self.asm; jnz =>indirect; =>found);
    }

    /// Leaves them in `rax` and `rcx`.
    fn operands(
        &mut self,
        left: &IntExpr,
        right: &IntExpr,
        source_of: &impl Fn(Var) -> Source,
        depth: usize,
        miss: Label,
    ) {
        self.evaluate(left, source_of, depth, miss);
        if let IntExpr::Constant(value) = *right {
            return self.asm.set(Rq::RCX, Term::int(value).bits());
        }
        x64!(self.asm; mov Rq(PENDING[depth]), rax);
        self.evaluate(right, source_of, depth + 1, miss);
        x64!(self.asm; mov rcx, rax; mov rax, Rq(PENDING[depth]));
    }

    /// A tagged integer fills its word, so the processor's overflow is the language's.
    fn operate(&mut self, operator: IntBinary, miss: Label) {
        const TAG_BITS: i8 = Tag::BITS as i8;
        match operator {
            IntBinary::Add => x64!(self.asm; add rax, rcx; jo =>miss),
            IntBinary::Subtract => x64!(self.asm; sub rax, rcx; jo =>miss),
            IntBinary::Multiply => x64!(self.asm; sar rcx, TAG_BITS; imul rax, rcx; jo =>miss),
            IntBinary::And => x64!(self.asm; and rax, rcx),
            IntBinary::Or => x64!(self.asm; or rax, rcx),
            IntBinary::Xor => x64!(self.asm; xor rax, rcx),
            IntBinary::Divide | IntBinary::Modulo => {
                x64!(self.asm; test rcx, rcx; jle =>miss; cqo; idiv rcx);
                match operator {
                    IntBinary::Divide => x64!(self.asm; shl rax, TAG_BITS),
                    _ => x64!(self.asm; mov rax, rdx),
                }
            }
            IntBinary::ShiftLeft | IntBinary::ShiftRight => {
                x64!(self.asm; sar rcx, TAG_BITS; cmp rcx, 62; ja =>miss);
                match operator {
                    IntBinary::ShiftLeft => {
                        x64!(self.asm; mov edx, 1; shl rdx, cl; imul rax, rdx; jo =>miss)
                    }
                    _ => x64!(self.asm; sar rax, cl; and rax, !Tag::MASK as i32),
                }
            }
        }
    }
}
