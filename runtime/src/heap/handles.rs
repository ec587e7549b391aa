//! Rust values that live for as long as the heap refers to them.
//!
//! ```text
//! handle  | header | its key in the table |
//! ```
//!
//! Only a major collection looks for the dead. Their bytes count toward the heap's size, which is what
//! brings one about. A value that is code is also kept by its goals, and by any of its constants.

use std::any::Any;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use slab::Slab;

use crate::ir::PredicateId;
use crate::term::address::Address;

pub(crate) type Value = Arc<dyn Any + Send + Sync>;

/// What else refers to a value, besides its handle.
#[derive(Default)]
pub(crate) struct Tethers {
    pub(crate) predicates: Vec<PredicateId>,
    pub(crate) constants: Vec<Range<Address>>,
}

struct Entry {
    value: Value,
    bytes: usize,
    tethers: Tethers,
    is_marked: AtomicBool,
}

#[derive(Default)]
struct Table {
    entries: Slab<Entry>,
    by_predicate: FxHashMap<PredicateId, usize>,
    /// From the start of some constants, to their end and the key.
    by_address: BTreeMap<Address, (Address, usize)>,
}

impl Table {
    fn mark(&self, key: usize) {
        self.entries[key].is_marked.store(true, Relaxed);
    }
}

#[derive(Default)]
pub(crate) struct Handles {
    table: RwLock<Table>,
    bytes: AtomicUsize,
    has_constants: AtomicBool,
}

impl Handles {
    /// Gives the key.
    pub(crate) fn add(&self, value: Value, bytes: usize, tethers: Tethers) -> usize {
        let table = &mut *self.table.write();
        let key = table.entries.vacant_key();
        table.by_predicate.extend(tethers.predicates.iter().map(|&id| (id, key)));
        for range in &tethers.constants {
            table.by_address.insert(range.start, (range.end, key));
            self.has_constants.store(true, Relaxed);
        }
        self.bytes.fetch_add(bytes, Relaxed);
        table.entries.insert(Entry { value, bytes, tethers, is_marked: false.into() })
    }

    pub(crate) fn get(&self, key: usize) -> Option<Value> {
        self.table.read().entries.get(key).map(|entry| entry.value.clone())
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    #[cold]
    pub(super) fn mark(&self, key: usize) {
        self.table.read().mark(key);
    }

    #[cold]
    pub(super) fn mark_predicate(&self, id: PredicateId) {
        let table = self.table.read();
        table.by_predicate.get(&id).into_iter().for_each(|&key| table.mark(key));
    }

    /// For any address outside the arena.
    #[inline]
    pub(super) fn mark_constant(&self, address: Address) {
        if self.has_constants.load(Relaxed) {
            let table = self.table.read();
            let below = table.by_address.range(..=address).next_back();
            below.filter(|(_, (end, _))| address < *end).inspect(|(_, (_, key))| table.mark(*key));
        }
    }

    pub(super) fn sweep(&self) {
        let Table { entries, by_predicate, by_address } = &mut *self.table.write();
        entries.retain(|_, entry| {
            let is_alive = std::mem::take(entry.is_marked.get_mut());
            if !is_alive {
                entry.tethers.predicates.iter().for_each(|id| _ = by_predicate.remove(id));
                entry.tethers.constants.iter().for_each(|it| _ = by_address.remove(&it.start));
                self.bytes.fetch_sub(entry.bytes, Relaxed);
            }
            is_alive
        });
        self.has_constants.store(!by_address.is_empty(), Relaxed);
    }
}
