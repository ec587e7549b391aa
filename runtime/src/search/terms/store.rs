//! A search's heap and trail, and unification.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Shape, Word};
use crate::term::{Atom, Tag};

/// Small terms are walked with no bookkeeping.
const VISITS_BEFORE_RECORDING: usize = 4096;
/// Recording every so many new pairs is enough to end, since there are finitely many.
const VISITS_PER_RECORD: usize = 32;

#[derive(Default)]
pub(crate) struct Store {
    /// Those from `top` on are free.
    pub(crate) cells: Vec<Word>,
    pub(crate) top: usize,
    /// The variables to unbind on backtracking. None is in it twice, so it is as long as `cells` and
    /// cannot overflow. The system gives it memory only as it is used.
    pub(crate) trail: Vec<u64>,
    pub(crate) trailed: usize,
    /// Backtracking frees the cells from here on, so their bindings need no trail.
    pub(crate) boundary: usize,
    pub(super) walk: Walk,
}

/// So many pairs of neighbouring cells.
#[derive(Clone, Copy, Default)]
pub(super) struct Run {
    pub(super) left: usize,
    pub(super) right: usize,
    pub(super) count: usize,
}

/// What is left of a walk over two terms side by side. It uses no recursion, and ends on cycles.
#[derive(Default)]
pub(super) struct Walk {
    pending: Vec<Run>,
    visits: usize,
    recorded: FxHashSet<(usize, usize)>,
}

impl Walk {
    #[inline]
    pub(super) fn start(&mut self) {
        self.pending.clear();
        if std::mem::take(&mut self.visits) > VISITS_BEFORE_RECORDING {
            self.recorded = FxHashSet::default();
        }
    }

    /// Turns from `run` to the `parts` of its last pair, unless those have been met before.
    #[inline(always)]
    pub(super) fn descend(&mut self, run: &mut Run, parts: Run) {
        self.visits += 1;
        if self.visits > VISITS_BEFORE_RECORDING && self.is_known(parts) {
            return;
        }
        if run.count > 0 {
            self.pending.push(*run);
        }
        *run = parts;
    }

    #[cold]
    fn is_known(&mut self, Run { left, right, .. }: Run) -> bool {
        let is_known = self.recorded.contains(&(left, right));
        if is_known {
            self.visits -= 1;
        } else if self.visits.is_multiple_of(VISITS_PER_RECORD) {
            self.recorded.insert((left, right));
        }
        is_known
    }

    #[inline(always)]
    pub(super) fn next(&mut self, run: &mut Run) -> Option<(usize, usize)> {
        if run.count == 0 {
            *run = self.pending.pop()?;
        }
        *run = Run { left: run.left + 1, right: run.right + 1, count: run.count - 1 };
        Some((run.left - 1, run.right - 1))
    }
}

impl Store {
    pub(crate) fn resize(&mut self, words: usize) {
        if words == self.cells.len() {
            return;
        }
        self.cells.reserve_exact(words.saturating_sub(self.cells.len()));
        self.cells.resize(words, Word::ZERO);
        self.cells.shrink_to_fit();
        let mut trail = vec![0; words];
        trail[..self.trailed].copy_from_slice(&self.trail[..self.trailed]);
        self.trail = trail;
    }

    /// Gives the first of so many new cells. It never collects.
    #[inline]
    pub(crate) fn allocate(&mut self, words: usize) -> usize {
        if self.top + words > self.cells.len() {
            self.resize(self.top + words + self.top / 8);
        }
        self.top += words;
        self.top - words
    }

    pub(crate) fn push(&mut self, tag: Tag, words: &[Word]) -> Word {
        let start = self.allocate(words.len());
        self.cells[start..self.top].copy_from_slice(words);
        Word::pointer(tag, start)
    }

    /// Makes the cell a new variable.
    #[inline]
    pub(crate) fn clear(&mut self, cell: usize) -> Word {
        self.cells[cell] = Word::pointer(Tag::Ref, cell);
        self.cells[cell]
    }

    pub(crate) fn variable(&mut self) -> Word {
        let cell = self.allocate(1);
        self.clear(cell)
    }

    /// Gives the term, and the first of its parts, which the caller must fill.
    #[inline]
    pub(crate) fn shell(&mut self, shape: Shape, parts: usize) -> (Word, usize) {
        let start = self.allocate(shape.lead() + parts);
        if let Some(header) = shape.header {
            self.cells[start] = header;
        }
        (Word::pointer(shape.tag, start), start + shape.lead())
    }

    /// The atom if there are no arguments.
    pub(crate) fn compound(&mut self, name: Atom, arguments: &[Word]) -> Word {
        if arguments.is_empty() {
            return Word::atom(name);
        }
        let (term, first) = self.shell(Shape::compound(name, arguments.len()), arguments.len());
        self.cells[first..self.top].copy_from_slice(arguments);
        term
    }

    pub(crate) fn list(&mut self, elements: &[Word]) -> Word {
        elements.iter().rfold(Word::NIL, |tail, &head| self.push(Tag::List, &[head, tail]))
    }

    pub(crate) fn float(&mut self, value: f64) -> Word {
        self.push(Tag::Object, &Word::of_float(value))
    }

    #[inline(always)]
    pub(crate) fn resolve(&self, mut word: Word) -> Word {
        while word.is(Tag::Ref) {
            let content = self.cells[word.index()];
            if content == word {
                break;
            }
            word = content;
        }
        word
    }

