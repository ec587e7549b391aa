//! Terms that stand alone, outside any heap: solutions, what `findall` has found, and constants.
//!
//! An *image* is a run of words whose first is the term, and whose offsets count from there.

use rustc_hash::FxHashMap;

use super::{Sampler, Shape, Store, Word};
use crate::search::database::Tree;
use crate::term::Tag;

pub(crate) type Image = [Word];

/// A queue of images, each after its length.
#[derive(Default)]
pub(crate) struct Batch {
    words: Vec<Word>,
    /// Of the first that has not been taken.
    start: usize,
    count: usize,
}

impl Batch {
    pub(crate) fn count(&self) -> usize {
        self.count
    }

    pub(crate) fn words(&self) -> usize {
        self.words.len() - self.start
    }

    /// `write` appends the image to the words that it is given.
    pub(crate) fn push(&mut self, write: impl FnOnce(&mut Vec<Word>)) {
        let start = self.words.len();
        self.words.push(Word::ZERO);
        write(&mut self.words);
        self.words[start] = Word::count(self.words.len() - start - 1);
        self.count += 1;
    }

    pub(crate) fn pop(&mut self) -> Option<&Image> {
        let (length, rest) = self.words[self.start..].split_first()?;
        self.start += 1 + length.index();
        self.count -= 1;
        Some(&rest[..length.index()])
    }

    /// Takes up to so many from the front.
    pub(crate) fn take(&mut self, most: usize) -> Batch {
        if most >= self.count {
            return std::mem::take(self);
        }
        let mut front = Batch::default();
        for _ in 0..most {
            front.push(|words| words.extend(self.pop().unwrap_or_default()));
        }
        front
    }
}

/// Makes images of the terms in a store. Its tables are kept for their memory alone.
#[derive(Default)]
pub(crate) struct Copier {
    variables: FxHashMap<Word, Word>,
    copies: Sampler<Word, Word>,
}

impl Copier {
    /// Appends the image. The words that are still to be translated serve as the queue.
    pub(crate) fn copy(&mut self, store: &Store, term: Word, out: &mut Vec<Word>) {
        let (start, term) = (out.len(), store.resolve(term));
        out.push(term);
        if term.is_immediate() {
            return;
        }
        self.variables.clear();
        self.copies.clear();
        let mut next = start;
        while let Some(&word) = out.get(next) {
            let word = store.resolve(word);
            out[next] = if word.is(Tag::Ref) {
                *self.variables.entry(word).or_insert(Word::pointer(Tag::Ref, next - start))
            } else if word.is_pointer() {
                self.copies.get_or_make(word, || {
                    let copy = Word::pointer(word.tag(), out.len() - start);
                    out.extend_from_slice(&store.cells[store.extent(word)]);
                    copy
                })
            } else {
                word
            };
            next += 1;
        }
    }

    pub(crate) fn is_ground(&mut self, store: &Store, term: Word) -> bool {
        self.variables.clear();
        self.copy(store, term, &mut Vec::new());
        self.variables.is_empty()
    }
}

impl Store {
    /// A copy with new variables.
    pub(crate) fn paste(&mut self, image: &Image) -> Word {
        if image[0].is_immediate() {
            return image[0];
        }
        let start = self.allocate(image.len());
        for (cell, word) in self.cells[start..].iter_mut().zip(image) {
            *cell = word.shifted(start);
        }
        self.cells[start]
    }
}

impl Tree {
    /// `None` if it has a variable.
    pub(in crate::search) fn image(&self) -> Option<Box<Image>> {
        let mut words = vec![Word::ZERO];
        words[0] = self.append_to(&mut words)?;
        Some(words.into())
    }

    /// Of a compound or a vector.
    pub(in crate::search) fn shape(&self) -> Option<Shape> {
        match self {
            Tree::Compound(name, arguments) => Some(Shape::compound(*name, arguments.len())),
            Tree::Vector(elements) => Some(Shape::vector(elements.len())),
            _ => None,
        }
    }

    fn append_to(&self, words: &mut Vec<Word>) -> Option<Word> {
        let mut parts = Vec::new();
        for part in self.parts() {
            parts.push(part.append_to(words)?);
        }
        let mut append = |tag, object: &[Word]| {
            words.extend_from_slice(object);
            Word::pointer(tag, words.len() - object.len())
        };
        match self {
            Tree::Variable(_) => None,
            Tree::Immediate(term) => Some(Word(term.bits())),
            Tree::Float(value) => Some(append(Tag::Object, &Word::of_float(*value))),
            Tree::String(bytes) => Some(append(Tag::Object, &Word::of_string(bytes))),
            Tree::List(..) => {
                parts.into_iter().rev().reduce(|tail, head| append(Tag::List, &[head, tail]))
            }
            Tree::Compound(..) | Tree::Vector(_) => {
                let Shape { tag, header } = self.shape()?;
                parts.splice(..0, header);
                Some(append(tag, &parts))
            }
        }
    }
}
