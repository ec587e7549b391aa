//! Giving the alternatives of the oldest choice point to new engines, with a copy of the state there.

use rustc_hash::FxHashSet;

use super::choices::Choice;
use super::{Choices, Engine};
use crate::search::code::{Label, Point, SLOTS};
use crate::search::database::library_module;
use crate::search::terms::Word;
use crate::search::theory::Theory;

const SHORTEST_DIVIDED_LIST: usize = 4;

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

    /// Only at a call. An engine that has had no fuel may be about to take up the very choice point.
    pub(crate) fn split(&mut self, theory: &Theory) -> Option<Split<Box<Engine>>> {
        let Point::Enter(_) = theory.point(self.at) else { return None };
        let oldest = self.choices.newest_first(theory).last()?;
        let (level, reach) = (self.choices.floor, self.reach(theory));
        let mut first = self.copy_at(oldest);
        // These would else be handed on one element at a time.
        let second = match self.library_predicate_of(oldest, theory) {
            Some(b"$count") => first.divide_count(oldest),
            Some(b"$member") => first.divide_list(oldest),
            _ => None,
        };
        let offshoots = std::iter::once(first).chain(second).collect();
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
        copy.provide_heap(heap);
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

    fn library_predicate_of(&self, choice: Choice, theory: &Theory) -> Option<&'static [u8]> {
        let alternative = Label::of(self.choices.get(choice, Choices::ALTERNATIVE));
        let &Point::Retry { procedure, .. } = theory.point(alternative) else { return None };
        let name = theory.procedure(procedure).name;
        (name.module == library_module()).then(|| name.name.name())
    }

    /// A new engine's twin, at the same level.
    fn twin(&self, choice: Choice) -> Box<Engine> {
        let mut twin = self.copy_at(choice);
        twin.choices.floor = self.choices.floor;
        twin
    }

    /// Leaves the later numbers of `'$count'(Low, High, X, First)` to a twin. Its own part grows with what
    /// has been counted, so that little is wasted if an early solution is all that is wanted.
    fn divide_count(&mut self, choice: Choice) -> Option<Box<Engine>> {
        let argument = |index| self.store.resolve(self.choices.arguments(choice)[index]).as_int();
        let (low, high, first) = (argument(0)?, argument(1)?, argument(3)?);
        let length = Some(((high - low) / 2).min((low - first) / 4 + 1)).filter(|&it| it > 0)?;
        let mut twin = self.twin(choice);
        twin.choices.words[choice.start] = Word::int(low + length);
        self.choices.words[choice.start + 1] = Word::int(low + length);
        Some(twin)
    }

    /// Leaves the second half of the list in `'$member'(Rest, X, _)` to a twin.
    fn divide_list(&mut self, choice: Choice) -> Option<Box<Engine>> {
        let (mut rest, mut elements) =
            (self.store.resolve(self.choices.words[choice.start]), Vec::new());
        let end = self.store.walk_list(rest, |element| elements.push(element));
        (end == Word::NIL && elements.len() >= SHORTEST_DIVIDED_LIST).then_some(())?;
        elements.truncate(elements.len() / 2);
        for _ in &elements {
            rest = self.store.resolve(self.store.cells[rest.index() + 1]);
        }
        let mut twin = self.twin(choice);
        twin.choices.words[choice.start] = rest;
        self.provide_heap(self.store.top + 2 * elements.len());
        self.choices.words[choice.start] = self.store.list(&elements);
        self.choices.words[choice.end - Choices::HEAP] = Word::count(self.store.top);
        Some(twin)
    }

    /// Puts the limit beyond so many words.
    fn provide_heap(&mut self, words: usize) {
        if words + Engine::HEAP_SLACK > self.limit {
            self.resize_heap(words + words / 2 + 2 * Engine::HEAP_SLACK);
        }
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
