//! A many-way match on the top level of one term.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};
use cranelift_frontend::Switch;

use super::facts::{Computation, Known, Range, Val};
use super::{Emitted, Emitter, Label};
use crate::interpreter::layout;
use crate::ir::index::Key;
use crate::ir::{Shape, Type};
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// So few cases are compared one by one.
const LONGEST_CHAIN: usize = 4;
/// A jump table may have this many entries for each case.
const SPARSEST_TABLE: u64 = 8;

/// Whether a bound term might match.
fn is_possible(key: Key, known: Known) -> bool {
    match (key, known) {
        (Key::Immediate(term), Known::Int(range)) => {
            term.is(Tag::Int) && range.contains(term.int_value())
        }
        (Key::Immediate(term), _) if term.is(Tag::Int) => known.has(Type::Integer) != Some(false),
        (Key::Immediate(_), _) => {
            matches!(known, Known::Type(Type::Bound | Type::Atom | Type::Atomic))
        }
        (Key::Shape(shape), Known::Shape(actual)) => shape == actual,
        (Key::Shape(shape), _) => {
            known == Known::BOUND
                || matches!(shape, Shape::Vector(_)) && known == Known::Type(Type::Vector)
        }
    }
}

impl Emitter<'_, '_> {
    /// Jumps to the label of the case that matches, and goes on here if none does. `unbound` emits
    /// what happens to a variable, and `odd` is for what only the interpreter can match.
    pub(super) fn switch(
        &mut self,
        subject: Val,
        cases: &[(Key, Label)],
        odd: Label,
        unbound: impl FnOnce(&mut Self, Value),
    ) -> Emitted {
        let subject = self.facts.latest(subject);
        let known = self.facts.known(subject);
        let certain = match (subject, known) {
            (Val::Constant(term), _) => Key::of(term),
            (_, Some(Known::Shape(shape))) => Some(Key::Shape(shape)),
            _ => None,
        };
        if let Some(certain) = certain {
            return cases
                .iter()
                .find(|(key, _)| *key == certain)
                .map_or(Ok(()), |&(_, label)| Err(self.goto(label)));
        }
        let cases: Vec<_> = cases
            .iter()
            .copied()
            .filter(|&(key, _)| known.is_none_or(|known| is_possible(key, known)))
            .collect();
        if cases.is_empty() {
            return Ok(());
        }

        let probe = self.probe(subject);
        let word = probe.word;
        let of_kind = |wanted: fn(Key) -> bool| -> Vec<_> {
            cases.iter().copied().filter(|&(key, _)| wanted(key)).collect()
        };
        for case in of_kind(|key| key == Key::Shape(Shape::List)) {
            let is_list = self.has_tag(word, Tag::List);
            self.take_case_if(is_list, word, case)?;
        }
        self.match_structures(word, &of_kind(|key| matches!(key, Key::Shape(Shape::Struct(_)))))?;
        self.match_immediates(
            word,
            &of_kind(|key| matches!(key, Key::Immediate(term) if term.is(Tag::Int))),
        )?;
        self.match_immediates(
            word,
            &of_kind(|key| matches!(key, Key::Immediate(term) if !term.is(Tag::Int))),
        )?;
        self.match_vectors(word, &of_kind(|key| matches!(key, Key::Shape(Shape::Vector(_)))), odd)?;
        self.conclude(&probe, unbound);
        Ok(())
    }

    /// The block of a case, for a jump that the caller emits.
    fn edge_to_case(
        &mut self,
        word: Value,
        (key, label): (Key, Label),
    ) -> cranelift_codegen::ir::Block {
        let before = self.facts.clone();
        let known = match key {
            Key::Immediate(term) if term.is(Tag::Int) => {
                Known::Int(Range::exactly(term.int_value()))
            }
            Key::Immediate(_) => Known::BOUND,
            Key::Shape(shape) => Known::Shape(shape),
        };
        self.facts.learn(Val::Word(word), known);
        let block = self.edge_to(label);
        self.facts = before;
        block
    }

    fn take_case_if(&mut self, condition: Value, word: Value, case: (Key, Label)) -> Emitted {
        let (taken, rest) = (self.edge_to_case(word, case), self.block());
        self.builder.ins().brif(condition, taken, &[], rest, &[]);
        self.builder.switch_to_block(rest);
        Ok(())
    }

