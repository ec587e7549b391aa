//! Where tasks change hands. A worker offers some only when asked, so a busy one pays nothing.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicI64, AtomicUsize};

use crossbeam::deque::Steal;
use crossbeam::utils::CachePadded;

use crate::sync::{AtomicBool, SegQueue, Stealer, Worker, fence};
use crate::{Priority, Ready, Reasons, Roster, Task, placement};

const SWAMPING_MAIL: usize = 256;

/// What others see of a worker's [`Stall`]. The atomics are hints, but for `busy`.
struct Front<T> {
    offered: Stealer<T>,
    /// Of the best task on offer.
    priority: AtomicI64,
    /// How many tasks the last thief asked for.
    wanted: AtomicUsize,
    busy: AtomicBool,
    /// Where the worker was last seen running.
    core: AtomicUsize,
    mail: SegQueue<T>,
}

pub struct Market<T> {
    fronts: Box<[CachePadded<Front<T>>]>,
    /// Who stole last. It took an oldest task, so it is the likeliest to have more.
    last_thief: CachePadded<AtomicUsize>,
}

/// A worker's own side of the market.
pub struct Stall<T> {
    owner: usize,
    offered: Worker<T>,
    /// No task on offer has a higher priority.
    best: Priority,
}

impl<T: Task> Market<T> {
    pub fn new(workers: usize) -> (Market<T>, Vec<Stall<T>>) {
        let stalls: Vec<_> = (0..workers)
            .map(|owner| Stall { owner, offered: Worker::new_lifo(), best: Priority::MIN })
            .collect();
        let front = |stall: &Stall<T>| Front {
            offered: stall.offered.stealer(),
            priority: AtomicI64::new(0),
            wanted: AtomicUsize::new(1),
            busy: AtomicBool::new(false),
            core: AtomicUsize::new(usize::MAX),
            mail: SegQueue::new(),
        };
        let fronts = stalls.iter().map(front).map(CachePadded::new).collect();
        (Market { fronts, last_thief: CachePadded::default() }, stalls)
    }

    /// Says whether the worker is worth asking for tasks.
    pub fn set_busy(&self, worker: usize, busy: bool) {
        self.fronts[worker].busy.store(busy, Relaxed);
        fence(SeqCst);
        self.note_core(worker);
    }

    /// To be called by the worker itself from time to time.
    pub fn note_core(&self, worker: usize) {
        self.fronts[worker].core.store(placement::this_core().unwrap_or(usize::MAX), Relaxed);
    }

    pub(crate) fn core_of(&self, worker: usize) -> usize {
        self.fronts[worker].core.load(Relaxed)
    }

    pub fn is_any_busy(&self) -> bool {
        self.fronts.iter().any(|front| front.busy.load(Relaxed))
    }

    /// Sends tasks to one worker, waking it if need be. A busy one is interrupted only if they are
    /// urgent: it must [take its mail](Market::take_mail) at each tick, and after it has said that
    /// it is busy no more.
    pub fn post(
        &self,
        worker: usize,
        tasks: impl IntoIterator<Item = T>,
        are_urgent: bool,
        roster: &Roster,
    ) {
        let front = &self.fronts[worker];
        tasks.into_iter().for_each(|task| front.mail.push(task));
        // With the fence in `set_busy`: either this sees the worker idle, or the worker sees the mail.
        fence(SeqCst);
        if are_urgent || !front.busy.load(Relaxed) {
            roster.call(worker, Reasons::MAIL);
        } else {
            roster.interrupt(worker).skip_ticks(0);
        }
    }

    /// Whether more mail would only pile up.
    pub fn is_swamped(&self, worker: usize) -> bool {
        self.fronts[worker].mail.len() >= SWAMPING_MAIL
    }

    pub fn take_mail(&self, worker: usize, ready: &mut Ready<T>) {
        while let Some(task) = self.fronts[worker].mail.pop() {
            ready.push(task);
        }
    }

    /// Lets `update` change every task in the post. The world must be stopped.
    pub fn visit_mail(&self, mut update: impl FnMut(&mut T)) {
        for front in &self.fronts {
            for _ in 0..front.mail.len() {
                if let Some(mut task) = front.mail.pop() {
                    update(&mut task);
                    front.mail.push(task);
                }
            }
        }
    }

    /// Takes up to `most` tasks from whoever offers the highest priority, and tells how many.
    pub(crate) fn steal(&self, thief: usize, most: usize, ready: &mut Ready<T>) -> usize {
        let offers = self.fronts.iter().filter(|front| !front.offered.is_empty());
        let Some(best) = offers.max_by_key(|front| front.priority.load(Relaxed)) else { return 0 };
        let mut stolen = 0;
        while stolen < most {
            match best.offered.steal() {
                Steal::Success(task) => {
                    ready.push(task);
                    stolen += 1;
                }
                Steal::Retry => {}
                Steal::Empty => break,
            }
        }
        if stolen > 0 {
            self.last_thief.store(thief, Relaxed);
        }
        stolen
    }

    pub(crate) fn last_thief(&self) -> usize {
        self.last_thief.load(Relaxed)
    }

    /// Asks the first busy worker from `start` on for tasks, and tells which that is.
    pub(crate) fn ask(&self, start: usize, wanted: usize, roster: &Roster) -> Option<usize> {
        let count = self.fronts.len();
        let mut workers = (0..count).map(|step| (start % count + step) % count);
        let victim = workers.find(|&worker| self.fronts[worker].busy.load(Relaxed))?;
        self.fronts[victim].wanted.store(wanted, Relaxed);
        roster.interrupt(victim).raise(Reasons::SHARE);
        Some(victim)
    }
}

impl<T: Task> Stall<T> {
    /// How many tasks the last thief has asked for.
    pub fn demand(&self, market: &Market<T>) -> usize {
        market.fronts[self.owner].wanted.load(Relaxed)
    }

    /// Thieves take the tasks in the order in which they were offered.
    pub fn offer(&mut self, market: &Market<T>, task: T) {
        self.best = self.best.max(task.priority());
        market.fronts[self.owner].priority.store(self.best, Relaxed);
        self.offered.push(task);
    }

    /// How many tasks are on offer.
    pub fn stock(&self) -> usize {
        self.offered.len()
    }

    /// Whether the owner must [withdraw](Stall::withdraw) its offers before it may run the task.
    #[inline]
    pub fn outranks(&self, task: T) -> bool {
        self.best > task.priority()
    }

    #[inline]
    pub fn has_offers(&self) -> bool {
        !self.offered.is_empty()
    }

    /// Takes back what nobody has stolen.
    pub fn withdraw(&mut self, ready: &mut Ready<T>) {
        self.best = Priority::MIN;
        while let Some(task) = self.offered.pop() {
            ready.push_oldest(task);
        }
    }
}

#[cfg(all(test, not(feature = "loom")))]
mod tests {
    use super::*;

    #[test]
    fn an_offer_outranks_lower_tasks_until_it_is_withdrawn() {
        let (market, mut stalls) = Market::<(Priority, u32)>::new(1);
        let (stall, mut ready) = (&mut stalls[0], Ready::default());
        stall.offer(&market, (5, 1));
        stall.offer(&market, (2, 2));
        assert!(stall.outranks((4, 3)) && !stall.outranks((5, 3)));

        ready.push((4, 3));
        stall.withdraw(&mut ready);
        assert!(!stall.outranks((4, 3)));
        assert_eq!(ready.pop(), Some((5, 1)));
    }
}
