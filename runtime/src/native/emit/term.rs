//! Looking at terms, and allocating them.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::facts::{Computation, Known, Val};
use super::{Emitted, Emitter, Label};
use crate::ir::Type;
use crate::native::boundary;
use crate::native::stubs::{TRUSTED, offset};
use crate::term::address::WORD_BYTES;
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// A term under test. The tests for what is expected come first, and only when all have failed does
/// the code ask whether it is a reference; if so it goes round again with the cell's content.
pub(super) struct Probe {
    pub(super) word: Value,
    /// `None` if the term is known to be bound.
    again: Option<Block>,
}

impl Emitter<'_, '_> {
    /// A term as a tagged word. A float gets its box here.
    pub(super) fn word(&mut self, val: Val) -> Value {
        match self.facts.latest(val) {
            Val::Word(word) => word,
            Val::Constant(term) => self.constant(term.bits()),
            Val::Float(float) => {
                if let Some(boxed) = self.facts.recall(Computation::Boxed(float)) {
                    return self.word(boxed);
                }
                let (start, header) =
                    (self.allocate(2), self.constant(Header::new(Kind::FLOAT, 1).0));
                self.builder.ins().store(TRUSTED, header, start, 0);
                self.builder.ins().store(TRUSTED, float, start, WORD_BYTES as i32);
                let boxed = self.builder.ins().iadd_imm_s(start, Tag::Object as i64);
                self.facts.learn(Val::Word(boxed), Known::Type(Type::Float));
                self.facts.record(Computation::Boxed(float), Val::Word(boxed));
                self.facts.record(Computation::Unboxed(Val::Word(boxed)), val);
                boxed
            }
        }
    }

    /// The value of a term that is known to be a float.
    pub(super) fn unboxed(&mut self, val: Val) -> Value {
        let val = self.facts.latest(val);
        match self.facts.recall(Computation::Unboxed(val)).unwrap_or(val) {
            Val::Float(float) => float,
            Val::Constant(term) => self.builder.ins().f64const(term.to_float().unwrap_or(f64::NAN)),
            Val::Word(word) => {
                let float =
                    self.builder.ins().load(F64, TRUSTED, word, Tag::Object.field_offset(1));
                self.facts.record(Computation::Unboxed(val), Val::Float(float));
                self.facts.record(Computation::Boxed(float), val);
                float
            }
        }
    }

    /// The address of so many new words.
    pub(super) fn allocate(&mut self, words: usize) -> Value {
        let (refill, done) = (self.builder.create_block(), self.block());
        let (registers, held) = (self.registers(), self.root.held);
        let claim = |emitter: &mut Self| {
            let start = match held {
                Some(held) => emitter.builder.use_var(held.top),
                None => emitter.builder.ins().load(I64, TRUSTED, registers, offset::TOP),
            };
            [start, emitter.builder.ins().iadd_imm_s(start, (words * WORD_BYTES) as i64)]
        };
        let [start, top] = claim(self);
        let end = self.builder.ins().load(I64, TRUSTED, registers, offset::END);
        let fits = self.builder.ins().icmp(IntCC::UnsignedLessThanOrEqual, top, end);
        self.builder.ins().brif(fits, done, &[start.into(), top.into()], refill, &[]);

        self.builder.set_cold_block(refill);
        self.builder.switch_to_block(refill);
        self.call_helper_rarely(boundary::refill as _, Some(top));
        let room = claim(self).map(Into::into);
        self.builder.ins().jump(done, &room);

        let [start, top] = [(); 2].map(|()| self.builder.append_block_param(done, I64));
        self.builder.switch_to_block(done);
        self.builder.ins().store(TRUSTED, top, registers, offset::TOP);
        held.into_iter().for_each(|held| self.builder.def_var(held.top, top));
        start
    }

    pub(super) fn load(&mut self, pointer: Value, tag: Tag, index: usize) -> Value {
        self.builder.ins().load(I64, TRUSTED, pointer, tag.field_offset(index))
    }

    /// For a word that another worker may write. It acquires, and is never optimised away.
    pub(super) fn load_shared(&mut self, base: Value, offset: i32) -> Value {
        let address = self.builder.ins().iadd_imm_s(base, i64::from(offset));
        self.builder.ins().atomic_load(I64, TRUSTED, address)
    }

    pub(super) fn has_tag(&mut self, word: Value, tag: Tag) -> Value {
        let untagged = self.builder.ins().iadd_imm_s(word, -(tag as i64));
        let rest = self.builder.ins().band_imm_s(untagged, Tag::MASK as i64);
        self.builder.ins().icmp_imm_s(IntCC::Equal, rest, 0)
    }

    pub(super) fn lacks_tag(&mut self, word: Value, tag: Tag) -> Value {
        let has = self.has_tag(word, tag);
        self.builder.ins().icmp_imm_s(IntCC::Equal, has, 0)
    }

