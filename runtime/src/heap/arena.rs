//! One reservation of address space, cut into blocks, with a table that says what each holds.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::io;
use std::sync::atomic::Ordering::Relaxed;

use memmap2::{MmapOptions, MmapRaw};
use parking_lot::Mutex;

use super::pages::{self, ALWAYS_HUGE_BYTES};
use crate::term::address::{Address, WORD_BYTES};

pub(crate) const BLOCK_BYTES: usize = 32 << 10;
pub(crate) const BLOCK_WORDS: usize = BLOCK_BYTES / WORD_BYTES;

/// So much is touched only as it is used, so that a tiny program stays tiny.
const LAZY_BYTES: usize = 256 << 10;
/// So much is fetched a little at a time, and the rest by huge pages' worth.
const SMALL_PAGED_BYTES: usize = 2 << 20;
/// No larger heap is reserved, whatever the limit: addresses are finite too.
const LARGEST_HEAP_BYTES: usize = 1 << 42;

/// The bits of an entry in the table that hold its [`Space`].
const SPACE_BITS: u32 = 2;

/// What a block holds. A collection empties the blocks of `Nursery` and `Aged`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Space {
    /// Also anything outside the arena: constants and large objects.
    Old = 0,
    /// The copies that the present collection has made of nursery objects.
    Survivor = 1,
    Nursery = 2,
    Aged = 3,
}

impl Space {
    #[inline]
    pub(crate) fn is_young(self) -> bool {
        self != Space::Old
    }

    #[inline]
    pub(crate) fn is_condemned(self) -> bool {
        matches!(self, Space::Nursery | Space::Aged)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Block(u32);

/// What it takes to find a block's entry in the table. Cheap to copy into a hot loop.
#[derive(Clone, Copy)]
pub(crate) struct Map {
    base: Address,
    bytes: usize,
    /// A word for each block: its space, and above that the worker that allocated in it.
    table: Address,
}

impl Map {
    /// It has no blocks, so everything is old.
    pub(crate) const EMPTY: Map = Map { base: Address::NULL, bytes: 0, table: Address::NULL };

    #[inline]
    pub(crate) fn contains(self, address: Address) -> bool {
        (address.bits().wrapping_sub(self.base.bits()) as usize) < self.bytes
    }

    /// If the address is in the arena.
    pub(super) fn block_start(self, address: Address) -> Option<Address> {
        self.contains(address).then(|| address.back(self.base.words_until(address) % BLOCK_WORDS))
    }

    #[inline]
    fn entry(self, address: Address) -> u64 {
        let offset = address.bits().wrapping_sub(self.base.bits()) as usize;
        if offset < self.bytes {
            self.table.offset(offset / BLOCK_BYTES).word().load(Relaxed)
        } else {
            0
        }
    }

    #[inline]
    pub(crate) fn space(self, address: Address) -> Space {
        match self.entry(address) & ((1 << SPACE_BITS) - 1) {
            0 => Space::Old,
            1 => Space::Survivor,
            2 => Space::Nursery,
            _ => Space::Aged,
        }
    }

    /// The worker whose nursery holds the address, if any does.
    pub(crate) fn owner(self, address: Address) -> Option<usize> {
        (self.space(address) == Space::Nursery)
            .then(|| (self.entry(address) >> SPACE_BITS) as usize)
    }
}

#[derive(Default)]
struct Supply {
    /// The lowest comes first, which keeps the heap compact and runs of blocks in order.
    returned: BinaryHeap<Reverse<Block>>,
    /// No block from here on has been used.
    frontier: u32,
    /// The bytes for which the system has been asked.
    populated: usize,
}

pub(crate) struct Arena {
    pub(crate) map: Map,
    supply: Mutex<Supply>,
    /// What the arena has beyond the largest heap, for allocation while a collection is due.
    slack: usize,
    blocks: MmapRaw,
    _table: MmapRaw,
}

impl Arena {
    /// Reserves room for a heap of `max_bytes`, or for as much of that as the system allows.
    pub(crate) fn reserve(max_bytes: usize, workers: usize) -> io::Result<Arena> {
        let mut heap_bytes = max_bytes.min(LARGEST_HEAP_BYTES);
        loop {
            let slack = heap_bytes / 2 + (16 << 20) + workers * 32 * BLOCK_BYTES;
            match Arena::map((heap_bytes + slack).next_multiple_of(BLOCK_BYTES), slack) {
                Err(_) if heap_bytes > 16 << 20 => heap_bytes /= 2,
                result => return result,
            }
        }
    }

    fn map(bytes: usize, slack: usize) -> io::Result<Arena> {
        let reserve =
            |bytes| MmapOptions::new().len(bytes).no_reserve_swap().map_anon().map(MmapRaw::from);
        let (blocks, table) = (reserve(bytes)?, reserve(bytes / BLOCK_BYTES * WORD_BYTES)?);
        if bytes > ALWAYS_HUGE_BYTES {
            pages::prefer_huge(&blocks, ALWAYS_HUGE_BYTES..bytes);
        }
        let map =
            Map { base: Address::of(blocks.as_ptr()), bytes, table: Address::of(table.as_ptr()) };
        Ok(Arena { map, supply: Mutex::default(), slack, blocks, _table: table })
    }

    pub(crate) fn capacity(&self) -> usize {
        self.map.bytes - self.slack
    }

    pub(crate) fn start(&self, block: Block) -> Address {
        self.map.base.offset(block.0 as usize * BLOCK_WORDS)
    }

    pub(crate) fn label(&self, block: Block, space: Space, owner: usize) {
        let entry = self.map.table.offset(block.0 as usize);
        entry.word().store((owner as u64) << SPACE_BITS | space as u64, Relaxed);
    }

    /// Adds up to `count` blocks to `blocks`: fewer only if the arena is used up.
    pub(crate) fn take(&self, count: usize, blocks: &mut Vec<Block>) {
        let mut supply = self.supply.lock();
        for _ in 0..count {
            if let Some(Reverse(block)) = supply.returned.pop() {
                blocks.push(block);
            } else if (supply.frontier as usize) < self.map.bytes / BLOCK_BYTES {
                blocks.push(Block(supply.frontier));
                supply.frontier += 1;
            }
        }
        let wanted = match supply.frontier as usize * BLOCK_BYTES {
            used @ ..SMALL_PAGED_BYTES => used,
            used => pages::next_boundary(&self.blocks, used).min(self.map.bytes),
        };
        let fresh = supply.populated.max(LAZY_BYTES)..wanted.min(ALWAYS_HUGE_BYTES);
        supply.populated = wanted;
        drop(supply);
        pages::populate(&self.blocks, fresh);
    }

    pub(crate) fn give_back(&self, blocks: impl IntoIterator<Item = Block>) {
        self.supply.lock().returned.extend(blocks.into_iter().map(Reverse));
    }

    pub(crate) fn bytes_in_use(&self) -> usize {
        let supply = self.supply.lock();
        (supply.frontier as usize - supply.returned.len()) * BLOCK_BYTES
    }
}
