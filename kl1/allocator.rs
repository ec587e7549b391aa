//! The command's allocator. Reading a program makes and drops many small objects, which the system's is slow
//! at. And when memory is refused, Rust would abort where the command should report a limit.
//!
//! Large blocks, such as a search's heap, come from the system all the same. It grows them without a copy,
//! zeroes their pages only as they are used, and takes them back at once. With mimalloc, a block that keeps
//! growing holds several times its size.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

const LARGE_BYTES: usize = 4 << 20;

pub struct Allocator;

/// Evaluates the call on the allocator that serves blocks of this size.
macro_rules! by_size {
    ($bytes:expr, $($call:tt)*) => {
        if $bytes < LARGE_BYTES { MiMalloc.$($call)* } else { System.$($call)* }
    };
}

// SAFETY: a block's size says which allocator it belongs to. Each method passes its arguments, and so its
// caller's promises, to that one, and gives the result or never returns.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { by_size!(layout.size(), alloc(layout)) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { by_size!(layout.size(), alloc_zeroed(layout)) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if (layout.size() < LARGE_BYTES) == (size < LARGE_BYTES) {
            // SAFETY: as above.
            return granted(unsafe { by_size!(size, realloc(memory, layout, size)) });
        }
        // SAFETY: the caller promises that the new layout is valid, and that the old block is its own. The
        // new block is another, and both hold the bytes that are copied.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            moved.copy_from_nonoverlapping(memory, layout.size().min(size));
            self.dealloc(memory, layout);
            moved
        }
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { by_size!(layout.size(), dealloc(memory, layout)) }
    }
}

#[inline]
fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { kl1::out_of_memory() } else { memory }
}

/// Rust allocates before `main`, so `main` would be too late.
#[cfg(target_os = "linux")]
#[used]
// SAFETY: the section lists C functions to call at the start, and this one needs nothing of Rust's runtime.
#[unsafe(link_section = ".init_array")]
static AT_START: extern "C" fn() = configure;

/// Left alone, the C library reserves 64 MiB of addresses for each thread, which hardly uses them, and
/// mimalloc a gibibyte, which under `ulimit -v` may be nearly all. The C library would also come to keep
/// large blocks that have been freed.
#[cfg(target_os = "linux")]
extern "C" fn configure() {
    use libmimalloc_sys::{mi_option_set, mi_option_t};

    /// `mi_option_arena_reserve`, which the bindings do not name.
    const ARENA_RESERVE: mi_option_t = 23;
    const SMALL_ARENA_KIBIBYTES: std::ffi::c_long = 64 << 10;

    if kl1::address_limit().is_some() {
        // SAFETY: no other thread exists yet to read the option.
        unsafe { mi_option_set(ARENA_RESERVE, SMALL_ARENA_KIBIBYTES) }
    }
    #[cfg(target_env = "gnu")]
    // SAFETY: these only set parameters, under the library's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
        libc::mallopt(libc::M_MMAP_THRESHOLD, LARGE_BYTES as libc::c_int);
    }
}
