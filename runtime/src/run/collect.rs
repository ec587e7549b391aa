//! A collection as the run sees it: which roots there are, and what follows from the result.

use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::census::Roll;
use super::{Ending, Shared};
use crate::goal::Goal;
use crate::heap::{Evacuator, Fullness, Verifier};
use crate::machine::Machine;
use crate::term::Term;
use crate::term::address::Address;

impl Shared {
    /// Collects while the world is stopped and all roots are in their lockers. `now` is the run's
    /// clock, and `recruit` has that many other workers call [`Shared::help_collect`].
    pub(super) fn collect(
        &self,
        leader: usize,
        now: Duration,
        recruit: impl FnOnce(usize),
    ) -> Fullness {
        let start = Instant::now();
        let mut allocated = 0;
        for (locker, registers) in self.lockers.iter().zip(&self.registers) {
            let mut locker = locker.lock();
            locker.untraced = true;
            allocated += locker.roots.nursery.allocated - registers.unused_bytes();
            registers.set_room(Address::NULL..Address::NULL);
        }
        let force_major = self.major_wanted.swap(false, Relaxed)
            | self.governor.wants_major(self.heap.occupied_bytes(), now);
        let idle_cores = self.cores.min(self.lockers.len()) - 1;
        self.heap.note_listed_goals(self.count_goals());
        let plan = self.heap.plan(allocated, force_major, self.governor.is_watching(), idle_cores);
        let report = if plan.in_place {
            let mut blocks = Vec::new();
            self.lockers
                .iter()
                .for_each(|locker| blocks.extend(locker.lock().roots.nursery.surrender()));
            self.heap.promote_in_place(blocks, allocated)
        } else {
            self.heap.begin(plan);
            if plan.helpers > 0 {
                recruit(plan.helpers);
            }
            self.help_collect(leader);
            self.heap.note_listed_goals(self.count_goals());
            self.observe_moves();
            let mut remembered = Vec::new();
            let report = self.heap.finish(plan, allocated, &mut remembered);
            self.lockers[leader].lock().roots.nursery.remembered.append(&mut remembered);
            report
        };

        let took = start.elapsed();
        self.governor.review(self, leader, &report, now);
        for locker in &self.lockers {
            locker.lock().roots.nursery.reset(&self.heap);
        }
        if let Some(verifier) = &self.verifier
            && report.fullness != Fullness::Broken
        {
            self.verify(&mut verifier.lock(), allocated);
        }

        let mut statistics = self.statistics.lock();
        statistics.allocated += allocated;
        statistics.collecting += took;
        statistics.major_collections += u64::from(plan.major);
        statistics.minor_collections += u64::from(!plan.major);
        report.fullness
    }

    /// Those that are ready or waiting. Until the roots are traced, some that have been woken count twice.
    pub(super) fn count_goals(&self) -> usize {
        self.lockers.iter().map(|locker| locker.lock().roots.count_goals()).sum()
    }

    /// Lists the roots by itself, so that one which the collector has overlooked shows up.
    #[cold]
    fn verify(&self, verifier: &mut Verifier, allocated: usize) {
        if !verifier.is_due(allocated) {
            return;
        }
        let Roll { busy, waiting, sleeping } = self.roll();
        let kept = self.kept.lock();
        let goals = [busy, waiting, sleeping].into_iter().flatten().chain(kept.exit_goal);
        let mut roots = vec![Term::from_bits(self.notebook.load(Relaxed))];
        roots.extend(goals.map(Goal::term).chain(kept.arguments.iter().copied()));
        let remembered =
            self.lockers.iter().flat_map(|it| it.lock().roots.nursery.remembered.clone());
        if let Err((flaw, word)) = verifier.check(&self.heap, roots, remembered.collect()) {
            panic!("the heap is corrupt: {flaw:?} at {word:#x}");
        }
    }

    /// The time since `start` for which the world has not been stopped.
    pub(super) fn running_time(&self, start: Instant) -> Duration {
        start.elapsed().saturating_sub(self.statistics.lock().collecting)
    }

    /// Joins the collection, if one is open. A worker starts with its own roots, which are in its cache.
    pub(super) fn help_collect(&self, worker: usize) {
        self.heap.trace(|evacuator| {
            for index in (worker..self.lockers.len()).chain(0..worker) {
                let Some(mut locker) = self.lockers[index].try_lock() else { continue };
                if std::mem::take(&mut locker.untraced) {
                    locker.roots.trace(evacuator);
                    if index == 0 {
                        self.trace_common_roots(evacuator);
                    }
                    drop(locker);
                    evacuator.scan_all();
                }
            }
        });
    }

    /// One that lies deep in a queue would keep its terms for long.
    fn drop_dead_goals(&self) {
        for locker in &self.lockers {
            let ready = &mut locker.lock().roots.ready;
            self.governor.call_off(ready);
            let goals: Vec<_> = ready.drain().collect();
            let living = goals.into_iter().rev().filter(|goal| !goal.context().scope().is_dead());
            living.for_each(|goal| ready.push(goal));
        }
    }

    fn trace_common_roots(&self, evacuator: &mut Evacuator) {
        let kept = &mut *self.kept.lock();
        kept.arguments.iter_mut().for_each(|argument| evacuator.trace_term(argument));
        kept.exit_goal.iter_mut().for_each(|goal| _ = evacuator.trace_goal(goal));
        let mut notebook = Term::from_bits(self.notebook.load(Relaxed));
        evacuator.trace_term(&mut notebook);
        self.notebook.store(notebook.bits(), Relaxed);
        self.market.visit_mail(|goal| _ = evacuator.trace_goal(goal));
        self.alarms.trace(evacuator);
        self.governor.trace(evacuator);
    }
}

impl Machine<'_> {
    /// For the leader of a collection, while the world is still stopped. A heap that is too full ends the
    /// run, unless some simulation may be given up instead.
    pub(super) fn cope_with(&mut self, fullness: Fullness) {
        if fullness == Fullness::Roomy {
            return;
        }
        let shared = self.shared;
        let Roll { busy, waiting, sleeping } = shared.roll();
        self.swap_roots();
        let goes_on = fullness == Fullness::Full
            && self.give_up_heaviest([busy, waiting, sleeping].into_iter().flatten());
        self.swap_roots();
        if goes_on {
            shared.drop_dead_goals();
            shared.major_wanted.store(true, Relaxed);
        } else {
            shared.end(Ending::HeapFull);
        }
    }
}
