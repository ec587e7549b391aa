//! A term's word: its tag, and all that can be told from it without reading the heap.

use std::fmt;

use super::Atom;
use super::address::{Address, WORD_BYTES};
use super::header::Kind;
use crate::ir::PredicateId;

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
    /// Not a term; see [`header`](super::header).
    Special = 7,
}

impl Tag {
    pub(crate) const BITS: u32 = 3;
    pub(crate) const MASK: u64 = 7;
    pub(crate) const READ_ONLY_BIT: u64 = Tag::Ref as u64 ^ Tag::ReadOnly as u64;

    /// The bytes from a pointer with this tag to a word of its object.
    pub(crate) const fn field_offset(self, index: usize) -> i32 {
        (index * WORD_BYTES) as i32 - self as i32
    }
}

/// A value of the language, valid until the goal that holds it returns.
///
/// `==` compares words: it tells whether two resolved terms are the very same, which settles
/// equality only for integers and atoms. [`same`](super::same) compares contents.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct Term(u64);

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
    pub(super) const PREDICATE: u8 = Self::ATOM | 1 << Tag::BITS;
    pub(super) const MODULE: u8 = Self::ATOM | 2 << Tag::BITS;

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
