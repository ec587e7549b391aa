//! References that may be marked. The code of a flat program knows only the plain kind.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::Emitter;
use super::facts::Val;
use crate::ir::Mark;
use crate::native::boundary;
use crate::term::Tag;

const READ_ONLY_BIT: i64 = Tag::READ_ONLY_BIT as i64;

impl Emitter<'_, '_> {
    pub(super) fn is_no_reference(&mut self, word: Value) -> Value {
        if self.program.is_flat {
            return self.lacks_tag(word, Tag::Ref);
        }
        let tag = self.builder.ins().band_imm_s(word, Tag::MASK as i64 & !READ_ONLY_BIT);
        self.builder.ins().icmp_imm_s(IntCC::NotEqual, tag, Tag::Ref as i64)
    }

    /// What a reference's cell holds.
    pub(super) fn content(&mut self, reference: Value) -> Value {
        if self.program.is_flat {
            return self.load_shared(reference, Tag::Ref.field_offset(0));
        }
        let cell = self.builder.ins().band_imm_s(reference, !(Tag::MASK as i64));
        self.load_shared(cell, 0)
    }

    /// As [`Term::seen_through`](crate::Term::seen_through).
    pub(super) fn seen_through(&mut self, content: Value, reference: Value) -> Value {
        if self.program.is_flat {
            return content;
        }
        let mark = self.builder.ins().band_imm_s(reference, READ_ONLY_BIT);
        self.with_bits_if_reference(content, mark)
    }

    pub(super) fn mark(&mut self, val: Val, mark: Mark) -> Val {
        let val = self.facts.latest(val);
        if mark == Mark::ReadOnly && self.facts.known(val).is_some() {
            return val;
        }
        let word = self.word(val);
        Val::Word(match mark {
            Mark::WriteEarly => self.call_helper(boundary::write_early as _, &[word]),
            Mark::ReadOnly => {
                let mark = self.constant(Tag::READ_ONLY_BIT);
                self.with_bits_if_reference(word, mark)
            }
        })
    }

    /// It branches, since arithmetic would lengthen the chain of loads along a list.
    fn with_bits_if_reference(&mut self, word: Value, bits: Value) -> Value {
        let (reference, done, result) = (self.cold_label(), self.label(), self.local());
        let is_other = self.lacks_tag(word, Tag::Ref);
        self.continue_if(is_other, reference);
        self.builder.def_var(result, word);
        self.goto(done);
        if self.land(reference).is_ok() {
            let marked = self.builder.ins().bor(word, bits);
            self.builder.def_var(result, marked);
            self.goto(done);
        }
        let _ = self.land(done);
        self.builder.use_var(result)
    }
}
