//! Whether machine code can be made and run here.

use std::sync::LazyLock;

use memmap2::MmapMut;

/// Why it cannot, if so. Every engine then interprets.
pub fn refusal() -> Option<&'static str> {
    static REFUSAL: LazyLock<Option<String>> = LazyLock::new(|| {
        // Cranelift has a pinned register on these alone.
        if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
            return Some(format!("there is no compiler for {}", std::env::consts::ARCH));
        }
        let refusal = MmapMut::map_anon(1).and_then(MmapMut::make_exec).err()?;
        Some(format!("the system refuses executable memory: {refusal}"))
    });
    REFUSAL.as_deref()
}
