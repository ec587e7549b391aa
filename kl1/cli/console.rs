//! Standard error, as the place for diagnostics.

use std::env;
use std::io::{IsTerminal, Write, stderr};

use crate::diagnostic::{Diagnostic, counted};
use crate::source::Sources;

/// More than this many of a kind are only counted.
const MOST_SHOWN: usize = 200;

/// If standard error cannot be written, there is nowhere left to say so.
pub fn say(text: &str) {
    _ = stderr().write_all(format!("{text}\n").as_bytes());
}

pub fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    if !diagnostics.is_empty() {
        let in_colour = wants_colour();
        let texts: Vec<_> =
            diagnostics.iter().map(|each| each.render(sources, in_colour)).collect();
        say(&texts.join("\n\n"));
    }
}

/// For a complaint about no place in the source.
pub fn complain(diagnostic: Diagnostic) {
    show(&[diagnostic], &Sources::default());
}

/// Shows what the compiler found. Warnings would bury errors, so they wait until there are none.
pub fn show_findings(mut diagnostics: Vec<Diagnostic>, sources: &Sources, with_warnings: bool) {
    let has_errors = diagnostics.iter().any(Diagnostic::is_error);
    if has_errors || !with_warnings {
        diagnostics.retain(Diagnostic::is_error);
    }
    let (shown, rest) = diagnostics.split_at(diagnostics.len().min(MOST_SHOWN));
    show(shown, sources);
    if !rest.is_empty() {
        let kind = if has_errors { "more error" } else { "more warning" };
        say(&format!("\n... and {}", counted(rest.len(), kind)));
    }
}

fn wants_colour() -> bool {
    stderr().is_terminal()
        && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}
