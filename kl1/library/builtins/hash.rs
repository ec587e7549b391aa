//! Hashes of terms. They depend on names and contents alone, so are the same in every run.

use std::hash::{Hash, Hasher};

use kl1_runtime::{Program, Term, View};
use rustc_hash::FxHasher;

use crate::library::support::Outcome;
use crate::text::CycleWatch;

/// Parts beyond this many are waited for but not mixed in. Only they are watched for cycles, so
/// equal cyclic terms hash alike however they are rolled up.
const MIXED_PARTS: usize = 1 << 16;

/// Hashes the top level of a bound term.
pub fn hash_top(program: &Program, term: Term) -> Term {
    let mut hasher = FxHasher::default();
    mix_top_level(&mut hasher, program, term.view());
    finish(hasher)
}

/// Hashes the term's top level and `depth` levels below it.
pub fn hash(program: &Program, term: Term, depth: i64) -> Outcome<Term> {
    let mut hasher = FxHasher::default();
    let mut watch = CycleWatch::default();
    let mut pending = smallvec::SmallVec::<[_; 16]>::from_slice(&[(term, depth)]);
    let mut seen = 0;
    while let Some((term, depth)) = pending.pop() {
        let term = term.bound()?;
        watch.popped(pending.len());
        seen += 1;
        if seen <= MIXED_PARTS {
            mix_top_level(&mut hasher, program, term.view());
        }
        let parts: &[Term] = match term.view() {
            _ if depth <= 0 => continue,
            View::List(head, tail) => &[head, tail],
            View::Struct(structure) => structure.visible_arguments(),
            View::Vector(vector) => &vector.elements(),
            _ => continue,
        };
        if seen > MIXED_PARTS && watch.reenters(term, pending.len()) {
            break;
        }
        pending.extend(parts.iter().rev().map(|&part| (part, depth - 1)));
    }
    Ok(finish(hasher))
}

/// Programs multiply hashes and add them up, so these are no wider than KLIC's.
fn finish(hasher: FxHasher) -> Term {
    Term::int((hasher.finish() % (1 << 27)) as i64)
}

fn mix_top_level(hasher: &mut FxHasher, program: &Program, view: View) {
    match view {
        View::Int(value) => value.hash(hasher),
        View::Atom(name) | View::Module(name) => name.name().hash(hasher),
        View::Struct(structure) => {
            (structure.functor().name().name(), structure.functor().arity()).hash(hasher);
        }
        // Adding zero turns -0.0 into 0.0.
        View::Float(value) => (value + 0.0).to_bits().hash(hasher),
        View::Vector(vector) => (b'{', vector.len()).hash(hasher),
        View::String(string) => string.bytes().hash(hasher),
        View::Predicate(id) => program.predicate(id).name.name().hash(hasher),
        View::List(..) | View::Unbound(_) | View::Merger(_) | View::Record(_) | View::Internal => {
            b'['.hash(hasher)
        }
    }
}
