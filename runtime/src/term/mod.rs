//! Terms: one tagged 64-bit word each.

pub(crate) mod address;
pub(crate) mod array;
mod atom;
mod build;
pub(crate) mod header;
#[cfg(feature = "loom")]
mod modelled;
mod order;
pub(crate) mod pairs;
mod record;
pub(crate) mod version;

use std::fmt;
use std::sync::atomic::Ordering::Acquire;

pub use array::{ByteString, Vector};
pub use atom::{Atom, Functor};
pub(crate) use build::Allocate;
pub use build::{Build, Constants};
#[cfg(feature = "native")]
pub(crate) use order::order_at_a_glance;
#[cfg(feature = "native")]
pub(crate) use order::same_if_bound;
pub use order::{compare, same};
pub use record::Record;

use crate::foreign::{Fault, Stop};
use crate::ir::{Mark, PredicateId};
use address::Address;
use header::{Header, Kind};

/// The low three bits of a word.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Tag {
    /// Zero, so that sums and comparisons need no untagging.
    Int = 0,
    /// Points at a cell.
    Ref = 1,
    /// Points at a head and a tail.
    List = 2,
    /// Points at a functor and its arguments.
    Struct = 3,
    /// An atom, a predicate or a module, told apart by the rest of the low byte.
    Symbol = 4,
    /// Points at a cell, which cannot be bound through it.
    ReadOnly = 5,
    /// Points at any other header.
    Object = 6,
    /// Not a term; see [`header`].
    Special = 7,
}

impl Tag {
    pub(crate) const BITS: u32 = 3;
    pub(crate) const MASK: u64 = 7;
    pub(crate) const READ_ONLY_BIT: u64 = Tag::Ref as u64 ^ Tag::ReadOnly as u64;

    /// The bytes from a pointer with this tag to a word of its object.
    pub(crate) const fn field_offset(self, index: usize) -> i32 {
        (index * address::WORD_BYTES) as i32 - self as i32
    }
}

/// A value of the language, valid until the goal that holds it returns.
///
/// `==` compares words: it tells whether two resolved terms are the very same, which settles
/// equality only for integers and atoms. [`same`] compares contents.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Term(u64);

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
    pub const MAX_INT: i64 = i64::MAX >> Tag::BITS;
    pub const MIN_INT: i64 = i64::MIN >> Tag::BITS;
    pub const NIL: Term = Term::atom(Atom::NIL);
    pub const ZERO: Term = Term::int(0);
    pub(crate) const UNSET: Term = Term(Kind::UNSET.0 as u64);

    /// The bits of the tag that are clear in an immediate term.
    pub(crate) const POINTER_BITS: u64 = 3;

    // The low bytes of the three kinds of symbol.
    pub(crate) const ATOM: u8 = Tag::Symbol as u8;
    const PREDICATE: u8 = Self::ATOM | 1 << Tag::BITS;
    const MODULE: u8 = Self::ATOM | 2 << Tag::BITS;

    /// An integer that is known to be in range; see [`Term::checked_int`].
    #[inline]
    pub const fn int(value: i64) -> Term {
        debug_assert!(Self::MIN_INT <= value && value <= Self::MAX_INT);
        Term((value << Tag::BITS) as u64)
    }

    pub fn checked_int(value: i64) -> Option<Term> {
        (Self::MIN_INT..=Self::MAX_INT).contains(&value).then(|| Term::int(value))
    }

    const fn symbol(low_byte: u8, number: u32) -> Term {
        Term((number as u64) << 8 | low_byte as u64)
    }

    #[inline]
    pub const fn atom(atom: Atom) -> Term {
        Term::symbol(Self::ATOM, atom.0)
    }

    pub const fn predicate(predicate: PredicateId) -> Term {
        Term::symbol(Self::PREDICATE, predicate.0)
    }

    pub const fn module(name: Atom) -> Term {
        Term::symbol(Self::MODULE, name.0)
    }

    #[inline]
    pub(crate) const fn from_bits(bits: u64) -> Term {
        Term(bits)
    }

    /// The word itself. For an unbound variable, a number that tells it from the others.
    #[inline]
    pub const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn pointer(tag: Tag, address: Address) -> Term {
        Term(address.bits() + tag as u64)
    }

    #[inline]
    pub(crate) fn tag(self) -> Tag {
        match self.0 & Tag::MASK {
            0 => Tag::Int,
            1 => Tag::Ref,
            2 => Tag::List,
            3 => Tag::Struct,
            4 => Tag::Symbol,
            5 => Tag::ReadOnly,
            6 => Tag::Object,
            _ => Tag::Special,
        }
    }

    #[inline]
    pub(crate) fn is(self, tag: Tag) -> bool {
        self.0 & Tag::MASK == tag as u64
    }

    /// Of either kind.
    #[inline]
    pub(crate) fn is_reference(self) -> bool {
        self.0 & 3 == Tag::Ref as u64
    }

    /// A reference as `X?`. Any other term is itself.
    #[inline]
    pub(crate) fn read_only(self) -> Term {
        if self.is(Tag::Ref) { Term(self.0 | Tag::READ_ONLY_BIT) } else { self }
    }

    /// Of a reference.
    #[inline]
    pub(crate) fn unmarked(self) -> Term {
        Term(self.0 & !Tag::READ_ONLY_BIT)
    }

    /// The content of a cell, as it looks through a reference to that.
    #[inline]
    pub(crate) fn seen_through(self, reference: Term) -> Term {
        if reference.is(Tag::ReadOnly) { self.read_only() } else { self }
    }

    /// Whether it is an unbound variable that cannot be bound through this term.
    pub fn is_read_only(self) -> bool {
        self.resolve().is(Tag::ReadOnly)
    }

    /// The mark that this reference has, if it is to an unbound variable.
    pub fn mark(self) -> Option<Mark> {
        crate::sight::mark_of(self)
    }

    /// Whether the word is the whole term: an integer, an atom, a predicate or a module.
    #[inline]
    pub fn is_immediate(self) -> bool {
        self.0 & Self::POINTER_BITS == 0
    }

    #[inline]
    pub(crate) fn address(self) -> Address {
        Address::from_bits(self.0 & !Tag::MASK)
    }

    /// The value of a term that is known to be a resolved integer.
    #[inline]
    pub(crate) fn int_value(self) -> i64 {
        self.0 as i64 >> Tag::BITS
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

    /// Follows bound variables, to a value or to the reference to an unbound cell. It sees the private
    /// bindings of the running scope. A `?` is kept and a `^` is not.
    #[inline]
    pub fn resolve(mut self) -> Term {
        while self.is_reference() {
            let content = Term(self.address().word().load(Acquire));
            if self.is(Tag::ReadOnly) || content.is(Tag::Special) {
                let is_plain = self.is(Tag::Ref) && !Header(content.0).kind().is_veiled();
                return if is_plain { self } else { crate::sight::resolve(self) };
            }
            self = content;
        }
        self
    }

    /// Follows only the bindings that everybody sees, and stops at a `^`. So it loses nothing.
    #[inline]
    pub(crate) fn follow(mut self) -> Term {
        while self.is_reference() {
            let content = Term(self.address().word().load(Acquire));
            if content.is(Tag::Special) {
                break;
            }
            self = content.seen_through(self);
        }
        self
    }

    /// Resolves the term, or asks to wait for it.
    #[inline]
    pub fn bound(self) -> Result<Term, Stop> {
        let term = self.resolve();
        if term.is_reference() { Err(Stop::Wait(term)) } else { Ok(term) }
    }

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
                let number = (self.0 >> 8) as u32;
                match self.0 as u8 {
                    Self::ATOM => View::Atom(Atom(number)),
                    Self::PREDICATE => View::Predicate(PredicateId(number)),
                    _ => View::Module(Atom(number)),
                }
            }
            Tag::Object => match address.header().kind() {
                Kind::FLOAT => View::Float(f64::from_bits(address.get(1).0)),
                Kind::VECTOR | Kind::VECTOR_VERSION => View::Vector(Vector(address)),
                Kind::STRING | Kind::STRING_VERSION => View::String(ByteString(address)),
                Kind::MERGER => View::Merger(crate::merger::output_of(address)),
                Kind::RECORD => View::Record(Record::from_term(self)),
                Kind::SCOPE | Kind::HANDLE | Kind::GOAL => View::Internal,
                kind => unreachable!("an object of {kind:?} is no term"),
            },
            Tag::Special => unreachable!("{:?} is no term", Header(self.0)),
        }
    }

    /// The stop for a term that is not what a goal needs: a wait if it was unbound, else a fault.
    /// The term must be the resolved one that was looked at.
    #[cold]
    pub fn is_not(self, expected: &'static str) -> Stop {
        if self.is_reference() {
            Stop::Wait(self)
        } else {
            Fault::Type { expected, found: self }.into()
        }
    }
}

