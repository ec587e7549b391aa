//! The predicates that have been compiled at run time, by number.
//!
//! Like a term, one stays valid until the goal that has looked it up returns: only the collector frees
//! code, and only code that no goal and no handle refers to.
#![allow(unsafe_code)]

use std::any::Any;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::Routine;
use crate::interpreter::{Code, Style};
use crate::ir::PredicateId;

/// One such predicate, with all of its code.
pub(crate) struct Lodger {
    pub(crate) routine: Routine,
    pub(crate) codes: [OnceLock<Code>; Style::COUNT],
    #[cfg(feature = "native")]
    pub(crate) native: crate::native::Berth,
    pub(super) note: Box<dyn Any + Send + Sync>,
    /// The numbers of all the predicates of its extension, which are freed together.
    pub(super) fellows: Arc<[PredicateId]>,
}

#[derive(Default)]
pub struct Annex {
    /// Each is null, or owns its lodger.
    rooms: boxcar::Vec<AtomicPtr<Lodger>>,
    vacant: Mutex<Vec<PredicateId>>,
}

impl Annex {
    /// What was given with the predicate in its [`Extension`](super::Extension).
    pub fn note<T: Any>(&self, id: PredicateId) -> Option<&T> {
        self.get(id)?.note.downcast_ref()
    }

    /// The number of the predicate at `index` of the extension that `id` came in.
    pub fn fellow(&self, id: PredicateId, index: usize) -> Option<PredicateId> {
        self.get(id)?.fellows.get(index).copied()
    }

    fn room(&self, id: PredicateId) -> Option<&AtomicPtr<Lodger>> {
        self.rooms.get(id.0.checked_sub(PredicateId::FIRST_ANNEXED)? as usize)
    }

    #[inline]
    pub(crate) fn get(&self, id: PredicateId) -> Option<&Lodger> {
        // SAFETY: a pointer that is not null came from a box in `lodge`, and is freed only when the
        // collector has found the predicate unused, or the heap is dropped. No goal runs at either time.
        unsafe { self.room(id)?.load(Acquire).as_ref() }
    }

    pub(super) fn reserve(&self, count: usize) -> Vec<PredicateId> {
        let mut vacant = self.vacant.lock();
        let new = || {
            PredicateId(PredicateId::FIRST_ANNEXED + self.rooms.push(AtomicPtr::default()) as u32)
        };
        (0..count).map(|_| vacant.pop().unwrap_or_else(new)).collect()
    }

    /// For a room that has been reserved, and is still empty.
    pub(super) fn lodge(&self, id: PredicateId, lodger: Lodger) {
        if let Some(room) = self.room(id) {
            room.store(Box::into_raw(Box::new(lodger)), Release);
        }
    }

    /// Only while no goal runs.
    pub(super) fn evict(&self, id: PredicateId) {
        let Some(room) = self.room(id) else { return };
        let lodger = room.swap(std::ptr::null_mut(), Acquire);
        if !lodger.is_null() {
            // SAFETY: the swap has made this the box's only owner, and nobody is using it; see `get`.
            drop(unsafe { Box::from_raw(lodger) });
            self.vacant.lock().push(id);
        }
    }
}
