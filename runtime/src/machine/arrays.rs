//! Making, reading and updating vectors and strings.

use super::Machine;
use crate::foreign::Stop;
use crate::heap::LARGEST_SMALL_WORDS;
use crate::term::address::{Address, WORD_BYTES};
use crate::term::header::Header;
use crate::term::version::{self, Element, Version};
use crate::term::{Allocate, ByteString, Tag, Term, Vector, array};

/// Copying so few bytes is cheaper than making a version.
const ALWAYS_COPIED_BYTES: usize = 64;

impl Machine<'_> {
    pub fn zero_vector(&mut self, length: usize) -> Result<Term, Stop> {
        self.zeros::<Term>(length)
    }

    pub fn zero_string(&mut self, length: usize) -> Result<Term, Stop> {
        self.zeros::<u8>(length)
    }

    #[inline]
    pub fn vector_element(&mut self, vector: Vector, index: usize) -> Option<Term> {
        self.element(vector.0, index)
    }

    #[inline]
    pub fn string_element(&mut self, string: ByteString, index: usize) -> Option<u8> {
        self.element(string.0, index)
    }

    /// Gives the former element and the updated vector. The old vector keeps its contents.
    ///
    /// # Panics
    /// If the index is out of range.
    #[inline]
    pub fn set_vector_element(
        &mut self,
        vector: Vector,
        index: usize,
        element: Term,
    ) -> (Term, Term) {
        self.update(vector.0, index, element)
    }

    /// # Panics
    /// If the index is out of range.
    pub fn set_string_element(&mut self, string: ByteString, index: usize, byte: u8) -> Term {
        self.update(string.0, index, byte).1
    }

    fn zeros<E: Element>(&mut self, length: usize) -> Result<Term, Stop> {
        self.check_room(length.saturating_mul(size_of::<E>()))?;
        let is_flat = length * size_of::<E>() <= ALWAYS_COPIED_BYTES;
        let header = Header::new(if is_flat { E::FLAT } else { E::PLAIN_STORE }, length);
        let object = if header.words() > LARGEST_SMALL_WORDS {
            self.check_room(header.words() * WORD_BYTES)?;
            self.allocate_large(header.words(), false)
        } else {
            let object = self.allocate(header.words());
            (1..header.words()).for_each(|word| object.set(word, Term::ZERO));
            object
        };
        object.set_header(header);
        Ok(Term::pointer(
            Tag::Object,
            if is_flat { object } else { Version::new::<E>(self, object, length).0 },
        ))
    }

    #[inline]
    fn element<E: Element>(&mut self, array: Address, index: usize) -> Option<E> {
        let header = array.header();
        if header.kind() == E::FLAT || index >= header.length() {
            return array::get(array, index);
        }
        let (element, steps) = Version(array).read(index);
        // Renewing only once walks have cost as much keeps the total within twice the best.
        self.version_debt += steps;
        if steps > 0 && self.version_debt > header.length() {
            self.version_debt -= header.length();
            Version(array).renew::<E>(self);
            self.remember(array.offset(version::LINK));
        }
        Some(element)
    }

    #[inline(always)]
    fn update<E: Element>(&mut self, array: Address, index: usize, element: E) -> (E, Term) {
        let header = array.header();
        let access = self.access;
        assert!(index < header.length());
        if header.kind() == E::VERSION
            && let Some(update) = Version(array).update(self, index, element, access)
        {
            self.remember(array.offset(version::LINK));
            if !update.former.into_term().is_immediate() {
                self.remember(array.offset(version::FORMER));
            }
            if !element.into_term().is_immediate() {
                self.remember_change(update.store.offset(1 + index), update.former.into_term());
            }
            return (update.former, Term::pointer(Tag::Object, update.successor.0));
        }
        self.update_a_copy(array, index, element)
    }

    #[inline(never)]
    fn update_a_copy<E: Element>(&mut self, array: Address, index: usize, element: E) -> (E, Term) {
        // Like the empty board of a search, it may be updated again and again.
        let header = array.header();
        if header.kind() == E::VERSION && Version(array).age() > header.length() {
            Version(array).renew::<E>(self);
            self.remember(array.offset(version::LINK));
            return self.update(array, index, element);
        }
        let contents = array::contents::<E>(array);
        let is_flat = size_of_val(&*contents) <= ALWAYS_COPIED_BYTES;
        let is_plain = || contents.iter().all(|element| element.into_term().is_immediate());
        let kind = if is_flat {
            E::FLAT
        } else if is_plain() {
            E::PLAIN_STORE
        } else {
            E::STORE
        };
        let object = E::object(self, kind, &contents);

        element.save(object, index);
        let updated =
            if is_flat { object } else { Version::new::<E>(self, object, contents.len()).0 };
        (contents[index], Term::pointer(Tag::Object, updated))
    }
}
