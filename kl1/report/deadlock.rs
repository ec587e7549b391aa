//! The report of a deadlock: its root causes, and then a count of the goals behind them.

use std::cmp::Reverse;

use kl1_runtime::Goal;
use kl1_runtime::ir::PredicateId;
use rustc_hash::FxHashMap;

use super::Reporter;
use super::blame::{Guilt, Verdict, blame};
use crate::compile::{Author, Origin, Role};
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::text::Printer;

/// How many predicates are shown among the root causes, and how many among the rest.
const MOST_PREDICATES: usize = 5;

/// The goals of one predicate.
struct Tally<'v> {
    example: &'v Verdict,
    count: usize,
}

impl Tally<'_> {
    fn predicate(&self) -> PredicateId {
        self.example.goal.predicate()
    }
}

/// In the order of the predicates' numbers.
fn tally<'v>(verdicts: &[&'v Verdict]) -> Vec<Tally<'v>> {
    let mut tallies = FxHashMap::default();
    for &example in verdicts {
        tallies.entry(example.goal.predicate()).or_insert(Tally { example, count: 0 }).count += 1;
    }
    let mut tallies: Vec<_> = tallies.into_values().collect();
    tallies.sort_by_key(Tally::predicate);
    tallies
}

fn waiting(count: usize, noun: &str) -> String {
    format!("{} {}", counted(count, noun), if count == 1 { "waits" } else { "wait" })
}

impl Reporter<'_> {
    pub fn deadlock(&self, goals: &[Goal]) -> Vec<Diagnostic> {
        let verdicts = blame(goals, self.program);
        let (behind, roots): (Vec<_>, Vec<_>) =
            verdicts.iter().partition(|verdict| verdict.guilt == Guilt::Behind);
        let mut roots = tally(&roots);
        roots.sort_by_key(|root| {
            let origin = self.origins.of(root.predicate());
            (origin.author == Author::Library, origin.span)
        });
        let more_roots = roots.split_off(roots.len().min(MOST_PREDICATES));

        let headline = format!("deadlock: {}, and none can run", waiting(goals.len(), "goal"));
        let mut report = vec![Diagnostic::error(headline)];
        let printer = &mut self.printer();
        report.extend(roots.iter().map(|root| self.root_cause(root, printer)));
        report.extend(self.summary(more_roots, "for no other goal"));
        report.extend(self.summary(tally(&behind), "behind"));
        report
    }

    fn root_cause(&self, root: &Tally, printer: &mut Printer) -> Diagnostic {
        let Verdict { goal, awaited, guilt } = root.example;
        let origin = self.origins.of(root.predicate());
        let subject = self.goal_text(root.predicate(), goal.arguments(), printer);
        let awaited = awaited
            .map_or("a variable".into(), |variable| format!("`{}`", printer.abbreviated(variable)));
        let binder = match guilt {
            Guilt::Shared => "which only other waiting goals hold",
            _ => "which no other goal can bind",
        };
        let message = format!("root cause: {subject} waits for {awaited}, {binder}");
        // The notes of any other goal say which predicate it is in.
        let title = matches!(origin.role, Role::Named | Role::Builtin(_))
            .then(|| self.title(root.predicate()));
        let others = (root.count > 1).then(|| format!("one of {} such goals", root.count));
        let label = title.into_iter().chain(others).collect::<Vec<_>>().join(", ");
        let note = Diagnostic::new(Severity::Note, message).maybe_hint(hint(origin, *guilt));
        self.locate(note, origin, label, goal.arguments(), printer)
    }

    fn summary(&self, mut tallies: Vec<Tally>, how: &str) -> Option<Diagnostic> {
        let total = tallies.iter().map(|tally| tally.count).reduce(|sum, count| sum + count)?;
        tallies.sort_by_key(|tally| Reverse(tally.count));
        let line = |tally: &Tally| {
            let goals = format!("{} of {}", tally.count, self.title(tally.predicate()));
            match self.origins.of(tally.predicate()).span {
                Some(span) => format!("{goals}, at {}", self.sources.line_of(span)),
                None => goals,
            }
        };
        let headline = format!("{} {how}", waiting(total, "more goal"));
        let lines = tallies.iter().take(MOST_PREDICATES).map(line);
        Some(Diagnostic::new(Severity::Note, headline).notes(lines))
    }
}

fn hint(origin: &Origin, guilt: Guilt) -> Option<&'static str> {
    Some(match (origin.author, &origin.role, guilt) {
        (Author::Library, ..) => {
            "the library waits for all of each message, and for a `[]` after the last"
        }
        (_, Role::Named, Guilt::Alone) => {
            "heads and guards only read: bind each result, and close each stream, in a body"
        }
        _ => return None,
    })
}
