//! The logic variable: one atomic word, which holds a term or else one of these states.
//!
//! | state | meaning | owner |
//! | --- | --- | --- |
//! | `UNBOUND` | nobody waits | the root scope |
//! | `RESTING` | holds the ticket of a producer that has been slowed, which goes on when anybody waits | the root |
//! | `HOOKED` | points at a chain of waiters | the root |
//! | `LOCAL` | nobody waits | the scope that it points at |
//! | `OWNED` | points at a chain that starts with a goal | that goal's scope |
//! | `SERVED` | points at its only waiter, a [server](crate::Process::server), which runs as part of the binding | the same |
//! | `LAZY` | points at the goal that will bind it, which starts when anybody waits | the same |
//! | `WATCHED` | points at a *deed*, which is followed by a chain | the scope in the deed |
//! | `SHADOWED` | the same, and the chain may hold private bindings | the same |
//! | `LOCKED` | for a few instructions, part of a change to several cells | |
//!
//! Every change releases and every read acquires. So whoever sees a binding sees the whole term as
//! its binder did, and whoever takes a chain of waiters sees their goals.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};

use crate::goal::{Goal, Waiter};
use crate::scope::Scope;
use crate::sync::{Access, Backoff};
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

pub(crate) const UNBOUND: Header = Header::new(Kind::UNBOUND, 0);
const LOCKED: Header = Header::new(Kind::LOCKED, 0);

/// The word of a deed that follows its link.
const DEED_OWNER: usize = 2;

/// The commonest states of the cells that a scope owns. The shortcuts expect these, and so miss an
/// outsider's cell with no test of their own.
#[derive(Clone, Copy)]
pub(crate) struct Home {
    pub(crate) unbound: Header,
    awaited: Kind,
}

impl Home {
    pub(crate) const ROOT: Home = Home { unbound: UNBOUND, awaited: Kind::HOOKED };

    #[inline]
    pub(crate) fn of(scope: Scope) -> Home {
        let inner = Home { unbound: Header::pointing(Kind::LOCAL, scope.0), awaited: Kind::OWNED };
        if scope.is_root() { Home::ROOT } else { inner }
    }
}