/// Defines a method that waits for a term and takes it as one type.
macro_rules! accessors {
    ($($name:ident: $variant:ident($type:ty) in $tag:ident = $expected:literal,)*) => {
        impl Term {$(
            #[doc = concat!("Waits for the term, which must be ", $expected, ".")]
            #[inline(always)]
            pub fn $name(self) -> Result<$type, Stop> {
                let term = self.resolve();
                match term.is(Tag::$tag).then(|| term.view_resolved()) {
                    Some(View::$variant(value)) => Ok(value),
                    _ => Err(term.is_not($expected)),
                }
            }
        )*}
    };
}

accessors! {
    to_atom: Atom(Atom) in Symbol = "an atom",
    to_float: Float(f64) in Object = "a float",
    to_vector: Vector(Vector) in Object = "a vector",
    to_byte_string: String(ByteString) in Object = "a string",
    to_predicate: Predicate(PredicateId) in Symbol = "a predicate",
    to_module: Module(Atom) in Symbol = "a module",
}

impl Term {
    /// Waits for the term, which must be an integer.
    #[inline]
    pub fn to_int(self) -> Result<i64, Stop> {
        let term = self.resolve();
        if term.is(Tag::Int) { Ok(term.int_value()) } else { Err(term.is_not("an integer")) }
    }

    /// Waits for the term, which must be a list: its head and tail, or `None` for `[]`.
    #[inline]
    pub fn to_list(self) -> Result<Option<(Term, Term)>, Stop> {
        let term = self.resolve();
        match term.tag() {
            Tag::List => Ok(Some((term.address().get(0), term.address().get(1)))),
            _ if term == Term::NIL => Ok(None),
            _ => Err(term.is_not("a list")),
        }
    }
}

impl From<Atom> for Term {
    fn from(atom: Atom) -> Term {
        Term::atom(atom)
    }
}

/// Shows only what the word itself says, so it is safe on a term that has outlived its heap.
impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_immediate() {
            self.view_resolved().fmt(out)
        } else {
            write!(out, "{:?}@{:x}", self.tag(), self.address().bits())
        }
    }
}
