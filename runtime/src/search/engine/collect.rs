//! Collecting a search's heap: mark, and slide down. Sliding keeps the order of the cells, on which
//! backtracking and the order of variables depend.

use super::{Choices, Engine};
use crate::search::code::SLOTS;
use crate::search::terms::{Store, Word};
use crate::search::theory::Theory;
use crate::term::Tag;

const BITS: usize = u64::BITS as usize;

/// A bit for each cell.
struct Marks {
    bits: Vec<u64>,
    /// The slots of live frames that hold nothing, or what backtracking has left there.
    unfilled: Vec<u64>,
    /// For each word of `bits`, how many are set before it.
    before: Vec<usize>,
    /// Marked cells that hold pointers.
    pending: Vec<usize>,
}

impl Marks {
    #[inline]
    fn has(&self, cell: usize) -> bool {
        self.bits[cell / BITS] >> (cell % BITS) & 1 != 0
    }

    #[inline]
    fn set(&mut self, cell: usize) {
        self.bits[cell / BITS] |= 1 << (cell % BITS);
    }

    /// Marks all that the word leads to.
    fn trace(&mut self, store: &Store, mut word: Word) {
        loop {
            // A variable can keep one cell of a term alive, but never its header.
            let cells = match word.tag() {
                Tag::Ref => word.index()..word.index() + 1,
                Tag::List => store.extent(word),
                Tag::Struct | Tag::Object if !self.has(word.index()) => store.extent(word),
                _ => 0..0,
            };
            for cell in cells.rev() {
                if !self.has(cell) && store.cells[cell].is_pointer() {
                    self.pending.push(cell);
                }
                self.set(cell);
            }
            let Some(cell) = self.pending.pop() else { return };
            word = store.cells[cell];
        }
    }

    fn count(&mut self) {
        let tally = |sum: &mut usize, bits: &u64| {
            Some(std::mem::replace(sum, *sum + bits.count_ones() as usize))
        };
        self.before = self.bits.iter().scan(0, tally).collect();
    }

    /// How many marked cells lie below this one.
    #[inline]
    fn destination(&self, cell: usize) -> usize {
        let lower = self.bits[cell / BITS] & ((1 << (cell % BITS)) - 1);
        self.before[cell / BITS] + lower.count_ones() as usize
    }

    #[inline]
    fn moved(&self, word: Word) -> Word {
        match word.is_pointer() {
            true => Word::pointer(word.tag(), self.destination(word.index())),
            false => word,
        }
    }
}

fn cells_in(bits: &[u64]) -> impl Iterator<Item = usize> {
    bits.iter().enumerate().flat_map(|(index, &(mut bits))| {
        std::iter::from_fn(move || {
            let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(index * BITS + lowest)
        })
    })
}

impl Engine {
    /// The engine must stand at a call or a return.
    pub(super) fn collect(&mut self, theory: &Theory) {
        let mut marks = self.mark(theory);
        cells_in(&marks.unfilled).for_each(|slot| self.store.cells[slot] = Word::ZERO);
        marks.count();
        self.slide_trail(theory, &marks);
        for (destination, cell) in cells_in(&marks.bits).enumerate() {
            self.store.cells[destination] = marks.moved(self.store.cells[cell]);
        }
        let (arity, choices) = (self.arity(theory), &mut self.choices);
        let roots = self.registers[..arity].iter_mut().chain(&mut choices.words[..choices.top]);
        roots.chain([&mut self.frame]).for_each(|root| *root = marks.moved(*root));
        self.store.top = marks.destination(self.store.top);
        self.set_choices_top(self.choices.top);
    }

    fn mark(&self, theory: &Theory) -> Marks {
        let [bits, unfilled] = [(); 2].map(|()| vec![0; self.store.top / BITS + 1]);
        let mut marks = Marks { bits, unfilled, before: Vec::new(), pending: Vec::new() };
        for (frame, continuation, arguments) in self.roots(theory) {
            arguments.iter().for_each(|&argument| marks.trace(&self.store, argument));
            for frame in self.frames(theory, frame, continuation) {
                if marks.has(frame.start) {
                    break;
                }
                let (first, (slots, filled)) = (frame.start + SLOTS, frame.slots());
                (frame.start..first + slots).for_each(|cell| marks.set(cell));
                for &word in &self.store.cells[first..first + filled] {
                    marks.trace(&self.store, word);
                }
                for slot in first + filled..first + slots {
                    marks.unfilled[slot / BITS] |= 1 << (slot % BITS);
                }
            }
        }
        marks
    }

    /// Drops the entries for dead cells, and those that a cut has left with no purpose. Brings the
    /// choice points' marks on the trail and on the heap up to date.
    fn slide_trail(&mut self, theory: &Theory, marks: &Marks) {
        let Store { trail, trailed, .. } = &mut self.store;
        // The survivors gather at the far end, from the newest on.
        let (mut unread, mut kept_from) = (*trailed, *trailed);
        let mut end = self.choices.top;
        while let Some(choice) = self.choices.ending_at(end, theory) {
            let [heap, start] =
                [Choices::HEAP, Choices::TRAIL].map(|it| self.choices.get(choice, it).index());
            for entry in (start..std::mem::replace(&mut unread, start)).rev() {
                let variable = Word(trail[entry]);
                if variable.index() < heap && marks.has(variable.index()) {
                    kept_from -= 1;
                    trail[kept_from] = marks.moved(variable).0;
                }
            }
            self.choices.words[end - Choices::HEAP] = Word::count(marks.destination(heap));
            self.choices.words[end - Choices::TRAIL] = Word::count(kept_from);
            end = choice.start;
        }
        trail.copy_within(kept_from..*trailed, 0);
        *trailed -= kept_from;
        end = self.choices.top;
        while let Some(choice) = self.choices.ending_at(end, theory) {
            self.choices.words[end - Choices::TRAIL].0 -= Word::count(kept_from).0;
            end = choice.start;
        }
    }
}
