//! One worker's part of the heap.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::arena::{BLOCK_BYTES, BLOCK_WORDS, Block, Space};
use super::{Evacuator, Heap};
use crate::term::address::{Address, WORD_BYTES};

/// The most that a worker takes from the shared balance, or the shared arena, at once.
const GRANT_BYTES: usize = 256 << 10;

const PREFETCH_DISTANCE: usize = 16;

#[derive(Default)]
pub(crate) struct Nursery {
    /// Kept from one collection to the next, so that they stay in this core's cache.
    blocks: Vec<Block>,
    blocks_used: usize,
    /// Bytes drawn from the heap's balance and not handed out yet.
    credit: usize,
    /// Bytes handed out since the last collection.
    pub(crate) allocated: usize,
    /// The part of that in large objects, all of which a minor collection keeps.
    pub(crate) large_bytes: usize,
    /// Words of old objects that may point at young ones.
    pub(crate) remembered: Vec<Address>,
    /// Large objects made since the last collection, which may too.
    new_large: Vec<Address>,
}

/// What an allocation has found. It has been served all the same.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Shortage {
    None,
    CollectionDue,
    /// The arena is used up, and the program must end before any collection.
    Exhausted,
}

impl Nursery {
    /// Room for at least `words`, which are few enough for a block.
    pub(crate) fn refill(
        &mut self,
        heap: &Heap,
        worker: usize,
        words: usize,
    ) -> (Range<Address>, Shortage) {
        let share = heap.share.load(Relaxed);
        // A stack that drains after a tiny nursery is used up would waste most of each block.
        let size = (share.max(self.allocated / 2) / WORD_BYTES).clamp(words, BLOCK_WORDS);
        let shortage = self.charge(heap, size * WORD_BYTES);
        if self.blocks_used == self.blocks.len() {
            heap.arena.take(share.min(GRANT_BYTES).div_ceil(BLOCK_BYTES), &mut self.blocks);
            for &block in &self.blocks[self.blocks_used..] {
                heap.arena.label(block, Space::Nursery, worker);
            }
        }
        let Some(&block) = self.blocks.get(self.blocks_used) else {
            let start = heap.large.allocate(size);
            return (start..start.offset(size), Shortage::Exhausted);
        };
        self.blocks_used += 1;
        let start = heap.arena.start(block);
        (start..start.offset(size), shortage)
    }

    /// Zeroed words. `holds_terms` says whether the caller will put any but integers in them.
    pub(crate) fn allocate_large(
        &mut self,
        heap: &Heap,
        words: usize,
        holds_terms: bool,
    ) -> (Address, Shortage) {
        let start = heap.large.allocate(words);
        self.large_bytes += words * WORD_BYTES;
        if holds_terms {
            self.new_large.push(start);
        }
        (start, self.charge(heap, words * WORD_BYTES))
    }

    pub(crate) fn charge(&mut self, heap: &Heap, bytes: usize) -> Shortage {
        let share = heap.share.load(Relaxed);
        let income = if self.allocated == 0 { share as isize } else { 0 };
        self.allocated += bytes;
        if let Some(rest) = self.credit.checked_sub(bytes) {
            self.credit = rest;
            return Shortage::None;
        }
        let grant = (share / 4).min(GRANT_BYTES).max(bytes);
        self.credit += grant - bytes;
        let change = income - grant as isize;
        let balance = heap.balance.fetch_add(change, Relaxed) + change;
        if balance < 0 { Shortage::CollectionDue } else { Shortage::None }
    }

    /// Traces the old objects that may point at young ones. A major collection finds them itself.
    pub(crate) fn trace(&mut self, evacuator: &mut Evacuator) {
        if !evacuator.is_major() {
            for (index, &word) in self.remembered.iter().enumerate() {
                self.remembered
                    .get(index + PREFETCH_DISTANCE)
                    .into_iter()
                    .for_each(|ahead| ahead.prefetch());
                evacuator.trace_old_word(word);
            }
            self.new_large.iter().for_each(|&object| evacuator.trace_large(object));
        }
        self.remembered.clear();
        self.new_large.clear();
    }

    /// Gives up the blocks that it has filled, since everything is about to be old.
    pub(crate) fn surrender(&mut self) -> impl Iterator<Item = Block> {
        self.remembered.clear();
        self.new_large.clear();
        self.blocks.drain(..std::mem::take(&mut self.blocks_used))
    }

    /// Starts afresh after a collection, keeping no more blocks than were of use.
    pub(crate) fn reset(&mut self, heap: &Heap) {
        let share_blocks = (heap.share.load(Relaxed) + GRANT_BYTES) / BLOCK_BYTES;
        let kept = self.blocks.len().min(self.blocks_used.min(share_blocks));
        if kept < self.blocks.len() {
            heap.arena.give_back(self.blocks.drain(kept..));
        }
        (self.blocks_used, self.credit, self.allocated, self.large_bytes) = (0, 0, 0, 0);
    }
}
