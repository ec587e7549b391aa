//! Workers simulated on one thread, under a schedule that depends on nothing but a seed.
//!
//! Each turn picks a worker, one of its goals, and how many reductions that may make. The clock counts
//! *steps*: reductions, and turns that make none.

mod strategy;

use std::time::Duration;

use kl1_scheduler::Reasons;

use super::{Shared, threads};
use crate::goal::Goal;
use crate::ir::{Definition, PredicateId};
use crate::machine::{Machine, Roots};
use crate::observe::Activity;
use strategy::Strategy;

const NANOSECONDS_PER_STEP: u64 = 10;
const STEPS_PER_SLICE: u64 = 1 << 16;
/// A turn of a search may do much work for each step.
const TURNS_PER_SLICE: u32 = 1 << 13;
/// So many new goals in one slice may have buried others.
const FLOOD: usize = 1 << 12;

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
            let strategy = Strategy::pick(&mut dice);
            let mut simulator =
                Simulator { shared, machines, dice, strategy, stack_floor, steps: 0, slices: 0 };
            simulator.run();
            for machine in &mut simulator.machines {
                machine.swap_roots();
                shared.statistics.lock().workers[machine.index] += &machine.statistics;
            }
        });
    });
}

fn end_slice(roots: &mut Roots) {
    let fresh = roots.ready.fresh();
    // The second test keeps the time that this takes in proportion to the goals that are made.
    let is_flooded = fresh > FLOOD && fresh > roots.ready.count() / 8;
    roots.ready.rotate();
    if is_flooded {
        roots.dig_out_bystanders();
    }
}

struct Simulator<'r> {
    shared: &'r Shared,
    machines: Vec<Machine<'r>>,
    dice: fastrand::Rng,
    strategy: Strategy,
    stack_floor: usize,
    steps: u64,
    slices: usize,
}

impl Simulator<'_> {
    fn run(&mut self) {
        let shared = self.shared;
        // As far as the roster knows, the first worker is awake throughout and the rest never start.
        shared.roster.rise(0, &|| {});
        let (mut slice_start, mut turns) = (0, 0);
        loop {
            let reasons = shared.registers[0].interrupt.take(self.stack_floor);
            if reasons.has(Reasons::END) {
                return;
            }
            let slice_ends =
                self.steps >= slice_start + STEPS_PER_SLICE || turns >= TURNS_PER_SLICE;
            if reasons.has(Reasons::PAUSE)
                || slice_ends && shared.governor.wants_major(0, self.clock())
            {
                self.collect();
                continue;
            }
            if slice_ends {
                (slice_start, turns, self.slices) = (self.steps, 0, self.slices + 1);
                self.machines.iter_mut().for_each(|machine| end_slice(&mut machine.roots));
                // The outside world is let in as seldom as fairness allows, since it cannot be replayed.
                shared.alarms.take_rung(&mut self.machines[0].roots.ready);
            }
            turns += 1;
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
        let is_fair = matches!(self.strategy, Strategy::Fair { .. });
        // Otherwise the workers have ranks too, which go round from slice to slice.
        let chosen = if is_fair { self.below(count) } else { self.slices % count };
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
            && is_fair
            && let Some(loot) = self.machines[worker].roots.ready.pop_spare()
        {
            worker = chosen;
            self.machines[worker].roots.ready.push(loot);
            self.machines[worker].statistics.steals += 1;
        }

        // Mostly one of the newest goals, since a free choice would make every search breadth first.
        let depth = if is_fair && self.below(4) == 0 { self.below(8) } else { 0 };
        let ready = &mut self.machines[worker].roots.ready;
        if let Some(goal) = ready.pop_any(|count| count - 1 - depth % count) {
            let before = self.steps;
            self.note(worker, Activity::Running, Some(goal.predicate()));
            self.run_goal(worker, goal);
            self.note(worker, Activity::Idle, None);
            self.queue_new_goals(worker, before);
        }
        true
    }

    fn run_goal(&mut self, worker: usize, goal: Goal) {
        let fuel = self.strategy.fuel(&mut self.dice, self.steps) as i64;
        let machine = &mut self.machines[worker];
        if worker != 0 {
            machine.registers.interrupt.take(self.stack_floor);
        }
        machine.registers.set_fuel(fuel);
        machine.observe_start(goal);
        match &machine.program.predicate(goal.predicate()).definition {
            // A merger burns no fuel, but it passes on a single message if it is interrupted.
            Definition::Process(process) if process.daemon && process.courier && fuel == 1 => {
                if machine.take_up(goal) {
                    machine.interrupt_self();
                    machine.run_process(goal.predicate(), process, goal.arguments());
                }
            }
            _ => machine.run(goal),
        }
        machine.leave_context();
        let reductions = (fuel - machine.registers.fuel()) as u64;
        machine.statistics.reductions += reductions;
        self.steps += reductions.max(1);
    }

    /// For a turn that began after so many steps.
    fn queue_new_goals(&mut self, worker: usize, start: u64) {
        let machine = &mut self.machines[worker];
        let Strategy::Ranked { window, demotions } = &self.strategy else {
            return machine.queue_new_goals();
        };
        // The rest of a goal keeps its rank.
        if !window.contains(&start) {
            machine.queue_deferred_goals();
        }
        let (is_alone, mut goals) = (machine.roots.woken.is_empty(), machine.take_new_goals());
        let (is_heir, ready) = (is_alone && goals.len() == 1, &mut machine.roots.ready);
        while !goals.is_empty() {
            let goal = goals.swap_remove(self.dice.u64(..goals.len() as u64) as usize);
            if is_heir || self.dice.bool() { ready.push(goal) } else { ready.push_oldest(goal) }
        }
        if demotions.contains(&self.steps) {
            ready.pop().into_iter().for_each(|goal| ready.push_oldest(goal));
        }
    }

    fn clock(&self) -> Duration {
        Duration::from_nanos(self.steps * NANOSECONDS_PER_STEP)
    }

    fn note(&self, worker: usize, activity: Activity, predicate: Option<PredicateId>) {
        if let Some(timeline) = &self.shared.timeline {
            // So that a viewer shows a single step.
            timeline.turn(worker, Duration::from_micros(self.steps), activity, predicate);
        }
    }

    /// When no goal is ready, tells whether one may yet become so.
    fn await_work(&mut self) -> bool {
        let shared = self.shared;
        let is_expecting = shared.alarms.are_pending()
            && self.machines.iter().any(|machine| machine.roots.has_waiting_goal());
        let (now, ready) = (self.clock(), &mut self.machines[0].roots.ready);
        if shared.governor.release(shared, ready, now) {
            return true;
        }
        if shared.census.is_scheduled() {
            self.machines.iter_mut().for_each(Machine::swap_roots);
            self.machines[0].take_census();
            self.machines.iter_mut().for_each(Machine::swap_roots);
            self.machines[0].queue_new_goals();
        }
        let ready = &mut self.machines[0].roots.ready;
        let is_expecting = is_expecting && shared.alarms.are_pending();
        // An alarm queues its goal before it lets go of its hold.
        let held = shared.roster.is_held() || is_expecting;
        if held && ready.is_empty() {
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
            let fullness = self.shared.collect(0, self.clock(), |_| {});
            self.machines[0].cope_with(fullness);
            self.machines.iter_mut().for_each(Machine::swap_roots);
        } else {
            // The run has ended meanwhile, and the interrupt that said so was taken above.
            self.shared.roster.end();
        }
    }
}
