//! Making terms, on a worker's heap or among a program's constants.

use std::ops::Range;
use std::sync::atomic::AtomicU64;

use super::address::Address;
use super::header::{Header, Kind};
use super::{Atom, Functor, Structure, Tag, Term};

/// A source of words. The caller fills all of them before the next collection.
pub(crate) trait Allocate {
    fn allocate(&mut self, words: usize) -> Address;

    #[inline]
    fn object(&mut self, header: Header, fields: &[Term]) -> Address {
        let address = self.allocate(1 + fields.len());
        address.set_header(header);
        for (index, &field) in fields.iter().enumerate() {
            address.set(1 + index, field);
        }
        address
    }

    fn byte_object(&mut self, kind: Kind, bytes: &[u8]) -> Address {
        let header = Header::new(kind, bytes.len());
        let address = self.allocate(header.words());
        address.set_header(header);
        address.offset(1).write_bytes(bytes);
        address
    }
}

/// The constructors of terms.
#[allow(private_bounds, reason = "only the runtime can supply memory for terms")]
pub trait Build: Allocate {
    #[inline]
    fn cons(&mut self, head: Term, tail: Term) -> Term {
        let address = self.allocate(2);
        address.set(0, head);
        address.set(1, tail);
        Term::pointer(Tag::List, address)
    }

    fn list(&mut self, elements: &[Term], tail: Term) -> Term {
        elements.iter().rfold(tail, |rest, &element| self.cons(element, rest))
    }

    /// # Panics
    /// If the functor has another arity.
    #[inline]
    fn structure(&mut self, functor: Functor, arguments: &[Term]) -> Term {
        assert_eq!(functor.arity(), arguments.len());
        Term::pointer(Tag::Struct, self.object(functor.0, arguments))
    }

    /// A copy with another term at this index.
    ///
    /// # Panics
    /// If the index is out of range.
    #[inline]
    fn structure_but(&mut self, structure: Structure, index: usize, argument: Term) -> Term {
        assert!(index < structure.functor().arity());
        let copy = self.object(structure.functor().0, structure.arguments());
        copy.set(1 + index, argument);
        Term::pointer(Tag::Struct, copy)
    }

    /// The atom if there are no arguments, a list cell for `'.'/2`, and else a structure.
    fn compound(&mut self, name: Atom, arguments: &[Term]) -> Term {
        match *arguments {
            [] => name.into(),
            [head, tail] if name == Atom::DOT => self.cons(head, tail),
            _ => self.structure(Functor::new(name, arguments.len()), arguments),
        }
    }

    #[inline]
    fn float(&mut self, value: f64) -> Term {
        let bits = Term::from_bits(value.to_bits());
        Term::pointer(Tag::Object, self.object(Header::new(Kind::FLOAT, 1), &[bits]))
    }

    #[inline]
    fn vector(&mut self, elements: &[Term]) -> Term {
        Term::pointer(Tag::Object, self.object(Header::new(Kind::VECTOR, elements.len()), elements))
    }

    fn string(&mut self, bytes: &[u8]) -> Term {
        Term::pointer(Tag::Object, self.byte_object(Kind::STRING, bytes))
    }
}

impl<A: Allocate> Build for A {}

/// The ground terms of a program. They lie outside the heap, and last as long as this does.
/// Their parts must be constants too.
#[derive(Default)]
pub struct Constants {
    chunks: Vec<Vec<AtomicU64>>,
    /// How many words of the last chunk are taken.
    used: usize,
}

impl Constants {
    const CHUNK_WORDS: usize = 512;

    pub(crate) fn extents(&self) -> impl Iterator<Item = Range<Address>> {
        self.chunks.iter().map(|chunk| {
            let start = Address::of(chunk.as_ptr());
            start..start.offset(chunk.len())
        })
    }

    /// Takes over the terms of `other`, which stay where they are.
    pub fn absorb(&mut self, other: Constants) {
        if !other.chunks.is_empty() {
            self.chunks.extend(other.chunks);
            self.used = other.used;
        }
    }
}

impl Allocate for Constants {
    fn allocate(&mut self, words: usize) -> Address {
        if self.chunks.last().is_none_or(|chunk| chunk.len() - self.used < words) {
            let size = words.max(Self::CHUNK_WORDS);
            self.chunks.push((0..size).map(|_| AtomicU64::new(0)).collect());
            self.used = 0;
        }
        let start = Address::of(self.chunks[self.chunks.len() - 1].as_ptr()).offset(self.used);
        self.used += words;
        start
    }
}
