//! A worker's dealings with the heap.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use kl1_scheduler::Reasons;

use super::Machine;
use crate::foreign::{Fault, Stop};
use crate::heap::{BLOCK_WORDS, LARGEST_SMALL_WORDS, Shortage, Tethers};
use crate::run::Ending;
use crate::term::address::{Address, WORD_BYTES};
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

impl Allocate for Machine<'_> {
    #[inline]
    fn allocate(&mut self, words: usize) -> Address {
        let start = self.registers.top();
        if words > LARGEST_SMALL_WORDS || start.offset(words) > self.registers.end() {
            return self.allocate_slowly(words);
        }
        self.registers.set_top(start.offset(words));
        start
    }
}

impl Machine<'_> {
    /// To be called after storing a pointer in an object that may be old.
    #[inline(always)]
    pub(crate) fn remember(&mut self, word: Address) {
        if !self.map.space(word).is_young() {
            self.remember_old(word);
        }
    }

    /// The same for a word that changes often. If it held a young term, it is remembered already.
    #[inline(always)]
    pub(crate) fn remember_change(&mut self, word: Address, former: Term) {
        if former.is_immediate() || !self.map.space(former.address()).is_young() {
            self.remember(word);
        }
    }

    #[inline(never)]
    fn remember_old(&mut self, word: Address) {
        self.roots.nursery.remembered.push(word);
    }

    /// Makes room for `words` between the registers' `top` and `end`.
    #[cold]
    pub(crate) fn refill(&mut self, words: usize) {
        let (room, shortage) = self.roots.nursery.refill(&self.shared.heap, self.index, words);
        self.registers.set_room(room);

        self.heed(shortage);
        self.roots.forget_woken_goals();
        self.take_stock();
    }

    /// Once for each block, looks at how the work is going, and interrupts it if the scheduler should step in.
    fn take_stock(&mut self) {
        self.registers.blocks.store(self.registers.blocks.load(Relaxed) + 1, Relaxed);
        if !self.is_seeded() && !self.interrupted() {
            let origin = self.map.owner(self.record).filter(|&owner| owner != self.index);
            if self.traffic.sample(origin, self.statistics.suspensions) {
                self.registers.interrupt.raise(Reasons::THRASHING);
            } else if self.pace.is_ahead() {
                self.registers.interrupt.raise(Reasons::AHEAD);
            }
        }
        let has_consumer = self.keeps_consumer_waiting || !self.roots.woken.is_empty();
        if has_consumer && self.pace.fill_block(self.statistics.suspensions) {
            self.interrupt_self();
        }
    }

    fn heed(&mut self, shortage: Shortage) {
        match shortage {
            Shortage::None => {}
            Shortage::CollectionDue => self.shared.roster.request_pause(),
            Shortage::Exhausted => self.shared.end(Ending::HeapFull),
        }
    }

    #[cold]
    fn allocate_slowly(&mut self, words: usize) -> Address {
        if words > LARGEST_SMALL_WORDS {
            return self.allocate_large(words, true);
        }
        self.refill(words);
        self.allocate(words)
    }

    pub(super) fn allocate_large(&mut self, words: usize, holds_terms: bool) -> Address {
        let (start, shortage) =
            self.roots.nursery.allocate_large(&self.shared.heap, words, holds_terms);
        self.heed(shortage);
        (0..words.div_ceil(BLOCK_WORDS)).for_each(|_| self.take_stock());
        start
    }

    /// A term that keeps the value alive, and counts as so many bytes. The first major collection that
    /// does not reach it drops the value.
    pub fn handle(&mut self, value: Arc<dyn Any + Send + Sync>, bytes: usize) -> Term {
        self.tethered_handle(value, bytes, Tethers::default())
    }

    pub(crate) fn tethered_handle(
        &mut self,
        value: Arc<dyn Any + Send + Sync>,
        bytes: usize,
        tethers: Tethers,
    ) -> Term {
        let key = self.shared.heap.handles.add(value, bytes, tethers);
        self.note_outside_bytes(bytes);
        Term::pointer(
            Tag::Object,
            self.object(Header::new(Kind::HANDLE, 1), &[Term::int(key as i64)]),
        )
    }

    /// Brings the next collection nearer, because it may free so many bytes outside the arena.
    pub(crate) fn note_outside_bytes(&mut self, bytes: usize) {
        let shortage = self.roots.nursery.charge(&self.shared.heap, bytes);
        self.heed(shortage);
    }

    /// The value of a [handle](Machine::handle), if it is of this type.
    pub fn value_of<T: Any + Send + Sync>(&self, handle: Term) -> Option<Arc<T>> {
        let handle = Some(handle.resolve()).filter(|it| it.object_kind() == Some(Kind::HANDLE))?;
        self.shared.heap.handles.get(handle.address().get(1).as_index()?)?.downcast().ok()
    }

    /// To be called before making a term, or a buffer for one, whose size the program has chosen.
    pub fn check_room(&self, bytes: usize) -> Result<(), Stop> {
        if bytes > self.shared.heap.max_bytes() { Err(Fault::HeapFull.into()) } else { Ok(()) }
    }

    /// A full collection happens before this worker starts another goal.
    pub fn request_collection(&mut self) {
        self.shared.major_wanted.store(true, Relaxed);
        self.shared.roster.request_pause();
    }

    /// What earlier collections have left, and what this worker has allocated since.
    pub fn heap_words(&self) -> usize {
        let bytes = self.shared.heap.occupied_bytes() + self.roots.nursery.allocated;
        (bytes - self.registers.unused_bytes()) / WORD_BYTES
    }
}
