//! One word of a search's memory.
//!
//! The tags are those of a [`Term`], and so are the immediate words. A variable is a word that refers to
//! itself. Every word has a tag, even inside a float or a string, so nothing has to know where it is.
//!
//! ```text
//! float   | header | high half | low half |
//! string  | header | length | seven bytes | seven bytes | … |
//! ```

use crate::term::header::{Header, Kind};
use crate::term::{Atom, Functor, Tag, Term, View};

const BYTES_PER_WORD: usize = 7;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
#[repr(transparent)]
pub(crate) struct Word(pub(crate) u64);

impl Word {
    pub(crate) const ZERO: Word = Word(0);
    pub(crate) const NIL: Word = Word::atom(Atom::NIL);
    pub(crate) const FLOAT: Word = Word(Header::new(Kind::FLOAT, 2).0);
    pub(crate) const SET: Word = Word(Functor::SET.0.0);
    /// The low byte of a cut's barrier: a symbol that no term has.
    pub(crate) const BARRIER: u8 = Term::ATOM | 31 << Tag::BITS;

    #[inline]
    pub(crate) const fn int(value: i64) -> Word {
        Word(Term::int(value).bits())
    }

    /// An index or a size, as an integer. Its bits are the same in bytes.
    #[inline]
    pub(crate) const fn count(count: usize) -> Word {
        Word((count as u64) << Tag::BITS)
    }

    pub(crate) const fn atom(atom: Atom) -> Word {
        Word(Term::atom(atom).bits())
    }

    #[inline]
    pub(crate) const fn pointer(tag: Tag, index: usize) -> Word {
        Word(Word::count(index).0 | tag as u64)
    }

    /// What a cut needs to remove the choice points from this level on.
    pub(crate) fn barrier(level: usize) -> Word {
        Word((level as u64) << 8 | Word::BARRIER as u64)
    }

    pub(crate) fn as_barrier(self) -> Option<usize> {
        (self.0 as u8 == Word::BARRIER).then_some((self.0 >> 8) as usize)
    }

    /// Only an immediate one may be looked into.
    #[inline]
    pub(crate) fn term(self) -> Term {
        Term::from_bits(self.0)
    }

    #[inline]
    pub(crate) fn tag(self) -> Tag {
        self.term().tag()
    }

    #[inline]
    pub(crate) fn is(self, tag: Tag) -> bool {
        self.term().is(tag)
    }

    #[inline]
    pub(crate) fn is_immediate(self) -> bool {
        self.term().is_immediate()
    }

    #[inline]
    pub(crate) fn is_pointer(self) -> bool {
        !self.is_immediate() && !self.is(Tag::Special)
    }

    /// Of a pointer or a count.
    #[inline]
    pub(crate) fn index(self) -> usize {
        (self.0 >> Tag::BITS) as usize
    }

    /// The same word, once all memory has moved up by so many words.
    #[inline]
    pub(crate) fn shifted(self, words: usize) -> Word {
        if self.is_pointer() { Word(self.0 + Word::count(words).0) } else { self }
    }

    #[inline]
    pub(crate) fn as_int(self) -> Option<i64> {
        self.is(Tag::Int).then(|| self.term().int_value())
    }

    pub(crate) fn as_atom(self) -> Option<Atom> {
        match (self.0 as u8 == Term::ATOM).then(|| self.term().view_resolved()) {
            Some(View::Atom(atom)) => Some(atom),
            _ => None,
        }
    }

    /// Of a header.
    pub(crate) fn kind(self) -> Kind {
        Header(self.0).kind()
    }

    /// Of a structure's header.
    pub(crate) fn functor(self) -> Functor {
        Functor(Header(self.0))
    }

    /// How many words follow this header.
    #[inline]
    pub(crate) fn parts(self) -> usize {
        let header = Header(self.0);
        if header.kind() == Kind::STRUCT { header.fields() } else { header.length() }
    }

    /// With the header.
    pub(crate) fn of_float(value: f64) -> [Word; 3] {
        let bits = value.to_bits();
        [Word::FLOAT, Word::count((bits >> 32) as usize), Word::count(bits as u32 as usize)]
    }

    pub(crate) fn to_float(object: &[Word]) -> f64 {
        f64::from_bits((object[1].index() as u64) << 32 | object[2].index() as u64)
    }

    /// With the header.
    pub(crate) fn of_string(bytes: &[u8]) -> Vec<Word> {
        let pack = |bytes: &[u8]| {
            Word::count(bytes.iter().rfold(0, |word, &byte| word << 8 | usize::from(byte)))
        };
        let header = Header::new(Kind::STRING, 1 + bytes.len().div_ceil(BYTES_PER_WORD));
        let start = [Word(header.0), Word::count(bytes.len())];
        start.into_iter().chain(bytes.chunks(BYTES_PER_WORD).map(pack)).collect()
    }

    pub(crate) fn to_bytes(object: &[Word]) -> Vec<u8> {
        let unpack = |word: &Word| word.index().to_le_bytes().into_iter().take(BYTES_PER_WORD);
        object[2..].iter().flat_map(unpack).take(object[1].index()).collect()
    }
}

/// The top level of a term that has parts.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) struct Shape {
    pub(crate) tag: Tag,
    pub(crate) header: Option<Word>,
}

impl Shape {
    pub(crate) const LIST: Shape = Shape { tag: Tag::List, header: None };

    pub(crate) fn compound(name: Atom, arity: usize) -> Shape {
        if (name, arity) == (Atom::DOT, 2) {
            return Shape::LIST;
        }
        Shape { tag: Tag::Struct, header: Some(Word(Functor::new(name, arity).0.0)) }
    }

    pub(crate) fn vector(length: usize) -> Shape {
        Shape { tag: Tag::Object, header: Some(Word(Header::new(Kind::VECTOR, length).0)) }
    }

    /// How many words come before the parts.
    #[inline]
    pub(crate) fn lead(self) -> usize {
        usize::from(self.header.is_some())
    }
}
