//! One collection from start to end.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::arena::{Arena, BLOCK_BYTES, Block, Space};
use super::evacuate::Outcome;
use super::sizing::Volume;
use super::to_space::Copies;
use super::{Evacuator, Heap};
use crate::term::address::Address;

/// Less copying than this is done sooner by one worker than by waking others.
const BYTES_PER_HELPER: usize = 128 << 10;

/// A word, in a list that grows by doubling.
const BYTES_PER_LISTED_GOAL: usize = 16;

#[derive(Clone, Copy, Default)]
pub(crate) struct Plan {
    pub(crate) major: bool,
    /// Whether all that is young just becomes old where it lies, because most of it would survive.
    pub(crate) in_place: bool,
    /// How many workers may join the leader.
    pub(crate) helpers: usize,
    /// Whether to count each worker's survivors.
    pub(crate) itemised: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fullness {
    Roomy,
    Full,
    /// The copies have not fitted in the arena, so there can be no further collection.
    Broken,
}

pub(crate) struct Report {
    pub(crate) major: bool,
    /// The bytes since the collection before.
    pub(crate) allocated: usize,
    /// All that is left. After a major collection, that is exactly what is alive.
    pub(crate) occupied: usize,
    pub(crate) fullness: Fullness,
    /// The bytes that survived from each worker's nursery, if the plan was itemised.
    pub(crate) survivors_by_worker: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Generations {
    aged: Vec<Block>,
    aged_bytes: usize,
    old: Vec<Block>,
    old_bytes: usize,
    /// What is left of old blocks, for later collections to fill.
    old_gaps: Vec<Range<Address>>,
    /// What the last major collection left.
    live: Volume,
    /// What the last minor collection kept of the nurseries, fading so that they get another try.
    minor_work: usize,
    /// Whether most of the nurseries survived when they were last traced.
    is_growing: bool,
    pub(super) peak: usize,
}

impl Generations {
    pub(super) fn bytes(&self) -> usize {
        self.aged_bytes + self.old_bytes
    }

    pub(super) fn blocks(&self) -> impl Iterator<Item = Block> {
        self.aged.iter().chain(&self.old).copied()
    }

    fn adopt(&mut self, copies: Copies, arena: &Arena) {
        let Copies { survivors, old, old_gap, spare_blocks, .. } = copies;
        survivors.blocks.iter().for_each(|&block| arena.label(block, Space::Aged, 0));
        self.aged_bytes += survivors.bytes;
        self.aged.extend(survivors.blocks);
        self.old_bytes += old.bytes;
        self.old.extend(old.blocks);
        self.old_gaps.extend(old_gap);
        arena.give_back(spare_blocks);
    }
}

impl Heap {
    fn volume(&self, generations: &Generations) -> Volume {
        Volume {
            small: generations.bytes(),
            large: self.outside_bytes(),
            scanned: self.large.scanned_bytes(),
            lists: self.listed_goals.load(Relaxed) * BYTES_PER_LISTED_GOAL,
        }
    }

    /// Decides on the next collection, after so many bytes were `allocated`. `idle_cores` could help.
    pub(crate) fn plan(
        &self,
        allocated: usize,
        force_major: bool,
        itemised: bool,
        idle_cores: usize,
    ) -> Plan {
        let generations = self.generations.lock();
        let may_keep_all = generations.is_growing && !itemised;
        let mut volume = self.volume(&generations);
        volume.small += if may_keep_all { allocated } else { 0 };
        let major = force_major
            || self.sizing.is_major_due(volume, generations.live, generations.minor_work);
        // What survived last time is the best guess at what will now.
        let expected = generations.aged_bytes + if major { generations.old_bytes } else { 0 };
        let helpers = idle_cores.min(expected / BYTES_PER_HELPER);
        Plan { major, in_place: may_keep_all && !major, helpers, itemised }
    }

