//! The words of a worker that generated code reaches directly, at fixed offsets.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicI64, AtomicU64};

use kl1_scheduler::Interrupt;

use crate::term::address::Address;

/// Other threads raise the interrupt. The rest is the worker's own, or the collector's during a
/// pause, and is atomic only so that the whole can be shared.
#[derive(Default)]
#[repr(C, align(128))]
pub(crate) struct Registers {
    pub(crate) interrupt: Interrupt,
    /// The free part of the nursery's present block.
    pub(crate) top: AtomicU64,
    pub(crate) end: AtomicU64,
    /// Where the row of blocks that ends with that one starts. A cell from here to `top` is young.
    pub(crate) start: AtomicU64,
    /// The state of a new cell, which names the running scope.
    pub(crate) unbound: AtomicU64,
    /// Goes down at each reduction that is counted. A seeded slice ends when it runs out.
    pub(crate) fuel: AtomicI64,
    /// How many blocks it has filled: a measure of progress, which other workers may read.
    pub(crate) blocks: AtomicU64,
    #[cfg(feature = "native")]
    pub(crate) native: crate::native::Scratch,
}

/// Where generated code finds them.
#[cfg(feature = "native")]
pub(crate) mod offset {
    use std::mem::offset_of;

    use super::{Interrupt, Registers};

    pub(crate) const LIMIT: i32 =
        (offset_of!(Registers, interrupt) + Interrupt::LIMIT_OFFSET) as i32;
    pub(crate) const TOP: i32 = offset_of!(Registers, top) as i32;
    pub(crate) const END: i32 = offset_of!(Registers, end) as i32;
    pub(crate) const START: i32 = offset_of!(Registers, start) as i32;
    pub(crate) const UNBOUND: i32 = offset_of!(Registers, unbound) as i32;
    pub(crate) const FUEL: i32 = offset_of!(Registers, fuel) as i32;
}

impl Registers {
    #[inline]
    pub(crate) fn top(&self) -> Address {
        Address::from_bits(self.top.load(Relaxed))
    }

    #[inline]
    pub(crate) fn end(&self) -> Address {
        Address::from_bits(self.end.load(Relaxed))
    }

    #[inline]
    pub(crate) fn set_top(&self, top: Address) {
        self.top.store(top.bits(), Relaxed);
    }

    pub(crate) fn unused_bytes(&self) -> usize {
        (self.end().bits() - self.top().bits()) as usize
    }

    pub(crate) fn set_room(&self, room: Range<Address>) {
        if room.start != self.end() {
            self.start.store(room.start.bits(), Relaxed);
        }
        self.set_top(room.start);
        self.end.store(room.end.bits(), Relaxed);
    }

    #[inline]
    pub(crate) fn fuel(&self) -> i64 {
        self.fuel.load(Relaxed)
    }

    #[inline]
    pub(crate) fn set_fuel(&self, fuel: i64) {
        self.fuel.store(fuel, Relaxed);
    }
}

impl AsRef<Interrupt> for Registers {
    fn as_ref(&self) -> &Interrupt {
        &self.interrupt
    }
}