    pub(super) fn has_low_byte(&mut self, word: Value, byte: u8) -> Value {
        let low = self.builder.ins().ireduce(I8, word);
        self.builder.ins().icmp_imm_u(IntCC::Equal, low, i64::from(byte))
    }

    pub(super) fn is_immediate(&mut self, word: Value) -> Value {
        let bits = self.builder.ins().band_imm_s(word, Term::POINTER_BITS as i64);
        self.builder.ins().icmp_imm_s(IntCC::Equal, bits, 0)
    }

    pub(super) fn probe(&mut self, val: Val) -> Probe {
        let val = self.facts.latest(val);
        let first = self.word(val);
        if self.facts.known(val).is_some() {
            return Probe { word: first, again: None };
        }
        let again = self.block();
        let word = self.builder.append_block_param(again, I64);
        self.builder.ins().jump(again, &[first.into()]);
        self.builder.switch_to_block(again);
        for index in 0..self.tracked.len() {
            let (argument, variable) = self.tracked[index];
            if self.facts.latest(argument) == val {
                self.builder.def_var(variable, word);
            }
        }
        self.facts.record(Computation::Resolved(first), Val::Word(word));
        Probe { word, again: Some(again) }
    }

    /// Ends a probe whose tests have all failed. Goes on here if the term is bound; `unbound` emits
    /// what happens if not.
    pub(super) fn conclude(&mut self, probe: &Probe, unbound: impl FnOnce(&mut Self, Value)) {
        let Some(again) = probe.again else { return };
        let (bound, reference, waits) = (self.label(), self.cold_label(), self.cold_label());
        let is_bound = self.is_no_reference(probe.word);
        self.continue_if(is_bound, reference);
        self.facts.learn(Val::Word(probe.word), Known::BOUND);
        self.goto(bound);

        if self.land(reference).is_ok() {
            let content = self.content(probe.word);
            let is_term = self.lacks_tag(content, Tag::Special);
            self.continue_if(is_term, waits);
            let content = self.seen_through(content, probe.word);
            self.builder.ins().jump(again, &[content.into()]);
        }
        if self.land(waits).is_ok() {
            unbound(self, probe.word);
        }
        let _ = self.land(bound);
    }

    /// Goes on here, with the resolved term, if it has the type.
    pub(super) fn require(
        &mut self,
        val: Val,
        wanted: Type,
        other: Label,
        unbound: impl FnOnce(&mut Self, Value),
    ) -> Emitted<Val> {
        let val = self.facts.latest(val);
        match self.facts.has_type(val, wanted) {
            Some(true) => return Ok(val),
            Some(false) => return Err(self.goto(other)),
            None => {}
        }
        let probe = self.probe(val);
        let val = Val::Word(probe.word);
        if wanted == Type::Bound {
            self.conclude(&probe, unbound);
            return Ok(val);
        }
        let (matched, missed) = (self.label(), self.label_with(self.odds_of(other)));
        self.check_type(probe.word, wanted, missed);
        self.facts.learn(val, Known::of_type(wanted));
        self.goto(matched);
        self.land(missed)?;
        self.conclude(&probe, unbound);
        self.goto(other);
        self.land(matched).map(|()| val)
    }

    /// The same, where any disappointment leads to one place.
    pub(super) fn expect(&mut self, val: Val, wanted: Type, miss: Label) -> Emitted<Val> {
        self.require(val, wanted, miss, |emitter, _| _ = emitter.goto(miss))
    }

    fn check_type(&mut self, word: Value, wanted: Type, missed: Label) {
        let matches = match wanted {
            Type::Bound => self.is_no_reference(word),
            Type::Integer => self.has_tag(word, Tag::Int),
            Type::List => self.has_tag(word, Tag::List),
            Type::Atom => self.has_low_byte(word, Term::ATOM),
            Type::Atomic => {
                let (is_int, is_atom) =
                    (self.has_tag(word, Tag::Int), self.has_low_byte(word, Term::ATOM));
                self.builder.ins().bor(is_int, is_atom)
            }
            Type::Float | Type::Vector | Type::String => {
                let is_object = self.has_tag(word, Tag::Object);
                self.continue_if(is_object, missed);
                let header = self.load(word, Tag::Object, 0);
                let either_form =
                    self.builder.ins().bor_imm_s(header, i64::from(Kind::VERSION_BIT));
                match wanted {
                    Type::Float => self.has_low_byte(header, Kind::FLOAT.0),
                    Type::Vector => self.has_low_byte(either_form, Kind::VECTOR_VERSION.0),
                    _ => self.has_low_byte(either_form, Kind::STRING_VERSION.0),
                }
            }
        };
        self.continue_if(matches, missed);
    }
}
