//! Copying terms, without native recursion and ending on cycles.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Machine;
use crate::cell::{Cell, Home};
use crate::scope::Scope;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term, View};

/// Noting every so many copies is enough to end, and to keep what is shared from multiplying.
const COPIES_PER_NOTE: usize = 16;
const COPIES_BEFORE_NOTING: usize = 256;

impl Machine<'_> {
    /// A copy, with other terms wherever `replace` gives one. That is shown each part with its marks,
    /// from the top and the left, though not always again if the part occurs twice.
    pub fn rebuild(
        &mut self,
        term: Term,
        mut replace: impl FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Term {
        let root = self.allocate(1);
        let mut pending: SmallVec<[(Term, Address); 16]> = smallvec::smallvec![(term, root)];
        let (mut count, mut noted) = (0, FxHashMap::default());
        while let Some((term, place)) = pending.pop() {
            let replacement = replace(self, term);
            let term = replacement.unwrap_or_else(|| term.resolve());
            if replacement.is_some() || term.is_immediate() {
                place.set(0, term);
                continue;
            }
            let elements;
            let (header, parts): (_, &[Term]) = match term.view_resolved() {
                _ if let Some(&copy) = noted.get(&term) => {
                    place.set(0, copy);
                    continue;
                }
                View::List(head, tail) => (None, &[head, tail]),
                View::Struct(structure) => (Some(structure.functor().0), structure.arguments()),
                View::Vector(vector) => {
                    elements = vector.elements();
                    (Some(Header::new(Kind::VECTOR, elements.len())), &elements)
                }
                _ => {
                    place.set(0, term);
                    continue;
                }
            };
            let first = usize::from(header.is_some());
            let object = self.allocate(first + parts.len());
            header.into_iter().for_each(|header| object.set_header(header));
            pending.extend(
                parts.iter().enumerate().rev().map(|(at, &part)| (part, object.offset(first + at))),
            );
            let copy = Term::pointer(if header.is_some() { term.tag() } else { Tag::List }, object);
            place.set(0, copy);
            count += 1;
            if count > COPIES_BEFORE_NOTING && count.is_multiple_of(COPIES_PER_NOTE) {
                noted.insert(term, copy);
            }
        }
        root.get(0)
    }

    /// The term as the running scope sees it now, with new variables that belong to `owner`.
    pub(crate) fn snapshot(&mut self, term: Term, owner: Scope) -> Term {
        let mut copies = FxHashMap::default();
        self.rebuild(term, |machine, part| {
            let copy = copies.entry(part.as_variable()?);
            Some(*copy.or_insert_with(|| Cell::new(machine, Home::of(owner)).term()))
        })
    }
}
