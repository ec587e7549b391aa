//! The goals that the governor has taken off the queues.

use kl1_scheduler::{Priority, Ready, Task};

use crate::cell::{Cell, Ticket};
use crate::goal::Goal;
use crate::heap::Evacuator;
use crate::ir::Definition;
use crate::ir::modes::Positions;
use crate::program::Program;
use crate::term::Tag;

/// A producer's loop may lie under a few of its own subgoals.
const SUSPECTS: usize = 8;
/// More resting goals of one predicate than this suggest that its other goals are producers too.
const CROWD: usize = 4;

fn unbound(goal: Goal, positions: Positions) -> impl Iterator<Item = Cell> {
    let arguments = positions.iter().map(move |position| goal.arguments()[position].resolve());
    arguments.filter(|argument| argument.is(Tag::Ref)).map(Cell::of)
}

/// The open ends of what the goal is building.
fn streams(goal: Goal, program: &Program) -> impl Iterator<Item = Cell> {
    unbound(
        goal,
        declared(goal, program).unwrap_or(program.routine(goal.predicate()).modes.growing),
    )
}

/// The stream of a foreign producer.
fn declared(goal: Goal, program: &Program) -> Option<Positions> {
    match &program.predicate(goal.predicate()).definition {
        Definition::Process(process) => Some(process.stream.into_iter().collect()),
        _ => None,
    }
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
    pub(super) fn goals(&self) -> impl Iterator<Item = Goal> {
        self.goals.iter().map(|(_, goal)| *goal)
    }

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

    /// Rests the likeliest producer among the newest goals, and gives its priority.
    pub(super) fn add_producer(
        &mut self,
        ready: &mut Ready<Goal>,
        program: &Program,
    ) -> Option<Priority> {
        let priority = ready.highest_priority();
        let is_ahead =
            |goal: Goal| streams(goal, program).any(|stream| !is_awaited(stream, program));
        // It may keep its stream where the guess at its outputs does not reach, as a merger does.
        let is_unknown = |&goal: &Goal| {
            let predicate = program.predicate(goal.predicate());
            streams(goal, program).next().is_none()
                && (predicate.is_daemon() || !predicate.clauses().is_empty())
        };
        let ahead = ready.newest().take(SUSPECTS).find(|&goal| is_ahead(goal));
        let producer = ahead.or_else(|| ready.newest().next().filter(is_unknown))?;

        // A crowd is rounded up in ever larger lots, before each member has had to show itself.
        let is_kin = |goal: Goal| goal.predicate() == producer.predicate();
        let is_crowd = self.goals.iter().filter(|&&(_, goal)| is_kin(goal)).nth(CROWD).is_some();
        let reach = ready.newest().take(SUSPECTS + if is_crowd { self.count() } else { 0 }).count();
        let newest: Vec<_> = std::iter::from_fn(|| ready.pop()).take(reach).collect();
        for goal in newest.into_iter().rev() {
            if goal == producer || is_crowd && is_kin(goal) && is_ahead(goal) {
                self.add_recallable(goal, program);
            } else {
                ready.push(goal);
            }
        }
        priority
    }

    /// Its consumer may recall it, by coming to wait for one of its outputs.
    fn add_recallable(&mut self, producer: Goal, program: &Program) {
        self.add(producer);
        let guessed = program.routine(producer.predicate()).modes.outputs;
        unbound(producer, declared(producer, program).unwrap_or(guessed))
            .for_each(|cell| cell.mark_resting(self.last_ticket));
    }

    /// Wakes one of several goals: one whose stream is awaited, or else one that was rested on a
    /// guess and may be the consumer itself, or else the earliest.
    pub(super) fn wake_one_of_several(
        &mut self,
        ready: &mut Ready<Goal>,
        program: &Program,
    ) -> bool {
        let highest = self.goals.iter().map(|(_, goal)| goal.priority()).max();
        let goals = self.goals.iter().map(|&(_, goal)| goal).enumerate();
        let eligible = goals.filter(|(_, goal)| Some(goal.priority()) == highest);
        if eligible.clone().nth(1).is_none() {
            return false;
        }
        let chosen = eligible.min_by_key(|&(_, goal)| {
            let is_wanted = streams(goal, program).any(|stream| is_awaited(stream, program));
            (!is_wanted, streams(goal, program).next().is_some())
        });
        chosen.map(|(index, _)| ready.push(self.goals.remove(index).1)).is_some()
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
