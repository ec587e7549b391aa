//! How any thread gets a worker's attention, through a check that the worker makes anyway.

use std::sync::atomic::Ordering::{AcqRel, Relaxed};

use crate::sync::{AtomicU32, AtomicUsize};

/// A set of reasons to interrupt a worker.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reasons(u32);

impl Reasons {
    /// The worker itself wants to get back to its queue.
    pub const YIELD: Reasons = Reasons(1);
    /// An idle worker asks for tasks.
    pub const SHARE: Reasons = Reasons(1 << 1);
    /// A task has arrived from elsewhere.
    pub const MAIL: Reasons = Reasons(1 << 2);
    /// Time has passed.
    pub const TICK: Reasons = Reasons(1 << 3);
    /// The world is being stopped.
    pub const PAUSE: Reasons = Reasons(1 << 4);
    /// The work has ended.
    pub const END: Reasons = Reasons(1 << 5);

    /// The worker itself has found that its tasks mostly wait for work that is still under way.
    pub const AHEAD: Reasons = Reasons(1 << 6);

    /// The worker itself has found that its tasks keep moving to and from another worker.
    pub const THRASHING: Reasons = Reasons(1 << 7);

    /// Another worker wants to run too.
    pub const COMPANY: Reasons = Reasons(1 << 8);

    /// The worker itself has found that its task is ahead of the outside world.
    pub const BACKLOG: Reasons = Reasons(1 << 9);

    pub fn has(self, reason: Reasons) -> bool {
        self.0 & reason.0 != 0
    }
}

/// A worker compares its stack pointer with `limit` at every call. Raising an interrupt puts the
/// limit above every address, so one comparison finds both a deep stack and a request.
#[repr(C)]
pub struct Interrupt {
    limit: AtomicUsize,
    pending: AtomicU32,
    /// How many ticks are to pass before the worker is told of one.
    ticks_to_skip: AtomicU32,
}

impl Default for Interrupt {
    fn default() -> Self {
        Interrupt {
            limit: AtomicUsize::new(0),
            pending: AtomicU32::new(0),
            ticks_to_skip: AtomicU32::new(0),
        }
    }
}

impl Interrupt {
    /// Where generated code finds the limit.
    pub const LIMIT_OFFSET: usize = std::mem::offset_of!(Interrupt, limit);

    /// Whoever [takes](Interrupt::take) the reason sees all that the raiser did before.
    pub fn raise(&self, reason: Reasons) {
        self.pending.fetch_or(reason.0, AcqRel);
        // A swap, so that this and the one in `take` are ordered one way or the other.
        self.limit.swap(usize::MAX, AcqRel);
    }

    /// Spares the worker the next ticks, each of which would drain its stack.
    pub fn skip_ticks(&self, count: u32) {
        self.ticks_to_skip.store(count, Relaxed);
    }

    pub(crate) fn tick(&self) {
        if self.ticks_to_skip.fetch_update(Relaxed, Relaxed, |count| count.checked_sub(1)).is_err()
        {
            self.raise(Reasons::TICK);
        }
    }

    #[inline]
    pub fn limit(&self) -> usize {
        self.limit.load(Relaxed)
    }

    #[inline]
    pub fn is_raised(&self) -> bool {
        self.limit() == usize::MAX
    }

    /// Whether it has been raised for this reason. Only a hint, unlike [`Interrupt::take`].
    pub fn is_pending(&self, reason: Reasons) -> bool {
        Reasons(self.pending.load(Relaxed)).has(reason)
    }

    /// Lets the worker itself stop its calls for no reason that needs attending to. Unless they were
    /// stopped already, gives the limit to [`resume`](Interrupt::resume) with.
    pub fn halt(&self) -> Option<usize> {
        Some(self.limit.swap(usize::MAX, AcqRel)).filter(|&limit| limit != usize::MAX)
    }

    /// Ends a halt, unless a reason has been raised meanwhile.
    pub fn resume(&self, limit: usize) {
        self.limit.swap(limit, AcqRel);
        if self.pending.load(Relaxed) != 0 {
            self.limit.swap(usize::MAX, AcqRel);
        }
    }

    /// Puts the limit back at `stack_floor`, and takes the reasons. A racing `raise` either has its
    /// reason taken or leaves the limit up; at worst both, which costs one idle visit.
    pub fn take(&self, stack_floor: usize) -> Reasons {
        self.limit.swap(stack_floor, AcqRel);
        Reasons(self.pending.swap(0, AcqRel))
    }
}

impl AsRef<Interrupt> for Interrupt {
    fn as_ref(&self) -> &Interrupt {
        self
    }
}
