//! Naming code for `perf`, in the file in which Cranelift names its own.

use std::fs::File;
use std::io::Write;
use std::sync::LazyLock;
use std::{env, process};

use crate::ir::Predicate;

pub(super) fn name(
    address: usize,
    bytes: usize,
    Predicate { module, name, arity, .. }: &Predicate,
) {
    static MAP: LazyLock<Option<File>> = LazyLock::new(|| {
        // `perf record` sets this.
        env::var_os("PERF_BUILDID_DIR")?;
        let path = format!("/tmp/perf-{}.map", process::id());
        File::options().create(true).append(true).open(path).ok()
    });
    if let Some(mut map) = MAP.as_ref() {
        let title = format!("{module}:{name}/{arity}.baseline").replace('\n', " ");
        _ = map.write_all(format!("{address:x} {bytes:x} {title}\n").as_bytes());
    }
}
