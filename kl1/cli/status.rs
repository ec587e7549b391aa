//! How the process ends.

use std::io;
use std::sync::Once;
use std::time::Duration;

use super::console;
use crate::diagnostic::Diagnostic;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Status(pub i32);

impl Status {
    pub const SUCCESS: Status = Status(0);
    pub const FAILURE: Status = Status(1);
    pub const BAD_INPUT: Status = Status(2);
    pub const DEADLOCK: Status = Status(3);
    pub const LIMIT: Status = Status(4);
    /// A fault of `kl1` itself.
    pub const INTERNAL: Status = Status(70);
    pub const INTERRUPTED: Status = Status(130);

    /// Says why the process is to end so.
    pub fn because(self, complaint: Diagnostic) -> Status {
        console::complain(complaint);
        self
    }

    pub fn no_thread(error: io::Error) -> Status {
        Status::LIMIT.because(Diagnostic::error(format!("cannot start a thread: {error}")))
    }

    pub fn no_runtime(error: io::Error) -> Status {
        let error = Diagnostic::error(format!("cannot start the runtime: {error}"));
        Status::LIMIT.because(error.hint("ask for less with -j or --max-heap"))
    }

    pub fn exit(self) -> ! {
        std::process::exit(self.0)
    }
}

/// For the allocator. It must not allocate, nor take a lock that its thread may hold.
#[cold]
pub fn out_of_memory() -> ! {
    const MESSAGE: &[u8] = b"error: the system refuses more memory
 = help: raise its limit, or give a lower --max-heap so that kl1 keeps within it
";
    /// Streams hold back their output for less than this.
    const LAST_FLUSH: Duration = Duration::from_millis(200);
    static REPORT: Once = Once::new();

    REPORT.call_once(|| {
        std::thread::sleep(LAST_FLUSH);
        _ = rustix::io::write(io::stderr(), MESSAGE);
    });
    signal_hook::low_level::exit(Status::LIMIT.0)
}
