//! What pays only in a loop that goes round many times.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Variable;

use super::facts::{Computation, Known, Val};
use super::{Emitted, Emitter, Label};
use crate::ir::{Comparison, Shape};
use crate::native::stubs::offset;
use crate::term::Term;
use crate::term::address::WORD_BYTES;

const LIST_CELL_BYTES: i64 = 2 * WORD_BYTES as i64;

/// An integer argument that the loop passes on unchanged.
#[derive(Clone, Copy)]
pub(super) struct Steady {
    pub(super) position: usize,
    pub(super) val: Val,
    /// Of its tagged word, as a fraction of 2^64. Present once something has been divided by it.
    pub(super) reciprocal: Option<Variable>,
}

/// A list that the loop does little more than walk along.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub(super) position: usize,
    pub(super) list: Val,
    /// The bytes that are expected between its cells, or zero once that has gone wrong twice.
    pub(super) stride: Variable,
}

/// What a small loop that makes no calls keeps in the processor's registers.
#[derive(Clone, Copy)]
pub(super) struct Held {
    /// Cranelift copies the pinned register for each use.
    registers: Value,
    /// The same as the worker's `top`, which is still stored for the helpers.
    pub(super) top: Variable,
}

impl Emitter<'_, '_> {
    pub(super) fn hold_registers(&mut self) {
        let registers = self.registers();
        self.root.held = Some(Held { registers, top: self.local() });
        self.reload_top();
    }

    /// The address of the worker's [`Registers`](crate::machine::Registers).
    pub(super) fn registers(&mut self) -> Value {
        match self.root.held {
            Some(held) if !self.is_cold() => held.registers,
            _ => self.builder.ins().get_pinned_reg(I64),
        }
    }

    /// After anything that may have allocated behind this function's back.
    pub(super) fn reload_top(&mut self) {
        if let Some(Held { top, .. }) = self.root.held {
            let value = self.load_register(offset::TOP);
            self.builder.def_var(top, value);
        }
    }

    pub(super) fn first_stride(&mut self) -> Variable {
        let (stride, bytes) = (self.local(), self.constant(LIST_CELL_BYTES as u64));
        self.builder.def_var(stride, bytes);
        stride
    }

    /// The same term as `next`. If that is the tail of the walk's list, it is computed and then checked:
    /// cells mostly lie in a row, and the next round need not wait for a load that only feeds a branch.
    pub(super) fn step_along(&mut self, walk: Walk, next: Val) -> Val {
        let list = self.facts.latest(walk.list);
        if self.facts.known(list) != Some(Known::Shape(Shape::List))
            || self.facts.recall(Computation::Part(list, 1)) != Some(next)
        {
            return next;
        }
        let (list, tail) = (self.word(list), self.word(next));
        let stride = self.builder.use_var(walk.stride);
        let guess = self.builder.ins().iadd(list, stride);
        let (wrong, done, result) = (self.cold_label(), self.label(), self.local());
        let is_right = self.builder.ins().icmp(IntCC::Equal, guess, tail);
        self.continue_if(is_right, wrong);
        self.goto_with(done, &[result], [Val::Word(guess)]);
        if self.land(wrong).is_ok() {
            let is_first = self.builder.ins().icmp_imm_s(IntCC::Equal, stride, LIST_CELL_BYTES);
            let (seen, none) = (self.builder.ins().isub(tail, list), self.constant(0));
            let stride = self.builder.ins().select(is_first, seen, none);
            self.builder.def_var(walk.stride, stride);
            self.goto_with(done, &[result], [Val::Word(tail)]);
        }
        let _ = self.land(done);
        Val::Word(self.builder.use_var(result))
    }

    /// If the divisor is steady. It is then positive too.
    pub(super) fn reciprocal_of(&mut self, divisor: Val) -> Option<Value> {
        let may_be_positive = self.facts.range(divisor).high > 0;
        let steady = self.root.steady.iter_mut().find(|it| it.val == divisor && may_be_positive)?;
        let reciprocal = *steady.reciprocal.get_or_insert_with(|| self.builder.declare_var(I64));
        Some(self.builder.use_var(reciprocal))
    }

    /// Ahead of the loop, makes what [`Emitter::reciprocal_of`] has promised.
    pub(super) fn invert(&mut self, divisor: Val, reciprocal: Variable, miss: Label) -> Emitted {
        let divisor = self.facts.latest(divisor);
        self.compare_ints(Comparison::Greater, divisor, Val::Constant(Term::ZERO), miss)?;
        let (one, divisor) = (self.constant(u64::MAX), self.word(divisor));
        let value = self.builder.ins().udiv(one, divisor);
        self.builder.def_var(reciprocal, value);
        Ok(())
    }

    /// The quotient of two words, or their remainder. This is Barrett's reduction: for a dividend that is
    /// not negative, the product with the reciprocal is at most one too small.
    pub(super) fn divide_by_reciprocal(
        &mut self,
        [dividend, divisor, reciprocal]: [Value; 3],
        wants_remainder: bool,
    ) -> Value {
        let (negative, done, result) = (self.cold_label(), self.label(), self.local());
        let is_natural =
            self.builder.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, dividend, 0);
        self.continue_if(is_natural, negative);
        let estimate = self.builder.ins().umulhi(dividend, reciprocal);
        let product = self.builder.ins().imul(estimate, divisor);
        let rest = self.builder.ins().isub(dividend, product);
        let value = if wants_remainder {
            let less = self.builder.ins().isub(rest, divisor);
            self.builder.ins().umin(rest, less)
        } else {
            let is_short =
                self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, rest, divisor);
            let correction = self.builder.ins().uextend(I64, is_short);
            self.builder.ins().iadd(estimate, correction)
        };
        self.goto_with(done, &[result], [Val::Word(value)]);
        if self.land(negative).is_ok() {
            let value = match wants_remainder {
                true => self.builder.ins().srem(dividend, divisor),
                false => self.builder.ins().sdiv(dividend, divisor),
            };
            self.goto_with(done, &[result], [Val::Word(value)]);
        }
        let _ = self.land(done);
        self.builder.use_var(result)
    }
}
