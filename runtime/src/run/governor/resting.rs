//! The goals that the governor has taken off the queues.

use std::collections::BTreeMap;

use kl1_scheduler::{Priority, Ready, Task};
use rustc_hash::FxHashSet;

use super::supply::{Need, Supply};
use crate::cell::Ticket;
use crate::goal::Goal;
use crate::heap::Evacuator;

/// A producer's loop may lie under a few of its own subgoals.
const SUSPECTS: usize = 8;
/// More resting goals of one predicate than this suggest that its other goals are producers too.
const CROWD: usize = 4;
/// So many goals can be looked at for each collection and each waking. Any more are a *throng*.
const MOST_HERDED: usize = 2048;
/// One more is woken for each so many of a throng, which repays looking at them.
const LOOKS_PER_WAKING: usize = 32;

#[derive(Default)]
pub(super) struct Resting {
    /// The earliest first.
    goals: BTreeMap<Ticket, Goal>,
    last_ticket: Ticket,
}

impl Resting {
    pub(super) fn goals(&self) -> impl Iterator<Item = Goal> {
        self.goals.values().copied()
    }

    pub(super) fn count(&self) -> usize {
        self.goals.len()
    }

    pub(super) fn throng(&self) -> usize {
        self.count().saturating_sub(MOST_HERDED)
    }

    pub(super) fn outranks(&self, goal: Goal) -> bool {
        self.goals().any(|resting| resting.priority() > goal.priority())
    }

    pub(super) fn add(&mut self, goal: Goal) {
        self.last_ticket = Ticket(self.last_ticket.0.wrapping_add(1));
        self.goals.insert(self.last_ticket, goal);
    }

    /// Rests the likeliest producer among the newest goals, and gives its priority.
    pub(super) fn add_producer(
        &mut self,
        ready: &mut Ready<Goal>,
        supply: Supply,
    ) -> Option<Priority> {
        let ahead = ready.newest().take(SUSPECTS).find(|&goal| supply.is_ahead(goal));
        let producer = ahead
            .or_else(|| ready.newest().next().filter(|&goal| supply.may_hide_a_stream(goal)))?;

        // A crowd is rounded up in ever larger lots, before each member has had to show itself. So is the
        // loop that may be starting them.
        let is_kin = |goal: Goal| goal.predicate() == producer.predicate();
        let is_crowd = self.goals().filter(|&goal| is_kin(goal)).nth(CROWD).is_some();
        let mut reach = SUSPECTS + if is_crowd { self.count() } else { 0 };
        // Whoever makes the next piece of a difference list would be still further ahead.
        let (mut tails, mut spared) = (FxHashSet::default(), Vec::new());
        let most = ready.newest().len().min(reach + MOST_HERDED);
        for seen in 0..most {
            let Some(goal) = (seen < reach).then(|| ready.pop()).flatten() else { break };
            let continues = supply.outputs(goal).any(|output| tails.contains(&output));
            let is_accomplice =
                is_crowd && (is_kin(goal) || seen < SUSPECTS) && supply.is_ahead(goal);
            if goal == producer || continues || is_accomplice {
                tails.extend(supply.tails(goal));
                self.add_recallable(goal, supply);
            } else {
                spared.push(goal);
            }
            if continues {
                reach = reach.max(seen + SUSPECTS);
            }
        }
        spared.into_iter().rev().for_each(|goal| ready.push(goal));
        Some(producer.priority())
    }

    /// Its consumer may recall it, by coming to wait for one of its outputs.
    fn add_recallable(&mut self, producer: Goal, supply: Supply) {
        self.add(producer);
        supply.outputs(producer).for_each(|cell| cell.mark_resting(self.last_ticket));
    }

    /// Wakes those that were rested on a guess, since the consumer that is behind may be one of them.
    pub(super) fn acquit(&mut self, ready: &mut Ready<Goal>, supply: Supply) {
        let highest = self.goals().map(Goal::priority).max();
        let is_doubtful = |goal: Goal| {
            Some(goal.priority()) == highest
                && !supply.is_daemon(goal)
                && supply.need(goal) == Need::Unknown
        };
        let doubtful = self.goals.extract_if(.., |_, goal| is_doubtful(*goal));
        doubtful.for_each(|(_, goal)| ready.push(goal));
    }

    /// Wakes a few of several goals: the most needed, and of those the earliest.
    pub(super) fn wake_some_of_several(&mut self, ready: &mut Ready<Goal>, supply: Supply) -> bool {
        let highest = self.goals().map(Goal::priority).max();
        let eligible = self.goals.iter().filter(|(_, goal)| Some(goal.priority()) == highest);
        let mut ranked: Vec<_> =
            eligible.map(|(&ticket, &goal)| (supply.need(goal), ticket)).collect();
        if ranked.len() < 2 {
            return false;
        }
        let last = (self.throng() / LOOKS_PER_WAKING).min(ranked.len() - 1);
        ranked.select_nth_unstable(last);
        ranked.truncate(last + 1);
        ranked
            .into_iter()
            .rev()
            .filter_map(|(_, ticket)| self.take(ticket))
            .for_each(|goal| ready.push(goal));
        true
    }

    pub(super) fn take(&mut self, ticket: Ticket) -> Option<Goal> {
        self.goals.remove(&ticket)
    }

    /// The latest first.
    pub(super) fn take_all(&mut self) -> impl Iterator<Item = Goal> {
        std::mem::take(&mut self.goals).into_values().rev()
    }

    /// Tells whether there were any.
    pub(super) fn wake_all(&mut self, ready: &mut Ready<Goal>) -> bool {
        let any = !self.goals.is_empty();
        self.take_all().for_each(|goal| ready.push(goal));
        any
    }

    /// Lets all go on after the ready goals. A consumer among those must first come to wait for its
    /// stream, since only then are the two kept in step.
    pub(super) fn wake_all_last(&mut self, ready: &mut Ready<Goal>) {
        std::mem::take(&mut self.goals).into_values().for_each(|goal| ready.push_oldest(goal));
    }

    pub(super) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.goals.values_mut().for_each(|goal| _ = evacuator.trace_goal(goal));
    }
}
