//! The command's allocator. Reading a program makes and drops many small objects, which the system's is slow
//! at. And when memory is refused, Rust would abort where the command should report a limit.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout};

use mimalloc::MiMalloc;

pub struct Allocator;

// SAFETY: each method passes its arguments, and so its caller's promises, to `MiMalloc`, and gives that
// result or never returns.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above.
        granted(unsafe { MiMalloc.realloc(memory, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { MiMalloc.dealloc(memory, layout) }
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
static AT_START: extern "C" fn() = spare_addresses;

/// Left alone, the C library reserves 64 MiB of addresses for each thread, which hardly uses them, and
/// mimalloc a gibibyte, which under `ulimit -v` may be nearly all.
#[cfg(target_os = "linux")]
extern "C" fn spare_addresses() {
    use libmimalloc_sys::{mi_option_set, mi_option_t};

    /// `mi_option_arena_reserve`, which the bindings do not name.
    const ARENA_RESERVE: mi_option_t = 23;
    const SMALL_ARENA_KIBIBYTES: std::ffi::c_long = 64 << 10;

    if kl1::address_limit().is_some() {
        // SAFETY: no other thread exists yet to read the option.
        unsafe { mi_option_set(ARENA_RESERVE, SMALL_ARENA_KIBIBYTES) }
    }
    #[cfg(target_env = "gnu")]
    // SAFETY: it only sets a parameter, under the library's own lock.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}
