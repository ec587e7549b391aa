//! Prolog's standard order: variables, numbers, atoms, strings, and then what has parts.

use std::cmp::Ordering;

use super::store::Run;
use super::{Store, Word};
use crate::search::number::Number;
use crate::term::Tag;
use crate::term::header::Kind;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    Variable,
    Number,
    Atom,
    String,
    Compound,
    Vector,
    Code,
}

impl Store {
    pub(crate) fn compare(&mut self, mut left: Word, mut right: Word) -> Ordering {
        let mut run = Run::default();
        self.walk.start();
        loop {
            (left, right) = (self.resolve(left), self.resolve(right));
            if left != right {
                let order = self.compare_tops(left, right);
                if order.is_ne() {
                    return order;
                }
                if let Some(parts) = self.common_parts(left, right) {
                    self.walk.descend(&mut run, parts);
                }
            }
            let Some(cells) = self.walk.next(&mut run) else { return Ordering::Equal };
            (left, right) = (self.cells[cells.0], self.cells[cells.1]);
        }
    }

    fn compare_tops(&self, left: Word, right: Word) -> Ordering {
        if let (Some(left), Some(right)) = (left.as_int(), right.as_int()) {
            return left.cmp(&right);
        }
        let rank = self.rank(left);
        rank.cmp(&self.rank(right)).then_with(|| match rank {
            Rank::Variable | Rank::Code => left.cmp(&right),
            Rank::Number => match (self.as_number(left), self.as_number(right)) {
                (Some(left), Some(right)) => left.standard_order(right),
                _ => Ordering::Equal,
            },
            Rank::Atom | Rank::Compound => {
                let key = |term| self.as_callable(term).map(|it| (it.1.len(), it.0.name()));
                key(left).cmp(&key(right))
            }
            Rank::String => {
                let bytes = |term| Word::to_bytes(&self.cells[self.extent(term)]);
                bytes(left).cmp(&bytes(right))
            }
            Rank::Vector => self.extent(left).len().cmp(&self.extent(right).len()),
        })
    }

    pub(crate) fn as_number(&self, term: Word) -> Option<Number> {
        term.as_int().map(Number::Int).or_else(|| self.as_float(term).map(Number::Float))
    }

    fn rank(&self, term: Word) -> Rank {
        match term.tag() {
            Tag::Ref => Rank::Variable,
            Tag::Int => Rank::Number,
            Tag::List | Tag::Struct => Rank::Compound,
            Tag::Object => match self.cells[term.index()].kind() {
                Kind::FLOAT => Rank::Number,
                Kind::STRING => Rank::String,
                _ => Rank::Vector,
            },
            _ if term.as_atom().is_some() => Rank::Atom,
            _ => Rank::Code,
        }
    }
}
