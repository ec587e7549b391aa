//! The one place where a number becomes a reference to a word of the heap.
//!
//! An [`Address`] is valid if it lies in an object that a heap or a program's constants still hold.
//! Terms keep to that because the collector runs only while every worker is between goals, and then
//! updates every term that is still held: see "Memory" in `docs/architecture.md`.
#![allow(unsafe_code)]

use std::ptr;
use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use super::Term;
use super::header::Header;

pub(crate) const WORD_BYTES: usize = size_of::<u64>();

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
#[repr(transparent)]
pub(crate) struct Address(u64);

impl Address {
    pub(crate) const NULL: Address = Address(0);

    #[inline]
    pub(crate) const fn from_bits(bits: u64) -> Address {
        Address(bits)
    }

    pub(crate) fn of<T>(start: *const T) -> Address {
        Address(start.expose_provenance() as u64)
    }

    #[inline]
    pub(crate) const fn bits(self) -> u64 {
        self.0
    }

    #[inline]
    pub(crate) fn offset(self, words: usize) -> Address {
        Address(self.0 + (words * WORD_BYTES) as u64)
    }

    #[inline]
    pub(crate) fn back(self, words: usize) -> Address {
        Address(self.0 - (words * WORD_BYTES) as u64)
    }

    #[inline]
    pub(crate) fn words_until(self, end: Address) -> usize {
        (end.0 - self.0) as usize / WORD_BYTES
    }

    #[inline]
    fn pointer<T>(self) -> *mut T {
        ptr::with_exposed_provenance_mut(self.0 as usize)
    }

    #[cfg(not(feature = "loom"))]
    #[inline]
    pub(crate) fn word<'heap>(self) -> &'heap std::sync::atomic::AtomicU64 {
        // SAFETY: the address is valid and aligned, as the module's comment says, and a word that
        // another thread can write is only ever accessed atomically.
        unsafe { &*self.pointer() }
    }

    #[inline]
    pub(crate) fn header(self) -> Header {
        Header(self.word().load(Relaxed))
    }

    #[inline]
    pub(crate) fn set_header(self, header: Header) {
        self.word().store(header.0, Relaxed);
    }

    #[inline]
    pub(crate) fn get(self, index: usize) -> Term {
        Term::from_bits(self.offset(index).word().load(Relaxed))
    }

    #[inline]
    pub(crate) fn set(self, index: usize, term: Term) {
        self.offset(index).word().store(term.bits(), Relaxed);
    }

    /// Starts to bring the word into the cache. Here the address need not be valid.
    #[inline(always)]
    pub(crate) fn prefetch(self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 processor has the instruction, and it never faults.
        unsafe {
            std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(self.pointer());
        }
    }

    /// Words of an object that never changes.
    #[cfg(not(feature = "loom"))]
    #[inline]
    pub(crate) fn terms<'heap>(self, count: usize) -> &'heap [Term] {
        // SAFETY: the object is valid and has that many words, which were written before it was
        // published and are not written again while a goal runs. `Term` is a transparent `u64`.
        unsafe { std::slice::from_raw_parts(self.pointer(), count) }
    }

    /// Bytes of a string that never changes.
    #[inline]
    pub(crate) fn bytes<'heap>(self, count: usize) -> &'heap [u8] {
        // SAFETY: as for `terms`.
        unsafe { std::slice::from_raw_parts(self.pointer(), count) }
    }

    /// A byte of a string's store.
    #[inline]
    pub(crate) fn byte<'heap>(self, index: usize) -> &'heap AtomicU8 {
        // SAFETY: the store is valid and longer than `index`. While goals run, its contents are
        // accessed only as single atomic bytes.
        unsafe { &*self.pointer::<AtomicU8>().add(index) }
    }

    /// Fills a new string, which no other thread can see yet.
    pub(crate) fn write_bytes(self, bytes: &[u8]) {
        // SAFETY: the caller has just allocated room for these bytes here, so nothing overlaps.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.pointer(), bytes.len()) }
    }
}
