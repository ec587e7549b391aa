//! Counts the cores, and keeps a thief off its victim's.
//!
//! In a virtual machine, Linux often wakes a thread on the core of a busy one although another core
//! is idle. A thief there never sees its victim run, and so never gets a task.

#[cfg(all(target_os = "linux", not(feature = "loom")))]
mod system {
    use rustix::thread::{sched_getaffinity, sched_getcpu, sched_setaffinity};

    pub(crate) fn this_core() -> Option<usize> {
        Some(sched_getcpu())
    }

    /// Moves the thread to any other core that it may use, and then sets it free again.
    pub(crate) fn leave(core: usize) {
        let Ok(allowed) = sched_getaffinity(None) else { return };
        let mut others = allowed;
        if core < rustix::thread::CpuSet::MAX_CPU {
            others.unset(core);
        }
        // It is no more than a hint, and fails if there is no other core.
        let _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
    }
}

#[cfg(any(not(target_os = "linux"), feature = "loom"))]
mod system {
    pub(crate) fn this_core() -> Option<usize> {
        None
    }

    pub(crate) fn leave(_core: usize) {}
}

pub(crate) use system::{leave, this_core};

/// How many threads can run at once. Finding out reads several files, so it is done only once.
pub fn cores() -> usize {
    static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}
