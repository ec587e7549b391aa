//! The heap's words under loom: an atomic for each address that an execution touches.
//!
//! So any memory will do for a model, a real arena included. Loom also reports a thread that reaches a
//! word before its first use has been published to it.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::Term;
use super::address::Address;
use crate::sync::AtomicU64;

#[derive(Default)]
struct Memory {
    places: RefCell<FxHashMap<Address, usize>>,
    words: boxcar::Vec<AtomicU64>,
    /// What has been read from runs of words, and lent out as slices.
    copies: boxcar::Vec<Box<[Term]>>,
}

loom::lazy_static! {
    static ref MEMORY: Memory = Memory::default();
}

impl Address {
    pub(crate) fn word<'heap>(self) -> &'heap AtomicU64 {
        let Memory { places, words, .. } = &*MEMORY;
        &words[*places.borrow_mut().entry(self).or_insert_with(|| words.push(AtomicU64::new(0)))]
    }

    pub(crate) fn terms<'heap>(self, count: usize) -> &'heap [Term] {
        let copies = &MEMORY.copies;
        &copies[copies.push((0..count).map(|index| self.get(index)).collect())]
    }
}
