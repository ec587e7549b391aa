//! How an engine's memory grows, and how it is counted.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use super::Engine;
use crate::search::code::Label;
use crate::search::terms::Batch;
use crate::search::theory::Theory;
use crate::term::address::WORD_BYTES;

/// All sizes are in words.
const FIRST_HEAP: usize = 2 * Engine::HEAP_SLACK;
const FIRST_CHOICES: usize = 4 * Engine::CHOICE_SLACK;
/// A smaller heap just grows. This one still fits a core's own cache.
const SMALLEST_COLLECTED_HEAP: usize = 32 << 10;
const FIRST_BAG_ROOM: usize = 4 << 10;
/// A larger engine is not kept for the next search.
const LARGEST_SPARE_BYTES: usize = 64 << 10;

thread_local! {
    static SPARE: Cell<Option<Box<Engine>>> = const { Cell::new(None) };
}

/// The bytes that all searches of a run hold.
pub(crate) type Meter = Arc<AtomicUsize>;

/// Bytes that are on a meter for as long as this lasts.
#[derive(Default)]
pub(crate) struct Charge {
    meter: Option<Meter>,
    bytes: usize,
}

impl Charge {
    /// Gives the increase.
    fn set(&mut self, meter: &Meter, bytes: usize) -> usize {
        let former = std::mem::replace(&mut self.bytes, bytes);
        if former != bytes {
            let meter = self.meter.get_or_insert_with(|| meter.clone());
            meter.fetch_add(bytes.wrapping_sub(former), Relaxed);
        }
        bytes.saturating_sub(former)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.meter.iter().for_each(|meter| _ = meter.fetch_sub(self.bytes, Relaxed));
    }
}

/// What one branch has found for one `findall`.
pub(crate) struct Bag {
    pub(crate) level: usize,
    pub(crate) terms: Batch,
    /// Once no engine counts it.
    charge: Charge,
}

impl Bag {
    pub(crate) fn new(level: usize) -> Bag {
        Bag { level, terms: Batch::default(), charge: Charge::default() }
    }
}

impl Engine {
    /// The room beyond the limit. Native code checks the limit once, before a chunk that needs no more.
    pub(crate) const HEAP_SLACK: usize = 256;
    /// The same, for a choice point.
    pub(crate) const CHOICE_SLACK: usize = 32;
    /// No fewer are ever there.
    pub(crate) const REGISTERS: usize = 128;

    /// An empty one, which has no choice point.
    pub(crate) fn new() -> Box<Engine> {
        let mut engine = SPARE.take().unwrap_or_else(|| {
            let mut engine = Box::<Engine>::default();
            engine.resize_heap(FIRST_HEAP);
            engine.choices.words.resize(FIRST_CHOICES, Default::default());
            engine.reserve_registers(Engine::REGISTERS);
            engine
        });
        (engine.store.top, engine.store.trailed, engine.store.boundary) = (0, 0, 0);
        (engine.at, engine.age, engine.bag_room) = (Label::EXHAUSTED, 0, FIRST_BAG_ROOM as isize);
        engine.choices.clear(0);
        engine
    }

    /// Gives its bags, and keeps the rest for the next engine on this thread.
    pub(crate) fn retire(mut self: Box<Self>, meter: &Meter) -> Vec<Bag> {
        let mut bags = std::mem::take(&mut self.bags);
        bags.iter_mut().for_each(|bag| _ = bag.charge.set(meter, bag.terms.words() * WORD_BYTES));
        (self.charge, self.problem) = Default::default();
        if self.bytes() <= LARGEST_SPARE_BYTES {
            SPARE.set(Some(self));
        }
        bags
    }

    fn bytes(&self) -> usize {
        let own_bags = self.bags.iter().filter(|bag| bag.charge.bytes == 0);
        let bagged: usize = own_bags.map(|bag| bag.terms.words()).sum();
        let words = self.store.cells.len() + self.store.trailed + self.choices.words.len() + bagged;
        size_of::<Engine>() + words * WORD_BYTES
    }

    /// Brings the meter up to date, and gives the increase.
    pub(crate) fn report_to(&mut self, meter: &Meter) -> usize {
        self.charge.set(meter, self.bytes())
    }

    /// What the meter has of it.
    pub(crate) fn reported_bytes(&self) -> usize {
        self.charge.bytes
    }

    #[inline]
    pub(super) fn is_crowded(&self) -> bool {
        self.store.top > self.limit || self.lacks_choices() || self.bag_room < 0
    }

    #[inline]
    fn lacks_choices(&self) -> bool {
        self.choices.top + Engine::CHOICE_SLACK > self.choices.words.len()
    }

    pub(super) fn resize_heap(&mut self, words: usize) {
        self.store.resize(words);
        self.limit = words - Engine::HEAP_SLACK;
    }

    /// Collects and grows, to no more than `allowance` bytes in all. Tells whether that was enough.
    pub(crate) fn make_room(&mut self, theory: &Theory, allowance: usize) -> bool {
        self.tools.words.clear();
        self.tools.words.shrink_to(SMALLEST_COLLECTED_HEAP);
        // With what it would leave of the allowance.
        let spare =
            |engine: &Engine| allowance.checked_sub(engine.bytes()).map(|it| it / WORD_BYTES);
        if self.store.top > self.limit {
            let size = self.store.cells.len();
            if size >= SMALLEST_COLLECTED_HEAP || spare(self).is_none_or(|spare| spare < 3 * size) {
                self.collect(theory);
            }
            let live = self.store.top + 2 * Engine::HEAP_SLACK;
            let wanted = (2 * live + self.choices.top).max(SMALLEST_COLLECTED_HEAP.min(4 * size));
            let affordable =
                (allowance / WORD_BYTES + size).saturating_sub(self.bytes() / WORD_BYTES);
            // With less, it would do little but collect.
            if affordable < live + live / 4 {
                return false;
            }
            self.resize_heap(wanted.min(affordable));
        }
        if self.lacks_choices() {
            let (words, more) = (self.choices.words.len(), self.choices.words.len() / 2);
            if spare(self).is_none_or(|spare| spare < more) {
                return false;
            }
            self.choices.words.reserve_exact(more);
            self.choices.words.resize(words + more, Default::default());
        }
        if self.bag_room < 0 {
            // It takes as much again to turn a bag into a list.
            match spare(self).filter(|&spare| spare * WORD_BYTES > allowance / 2) {
                Some(spare) => self.bag_room = (spare / 16).min(self.bytes() / WORD_BYTES) as isize,
                None => return false,
            }
        }
        true
    }
}
