//! `dif/2`, which tries out a unification on paper.

use kl1_runtime::{Build, Machine, Stop, Term, View, same};
use rustc_hash::FxHashMap;

use crate::library::support::Outcome;
use crate::text::{Revisits, state_of, with_state};

/// While it waits, its first argument also holds the bindings that would make the terms identical,
/// as a list of variables and a list of values. Only those are looked at again.
pub fn dif(machine: &mut Machine, [carrier, right]: &mut [Term; 2]) -> Outcome {
    let (left, [lefts, rights]) = state_of(*carrier).unwrap_or((*carrier, [*carrier, *right]));
    let Some(unifier) = Unifier::of(lefts, rights)? else { return Ok(()) };
    if unifier.variables.is_empty() {
        return Err(Stop::Fail);
    }
    let Unifier { variables: mut awaited, sides } = unifier;
    let values: Vec<_> = awaited.iter().map(|variable| sides[variable]).collect();
    let terms: Vec<_> = values.iter().map(|&(Side::Variable(it) | Side::Value(it))| it).collect();
    let state = [machine.list(&awaited, Term::NIL), machine.list(&terms, Term::NIL)];
    *carrier = with_state(machine, left, &state);
    // Two variables may become one by a binding of either.
    awaited.extend(values.into_iter().filter_map(Side::variable));
    Err(Stop::WaitAny(awaited.into()))
}

/// Whether two terms would unify if they had no marks. Nothing is bound.
pub fn could_unify(left: Term, right: Term) -> Outcome<bool> {
    Ok(Unifier::of(left, right)?.is_some())
}

/// A term as it was first seen, whatever another worker has done since.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Variable(Term),
    Value(Term),
}

impl Side {
    fn variable(self) -> Option<Term> {
        if let Side::Variable(variable) = self { Some(variable) } else { None }
    }
}

/// Bindings that are only supposed.
#[derive(Default)]
struct Unifier {
    /// In the order of the terms, which unlike that of addresses is the same in every run.
    variables: Vec<Term>,
    sides: FxHashMap<Term, Side>,
}

impl Unifier {
    /// `None` if the terms clash.
    fn of(left: Term, right: Term) -> Outcome<Option<Unifier>> {
        let (mut unifier, mut revisits) = (Unifier::default(), Revisits::default());
        let mut pending = vec![(left, right)];
        while let Some((left, right)) = pending.pop() {
            let (left, right) = match (unifier.resolve(left), unifier.resolve(right)) {
                (left, right) if left == right => continue,
                (Side::Value(left), Side::Value(right)) => (left, right),
                (Side::Variable(variable), other) | (other, Side::Variable(variable)) => {
                    unifier.variables.push(variable);
                    unifier.sides.insert(variable, other);
                    continue;
                }
            };
            let (lefts, rights): (&[Term], &[Term]) = match (left.view(), right.view()) {
                (View::List(a, b), View::List(c, d)) => (&[a, b], &[c, d]),
                (View::Struct(a), View::Struct(b)) if a.functor() == b.functor() => {
                    (a.visible_arguments(), b.visible_arguments())
                }
                (View::Vector(a), View::Vector(b)) if a.len() == b.len() => {
                    (&a.elements(), &b.elements())
                }
                _ if same(left, right)? => continue,
                _ => return Ok(None),
            };
            if !revisits.is_known((left, right)) {
                pending.extend(lefts.iter().copied().zip(rights.iter().copied()).rev());
            }
        }
        Ok(Some(unifier))
    }

    fn resolve(&self, term: Term) -> Side {
        let mut side =
            term.as_variable().map_or_else(|| Side::Value(term.resolve()), Side::Variable);
        while let Some(&next) = side.variable().and_then(|variable| self.sides.get(&variable)) {
            side = next;
        }
        side
    }
}
