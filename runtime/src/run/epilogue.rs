//! Delivers the messages that are under way when a run is cut short.
//!
//! A stream may be behind its sender: it takes a batch, sleeps on a full pipe, has a lower priority,
//! or is on another worker. So after the end the [couriers](crate::Process::courier), and no other
//! goals, run on. Nothing is collected meanwhile, so the terms in the ending stay valid.

use kl1_scheduler::Reasons;

use super::Shared;
use crate::goal::Goal;
use crate::ir::Definition;
use crate::machine::Machine;
use crate::term::address::WORD_BYTES;

/// For messages that are constants of the program, and so take no room in the heap.
const SPARE_TURNS: usize = 64 << 10;

impl Shared {
    /// To be called once every worker has left its goals in its locker.
    pub(super) fn run_couriers(&self) {
        let mut machine = Machine::new(self, 0);
        machine.dice = self.options.seed.map(fastrand::Rng::with_seed);
        let mut goals = self.unfinished_goals();
        machine.swap_roots();
        // An interrupted courier stops after a few messages. With a turn for each list cell that
        // the heap can have held, only a cyclic stream runs out.
        machine.registers.interrupt.raise(Reasons::END);
        let mut turns = self.heap.peak_bytes() / (2 * WORD_BYTES) + SPARE_TURNS;
        while turns > 0
            && let Some(goal) = goals.pop()
        {
            if let Definition::Process(process) =
                &self.program.predicate(goal.predicate()).definition
                && process.courier
                && machine.take_up(goal)
                && machine.check_room(machine.heap_words() * WORD_BYTES).is_ok()
            {
                machine.run_process(goal.predicate(), process, goal.arguments());
                machine.queue_new_goals();
                goals.extend(machine.roots.ready.drain());
                turns -= 1;
            }
        }
        machine.leave_context();
        machine.swap_roots();
    }

    /// Takes all goals that wait for no variable.
    fn unfinished_goals(&self) -> Vec<Goal> {
        let mut goals = self.alarms.abandon();
        goals.extend(self.governor.abandon());
        for (worker, locker) in self.lockers.iter().enumerate() {
            let roots = &mut locker.lock().roots;
            self.market.take_mail(worker, &mut roots.ready);
            goals.extend(roots.ready.drain());
            goals.append(&mut roots.woken);
        }
        goals
    }
}
