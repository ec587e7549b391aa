//! The logic variable: one atomic word, which holds a term or else one of these states.
//!
//! | state | meaning |
//! | --- | --- |
//! | `UNBOUND` | nobody waits. The rest of the word is free to name the scope that owns the cell |
//! | `HOOKED` | points at a chain of waiters |
//! | `SERVED` | points at its only waiter, a [server](crate::Process::server), which runs as part of the binding |
//! | `LAZY` | points at the goal that will bind it, which starts when anybody waits |
//! | `RESTING` | holds the ticket of a producer that has been slowed, which goes on when anybody waits |
//! | `LOCKED` | unbound, and for a few instructions part of a join |
//!
//! Every change releases and every read acquires. So whoever sees a binding sees the whole term as
//! its binder did, and whoever takes a chain of waiters sees their goals.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use crate::goal::{Goal, Waiter};
use crate::sync::{Access, Backoff};
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

pub(crate) const UNBOUND: Header = Header::new(Kind::UNBOUND, 0);
const LOCKED: Header = Header::new(Kind::LOCKED, 0);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Cell(pub(crate) Address);

/// The cell is as it was.
pub(crate) struct Declined;

/// Somebody else got there first. The caller resolves the variable again.
#[derive(Debug)]
pub(crate) struct AlreadyBound;

#[inline]
fn waiters_in(state: Header) -> Option<Waiter> {
    matches!(state.kind(), Kind::HOOKED | Kind::LAZY | Kind::SERVED)
        .then(|| Waiter(state.address()))
}

/// Takes time in proportion to the shorter chain.
fn has_fewer_waiters(state: Header, other: Header) -> bool {
    let chain = |state| std::iter::successors(waiters_in(state), |waiter| waiter.next()).map(drop);
    chain(state).lt(chain(other))
}

/// Names a goal that is resting. It outlives the rest harmlessly, since no other goal gets it.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Ticket(pub(crate) u32);

/// A producer that does not run until somebody waits for its cell.
pub(crate) enum Supplier {
    Lazy(Waiter),
    Resting(Ticket),
}

/// Who waits for a cell.
pub(crate) enum Audience {
    Nobody,
    Waiters(Waiter),
    Server(Goal),
}

impl Audience {
    #[inline(always)]
    fn of(state: Header) -> Audience {
        match state.kind() {
            Kind::HOOKED | Kind::LAZY => Audience::Waiters(Waiter(state.address())),
            Kind::SERVED => Audience::Server(Waiter(state.address()).sole_goal()),
            _ => Audience::Nobody,
        }
    }
}

impl Cell {
    #[inline]
    pub(crate) fn new(heap: &mut impl Allocate) -> Cell {
        let address = heap.allocate(1);
        address.set_header(UNBOUND);
        Cell(address)
    }

    /// The cell of a reference.
    #[inline]
    pub(crate) fn of(variable: Term) -> Cell {
        debug_assert!(variable.is(Tag::Ref));
        Cell(variable.address())
    }

    #[inline]
    pub(crate) fn term(self) -> Term {
        Term::pointer(Tag::Ref, self.0)
    }

    /// Gives a new cell, which nobody else has seen, the goal that binds it on demand.
    pub(crate) fn make_lazy(self, producer: Goal) {
        self.0.set_header(Header::pointing(Kind::LAZY, Waiter::sole(producer).0));
    }

    /// Moves an unbound cell to the word that `next` chooses, and gives the state that it left.
    #[inline(always)]
    fn change(
        self,
        access: Access,
        mut next: impl FnMut(Header) -> u64,
    ) -> Result<Header, AlreadyBound> {
        let word = self.0.word();
        let mut seen = word.load(Acquire);
        loop {
            if !Term::from_bits(seen).is(Tag::Special) {
                return Err(AlreadyBound);
            }
            if seen == LOCKED.0 {
                seen = self.outwait_lock();
                continue;
            }
            match access.replace(word, seen, next(Header(seen))) {
                Ok(_) => return Ok(Header(seen)),
                Err(now) => seen = now,
            }
        }
    }

    #[cold]
    fn outwait_lock(self) -> u64 {
        let backoff = Backoff::new();
        loop {
            backoff.snooze();
            let seen = self.0.word().load(Acquire);
            if seen != LOCKED.0 {
                return seen;
            }
        }
    }

    /// Binds the cell to a term that is not a variable, and tells who has waited for that.
    #[inline(always)]
    pub(crate) fn bind(self, value: Term, access: Access) -> Result<Audience, AlreadyBound> {
        self.change(access, |_| value.bits()).map(Audience::of)
    }

