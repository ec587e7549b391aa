//! Unification in a body.

use super::Machine;
use super::binding::Move;
use crate::cell::{Audience, Cell};
use crate::foreign::{Fault, Stop};
use crate::ir::{PredicateId, Site};
use crate::observe::Port;
use crate::run::Failure;
use crate::sight::Sighting;
use crate::term::pairs::{Pairs, matching_parts};
use crate::term::{Tag, Term};

impl Machine<'_> {
    /// Unifies with no occurs check. A clash is a [`Fault::Mismatch`] of the whole terms. A part that has
    /// to wait, for a mark or for a guard's caller, becomes a goal.
    #[inline(always)]
    pub fn unify(&mut self, left: Term, right: Term) -> Result<(), Stop> {
        let unified = self.bind_by_shortcut(left, right)
            || self.unify_slowly(left, right, self.running, None);
        if unified { Ok(()) } else { Err(Fault::Mismatch(left, right).into()) }
    }

    /// Unifies on behalf of a goal of `predicate`, and fails on a clash.
    #[inline(always)]
    pub(crate) fn unify_or_fail(
        &mut self,
        left: Term,
        right: Term,
        predicate: PredicateId,
        site: Option<Site>,
    ) {
        if !self.bind_by_shortcut(left, right) {
            self.unify_slowly_or_fail(left, right, predicate, site);
        }
    }

    #[inline(never)]
    fn unify_slowly_or_fail(
        &mut self,
        left: Term,
        right: Term,
        predicate: PredicateId,
        site: Option<Site>,
    ) {
        if !self.unify_slowly(left, right, predicate, site) {
            self.pass(Port::Clash, predicate, &[left, right]);
            let fault = Fault::Mismatch(left, right);
            self.fail_with(|| Failure { predicate, arguments: None, site, fault });
        }
    }

    /// Tells whether the variable was still unbound.
    #[inline(always)]
    pub(crate) fn bind(&mut self, variable: Term, value: Term) -> bool {
        let cell = Cell::of(variable);
        let Ok(audience) = cell.bind(value, self.access) else { return false };
        if !value.is_immediate() {
            self.remember(cell.0);
        }
        self.announce(audience);
        true
    }

    #[inline(always)]
    pub(super) fn announce(&mut self, audience: Audience) {
        match audience {
            Audience::Nobody => {}
            Audience::Waiters(first) => self.wake(Some(first)),
            Audience::Server(server) => self.serve(server),
        }
    }

    /// Runs a goal of [`Definition::Unification`](crate::ir::Definition::Unification).
    pub(crate) fn resume_unification(&mut self, id: PredicateId, arguments: &[Term]) {
        let origin = arguments.get(2).and_then(|origin| origin.to_predicate().ok()).unwrap_or(id);
        let site = arguments.get(3).and_then(|site| site.as_index()).map(|site| Site(site as u32));
        self.unify_or_fail(arguments[0], arguments[1], origin, site);
    }

    /// The general case, for a program that has marks or scopes.
    #[inline(never)]
    fn unify_in_scope(
        &mut self,
        left: Term,
        right: Term,
        origin: PredicateId,
        site: Option<Site>,
    ) -> bool {
        let mut pairs = Pairs::new(left, right);
        while let Some((left, right)) = pairs.next_unresolved() {
            match self.plan(
                Sighting::new(left, self.scope),
                Sighting::new(right, self.scope),
                &mut pairs,
            ) {
                Move::None => {}
                Move::Clash => return false,
                Move::Bind(binding) if binding.makes_read_only() && pairs.postpone(left, right) => {
                }
                Move::Bind(binding) if self.carry_out(&[binding], None) => {}
                Move::Bind(_) => pairs.push(left, right),
                Move::Wait(mut variables) => {
                    let site = site.map_or(Term::NIL, |site| Term::int(site.0.into()));
                    let arguments = [left, right, Term::predicate(origin), site];
                    self.suspend_call(self.program.unification, &arguments, &mut variables);
                }
            }
        }
        true
    }

    #[inline(always)]
    fn join(&mut self, left: Term, right: Term) -> bool {
        if self.join_by_shortcut(left, right) {
            return true;
        }
        let Ok((joined, waiters)) = Cell::of(left).join(Cell::of(right), self.access) else {
            return false;
        };
        self.remember(joined.0);
        self.wake(waiters);
        true
    }

    #[inline(never)]
    fn unify_slowly(
        &mut self,
        left: Term,
        right: Term,
        origin: PredicateId,
        site: Option<Site>,
    ) -> bool {
        if !self.program.is_flat {
            return self.unify_in_scope(left, right, origin, site);
        }
        let (left, right) = (left.resolve(), right.resolve());
        self.settle(left, right) || self.unify_deeply(left, right)
    }

    /// Unifies resolved terms if they are one word or either is still unbound, and tells whether it did.
    #[inline(always)]
    fn settle(&mut self, left: Term, right: Term) -> bool {
        let (left, right) = if left.is(Tag::Ref) { (left, right) } else { (right, left) };
        left == right
            || left.is(Tag::Ref)
                && if right.is(Tag::Ref) { self.join(left, right) } else { self.bind(left, right) }
    }

    #[inline(never)]
    fn unify_deeply(&mut self, left: Term, right: Term) -> bool {
        // Most often a pattern takes a structure apart, and one level is all there is to do.
        let settles = |(left, right): (&Term, &Term)| self.settle(left.resolve(), right.resolve());
        matching_parts(left, right).is_some_and(|(left, right)| left.iter().zip(right).all(settles))
            || self.unify_pairs(Pairs::new(left, right))
    }

    #[inline(always)]
    fn unify_pairs(&mut self, mut pairs: Pairs) -> bool {
        while let Some((left, right)) = pairs.next() {
            if self.settle(left, right) {
                continue;
            }
            if left.is(Tag::Ref) || right.is(Tag::Ref) {
                pairs.push(left, right);
            } else if !pairs.descend(left, right) {
                return false;
            }
        }
        true
    }
}
