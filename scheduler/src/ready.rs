//! One worker's private tasks: a stack for each priority in use.

use std::collections::VecDeque;
use std::mem;
use std::ops::Range;

use crate::ladder::Ladder;

/// A task under so many would wait too long for its turn to come round.
const BURYING_TASKS: usize = 256;
const MOST_SPARE_LEVELS: usize = 64;

/// Larger runs first.
pub type Priority = i64;

pub trait Task: Copy + Send {
    fn priority(self) -> Priority;
}

/// The tasks of one priority, the oldest at the front.
struct Level<T> {
    tasks: VecDeque<T>,
    /// How many of the oldest have waited since the slice began.
    waited: usize,
    /// Those that [`Ready::visit`] need not look at again.
    settled: Range<usize>,
    /// The slice in which it was last rotated.
    slice: u64,
    /// Whether its last rotation has let the oldest task jump the queue.
    has_favoured: bool,
}

impl<T> Default for Level<T> {
    fn default() -> Self {
        Level { tasks: VecDeque::new(), waited: 0, settled: 0..0, slice: 0, has_favoured: false }
    }
}

impl<T> Level<T> {
    #[inline]
    fn pop(&mut self) -> Option<T> {
        let task = self.tasks.pop_back()?;
        self.waited = self.waited.min(self.tasks.len());
        self.settled.end = self.settled.end.min(self.tasks.len());
        Some(task)
    }

    fn pop_oldest(&mut self) -> Option<T> {
        self.waited = self.waited.saturating_sub(1);
        self.settled = self.settled.start.saturating_sub(1)..self.settled.end.saturating_sub(1);
        self.tasks.pop_front()
    }

    fn push_oldest(&mut self, task: T) {
        self.waited += 1;
        self.settled = self.settled.start + 1..self.settled.end + 1;
        self.tasks.push_front(task);
    }

    /// See [`Ready::rotate`].
    fn rotate(&mut self, slice: u64) -> bool {
        let any_waited = self.waited > 0;
        self.has_favoured = !self.has_favoured && self.waited > BURYING_TASKS;
        let favourite = if self.has_favoured { self.pop_oldest() } else { None };
        let made = self.tasks.len() - self.waited;
        self.tasks.rotate_right(made);
        self.settled = self.settled.start + made..self.settled.end.min(self.waited) + made;
        self.tasks.extend(favourite);
        (self.waited, self.slice) = (self.tasks.len(), slice);
        any_waited
    }

    fn visit(&mut self, all: bool, settle: &mut impl FnMut(&mut T) -> bool) {
        if all || self.settled.is_empty() {
            self.settled = 0..0;
        }
        for index in (0..self.settled.start).rev() {
            if settle(&mut self.tasks[index]) && index + 1 == self.settled.start {
                self.settled.start = index;
            }
        }
        for index in self.settled.end..self.tasks.len() {
            if settle(&mut self.tasks[index]) && index == self.settled.end {
                self.settled.end += 1;
            }
        }
    }
}

pub struct Ready<T> {
    /// No task has a higher priority than this.
    priority: Priority,
    top: Box<Level<T>>,
    /// None of these is empty.
    lower: Ladder<Box<Level<T>>>,
    /// Emptied levels, so that switching between priorities allocates nothing.
    #[allow(clippy::vec_box, reason = "the boxes are what is reused")]
    spare: Vec<Box<Level<T>>>,
    /// How many slices have ended.
    slice: u64,
}

impl<T> Default for Ready<T> {
    fn default() -> Self {
        Ready {
            priority: Priority::MIN,
            top: Box::default(),
            lower: Ladder::default(),
            spare: Vec::new(),
            slice: 0,
        }
    }
}

impl<T: Task> Ready<T> {
    #[inline]
    fn level(&mut self, priority: Priority) -> &mut Level<T> {
        if priority == self.priority { &mut self.top } else { self.other_level(priority) }
    }

    fn other_level(&mut self, priority: Priority) -> &mut Level<T> {
        let mut new = || {
            let mut level = self.spare.pop().unwrap_or_default();
            level.slice = self.slice;
            level
        };
        if priority < self.priority {
            return self.lower.get_or_insert_with(priority, new);
        }
        let below = mem::replace(&mut self.priority, priority);
        if !self.top.tasks.is_empty() {
            self.lower.push(below, mem::replace(&mut self.top, new()));
        }
        &mut self.top
    }

    /// The highest level that has tasks, or an empty one.
    #[inline]
    fn highest(&mut self) -> &mut Level<T> {
        if self.top.tasks.is_empty() && !self.lower.is_empty() {
            self.descend();
        }
        &mut self.top
    }

