//! The machine that runs one branch of a search, after Warren's. It knows nothing of the others.

mod builtin;
mod call;
mod choices;
mod collect;
mod evaluate;
mod execute;
mod memory;
mod problem;
mod split;
mod step;
mod watch;

use rustc_hash::FxHashMap;

pub(super) use builtin::Builtin;
pub(super) use choices::Choices;
pub(super) use memory::Bag;
pub(super) use problem::{Complaint, Miss, Outcome, Problem};
pub(crate) use split::Split;

use self::memory::Charge;
use self::problem::require;
use super::code::{Body, Label, Point, SLOTS};
use super::database::Place;
use super::terms::{Batch, Copier, Importer, Store, Word};
use super::theory::Theory;
use crate::term::Tag;

/// A builtin that copies or sorts so many words uses the fuel of one call.
const WORDS_PER_CALL: usize = 8;

#[derive(Default)]
pub(super) struct Engine {
    pub(super) store: Store,
    pub(super) choices: Choices,
    /// The temporaries of the running chunk. At a call, the first are its arguments.
    pub(super) registers: Vec<Word>,
    pub(super) at: Label,
    /// Where the running call returns to, and the frame of the clause there.
    pub(super) continuation: Label,
    pub(super) frame: Word,
    /// With the heap beyond this, the next call or return must make room first.
    pub(super) limit: usize,
    /// Goes down at each call.
    pub(super) fuel: i64,
    /// How much of the fuel has gone to anything but the program's own predicates.
    pub(super) overhead: i64,
    /// The fuel that it has used since it was started or split.
    pub(super) age: u64,
    /// Why it cannot go on.
    pub(super) problem: Option<Box<Problem>>,
    /// Of each `findall` that is under way, the innermost last.
    bags: Vec<Bag>,
    /// How many words may still be put in bags before it must make room.
    bag_room: isize,
    charge: Charge,
    pub(super) tools: Tools,
}

/// Kept from one use to the next for its memory alone.
#[derive(Default)]
pub(super) struct Tools {
    pub(super) copier: Copier,
    pub(super) importer: Importer,
    words: Vec<Word>,
    outline: Vec<Word>,
    /// A part of [`Theory::outlines`] that takes no lock, and the number of that theory.
    outlines: FxHashMap<Box<[Word]>, Label>,
    theory: u64,
    /// The steps that the native compiler has not heard of.
    pub(super) interpreted: u64,
}

/// Why the engine has stopped. It can go on after any but the last two.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Pause {
    OutOfFuel,
    /// It needs [`Engine::make_room`].
    Crowded,
    /// It needs [`Engine::give_solution`].
    Solved,
    /// The `findall` at this level has been shared, and needs [`Engine::accept_bags`].
    Gathering(usize),
    Exhausted,
    /// It has a `problem`.
    Stuck,
}

impl Engine {
    /// Readies an empty engine for [`Engine::ask`]. The query's terms go into the store in between.
    pub(super) fn start(&mut self, theory: &Theory) {
        self.store.allocate(SLOTS + 1);
        self.store.cells[..=SLOTS].fill(Word::ZERO);
        self.frame = Word::pointer(Tag::List, 0);
        self.use_theory(theory.number);
    }

    fn use_theory(&mut self, number: u64) {
        if std::mem::replace(&mut self.tools.theory, number) != number {
            self.tools.outlines.clear();
        }
    }

    /// Sets it to search for each instance of `template` for which the goal holds.
    pub(super) fn ask(&mut self, theory: &Theory, module: Word, goal: Word, template: Word) {
        self.store.cells[SLOTS] = template;
        self.registers[..2].copy_from_slice(&[module, goal]);
        (self.at, self.continuation) = (theory.call, Label::SOLVED);
    }

    pub(super) fn give_solution(&mut self, solutions: &mut Batch) {
        let before = solutions.words();
        solutions.push(|words| self.tools.copier.copy(&self.store, self.store.cells[SLOTS], words));
        self.toil(solutions.words() - before);
        self.at = self.choices.alternative();
    }

    /// Accounts for work on so many words.
    fn toil(&mut self, words: usize) {
        let calls = (words / WORDS_PER_CALL) as i64;
        self.fuel -= calls;
        self.overhead += calls;
    }

    #[cold]
    pub(super) fn get_stuck(&mut self, theory: &Theory, mut problem: Box<Problem>) -> Pause {
        problem.place = problem.place.or_else(|| self.caller(theory));
        self.problem = Some(problem);
        Pause::Stuck
    }

    /// The innermost clause of the program that waits for a call to return.
    fn caller(&self, theory: &Theory) -> Option<Place> {
        self.frames(theory, self.frame, self.continuation).find_map(|frame| frame.chunk?.place)
    }

    /// The predicate that it is about to call, if that is the program's, and else its caller.
    pub(super) fn whereabouts(&self, theory: &Theory) -> Option<Place> {
        let callee = match theory.point(self.at) {
            Point::Enter(procedure) => match theory.body(procedure) {
                Body::Clauses(code) => code.clauses.last().and_then(|clause| clause.first.place),
                _ => None,
            },
            _ => None,
        };
        callee.or_else(|| self.caller(theory))
    }
}
