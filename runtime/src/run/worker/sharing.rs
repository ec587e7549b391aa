//! What a worker offers to a thief.

use kl1_scheduler::Ready;

use super::Worker;
use crate::goal::Goal;
use crate::ir::recursion::Recursion;
use crate::machine::Machine;

/// Their results may be made out of order, and so all be alive at once.
const MOST_UNFOLDED_ROUNDS: usize = 256;

impl Worker<'_> {
    /// Offers goals, but suspends on the spot those that would only wait on the other side.
    pub(super) fn share(&mut self) {
        self.unfold_loop();
        let premature = self.premature_goals();
        let machine = &mut self.machine;
        let mut ready = std::mem::take(&mut machine.roots.ready);
        let offer = |machine: &mut Machine, ready: &mut Ready<Goal>| {
            let mut withheld = Vec::new();
            self.stall.offer(&machine.shared.market, ready, |goal| {
                if premature.contains(&goal) {
                    withheld.push(goal);
                    return false;
                }
                machine.context = goal.context();
                !machine.suspend_if_unready(goal.predicate(), goal.arguments())
            });
            withheld.into_iter().rev().for_each(|goal| ready.push_oldest(goal));
            self.stall.has_offers()
        };
        // The consumers of a stream in the making are the last resort.
        if !offer(machine, &mut ready) {
            machine.roots.woken.drain(..).rev().for_each(|goal| ready.push_oldest(goal));
            offer(machine, &mut ready);
        }
        if machine.program.uses_priorities {
            machine.roots.woken.drain(..).for_each(|goal| ready.push(goal));
        }
        machine.roots.ready = ready;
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
