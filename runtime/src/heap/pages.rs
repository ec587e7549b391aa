//! What to ask of the system for memory that is about to be used. All of it is advice.
//!
//! Huge pages are the fastest when they are at hand. But a virtual machine often has to get each from
//! its host first, at many times the cost of small ones. So only a large heap asks for them.

use std::ops::Range;

use memmap2::MmapMut;

pub(super) const SMALL_PAGED_BYTES: usize = 256 << 20;

#[cfg(target_os = "linux")]
pub(super) fn prefer_huge(memory: &MmapMut, bytes: Range<usize>) {
    let _ = memory.advise_range(memmap2::Advice::HugePage, bytes.start, bytes.len());
}

/// One call is cheaper than a fault for each page.
#[cfg(target_os = "linux")]
pub(super) fn populate(memory: &MmapMut, bytes: Range<usize>) {
    let _ = memory.advise_range(memmap2::Advice::PopulateWrite, bytes.start, bytes.len());
}

#[cfg(not(target_os = "linux"))]
pub(super) fn prefer_huge(_: &MmapMut, _: Range<usize>) {}

#[cfg(not(target_os = "linux"))]
pub(super) fn populate(_: &MmapMut, _: Range<usize>) {}