    /// Takes the case whose number is `value`, or goes on at `rest`.
    fn match_numbers(
        &mut self,
        word: Value,
        value: Value,
        cases: &[(Key, Label)],
        number: impl Fn(Key) -> u64,
        rest: Label,
    ) -> Emitted {
        if cases.len() <= LONGEST_CHAIN {
            for &case in cases {
                let matches =
                    self.builder.ins().icmp_imm_s(IntCC::Equal, value, number(case.0) as i64);
                self.take_case_if(matches, word, case)?;
            }
            self.goto(rest);
            return self.land(rest);
        }
        let (mut switch, default) = (Switch::new(), self.edge_to(rest));
        for &case in cases {
            switch.set_entry(number(case.0).into(), self.edge_to_case(word, case));
        }
        // Cranelift makes a table only of numbers that have no gaps.
        let numbers = || cases.iter().map(|case| number(case.0));
        let span = numbers().min().unwrap_or(0)..numbers().max().unwrap_or(0);
        if span.end - span.start <= SPARSEST_TABLE * cases.len() as u64 {
            for gap in span {
                if !switch.entries().contains_key(&gap.into()) {
                    switch.set_entry(gap.into(), default);
                }
            }
        }
        switch.emit(&mut self.builder, value, default);
        self.land(rest)
    }

    fn match_structures(&mut self, word: Value, cases: &[(Key, Label)]) -> Emitted {
        if cases.is_empty() {
            return Ok(());
        }
        let (rest, is_structure) = (self.label(), self.has_tag(word, Tag::Struct));
        self.continue_if(is_structure, rest);
        let header = self.load(word, Tag::Struct, 0);
        let functor = self.builder.ins().ushr_imm_s(header, 32);
        let number = |key| match key {
            Key::Shape(Shape::Struct(functor)) => functor.0.number().into(),
            _ => u64::MAX,
        };
        self.match_numbers(word, functor, cases, number, rest)
    }

    /// The cases are all integers, or none is.
    fn match_immediates(&mut self, word: Value, cases: &[(Key, Label)]) -> Emitted {
        let bits = |key| if let Key::Immediate(term) = key { term.bits() } else { u64::MAX };
        let rest = self.label();
        let all = |low_bits: u32, wanted: u8| {
            cases.iter().all(|case| bits(case.0) & ((1 << low_bits) - 1) == u64::from(wanted))
        };
        let (is_kind, shift) = match cases.len() {
            0 => return Ok(()),
            count if count > LONGEST_CHAIN && all(Tag::BITS, Tag::Int as u8) => {
                (self.has_tag(word, Tag::Int), Tag::BITS)
            }
            count if count > LONGEST_CHAIN && all(u8::BITS, Term::ATOM) => {
                (self.has_low_byte(word, Term::ATOM), u8::BITS)
            }
            _ => return self.match_numbers(word, word, cases, bits, rest),
        };
        self.continue_if(is_kind, rest);
        let value = self.builder.ins().ushr_imm_s(word, i64::from(shift));
        self.match_numbers(word, value, cases, |key| bits(key) >> shift, rest)
    }

    fn match_vectors(&mut self, word: Value, cases: &[(Key, Label)], odd: Label) -> Emitted {
        if cases.is_empty() {
            return Ok(());
        }
        let (rest, not_flat, is_object) =
            (self.label(), self.label(), self.has_tag(word, Tag::Object));
        self.continue_if(is_object, rest);
        let header = self.load(word, Tag::Object, 0);
        let length = |key| if let Key::Shape(shape) = key { shape.parts() } else { 0 };
        self.match_numbers(
            word,
            header,
            cases,
            |key| Header::new(Kind::VECTOR, length(key)).0,
            not_flat,
        )?;
        for &(key, _) in cases {
            let version = Header::new(Kind::VECTOR_VERSION, length(key));
            let differs = self.builder.ins().icmp_imm_s(IntCC::NotEqual, header, version.0 as i64);
            self.continue_if(differs, odd);
        }
        self.goto(rest);
        self.land(rest)
    }

    /// A part of a term that has been matched with the shape.
    pub(super) fn part(&mut self, whole: Val, shape: Shape, index: usize) -> Val {
        let whole = self.facts.latest(whole);
        let (tag, header) = layout(shape);
        let word_index = usize::from(header.is_some()) + index;
        if let Val::Constant(term) = whole {
            return Val::Constant(term.address().get(word_index));
        }
        let computation = Computation::Part(whole, index);
        self.facts.recall(computation).unwrap_or_else(|| {
            let pointer = self.word(whole);
            let part = Val::Word(self.load(pointer, tag, word_index));
            self.facts.record(computation, part)
        })
    }
}