    /// Binds the cell at the first try, if nobody waits or `accepts` takes the first who does.
    #[inline(always)]
    pub(crate) fn try_bind(
        self,
        value: Term,
        access: Access,
        accepts: impl FnOnce(Waiter) -> bool,
    ) -> Result<Option<Waiter>, Declined> {
        let state = Header(self.0.word().load(Acquire));
        let first = (state.kind() == Kind::HOOKED).then(|| Waiter(state.address()));
        let is_bound = first.map_or(state == UNBOUND, accepts)
            && access.replace(self.0.word(), state.0, value.bits()).is_ok();
        if is_bound { Ok(first) } else { Err(Declined) }
    }

    /// Adds a waiter that has no successor, if it is the first. Tells whether it did.
    #[inline(always)]
    pub(crate) fn try_hook(self, waiter: Waiter, access: Access) -> bool {
        let hooked = Header::pointing(Kind::HOOKED, waiter.0);
        self.0.word().load(Acquire) == UNBOUND.0
            && access.replace(self.0.word(), UNBOUND.0, hooked.0).is_ok()
    }

    /// Makes a new goal the cell's server, and tells whether it could: nobody else may be waiting.
    /// If somebody comes later, the server becomes a waiter like any other.
    #[inline(always)]
    pub(crate) fn serve_by(self, server: Goal) -> bool {
        let served = Header::pointing(Kind::SERVED, Waiter::sole(server).0);
        self.0.word().compare_exchange(UNBOUND.0, served.0, AcqRel, Acquire).is_ok()
    }

    /// As it is now.
    #[inline(always)]
    pub(crate) fn audience(self) -> Audience {
        Audience::of(Header(self.0.word().load(Acquire)))
    }

    /// Adds a waiter, and tells who should now be asked for the value.
    #[inline(always)]
    pub(crate) fn hook(
        self,
        waiter: Waiter,
        access: Access,
    ) -> Result<Option<Supplier>, AlreadyBound> {
        let left = self.change(access, |state| {
            waiter.set_next(waiters_in(state).filter(|_| state.kind() != Kind::LAZY));
            Header::pointing(Kind::HOOKED, waiter.0).0
        })?;
        Ok(match left.kind() {
            Kind::LAZY => Some(Supplier::Lazy(Waiter(left.address()))),
            Kind::RESTING => Some(Supplier::Resting(Ticket(left.length() as u32))),
            _ => None,
        })
    }

    /// Notes that the cell's producer is resting, if it is unbound and nobody waits.
    pub(crate) fn mark_resting(self, ticket: Ticket) {
        let mark = Header::new(Kind::RESTING, ticket.0 as usize);
        let is_unwatched = |state| matches!(Header(state).kind(), Kind::UNBOUND | Kind::RESTING);
        let _ = self
            .0
            .word()
            .fetch_update(AcqRel, Acquire, |state| is_unwatched(state).then_some(mark.0));
    }

    /// Makes two distinct cells one variable. Gives the cell that now refers to the other, and its
    /// waiters, which must wake in order to wait on that other.
    ///
    /// Both cells are held at once, the lower first, so racing joins can neither deadlock nor make a
    /// cycle, and the direction is free. The one with fewer waiters gives way, so a crowd is not woken
    /// again and again.
    pub(crate) fn join(
        self,
        other: Cell,
        access: Access,
    ) -> Result<(Cell, Option<Waiter>), AlreadyBound> {
        let (low, high) = (self.min(other), self.max(other));
        let low_state = low.change(access, |_| LOCKED.0)?;
        let high_state = high
            .change(access, |_| LOCKED.0)
            .inspect_err(|_| low.0.word().store(low_state.0, Release))?;
        let [(kept, kept_state), (joined, joined_state)] =
            if has_fewer_waiters(low_state, high_state) {
                [(high, high_state), (low, low_state)]
            } else {
                [(low, low_state), (high, high_state)]
            };
        joined.0.word().store(kept.term().bits(), Release);
        kept.0.word().store(kept_state.0, Release);
        Ok((joined, waiters_in(joined_state)))
    }

    /// The chain as it is now. It stays whole only while nobody can bind the cell.
    #[inline]
    pub(crate) fn first_waiter(self) -> Option<Waiter> {
        waiters_in(Header(self.0.word().load(Acquire)))
    }
}

/// The goals that wait for an unbound variable, once the run is over.
pub fn waiters(variable: Term) -> Vec<Goal> {
    let variable = variable.resolve();
    let first = variable.is(Tag::Ref).then(|| Cell::of(variable).first_waiter()).flatten();
    let chain = std::iter::successors(first, |waiter| waiter.next());
    chain.map(Waiter::goal).filter(|goal| !goal.is_woken()).collect()
}
