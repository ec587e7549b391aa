//! What to ask of the system for memory that is about to be used. All of it is advice.
//!
//! Huge pages are the fastest when they are at hand. But a virtual machine often has to get each from
//! its host first, at many times the cost of small ones. So both kinds are timed as they are fetched.

use std::ops::Range;
use std::time::{Duration, Instant};

use memmap2::MmapRaw;
use parking_lot::Mutex;

const HUGE_PAGE_BYTES: usize = 2 << 20;
/// Beyond this, misses of the address cache cost more than any way of getting pages.
pub(super) const ALWAYS_HUGE_BYTES: usize = 256 << 20;

/// What fetching pages of one kind has cost this process.
#[derive(Clone, Copy)]
struct Bill {
    bytes: usize,
    time: Duration,
}

impl Bill {
    const EMPTY: Bill = Bill { bytes: 0, time: Duration::ZERO };

    fn rate(self) -> f64 {
        self.time.as_secs_f64() / self.bytes as f64
    }
}

/// For small pages, and for huge ones.
static BILLS: Mutex<[Bill; 2]> = Mutex::new([Bill::EMPTY; 2]);

/// They may cost somewhat more to fetch, since they are quicker to use and to free.
fn huge_pages_pay() -> bool {
    let [small, huge] = *BILLS.lock();
    small.bytes > 0 && (huge.bytes == 0 || huge.rate() <= 1.5 * small.rate())
}

/// The first offset from this one on at which a huge page can start.
pub(super) fn next_boundary(memory: &MmapRaw, offset: usize) -> usize {
    let base = memory.as_ptr().addr();
    (base + offset).next_multiple_of(HUGE_PAGE_BYTES) - base
}

/// A few calls are cheaper than a fault for each page.
pub(super) fn populate(memory: &MmapRaw, mut bytes: Range<usize>) {
    while !bytes.is_empty() {
        let piece = bytes.start..next_boundary(memory, bytes.start + 1).min(bytes.end);
        let is_huge = piece.len() == HUGE_PAGE_BYTES && huge_pages_pay();
        let start = Instant::now();
        if is_huge {
            prefer_huge(memory, piece.clone());
        }
        fetch(memory, piece.clone());
        let bill = &mut BILLS.lock()[usize::from(is_huge)];
        *bill = Bill { bytes: bill.bytes + piece.len(), time: bill.time + start.elapsed() };
        bytes.start = piece.end;
    }
}

#[cfg(target_os = "linux")]
pub(super) fn prefer_huge(memory: &MmapRaw, bytes: Range<usize>) {
    let _ = memory.advise_range(memmap2::Advice::HugePage, bytes.start, bytes.len());
}

#[cfg(target_os = "linux")]
fn fetch(memory: &MmapRaw, bytes: Range<usize>) {
    let _ = memory.advise_range(memmap2::Advice::PopulateWrite, bytes.start, bytes.len());
}

#[cfg(not(target_os = "linux"))]
pub(super) fn prefer_huge(_: &MmapRaw, _: Range<usize>) {}

#[cfg(not(target_os = "linux"))]
fn fetch(_: &MmapRaw, _: Range<usize>) {}
