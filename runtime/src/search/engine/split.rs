//! Giving the alternatives of the oldest choice point to new engines, with a copy of the state there.

use rustc_hash::FxHashSet;

use super::choices::Choice;
use super::{Choices, Engine};
use crate::search::code::{Label, Point, SLOTS};
use crate::search::database::library_module;
use crate::search::terms::Word;
use crate::search::theory::Theory;

pub(crate) struct Split<Work> {
    /// Of the choice point.
    pub(crate) level: usize,
    /// The lowest level to which the engine, or any of the new ones, may yet cut.
    pub(crate) reach: usize,
    /// In Prolog's order.
    pub(crate) offshoots: Vec<Work>,
}

impl Engine {
    /// About how many words a split has to go through.
    pub(crate) fn weight(&self) -> usize {
        self.store.top + self.choices.top
    }

    /// The engine must stand at a call.
    pub(crate) fn split(&mut self, theory: &Theory) -> Option<Split<Box<Engine>>> {
        let oldest = self.choices.newest_first(theory).last()?;
        let (level, reach) = (self.choices.floor, self.reach(theory));
        let mut offshoots = vec![self.copy_at(oldest)];
        if let Some(middle) = self.middle_of_count(oldest, theory) {
            let (low, high) = (Choices::FIELDS, Choices::FIELDS + 1);
            offshoots[0].choices.words[high] = middle;
            offshoots.push_mut(self.copy_at(oldest)).choices.words[low] = middle;
        }
        self.choices.floor = self.choices.level_at(oldest.end);
        self.choices.words.copy_within(oldest.end..self.choices.top, oldest.start);
        self.set_choices_top(self.choices.top - (oldest.end - oldest.start));
        self.age = 0;
        Some(Split { level, reach, offshoots })
    }

    /// An engine that is about to backtrack to the choice point. That lies one level higher there, so
    /// that the cuts of its remaining clauses concern no other branch.
    fn copy_at(&self, choice: Choice) -> Box<Engine> {
        let [heap, trailed] =
            [Choices::HEAP, Choices::TRAIL].map(|field| self.choices.get(choice, field).index());
        let mut copy = Engine::new();
        if heap + Engine::HEAP_SLACK > copy.limit {
            copy.resize_heap(heap + heap / 2 + 2 * Engine::HEAP_SLACK);
        }
        copy.store.top = heap;
        copy.store.cells[..heap].copy_from_slice(&self.store.cells[..heap]);
        let bound_since = self.store.trail[trailed..self.store.trailed].iter();
        let older = bound_since.map(|&variable| Word(variable).index()).filter(|&it| it < heap);
        older.for_each(|cell| _ = copy.store.clear(cell));

        let Choice { start, end } = choice;
        let words = &mut copy.choices.words;
        words.resize(words.len().max(end + Engine::CHOICE_SLACK), Word::ZERO);
        words[start..end].copy_from_slice(&self.choices.words[start..end]);
        words[end - Choices::TRAIL] = Word::ZERO;
        copy.choices.floor = self.choices.floor + 1;
        copy.set_choices_top(end);
        copy.reserve_registers(end - start);
        copy.at = copy.choices.alternative();
        copy.use_theory(self.tools.theory);
        copy
    }

    /// Where to divide what is left of the library's `'$count'(Low, High, X, First)`, which would else
    /// be handed on one number at a time. The first part grows with what has been counted, so that
    /// little is wasted if an early solution is all that is wanted.
    fn middle_of_count(&self, choice: Choice, theory: &Theory) -> Option<Word> {
        let alternative = Label::of(self.choices.get(choice, Choices::ALTERNATIVE));
        let (&Point::Retry { procedure, .. }, &[low, high, _, first]) =
            (theory.point(alternative), self.choices.arguments(choice))
        else {
            return None;
        };
        let name = theory.procedure(procedure).name;
        (name.module == library_module() && name.name.name() == b"$count").then_some(())?;
        let [low, high, first] = [low, high, first].map(|it| self.store.resolve(it).as_int());
        let (low, high, first) = (low?, high?, first?);
        let length = ((high - low) / 2).min((low - first) / 4 + 1);
        (length > 0).then(|| Word::int(low + length))
    }

    /// The lowest of the barriers that it holds.
    fn reach(&self, theory: &Theory) -> usize {
        let (mut lowest, mut seen) = (usize::MAX, FxHashSet::default());
        let mut note = |words: &[Word]| {
            lowest = words.iter().filter_map(|word| word.as_barrier()).fold(lowest, usize::min);
        };
        for (frame, continuation, arguments) in self.roots(theory) {
            note(arguments);
            let frames = self.frames(theory, frame, continuation);
            for frame in frames.take_while(|frame| seen.insert(frame.start)) {
                note(&self.store.cells[frame.start + SLOTS..][..frame.slots().1]);
            }
        }
        lowest
    }
}
