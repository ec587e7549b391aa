//! The stack of choice points, and the chains of frames that they and the engine point at.
//!
//! ```text
//! choice point  | arguments … | frame | continuation | heap's top | trail's top | alternative |
//! ```
//!
//! A *level* says where on the stack a choice point starts, as though the search had never been split.
//! The levels below the *floor* belong to other branches too, and are not stored. In their place is one
//! choice point that ends the branch.

use super::Engine;
use crate::search::code::{CONTINUATION, Chunk, Label, PARENT, Point};
use crate::search::terms::Word;
use crate::search::theory::Theory;
use crate::term::Tag;

#[derive(Default)]
pub(crate) struct Choices {
    /// Those from `top` on are free.
    pub(crate) words: Vec<Word>,
    pub(crate) top: usize,
    pub(crate) floor: usize,
}

/// Where one choice point is.
#[derive(Clone, Copy)]
pub(super) struct Choice {
    pub(super) start: usize,
    pub(super) end: usize,
}

impl Choices {
    // How far each field is from the end.
    pub(crate) const FRAME: usize = 5;
    pub(crate) const CONTINUATION: usize = 4;
    pub(crate) const HEAP: usize = 3;
    pub(crate) const TRAIL: usize = 2;
    pub(crate) const ALTERNATIVE: usize = 1;
    /// The size of one that has no arguments.
    pub(crate) const FIELDS: usize = 5;

    /// Leaves only the choice point that ends the branch, all of whose fields are zero.
    pub(super) fn clear(&mut self, floor: usize) {
        const _: () = assert!(Label::EXHAUSTED.0 == 0);
        self.words[..Self::FIELDS].fill(Word::ZERO);
        (self.top, self.floor) = (Self::FIELDS, floor);
    }

    #[inline]
    pub(super) fn alternative(&self) -> Label {
        Label::of(self.words[self.top - Self::ALTERNATIVE])
    }

    #[inline]
    pub(super) fn level_at(&self, index: usize) -> usize {
        self.floor + index - Self::FIELDS
    }

    pub(super) fn get(&self, choice: Choice, field: usize) -> Word {
        self.words[choice.end - field]
    }

    pub(super) fn arguments(&self, choice: Choice) -> &[Word] {
        &self.words[choice.start..choice.end - Self::FIELDS]
    }

    /// The one that ends at this index, unless that is the floor.
    pub(super) fn ending_at(&self, end: usize, theory: &Theory) -> Option<Choice> {
        match theory.point(Label::of(self.words[end - Self::ALTERNATIVE])) {
            Point::Retry { arity, .. } => Some(Choice { start: end - Self::FIELDS - arity, end }),
            _ => None,
        }
    }

    pub(super) fn newest_first(&self, theory: &Theory) -> impl Iterator<Item = Choice> {
        let newest = self.ending_at(self.top, theory);
        std::iter::successors(newest, |choice| self.ending_at(choice.start, theory))
    }
}

pub(super) struct Frame<'t> {
    pub(super) start: usize,
    /// Where its clause goes on. The query's frame has none.
    pub(super) chunk: Option<&'t Chunk>,
}

impl Frame<'_> {
    /// How many slots it has, and how many of them are filled.
    pub(super) fn slots(&self) -> (usize, usize) {
        self.chunk.map_or((1, 1), |chunk| (chunk.slots, chunk.filled))
    }
}

impl Engine {
    #[inline]
    pub(super) fn push_choice(&mut self, arity: usize, heap: usize, trailed: usize, retry: Label) {
        let Choices { words, top, .. } = &mut self.choices;
        let end = *top + arity + Choices::FIELDS;
        if end > words.len() {
            words.resize(end, Word::ZERO);
        }
        let (arguments, fields) = words[*top..end].split_at_mut(arity);
        arguments.copy_from_slice(&self.registers[..arity]);
        let [heap, trailed] = [heap, trailed].map(Word::count);
        fields.copy_from_slice(&[
            self.frame,
            self.continuation.word(),
            heap,
            trailed,
            retry.word(),
        ]);
        *top = end;
    }

    /// Restores the state of the newest choice point, and removes it.
    #[inline]
    pub(super) fn backtrack(&mut self, arity: usize) {
        let end = self.choices.top;
        let choice = Choice { start: end - Choices::FIELDS - arity, end };
        let field = |field| self.choices.get(choice, field);
        self.registers[..arity].copy_from_slice(self.choices.arguments(choice));
        self.frame = field(Choices::FRAME);
        self.continuation = Label::of(field(Choices::CONTINUATION));
        self.store.top = field(Choices::HEAP).index();
        self.store.undo(field(Choices::TRAIL).index());
        self.set_choices_top(choice.start);
    }

    /// A cut below the floor lowers that. The other branches hear of it when this one is handed back.
    pub(super) fn cut(&mut self, level: usize) {
        self.choices.floor = self.choices.floor.min(level);
        self.set_choices_top(level - self.choices.floor + Choices::FIELDS);
    }

    #[inline]
    pub(crate) fn set_choices_top(&mut self, top: usize) {
        self.choices.top = top;
        self.store.boundary = self.choices.words[top - Choices::HEAP].index();
    }

    /// From this one out to the query's.
    pub(super) fn frames<'t>(
        &self,
        theory: &'t Theory,
        mut frame: Word,
        mut continuation: Label,
    ) -> impl Iterator<Item = Frame<'t>> {
        std::iter::from_fn(move || {
            let start = frame.is(Tag::List).then_some(frame.index())?;
            let chunk = theory.chunk(continuation);
            frame = self.store.cells[start + PARENT];
            continuation = Label::of(self.store.cells[start + CONTINUATION]);
            Some(Frame { start, chunk })
        })
    }

    /// Where all chains of frames start, and the arguments that go with each. A frame that is in several
    /// is fullest in the first. The engine must stand at a call or a return.
    pub(super) fn roots(&self, theory: &Theory) -> impl Iterator<Item = (Word, Label, &[Word])> {
        let own = (self.frame, self.continuation, &self.registers[..self.arity(theory)]);
        std::iter::once(own).chain(self.choices.newest_first(theory).map(|choice| {
            let field = |field| self.choices.get(choice, field);
            let continuation = Label::of(field(Choices::CONTINUATION));
            (field(Choices::FRAME), continuation, self.choices.arguments(choice))
        }))
    }

    /// How many registers are in use.
    pub(super) fn arity(&self, theory: &Theory) -> usize {
        if let Point::Enter(procedure) = theory.point(self.at) { procedure.name.arity } else { 0 }
    }
}
