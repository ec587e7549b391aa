//! Which points go into a unit.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use crate::search::code::{Body, Chunk, Clauses, Label, Link, Op, Point, SLOTS};
use crate::search::compile::{Node, Plan, Switch};
use crate::search::engine::{Choices, Engine};
use crate::search::theory::Theory;

/// Compiling takes more than linear time. Both are in ops.
const LARGEST_UNIT: usize = 4000;
const LARGEST_POINT: usize = 1000;
/// The interpreter looks up a longer table nearly as fast.
const MOST_CLAUSES: usize = 400;
const MOST_ARGUMENTS: usize = Engine::CHOICE_SLACK - Choices::FIELDS;
/// What a call, a return or a choice point counts as.
const OVERHEAD: usize = 3;

#[derive(Default)]
pub(super) struct Selection {
    pub(super) labels: Vec<Label>,
    pub(super) size: usize,
    /// Whether warm points were left out.
    pub(super) is_full: bool,
}

impl Selection {
    /// The most visited first.
    pub(super) fn new(theory: &Theory, least_visits: u32, others: &FxHashSet<Label>) -> Selection {
        let counted =
            theory.labels().map(|label| (Reverse(theory.spot(label).visits.get()), label));
        let mut warm: Vec<_> = counted.filter(|(visits, _)| visits.0 >= least_visits).collect();
        warm.sort_unstable();
        let (mut selection, mut seen) = (Selection::default(), others.clone());
        let mut pending: VecDeque<_> = warm.into_iter().map(|(_, label)| label).collect();
        while let Some(label) = pending.pop_front() {
            if !seen.insert(label) {
                continue;
            }
            add_likely_retries(theory, label, &mut pending);
            match size_of_point(theory, label).filter(|&size| size <= LARGEST_POINT) {
                Some(size) if selection.size + size > LARGEST_UNIT => selection.is_full = true,
                Some(size) => {
                    selection.labels.push(label);
                    selection.size += size;
                }
                None => {}
            }
        }
        selection
    }
}

/// What one case of a table needs, the others soon will. Taking them now saves making the unit again.
fn add_likely_retries(theory: &Theory, label: Label, pending: &mut VecDeque<Label>) {
    let code = match theory.point(label) {
        Point::Retry { attempt, .. } => return pending.extend(attempt.alternative),
        Point::Enter(_) if let Some(code) = clauses_of(theory, label) => code,
        _ => return,
    };
    let mut nodes = vec![&code.index.root];
    while let Some(node) = nodes.pop() {
        match node.plan.get() {
            Some(Plan::Try(attempt)) => pending.extend(attempt.and_then(|it| it.alternative)),
            Some(Plan::Switch(switch)) => {
                plan_all_cases(theory, label, code, switch);
                nodes.extend(switch.cases.values().chain([&switch.unbound, &switch.other]));
            }
            None => {}
        }
    }
}

/// Once a call has reached any case, works out the others, for calls of the same mode.
fn plan_all_cases(theory: &Theory, procedure: Label, code: &Clauses, switch: &Switch) {
    let plans = || switch.cases.values().filter_map(|case| case.plan.get());
    if plans().next().is_none() {
        return;
    }
    let foresees_unbound = plans()
        .any(|plan| matches!(plan, Plan::Switch(inner) if inner.unbound.plan.get().is_some()));
    for case in switch.cases.values() {
        if let Plan::Switch(inner) = code.index.plan(case, theory, procedure)
            && foresees_unbound
        {
            code.index.plan(&inner.unbound, theory, procedure);
        }
    }
}

/// Of a procedure that native code can run.
pub(super) fn clauses_of(theory: &Theory, procedure: Label) -> Option<&Clauses> {
    let procedure = theory.procedure(procedure);
    let Body::Clauses(code) = procedure.body.get()? else { return None };
    (procedure.name.arity <= MOST_ARGUMENTS && code.clauses.len() <= MOST_CLAUSES).then_some(code)
}

fn size_of_point(theory: &Theory, label: Label) -> Option<usize> {
    match theory.point(label) {
        Point::Exhausted | Point::Solved => None,
        Point::Enter(_) => {
            clauses_of(theory, label).map(|code| size_of_node(&code.index.root, code))
        }
        &Point::Retry { procedure, attempt, .. } => {
            size_of_chunk(&clauses_of(theory, procedure)?.clauses[attempt.clause as usize].first)
        }
        Point::Resume(chunk) => size_of_chunk(chunk),
    }
}

fn size_of_node(node: &Node, code: &Clauses) -> usize {
    match node.plan.get() {
        None | Some(Plan::Try(None)) => 0,
        Some(Plan::Try(Some(attempt))) => {
            size_of_chunk(&code.clauses[attempt.clause as usize].first).unwrap_or(0)
        }
        Some(Plan::Switch(switch)) => {
            let children = switch.cases.values().chain([&switch.unbound, &switch.other]);
            1 + children.map(|child| size_of_node(child, code)).sum::<usize>()
        }
    }
}

/// `None` if native code cannot run it, since that never makes the heap or the registers grow.
pub(super) fn size_of_chunk(chunk: &Chunk) -> Option<usize> {
    let arguments = chunk.call.as_ref().map_or(0, |(_, arguments)| arguments.len());
    let fits = heap_needed(chunk) <= Engine::HEAP_SLACK
        && chunk.temporaries.max(arguments) <= Engine::REGISTERS;
    fits.then_some(OVERHEAD + chunk.ops.len())
}

/// The most words that it can allocate.
pub(super) fn heap_needed(chunk: &Chunk) -> usize {
    const FLOAT_WORDS: usize = 3;
    let needed = |op: &Op| match op {
        Op::Variable(_) => 1,
        Op::Paste(_, image) => image.len(),
        Op::Build(_, shape, parts) | Op::Match(_, shape, parts) => shape.lead() + parts.len(),
        Op::Evaluate(..) => FLOAT_WORDS,
        _ => 0,
    };
    let opens_frame = matches!(chunk.link, Link::Keep { opens: true, .. });
    chunk.ops.iter().map(needed).sum::<usize>() + if opens_frame { SLOTS + chunk.slots } else { 0 }
}
