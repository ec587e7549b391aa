//! Objects that have an identity, and whose fields no program can see.
//!
//! ```text
//! record  | header | class | serial number | fields … |
//! ```

use std::sync::atomic::Ordering::{Acquire, Release};

use super::address::Address;
use super::header::{Header, Kind};
use super::{Allocate, Atom, Tag, Term};
use crate::sync::AtomicU64;

const CLASS: usize = 1;
const SERIAL: usize = 2;
const FIELDS: usize = 3;

/// It unifies only with itself. Whoever reads a field sees the whole term that was put there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Record(Address);

impl Record {
    pub(crate) fn new(
        heap: &mut impl Allocate,
        class: Atom,
        serial: i64,
        fields: &[Term],
    ) -> Record {
        let address = heap.allocate(FIELDS + fields.len());
        address.set_header(Header::new(Kind::RECORD, FIELDS - 1 + fields.len()));
        address.set(CLASS, class.into());
        address.set(SERIAL, Term::int(serial));
        fields.iter().enumerate().for_each(|(index, &field)| address.set(FIELDS + index, field));
        Record(address)
    }

    /// Of a resolved term that is known to be one.
    #[inline]
    pub(crate) fn from_term(term: Term) -> Record {
        Record(term.address())
    }

    #[inline]
    pub fn term(self) -> Term {
        Term::pointer(Tag::Object, self.0)
    }

    #[inline]
    pub fn class(self) -> Atom {
        Atom((self.0.get(CLASS).bits() >> Header::KIND_BITS) as u32)
    }

    /// Unlike its address, this stays the same. Of two that one worker has made, the later has the higher.
    pub fn serial(self) -> i64 {
        self.0.get(SERIAL).int_value()
    }

    /// # Panics
    /// If it has no such field.
    #[inline]
    pub fn get(self, field: usize) -> Term {
        Term::from_bits(self.word(field).load(Acquire))
    }

    #[inline]
    pub(crate) fn place(self, field: usize) -> Address {
        assert!(FIELDS + field <= self.0.header().length());
        self.0.offset(FIELDS + field)
    }

    #[inline]
    pub(crate) fn word<'heap>(self, field: usize) -> &'heap AtomicU64 {
        self.place(field).word()
    }

    /// For a term that points at nothing, of which the collector need not be told.
    #[inline]
    pub fn set_immediate(self, field: usize, term: Term) {
        assert!(term.is_immediate());
        self.word(field).store(term.bits(), Release);
    }
}

impl Term {
    #[inline]
    pub fn as_record(self, class: Atom) -> Option<Record> {
        let term = self.resolve();
        let record = (term.object_kind() == Some(Kind::RECORD)).then(|| Record::from_term(term));
        record.filter(|record| record.class() == class)
    }
}
