//! Memory for code. It is mapped twice, to run and to write, so that no page allows both and adding
//! code takes no system call.
#![allow(unsafe_code)]

use std::ptr;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::Release;

const BYTES: usize = 32 << 20;
/// New code shares no cache line with code that has run.
const ALIGNMENT: usize = 64;

pub(super) struct Space {
    executable: Mapping,
    writable: Mapping,
    used: usize,
}

/// The address of `BYTES` that nothing else refers to.
struct Mapping(usize);

impl Space {
    #[cfg(not(all(target_arch = "x86_64", target_os = "linux")))]
    pub(super) fn new() -> Option<Space> {
        None
    }

    #[cfg(all(target_arch = "x86_64", target_os = "linux"))]
    pub(super) fn new() -> Option<Space> {
        use libc::{MAP_ANONYMOUS, MAP_NORESERVE, MAP_SHARED, PROT_EXEC, PROT_READ, PROT_WRITE};

        let mapping = |start: *mut libc::c_void| {
            (start != libc::MAP_FAILED).then(|| Mapping(start.expose_provenance()))
        };
        // Near the runtime's own code, calls to it can be direct.
        let near = (Space::new as *const ()).addr().saturating_sub(1 << 30) & !(BYTES - 1);
        let (near, flags) = (ptr::without_provenance_mut(near), MAP_SHARED | MAP_ANONYMOUS);
        // SAFETY: the address is only a hint, so both calls make new mappings and replace none. With
        // an old size of zero, `mremap` maps the same pages again. Only the new one is made writable.
        unsafe {
            let start =
                libc::mmap(near, BYTES, PROT_READ | PROT_EXEC, flags | MAP_NORESERVE, -1, 0);
            let executable = mapping(start)?;
            let alias = libc::mremap(start, 0, BYTES, libc::MREMAP_MAYMOVE);
            let writable = mapping(alias)?;
            let is_writable = libc::mprotect(alias, BYTES, PROT_READ | PROT_WRITE) == 0;
            is_writable.then_some(Space { executable, writable, used: 0 })
        }
    }

    /// Where the next code will run.
    pub(super) fn next_address(&self) -> usize {
        self.executable.0 + self.used
    }

    /// `None` if there is no room.
    pub(super) fn append(&mut self, code: &[u8]) -> Option<()> {
        let end = Some(self.used + code.len()).filter(|&end| end <= BYTES)?;
        let target = ptr::with_exposed_provenance_mut(self.writable.0 + self.used);
        // SAFETY: the bytes lie within the mapping, and nothing has used them yet.
        unsafe { ptr::copy_nonoverlapping(code.as_ptr(), target, code.len()) };
        self.used = end.next_multiple_of(ALIGNMENT);
        Some(())
    }

    /// Gives a new target to the call or jump that ends at `end`. A worker that is running it
    /// meanwhile goes to either the old target or the new.
    pub(super) fn redirect(&mut self, end: usize, target: usize) {
        let offset = end - size_of::<i32>() - self.executable.0;
        assert!(offset < self.used && offset.is_multiple_of(align_of::<i32>()));
        let distance = ptr::with_exposed_provenance_mut(self.writable.0 + offset);
        // SAFETY: the word is aligned and lies within the mapping, which only `self` writes.
        unsafe { AtomicI32::from_ptr(distance) }.store(target.wrapping_sub(end) as i32, Release);
    }
}

#[cfg(unix)]
impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: no code runs any more, since every machine borrows what owns the space.
        unsafe { libc::munmap(ptr::with_exposed_provenance_mut(self.0), BYTES) };
    }
}
