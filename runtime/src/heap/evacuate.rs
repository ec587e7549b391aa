//! One worker's share of a collection: copying what it reaches, and scanning the copies.
//!
//! Copies are scanned word by word, with no recursion. On the way, references to bound cells are
//! replaced by their values and the hooks of goals that have woken are dropped.
//!
//! Two workers may reach one object at once. They race with a compare-and-swap only if it has an
//! identity: a second copy of a list cell or a structure is harmless, and rare.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use super::arena::{BLOCK_WORDS, Block, Map, Space};
use super::{Heap, LARGEST_SMALL_WORDS, Plan};
use crate::cell::UNBOUND;
use crate::goal::{Goal, Waiter};
use crate::ir::PredicateId;
use crate::term::address::{Address, WORD_BYTES};
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// Fewer words than this are not worth handing to another worker.
const LEAST_SHARED_WORDS: usize = 128;

/// How far ahead of the scan the objects that it will meet are fetched.
const PREFETCH_WORDS: usize = 16;

#[derive(Default)]
pub(super) struct Filled {
    pub(super) blocks: Vec<Block>,
    pub(super) bytes: usize,
}

/// Where copies go. `scanned..top` is still to be scanned, and `top..end` is free.
struct Destination {
    scanned: Address,
    top: Address,
    end: Address,
    filled: Filled,
}

impl Destination {
    fn new(room: Option<Range<Address>>) -> Destination {
        let Range { start, end } = room.unwrap_or(Address::NULL..Address::NULL);
        Destination { scanned: start, top: start, end, filled: Filled::default() }
    }

    fn take_unscanned(&mut self) -> Option<Range<Address>> {
        let range = std::mem::replace(&mut self.scanned, self.top)..self.top;
        self.filled.bytes += range.start.words_until(range.end) * WORD_BYTES;
        (!range.is_empty()).then_some(range)
    }
}

pub(super) struct Outcome {
    pub(super) survivors: Filled,
    pub(super) old: Filled,
    pub(super) old_gap: Option<Range<Address>>,
    pub(super) spare_blocks: Vec<Block>,
    pub(super) remembered: Vec<Address>,
    pub(super) by_worker: Vec<usize>,
    pub(super) exhausted: bool,
}

pub(crate) struct Evacuator<'heap> {
    heap: &'heap Heap,
    map: Map,
    plan: Plan,
    /// For what comes from the nursery, and for what comes from the aged space.
    destinations: [Destination; 2],
    backlog: Vec<Range<Address>>,
    spare_blocks: Vec<Block>,
    remembered: Vec<Address>,
    by_worker: Vec<usize>,
    exhausted: bool,
}

impl<'heap> Evacuator<'heap> {
    pub(super) fn new(heap: &'heap Heap, plan: Plan, old_gap: Option<Range<Address>>) -> Self {
        Evacuator {
            heap,
            map: heap.arena.map,
            plan,
            destinations: [Destination::new(None), Destination::new(old_gap)],
            backlog: Vec::new(),
            spare_blocks: Vec::new(),
            remembered: Vec::new(),
            by_worker: Vec::new(),
            exhausted: false,
        }
    }

    pub(super) fn into_outcome(self) -> Outcome {
        let [survivors, old] = self.destinations;
        Outcome {
            old_gap: (old.top < old.end).then_some(old.top..old.end),
            survivors: survivors.filled,
            old: old.filled,
            spare_blocks: self.spare_blocks,
            remembered: self.remembered,
            by_worker: self.by_worker,
            exhausted: self.exhausted,
        }
    }

    pub(crate) fn is_major(&self) -> bool {
        self.plan.major
    }

    /// Updates a root, and tells whether the goal is now old.
    pub(crate) fn trace_goal(&mut self, goal: &mut Goal) -> bool {
        let moved = self.forward(goal.term());
        *goal = Goal::from_term(moved);
        !self.map.space(moved.address()).is_young()
    }

    pub(crate) fn trace_term(&mut self, term: &mut Term) {
        *term = self.forward(*term);
    }

    pub(super) fn trace_old_word(&mut self, word: Address) {
        // What is put in a large vector tends to stay, and ageing it would mean visiting it again.
        let term = Term::from_bits(word.word().load(Acquire));
        if !self.map.contains(word)
            && (term.is(Tag::Struct) || term.is(Tag::Object))
            && self.map.space(term.address()) == Space::Nursery
        {
            let header = term.address().header();
            if header.is_immutable() {
                let copy = self.copy(term.address(), header, header.words(), Space::Aged);
                return word.word().store(Term::pointer(term.tag(), copy).bits(), Release);
            }
        }
        self.scan_word(word, true);
    }

