//! What can go wrong.

use std::fmt;

use crate::diagnostic::Diagnostic;
use crate::source::Sources;

/// Why there is no runtime, or no answer. It displays as the `kl1` command would report it.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

/// The sorts of [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A source or a goal cannot be read, or has an error. Nothing has run.
    Source,
    /// The call makes no sense, as when it names a variable that the goal lacks. Nothing has run.
    Usage,
    /// A goal has failed, or met a run-time error. A Rust predicate's errors and panics are among these.
    Failure,
    /// Goals wait for one another, or for what nothing will bind.
    Deadlock,
    /// The heap is full, the system refuses a thread, or an answer is too large for a [`Term`](super::Term).
    Limit,
    /// The program has called `unix:exit` with this status. The process goes on.
    Exit(i32),
    /// By a [`Canceller`](super::Canceller).
    Cancelled,
    /// A bug in this crate.
    Internal,
}

impl Error {
    /// Which sort it is.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error { kind, message: message.into() }
    }

    pub(super) fn usage(message: String) -> Error {
        Error::new(ErrorKind::Usage, message)
    }

    pub(super) fn cancelled() -> Error {
        Error::new(ErrorKind::Cancelled, "the goal was cancelled")
    }

    pub(super) fn source(diagnostics: &[Diagnostic], sources: &Sources) -> Error {
        Error::reported(ErrorKind::Source, diagnostics, sources)
    }

    pub(super) fn reported(kind: ErrorKind, report: &[Diagnostic], sources: &Sources) -> Error {
        let texts: Vec<_> = report.iter().map(|each| each.render(sources, false)).collect();
        let text = texts.join("\n\n");
        Error::new(kind, text.strip_prefix("error: ").unwrap_or(&text))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

/// It keeps the lines of the report, since this is what `unwrap` and `main` show.
impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?}: {}", self.kind, self.message)
    }
}

impl std::error::Error for Error {}
