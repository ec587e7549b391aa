//! Equality and the standard order. Both wait for a variable only if the answer hangs on it.

use std::cmp::Ordering;

use super::pairs::Pairs;
use super::{Term, View};
use crate::foreign::Stop;
use crate::program::Program;

#[inline]
fn both_bound(left: Term, right: Term) -> Result<(), Stop> {
    match [left, right].into_iter().find(|term| term.is_reference()) {
        Some(variable) => Err(Stop::Wait(variable)),
        None => Ok(()),
    }
}

/// Whether two terms are equal at every depth.
#[inline(always)]
pub fn same(left: Term, right: Term) -> Result<bool, Stop> {
    let (left, right) = (left.bound()?, right.bound()?);
    if left.is_immediate() || right.is_immediate() {
        return Ok(left == right);
    }
    same_in_depth(left, right)
}

fn same_in_depth(left: Term, right: Term) -> Result<bool, Stop> {
    let mut pairs = Pairs::new(left, right);
    while let Some((left, right)) = pairs.next() {
        both_bound(left, right)?;
        if !pairs.descend(left, right) {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Negative, zero or positive, by the standard order. For strings that first differ at index `i`,
/// the magnitude is `i + 1`.
pub fn compare(left: Term, right: Term, program: &Program) -> Result<i64, Stop> {
    let mut pairs = Pairs::new(left, right);
    while let Some((left, right)) = pairs.next() {
        both_bound(left, right)?;
        let order = match (left.view_resolved(), right.view_resolved()) {
            _ if left == right => Ordering::Equal,
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Atom(a), View::Atom(b)) | (View::Module(a), View::Module(b)) => {
                a.name().cmp(b.name())
            }
            (View::Float(a), View::Float(b)) => a.partial_cmp(&b).unwrap_or(a.total_cmp(&b)),
            (View::String(a), View::String(b)) => match a.compare(b) {
                0 => Ordering::Equal,
                difference => return Ok(difference),
            },
            (View::Predicate(a), View::Predicate(b)) => {
                let key = |id| {
                    let predicate = program.predicate(id);
                    (predicate.module.name(), predicate.arity, predicate.name.name())
                };
                key(a).cmp(&key(b))
            }
            (View::Record(a), View::Record(b)) => a.serial().cmp(&b.serial()),
            (View::Struct(a), View::Struct(b)) if a.functor() != b.functor() => {
                let (a, b) = (a.functor(), b.functor());
                (a.arity(), a.name().name()).cmp(&(b.arity(), b.name().name()))
            }
            (View::Vector(a), View::Vector(b)) => {
                // The lengths decide only if the shorter is a prefix of the longer.
                pairs.push(Term::int(a.len() as i64), Term::int(b.len() as i64));
                pairs.push_elements(a, b);
                Ordering::Equal
            }
            (View::Struct(_), View::Struct(_)) | (View::List(..), View::List(..)) => {
                pairs.descend(left, right);
                Ordering::Equal
            }
            (a, b) => rank(a).cmp(&rank(b)),
        };
        if order.is_ne() {
            return Ok(order as i64);
        }
    }
    Ok(0)
}

fn rank(view: View) -> u8 {
    match view {
        View::Int(_) => 0,
        View::Atom(_) => 1,
        View::List(..) => 2,
        View::Struct(_) => 3,
        View::Float(_) => 4,
        View::String(_) => 5,
        View::Vector(_) => 6,
        View::Module(_) => 7,
        View::Predicate(_) => 8,
        View::Record(_) => 9,
        View::Merger(_) | View::Internal | View::Unbound(_) => 10,
    }
}
