//! One step of unification, with marks and scopes: what is to be bound, by whom, and whether in private.
//!
//! A variable is bound by its *actor*: the running scope, or the one that has granted a `^` on it.
//!
//! | the variable | what happens |
//! | --- | --- |
//! | is read-only | the unification waits |
//! | belongs to the actor | it is bound |
//! | is an outsider's, and the actor follows the CP rule | it is bound in private |
//! | is an outsider's, and the actor follows the GHC rule | the unification waits |

use smallvec::{SmallVec, smallvec};

use super::Machine;
use crate::cell::{self, Audience, Cell, Change, Supplier};
use crate::goal::{Goal, Waiter};
use crate::scope::Scope;
use crate::sight::{self, Sighting};
use crate::term::header::Header;
use crate::term::pairs::Pairs;
use crate::term::{Tag, Term};

/// What it takes to unify two terms at the top.
pub(super) enum Move {
    /// Nothing more. Their parts, if any, have been queued.
    None,
    Clash,
    /// For any of these.
    Wait(SmallVec<[Term; 2]>),
    Bind(Binding),
}

#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub(super) variable: Sighting,
    pub(super) value: Term,
    actor: Scope,
    is_private: bool,
    /// A variable in the value's place that must stay as it is meanwhile, or the two could form a cycle.
    held: Option<(Cell, Header)>,
}

impl Binding {
    pub(super) fn cell(&self) -> Cell {
        Cell::of(self.variable.term)
    }

    /// Such a binding comes last, since another pair may have a value or a writable partner for the variable.
    pub(super) fn makes_read_only(&self) -> bool {
        self.value.is(Tag::ReadOnly)
    }
}

/// How a variable could be bound, the most welcome way first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    Plainly,
    Early,
    EarlyInPrivate,
    InPrivate,
    NotAtAll,
}

impl Machine<'_> {
    #[inline]
    pub(super) fn plan(&mut self, left: Sighting, right: Sighting, pairs: &mut Pairs) -> Move {
        let (variable, value) = match (left.cell(), right.cell()) {
            (None, None) => return self.descend(left, right, pairs),
            (Some(a), Some(b)) if a == b => return Move::None,
            (Some(_), Some(_)) if self.gives_way(right, left) => (right, left),
            (None, Some(_)) => (right, left),
            (Some(_), _) => (left, right),
        };

        let (way, actor) = self.way_to_bind(variable);
        if way == Way::NotAtAll || variable.grant.is_some() && value.is_read_only() {
            let sides = [variable.term, value.term].into_iter();
            return Move::Wait(sides.filter(|side| side.is_reference()).collect());
        }
        let is_private = way >= Way::EarlyInPrivate;
        let may_answer = |_: &Cell| is_private || cell::owner(value.state) == actor;
        let held = value.cell().filter(may_answer).map(|cell| (cell, value.state));
        let value = sight::write_early(self, value.term, value.grant);
        Move::Bind(Binding { variable, value, actor, is_private, held })
    }

    fn descend(&mut self, left: Sighting, right: Sighting, pairs: &mut Pairs) -> Move {
        let queued = pairs.pending().len();
        if !pairs.descend(left.term, right.term) {
            return Move::Clash;
        }
        if left.grant.or(right.grant).is_some() {
            for (a, b) in &mut pairs.pending()[queued..] {
                *a = sight::write_early(self, *a, left.grant);
                *b = sight::write_early(self, *b, right.grant);
            }
        }
        Move::None
    }

    #[inline]
    fn way_to_bind(&self, variable: Sighting) -> (Way, Scope) {
        let owner = cell::owner(variable.state);
        let grant = variable.grant.unwrap_or(self.scope);
        let actor = if owner.depth() > grant.depth() { owner } else { grant };
        let way = match (owner == actor, variable.grant.is_some()) {
            _ if variable.is_read_only() => Way::NotAtAll,
            (true, false) => Way::Plainly,
            (true, true) => Way::Early,
            _ if !actor.binds_in_private() => Way::NotAtAll,
            (false, true) => Way::EarlyInPrivate,
            (false, false) => Way::InPrivate,
        };
        (way, actor)
    }

    /// Which of two variables is to refer to the other. All else being equal, a crowd is left asleep.
    fn gives_way(&self, variable: Sighting, other: Sighting) -> bool {
        let rank = |side| {
            let (way, actor) = self.way_to_bind(side);
            (way, actor.depth())
        };
        rank(variable) < rank(other)
            || rank(variable) == rank(other) && cell::has_fewer_waiters(variable.state, other.state)
    }

    /// Makes all the bindings at once. If it says no, it has made none, and they must be planned again.
    /// They take the place of the private bindings of a scope that is `committing`.
    pub(super) fn carry_out(&mut self, bindings: &[Binding], committing: Option<Scope>) -> bool {
        for binding in bindings.iter().filter(|binding| binding.variable.grant.is_some()) {
            if self.scope.is_dead() {
                return true;
            }
            if self.export(binding.value, binding.actor) {
                return false;
            }
        }

        let mut changes: SmallVec<[Change; 4]> = smallvec![];
        let mut shadows: SmallVec<[Waiter; 2]> = smallvec![];
        for binding in bindings {
            let seen = binding.variable.state;
            let word = if binding.is_private {
                shadows.push(self.shadow(binding));
                let is_replaced = |waiter: Waiter| {
                    waiter.is_shadow() && Some(waiter.hooked_goal().context().scope()) == committing
                };
                cell::with_waiter_in_place_of(self, seen, shadows[shadows.len() - 1], is_replaced).0
            } else {
                self.stamped(binding.value).bits()
            };
            changes.push(Change { cell: binding.cell(), seen, word });
        }
        let held = bindings.iter().filter_map(|binding| binding.held);
        changes.extend(held.map(|(cell, seen)| Change { cell, seen, word: seen.0 }));
        if changes.len() > bindings.len() {
            // The sort is stable, so a cell that is both bound and held is bound.
            changes.sort_by_key(|change| change.cell);
            changes.dedup_by_key(|change| change.cell);
        }
        if !Cell::change_all(&mut changes, self.access) {
            return false;
        }

        let mut shadows = shadows.into_iter();
        for binding in bindings {
            self.remember(binding.cell().0);
            match binding.is_private.then(|| shadows.next()).flatten() {
                Some(shadow) => self.announce_in_private(binding, shadow),
                None => self.announce(Audience::of(binding.variable.state)),
            }
        }
        true
    }

    fn shadow(&mut self, binding: &Binding) -> Waiter {
        let context = binding.actor.context().dormant(self);
        let watcher = self.program.watcher;
        let watcher = Goal::new(self, watcher, context, &[binding.cell().term(), binding.value]);
        Waiter::shadow(self, watcher)
    }

    fn announce_in_private(&mut self, binding: &Binding, shadow: Waiter) {
        let list = binding.actor.add_binding(self, shadow.hooked_goal());
        self.remember(list);
        Supplier::of(binding.variable.state)
            .into_iter()
            .for_each(|supplier| self.demand(supplier, shadow));
        let waiters = std::iter::successors(shadow.next(), |waiter| waiter.next());
        for goal in waiters.filter(|waiter| waiter.is_hook()).map(Waiter::hooked_goal) {
            if binding.actor.encloses(goal.context().scope()) && goal.claim(self.access) {
                self.make_ready(goal);
            }
        }
    }
}
