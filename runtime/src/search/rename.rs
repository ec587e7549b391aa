//! The copy of a set that is run as processes.

use rustc_hash::FxHashMap;

use super::terms::Sampler;
use crate::machine::Machine;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term, View};

impl Machine<'_> {
    /// A copy with new variables, but for those that occur in it only as read-only ones.
    pub fn renamed(&mut self, term: Term) -> Term {
        let root = self.allocate(2);
        (0..2).for_each(|index| root.set(index, term));
        let (mut pending, mut copies) = (vec![root], Sampler::default());
        let (mut new_variables, mut read_only) = (FxHashMap::default(), Vec::new());
        while let Some(place) = pending.pop() {
            let original = place.get(0).resolve();
            let copy = match original.view_resolved() {
                View::Unbound(_) if original.is(Tag::ReadOnly) => {
                    read_only.push((place, original));
                    continue;
                }
                View::Unbound(it) => *new_variables.entry(it).or_insert_with(|| self.variable()),
                View::List(..) | View::Struct(_) | View::Vector(_) => {
                    copies.get_or_make(original, || self.copy_top(original, &mut pending))
                }
                _ => original,
            };
            place.set(0, copy);
        }
        for (place, variable) in read_only {
            if let Some(new) = new_variables.get(&variable.unmarked()) {
                place.set(0, new.read_only());
            }
        }
        root.get(0)
    }

    /// Adds the places of the copy's parts to `pending`.
    fn copy_top(&mut self, original: Term, pending: &mut Vec<Address>) -> Term {
        let (header, parts): (_, &[Term]) = match original.view_resolved() {
            View::Struct(structure) => (Some(structure.functor().0), structure.arguments()),
            View::Vector(it) => (Some(Header::new(Kind::VECTOR, it.len())), &it.elements()),
            _ => (None, original.address().terms(2)),
        };
        let start = self.allocate(usize::from(header.is_some()) + parts.len());
        header.into_iter().for_each(|header| start.set_header(header));
        let first = start.offset(header.is_some().into());
        for (index, &part) in parts.iter().enumerate() {
            first.set(index, part);
            pending.extend((!part.is_immediate()).then(|| first.offset(index)));
        }
        Term::pointer(original.tag(), start)
    }
}
