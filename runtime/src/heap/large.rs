//! Objects too large for a block. Each has its own memory, which a major collection marks or frees.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use memmap2::{MmapMut, MmapRaw};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::pages::{self, ALWAYS_HUGE_BYTES};
use crate::term::address::{Address, WORD_BYTES};

/// From this size on, pages that the system zeroes on first touch beat the allocator.
const MAPPED_BYTES: usize = 1 << 20;

enum Memory {
    Allocated(Vec<AtomicU64>),
    Mapped(MmapRaw),
}

impl Memory {
    fn zeroed(words: usize) -> Memory {
        let bytes = words * WORD_BYTES;
        match (bytes >= MAPPED_BYTES).then(|| MmapMut::map_anon(bytes).map(MmapRaw::from)) {
            Some(Ok(memory)) => {
                if bytes > ALWAYS_HUGE_BYTES {
                    pages::prefer_huge(&memory, 0..bytes)
                } else {
                    pages::populate(&memory, 0..bytes)
                }
                Memory::Mapped(memory)
            }
            _ => Memory::Allocated((0..words).map(|_| AtomicU64::new(0)).collect()),
        }
    }

    fn start(&self) -> Address {
        match self {
            Memory::Allocated(words) => Address::of(words.as_ptr()),
            Memory::Mapped(pages) => Address::of(pages.as_ptr()),
        }
    }
}

struct Large {
    memory: Memory,
    bytes: usize,
    marked: bool,
}

#[derive(Default)]
pub(super) struct LargeObjects {
    objects: Mutex<FxHashMap<Address, Large>>,
    /// Dead, and freed one for each that is made. Freeing all at once would make the allocator give
    /// their pages back to the system, only to fault them in again.
    dead: Mutex<Vec<Memory>>,
    bytes: AtomicUsize,
    scanned_bytes: AtomicUsize,
}

impl LargeObjects {
    /// The words are all zero, which is the integer 0.
    pub(super) fn allocate(&self, words: usize) -> Address {
        drop(self.dead.lock().pop());
        let (memory, bytes) = (Memory::zeroed(words), words * WORD_BYTES);
        let start = memory.start();
        self.objects.lock().insert(start, Large { memory, bytes, marked: false });
        self.bytes.fetch_add(bytes, Relaxed);
        start
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    /// Of those that held pointers at the last sweep.
    pub(super) fn scanned_bytes(&self) -> usize {
        self.scanned_bytes.load(Relaxed)
    }

    /// Tells whether this is the first mark on one of these objects, which a constant is not.
    pub(super) fn mark(&self, start: Address) -> bool {
        self.objects
            .lock()
            .get_mut(&start)
            .is_some_and(|object| !std::mem::replace(&mut object.marked, true))
    }

    pub(super) fn sweep(&self) {
        let mut objects = self.objects.lock();
        let dead = objects
            .extract_if(|_, object| !std::mem::take(&mut object.marked))
            .map(|(_, object)| object.memory);
        *self.dead.lock() = dead.filter(|memory| matches!(memory, Memory::Allocated(_))).collect();
        let scanned = objects.iter().filter(|(start, _)| !start.header().is_raw());
        self.scanned_bytes.store(scanned.map(|(_, object)| object.bytes).sum(), Relaxed);
        self.bytes.store(objects.values().map(|object| object.bytes).sum(), Relaxed);
    }
}