    pub(super) fn trace_large(&mut self, object: Address) {
        let header = object.header();
        if !header.is_raw() {
            let pieces = (1..header.words()).step_by(BLOCK_WORDS);
            let piece =
                |from| object.offset(from)..object.offset(header.words().min(from + BLOCK_WORDS));
            self.backlog.extend(pieces.map(piece));
        }
    }

    /// Scans until every copy that this worker has made is scanned or handed over.
    pub(crate) fn scan_all(&mut self) {
        loop {
            let [survivors, old] = &mut self.destinations;
            // The newest copies first: they are in the cache, and it keeps kin together.
            let Some(mut range) = survivors
                .take_unscanned()
                .or_else(|| old.take_unscanned())
                .or_else(|| self.backlog.pop())
            else {
                return;
            };
            if self.heap.team.is_hungry() {
                if self.backlog.is_empty() {
                    self.backlog.extend(Self::split(&mut range));
                }
                if !self.backlog.is_empty() {
                    self.heap.team.share(&mut self.backlog);
                }
            }
            self.scan(range);
        }
    }

    /// Takes about the latter half off a range, never cutting through raw bytes.
    fn split(range: &mut Range<Address>) -> Option<Range<Address>> {
        let words = range.start.words_until(range.end);
        if words < 2 * LEAST_SHARED_WORDS {
            return None;
        }
        let mut cut = range.start;
        while cut < range.start.offset(words / 2) {
            cut = cut.offset(if cut.header().is_raw() { cut.header().words() } else { 1 });
        }
        Some(cut..std::mem::replace(&mut range.end, cut))
    }

    pub(super) fn scan(&mut self, range: Range<Address>) {
        let is_old = !self.map.space(range.start).is_young();
        let mut word = range.start;
        while word < range.end {
            let ahead = word.offset(PREFETCH_WORDS);
            if ahead < range.end && !ahead.get(0).is_immediate() {
                ahead.get(0).address().prefetch();
            }
            word = word.offset(self.scan_word(word, is_old));
        }
    }

    /// Updates one word, and tells how far on the next is.
    #[inline(always)]
    fn scan_word(&mut self, word: Address, is_old: bool) -> usize {
        // Two workers may have remembered one word. The later must see the other's copy whole.
        let term = Term::from_bits(word.word().load(Acquire));
        if term.is_immediate() {
            return 1;
        }
        let target = if term.is(Tag::Special) {
            let header = Header(term.bits());
            if !header.kind().is_pointing() {
                return if header.is_raw() { header.words() } else { 1 };
            }
            let first = self.forward(Term::pointer(Tag::Object, header.address()));
            let is_empty = first.is_immediate();
            let state =
                if is_empty { UNBOUND } else { Header::pointing(header.kind(), first.address()) };
            word.word().store(state.0, Release);
            first
        } else {
            let moved = self.forward(term);
            word.word().store(moved.bits(), Release);
            moved
        };
        if is_old && !target.is_immediate() && self.map.space(target.address()).is_young() {
            self.remembered.push(word);
        }
        1
    }

    /// Where a term is after the collection.
    #[inline(always)]
    fn forward(&mut self, mut term: Term) -> Term {
        loop {
            if term.is_immediate() {
                return term;
            }
            let address = term.address();
            let space = self.map.space(address);
            if !space.is_condemned() {
                if self.plan.major && space == Space::Old {
                    self.mark_if_outside(term);
                }
                return term;
            }
            let first = Term::from_bits(address.word().load(Acquire));
            let header = Header(first.bits());
            if header.kind() == Kind::FORWARD {
                return Term::pointer(term.tag(), header.address());
            }
            let copy = match term.tag() {
                Tag::List => self.copy_list(address, first, space),
                Tag::Ref | Tag::ReadOnly if first.is(Tag::Special) => {
                    let words = if header.kind().is_wrapper() { header.words() } else { 1 };
                    self.copy(address, header, words, space)
                }
                Tag::Ref | Tag::ReadOnly => {
                    term = first.seen_through(term);
                    continue;
                }
                _ if header.kind().is_hook() && Waiter(address).hooked_goal().waits_no_more() => {
                    term = Waiter(address).link();
                    continue;
                }
                _ => {
                    if self.plan.major {
                        self.mark_code_or_value(address, header);
                    }
                    self.copy(address, header, header.words(), space)
                }
            };
            return Term::pointer(term.tag(), copy);
        }
    }

    #[inline(always)]
    fn mark_code_or_value(&self, object: Address, header: Header) {
        match (header.kind(), PredicateId(header.number())) {
            (Kind::GOAL, id) if id.is_annexed() => self.heap.handles.mark_predicate(id),
            (Kind::HANDLE, _) => self.heap.handles.mark(object.get(1).int_value() as usize),
            _ => {}
        }
    }

