//! Ending a simulation while its goals multiply, and sharing out its budget.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use super::race;
use crate::cell::{Cell, Home};
use crate::goal::Context;
use crate::scope::{Purpose, Scope};
use crate::simulation::{Presence, Simulation};
use crate::sync::Access::Shared;
use crate::sync::AtomicU64;
use crate::term::Constants;

fn new_simulation(heap: &mut Constants, outer: Option<Simulation>) -> Simulation {
    let outside = outer.map_or_else(|| Context::new(heap, 0), |outer| outer.scope().context());
    let (simulation, end) =
        (Simulation::steered(heap, 0, outer), Cell::new(heap, Home::ROOT).term());
    simulation.set_scope(Scope::open(heap, outside, Purpose::Simulation(simulation), end).scope());
    simulation
}

/// A worker's turn at a goal that has been spawned or woken. Tells whether the goal has run.
fn take_up(presence: &Presence, simulation: Simulation, effects: &AtomicU64) -> bool {
    presence.enter(simulation);
    let is_alive = !simulation.scope().is_dead();
    effects.fetch_add(is_alive.into(), Relaxed);
    presence.leave();
    is_alive
}

/// Gives the effects that there have been by the time of the result.
fn abort(simulation: Simulation, presence: &Presence, effects: &AtomicU64) -> u64 {
    simulation.scope().fail(Shared);
    simulation.await_vacancy([presence].into_iter(), |_| true);
    effects.load(Relaxed)
}

/// Catches the loss of either fence of a hold, or a relaxed `Presence::leave`.
#[test]
fn a_goal_that_is_woken_during_an_abort_runs_before_the_result_or_never() {
    loom::model(|| {
        let mut heap = Constants::default();
        let simulation = new_simulation(&mut heap, None);
        let shared = Arc::new((Presence::default(), AtomicU64::new(0)));
        let worker = shared.clone();
        let (has_run, effects) = race(
            move || take_up(&worker.0, simulation, &worker.1),
            || abort(simulation, &shared.0, &shared.1),
        );
        assert_eq!(effects, u64::from(has_run));
    });
}

/// Catches a `Presence::is_in` that overlooks inner simulations, or the loss of either fence.
#[test]
fn an_abort_reaches_a_simulation_that_is_being_spawned_inside() {
    loom::model(|| {
        let mut heap = Constants::default();
        let outer = new_simulation(&mut heap, None);
        let inner = new_simulation(&mut heap, Some(outer));
        let shared = Arc::new((Presence::default(), AtomicU64::new(0)));
        let worker = shared.clone();
        let spawn = move || {
            inner.scope().register(Shared);
            take_up(&worker.0, inner, &worker.1)
        };
        let (has_run, effects) = race(spawn, || abort(outer, &shared.0, &shared.1));
        assert_eq!(effects, u64::from(has_run));
        assert!(inner.scope().is_dead());
    });
}

/// Makes up to `wanted` reductions, and gives their number.
fn reduce(simulation: Simulation, wanted: i64) -> i64 {
    let lease = simulation.lease(1).unwrap_or(0);
    simulation.end_lease(lease - lease.min(wanted));
    lease.min(wanted)
}

/// Catches a `lease` that keeps what an outer budget has refused, or a `deposit` that is not atomic.
#[test]
fn a_reduction_is_charged_once_to_each_budget_around_it() {
    for (inner_budget, outer_budget) in [(1, 8), (8, 1), (4, 2)] {
        loom::model(move || {
            let mut heap = Constants::default();
            let outer = new_simulation(&mut heap, None);
            let inner = new_simulation(&mut heap, Some(outer));
            inner.grant(inner_budget);
            outer.grant(outer_budget);
            let (first, second) = race(move || reduce(inner, 1), || reduce(inner, 1));
            assert!((1..=inner_budget.min(outer_budget)).contains(&(first + second)));
            assert_eq!([inner.spent(), outer.spent()], [first + second; 2]);
        });
    }
}

/// Catches a `Presence::enter` that ignores the hold, or a relaxed `Presence::leave`.
#[test]
fn a_held_simulation_has_no_lease_out() {
    loom::model(|| {
        let mut heap = Constants::default();
        let simulation = new_simulation(&mut heap, None);
        simulation.grant(8);
        let presence = Arc::new(Presence::default());
        let worker = presence.clone();
        let work = move || {
            worker.enter(simulation);
            reduce(simulation, 1);
            worker.leave();
        };
        let ((), spent) = race(work, || {
            simulation.set_held(true);
            simulation.await_vacancy([&*presence].into_iter(), |_| true);
            let spent = simulation.spent();
            simulation.set_held(false);
            spent
        });
        assert!(spent <= 1, "{spent} of a lease of 4 look spent");
    });
}
