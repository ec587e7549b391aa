//! A worker's coming into simulations and going out of them, between goals.
//!
//! Orders change only while no worker is inside, so each works out once, as it enters, how to run there.

use std::sync::atomic::Ordering::Relaxed;

use kl1_scheduler::{Priority, Task};

use super::record::{Field, Flag, Simulation};
use super::step::Step;
use crate::goal::Goal;
use crate::interpreter::Style;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::term::Term;

/// What the simulations around the running goal ask of the worker.
#[derive(Default)]
pub(crate) struct Lane {
    pub(super) simulation: Option<Simulation>,
    pub(crate) style: Style,
    suspended: Option<Simulation>,
    /// The outermost that runs one goal at a time.
    sequential: Option<Simulation>,
    ceiling: Priority,
    /// The one that has refused the last lease.
    pub(super) lender: Option<Simulation>,
    pub(crate) has_fallen_short: bool,
    pub(super) step: Step,
    /// For each clause that the goal in hand has not chosen: its number, and how many variables the
    /// goal would wait for by then.
    pub(crate) misses: Vec<(u32, usize)>,
}

impl Machine<'_> {
    /// The innermost one that the running goal is in.
    pub fn simulation(&self) -> Option<Simulation> {
        self.scope.simulation()
    }

    /// Whether each clause that the running goal tries may be reported.
    pub fn is_watched(&self) -> bool {
        self.lane.style == Style::Watched
    }

    #[inline(always)]
    pub(crate) fn keep_lane(&mut self, simulation: Option<Simulation>) {
        if simulation != self.lane.simulation {
            self.change_lane(simulation);
        }
    }

    #[inline(never)]
    fn change_lane(&mut self, simulation: Option<Simulation>) {
        let (presence, lane) = (&self.shared.presences[self.index], &mut self.lane);
        let unused = self.registers.allowance.swap(0, Relaxed);
        lane.simulation.filter(|_| unused > 0).inspect(|left| left.end_lease(unused));
        simulation.map_or_else(|| presence.leave(), |simulation| presence.enter(simulation));

        let mut style = Style::Plain;
        (lane.simulation, lane.suspended, lane.sequential) = (simulation, None, None);
        (lane.ceiling, lane.has_fallen_short) = (Priority::MAX, false);
        for steered in simulation.into_iter().flat_map(Simulation::steering) {
            style = style.max(if steered.is_watched() { Style::Watched } else { Style::Metered });
            lane.suspended = Some(steered).filter(|it| it.is(Flag::Suspended)).or(lane.suspended);
            lane.sequential = Some(steered).filter(|it| it.is_sequential()).or(lane.sequential);
            lane.ceiling = lane.ceiling.min(steered.number(Field::Ceiling));
        }
        if std::mem::replace(&mut lane.style, style) != style {
            self.codes = self.shared.codes(style);
            #[cfg(feature = "native")]
            {
                self.families = self.shared.families(style);
            }
        }
    }

    /// For a goal of a steered simulation that has just been taken up. Tells whether it is to run as any
    /// goal does. If not, it has been dealt with, and the next goal will come this way too.
    pub(crate) fn admit(&mut self, goal: Goal) -> bool {
        let Lane { suspended, sequential, ceiling, style, .. } = self.lane;
        let is_stepper = goal.predicate() == self.program.stepper;
        match (suspended, sequential) {
            (Some(suspended), _) => self.park(suspended, goal.predicate(), goal.arguments()),
            _ if goal.priority() > ceiling => {
                let context = goal.context().with_priority(self, ceiling);
                let lowered = self.goal(goal.predicate(), goal.arguments());
                lowered.set_context(context);
                self.defer(lowered);
            }
            _ if is_stepper => self.run_stepper(goal.arguments()),
            (_, Some(sequential)) => self.enqueue(sequential, goal),
            _ if style == Style::Watched => self.step(goal),
            _ => return true,
        }
        self.turn_to(self.program.first_context);
        false
    }

    /// Whether the goal is one that a stepper of the simulation may run now.
    pub(super) fn is_in_turn(&self, simulation: Simulation) -> bool {
        self.lane.suspended.is_none() && self.lane.sequential == Some(simulation)
    }

    pub(super) fn park(&mut self, simulation: Simulation, id: PredicateId, arguments: &[Term]) {
        let goal = self.goal(id, arguments);
        self.suspend(goal, simulation.get(Field::Gate));
    }

    /// How many reductions a search may make before it asks again.
    pub(crate) fn allowance(&mut self) -> i64 {
        match self.lane.style {
            Style::Plain => i64::MAX,
            _ => i64::from(self.may_reduce()) * self.registers.allowance.load(Relaxed),
        }
    }

    /// For a process that needs a reduction and is allowed none. When it yields, it waits for the budget.
    pub(crate) fn fall_short(&mut self) {
        self.lane.has_fallen_short = true;
        self.interrupt_self();
    }

    /// Counts so many of the [allowance](Machine::allowance) as made.
    pub(crate) fn spend(&mut self, reductions: i64) {
        let rest = self.registers.allowance.load(Relaxed) - reductions;
        self.registers.allowance.store(rest.max(0), Relaxed);
    }

    #[inline]
    pub(crate) fn may_reduce(&mut self) -> bool {
        self.registers.allowance.load(Relaxed) > 0 || self.renew_lease()
    }

    #[cold]
    fn renew_lease(&mut self) -> bool {
        let Some(simulation) = self.lane.simulation else { return true };
        let lease = simulation.lease(self.workers());
        self.registers.allowance.store(lease.unwrap_or(0), Relaxed);
        self.lane.lender = lease.err();
        lease.is_ok()
    }

    /// Puts off a goal that needs a reduction, after a lease has been refused.
    #[cold]
    pub(crate) fn stall(&mut self, id: PredicateId, arguments: &[Term]) {
        match self.lane.lender {
            Some(lender) if self.lane.sequential.is_none() => {
                self.ask_for_more(lender, id, arguments)
            }
            // The stepper waits in its place, so that the order is kept.
            lender => {
                self.lane.step.lender = lender;
                let goal = self.goal(id, arguments);
                self.defer(goal);
            }
        }
    }

    pub(super) fn ask_for_more(&mut self, lender: Simulation, id: PredicateId, arguments: &[Term]) {
        self.park(lender, id, arguments);
        self.raise_signal(lender.get(Field::Bell));
    }
}
