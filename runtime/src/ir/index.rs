//! Lets the interpreter skip through a long run of clauses that differ in their first test.

use rustc_hash::FxHashMap;

use super::{Clause, Separator, Shape, Test, Var};
use crate::term::{Term, View};

/// Shorter runs are quicker to try one by one.
const SHORTEST_RUN: usize = 8;

/// What a match can ask of the top level of a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Key {
    Immediate(Term),
    Shape(Shape),
}

impl Key {
    /// The only key that a resolved term matches, if there is any.
    pub(crate) fn of(term: Term) -> Option<Key> {
        Some(match term.view_resolved() {
            View::List(..) => Key::Shape(Shape::List),
            View::Struct(structure) => Key::Shape(Shape::Struct(structure.functor())),
            View::Vector(vector) => Key::Shape(Shape::Vector(vector.len().try_into().ok()?)),
            _ => Key::Immediate(Some(term).filter(|term| term.is_immediate())?),
        })
    }

    pub(crate) fn tested_by(test: &Test) -> Option<(Var, Key)> {
        match *test {
            Test::Equals(subject, constant) => Some((subject, Key::Immediate(constant))),
            Test::Unpack { subject, shape, .. } => Some((subject, Key::Shape(shape))),
            _ => None,
        }
    }
}

pub(crate) struct Route {
    /// Set on the first clause of a run.
    pub(crate) index: Option<Box<Index>>,
    /// The clause to try if this one is no candidate.
    pub(crate) next: usize,
}

pub(crate) struct Index {
    pub(crate) subject: Var,
    first: FxHashMap<Key, usize>,
    /// The clause after the run.
    pub(crate) end: usize,
}

impl Index {
    /// The first clause of the run that can match a resolved term.
    pub(crate) fn first_for(&self, subject: Term) -> Option<usize> {
        self.first.get(&Key::of(subject)?).copied()
    }
}

fn key_of(clause: &Clause) -> Option<(Var, Key)> {
    Key::tested_by(clause.guard.first()?)
}

pub(crate) fn routes(clauses: &[Clause]) -> Vec<Route> {
    let mut routes: Vec<_> = (1..=clauses.len()).map(|next| Route { index: None, next }).collect();
    let subject_of = |clause: &Clause| key_of(clause).map(|(subject, _)| subject);
    let mut start = 0;
    for run in
        clauses.chunk_by(|a, b| b.separator == Separator::None && subject_of(a) == subject_of(b))
    {
        let end = start + run.len();
        if let Some(subject) = subject_of(&run[0]).filter(|_| run.len() >= SHORTEST_RUN) {
            let mut first = FxHashMap::default();
            for (clause, (_, key)) in (start..end).rev().zip(run.iter().rev().filter_map(key_of)) {
                routes[clause].next = first.insert(key, clause).unwrap_or(end);
            }
            routes[start].index = Some(Box::new(Index { subject, first, end }));
        }
        start = end;
    }
    routes
}
