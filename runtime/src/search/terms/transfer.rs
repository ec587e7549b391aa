//! Copying terms between the shared heap and a search.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{Image, Shape, Store, Word, original_of};
use crate::foreign::Stop;
use crate::machine::Machine;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Build, Functor, Tag, Term, View};

/// Remembers a sample of what a copy has made. That is enough to end on a cycle, and to stay within a
/// constant factor of the original's size however many parts are shared.
pub(crate) struct Sampler<Original, Copy> {
    made: usize,
    sample: FxHashMap<Original, Copy>,
}

impl<O, C> Default for Sampler<O, C> {
    fn default() -> Self {
        Sampler { made: 0, sample: FxHashMap::default() }
    }
}

impl<O: Hash + Eq, C: Copy> Sampler<O, C> {
    /// Small terms are copied with no bookkeeping.
    const UNSAMPLED: usize = 256;
    const COPIES_PER_SAMPLE: usize = 8;

    pub(crate) fn clear(&mut self) {
        if std::mem::take(&mut self.made) > Self::UNSAMPLED {
            self.sample = FxHashMap::default();
        }
    }

    #[inline]
    pub(crate) fn get_or_make(&mut self, original: O, make: impl FnOnce() -> C) -> C {
        if self.made > Self::UNSAMPLED
            && let Some(&copy) = self.sample.get(&original)
        {
            return copy;
        }
        let copy = make();
        self.made += 1;
        if self.made > Self::UNSAMPLED && self.made.is_multiple_of(Self::COPIES_PER_SAMPLE) {
            self.sample.insert(original, copy);
        }
        copy
    }
}

/// How a variable has occurred in the terms that were imported together.
#[derive(Clone, Copy)]
pub(crate) struct Occurrences {
    copy: Word,
    pub(crate) is_writable: bool,
    pub(crate) is_read_only: bool,
}

#[derive(Default)]
pub(crate) struct Importer {
    variables: FxHashMap<Term, Occurrences>,
    copies: Sampler<Term, Word>,
}

impl Importer {
    /// Copies the terms as they stand, with new variables. Gives the first of the cells that hold them.
    pub(crate) fn import(&mut self, terms: &[Term], store: &mut Store) -> Result<usize, Stop> {
        self.variables.clear();
        self.copies.clear();
        let start = enqueue(store, None, terms);
        let mut next = start;
        while next < store.top {
            if store.cells[next].is_pointer() {
                let copy = self.translate(store.cells[next].term().resolve(), next, store)?;
                store.cells[next] = copy;
            }
            next += 1;
        }
        Ok(start)
    }

    /// Those of the last import that are `wanted`, in an order that does not depend on addresses.
    pub(crate) fn variables(&self, wanted: impl Fn(&Occurrences) -> bool) -> Vec<Term> {
        let mut found: Vec<_> = self.variables.iter().filter(|(_, it)| wanted(it)).collect();
        found.sort_unstable_by_key(|(_, occurrences)| occurrences.copy);
        found.into_iter().map(|(&variable, _)| variable).collect()
    }

    fn translate(&mut self, term: Term, cell: usize, store: &mut Store) -> Result<Word, Stop> {
        let mut compound = |Shape { tag, header }, parts: &[Term]| {
            self.copies.get_or_make(term, || Word::pointer(tag, enqueue(store, header, parts)))
        };
        Ok(match term.view_resolved() {
            _ if term.is_immediate() => Word(term.bits()),
            View::List(head, tail) => compound(Shape::LIST, &[head, tail]),
            View::Struct(set)
                if set.functor() == Functor::SET && set.arguments()[2].as_structure().is_some() =>
            {
                return Err(set.arguments()[2].is_not("the name of a module"));
            }
            View::Struct(structure) => {
                let header = Some(Word(structure.functor().0.0));
                compound(Shape { tag: Tag::Struct, header }, structure.arguments())
            }
            View::Vector(vector) => compound(Shape::vector(vector.len()), &vector.elements()),
            View::Float(value) => store.float(value),
            View::String(string) => self
                .copies
                .get_or_make(term, || store.push(Tag::Object, &Word::of_string(&string.bytes()))),
            View::Unbound(variable) => {
                let copy = Word::pointer(Tag::Ref, cell);
                let new = Occurrences { copy, is_writable: false, is_read_only: false };
                let known = self.variables.entry(variable).or_insert(new);
                known.is_writable |= term.is(Tag::Ref);
                known.is_read_only |= term.is(Tag::ReadOnly);
                known.copy
            }
            _ => return Err(term.is_not("a term that a search can hold")),
        })
    }
}

/// The parts are stored as they are, for the scan to translate.
fn enqueue(store: &mut Store, header: Option<Word>, parts: &[Term]) -> usize {
    let start = store.allocate(usize::from(header.is_some()) + parts.len());
    let words = header.into_iter().chain(parts.iter().map(|part| Word(part.bits())));
    store.cells[start..].iter_mut().zip(words).for_each(|(cell, word)| *cell = word);
    start
}

#[derive(Default)]
pub(crate) struct Exporter {
    /// For each word that starts an object, the new term.
    objects: Vec<Term>,
    variables: FxHashMap<Word, Term>,
}

impl Exporter {
    /// Makes all objects first and fills them afterwards, since they may form cycles.
    #[inline]
    pub(crate) fn export(
        &mut self,
        image: &Image,
        originals: &[Term],
        machine: &mut Machine,
    ) -> Term {
        if image[0].is_immediate() {
            return original_of(image[0].term(), originals);
        }
        self.variables.clear();
        self.objects.resize(image.len().max(self.objects.len()), Term::ZERO);
        for (start, words) in objects_in(image) {
            self.objects[start] = match words[0] {
                head if !head.is(Tag::Special) => Term::pointer(Tag::List, machine.allocate(2)),
                Word::FLOAT => machine.float(Word::to_float(words)),
                header if header.kind() == Kind::STRING => machine.string(&Word::to_bytes(words)),
                header => {
                    let address = machine.allocate(words.len());
                    address.set_header(Header(header.0));
                    let is_structure = header.kind() == Kind::STRUCT;
                    Term::pointer(if is_structure { Tag::Struct } else { Tag::Object }, address)
                }
            };
        }
        for (start, words) in objects_in(image) {
            let has_header = words[0].is(Tag::Special);
            if has_header && matches!(words[0].kind(), Kind::FLOAT | Kind::STRING) {
                continue;
            }
            let address = self.objects[start].address();
            for (index, &word) in words.iter().enumerate().skip(has_header.into()) {
                address.set(index, self.translate(word, originals, machine));
            }
        }
        self.translate(image[0], originals, machine)
    }

    #[inline]
    fn translate(&mut self, word: Word, originals: &[Term], machine: &mut Machine) -> Term {
        if word.is_immediate() {
            original_of(word.term(), originals)
        } else if word.is(Tag::Ref) {
            *self.variables.entry(word).or_insert_with(|| machine.variable())
        } else {
            self.objects[word.index()]
        }
    }
}

/// Each with its offset. What starts with no header is a list cell.
fn objects_in(image: &Image) -> impl Iterator<Item = (usize, &[Word])> {
    let mut next = 1;
    std::iter::from_fn(move || {
        let (start, first) = (next, image.get(next)?);
        next += if first.is(Tag::Special) { 1 + first.parts() } else { 2 };
        Some((start, &image[start..next]))
    })
}
