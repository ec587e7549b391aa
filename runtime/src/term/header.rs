//! The words that are not terms: headers of objects, and the states of unbound cells.
//!
//! All have the tag `111` and a [`Kind`] in the rest of their low byte, so that the collector can
//! scan memory word by word although list cells and variables have no header.
//!
//! ```text
//!  63            32 31            8 7    3 2 0
//! |     number     |    fields     | kind |111|   structures and goals
//! |              length            | kind |111|   other objects
//! |             address            | kind |111|   hooked cells and forwarding words
//! ```

use super::Tag;
use super::address::Address;

/// The low byte of a word that is not a term.
#[derive(Clone, Copy, PartialEq, Eq, Debug, Hash)]
pub(crate) struct Kind(pub(crate) u8);

impl Kind {
    const fn nth(n: u8) -> Kind {
        Kind(n << Tag::BITS | Tag::Special as u8)
    }

    // Objects that never change.
    pub(crate) const STRUCT: Kind = Kind::nth(0);
    pub(crate) const FLOAT: Kind = Kind::nth(1);
    pub(crate) const VECTOR: Kind = Kind::nth(2);
    pub(crate) const STRING: Kind = Kind::nth(4);
    pub(crate) const CONTEXT: Kind = Kind::nth(6);
    pub(crate) const HOOK: Kind = Kind::nth(7);

    // Objects with an identity. A version differs from its flat kind in `VERSION_BIT` alone.
    pub(crate) const VECTOR_VERSION: Kind = Kind::nth(3);
    pub(crate) const STRING_VERSION: Kind = Kind::nth(5);
    pub(crate) const VECTOR_STORE: Kind = Kind::nth(8);
    pub(crate) const STRING_STORE: Kind = Kind::nth(9);
    pub(crate) const GOAL: Kind = Kind::nth(10);
    pub(crate) const MERGER: Kind = Kind::nth(11);
    /// A vector's store that has never held a pointer, and so needs no scanning.
    pub(crate) const PLAIN_STORE: Kind = Kind::nth(12);

    /// A hook whose goal holds a private binding.
    pub(crate) const SHADOW: Kind = Kind::nth(13);
    pub(crate) const RECORD: Kind = Kind::nth(14);
    pub(crate) const SCOPE: Kind = Kind::nth(15);
    /// A group or a deed, which nothing needs to tell apart.
    pub(crate) const PART: Kind = Kind::nth(16);

    // What a reference finds in place of a term; see `cell`. `is_pointing`, `is_veiled` and
    // `is_wrapper` depend on the order.
    pub(crate) const UNBOUND: Kind = Kind::nth(17);
    pub(crate) const RESTING: Kind = Kind::nth(18);
    pub(crate) const LOCAL: Kind = Kind::nth(19);
    pub(crate) const HOOKED: Kind = Kind::nth(20);
    pub(crate) const LAZY: Kind = Kind::nth(21);
    pub(crate) const SERVED: Kind = Kind::nth(22);
    pub(crate) const OWNED: Kind = Kind::nth(23);
    pub(crate) const WATCHED: Kind = Kind::nth(24);
    pub(crate) const SHADOWED: Kind = Kind::nth(25);
    pub(crate) const LOCKED: Kind = Kind::nth(26);
    pub(crate) const EARLY: Kind = Kind::nth(27);
    /// A value with the time of its binding, while the span is measured.
    pub(crate) const STAMP: Kind = Kind::nth(28);

    /// An object that keeps a Rust value alive.
    pub(crate) const HANDLE: Kind = Kind::nth(29);
    /// The collector has moved the object that began here.
    pub(crate) const FORWARD: Kind = Kind::nth(30);
    /// Stands for a word that has not been read.
    pub(crate) const UNSET: Kind = Kind::nth(31);

    pub(crate) const VERSION_BIT: u8 = 1 << Tag::BITS;
    pub(crate) const FIRST_VEILED: Kind = Kind::SHADOWED;

    /// Whether it is a cell's state that holds an address.
    #[inline]
    pub(crate) fn is_pointing(self) -> bool {
        (Kind::LOCAL.0..=Kind::SHADOWED.0).contains(&self.0)
    }

    /// Whether a reference that finds this may have a value all the same.
    #[inline]
    pub(crate) fn is_veiled(self) -> bool {
        self.0 >= Kind::FIRST_VEILED.0
    }

    /// Whether a reference that finds this points at a whole object, and not at a cell.
    #[inline]
    pub(crate) fn is_wrapper(self) -> bool {
        self.0 >= Kind::EARLY.0
    }

    #[inline]
    pub(crate) fn is_hook(self) -> bool {
        matches!(self, Kind::HOOK | Kind::SHADOW)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Debug, Hash)]
pub(crate) struct Header(pub(crate) u64);

impl Header {
    pub(crate) const KIND_BITS: u32 = 8;
    pub(crate) const NUMBER_SHIFT: u32 = 32;
    pub(crate) const MAX_FIELDS: usize = (1 << 24) - 1;
    /// The words of a version: header, link, index and former element.
    pub(crate) const VERSION_WORDS: usize = 4;

    pub(crate) const fn new(kind: Kind, length: usize) -> Header {
        Header((length as u64) << Self::KIND_BITS | kind.0 as u64)
    }

    pub(crate) const fn numbered(kind: Kind, number: u32, fields: usize) -> Header {
        Header((number as u64) << Self::NUMBER_SHIFT | Header::new(kind, fields).0)
    }

    pub(crate) const fn structure(functor: u32, arity: usize) -> Header {
        Header::numbered(Kind::STRUCT, functor, arity)
    }

    #[inline]
    pub(crate) fn pointing(kind: Kind, address: Address) -> Header {
        Header::new(kind, address.bits() as usize)
    }

    #[inline]
    pub(crate) fn kind(self) -> Kind {
        Kind(self.0 as u8)
    }

    #[inline]
    pub(crate) fn length(self) -> usize {
        (self.0 >> Self::KIND_BITS) as usize
    }

    #[inline]
    pub(crate) fn address(self) -> Address {
        Address::from_bits(self.0 >> Self::KIND_BITS)
    }

    #[inline]
    pub(crate) fn number(self) -> u32 {
        (self.0 >> Self::NUMBER_SHIFT) as u32
    }

    #[inline]
    pub(crate) fn fields(self) -> usize {
        self.length() & Self::MAX_FIELDS
    }

    /// Whether the words after this header point at nothing.
    #[inline]
    pub(crate) fn is_raw(self) -> bool {
        matches!(self.kind(), Kind::FLOAT | Kind::STRING | Kind::STRING_STORE | Kind::PLAIN_STORE)
    }

    /// Whether two copies of the object would do as well as one.
    #[inline]
    pub(crate) fn is_immutable(self) -> bool {
        matches!(
            self.kind(),
            Kind::STRUCT | Kind::FLOAT | Kind::VECTOR | Kind::STRING | Kind::CONTEXT
        )
    }

    /// The size of the object, this header included.
    #[inline]
    pub(crate) fn words(self) -> usize {
        match self.kind() {
            Kind::STRUCT | Kind::GOAL => 1 + self.fields(),
            Kind::STRING | Kind::STRING_STORE => 1 + self.length().div_ceil(8),
            Kind::VECTOR_VERSION | Kind::STRING_VERSION => Self::VERSION_WORDS,
            _ => 1 + self.length(),
        }
    }
}
