//! Equality and the standard order. Both wait for a variable only if the answer hangs on it.

use std::cmp::Ordering;

use super::pairs::{Pairs, matching_parts};
use super::{Atom, Tag, Term, View};
use crate::foreign::Stop;
use crate::program::Program;

const PAIRS_AT_A_GLANCE: u32 = 32;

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
    same_if_bound(left, right)
}

/// The same for terms that are known to be resolved values.
#[inline(always)]
pub(crate) fn same_if_bound(left: Term, right: Term) -> Result<bool, Stop> {
    match glance(left, right, &mut { PAIRS_AT_A_GLANCE }) {
        Glance::Same => Ok(true),
        Glance::Differ(..) => Ok(false),
        Glance::Unsure => same_by_pairs(left, right),
    }
}

/// What a short look at two terms shows.
enum Glance {
    Same,
    /// These resolved parts are the first that differ, and they do so at the top.
    Differ(Term, Term),
    Unsure,
}

/// Takes resolved values. Most that are compared are small or differ early, and need none of the care
/// of [`Pairs`].
#[inline(always)]
fn glance(mut left: Term, mut right: Term, budget: &mut u32) -> Glance {
    'terms: while left != right {
        let (lefts, rights) = match matching_parts(left, right) {
            Some(_) if *budget == 0 => return Glance::Unsure,
            Some(parts) => parts,
            None if left.is(Tag::Object) => return glance_at_object(left, right),
            None => return Glance::Differ(left, right),
        };
        *budget -= 1;
        for (index, (&a, &b)) in lefts.iter().zip(rights).enumerate() {
            let (a, b) = (a.follow(), b.follow());
            if a.is_immediate() && b.is_immediate() {
                if a != b {
                    return Glance::Differ(a, b);
                }
            } else if a.is_reference() || b.is_reference() {
                return Glance::Unsure;
            } else if index + 1 == lefts.len() {
                (left, right) = (a, b);
                continue 'terms;
            } else if let found @ (Glance::Differ(..) | Glance::Unsure) =
                glance_deeper(a, b, budget)
            {
                return found;
            }
        }
        break;
    }
    Glance::Same
}

#[inline(never)]
fn glance_deeper(left: Term, right: Term, budget: &mut u32) -> Glance {
    glance(left, right, budget)
}

#[inline(never)]
fn glance_at_object(left: Term, right: Term) -> Glance {
    match (left.view_resolved(), right.view_resolved()) {
        (View::String(a), View::String(b)) if a.len() == b.len() && a.compare(b) == 0 => {
            Glance::Same
        }
        (View::String(_), _) => Glance::Differ(left, right),
        _ => Glance::Unsure,
    }
}

#[inline(never)]
fn same_by_pairs(left: Term, right: Term) -> Result<bool, Stop> {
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
#[inline]
pub fn compare(left: Term, right: Term, program: &Program) -> Result<i64, Stop> {
    if left.is(Tag::Int) && right.is(Tag::Int) {
        return Ok(left.int_value().cmp(&right.int_value()) as i64);
    }
    compare_in_depth(left, right, program)
}

fn compare_in_depth(left: Term, right: Term, program: &Program) -> Result<i64, Stop> {
    let (left, right) = (left.bound()?, right.bound()?);
    order_at_a_glance(left, right).map_or_else(|| compare_by_pairs(left, right, program), Ok)
}

/// Of resolved values, if they are the same or first differ in two integers or two atoms.
#[inline(always)]
pub(crate) fn order_at_a_glance(left: Term, right: Term) -> Option<i64> {
    match glance(left, right, &mut { PAIRS_AT_A_GLANCE }) {
        Glance::Same => Some(0),
        Glance::Differ(a, b) if a.is(Tag::Int) && b.is(Tag::Int) => {
            Some(a.int_value().cmp(&b.int_value()) as i64)
        }
        Glance::Differ(a, b) => match (a.view_resolved(), b.view_resolved()) {
            (View::Atom(a), View::Atom(b)) => Some(by_name(a, b) as i64),
            _ => None,
        },
        Glance::Unsure => None,
    }
}

/// Names are short, so a loop is quicker than a call of `memcmp`.
#[inline]
fn by_name(left: Atom, right: Atom) -> Ordering {
    left.name().iter().cmp(right.name())
}

#[inline(never)]
fn compare_by_pairs(left: Term, right: Term, program: &Program) -> Result<i64, Stop> {
    let mut pairs = Pairs::new(left, right);
    while let Some((left, right)) = pairs.next() {
        both_bound(left, right)?;
        let order = match (left.view_resolved(), right.view_resolved()) {
            _ if left == right => Ordering::Equal,
            (View::Int(a), View::Int(b)) => a.cmp(&b),
            (View::Atom(a), View::Atom(b)) | (View::Module(a), View::Module(b)) => by_name(a, b),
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
