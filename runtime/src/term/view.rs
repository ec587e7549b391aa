//! Looking at the top level of a term, without waiting for it.

use super::address::Address;
use super::header::{Header, Kind};
use super::{Atom, ByteString, Functor, Record, Tag, Term, Vector};
use crate::ir::PredicateId;

/// The top level of a term.
#[derive(Clone, Copy, Debug)]
pub enum View {
    /// Holds the resolved reference without its mark, which identifies the variable.
    Unbound(Term),
    Int(i64),
    Atom(Atom),
    List(Term, Term),
    Struct(Structure),
    Float(f64),
    Vector(Vector),
    String(ByteString),
    Predicate(PredicateId),
    Module(Atom),
    /// The state of a merger, which shows only among the arguments of its goals. Holds the
    /// unbound end of its output.
    Merger(Term),
    Record(Record),
    /// A handle or a part of a race, which shows only among the arguments of the runtime's own goals.
    Internal,
}

#[derive(Clone, Copy, Debug)]
pub struct Structure(Address);

impl Structure {
    #[inline]
    pub fn functor(self) -> Functor {
        Functor(self.0.header())
    }

    #[inline]
    pub fn arguments<'heap>(self) -> &'heap [Term] {
        self.0.offset(1).terms(self.functor().arity())
    }

    /// All but the module of a set.
    #[inline]
    pub fn visible_arguments<'heap>(self) -> &'heap [Term] {
        let functor = self.functor();
        self.0.offset(1).terms(functor.arity() - usize::from(functor == Functor::SET))
    }
}

impl Term {
    #[inline(always)]
    pub fn view(self) -> View {
        self.resolve().view_resolved()
    }

    /// Like `view`, but a reference is taken to be unbound whatever has happened to it since.
    #[inline(always)]
    pub(crate) fn view_resolved(self) -> View {
        let address = self.address();
        match self.tag() {
            Tag::Int => View::Int(self.int_value()),
            Tag::Ref | Tag::ReadOnly => View::Unbound(self.unmarked()),
            Tag::List => View::List(address.get(0), address.get(1)),
            Tag::Struct => View::Struct(Structure(address)),
            Tag::Symbol => {
                let number = (self.bits() >> 8) as u32;
                match self.bits() as u8 {
                    Self::ATOM => View::Atom(Atom(number)),
                    Self::PREDICATE => View::Predicate(PredicateId(number)),
                    _ => View::Module(Atom(number)),
                }
            }
            Tag::Object => match address.header().kind() {
                Kind::FLOAT => View::Float(f64::from_bits(address.get(1).bits())),
                Kind::VECTOR | Kind::VECTOR_VERSION => View::Vector(Vector(address)),
                Kind::STRING | Kind::STRING_VERSION => View::String(ByteString(address)),
                Kind::MERGER => View::Merger(crate::merger::output_of(address)),
                Kind::RECORD => View::Record(Record::from_term(self)),
                Kind::SCOPE | Kind::HANDLE | Kind::GOAL => View::Internal,
                kind => unreachable!("an object of {kind:?} is no term"),
            },
            Tag::Special => unreachable!("{:?} is no term", Header(self.bits())),
        }
    }

    /// The kind of a resolved term's header, if it is an object.
    #[inline]
    pub(crate) fn object_kind(self) -> Option<Kind> {
        self.is(Tag::Object).then(|| self.address().header().kind())
    }

    #[inline]
    pub(crate) fn as_vector(self) -> Option<Vector> {
        let term = self.resolve();
        matches!(term.object_kind(), Some(Kind::VECTOR | Kind::VECTOR_VERSION))
            .then(|| Vector(term.address()))
    }

    #[inline]
    pub fn as_structure(self) -> Option<Structure> {
        let term = self.resolve();
        term.is(Tag::Struct).then(|| Structure(term.address()))
    }

    #[inline]
    pub fn as_cell(self) -> Option<(Term, Term)> {
        let term = self.resolve();
        term.is(Tag::List).then(|| (term.address().get(0), term.address().get(1)))
    }

    /// Of a list that is known to end. It stops at the first tail that is no list cell.
    #[inline]
    pub fn list_elements(self) -> impl Iterator<Item = Term> {
        std::iter::successors(self.as_cell(), |(_, rest)| rest.as_cell())
            .map(|(element, _)| element)
    }

    #[inline]
    pub fn as_variable(self) -> Option<Term> {
        Some(self.resolve()).filter(|term| term.is_reference()).map(Term::unmarked)
    }

    #[inline]
    pub fn as_index(self) -> Option<usize> {
        let term = if self.is(Tag::Int) { self } else { self.resolve() };
        term.is(Tag::Int).then(|| term.int_value().try_into().ok())?
    }
}
