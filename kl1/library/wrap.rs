//! Wrapped terms: ground descriptions of terms that may hold variables.

use kl1_runtime::{Atom, Build, Functor, Machine, Term, View};

use super::support::{Outcome, atom, error};
use crate::text::CycleWatch;

/// Wraps one level of a term whose parts, if it has any, are wrapped already.
pub fn wrap_level(machine: &mut Machine, term: Term) -> Term {
    let wrapper = match term.view() {
        View::Int(_) => atom!("integer"),
        View::Atom(_) => atom!("atom"),
        View::Float(_) => atom!("floating_point"),
        View::String(_) => atom!("string"),
        View::List(..) => atom!("list"),
        View::Struct(_) => atom!("functor"),
        View::Vector(_) => atom!("vector"),
        _ => atom!("unknown"),
    };
    machine.compound(wrapper, &[term])
}

pub fn wrap_variable(machine: &mut Machine, name: Option<Atom>) -> Term {
    let name = machine.string(name.map_or(b"_", Atom::name));
    machine.compound(atom!("variable"), &[name])
}

enum Step {
    Visit(Term),
    // These take their parts from the results so far.
    List,
    Struct(Functor),
    Vector(usize),
}

/// `variable:wrap/2`, which takes the term as it stands.
pub fn wrap(machine: &mut Machine, &mut [term, wrapped]: &mut [Term; 2]) -> Outcome {
    /// More than any one part takes, once wrapped.
    const BYTES_PER_PART: usize = 4 * size_of::<Term>();

    let (mut steps, mut results) = (vec![Step::Visit(term)], Vec::new());
    let mut watch = CycleWatch::default();
    let mut parts_seen = 0;
    while let Some(step) = steps.pop() {
        watch.popped(steps.len());
        let level = match step {
            Step::Visit(term) => {
                let Ok(term) = term.bound() else {
                    results.push(wrap_variable(machine, None));
                    continue;
                };
                let (then, parts): (_, &[Term]) = match term.view() {
                    View::List(head, tail) => (Step::List, &[head, tail]),
                    View::Struct(it) => (Step::Struct(it.functor()), it.arguments()),
                    View::Vector(it) => (Step::Vector(it.len()), &it.elements()),
                    _ => {
                        results.push(wrap_level(machine, term));
                        continue;
                    }
                };
                if watch.reenters(term, steps.len()) {
                    return Err(error("a cyclic term cannot be wrapped"));
                }
                parts_seen += parts.len();
                machine.check_room(parts_seen * BYTES_PER_PART)?;
                steps.push(then);
                steps.extend(parts.iter().rev().map(|&part| Step::Visit(part)));
                continue;
            }
            Step::List => take(&mut results, 2, |parts| machine.cons(parts[0], parts[1])),
            Step::Struct(functor) => {
                take(&mut results, functor.arity(), |parts| machine.structure(functor, parts))
            }
            Step::Vector(length) => take(&mut results, length, |parts| machine.vector(parts)),
        };
        results.push(wrap_level(machine, level));
    }
    machine.unify(wrapped, results[0])
}

/// Builds a term from the last `count` results, and removes them.
fn take(results: &mut Vec<Term>, count: usize, build: impl FnOnce(&[Term]) -> Term) -> Term {
    let first = results.len() - count;
    let built = build(&results[first..]);
    results.truncate(first);
    built
}
