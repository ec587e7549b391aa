//! Lets a worker that runs alone do without atomic read-modify-writes.
//!
//! A worker *enters* before it touches anything that tasks share, and *leaves* afterwards. While no
//! other has entered it may claim the solo. One that enters later interrupts it, and waits until it
//! has given the solo up.

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use crate::sync::{AtomicUsize, yield_now};

const CLAIMED: usize = 1;
const ENTERED: usize = 2;

/// How many have entered, above the bit that says that one of them has the solo.
pub struct Solo(AtomicUsize);

impl Default for Solo {
    fn default() -> Solo {
        Solo(AtomicUsize::new(0))
    }
}

impl Solo {
    /// `interrupt` must make the soloist [give up](Solo::give_up) soon.
    pub fn enter(&self, interrupt: impl FnOnce()) {
        if self.0.fetch_add(ENTERED, AcqRel) & CLAIMED != 0 {
            interrupt();
            while self.0.load(Acquire) & CLAIMED != 0 {
                yield_now();
            }
        }
    }

    /// For a worker that does not have the solo.
    pub fn leave(&self) {
        self.0.fetch_sub(ENTERED, AcqRel);
    }

    /// For a worker that has entered. Tells whether it now has the solo.
    pub fn claim(&self) -> bool {
        self.0.load(Acquire) == ENTERED
            && self.0.compare_exchange(ENTERED, ENTERED | CLAIMED, AcqRel, Acquire).is_ok()
    }

    pub fn give_up(&self) {
        self.0.fetch_sub(CLAIMED, AcqRel);
    }
}
