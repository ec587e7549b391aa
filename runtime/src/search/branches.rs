//! The branches of one search, in Prolog's order, and all that one has to wait for in another.
//!
//! Each has a *fork*: the level of the choice point at which it parted from the branch before it. Any two
//! branches parted at the lowest fork between them. So a cut or a `findall` at some level concerns
//! exactly the run of neighbours whose forks are no lower.
//!
//! | what | waits until |
//! | --- | --- |
//! | a cut, before it prunes to the right | that run has finished to the left, so that Prolog would get here |
//! | the end of a `findall` | the same |
//! | a solution | no branch to the left can cut it away, or under `ordered` none is left |
//! | an error, or the need for much memory | no branch is left to the left |
//!
//! The first unfinished branch never waits, so the search goes on for as long as Prolog's would.

use std::collections::VecDeque;

use super::engine::{Bag, Split};
use super::terms::Batch;

pub(crate) struct Branches<Work> {
    list: Vec<Branch<Work>>,
    last_ticket: Ticket,
    is_ordered: bool,
    /// The words of the solutions that have not been taken, and how many stop all work ahead.
    buffered: usize,
    capacity: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub(crate) struct Ticket(u64);

struct Branch<Work> {
    ticket: Ticket,
    fork: usize,
    /// It cuts no level below this.
    reach: usize,
    /// `None` while it is on lease.
    standing: Option<Standing<Work>>,
    /// A cut that it has made, and that has yet to reach the others.
    cut: Option<usize>,
    solutions: VecDeque<Batch>,
    bags: Vec<Bag>,
}

pub(crate) enum Standing<Work> {
    Ready(Work),
    /// It needs more memory than a branch may have which Prolog might never reach.
    Cramped(Work),
    /// It is at the end of the `findall` at this level.
    Gathering(Work, usize),
    /// It has met an error.
    Stuck(Work),
    Finished,
}

/// The right to run a branch.
pub(crate) struct Lease<Work> {
    pub(crate) ticket: Ticket,
    pub(crate) work: Work,
    /// Whether all branches to its left have finished.
    pub(crate) is_first: bool,
    /// The level and the bags of the `findall` that it has waited for.
    pub(crate) gathered: Option<(usize, Vec<Bag>)>,
}

/// What has come of a lease.
pub(crate) struct Report<Work> {
    pub(crate) ticket: Ticket,
    pub(crate) standing: Standing<Work>,
    /// The lowest shared level that it has cut. It is not split after that.
    pub(crate) cut: Option<usize>,
    pub(crate) split: Option<Split<Work>>,
    pub(crate) solutions: Batch,
    /// Of one that has finished.
    pub(crate) bags: Vec<Bag>,
}

impl<Work> Branch<Work> {
    fn new(ticket: Ticket, work: Work, fork: usize, reach: usize) -> Branch<Work> {
        let (solutions, bags) = Default::default();
        Branch {
            ticket,
            fork,
            reach,
            standing: Some(Standing::Ready(work)),
            cut: None,
            solutions,
            bags,
        }
    }

    fn is_over(&self) -> bool {
        matches!(self.standing, Some(Standing::Finished)) && self.cut.is_none()
    }
}

impl<Work> Branches<Work> {
    pub(crate) fn new(work: Work, is_ordered: bool, capacity: usize) -> Branches<Work> {
        let list = vec![Branch::new(Ticket::default(), work, 0, 0)];
        Branches { list, last_ticket: Ticket::default(), is_ordered, buffered: 0, capacity }
    }

    /// Whether every branch is over, and all solutions have been taken.
    pub(crate) fn has_ended(&self) -> bool {
        self.list.is_empty()
    }

    /// Whether another branch would be of use, if it can have so many unfinished ones.
    pub(crate) fn can_grow(&self, most: usize) -> bool {
        let unfinished = self.list.iter().filter(|branch| !branch.is_over());
        self.buffered < self.capacity && unfinished.count() < most
    }

    /// The places of the branches that can be leased, the leftmost first.
    pub(crate) fn ready(&self) -> impl Iterator<Item = usize> {
        let first = self.first_unfinished();
        (first..self.list.len()).filter(move |&index| {
            let branch = &self.list[index];
            // The first one's own solutions can be taken at once, and those of the others may wait for it.
            let is_pressing =
                index == first && self.list[..=first].iter().all(|it| it.solutions.is_empty());
            let can_run = match branch.standing {
                Some(Standing::Ready(_)) => true,
                Some(Standing::Cramped(_)) => index == first,
                Some(Standing::Gathering(_, level)) => self.finished_run(index, level).is_some(),
                _ => false,
            };
            can_run && branch.cut.is_none() && (is_pressing || self.buffered < self.capacity)
        })
    }

    fn first_unfinished(&self) -> usize {
        self.list.iter().take_while(|branch| branch.is_over()).count()
    }

    /// Where the run of a branch's neighbours at this level starts, if all to its left are over.
    fn finished_run(&self, index: usize, level: usize) -> Option<usize> {
        let start = (1..=index).rfind(|&at| self.list[at].fork < level).unwrap_or(0);
        self.list[start..index].iter().all(Branch::is_over).then_some(start)
    }

