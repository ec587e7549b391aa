//! The goals that the governor has taken off the queues.

use kl1_scheduler::Ready;

use crate::cell::{Cell, Ticket};
use crate::goal::Goal;
use crate::heap::Evacuator;
use crate::program::Program;
use crate::term::Tag;

#[derive(Default)]
pub(super) struct Resting {
    /// The earliest first.
    goals: Vec<(Ticket, Goal)>,
    last_ticket: Ticket,
}

impl Resting {
    pub(super) fn is_empty(&self) -> bool {
        self.goals.is_empty()
    }

    pub(super) fn add(&mut self, goal: Goal) {
        self.last_ticket = Ticket(self.last_ticket.0.wrapping_add(1));
        self.goals.push((self.last_ticket, goal));
    }

    /// Adds a goal that a consumer may recall, by coming to wait for one of its outputs.
    pub(super) fn add_producer(&mut self, goal: Goal, program: &Program) {
        self.add(goal);
        let outputs = program.routine(goal.predicate()).modes.outputs.iter();
        for output in outputs.map(|position| goal.arguments()[position].resolve()) {
            if output.is(Tag::Ref) {
                Cell::of(output).mark_resting(self.last_ticket);
            }
        }
    }

    pub(super) fn take(&mut self, ticket: Ticket) -> Option<Goal> {
        let index = self.goals.iter().rposition(|&(other, _)| other == ticket)?;
        Some(self.goals.remove(index).1)
    }

    /// Tells whether there were any.
    pub(super) fn wake_all(&mut self, ready: &mut Ready<Goal>) -> bool {
        let any = !self.is_empty();
        self.goals.drain(..).rev().for_each(|(_, goal)| ready.push(goal));
        any
    }

    pub(super) fn trace(&mut self, evacuator: &mut Evacuator) {
        self.goals.iter_mut().for_each(|(_, goal)| _ = evacuator.trace_goal(goal));
    }
}
