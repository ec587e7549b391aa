//! The interpreter's instructions: a predicate's IR in one flat list, made when it is first called.
//!
//! They work on a *frame* of slots, which starts with the goal's arguments. A call puts the callee's
//! arguments above the slots in use, and the callee's frame starts there.

use rustc_hash::FxHashMap;

use crate::foreign::Primitive;
use crate::ir::key::Key;
use crate::ir::{Comparison, IntBinary, Mark, Pragma, PredicateId, Shape, Site, Test, Type};
use crate::observe::Probe;
use crate::term::Term;
use crate::term::header::Header;

pub(crate) type Slot = u32;

/// An index into [`Code::ops`].
pub(crate) type Place = u32;

/// A slot, or counting down from the largest number, a constant. So the bounds check on the frame
/// tells the two apart at no cost.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Source(pub(crate) u32);

impl Source {
    pub(crate) fn constant(index: usize) -> Source {
        Source(!(index as u32))
    }
}

/// What the code does besides running its clauses.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Style {
    #[default]
    Plain,
    /// It spends a simulation's budget.
    Metered,
    /// It also tries the clauses one by one, in order, and reports on them.
    Watched,
}

impl Style {
    pub(crate) const COUNT: usize = 3;
}

pub(crate) struct Code {
    pub(crate) ops: Box<[Op]>,
    pub(crate) constants: Box<[Term]>,
    pub(crate) frame_size: usize,
}

impl Code {
    #[inline(always)]
    pub(crate) fn read(&self, frame: &[Term], source: Source) -> Term {
        frame.get(source.0 as usize).copied().unwrap_or_else(|| self.constants[!source.0 as usize])
    }

    /// Copies the sources to the slots from `first` on, in order.
    #[inline(always)]
    pub(crate) fn gather(&self, frame: &mut [Term], sources: &[Source], first: Slot) {
        for (index, &source) in sources.iter().enumerate() {
            frame[first as usize + index] = self.read(frame, source);
        }
    }
}

/// A test goes on with the next instruction if it holds. If it fails it jumps to `otherwise`, and so
/// too if it meets an unbound variable, which it first notes.
#[repr(u8)]
pub(crate) enum Op {
    Equals {
        subject: Slot,
        constant: Term,
        otherwise: Place,
    },
    /// The parts go to the slots from `first` on, here and in the next.
    List {
        subject: Slot,
        first: Slot,
        otherwise: Place,
    },
    Structure {
        subject: Slot,
        header: Header,
        first: Slot,
        otherwise: Place,
    },
    /// Jumps to a test that will match.
    Switch {
        subject: Slot,
        cases: Box<Cases>,
        otherwise: Place,
    },
    Is {
        subject: Slot,
        wanted: Type,
        otherwise: Place,
    },
    Compare {
        how: Comparison,
        left: Source,
        right: Source,
        otherwise: Place,
    },
    Same {
        left: Source,
        right: Source,
        otherwise: Place,
    },
    /// Works on the slots from `first` on.
    Primitive {
        call: Box<PrimitiveCall>,
        first: Slot,
        otherwise: Place,
    },
    /// Any other test.
    Test {
        test: Box<Test>,
        otherwise: Place,
    },
    /// Goes on only if no clause has to wait.
    Otherwise,
    /// Picks one of so many clauses for the `Deal` that follows, noting it in two slots.
    Shuffle {
        count: u32,
        state: Slot,
    },
    /// Jumps to the next clause in the shuffled order.
    Deal {
        clauses: Box<[Place]>,
        state: Slot,
        otherwise: Place,
    },
    NoClause,
    /// Notes whether the clause above has failed or would wait. This and the next two are only in the
    /// code for a steered simulation.
    Missed {
        number: u32,
    },
    /// Goes on only if the budget allows a reduction.
    Admit,
    Reduce {
        number: Option<u32>,
    },
    Commit {
        clause: u32,
    },

    Move {
        target: Slot,
        source: Source,
    },
    Variable {
        target: Slot,
    },
    Mark {
        target: Slot,
        mark: Mark,
        source: Source,
    },
    Cons {
        target: Slot,
        head: Source,
        tail: Source,
    },
    Build {
        target: Slot,
        shape: Shape,
        parts: Box<[Source]>,
    },
    Unify {
        left: Source,
        right: Source,
        origin: PredicateId,
        site: Option<Site>,
    },
    /// Skips the `Builtin` or the `Test` that follows, if it can do that one's work.
    Arithmetic {
        operator: IntBinary,
        left: Source,
        right: Source,
        target: Slot,
    },
    /// Leaves its outputs among the slots from `first` on.
    Builtin {
        predicate: PredicateId,
        arguments: Box<[Source]>,
        first: Slot,
    },
    Call {
        predicate: PredicateId,
        arguments: Box<[Source]>,
        first: Slot,
    },
    /// The amount follows the arguments.
    Spawn {
        predicate: PredicateId,
        pragma: Pragma,
        arguments: Box<[Source]>,
        first: Slot,
    },
    /// The callee takes over the frame.
    LastCall {
        predicate: PredicateId,
        arguments: Box<[Source]>,
    },
    Return,
    Probe(Probe),
}

pub(crate) struct PrimitiveCall {
    pub(crate) primitive: &'static Primitive,
    pub(crate) arguments: Box<[Source]>,
    /// For each output, its position and its variable.
    pub(crate) outputs: Box<[(u32, Slot)]>,
}

pub(crate) enum Cases {
    Few(Vec<(u64, Place)>),
    Many(FxHashMap<u64, Place>),
}

impl Cases {
    const MOST_SEARCHED: usize = 6;

    pub(crate) fn new(cases: impl ExactSizeIterator<Item = (Key, Place)>) -> Cases {
        let is_few = cases.len() <= Self::MOST_SEARCHED;
        let cases = cases.map(|(key, place)| (key.word(), place));
        if is_few { Cases::Few(cases.collect()) } else { Cases::Many(cases.collect()) }
    }

    #[inline(always)]
    pub(crate) fn find(&self, resolved: Term) -> Option<Place> {
        let word = Key::word_of(resolved);
        match self {
            Cases::Few(cases) => cases.iter().find(|case| case.0 == word).map(|case| case.1),
            Cases::Many(cases) => cases.get(&word).copied(),
        }
    }

    pub(crate) fn sorted(&self) -> Vec<(u64, Place)> {
        let mut cases = match self {
            Cases::Few(cases) => cases.clone(),
            Cases::Many(cases) => cases.iter().map(|(&word, &place)| (word, place)).collect(),
        };
        cases.sort_unstable();
        cases
    }
}
