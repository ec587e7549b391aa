//! Standard error, as the place for diagnostics.

use std::io::{Write, stderr};

use crate::diagnostic::{Diagnostic, counted, wants_colour};
use crate::source::Sources;

/// Findings beyond these numbers are only counted.
const MOST_ERRORS: usize = 200;
const FEW_WARNINGS: usize = 10;
const MANY_WARNINGS: usize = 1000;

/// How many warnings are shown.
#[derive(Clone, Copy)]
pub enum Warnings {
    None,
    /// So that they do not bury the output of a run.
    Few,
    Many,
}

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

/// Shows what the compiler found, which is sorted. Warnings would bury errors, so they wait until
/// there are none.
pub fn show_findings(diagnostics: &[Diagnostic], sources: &Sources, warnings: Warnings) {
    let errors = &diagnostics[..diagnostics.partition_point(Diagnostic::is_error)];
    let (findings, most, kind, advice) = match (errors, warnings) {
        ([_, ..], _) | (_, Warnings::None) => (errors, MOST_ERRORS, "more error", ""),
        (_, Warnings::Few) => (
            diagnostics,
            FEW_WARNINGS,
            "more warning",
            "; `kl1 check` shows them, and -w hides all",
        ),
        (_, Warnings::Many) => (diagnostics, MANY_WARNINGS, "more warning", ""),
    };
    let (shown, rest) = findings.split_at(findings.len().min(most));
    show(shown, sources);
    if !rest.is_empty() {
        say(&format!("\n... and {}{advice}", counted(rest.len(), kind)));
    }
}