    /// For a place that [`Branches::ready`] has given.
    pub(crate) fn lease(&mut self, index: usize) -> Option<Lease<Work>> {
        let (ticket, is_first) = (self.list[index].ticket, index == self.first_unfinished());
        let (work, gathered) = match self.list[index].standing.take()? {
            Standing::Ready(work) | Standing::Cramped(work) => (work, None),
            Standing::Gathering(work, level) => {
                let (start, mut bags) = (self.finished_run(index, level)?, Vec::new());
                for branch in &mut self.list[start..index] {
                    bags.extend(branch.bags.extract_if(.., |bag| bag.level == level));
                }
                (work, Some((level, bags)))
            }
            Standing::Stuck(_) | Standing::Finished => unreachable!("it is not ready"),
        };
        Some(Lease { ticket, work, is_first, gathered })
    }

    /// The report on a branch that has been pruned meanwhile is dropped, with all that has come of it.
    pub(crate) fn hand_back(&mut self, report: Report<Work>) {
        let Report { ticket, standing, cut, split, solutions, bags } = report;
        let Some(index) = self.list.iter().position(|it| it.ticket == ticket) else { return };
        let branch = &mut self.list[index];
        if let Standing::Stuck(_) = standing {
            branch.reach = 0;
        }
        (branch.standing, branch.cut, branch.bags) = (Some(standing), cut, bags);
        self.buffered += solutions.words();
        if solutions.count() > 0 {
            branch.solutions.push_back(solutions);
        }
        if let Some(Split { level, reach, offshoots }) = split {
            branch.reach = reach;
            let sprout = |work| {
                self.last_ticket.0 += 1;
                Branch::new(self.last_ticket, work, level, reach)
            };
            self.list.splice(index + 1..index + 1, offshoots.into_iter().map(sprout));
        }
        self.carry_out_cuts();
        self.tidy();
    }

    fn carry_out_cuts(&mut self) {
        let mut index = 0;
        while let Some(branch) = self.list.get(index) {
            if let Some(level) = branch.cut.filter(|&it| self.finished_run(index, it).is_some()) {
                self.list[index].cut = None;
                let doomed =
                    self.list[index + 1..].iter().take_while(|it| it.fork >= level).count();
                for pruned in self.list.drain(index + 1..=index + doomed) {
                    self.buffered -= pruned.solutions.iter().map(Batch::words).sum::<usize>();
                }
            }
            index += 1;
        }
    }

    /// Removes the finished branches that hold nothing, and joins those that no cut can part.
    fn tidy(&mut self) {
        let mut fork_of_removed = usize::MAX;
        self.list.retain_mut(|branch| {
            branch.fork = branch.fork.min(fork_of_removed);
            let is_spent =
                branch.is_over() && branch.solutions.is_empty() && branch.bags.is_empty();
            fork_of_removed = if is_spent { branch.fork } else { usize::MAX };
            !is_spent
        });
        self.list.dedup_by(|right, left| {
            let joins = left.is_over() && right.is_over() && right.fork >= left.fork;
            if joins {
                left.solutions.append(&mut right.solutions);
                left.bags.append(&mut right.bags);
            }
            joins
        });
    }

    /// Takes up to so many of the solutions that Prolog is sure to find, and tells how many.
    pub(crate) fn take_solutions(&mut self, most: usize, mut take: impl FnMut(Batch)) -> usize {
        // The lowest reach among the branches that can still cut the one in hand.
        let (mut threat, mut taken) = (None, 0);
        for branch in &mut self.list {
            threat = threat.filter(|&reach| reach <= branch.fork);
            while let (None, true, Some(front)) =
                (threat, taken < most, branch.solutions.front_mut())
            {
                let batch = front.take(most - taken);
                branch.solutions.pop_front_if(|front| front.count() == 0);
                self.buffered -= batch.words();
                taken += batch.count();
                take(batch);
            }
            if !branch.is_over() {
                let reach = if self.is_ordered { 0 } else { branch.reach };
                threat = Some(threat.map_or(reach, |other: usize| other.min(reach)));
            }
        }
        if taken > 0 {
            self.tidy();
        }
        taken
    }

    /// The work that has met an error, once Prolog would have nothing else to show before that.
    pub(crate) fn take_stuck(&mut self) -> Option<Work> {
        let index = self.list.iter().position(|it| !it.is_over() || !it.solutions.is_empty())?;
        let Branch { standing, solutions, .. } = &mut self.list[index];
        match standing.take_if(|it| matches!(it, Standing::Stuck(_)) && solutions.is_empty())? {
            Standing::Stuck(work) => Some(work),
            _ => None,
        }
    }

    /// Ends the search, and gives the work that is not on lease.
    pub(crate) fn close(&mut self) -> impl Iterator<Item = Work> {
        self.buffered = 0;
        self.list.drain(..).filter_map(|branch| match branch.standing? {
            Standing::Ready(work) | Standing::Cramped(work) | Standing::Stuck(work) => Some(work),
            Standing::Gathering(work, _) => Some(work),
            Standing::Finished => None,
        })
    }
}