    /// The cells of a resolved term that has parts, with its header.
    #[inline]
    pub(crate) fn extent(&self, term: Word) -> Range<usize> {
        let start = term.index();
        start..start + if term.is(Tag::List) { 2 } else { 1 + self.cells[start].parts() }
    }

    /// The header of a resolved term, if it has one.
    #[inline]
    pub(crate) fn header(&self, term: Word) -> Option<Word> {
        (term.is(Tag::Struct) || term.is(Tag::Object)).then(|| self.cells[term.index()])
    }

    pub(crate) fn as_float(&self, term: Word) -> Option<f64> {
        (self.header(term)? == Word::FLOAT).then(|| Word::to_float(&self.cells[term.index()..]))
    }

    /// The name and arguments of a resolved atom, list cell or structure.
    pub(crate) fn as_callable(&self, term: Word) -> Option<(Atom, &[Word])> {
        match term.tag() {
            Tag::List => Some((Atom::DOT, &self.cells[self.extent(term)])),
            Tag::Struct => {
                let (header, arguments) = self.cells[self.extent(term)].split_first()?;
                Some((header.functor().name(), arguments))
            }
            _ => Some((term.as_atom()?, &[])),
        }
    }

    /// The same, without the module of a set.
    pub(crate) fn as_visible(&self, term: Word) -> Option<(Atom, &[Word])> {
        let (name, arguments) = self.as_callable(term)?;
        let hidden = usize::from(self.header(term) == Some(Word::SET));
        Some((name, &arguments[..arguments.len() - hidden]))
    }

    /// Visits the elements of a list, and gives what ends it, resolved. For a cyclic one that is a list cell.
    pub(crate) fn walk_list(&self, list: Word, mut visit: impl FnMut(Word)) -> Word {
        let mut rest = self.resolve(list);
        for _ in 0..self.top {
            if !rest.is(Tag::List) {
                break;
            }
            visit(self.cells[rest.index()]);
            rest = self.resolve(self.cells[rest.index() + 1]);
        }
        rest
    }

    #[inline(always)]
    pub(crate) fn bind(&mut self, variable: Word, value: Word) {
        self.cells[variable.index()] = value;
        if variable.index() < self.boundary {
            self.trail[self.trailed] = variable.0;
            self.trailed += 1;
        }
    }

    /// Unbinds variables until the trail is so long.
    #[inline]
    pub(crate) fn undo(&mut self, trailed: usize) {
        for &variable in &self.trail[trailed..self.trailed] {
            self.cells[Word(variable).index()] = Word(variable);
        }
        self.trailed = trailed;
    }

    /// The parts of two resolved terms that are not the same word, if they agree at the top.
    #[inline(always)]
    pub(super) fn common_parts(&self, left: Word, right: Word) -> Option<Run> {
        if (left.0 ^ right.0) & Tag::MASK != 0 || left.is_immediate() {
            return None;
        }
        let (is_list, left, right) = (left.is(Tag::List), left.index(), right.index());
        if is_list {
            return Some(Run { left, right, count: 2 });
        }
        let header = self.cells[left];
        // A set's module takes no part.
        let count = header.parts() - usize::from(header == Word::SET);
        (header == self.cells[right]).then_some(Run { left: left + 1, right: right + 1, count })
    }

    /// With no occurs check. After a clash the caller must backtrack.
    #[inline]
    pub(crate) fn unify(&mut self, left: Word, right: Word) -> bool {
        self.bind_either(left, right).is_none_or(|(left, right)| self.unify_values(left, right))
    }

    /// Gives both terms, resolved, unless they are the same or it has bound one to the other.
    #[inline(always)]
    fn bind_either(&mut self, left: Word, right: Word) -> Option<(Word, Word)> {
        let (left, right) = (self.resolve(left), self.resolve(right));
        if left == right {
            return None;
        }
        let (variable, value) = match (left.is(Tag::Ref), right.is(Tag::Ref)) {
            (true, true) => (left.max(right), left.min(right)),
            (true, false) => (left, right),
            (false, true) => (right, left),
            (false, false) => return Some((left, right)),
        };
        self.bind(variable, value);
        None
    }

    /// For different words that are resolved, and no variables. Most are flat, and need no walk.
    #[inline(always)]
    pub(crate) fn unify_values(&mut self, left: Word, right: Word) -> bool {
        let Some(parts) = self.common_parts(left, right) else { return false };
        for index in 0..parts.count {
            let (left, right) = (self.cells[parts.left + index], self.cells[parts.right + index]);
            if let Some((left, right)) = self.bind_either(left, right)
                && (left.is_immediate() || !self.unify_deeply(left, right))
            {
                return false;
            }
        }
        true
    }

    #[inline(never)]
    fn unify_deeply(&mut self, left: Word, right: Word) -> bool {
        let Some(mut run) = self.common_parts(left, right) else { return false };
        self.walk.start();
        while let Some((left, right)) = self.walk.next(&mut run) {
            if let Some((left, right)) = self.bind_either(self.cells[left], self.cells[right]) {
                let Some(parts) = self.common_parts(left, right) else { return false };
                self.walk.descend(&mut run, parts);
            }
        }
        true
    }

    /// Binds nothing.
    pub(crate) fn would_unify(&mut self, left: Word, right: Word) -> bool {
        let (boundary, trailed) = (std::mem::replace(&mut self.boundary, self.top), self.trailed);
        let unifies = self.unify(left, right);
        self.undo(trailed);
        self.boundary = boundary;
        unifies
    }
}
