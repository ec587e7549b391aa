//! Where a run's reductions went, and which of them had to wait for which.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Counts, Findings};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Reporter;
use super::origin::{owner_title, shown_span};
use crate::compile::{Origin, Role};

/// How many predicates of the critical path are printed.
const MOST_STEPS: usize = 10;

/// A longer title sticks out of its column, and does not widen every row.
const WIDEST_COLUMN: usize = 60;

/// A run's work and span, in reductions. The fields' names are those of `speedup --json`.
#[derive(Serialize, Deserialize)]
pub struct Parallelism {
    pub work: u64,
    pub span: u64,
    pub parallelism: f64,
    pub burdened_parallelism: f64,
    /// Reductions that are not among the `work`, since a search has made them.
    pub unseen: u64,
    /// The largest share first.
    pub critical_path: Vec<Step>,
    /// Whether the run came to its end.
    #[serde(rename = "whole")]
    pub is_whole: bool,
}

/// One predicate's part in the critical path.
#[derive(Serialize, Deserialize)]
pub struct Step {
    pub predicate: String,
    /// Empty for one that is written in Rust.
    pub place: String,
    pub share_of_span: f64,
    pub share_of_work: f64,
}

/// What a row of a table is about.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Label {
    pub title: String,
    /// As `file:line`, or empty.
    place: String,
}

impl Label {
    fn placeless(title: &str) -> Label {
        Label { title: title.into(), place: String::new() }
    }
}

impl Reporter<'_> {
    /// What the compiler has made up counts for the predicate in whose clauses it stands.
    pub(super) fn label(&self, predicate: PredicateId) -> Label {
        let mut origin: &Origin = self.origins.of(predicate);
        if !matches!(origin.role, Role::Named | Role::Query(_)) {
            origin = self.origins.named(origin.owner, origin.author).unwrap_or(origin);
        }
        let place = shown_span(origin).filter(|_| !origin.owner.is_query());
        let place = place.map(|span| self.sources.line_of(span)).unwrap_or_default();
        Label { title: owner_title(origin.owner), place }
    }

    fn by_label<T: Default + Copy + std::ops::AddAssign>(
        &self,
        counts: &FxHashMap<PredicateId, T>,
    ) -> BTreeMap<Label, T> {
        let mut sums = BTreeMap::new();
        for (&predicate, &count) in counts {
            *sums.entry(self.label(predicate)).or_default() += count;
        }
        sums
    }

    /// For a run of so many `reductions`.
    pub fn profile(&self, counts: &FxHashMap<PredicateId, Counts>, reductions: u64) -> String {
        let mut rows = Vec::from_iter(self.by_label(counts));
        let unseen = reductions.saturating_sub(counts.values().map(|it| it.reductions).sum());
        let searches = Counts { reductions: unseen, suspensions: 0 };
        rows.extend((unseen > 0).then(|| (Label::placeless("in searches"), searches)));
        rows.sort_by_key(|(_, counts)| Reverse((counts.reductions, counts.suspensions)));
        let mut total = Counts::default();
        rows.iter().for_each(|&(_, counts)| total += counts);
        rows.push((Label::placeless("in all"), total));

        let width = column_width(rows.iter().map(|(label, _)| &label.title));
        let line =
            |(Label { title, place }, Counts { reductions, suspensions }): &(Label, Counts)| {
                let share = 100.0 * ratio(*reductions, total.reductions);
                let line = format!(
                    "{reductions:>12}{share:>7.1}%{suspensions:>13}  {title:width$}  {place}"
                );
                format!("\n{}", line.trim_end())
            };
        let header = "  reductions   share  suspensions  predicate";
        rows.iter().map(line).fold(header.into(), |table, line| table + &line)
    }

    /// If the span was measured, in a run of so many `reductions`.
    pub fn parallelism(&self, findings: &Findings, reductions: u64) -> Option<Parallelism> {
        let measured = findings.span.as_ref()?;
        let (work, sampled) = (self.by_label(&findings.profile), measured.path.values().sum());
        let step = |(label, weight): (Label, u64)| Step {
            share_of_span: ratio(weight, sampled),
            share_of_work: ratio(work.get(&label).map_or(0, |it| it.reductions), measured.work),
            predicate: label.title,
            place: label.place,
        };
        let mut critical_path: Vec<_> =
            self.by_label(&measured.path).into_iter().map(step).collect();
        critical_path.sort_by(|one, other| other.share_of_span.total_cmp(&one.share_of_span));
        Some(Parallelism {
            work: measured.work,
            span: measured.span,
            parallelism: ratio(measured.work, measured.span),
            burdened_parallelism: ratio(measured.work, measured.burdened_span),
            unseen: reductions.saturating_sub(measured.work),
            critical_path,
            is_whole: true,
        })
    }
}

fn column_width<'t>(titles: impl Iterator<Item = &'t String>) -> usize {
    let widths = titles.map(|title| title.chars().count());
    widths.filter(|&width| width <= WIDEST_COLUMN).max().unwrap_or(0)
}

fn ratio(part: u64, whole: u64) -> f64 {
    part as f64 / whole.max(1) as f64
}

impl Parallelism {
    /// Whether it covers most of what the run did.
    pub fn is_telling(&self) -> bool {
        self.work > self.unseen
    }
}

impl fmt::Display for Parallelism {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Parallelism { work, span, parallelism, burdened_parallelism, unseen, .. } = self;
        writeln!(out, "work         {work} reductions")?;
        if *unseen > 0 {
            writeln!(out, "left out     {unseen} reductions of searches")?;
        }
        writeln!(out, "span         {span} reductions")?;
        writeln!(
            out,
            "parallelism  {parallelism:.1}, or {burdened_parallelism:.1} if each goal and value had to move"
        )?;
        write!(out, "\nof the span  of the work  on the critical path")?;
        let steps = &self.critical_path[..self.critical_path.len().min(MOST_STEPS)];
        let width = column_width(steps.iter().map(|step| &step.predicate));
        steps.iter().try_for_each(|Step { predicate, place, share_of_span, share_of_work }| {
            let [span, work] = [share_of_span, share_of_work].map(|share| 100.0 * share);
            let line = format!("{span:>10.1}%{work:>12.1}%  {predicate:width$}  {place}");
            write!(out, "\n{}", line.trim_end())
        })
    }
}
