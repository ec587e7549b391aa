//! A many-way match on the top level of one term.

use std::cmp::Reverse;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Value};

use super::facts::{Computation, Known, Range, Val};
use super::{Emitted, Emitter, Label};
use crate::ir::key::Key;
use crate::ir::{Shape, Type};
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// So few cases are compared one by one.
const LONGEST_CHAIN: usize = 6;
/// Fewer cases are searched by halves, which is predicted better than a jump through a table.
const SHORTEST_TABLE: usize = 64;
/// A jump table may have this many entries for each case.
const SPARSEST_TABLE: u64 = 8;

/// Keys of one class are told apart by one number.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    List,
    Structure,
    Vector,
    Integer,
    Symbol,
}

impl Class {
    fn of(key: Key) -> Class {
        match key {
            Key::Shape(Shape::List) => Class::List,
            Key::Shape(Shape::Struct(_)) => Class::Structure,
            Key::Shape(Shape::Vector(_)) => Class::Vector,
            Key::Immediate(term) if term.is(Tag::Int) => Class::Integer,
            Key::Immediate(_) => Class::Symbol,
        }
    }
}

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
        let mut cases: Vec<_> = cases
            .iter()
            .copied()
            .filter(|&(key, _)| known.is_none_or(|known| is_possible(key, known)))
            .collect();
        cases.sort_by_key(|&(_, label)| Reverse(self.odds_of(label)));
        if cases.is_empty() {
            return Ok(());
        }

        let probe = self.probe(subject);
        let word = probe.word;
        // The likeliest class is tested first.
        while let Some(&(first, _)) = cases.first() {
            let class = Class::of(first);
            let alike: Vec<_> =
                cases.extract_if(.., |&mut (key, _)| Class::of(key) == class).collect();
            match class {
                Class::List => {
                    let is_list = self.has_tag(word, Tag::List);
                    self.take_case_if(is_list, word, alike[0]);
                }
                Class::Structure => self.match_structures(word, &alike)?,
                Class::Integer | Class::Symbol => self.match_immediates(word, &alike)?,
                Class::Vector => self.match_vectors(word, &alike, odd)?,
            }
        }
        self.conclude(&probe, unbound);
        Ok(())
    }

    /// The block of a case, for a jump that the caller emits.
    fn edge_to_case(&mut self, word: Value, (key, label): (Key, Label)) -> Block {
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

    fn take_case_if(&mut self, condition: Value, word: Value, case: (Key, Label)) {
        let (taken, rest) = (self.edge_to_case(word, case), self.block());
        let odds = self.odds_of(case.1);
        self.branch(condition, taken, rest, 2 * odds >= self.odds);
        self.builder.switch_to_block(rest);
        self.odds = self.odds.saturating_sub(odds).max(self.odds.min(1));
    }

    /// Takes the case whose number is `value`, or goes on at `rest`. The likeliest come first.
    fn match_numbers(
        &mut self,
        word: Value,
        value: Value,
        mut cases: &[(Key, Label)],
        number: impl Fn(Key) -> u64,
        rest: Label,
    ) -> Emitted {
        while let Some((&case, others)) = cases.split_first()
            && (cases.len() <= LONGEST_CHAIN || 5 * self.odds_of(case.1) > self.odds)
        {
            let matches = self.builder.ins().icmp_imm_s(IntCC::Equal, value, number(case.0) as i64);
            self.take_case_if(matches, word, case);
            cases = others;
        }
        let mut targets: Vec<_> =
            cases.iter().map(|&case| (number(case.0), self.edge_to_case(word, case))).collect();
        targets.sort_by_key(|target| target.0);
        let default = self.ramp_to(rest);
        self.search(value, &targets, default);
        self.land(rest)
    }

    /// Jumps to the block whose number is `value`. The numbers are in order.
    fn search(&mut self, value: Value, targets: &[(u64, Block)], default: Block) {
        match *targets {
            [] => _ = self.builder.ins().jump(default, &[]),
            [(least, _), .., (most, _)]
                if targets.len() >= SHORTEST_TABLE
                    && most - least <= SPARSEST_TABLE * targets.len() as u64 =>
            {
                let mut table = vec![default; (most - least) as usize + 1];
                targets
                    .iter()
                    .for_each(|&(number, block)| table[(number - least) as usize] = block);
                let index = self.builder.ins().iadd_imm_s(value, (least as i64).wrapping_neg());
                self.jump_through(&table, index, default);
            }
            [(number, block), ref others @ ..] if others.len() < 3 => {
                let (matches, next) = (
                    self.builder.ins().icmp_imm_s(IntCC::Equal, value, number as i64),
                    self.block(),
                );
                self.branch(matches, block, next, false);
                self.builder.switch_to_block(next);
                self.search(value, others, default);
            }
            _ => {
                let (low, high) = targets.split_at(targets.len() / 2);
                let is_low =
                    self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, value, high[0].0 as i64);
                let halves = [(low, self.block()), (high, self.block())];
                self.branch(is_low, halves[0].1, halves[1].1, false);
                for (half, block) in halves {
                    self.builder.switch_to_block(block);
                    self.search(value, half, default);
                }
            }
        }
    }

    fn jump_through(&mut self, table: &[Block], index: Value, default: Block) {
        let (within, is_within) = (
            self.block(),
            self.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, index, table.len() as i64),
        );
        self.branch(is_within, within, default, true);
        self.builder.switch_to_block(within);
        let mut jump = |block| self.builder.func.dfg.block_call(block, &[]);
        let table =
            JumpTableData::new(jump(default), &table.iter().copied().map(jump).collect::<Vec<_>>());
        let (table, index) =
            (self.builder.create_jump_table(table), self.builder.ins().ireduce(I32, index));
        self.builder.ins().br_table(index, table);
    }

    /// For where none of the cases matches.
    fn label_after(&mut self, cases: &[(Key, Label)]) -> Label {
        let taken = cases.iter().map(|case| self.odds_of(case.1)).sum();
        self.label_with(self.odds.saturating_sub(taken).max(1))
    }

    fn match_structures(&mut self, word: Value, cases: &[(Key, Label)]) -> Emitted {
        let (rest, is_structure) = (self.label_after(cases), self.has_tag(word, Tag::Struct));
        self.continue_if(is_structure, rest);
        let header = self.load(word, Tag::Struct, 0);
        let functor = self.builder.ins().ushr_imm_s(header, i64::from(Header::NUMBER_SHIFT));
        let number = |key| match key {
            Key::Shape(Shape::Struct(functor)) => functor.0.number().into(),
            _ => u64::MAX,
        };
        self.match_numbers(word, functor, cases, number, rest)
    }

    /// The cases are all integers, or none is.
    fn match_immediates(&mut self, word: Value, cases: &[(Key, Label)]) -> Emitted {
        let bits = |key| if let Key::Immediate(term) = key { term.bits() } else { u64::MAX };
        let rest = self.label_after(cases);
        let all = |low_bits: u32, wanted: u8| {
            cases.iter().all(|case| bits(case.0) & ((1 << low_bits) - 1) == u64::from(wanted))
        };
        let (is_kind, shift) = match cases.len() {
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
        let (rest, not_flat, is_object) =
            (self.label_after(cases), self.label_after(cases), self.has_tag(word, Tag::Object));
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
        let (tag, header) = shape.layout();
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
