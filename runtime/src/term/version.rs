//! Vectors and strings that are updated in place, while every older version keeps its contents.
//!
//! ```text
//! version  | header: length | link | index | former |
//! store    | header: length | elements … |
//! ```
//!
//! The newest version links to the store, and counts its updates in `index`. An update turns it into a difference: it links to its
//! successor, and records the element that it had at one index. Readers take no lock: they read, and
//! then check that the link has not changed.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};

use super::address::{Address, WORD_BYTES};
use super::header::{Header, Kind};
use super::{Allocate, Tag, Term};
use crate::sync::{Access, Backoff};

pub(crate) const LINK: usize = 1;
pub(crate) const INDEX: usize = 2;
pub(crate) const FORMER: usize = 3;

/// The tag of a link to a store. A link to a successor is an object like any other.
pub(crate) const STORE_TAG: Tag = Tag::Struct;
/// The link of a version that is being turned into a difference.
pub(crate) const CLAIMED: Term = Term::ZERO;

/// After so many updates a copy takes over, or an old version would keep ever more differences alive.
const UPDATES_PER_ELEMENT: usize = 4;
const LEAST_UPDATES: usize = 256;

/// What a store holds: terms or bytes.
pub(crate) trait Element: Copy {
    const FLAT: Kind;
    const VERSION: Kind;
    const STORE: Kind;
    /// Of a store that holds only integers and atoms.
    const PLAIN_STORE: Kind;

    fn flat<'heap>(object: Address) -> &'heap [Self];
    fn object(heap: &mut impl Allocate, kind: Kind, elements: &[Self]) -> Address;
    fn load(store: Address, index: usize) -> Self;
    fn save(self, store: Address, index: usize);
    fn into_term(self) -> Term;
    fn from_term(term: Term) -> Self;
}

impl Element for Term {
    const FLAT: Kind = Kind::VECTOR;
    const VERSION: Kind = Kind::VECTOR_VERSION;
    const STORE: Kind = Kind::VECTOR_STORE;
    const PLAIN_STORE: Kind = Kind::PLAIN_STORE;

    #[inline]
    fn flat<'heap>(object: Address) -> &'heap [Term] {
        object.offset(1).terms(object.header().length())
    }

    fn object(heap: &mut impl Allocate, kind: Kind, elements: &[Term]) -> Address {
        heap.object(Header::new(kind, elements.len()), elements)
    }

    #[inline]
    fn load(store: Address, index: usize) -> Term {
        Term::from_bits(store.offset(1 + index).word().load(Acquire))
    }

    #[inline]
    fn save(self, store: Address, index: usize) {
        if !self.is_immediate() && store.header().kind() == Kind::PLAIN_STORE {
            store.set_header(Header::new(Kind::VECTOR_STORE, store.header().length()));
        }
        store.offset(1 + index).word().store(self.bits(), Release);
    }

    fn into_term(self) -> Term {
        self
    }

    fn from_term(term: Term) -> Term {
        term
    }
}

impl Element for u8 {
    const FLAT: Kind = Kind::STRING;
    const VERSION: Kind = Kind::STRING_VERSION;
    const STORE: Kind = Kind::STRING_STORE;
    const PLAIN_STORE: Kind = Kind::STRING_STORE;

    #[inline]
    fn flat<'heap>(object: Address) -> &'heap [u8] {
        object.offset(1).bytes(object.header().length())
    }

    fn object(heap: &mut impl Allocate, kind: Kind, elements: &[u8]) -> Address {
        heap.byte_object(kind, elements)
    }

    #[inline]
    fn load(store: Address, index: usize) -> u8 {
        store.offset(1).byte(index).load(Acquire)
    }

    #[inline]
    fn save(self, store: Address, index: usize) {
        store.offset(1).byte(index).store(self, Release);
    }

    fn into_term(self) -> Term {
        Term::int(self.into())
    }