/// One of several changes that happen together or not at all.
#[derive(Clone, Copy)]
pub(crate) struct Change {
    pub(crate) cell: Cell,
    pub(crate) seen: Header,
    /// A term or a state.
    pub(crate) word: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell(pub(crate) Address);

/// The cell is as it was.
pub(crate) struct Declined;

/// Somebody else got there first. The caller resolves the variable again.
#[derive(Debug)]
pub(crate) struct AlreadyBound;

#[inline]
pub(crate) fn waiters_in(state: Header) -> Option<Waiter> {
    match state.kind() {
        Kind::HOOKED | Kind::LAZY | Kind::SERVED | Kind::OWNED => Some(Waiter(state.address())),
        Kind::WATCHED | Kind::SHADOWED => Waiter(state.address()).next(),
        _ => None,
    }
}

/// Of an unbound cell in this state.
#[inline]
pub(crate) fn owner(state: Header) -> Scope {
    let address = state.address();
    match state.kind() {
        Kind::LOCAL => Scope(address),
        Kind::OWNED | Kind::LAZY | Kind::SERVED => Waiter(address).sole_goal().context().scope(),
        Kind::WATCHED | Kind::SHADOWED => Scope::from_term(address.get(DEED_OWNER)),
        _ => return Scope::ROOT,
    }
    .successor()
}

/// The state that has one more waiter, which is a hook unless it belongs to the cell's owner.
pub(crate) fn with_waiter(heap: &mut impl Allocate, state: Header, waiter: Waiter) -> Header {
    with_waiter_in_place_of(heap, state, waiter, |_| false)
}

/// The same, without those first waiters that are `replaced`.
#[inline]
pub(crate) fn with_waiter_in_place_of(
    heap: &mut impl Allocate,
    state: Header,
    waiter: Waiter,
    is_replaced: impl Fn(Waiter) -> bool,
) -> Header {
    // Guards that lose one after another would otherwise leave a long chain.
    let first = waiters_in(state).filter(|_| state.kind() != Kind::LAZY);
    let rest = std::iter::successors(first, |waiter| waiter.next()).find(|&other| {
        !other.is_hook() || !(other.hooked_goal().waits_no_more() || is_replaced(other))
    });
    waiter.set_next(rest);

    let owner = owner(state);
    let kind = if waiter.is_shadow() || state.kind() == Kind::SHADOWED && rest.is_some() {
        Kind::SHADOWED
    } else if owner.is_root() || !waiter.is_hook() {
        return Header::pointing(Home::of(owner).awaited, waiter.0);
    } else {
        Kind::WATCHED
    };
    let chain = Term::pointer(Tag::Object, waiter.0);
    Header::pointing(kind, heap.object(Header::new(Kind::PART, 2), &[chain, owner.term()]))
}

/// Takes time in proportion to the shorter chain.
pub(crate) fn has_fewer_waiters(state: Header, other: Header) -> bool {
    let chain = |state| std::iter::successors(waiters_in(state), |waiter| waiter.next()).map(drop);
    chain(state).lt(chain(other))
}

/// Names a goal that is resting. It outlives the rest harmlessly, since no other goal gets it.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(pub(crate) u32);

/// A producer that does not run until somebody waits for its cell.
pub(crate) enum Supplier {
    Lazy(Waiter),
    Resting(Ticket),
}

impl Supplier {
    #[inline(always)]
    pub(crate) fn of(state: Header) -> Option<Supplier> {
        match state.kind() {
            Kind::LAZY => Some(Supplier::Lazy(Waiter(state.address()))),
            Kind::RESTING => Some(Supplier::Resting(Ticket(state.length() as u32))),
            _ => None,
        }
    }
}

/// Who waits for a cell.
pub(crate) enum Audience {
    Nobody,
    Waiters(Waiter),
    Server(Goal),
}

impl Audience {
    #[inline(always)]
    pub(crate) fn of(state: Header) -> Audience {
        match state.kind() {
            Kind::HOOKED | Kind::LAZY => Audience::Waiters(Waiter(state.address())),
            Kind::SERVED => Audience::Server(Waiter(state.address()).sole_goal()),
            Kind::UNBOUND => Audience::Nobody,
            _ => waiters_in(state).map_or(Audience::Nobody, Audience::Waiters),
        }
    }
}

impl Cell {
    #[inline]
    pub(crate) fn new(heap: &mut impl Allocate, home: Home) -> Cell {
        let address = heap.allocate(1);
        address.set_header(home.unbound);
        Cell(address)
    }

