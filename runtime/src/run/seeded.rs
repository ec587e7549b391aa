//! Workers simulated on one thread, under a schedule that depends on nothing but a seed.
//!
//! Each turn picks a worker, one of its goals, and how many reductions that may make. The clock is
//! the count of reductions.

use std::time::Duration;

use kl1_scheduler::Reasons;

use super::{Shared, threads};
use crate::machine::Machine;

/// What a reduction counts as on the clock.
const REDUCTION: Duration = Duration::from_nanos(10);
/// A turn has up to two to the power of this many reductions. So few never fill the stack, whose
/// use differs between machines.
const LONGEST_TURN_LOG: u32 = 9;
const TURNS_PER_SLICE: u64 = 1024;

pub(super) fn run(shared: &Shared, seed: u64) {
    std::thread::scope(|scope| {
        threads::spawn(scope, shared, 0, |stack_floor| {
            let mut dice = fastrand::Rng::with_seed(seed);
            let machine = |index| {
                let mut machine = Machine::new(shared, index);
                machine.dice = Some(dice.fork());
                machine.swap_roots();
                machine
            };
            let machines = (0..shared.registers.len()).map(machine).collect();
            let mut simulation =
                Simulation { shared, machines, dice, stack_floor, clock: Duration::ZERO };
            simulation.run();
            for machine in &mut simulation.machines {
                machine.swap_roots();
                shared.statistics.lock().workers[machine.index] += &machine.statistics;
            }
        });
    });
}

struct Simulation<'r> {
    shared: &'r Shared,
    machines: Vec<Machine<'r>>,
    dice: fastrand::Rng,
    stack_floor: usize,
    clock: Duration,
}

impl Simulation<'_> {
    fn run(&mut self) {
        let shared = self.shared;
        // As far as the roster knows, the first worker is awake throughout and the rest never start.
        shared.roster.rise(0, &|| {});
        for turn in 1.. {
            let reasons = shared.registers[0].interrupt.take(self.stack_floor);
            if reasons.has(Reasons::END) {
                return;
            }
            let slice_ends = turn % TURNS_PER_SLICE == 0;
            if reasons.has(Reasons::PAUSE)
                || slice_ends && shared.governor.wants_major(0, self.clock)
            {
                self.collect();
                continue;
            }
            if slice_ends {
                self.machines.iter_mut().for_each(|machine| _ = machine.roots.ready.rotate());
                // The outside world is let in as seldom as fairness allows, since it cannot be replayed.
                shared.alarms.take_rung(&mut self.machines[0].roots.ready);
            }
            if !self.take_turn() && !self.await_work() {
                return;
            }
        }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.dice.u64(..bound as u64) as usize
    }

    /// Tells whether any worker had a goal.
    fn take_turn(&mut self) -> bool {
        let count = self.machines.len();
        let chosen = self.below(count);
        let has_goal = |machine: &mut Machine| {
            self.shared.market.take_mail(machine.index, &mut machine.roots.ready);
            !machine.roots.ready.is_empty()
        };
        let Some(mut worker) =
            (chosen..count).chain(0..chosen).find(|&index| has_goal(&mut self.machines[index]))
        else {
            return false;
        };
        if worker != chosen
            && let Some(loot) = self.machines[worker].roots.ready.pop_spare()
        {
            worker = chosen;
            self.machines[worker].roots.ready.push(loot);
            self.machines[worker].statistics.steals += 1;
        }

        let turn_log = self.dice.u32(..=LONGEST_TURN_LOG);
        let fuel = self.dice.i64(1..=1 << turn_log);
        // Mostly one of the newest goals, since a free choice would make every search breadth first.
        let depth = if self.below(4) == 0 { self.below(8) } else { 0 };
        let machine = &mut self.machines[worker];
        if let Some(goal) = machine.roots.ready.pop_any(|count| count - 1 - depth % count) {
            if worker != 0 {
                machine.registers.interrupt.take(self.stack_floor);
            }
            machine.registers.set_fuel(fuel);
            machine.run(goal);
            machine.leave_context();
            machine.queue_new_goals();
            let reductions = (fuel - machine.registers.fuel()) as u32;
            machine.statistics.reductions += u64::from(reductions);
            self.clock += REDUCTION * reductions.max(1);
        }
        true
    }

    /// When no goal is ready, tells whether one may yet become so.
    fn await_work(&mut self) -> bool {
        let shared = self.shared;
        let is_expecting = shared.alarms.are_pending()
            && self.machines.iter().any(|machine| machine.roots.has_waiting_goal());
        let ready = &mut self.machines[0].roots.ready;
        if shared.governor.release(shared, ready, self.clock) {
            return true;
        }
        // An alarm queues its goal before it lets go of its hold.
        let held = shared.roster.is_held() || is_expecting;
        if held {
            shared.alarms.wait_for_ring(Duration::from_millis(20));
        }
        shared.alarms.take_rung(ready);
        held || !ready.is_empty()
    }

    fn collect(&mut self) {
        self.shared.roster.request_pause();
        self.shared.registers[0].interrupt.take(self.stack_floor);
        if let Some(_pause) = self.shared.roster.attend(0, &|| {}) {
            self.machines.iter_mut().for_each(Machine::swap_roots);
            self.shared.collect(0, self.clock, |_| {});
            self.machines.iter_mut().for_each(Machine::swap_roots);
        } else {
            // The run has ended meanwhile, and the interrupt that said so was taken above.
            self.shared.roster.end();
        }
    }
}
