//! A predicate as the engines take it.

use rustc_hash::FxHashMap;

use crate::ir::modes::{self, Modes};
use crate::ir::order::Orders;
use crate::ir::recursion::Recursion;
use crate::ir::{Definition, Predicate, PredicateId, Test};
use crate::tally::Tally;

/// By the index of their clause; see [`Orders::watched`].
type WatchedOrders = FxHashMap<usize, Vec<usize>>;

/// A predicate whose bodies are in running order, and what has been worked out about it.
pub(crate) struct Routine {
    pub(crate) predicate: Predicate,
    pub(crate) modes: Modes,
    pub(crate) recursion: Recursion,
    pub(crate) watched_orders: WatchedOrders,
    pub(crate) guards_have_effects: bool,
    /// For each clause, how often it has been chosen before there was native code.
    pub(crate) commits: Box<[Tally]>,
}

impl Routine {
    /// For predicates that call only each other, numbered from zero.
    pub(super) fn analyse(mut predicates: Vec<Predicate>) -> Vec<Routine> {
        let modes = modes::infer(&predicates);
        let ids = || (0..modes.len() as u32).map(PredicateId);
        let watched: Vec<_> = ids().map(|id| order_bodies(id, &mut predicates, &modes)).collect();
        let recursions: Vec<_> = ids().map(|id| Recursion::of(id, &predicates, &modes)).collect();

        let routine = |(index, (predicate, watched_orders)): (usize, (Predicate, _))| {
            let clauses = predicate.clauses();
            let mut tests = clauses.iter().flat_map(|clause| &clause.guard);
            Routine {
                modes: modes[index],
                recursion: recursions[index],
                watched_orders,
                guards_have_effects: tests.any(Test::has_effect),
                commits: clauses.iter().map(|_| Tally::default()).collect(),
                predicate,
            }
        };
        predicates.into_iter().zip(watched).enumerate().map(routine).collect()
    }
}

/// Puts the bodies of one predicate in running order.
fn order_bodies(id: PredicateId, predicates: &mut [Predicate], modes: &[Modes]) -> WatchedOrders {
    let predicate = &predicates[id.index()];
    let orders_of = |clause| Orders::of(clause, predicate.arity, predicates, modes);
    let orders: Vec<_> = predicate.clauses().iter().map(orders_of).collect();

    let mut watched_orders = WatchedOrders::default();
    if let Definition::Clauses(clauses) = &mut predicates[id.index()].definition {
        for (row, (clause, Orders { running, watched })) in
            clauses.iter_mut().zip(orders).enumerate()
        {
            watched_orders.extend(watched.map(|order| (row, order)));
            let mut steps: Vec<_> = clause.body.drain(..).map(Some).collect();
            clause.body.extend(running.into_iter().filter_map(|step| steps[step].take()));
        }
    }
    watched_orders
}
