//! The goals that the governor has taken off the queues.

use kl1_scheduler::{Priority, Ready, Task};

use crate::cell::{Cell, Ticket};
use crate::goal::Goal;
use crate::heap::Evacuator;
use crate::ir::modes::Positions;
use crate::program::Program;
use crate::term::Tag;

/// A producer's loop may lie under a few of its own subgoals.
const SUSPECTS: usize = 8;

fn unbound(goal: Goal, positions: Positions) -> impl Iterator<Item = Cell> {
    let arguments = positions.iter().map(move |position| goal.arguments()[position].resolve());
    arguments.filter(|argument| argument.is(Tag::Ref)).map(Cell::of)
}

/// The open ends of what the goal is building.
fn streams(goal: Goal, program: &Program) -> impl Iterator<Item = Cell> {
    unbound(goal, program.routine(goal.predicate()).modes.growing)
}

/// A merger takes all that it is sent, so its waiting says nothing of the real consumer.
fn is_awaited(stream: Cell, program: &Program) -> bool {
    stream
        .first_waiter()
        .is_some_and(|waiter| !program.predicate(waiter.goal().predicate()).is_daemon())
}

#[derive(Default)]
pub(super) struct Resting {
    /// The earliest first.
    goals: Vec<(Ticket, Goal)>,
    last_ticket: Ticket,
}

impl Resting {
    pub(super) fn count(&self) -> usize {
        self.goals.len()
    }

    pub(super) fn outranks(&self, goal: Goal) -> bool {
        self.goals.iter().any(|(_, resting)| resting.priority() > goal.priority())
    }

    pub(super) fn add(&mut self, goal: Goal) {
        self.last_ticket = Ticket(self.last_ticket.0.wrapping_add(1));
        self.goals.push((self.last_ticket, goal));
    }

    /// Rests the likeliest producer among the newest goals, and gives its priority. Its consumer may
    /// recall it, by coming to wait for one of its outputs.
    pub(super) fn add_producer(
        &mut self,
        ready: &mut Ready<Goal>,
        program: &Program,
    ) -> Option<Priority> {
        let priority = ready.highest_priority();
        let next = || (ready.highest_priority() == priority).then(|| ready.pop())?;
        let mut newest: Vec<_> = std::iter::from_fn(next).take(SUSPECTS).collect();
        let is_ahead =
            |&goal: &Goal| streams(goal, program).any(|stream| !is_awaited(stream, program));
        // It may keep its stream where the guess at its outputs does not reach, as a merger does.
        let is_unknown = |&goal: &Goal| {
            let predicate = program.predicate(goal.predicate());
            streams(goal, program).next().is_none()
                && (predicate.is_daemon() || !predicate.clauses().is_empty())
        };
        let chosen = newest
            .iter()
            .position(is_ahead)
            .or(newest.first().is_some_and(is_unknown).then_some(0));
        let producer = chosen.map(|index| newest.remove(index));
        newest.into_iter().rev().for_each(|goal| ready.push(goal));

        let producer = producer?;
        self.add(producer);
        unbound(producer, program.routine(producer.predicate()).modes.outputs)
            .for_each(|cell| cell.mark_resting(self.last_ticket));
        priority
    }

    /// Wakes one of several goals: one whose stream is awaited, or else the earliest.
    pub(super) fn wake_one_of_several(
        &mut self,
        ready: &mut Ready<Goal>,
        program: &Program,
    ) -> bool {
        let is_wanted = |&(_, goal): &(Ticket, Goal)| {
            streams(goal, program).any(|stream| is_awaited(stream, program))
        };
        let highest = self.goals.iter().map(|(_, goal)| goal.priority()).max();
        let is_eligible = |(_, goal): &(Ticket, Goal)| Some(goal.priority()) == highest;
        if self.goals.iter().filter(|entry| is_eligible(entry)).count() < 2 {
            return false;
        }
        let wanted = self.goals.iter().position(|entry| is_eligible(entry) && is_wanted(entry));
        let index = wanted.or_else(|| self.goals.iter().position(is_eligible));
        index.map(|index| ready.push(self.goals.remove(index).1)).is_some()
    }

    pub(super) fn take(&mut self, ticket: Ticket) -> Option<Goal> {
        let index = self.goals.iter().rposition(|&(other, _)| other == ticket)?;
        Some(self.goals.remove(index).1)
    }

    /// The latest first.
    pub(super) fn take_all(&mut self) -> impl Iterator<Item = Goal> {
        self.goals.drain(..).rev().map(|(_, goal)| goal)
    }

    /// Tells whether there were any.
    pub(super) fn wake_all(&mut self, ready: &mut Ready<Goal>) -> bool {
        let any = !self.goals.is_empty();
        self.take_all().for_each(|goal| ready.push(goal));
        any
    }

    pub(super) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.goals.iter_mut().for_each(|(_, goal)| _ = evacuator.trace_goal(goal));
    }
}
