//! The report of a deadlock: its root causes, and then a count of the goals behind them.

use std::cmp::Reverse;

use kl1_runtime::ir::{PredicateId, Site};
use kl1_runtime::{Goal, Term};
use rustc_hash::FxHashMap;

use super::Reporter;
use super::blame::{Guilt, Verdict, blame};
use super::origin::{is_machinery, shown_span, within};
use super::waiting::Waiting;
use crate::compile::{Author, Origin, Role};
use crate::diagnostic::{Diagnostic, Severity, counted};
use crate::syntax::Span;
use crate::text::Printer;

/// How many kinds of goal are shown among the root causes, and how many among the rest.
const MOST_KINDS: usize = 5;

/// What goals must have in common to be counted together.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Kind {
    /// For a unification, the one that has made it.
    predicate: PredicateId,
    unification: Option<Option<Span>>,
    guard: Option<PredicateId>,
}

struct Tally<'v> {
    kind: Kind,
    example: &'v Verdict,
    count: usize,
}

fn so_many_wait(count: usize, noun: &str) -> String {
    format!("{} {}", counted(count, noun), if count == 1 { "waits" } else { "wait" })
}

impl Reporter<'_> {
    pub fn deadlock(&self, goals: &[Goal]) -> Vec<Diagnostic> {
        let waiting = Waiting::new(goals, self.program, self.origins);
        let verdicts = blame(&waiting);
        let (behind, roots): (Vec<_>, Vec<_>) =
            verdicts.iter().partition(|verdict| verdict.guilt == Guilt::Behind);
        let mut roots = self.tally(&roots, &waiting);
        roots.sort_by_key(|root| {
            (self.origins.of(root.kind.predicate).author == Author::Library, self.span(root.kind))
        });
        let more_roots = roots.split_off(roots.len().min(MOST_KINDS));

        let count = so_many_wait(verdicts.len(), "goal");
        let mut report = vec![Diagnostic::error(format!("deadlock: {count}, and none can run"))];
        let printer = &mut self.printer();
        report.extend(roots.iter().map(|root| self.root_cause(root, &waiting, printer)));
        report.extend(self.summary(more_roots, "for no other goal"));
        report.extend(self.summary(self.tally(&behind, &waiting), "behind"));
        report
    }

    /// In the order of the predicates' numbers.
    fn tally<'v>(&self, verdicts: &[&'v Verdict], waiting: &Waiting) -> Vec<Tally<'v>> {
        let (mut tallies, mut spans) = (FxHashMap::default(), FxHashMap::<Site, _>::default());
        for &example in verdicts {
            let (predicate, unification) = match example.goal.unification(self.program) {
                Some((_, _, maker, site)) => {
                    let span = |site| *spans.entry(site).or_insert_with(|| self.span_of(site));
                    (maker, Some(site.and_then(span)))
                }
                None => (waiting.call(example.goal).0, None),
            };
            let kind = Kind { predicate, unification, guard: example.goal.guard() };
            tallies.entry(kind).or_insert(Tally { kind, example, count: 0 }).count += 1;
        }
        let mut tallies: Vec<_> = tallies.into_values().collect();
        tallies.sort_by_key(|tally| tally.kind);
        tallies
    }

    fn span(&self, kind: Kind) -> Option<Span> {
        let origin = self.origins.of(kind.predicate);
        let unification = kind.unification.flatten().filter(|_| !is_machinery(origin.owner.module));
        unification.or(shown_span(origin))
    }

    fn root_cause(&self, root: &Tally, waiting: &Waiting, printer: &mut Printer) -> Diagnostic {
        let (kind, goal) = (root.kind, root.example.goal);
        let (origin, arguments) = (self.origins.of(kind.predicate), waiting.call(goal).1);
        let subject = match (kind.unification, arguments) {
            (Some(_), &[left, right]) => {
                format!("`{} = {}`", printer.abbreviated(left), printer.abbreviated(right))
            }
            _ => self.goal_text(kind.predicate, arguments, printer),
        };
        let obstacle = Obstacle::of(root, origin, waiting);
        let message =
            format!("root cause: {subject} {}", obstacle.told(root.example.guilt, printer));
        let note =
            Diagnostic::new(Severity::Note, message).maybe_hint(hint(root, origin, obstacle));

        // The notes of any other goal say which predicate it is in.
        let is_call = matches!(origin.role, Role::Named | Role::Builtin(_));
        let title = (is_call && kind.unification.is_none()).then(|| self.title(kind.predicate));
        let others = (root.count > 1).then(|| format!("one of {} such goals", root.count));
        let label = title.into_iter().chain(others).collect::<Vec<_>>().join(", ");
        let note = match kind.unification {
            Some(_) => note.label_or_note(self.span(kind), label).note(within(origin)),
            None => self.locate(note, origin, label, arguments, printer),
        };
        let Some((guard, race)) = kind.guard.zip(waiting.race_around(goal)) else { return note };
        let (chooser, arguments) = waiting.call(race);
        let chooser = self.goal_text(chooser, arguments, printer);
        note.note(self.at(format!("in a guard of {chooser}"), shown_span(self.origins.of(guard))))
    }

    fn summary(&self, mut tallies: Vec<Tally>, how: &str) -> Option<Diagnostic> {
        let total = tallies.iter().map(|tally| tally.count).reduce(|sum, count| sum + count)?;
        tallies.sort_by_key(|tally| Reverse(tally.count));
        let line = |&Tally { kind, count, .. }: &Tally| {
            let title = match kind.unification {
                Some(_) => format!("`=` {}", within(self.origins.of(kind.predicate))),
                None => self.title(kind.predicate),
            };
            let goals = self.at(format!("{count} of {title}"), self.span(kind));
            match kind.guard {
                Some(guard) => format!("{goals}, in a guard of {}", self.title(guard)),
                None => goals,
            }
        };
        let headline = format!("{} {how}", so_many_wait(total, "more goal"));
        let lines = tallies.iter().take(MOST_KINDS).map(line);
        Some(Diagnostic::new(Severity::Note, headline).notes(lines))
    }

    fn at(&self, what: String, span: Option<Span>) -> String {
        match span {
            Some(span) => format!("{what}, at {}", self.sources.line_of(span)),
            None => what,
        }
    }
}