    fn descend(&mut self) {
        let Some((priority, level)) = self.lower.pop() else { return };
        self.priority = priority;
        let emptied = mem::replace(&mut self.top, level);
        self.spare.extend((self.spare.len() < MOST_SPARE_LEVELS).then_some(emptied));
        // It has missed the end of a slice, because a higher priority was running just then.
        if self.top.slice != self.slice {
            self.top.rotate(self.slice);
        }
    }

    #[inline]
    pub fn push(&mut self, task: T) {
        self.level(task.priority()).tasks.push_back(task);
    }

    /// Puts the task behind all others of its priority.
    pub fn push_oldest(&mut self, task: T) {
        self.level(task.priority()).push_oldest(task);
    }

    /// Puts the task behind up to `most` of the next to run, as long as they are its peers. Does nothing,
    /// and says so, if the very next is not. A peer must have the task's priority.
    #[inline]
    pub fn push_under(&mut self, task: T, most: usize, is_peer: impl Fn(T) -> bool) -> bool {
        let level = &mut *self.top;
        let peers =
            level.tasks.iter().rev().take(most).take_while(|&&other| is_peer(other)).count();
        if peers > 0 {
            let index = level.tasks.len() - peers;
            level.tasks.insert(index, task);
            level.waited += usize::from(index < level.waited);
            level.settled.end = level.settled.end.min(index);
        }
        peers > 0
    }

