//! What the goal outside a simulation does with it.

use kl1_scheduler::Reasons;

use super::lineage::Lineage;
use super::record::{Field, Flag, Simulation, UNLIMITED};
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::scope::{Purpose, Scope};
use crate::term::{Atom, Term};

pub struct Settings {
    /// The goal whose instance is the answer.
    pub subject: Term,
    /// Whether it takes orders and has events, for which its reductions are counted.
    pub is_steered: bool,
    /// Whether it fails if it fills the heap, which otherwise ends the program.
    pub is_expendable: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    Parallel,
    DepthFirst,
    BreadthFirst,
}

/// Each reaches the simulations inside too.
#[derive(Clone, Copy)]
pub enum Order {
    Suspend,
    Resume,
    Abort,
    /// So many more reductions.
    Budget(u64),
    Depth(u64),
    Strategy(Strategy),
    /// The highest that its goals may have.
    Priority(u64),
    Trace {
        clauses: bool,
    },
    /// Only before the start.
    Proof,
}

pub enum Standing {
    /// Until any of these is bound.
    Unchanged([Term; 2]),
    /// Just now, all its reductions are spent and a goal needs another.
    Exhausted,
    /// With this result. None of its goals runs any more.
    Ended(Term),
}

impl Simulation {
    /// Of a steered one that has had no events: the stream of them, which is read-only.
    pub fn events(self) -> Term {
        self.get(Field::Events).read_only()
    }

    /// Whether a [review](Machine::review) would give its result.
    pub fn has_ended(self) -> bool {
        self.end().as_variable().is_none()
    }

    /// Whether it has been found exhausted, and has had no budget since.
    pub fn is_exhausted(self) -> bool {
        self.is(Flag::Exhausted)
    }
}

impl Machine<'_> {
    /// Makes one inside the running goal's scope.
    pub fn open_simulation(&mut self, settings: Settings) -> Simulation {
        let (outside, serial) = (self.context, self.next_serial());
        let outer = self.simulation().and_then(|outer| outer.steering().next());
        let new = if settings.is_steered { Simulation::steered } else { Simulation::plain };
        let simulation = new(self, serial, outer);
        simulation.set(Flag::Expendable, settings.is_expendable);
        let end = self.signal();
        let scope = Scope::open(self, outside, Purpose::Simulation(simulation), end).scope();
        simulation.set_scope(scope);
        self.put(simulation, Field::Subject, settings.subject);
        if settings.is_steered {
            simulation.set_number(Field::Base, Lineage::of(outside).depth);
            for field in [Field::Gate, Field::Bell, Field::Events] {
                let signal = self.signal();
                self.put(simulation, field, signal);
            }
        }
        scope.register(self.access);
        simulation
    }

    /// Gives it its first goal, unless it has been aborted.
    pub fn start_simulation(
        &mut self,
        simulation: Simulation,
        id: PredicateId,
        arguments: &[Term],
    ) {
        if simulation.scope().has_failed() {
            if simulation.is(Flag::Proved) {
                self.emit_proof(simulation, Term::NIL);
            }
            return;
        }
        self.shared.census.schedule(&self.shared.roster);
        let mut context = simulation.scope().context();
        if simulation.is(Flag::Proved) {
            let lineage = self.start_proof(simulation);
            context = context.with_lineage(self, lineage);
        }
        self.visit(context, |machine| machine.spawn(id, arguments));
    }

    /// The order has taken effect on all workers when this returns.
    pub fn steer(&mut self, simulation: Simulation, order: Order) {
        let limited = |number: u64| number.min(UNLIMITED as u64) as i64;
        self.hold(simulation, |machine| match order {
            Order::Abort => machine.conclude(simulation, Atom::new("aborted").into()),
            Order::Suspend => simulation.set(Flag::Suspended, true),
            Order::Resume => {
                simulation.set(Flag::Suspended, false);
                machine.open_gate(simulation);
            }
            Order::Budget(reductions) => {
                simulation.grant(limited(reductions));
                machine.open_gate(simulation);
            }
            Order::Depth(depth) => simulation.set_number(Field::Deepest, limited(depth)),
            Order::Priority(priority) => simulation.set_number(Field::Ceiling, limited(priority)),
            Order::Strategy(strategy) => {
                simulation.set(Flag::DepthFirst, strategy == Strategy::DepthFirst);
                simulation.set(Flag::BreadthFirst, strategy == Strategy::BreadthFirst);
            }
            Order::Trace { clauses } => {
                simulation.set(Flag::Traced, true);
                simulation.set(Flag::Itemised, clauses);
            }
            Order::Proof => simulation.set(Flag::Proved, true),
        });
    }

    /// How many a steered one has made, those of the simulations inside it included.
    pub fn reductions(&mut self, simulation: Simulation) -> i64 {
        self.hold(simulation, |_| simulation.spent())
    }

    /// The steward must not ask again once it has ended.
    pub fn review(&mut self, simulation: Simulation) -> Standing {
        let end = simulation.end();
        if simulation.has_ended() {
            return Standing::Ended(self.close(simulation));
        }
        if !simulation.is_steered() {
            return Standing::Unchanged([end; 2]);
        }
        if simulation.get(Field::Bell).as_variable().is_none() && self.audit(simulation) {
            return Standing::Exhausted;
        }
        Standing::Unchanged([end, simulation.get(Field::Bell)])
    }

    /// Answers the bell. Tells whether the budget is newly found to be spent.
    fn audit(&mut self, simulation: Simulation) -> bool {
        self.hold(simulation, |machine| {
            let bell = machine.signal();
            machine.put(simulation, Field::Bell, bell);
            if simulation.number(Field::Balance) > 0 {
                machine.open_gate(simulation);
                return false;
            }
            let is_news = !simulation.is_exhausted();
            simulation.set(Flag::Exhausted, true);
            is_news
        })
    }

    /// The goals that have been put off get another try, and ring the bell again if they must.
    fn open_gate(&mut self, simulation: Simulation) {
        let (gate, signals) = (simulation.get(Field::Gate), [self.signal(), self.signal()]);
        let is_out_of_budget = simulation.is_exhausted() && simulation.number(Field::Balance) == 0;
        simulation.set(Flag::Exhausted, is_out_of_budget);
        self.put(simulation, Field::Gate, signals[0]);
        self.put(simulation, Field::Bell, signals[1]);
        self.raise_signal(gate);
    }

    fn hold<T>(&mut self, simulation: Simulation, work: impl FnOnce(&mut Self) -> T) -> T {
        simulation.set_held(true);
        self.await_vacancy(simulation);
        let result = work(self);
        simulation.set_held(false);
        result
    }

    pub(super) fn await_vacancy(&self, simulation: Simulation) {
        let shared = self.shared;
        simulation.await_vacancy(shared.presences.iter().map(|it| &**it), |worker| {
            shared.registers[worker].interrupt.raise(Reasons::YIELD);
            // A worker that has panicked never leaves.
            !self.has_ended()
        });
    }
}
