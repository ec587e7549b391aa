//! The heap: generational, copying, and collected by several workers while the world is stopped.
//!
//! An object is born in a worker's nursery, is *aged* if it survives one collection, and is *old* if
//! it survives another. The middle step matters to streams: once the unbound end of one is old,
//! everything that is ever added to it looks alive until the next major collection.
//!
//! Allocation never collects. It asks for a collection and goes on, and the collection happens once
//! every worker has got back to its queue. So no stack is ever scanned.

mod arena;
mod collection;
mod evacuate;
mod handles;
mod large;
mod nursery;
mod pages;
mod sizing;
mod team;
mod to_space;
mod verify;

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicIsize, AtomicUsize};

use crossbeam::utils::CachePadded;
use parking_lot::Mutex;

pub(crate) use arena::{BLOCK_WORDS, Map};
pub(crate) use collection::{Fullness, Plan, Report};
pub(crate) use evacuate::Evacuator;
pub(crate) use handles::Tethers;
pub(crate) use nursery::{Nursery, Shortage};
pub(crate) use verify::Verifier;

use arena::Arena;
use collection::Generations;
use handles::Handles;
use large::LargeObjects;
use sizing::Sizing;
use team::Team;

/// Larger objects have memory of their own, are old from birth, and never move.
pub(crate) const LARGEST_SMALL_WORDS: usize = BLOCK_WORDS / 4;

pub(crate) struct Heap {
    arena: Arena,
    large: LargeObjects,
    pub(crate) handles: Handles,
    /// The bytes that searches hold in memory of their own.
    pub(crate) searches: Arc<AtomicUsize>,
    /// How many goals the workers' queues and registries hold.
    listed_goals: AtomicUsize,
    sizing: Sizing,
    generations: Mutex<Generations>,
    team: Team,
    /// The bytes that each worker adds to `balance` when it first allocates after a collection.
    share: AtomicUsize,
    /// The bytes left until a collection is due. Workers draw on it in large grants.
    balance: CachePadded<AtomicIsize>,
}

impl Heap {
    pub(crate) fn new(
        max_bytes: usize,
        nursery_bytes: Option<usize>,
        workers: usize,
    ) -> io::Result<Heap> {
        let arena = Arena::reserve(max_bytes, workers)?;
        let sizing = Sizing::new(max_bytes.min(arena.capacity()), nursery_bytes, workers);
        Ok(Heap {
            arena,
            large: LargeObjects::default(),
            handles: Handles::default(),
            searches: Arc::default(),
            listed_goals: AtomicUsize::new(0),
            share: AtomicUsize::new(sizing.first_share()),
            sizing,
            generations: Mutex::default(),
            team: Team::default(),
            balance: CachePadded::default(),
        })
    }

    pub(crate) fn map(&self) -> Map {
        self.arena.map
    }

    pub(crate) fn max_bytes(&self) -> usize {
        self.sizing.max_bytes
    }

    /// Of what lies outside the arena.
    fn outside_bytes(&self) -> usize {
        self.large.bytes() + self.handles.bytes() + self.searches.load(Relaxed)
    }

    /// How many bytes all searches together can have, with the heap not yet full.
    pub(crate) fn room_for_searches(&self) -> usize {
        let others =
            2 * self.generations.lock().bytes() + self.large.bytes() + self.handles.bytes();
        (self.max_bytes() / 4 * 3).saturating_sub(others)
    }

    /// What has survived collections, and all large objects.
    pub(crate) fn occupied_bytes(&self) -> usize {
        self.generations.lock().bytes() + self.outside_bytes()
    }

    /// The most memory that has been in use at once.
    pub(crate) fn peak_bytes(&self) -> usize {
        self.generations.lock().peak.max(self.arena.bytes_in_use() + self.outside_bytes())
    }

    /// Their lists lie outside the heap, but count toward its limit.
    pub(crate) fn note_listed_goals(&self, count: usize) {
        self.listed_goals.store(count, Relaxed);
    }

    /// Makes collections come this often, until the next one decides anew.
    pub(crate) fn limit_share(&self, bytes: usize) {
        self.share.fetch_min(bytes, Relaxed);
    }
}