    #[inline]
    fn mark_if_outside(&mut self, term: Term) {
        let object = term.address();
        let has_header = matches!(term.tag(), Tag::Struct | Tag::Object);
        if self.map.contains(object) {
            return;
        }
        self.heap.handles.mark_constant(object);
        if has_header
            && object.header().words() > LARGEST_SMALL_WORDS
            && self.heap.large.mark(object)
        {
            self.trace_large(object);
        }
    }

    #[inline(always)]
    fn copy(&mut self, from: Address, header: Header, words: usize, space: Space) -> Address {
        let to = self.room(from, words, space);
        to.set_header(header);
        for index in 1..words {
            to.set(index, from.get(index));
        }
        let forward = Header::pointing(Kind::FORWARD, to).0;
        if self.plan.helpers == 0 || header.is_immutable() {
            from.word().store(forward, Release);
        } else if let Err(winner) = from.word().compare_exchange(header.0, forward, AcqRel, Acquire)
        {
            self.destination(space).top = to;
            return Header(winner).address();
        }
        to
    }

    /// Copies a stretch of the spine at once, so that a list stays in a row.
    #[inline(always)]
    fn copy_list(&mut self, mut from: Address, mut head: Term, space: Space) -> Address {
        let first = self.room(from, 2, space);
        let (map, origin, end) = (self.map, from, self.destination(space).end);
        let mut to = first;
        // The end of the leading cells that point at nothing but their successors.
        let mut finished = first;
        loop {
            let mut tail = from.get(1);
            to.set(0, head);
            from.word().store(Header::pointing(Kind::FORWARD, to).0, Release);
            from.offset(4 * PREFETCH_WORDS).prefetch();
            if tail.is_reference() && map.space(tail.address()).is_condemned() {
                let content = Term::from_bits(tail.address().word().load(Acquire));
                tail = if content.is(Tag::List) { content } else { tail };
            }
            let next = to.offset(2);
            from = tail.address();
            let goes_on = tail.is(Tag::List) && next.offset(2) <= end && map.space(from) == space;
            let next_head = if goes_on { from.get(0) } else { Term::UNSET };
            if next_head.is(Tag::Special) {
                to.set(1, tail);
                break;
            }
            to.set(1, Term::pointer(Tag::List, next));
            if finished == to && head.is_immediate() {
                finished = next;
            }
            (to, head) = (next, next_head);
        }
        if self.plan.itemised && space == Space::Nursery {
            self.itemise(origin, first.words_until(to));
        }
        let destination = self.destination(space);
        destination.top = to.offset(2);
        if destination.scanned == first {
            destination.scanned = finished;
            destination.filled.bytes += first.words_until(finished) * WORD_BYTES;
        }
        first
    }

    #[inline(always)]
    fn destination(&mut self, origin: Space) -> &mut Destination {
        &mut self.destinations[usize::from(origin == Space::Aged)]
    }

    #[inline(always)]
    fn room(&mut self, from: Address, words: usize, origin: Space) -> Address {
        if self.plan.itemised && origin == Space::Nursery {
            self.itemise(from, words);
        }
        let destination = self.destination(origin);
        if destination.top.offset(words) > destination.end {
            self.next_block(origin);
        }
        let destination = self.destination(origin);
        let start = destination.top;
        destination.top = start.offset(words);
        start
    }

    #[cold]
    fn itemise(&mut self, from: Address, words: usize) {
        let Some(owner) = self.map.owner(from) else { return };
        self.by_worker.resize(self.by_worker.len().max(owner + 1), 0);
        self.by_worker[owner] += words * WORD_BYTES;
    }

    #[cold]
    fn next_block(&mut self, origin: Space) {
        let unscanned = self.destination(origin).take_unscanned();
        self.backlog.extend(unscanned);
        if self.spare_blocks.is_empty() {
            self.heap.arena.take(8, &mut self.spare_blocks);
            self.spare_blocks.reverse();
        }
        let start = if let Some(block) = self.spare_blocks.pop() {
            let space = if origin == Space::Aged { Space::Old } else { Space::Survivor };
            self.heap.arena.label(block, space, 0);
            self.destination(origin).filled.blocks.push(block);
            self.heap.arena.start(block)
        } else {
            // The program ends after this collection, which has only to leave the heap readable.
            self.exhausted = true;
            self.heap.large.allocate(BLOCK_WORDS)
        };
        let destination = self.destination(origin);
        (destination.scanned, destination.top) = (start, start);
        destination.end = start.offset(BLOCK_WORDS);
    }
}
