//! Running a simulation's goals one at a time, depth first or breadth first.
//!
//! One goal, the *stepper*, holds all that are ready, as a queue of two lists. A goal that is woken from
//! outside, on whatever worker, goes into the simulation's inbox, and starts a stepper if there is none.

use kl1_scheduler::Task;

use super::record::{Field, Flag, Simulation};
use crate::goal::{Context, Goal};
use crate::machine::Machine;
use crate::term::{Build, Term};

const NO_STEPPER: Term = Term::ZERO;

/// Records, of which the groups still count each.
struct Agenda {
    front: Term,
    /// The last first.
    back: Term,
}

fn goals_in(list: Term) -> impl Iterator<Item = Goal> {
    list.list_elements().map(Goal::from_term)
}

fn push_all(machine: &mut Machine, goals: impl Iterator<Item = Goal>, list: Term) -> Term {
    goals.fold(list, |rest, goal| machine.cons(goal.term(), rest))
}

impl Agenda {
    fn pop(&mut self, machine: &mut Machine) -> Option<Goal> {
        if self.front == Term::NIL {
            let back = std::mem::replace(&mut self.back, Term::NIL);
            self.front = push_all(machine, goals_in(back), Term::NIL);
        }
        let (goal, rest) = self.front.as_cell()?;
        self.front = rest;
        Some(Goal::from_term(goal))
    }
}

impl Machine<'_> {
    /// For a goal that has been taken up.
    pub(super) fn enqueue(&mut self, simulation: Simulation, goal: Goal) {
        self.gained += 1;
        loop {
            let seen = simulation.get(Field::Inbox);
            let inbox = self.cons(goal.term(), if seen == NO_STEPPER { Term::NIL } else { seen });
            if self.replace_inbox(simulation, seen, inbox) {
                if seen == NO_STEPPER {
                    let context = Context::aside(self, goal.priority(), simulation.scope());
                    let arguments = [simulation.term(), Term::NIL, Term::NIL];
                    let stepper = Goal::new(self, self.program.stepper, context, &arguments);
                    self.defer(stepper);
                }
                return;
            }
        }
    }

    fn replace_inbox(&mut self, simulation: Simulation, seen: Term, new: Term) -> bool {
        self.replace_field(simulation.0, Field::Inbox as usize, seen, new)
    }

    /// Makes one step, and goes on as a new goal.
    pub(crate) fn run_stepper(&mut self, arguments: &[Term]) {
        let &[own, front, back] = arguments else { unreachable!("it has three arguments") };
        let (Some(simulation), home) = (Simulation::from_field(own), self.context) else { return };
        let inbox = simulation.get(Field::Inbox);
        let has_taken = inbox != Term::NIL && self.replace_inbox(simulation, inbox, Term::NIL);
        let front = if has_taken { push_all(self, goals_in(inbox), front) } else { front };
        let mut agenda = Agenda { front, back };

        let mut lender = None;
        if !self.is_in_turn(simulation) {
            // The strategy has changed.
            while let Some(goal) = agenda.pop(self) {
                self.defer(goal);
            }
        } else if let Some(goal) = agenda.pop(self) {
            lender = self.take_turn(simulation, goal, &mut agenda);
            if !self.turn_to(home) {
                return;
            }
            self.gather(simulation, &mut agenda);
        }

        let (id, arguments) = (self.program.stepper, [own, agenda.front, agenda.back]);
        let is_idle = agenda.front == Term::NIL && agenda.back == Term::NIL;
        match lender {
            Some(lender) if lender.scope().encloses(simulation.scope()) => {
                self.ask_for_more(lender, id, &arguments)
            }
            _ if is_idle && self.replace_inbox(simulation, Term::NIL, NO_STEPPER) => {}
            _ => {
                let stepper = self.goal(id, &arguments);
                self.defer(stepper);
            }
        }
    }

    /// Gives the simulation that has refused the goal a reduction, if any has.
    fn take_turn(
        &mut self,
        simulation: Simulation,
        goal: Goal,
        agenda: &mut Agenda,
    ) -> Option<Simulation> {
        if !self.turn_to(goal.context()) {
            return None;
        }
        if !self.is_in_turn(simulation) || goal.predicate() == self.program.stepper {
            // It belongs to an inner simulation that has orders of its own, and comes up as any goal does.
            self.defer(goal);
            return None;
        }
        let first_deferred = self.deferred.len();
        self.gained -= 1;
        self.step(goal);
        let step = self.lane.step;
        let mut goals = self.deferred.split_off(first_deferred).into_iter();
        match step.lender.filter(|lender| !lender.scope().encloses(simulation.scope())) {
            // An inner simulation's lack of budget holds up no other goal.
            Some(inner) => goals.by_ref().for_each(|stalled| {
                self.gained -= 1;
                self.ask_for_more(inner, stalled.predicate(), stalled.arguments());
            }),
            None if step.has_reduced && simulation.is(Flag::BreadthFirst) => {
                agenda.back = push_all(self, goals, agenda.back)
            }
            None => agenda.front = push_all(self, goals.rev(), agenda.front),
        }
        step.lender
    }

    /// Puts the goals that a step has woken or started inside the simulation ahead of all others.
    fn gather(&mut self, simulation: Simulation, agenda: &mut Agenda) {
        let is_inside = |goal: &mut Goal| simulation.scope().encloses(goal.context().scope());
        let woken: Vec<_> = self.roots.woken.extract_if(.., is_inside).collect();
        agenda.front = push_all(self, woken.into_iter(), agenda.front);
    }
}