/// What a root cause waits for.
#[derive(Clone, Copy)]
enum Obstacle {
    Variable(Term),
    ReadOnly(Term),
    /// The goals before its `&`.
    Sequence,
    /// It is reached only through a binding that is private to a guard.
    Hidden,
    /// An order for the simulation that it is in.
    Order,
}

impl Obstacle {
    fn of(root: &Tally, origin: &Origin, waiting: &Waiting) -> Obstacle {
        let Verdict { goal, awaited, .. } = root.example;
        let read_only = waiting.read_only_variables(*goal);
        match (awaited.iter().find(|it| read_only.contains(it)), awaited.first()) {
            _ if goal.is_resting() => Obstacle::Order,
            (Some(&variable), _) => Obstacle::ReadOnly(variable),
            (None, Some(&variable)) => Obstacle::Variable(variable),
            (None, None) if matches!(origin.role, Role::After) => Obstacle::Sequence,
            (None, None) => Obstacle::Hidden,
        }
    }

    fn told(self, guilt: Guilt, printer: &mut Printer) -> String {
        let mut name = |variable| printer.abbreviated(variable);
        match (self, guilt) {
            (Obstacle::Sequence, _) => "waits for the goals before its `&`".into(),
            (Obstacle::Hidden, _) => "waits for a variable of its head or guard".into(),
            (Obstacle::Order, _) => "is in a computation that is suspended or out of budget".into(),
            (Obstacle::ReadOnly(it), Guilt::Shared) => {
                format!("waits on read-only `{}?`, which only waiting goals can bind", name(it))
            }
            (Obstacle::ReadOnly(it), _) => {
                format!("waits on read-only `{}?`, which nothing can bind", name(it))
            }
            (Obstacle::Variable(it), Guilt::Shared) => {
                format!("waits for `{}`, which only other waiting goals hold", name(it))
            }
            (Obstacle::Variable(it), _) => {
                format!("waits for `{}`, which no other goal can bind", name(it))
            }
        }
    }
}

fn hint(root: &Tally, origin: &Origin, obstacle: Obstacle) -> Option<&'static str> {
    let (kind, is_alone) = (root.kind, root.example.guilt == Guilt::Alone);
    Some(match obstacle {
        Obstacle::Order => "it waits for `resume`, `budget(N)` or `abort` on its control stream",
        Obstacle::Variable(_) if kind.unification.is_some() && kind.guard.is_some() => {
            "under the GHC rule a guard binds its caller's variable only if that is passed as `X^`"
        }
        _ if is_machinery(origin.owner.module) => return None,
        _ if origin.author == Author::Library => {
            "the library waits for all of each message, and for a `[]` after the last"
        }
        _ if kind.unification.is_some() || !is_alone => return None,
        _ if kind.guard.is_some() => {
            "until commit, others see only what a guard binds through a variable passed as `X^`"
        }
        Obstacle::Variable(_) if matches!(origin.role, Role::Named) => {
            "heads and guards only read: bind each result, and close each stream, in a body"
        }
        _ => return None,
    })
}