    /// The newest task of the highest priority.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.highest().pop()
    }

    /// Any task of the highest priority: `choose` is told how many there are.
    pub fn pop_any(&mut self, choose: impl FnOnce(usize) -> usize) -> Option<T> {
        let level = self.highest();
        let newest = level.tasks.len().checked_sub(1)?;
        let chosen = choose(newest + 1);
        level.tasks.swap(chosen, newest);
        level.settled.end = level.settled.end.min(chosen);
        level.pop()
    }

    /// How many tasks can go to another worker: half of those of the highest priority, or if that
    /// is only the one to run next, half of the priority below.
    pub fn spare(&mut self) -> usize {
        match self.highest().tasks.len() {
            1 => self.lower.highest().map_or(0, |level| level.tasks.len().div_ceil(2)),
            count => count / 2,
        }
    }

    /// The oldest task of the highest priority, leaving the one that is to run next.
    pub fn pop_spare(&mut self) -> Option<T> {
        if self.highest().tasks.len() > 1 {
            return self.top.pop_oldest();
        }
        let below = self.lower.highest()?;
        let task = below.pop_oldest();
        if below.tasks.is_empty() {
            self.lower.pop();
        }
        task
    }

    /// The tasks of the highest priority, the next to run first.
    pub fn newest(&mut self) -> impl ExactSizeIterator<Item = T> {
        self.highest().tasks.iter().rev().copied()
    }

    /// Of the task that is to run next.
    pub fn highest_priority(&mut self) -> Option<Priority> {
        (!self.highest().tasks.is_empty()).then_some(self.priority)
    }

    /// Takes time in proportion to the number of priorities.
    pub fn count(&mut self) -> usize {
        self.lower.values_mut().chain([&mut self.top]).map(|level| level.tasks.len()).sum()
    }

    /// How many tasks of the highest priority have come since the slice began.
    pub fn fresh(&self) -> usize {
        self.top.tasks.len() - self.top.waited
    }

    pub fn is_empty(&self) -> bool {
        self.top.tasks.is_empty() && self.lower.is_empty()
    }

    /// Ends a time slice: what it made goes, in order, behind the tasks that sat it out, so that none
    /// starves. If those are many, every other time the oldest runs first: a recursion may have
    /// buried it. Tells whether any had waited.
    pub fn rotate(&mut self) -> bool {
        self.highest();
        self.slice += 1;
        self.top.rotate(self.slice)
    }

    /// Lets some tasks of the highest priority run before the others. Each kind keeps its order. To be
    /// called at the start of a slice, and so all count as having waited.
    pub fn bring_forward(&mut self, mut is_urgent: impl FnMut(T) -> bool) {
        let level = self.highest();
        let mut urgent = Vec::new();
        level.tasks.retain(|&task| {
            let is_moved = is_urgent(task);
            urgent.extend(is_moved.then_some(task));
            !is_moved
        });
        if !urgent.is_empty() {
            level.settled = 0..0;
        }
        level.tasks.extend(urgent);
        level.waited = level.tasks.len();
    }

    /// Takes the tasks out, the next to run first.
    pub fn drain(&mut self) -> impl Iterator<Item = T> {
        std::iter::from_fn(|| self.pop())
    }

    /// Lets `settle` update the tasks. One for which it has answered `true` may be skipped from then
    /// on, unless `all` is set, so that a long queue costs a generational collector nothing.
    pub fn visit(&mut self, all: bool, mut settle: impl FnMut(&mut T) -> bool) {
        for level in self.lower.values_mut().chain([&mut self.top]) {
            level.visit(all, &mut settle);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Task for (Priority, u32) {
        fn priority(self) -> Priority {
            self.0
        }
    }

    fn holding(tasks: &[(Priority, u32)]) -> Ready<(Priority, u32)> {
        let mut ready = Ready::default();
        tasks.iter().for_each(|&task| ready.push(task));
        ready
    }

    fn order(mut ready: Ready<(Priority, u32)>) -> Vec<u32> {
        ready.drain().map(|task| task.1).collect()
    }

    #[test]
    fn runs_by_priority_and_then_newest_first() {
        assert_eq!(order(holding(&[(5, 1), (9, 2), (5, 3), (0, 4), (9, 5)])), [5, 2, 3, 1, 4]);
    }

    #[test]
    fn a_slice_puts_what_it_made_behind_those_that_waited() {
        let mut ready = holding(&[(0, 1), (0, 2), (0, 3), (0, 4)]);
        assert!(!ready.rotate());
        ready.pop();
        ready.push((0, 5));
        ready.push((0, 6));
        assert!(ready.rotate());
        assert_eq!(order(ready), [3, 2, 1, 6, 5]);
    }

    #[test]
    fn a_priority_that_was_not_running_when_a_slice_ended_rotates_too() {
        let mut ready = holding(&[(0, 1)]);
        let mut run_a_slice = || {
            ready.push((9, 0));
            ready.rotate();
            ready.pop();
            ready.push((0, 2));
            ready.pop()
        };
        assert!((0..3).any(|_| run_a_slice() == Some((0, 1))));
    }

    #[test]
    fn a_task_under_a_deep_recursion_gets_a_turn_soon() {
        let mut ready = holding(&[(0, 1)]);
        let mut run_a_slice = || {
            (0..1000).for_each(|_| ready.push((0, 2)));
            ready.rotate();
            ready.pop()
        };
        assert!((0..2).any(|_| run_a_slice() == Some((0, 1))));
    }

    #[test]
    fn tasks_that_are_brought_forward_take_turns() {
        let mut ready = holding(&[(0, 1), (0, 10), (0, 2), (0, 11)]);
        let mut run_a_slice = || {
            ready.rotate();
            ready.bring_forward(|task| task.1 < 10);
            let next = ready.pop().unwrap();
            ready.push(next);
            next.1
        };
        assert_eq!([run_a_slice(), run_a_slice(), run_a_slice()], [2, 1, 2]);
        assert_eq!(order(ready), [2, 1, 11, 10]);
    }

    #[test]
    fn spares_the_oldest_but_never_the_next() {
        let mut ready = holding(&[(1, 1), (2, 2), (2, 3)]);
        let spared: Vec<_> = std::iter::from_fn(|| ready.pop_spare()).map(|task| task.1).collect();
        assert_eq!(spared, [2, 1]);
        assert_eq!(order(ready), [3]);
    }

    #[test]
    fn visits_every_unsettled_task_whatever_was_done_to_the_queue() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut ready = Ready::default();
        let mut skipped = 0;
        for _ in 0..20_000 {
            match random.u8(..11) {
                10 => ready.bring_forward(|_| random.u8(..8) == 0),
                9 => drop(ready.push_under((ready.priority, 0), random.usize(..4), |_| true)),
                0..3 => ready.push((random.i64(0..2), 0)),
                3 => ready.push_oldest((random.i64(0..2), 0)),
                4 => drop(ready.pop()),
                5 => drop(ready.pop_any(|count| random.usize(..count))),
                6 => drop(ready.pop_spare()),
                7 => drop(ready.rotate()),
                _ => {
                    let mut visited = 0;
                    ready.visit(false, |task| {
                        visited += 1;
                        task.1 = 1;
                        true
                    });
                    let levels = ready.lower.values_mut().chain([&mut ready.top]);
                    let tasks: Vec<_> = levels.flat_map(|level| &level.tasks).collect();
                    assert!(tasks.iter().all(|task| task.1 == 1));
                    skipped += tasks.len() - visited;
                }
            }
        }
        assert!(skipped > 0);
    }
}
