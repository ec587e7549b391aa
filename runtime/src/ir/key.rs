//! What a match can ask of the top level of a term.

use super::{Shape, Test, Var};
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term, View};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Immediate(Term),
    Shape(Shape),
}

impl Key {
    /// The only key that a resolved term matches, if there is any.
    pub(crate) fn of(term: Term) -> Option<Key> {
        Some(match term.view_resolved() {
            View::List(..) => Key::Shape(Shape::List),
            View::Struct(structure) => Key::Shape(Shape::Struct(structure.functor())),
            View::Vector(vector) => Key::Shape(Shape::Vector(vector.len().try_into().ok()?)),
            _ => Key::Immediate(Some(term).filter(|term| term.is_immediate())?),
        })
    }

    pub(crate) fn tested_by(test: &Test) -> Option<(Var, Key)> {
        match *test {
            Test::Equals(subject, constant) => Some((subject, Key::Immediate(constant))),
            Test::Unpack { subject, shape, .. } => Some((subject, Key::Shape(shape))),
            _ => None,
        }
    }

    /// A word that differs for each key.
    pub(crate) fn word(self) -> u64 {
        match self {
            Key::Immediate(term) => term.bits(),
            Key::Shape(shape) => shape.layout().1.map_or(Tag::List as u64, |header| header.0),
        }
    }

    /// The word of the key that a resolved term matches, or else of none.
    #[inline(always)]
    pub(crate) fn word_of(term: Term) -> u64 {
        match term.tag() {
            Tag::List => Tag::List as u64,
            Tag::Struct => term.address().header().0,
            Tag::Object => match term.address().header() {
                header if header.kind() == Kind::VECTOR_VERSION => {
                    Header::new(Kind::VECTOR, header.length()).0
                }
                header => header.0,
            },
            _ => term.bits(),
        }
    }
}
