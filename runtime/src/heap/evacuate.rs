//! One worker's share of a collection: copying what it reaches, and scanning the copies.
//!
//! Copies are scanned word by word, with no recursion. On the way, references to bound cells are
//! replaced by their values and the hooks of goals that have woken are dropped.
//!
//! Two workers may reach one object at once. They race with a compare-and-swap only if it has an
//! identity: a second copy of a list cell or a structure is harmless, and rare.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use super::arena::{BLOCK_WORDS, Map, Space};
use super::to_space::{Copies, ToSpace};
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

pub(super) struct Outcome {
    pub(super) copies: Copies,
    /// The old words that still point at young objects.
    pub(super) remembered: Vec<Address>,
    /// The bytes that it has copied from each worker's nursery, if the plan is itemised.
    pub(super) by_worker: Vec<usize>,
}

pub(crate) struct Evacuator<'heap> {
    heap: &'heap Heap,
    map: Map,
    plan: Plan,
    to_space: ToSpace,
    remembered: Vec<Address>,
    by_worker: Vec<usize>,
}

impl<'heap> Evacuator<'heap> {
    pub(super) fn new(heap: &'heap Heap, plan: Plan, old_gap: Option<Range<Address>>) -> Self {
        Evacuator {
            heap,
            map: heap.arena.map,
            plan,
            to_space: ToSpace::new(old_gap),
            remembered: Vec::new(),
            by_worker: Vec::new(),
        }
    }

    pub(super) fn into_outcome(self) -> Outcome {
        let Evacuator { to_space, remembered, by_worker, .. } = self;
        Outcome { copies: to_space.into_copies(), remembered, by_worker }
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
            self.to_space.backlog.extend(pieces.map(piece));
        }
    }

    /// Scans until every copy that this worker has made is scanned or handed over.
    pub(crate) fn scan_all(&mut self) {
        while let Some(mut range) = self.to_space.take_unscanned() {
            if self.heap.team.is_hungry() {
                let backlog = &mut self.to_space.backlog;
                if backlog.is_empty() {
                    backlog.extend(Self::split(&mut range));
                }
                if !backlog.is_empty() {
                    self.heap.team.share(backlog);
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
            self.to_space.destination(space).top = to;
            return Header(winner).address();
        }
        to
    }

    /// Copies a stretch of the spine at once, so that a list stays in a row.
    #[inline(always)]
    fn copy_list(&mut self, mut from: Address, mut head: Term, space: Space) -> Address {
        let first = self.room(from, 2, space);
        let (map, origin, end) = (self.map, from, self.to_space.destination(space).end);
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
        let destination = self.to_space.destination(space);
        destination.top = to.offset(2);
        destination.skip(first..finished);
        first
    }

    #[inline(always)]
    fn room(&mut self, from: Address, words: usize, origin: Space) -> Address {
        if self.plan.itemised && origin == Space::Nursery {
            self.itemise(from, words);
        }
        self.to_space.allocate(self.heap, words, origin)
    }

    #[cold]
    fn itemise(&mut self, from: Address, words: usize) {
        let Some(owner) = self.map.owner(from) else { return };
        self.by_worker.resize(self.by_worker.len().max(owner + 1), 0);
        self.by_worker[owner] += words * WORD_BYTES;
    }
}
