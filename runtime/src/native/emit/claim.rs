//! The outputs that a head binds under the CP rule. One that has no cell is nobody else's, and is free.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I8;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::Val;
use super::{Emitted, Emitter, Label};
use crate::ir::{Claim, Type, Var};
use crate::native::boundary;
use crate::native::stubs::offset;
use crate::term::Tag;
use crate::term::header::Kind;

impl Emitter<'_, '_> {
    /// Goes on here if the term is an unbound variable with no mark and no private binding.
    pub(super) fn require_writable(&mut self, val: Val, doubt: Label) -> Emitted {
        let writable = self.label();
        let unbound = |emitter: &mut Self, variable| {
            let is_unmarked = emitter.has_tag(variable, Tag::Ref);
            emitter.continue_if(is_unmarked, doubt);
            let state = emitter.content(variable);
            let kind = emitter.builder.ins().ireduce(I8, state);
            let first_veiled = i64::from(Kind::FIRST_VEILED.0);
            let is_plain =
                emitter.builder.ins().icmp_imm_u(IntCC::UnsignedLessThan, kind, first_veiled);
            emitter.continue_if(is_plain, doubt);
            emitter.goto(writable);
        };
        if self.require(val, Type::Bound, doubt, unbound).is_ok() {
            self.goto(doubt);
        }
        self.land(writable)
    }

    /// Commits. Gives each output that has a cell, with the reference through which to bind it.
    pub(super) fn claim(
        &mut self,
        claims: &[Claim],
        values: &[Option<Val>],
        miss: Label,
    ) -> Emitted<Vec<(Var, Value)>> {
        let mut outputs = Vec::new();
        for claim in claims {
            let Some(output) = values[claim.output.index()] else { continue };
            if let Some(alias) = claim.alias {
                let Some(alias) = values[alias.index()] else { return Err(self.goto(miss)) };
                self.expect(alias, Type::Bound, miss)?;
            }
            outputs.push((claim.output, self.word(output)));
        }
        if !outputs.is_empty() {
            self.store_arguments(&outputs.iter().map(|&(_, word)| word).collect::<Vec<_>>());
            let count = self.constant(outputs.len() as u64);
            let is_claimed = self.call_helper(boundary::claim as _, &[count]);
            self.continue_if(is_claimed, miss);
        }
        for (index, (_, word)) in outputs.iter_mut().enumerate() {
            *word = self.load_register(offset::argument(index));
        }
        Ok(outputs)
    }
}
