//! What tests and steps work on.

use crate::term::header::{Header, Kind};
use crate::term::{Functor, Tag, Term};

/// A variable of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The `count` variables that start with this one.
    pub fn and_following(self, count: usize) -> impl Iterator<Item = Var> {
        (self.0..self.0 + count as u32).map(Var)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    /// An immediate term, or a ground one from the program's [`Constants`](crate::Constants).
    Constant(Term),
}

impl Operand {
    pub fn var(self) -> Option<Var> {
        match self {
            Operand::Var(var) => Some(var),
            Operand::Constant(_) => None,
        }
    }
}

/// The top level of a term that has parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    List,
    Struct(Functor),
    Vector(u32),
}

impl Shape {
    pub fn parts(self) -> usize {
        match self {
            Shape::List => 2,
            Shape::Struct(functor) => functor.arity(),
            Shape::Vector(length) => length as usize,
        }
    }

    /// The tag of a new term of this shape, and the header that precedes its parts.
    #[inline]
    pub(crate) fn layout(self) -> (Tag, Option<Header>) {
        match self {
            Shape::List => (Tag::List, None),
            Shape::Struct(functor) => (Tag::Struct, Some(functor.0)),
            Shape::Vector(length) => {
                (Tag::Object, Some(Header::new(Kind::VECTOR, length as usize)))
            }
        }
    }
}
