//! Copying terms, without native recursion and ending on cycles.

use std::ops::Range;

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

/// A list cell, a structure or a vector that has been copied.
struct Copied {
    original: Term,
    /// The word that holds the copy.
    place: Address,
    /// Where the parts lie in both, unless they are vectors.
    words: Range<usize>,
}

impl Copied {
    fn undo_if_needless(mut self) {
        let (original, copy) = (self.original.address(), self.place.get(0).address());
        if !self.original.is(Tag::Object)
            && self.words.all(|word| original.get(word).follow() == copy.get(word))
        {
            self.place.set(0, self.original);
        }
    }
}

impl Machine<'_> {
    /// A copy, with other terms wherever `replace` gives one. That is shown each part with its marks,
    /// from the top and the left, though not always again if the part occurs twice.
    pub fn rebuild(
        &mut self,
        term: Term,
        replace: impl FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Term {
        self.copy(term, replace, drop).get(0)
    }

    /// Gives the word that holds the copy. `note` hears of each whole before its parts.
    fn copy(
        &mut self,
        term: Term,
        mut replace: impl FnMut(&mut Self, Term) -> Option<Term>,
        mut note: impl FnMut(Copied),
    ) -> Address {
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
            note(Copied { original: term, place, words: first..first + parts.len() });
            count += 1;
            if count > COPIES_BEFORE_NOTING && count.is_multiple_of(COPIES_PER_NOTE) {
                noted.insert(term, copy);
            }
        }
        root
    }

    /// The term as the running scope sees it now, with new variables that belong to `owner`. It shares
    /// the parts that are ground for everybody.
    pub(crate) fn snapshot(&mut self, term: Term, owner: Scope) -> Term {
        let (mut variables, mut copies) = (FxHashMap::default(), Vec::new());
        let rename = |machine: &mut Self, part: Term| {
            let variable = variables.entry(part.as_variable()?);
            Some(*variable.or_insert_with(|| Cell::new(machine, Home::of(owner)).term()))
        };
        let root = self.copy(term, rename, |copied| copies.push(copied));
        copies.into_iter().rev().for_each(Copied::undo_if_needless);
        root.get(0)
    }
}