    fn from_term(term: Term) -> u8 {
        term.int_value() as u8
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Version(pub(crate) Address);

enum State {
    Newest { store: Address },
    Outdated { successor: Version, index: usize, former: Term },
}

/// An update that was made in place.
pub(crate) struct Update<E> {
    pub(crate) store: Address,
    pub(crate) former: E,
    pub(crate) successor: Version,
}

impl Version {
    #[inline]
    pub(crate) fn new<E: Element>(
        heap: &mut impl Allocate,
        store: Address,
        length: usize,
    ) -> Version {
        let address = heap.allocate(Header::VERSION_WORDS);
        address.set_header(Header::new(E::VERSION, length));
        address.set(LINK, Term::pointer(STORE_TAG, store));
        address.set(INDEX, Term::ZERO);
        address.set(FORMER, Term::ZERO);
        Version(address)
    }

    #[inline]
    fn field(self, field: usize) -> Term {
        Term::from_bits(self.0.offset(field).word().load(Acquire))
    }

    #[inline]
    fn set_field(self, field: usize, term: Term) {
        self.0.offset(field).word().store(term.bits(), Release);
    }

    #[inline]
    fn state(self) -> State {
        let backoff = Backoff::new();
        loop {
            let link = self.field(LINK);
            if link.is(STORE_TAG) {
                return State::Newest { store: link.address() };
            }
            // A renewed version can be updated again, so even a difference may change.
            let (index, former) = (self.field(INDEX).int_value() as usize, self.field(FORMER));
            if link != CLAIMED && self.field(LINK) == link {
                return State::Outdated { successor: Version(link.address()), index, former };
            }
            backoff.snooze();
        }
    }

    /// An element, and how many differences lay on the way to it.
    #[inline]
    pub(crate) fn read<E: Element>(mut self, wanted: usize) -> (E, usize) {
        let mut steps = 0;
        loop {
            match self.state() {
                State::Newest { store } => {
                    let element = E::load(store, wanted);
                    if self.field(LINK) == Term::pointer(STORE_TAG, store) {
                        return (element, steps);
                    }
                }
                State::Outdated { index, former, .. } if index == wanted => {
                    return (E::from_term(former), steps);
                }
                State::Outdated { successor, .. } => {
                    self = successor;
                    steps += 1;
                }
            }
        }
    }

    /// Follows the differences to the store.
    fn walk(mut self, mut difference: impl FnMut(usize, Term)) -> Address {
        loop {
            match self.state() {
                State::Newest { store } => return store,
                State::Outdated { successor, index, former } => {
                    difference(index, former);
                    self = successor;
                }
            }
        }
    }

    /// How many differences lie between this version and the store.
    pub(crate) fn age(self) -> usize {
        let mut age = 0;
        self.walk(|_, _| age += 1);
        age
    }

    /// Its first `length` elements.
    pub(crate) fn prefix<E: Element>(self, length: usize) -> Vec<E> {
        let mut store = self.walk(|_, _| {});
        loop {
            let mut elements: Vec<E> = (0..length).map(|index| E::load(store, index)).collect();
            // An update that the copy has seen made its difference first, so this walk meets it.
            let mut differences = Vec::new();
            let end = self.walk(|index, former| differences.push((index, former)));
            if end == store {
                for &(index, former) in
                    differences.iter().rev().filter(|difference| difference.0 < length)
                {
                    elements[index] = E::from_term(former);
                }
                return elements;
            }
            store = end;
        }
    }

    /// Changes the store, unless it is worn out, this version is outdated, or another update wins the race.
    #[inline(always)]
    pub(crate) fn update<E: Element>(
        self,
        heap: &mut impl Allocate,
        index: usize,
        element: E,
        access: Access,
    ) -> Option<Update<E>> {
        let link = self.field(LINK);
        let (length, updates) = (self.0.header().length(), self.field(INDEX).int_value() as usize);
        if !link.is(STORE_TAG) || updates >= UPDATES_PER_ELEMENT * length + LEAST_UPDATES {
            return None;
        }
        let store = link.address();
        // The claim below would keep the cache misses of successive updates from overlapping.
        store.offset(1 + index * size_of::<E>() / WORD_BYTES).prefetch();
        let successor = Version::new::<E>(heap, store, length);
        successor.0.set(INDEX, Term::int(updates as i64 + 1));
        let word = self.0.offset(LINK).word();
        access.replace(word, link.bits(), CLAIMED.bits()).ok()?;
        let former = E::load(store, index);
        self.set_field(INDEX, Term::int(index as i64));
        self.set_field(FORMER, former.into_term());
        self.set_field(LINK, Term::pointer(Tag::Object, successor.0));
        element.save(store, index);
        Some(Update { store, former, successor })
    }

    /// Gives an outdated version a store of its own, so that it is quick to read and update again.
    pub(crate) fn renew<E: Element>(self, heap: &mut impl Allocate) {
        let link = self.field(LINK);
        if link.is(Tag::Object) {
            let store = Term::pointer(
                STORE_TAG,
                E::object(heap, E::STORE, &self.prefix(self.0.header().length())),
            );
            // Losing the race means that another reader has done the same.
            let word = self.0.offset(LINK).word();
            let _ = word.compare_exchange(link.bits(), store.bits(), AcqRel, Relaxed);
        }
    }
}