    /// Carries out a plan that is `in_place`, for the nurseries of all workers.
    pub(crate) fn promote_in_place(&self, nursery_blocks: Vec<Block>, allocated: usize) -> Report {
        let generations = &mut *self.generations.lock();
        generations.old_bytes +=
            std::mem::take(&mut generations.aged_bytes) + nursery_blocks.len() * BLOCK_BYTES;
        for block in generations.aged.drain(..).chain(nursery_blocks) {
            self.arena.label(block, Space::Old, 0);
            generations.old.push(block);
        }
        self.balance.store(0, Relaxed);
        let occupied = self.volume(generations).total();
        Report {
            major: false,
            allocated,
            occupied,
            fullness: Fullness::Roomy,
            survivors_by_worker: Vec::new(),
        }
    }

    /// Opens a collection for [`Heap::trace`]. The world must stay stopped until [`Heap::finish`].
    pub(crate) fn begin(&self, plan: Plan) {
        let generations = &mut *self.generations.lock();
        if plan.major {
            generations.old.iter().for_each(|&block| self.arena.label(block, Space::Aged, 0));
            generations.aged.append(&mut generations.old);
            generations.old_gaps.clear();
            generations.old_bytes = 0;
        }
        self.team.open(plan);
    }

    /// Takes part in the open collection, if there is one. `roots` traces all the roots that no
    /// other member has taken.
    pub(crate) fn trace(&self, roots: impl FnOnce(&mut Evacuator)) {
        let Some(plan) = self.team.join() else { return };
        let gap = self.generations.lock().old_gaps.pop();
        let mut evacuator = Evacuator::new(self, plan, gap);
        roots(&mut evacuator);
        evacuator.scan_all();
        while let Some(range) = self.team.more_work() {
            evacuator.scan(range);
            evacuator.scan_all();
        }
        self.team.leave(evacuator.into_outcome());
    }

    /// Frees what was not reached. `allocated` is the bytes since the last collection. The old words
    /// that still point at young objects are added to `remembered`.
    pub(crate) fn finish(
        &self,
        plan: Plan,
        allocated: usize,
        remembered: &mut Vec<Address>,
    ) -> Report {
        let outcomes = self.team.outcomes();
        let generations = &mut *self.generations.lock();
        generations.peak = generations.peak.max(self.arena.bytes_in_use() + self.outside_bytes());
        self.arena.give_back(generations.aged.drain(..));
        generations.aged_bytes = 0;

        let exhausted = outcomes.iter().any(|outcome| outcome.copies.exhausted);
        let copied = outcomes.iter().map(|outcome| outcome.copies.bytes()).sum();
        let survivors_by_worker = survivors_by_worker(&outcomes);
        for mut outcome in outcomes {
            remembered.append(&mut outcome.remembered);
            generations.adopt(outcome.copies, &self.arena);
        }
        if plan.major && !exhausted {
            self.large.sweep();
            self.handles.sweep();
            generations.live = self.volume(generations);
        }
        generations.minor_work =
            if plan.major { generations.minor_work / 16 * 15 } else { generations.aged_bytes };
        let share = self.sizing.next_share(self.share.load(Relaxed), allocated, copied);
        self.share.store(share, Relaxed);
        generations.is_growing = self.sizing.adapts() && 4 * generations.aged_bytes > 3 * allocated;
        self.balance.store(0, Relaxed);
        Report {
            major: plan.major,
            allocated,
            occupied: self.volume(generations).total(),
            fullness: match plan.major && self.sizing.is_full(generations.live) {
                _ if exhausted => Fullness::Broken,
                true => Fullness::Full,
                false => Fullness::Roomy,
            },
            survivors_by_worker,
        }
    }
}

fn survivors_by_worker(outcomes: &[Outcome]) -> Vec<usize> {
    let workers = outcomes.iter().map(|outcome| outcome.by_worker.len()).max().unwrap_or(0);
    let bytes = |worker| outcomes.iter().filter_map(|it| it.by_worker.get(worker)).sum::<usize>();
    (0..workers).map(bytes).collect()
}