    /// The cell of a reference.
    #[inline]
    pub(crate) fn of(variable: Term) -> Cell {
        debug_assert!(variable.is_reference());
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

    /// Its word, which may be `LOCKED`.
    #[inline(always)]
    pub(crate) fn peek(self) -> Header {
        Header(self.0.word().load(Acquire))
    }

    /// Its term or its state, which is never `LOCKED`.
    #[inline]
    pub(crate) fn content(self) -> Header {
        let seen = self.0.word().load(Acquire);
        Header(if seen == LOCKED.0 { self.outwait_lock() } else { seen })
    }

    /// Whether a reference to it may have a value, or a `^`, that following bindings does not show.
    #[inline]
    pub(crate) fn is_veiled(self) -> bool {
        let content = self.content();
        Term::from_bits(content.0).is(Tag::Special) && content.kind().is_veiled()
    }

    /// Changes distinct cells in one step, unless any is no longer as it was seen. Tells whether it did.
    ///
    /// All but the last are locked first, and readers wait out a lock, so nobody sees a part of it.
    /// Taking them in order lets one of two rivals through.
    #[inline]
    pub(crate) fn change_all(changes: &mut [Change], access: Access) -> bool {
        changes.sort_unstable_by_key(|change| change.cell);
        let Some((last, others)) = changes.split_last() else { return true };
        let replace = |change: &Change, word| {
            let place = change.cell.0.word();
            place.load(Acquire) == change.seen.0
                && access.replace(place, change.seen.0, word).is_ok()
        };
        let locked = others.iter().take_while(|change| replace(change, LOCKED.0)).count();
        let is_done = locked == others.len() && replace(last, last.word);
        for change in &others[..locked] {
            change.cell.0.word().store(if is_done { change.word } else { change.seen.0 }, Release);
        }
        is_done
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
        home: Home,
        access: Access,
        accepts: impl FnOnce(Waiter) -> bool,
    ) -> Result<Option<Waiter>, Declined> {
        let state = self.peek();
        let first = (state.kind() == home.awaited).then(|| Waiter(state.address()));
        let is_bound = first.map_or(state == home.unbound, accepts)
            && access.replace(self.0.word(), state.0, value.bits()).is_ok();
        if is_bound { Ok(first) } else { Err(Declined) }
    }

    /// Adds a goal as the first waiter of a cell of its own scope. Tells whether it did.
    #[inline(always)]
    pub(crate) fn try_hook(self, waiter: Waiter, home: Home, access: Access) -> bool {
        let hooked = Header::pointing(home.awaited, waiter.0);
        self.peek() == home.unbound
            && access.replace(self.0.word(), home.unbound.0, hooked.0).is_ok()
    }

    /// Makes a new goal the cell's server, and tells whether it could: nobody else may be waiting.
    /// If somebody comes later, the server becomes a waiter like any other.
    #[inline(always)]
    pub(crate) fn serve_by(self, server: Goal, home: Home) -> bool {
        let served = Header::pointing(Kind::SERVED, Waiter::sole(server).0);
        self.0.word().compare_exchange(home.unbound.0, served.0, AcqRel, Acquire).is_ok()
    }

    /// Adds a waiter in a program that has no scopes, and tells who should now be asked for the value.
    #[inline(always)]
    pub(crate) fn hook(
        self,
        waiter: Waiter,
        access: Access,
    ) -> Result<Option<Supplier>, AlreadyBound> {
        let left = self.change(access, |state| {
            // A goal that waits for several streams leaves a hook on the quiet ones each time it wakes.
            let first = waiters_in(state).filter(|_| state.kind() != Kind::LAZY);
            let is_stale = |first: &Waiter| first.is_hook() && first.hooked_goal().is_woken();
            waiter.set_next(first.filter(is_stale).map_or(first, Waiter::next));
            Header::pointing(Kind::HOOKED, waiter.0).0
        })?;
        Ok(Supplier::of(left))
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

    /// Makes the cell refer to another, if no other worker could see that and nobody needs waking.
    /// Tells whether it did.
    #[inline(always)]
    pub(crate) fn try_join(self, kept: Cell, home: Home, access: Access) -> bool {
        let is_plain = |state: Header| state == home.unbound || state.kind() == Kind::HOOKED;
        let is_joined =
            access == Access::Sole && self.0.header() == home.unbound && is_plain(kept.0.header());
        if is_joined {
            self.0.word().store(kept.term().bits(), Release);
        }
        is_joined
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
        waiters_in(self.peek())
    }
}

/// The goals that wait for an unbound variable, once the run is over.
pub fn waiters(variable: Term) -> Vec<Goal> {
    let first = variable.as_variable().and_then(|variable| Cell::of(variable).first_waiter());
    let chain = std::iter::successors(first, |waiter| waiter.next());
    chain
        .filter(|waiter| !waiter.is_shadow())
        .map(Waiter::goal)
        .filter(|goal| !goal.waits_no_more())
        .collect()
}
