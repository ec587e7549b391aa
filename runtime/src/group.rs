//! A set of goals whose end somebody waits for: the left side of `&`, or a guard.
//!
//! ```text
//! group  | header | count | the variable that is bound at the end |
//! ```
//!
//! It counts records, not calls. A worker that runs its goals takes a large *credit* first, tallies
//! in private the records that it makes and uses up, and settles when it turns to other goals. So the
//! count cannot reach zero early, and a reduction writes nothing that is shared.

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use crate::sync::Access;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

const COUNT: usize = 1;
const END: usize = 2;

/// More records than a worker can use up before it settles.
const CREDIT: i64 = 1 << 40;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Group(Address);

impl Group {
    #[inline]
    pub(crate) fn new(heap: &mut impl Allocate, end: Term) -> Group {
        Group(heap.object(Header::new(Kind::PART, 2), &[Term::ZERO, end]))
    }

    #[inline]
    pub(crate) fn term(self) -> Term {
        Term::pointer(Tag::Object, self.0)
    }

    #[inline]
    pub(crate) fn from_term(term: Term) -> Option<Group> {
        term.is(Tag::Object).then(|| Group(term.address()))
    }

    #[inline]
    pub(crate) fn end(self) -> Term {
        self.0.get(END)
    }

    /// For a worker that has made the group, or holds one of its goals.
    #[inline]
    pub(crate) fn take_credit(self, access: Access) {
        access.add(self.0.offset(COUNT).word(), Term::int(CREDIT).bits());
    }

    /// Returns the credit, less the records that have been `gained`. Tells whether the group has now
    /// ended, in which case the caller sees all that its goals have done.
    #[inline]
    pub(crate) fn settle(self, gained: i64, access: Access) -> bool {
        access.add(self.0.offset(COUNT).word(), Term::int(gained - CREDIT).bits()) == 0
    }

    /// Counts a goal that has not been counted while it waited, unless the group has ended meanwhile.
    pub(crate) fn readmit(self) -> bool {
        let one_more = |count| (count != 0).then_some(count + Term::int(1).bits());
        self.0.offset(COUNT).word().fetch_update(AcqRel, Acquire, one_more).is_ok()
    }
}
