//! The blocks that one worker copies into during a collection, and what it has yet to scan of them.

use std::ops::Range;

use super::Heap;
use super::arena::{BLOCK_WORDS, Block, Space};
use crate::term::address::{Address, WORD_BYTES};

/// How many blocks it takes from the shared arena at once.
const BLOCKS_PER_GRANT: usize = 8;

#[derive(Default)]
pub(super) struct Filled {
    pub(super) blocks: Vec<Block>,
    pub(super) bytes: usize,
}

/// Where the copies of one age go. `scanned..top` is still to be scanned, and `top..end` is free.
pub(super) struct Destination {
    scanned: Address,
    pub(super) top: Address,
    pub(super) end: Address,
    filled: Filled,
}

impl Destination {
    fn new(room: Option<Range<Address>>) -> Destination {
        let Range { start, end } = room.unwrap_or(Address::NULL..Address::NULL);
        Destination { scanned: start, top: start, end, filled: Filled::default() }
    }

    fn take_unscanned(&mut self) -> Option<Range<Address>> {
        let range = self.scanned..self.top;
        self.skip(range.clone());
        (!range.is_empty()).then_some(range)
    }

    /// Counts these words as scanned, if they are the next.
    #[inline(always)]
    pub(super) fn skip(&mut self, range: Range<Address>) {
        if self.scanned == range.start {
            self.scanned = range.end;
            self.filled.bytes += range.start.words_until(range.end) * WORD_BYTES;
        }
    }
}

pub(super) struct ToSpace {
    /// For what comes from the nursery, and for what comes from the aged space.
    destinations: [Destination; 2],
    /// What is to be scanned outside the present blocks of those.
    pub(super) backlog: Vec<Range<Address>>,
    spare_blocks: Vec<Block>,
    exhausted: bool,
}

/// A [`ToSpace`] in which all has been scanned.
pub(super) struct Copies {
    pub(super) survivors: Filled,
    pub(super) old: Filled,
    /// What is left of the last old block.
    pub(super) old_gap: Option<Range<Address>>,
    pub(super) spare_blocks: Vec<Block>,
    /// Whether some have not fitted in the arena.
    pub(super) exhausted: bool,
}

impl Copies {
    pub(super) fn bytes(&self) -> usize {
        self.survivors.bytes + self.old.bytes
    }
}

impl ToSpace {
    pub(super) fn new(old_gap: Option<Range<Address>>) -> ToSpace {
        ToSpace {
            destinations: [Destination::new(None), Destination::new(old_gap)],
            backlog: Vec::new(),
            spare_blocks: Vec::new(),
            exhausted: false,
        }
    }

    pub(super) fn into_copies(self) -> Copies {
        let [survivors, old] = self.destinations;
        Copies {
            old_gap: (old.top < old.end).then_some(old.top..old.end),
            survivors: survivors.filled,
            old: old.filled,
            spare_blocks: self.spare_blocks,
            exhausted: self.exhausted,
        }
    }

    /// The newest copies come first: they are in the cache, and it keeps kin together.
    #[inline]
    pub(super) fn take_unscanned(&mut self) -> Option<Range<Address>> {
        let [survivors, old] = &mut self.destinations;
        survivors.take_unscanned().or_else(|| old.take_unscanned()).or_else(|| self.backlog.pop())
    }

    #[inline(always)]
    pub(super) fn destination(&mut self, origin: Space) -> &mut Destination {
        &mut self.destinations[usize::from(origin == Space::Aged)]
    }

    /// Room for the copy of an object that lies in `origin`.
    #[inline(always)]
    pub(super) fn allocate(&mut self, heap: &Heap, words: usize, origin: Space) -> Address {
        let destination = self.destination(origin);
        if destination.top.offset(words) > destination.end {
            self.next_block(heap, origin);
        }
        let destination = self.destination(origin);
        let start = destination.top;
        destination.top = start.offset(words);
        start
    }

    #[cold]
    fn next_block(&mut self, heap: &Heap, origin: Space) {
        let unscanned = self.destination(origin).take_unscanned();
        self.backlog.extend(unscanned);
        if self.spare_blocks.is_empty() {
            heap.arena.take(BLOCKS_PER_GRANT, &mut self.spare_blocks);
            self.spare_blocks.reverse();
        }
        let start = if let Some(block) = self.spare_blocks.pop() {
            let space = if origin == Space::Aged { Space::Old } else { Space::Survivor };
            heap.arena.label(block, space, 0);
            self.destination(origin).filled.blocks.push(block);
            heap.arena.start(block)
        } else {
            // The program ends after this collection, which has only to leave the heap readable.
            self.exhausted = true;
            heap.large.allocate(BLOCK_WORDS)
        };
        let destination = self.destination(origin);
        (destination.scanned, destination.top) = (start, start);
        destination.end = start.offset(BLOCK_WORDS);
    }
}
