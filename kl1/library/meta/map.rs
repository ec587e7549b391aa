//! A map from numbers to terms that never changes: a big-endian Patricia tree on the heap.
//!
//! It is `[]`, a list cell of a key and a value, or a branch. A branch has the bits that its keys share,
//! then a one in the place where they part, and then zeros. So that number lies between its two sides.

use std::ops::Range;

use kl1_runtime::{Build, Machine, Term};

use super::{fields, functor};

#[derive(Clone, Copy)]
pub struct Map(pub Term);

enum Shape {
    Empty,
    Leaf(usize, Term),
    Branch(usize, [Map; 2]),
}

/// The keys that belong under a branch.
fn reach(middle: usize) -> Range<usize> {
    let half = middle & middle.wrapping_neg();
    middle - half..middle + half
}

impl Map {
    pub const EMPTY: Map = Map(Term::NIL);
    /// Each key is less than two to this power.
    pub const KEY_BITS: u32 = 60;

    #[inline]
    fn shape(self) -> Shape {
        let number = |term: Term| term.as_index().unwrap_or(0);
        match (fields(self.0), self.0.as_cell()) {
            (Some([middle, low, high]), _) => Shape::Branch(number(middle), [Map(low), Map(high)]),
            (_, Some((key, value))) => Shape::Leaf(number(key), value),
            _ => Shape::Empty,
        }
    }

    fn branch(machine: &mut Machine, middle: usize, [low, high]: [Map; 2]) -> Map {
        match (low.0, high.0) {
            (Term::NIL, only) | (only, Term::NIL) => Map(only),
            (low, high) => {
                Map(machine
                    .structure(functor!("branch", 3), &[Term::int(middle as i64), low, high]))
            }
        }
    }

    pub fn get(mut self, key: usize) -> Option<Term> {
        loop {
            match self.shape() {
                Shape::Branch(middle, sides) => self = sides[usize::from(key >= middle)],
                Shape::Leaf(found, value) if found == key => return Some(value),
                _ => return None,
            }
        }
    }

    /// With another value for the key, or with none.
    pub fn with(self, machine: &mut Machine, key: usize, value: Option<Term>) -> Map {
        let other = match self.shape() {
            Shape::Branch(middle, mut sides) if reach(middle).contains(&key) => {
                let side = usize::from(key >= middle);
                sides[side] = sides[side].with(machine, key, value);
                return Map::branch(machine, middle, sides);
            }
            Shape::Branch(other, _) => Some(other),
            Shape::Leaf(other, _) => Some(other).filter(|&other| other != key),
            Shape::Empty => None,
        };
        let leaf =
            value.map_or(Map::EMPTY, |value| Map(machine.cons(Term::int(key as i64), value)));
        let Some(other) = other else { return leaf };
        let parting = 1 << (key ^ other).ilog2();
        let middle = key & !(parting - 1) | parting;
        Map::branch(machine, middle, if key < other { [leaf, self] } else { [self, leaf] })
    }

    /// In the order of their keys.
    pub fn range(self, keys: Range<usize>) -> impl Iterator<Item = (usize, Term)> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            loop {
                match pending.pop()?.shape() {
                    Shape::Leaf(key, value) if keys.contains(&key) => return Some((key, value)),
                    Shape::Branch(middle, [low, high])
                        if reach(middle).start < keys.end && keys.start < reach(middle).end =>
                    {
                        pending.extend([high, low]);
                    }
                    _ => {}
                }
            }
        })
    }

    pub fn entries(self) -> impl Iterator<Item = (usize, Term)> {
        self.range(0..1 << Map::KEY_BITS)
    }
}
