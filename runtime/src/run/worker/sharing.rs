//! What a worker offers to a thief.

use super::Worker;
use crate::goal::Goal;
use crate::ir::recursion::Recursion;
use crate::machine::Roots;

/// Their results may be made out of order, and so all be alive at once.
const MOST_UNFOLDED_ROUNDS: usize = 256;

impl Worker<'_> {
    pub(super) fn share(&mut self) {
        let uses_priorities = self.machine.program.uses_priorities;
        if uses_priorities {
            // Better goals may have come since, and the thief must get those first.
            self.stall.withdraw(&mut self.machine.roots.ready);
        }
        self.unfold_loop();
        let premature = self.premature_goals();
        self.offer_oldest(&premature);
        // The consumers of a stream in the making are the last resort.
        if !self.stall.has_offers() {
            let Roots { woken, ready, .. } = &mut self.machine.roots;
            woken.drain(..).rev().for_each(|goal| ready.push_oldest(goal));
            self.offer_oldest(&premature);
        }
        if uses_priorities {
            self.machine.queue_new_goals();
        }
    }

    /// In a depth-first run the oldest goals are the largest. One that would only wait on the other
    /// side is suspended on the spot.
    fn offer_oldest(&mut self, premature: &[Goal]) {
        let (machine, stall) = (&mut self.machine, &mut self.stall);
        let market = &machine.shared.market;
        let wanted = stall.demand(market).min(machine.roots.ready.spare());
        let mut withheld = Vec::new();
        while stall.stock() < wanted
            && let Some(goal) = machine.roots.ready.pop_spare()
        {
            if !machine.turn_to(goal.context()) {
                continue;
            }
            if premature.contains(&goal) {
                withheld.push(goal);
            } else if machine.suspend_if_unready(goal.predicate(), goal.arguments()) {
                machine.gained -= 1;
            } else {
                stall.offer(market, goal);
            }
        }
        machine.leave_context();
        withheld.into_iter().rev().for_each(|goal| machine.roots.ready.push_oldest(goal));
    }

    /// Gives the goal to run in place of this one, which is itself unless a better one is on offer.
    #[inline(always)]
    pub(super) fn best_with_offers(&mut self, goal: Goal) -> Goal {
        if !self.machine.program.uses_priorities || !self.stall.outranks(goal) {
            return goal;
        }
        let ready = &mut self.machine.roots.ready;
        ready.push(goal);
        self.stall.withdraw(ready);
        ready.pop().unwrap_or(goal)
    }

    /// Those that would divide a stream which the goal just ahead of them is still making.
    fn premature_goals(&mut self) -> Vec<Goal> {
        let program = self.machine.program;
        let routine = |goal: &Goal| program.routine(goal.predicate());
        let divides = |goal: &Goal| routine(goal).recursion == Recursion::DividesStream;
        let mut newest = self.machine.roots.ready.newest();
        let streams = newest
            .next()
            .filter(|next| !divides(next))
            .map_or(0, |next| routine(&next).modes.growing.iter().count());
        newest.take(streams).filter(divides).collect()
    }

    /// A loop over independent jobs has only its own rest to spare, and taking that just moves the
    /// work. So if the thief wants more, this turns the next rounds into goals.
    fn unfold_loop(&mut self) {
        let machine = &mut self.machine;
        let demand = self.stall.demand(&machine.shared.market);
        if demand < 2 || machine.roots.ready.spare() >= demand {
            return;
        }
        let mut rest = machine.roots.ready.pop_spare();
        for _ in 0..MOST_UNFOLDED_ROUNDS.min(2 * demand) {
            let Some(goal) = rest.take_if(|goal| {
                machine.program.routine(goal.predicate()).recursion == Recursion::ParallelLoop
            }) else {
                break;
            };
            for subgoal in machine.unfold(goal) {
                if subgoal.predicate() == goal.predicate() && rest.is_none() {
                    rest = Some(subgoal);
                } else {
                    machine.roots.ready.push_oldest(subgoal);
                }
            }
        }
        rest.into_iter().for_each(|goal| machine.roots.ready.push_oldest(goal));
    }
}
