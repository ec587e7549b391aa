//! Guesses what a goal is making, and whether anybody needs it yet.
//!
//! No other worker may be running, since this reads chains of waiters.

use smallvec::SmallVec;

use crate::cell::Cell;
use crate::goal::{Goal, Waiter};
use crate::ir::Definition;
use crate::ir::modes::Positions;
use crate::program::Program;
use crate::term::{Tag, Term};

/// How many waiters of one cell are looked at, and how many cells of a list for its open end.
const GLANCE: usize = 8;
/// Demand that has come through so many streams is taken to be real. They may form a cycle.
const LONGEST_CHAIN: usize = 64;

/// How badly a goal's work is needed, the worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    /// A final consumer waits for it, directly or through stages that wait too.
    Urgent,
    /// The goal has no stream in sight, and may be a consumer itself.
    Unknown,
    /// A stage waits for it, but has a backlog of its own to pass on.
    Awaited,
    None,
}

#[derive(Clone, Copy)]
pub(super) struct Supply<'p>(pub(super) &'p Program);

fn unbound(goal: Goal, positions: Positions) -> impl Iterator<Item = Cell> {
    let arguments = positions.iter().map(move |position| goal.arguments()[position].resolve());
    arguments.filter(|argument| argument.is(Tag::Ref)).map(Cell::of)
}

/// Of a variable, or of a short list that is not finished.
fn open_end(term: Term) -> Option<Cell> {
    let rests =
        std::iter::successors(Some(term.resolve()), |list| Some(list.as_cell()?.1.resolve()));
    rests.take(GLANCE).find(|rest| rest.is(Tag::Ref)).map(Cell::of)
}

impl Supply<'_> {
    /// The stream of a foreign producer.
    fn declared(self, goal: Goal) -> Option<Positions> {
        match &self.0.predicate(goal.predicate()).definition {
            Definition::Process(process) => Some(process.stream.into_iter().collect()),
            _ => None,
        }
    }

    /// The open ends of what the goal is building.
    pub(super) fn streams(self, goal: Goal) -> impl Iterator<Item = Cell> {
        let modes = self.0.routine(goal.predicate()).modes;
        unbound(goal, self.declared(goal).unwrap_or(modes.growing.with(modes.lists)))
    }

    /// Those of its results that are still to come.
    pub(super) fn outputs(self, goal: Goal) -> impl Iterator<Item = Cell> {
        unbound(goal, self.declared(goal).unwrap_or(self.0.routine(goal.predicate()).modes.outputs))
    }

    /// The variables that it only passes on, such as the tail of a difference list.
    pub(super) fn tails(self, goal: Goal) -> impl Iterator<Item = Cell> {
        let modes = self.0.routine(goal.predicate()).modes;
        let used = modes.outputs.with(modes.tested);
        let passed = goal.arguments().iter().enumerate().filter(move |&(at, _)| !used.has(at));
        passed.filter_map(|(_, &argument)| open_end(argument))
    }

    pub(super) fn is_daemon(self, goal: Goal) -> bool {
        self.0.predicate(goal.predicate()).is_daemon()
    }

    /// A merger takes all that it is sent, so its waiting says nothing of the real consumer.
    fn consumers(self, stream: Cell) -> impl Iterator<Item = Goal> {
        let waiters = std::iter::successors(stream.first_waiter(), |waiter| waiter.next());
        let goals = waiters.take(GLANCE).map(Waiter::goal);
        goals.filter(move |&goal| !goal.is_woken() && !self.is_daemon(goal))
    }

    /// Whether it has a stream that nobody waits for.
    pub(super) fn is_ahead(self, goal: Goal) -> bool {
        self.streams(goal).any(|stream| self.consumers(stream).next().is_none())
    }

    /// It may keep its stream where the guess at its outputs does not reach, as a merger does.
    pub(super) fn may_hide_a_stream(self, goal: Goal) -> bool {
        self.streams(goal).next().is_none()
            && (self.is_daemon(goal) || !self.0.predicate(goal.predicate()).clauses().is_empty())
    }

    pub(super) fn need(self, goal: Goal) -> Need {
        let mut pending: SmallVec<[Cell; GLANCE]> = self.streams(goal).collect();
        let mut need = if pending.is_empty() { Need::Unknown } else { Need::None };
        for _ in 0..LONGEST_CHAIN {
            let Some(stream) = pending.pop() else { return need };
            for consumer in self.consumers(stream) {
                let known = pending.len();
                pending.extend(self.streams(consumer));
                if pending.len() == known {
                    return Need::Urgent;
                }
                need = Need::Awaited;
            }
        }
        Need::Urgent
    }
}
