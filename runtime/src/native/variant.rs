//! The ways in which one predicate can be called.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use cranelift_module::FuncId;
use parking_lot::Mutex;

use crate::ir::modes::{Modes, Positions};
use crate::ir::{Predicate, PredicateId};
use crate::program::Program;
use crate::tally::Tally;

/// A calling convention for one predicate.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Key {
    pub(super) predicate: PredicateId,
    /// The arguments that are new variables, and so need no cell. For each the caller passes a
    /// *hole*: the address of a word that only it can see, which the callee fills before it returns,
    /// with the value or with a new variable if that is not known yet.
    pub(super) outputs: Positions,
    /// The output that comes back in a register, and has no hole.
    pub(super) returned: Option<usize>,
    /// Whether it does without guessing that numbers have arrived. The others call it when they
    /// guess wrong.
    pub(super) patient: bool,
}

impl Key {
    /// For a caller that will look at the results itself. A growing output stays a hole, so that the
    /// callee can pass on a hole in what it builds, and loop.
    pub(super) fn ordinary(predicate: PredicateId, modes: Modes, outputs: Positions) -> Key {
        Key {
            predicate,
            outputs,
            returned: outputs.without(modes.growing).iter().next(),
            patient: false,
        }
    }

    /// For profilers: the predicate, and a letter for how each argument is passed.
    pub(super) fn name(self, program: &Program) -> String {
        let Predicate { module, name, arity, .. } = program.predicate(self.predicate);
        let letter = |position| match self.outputs.has(position) {
            true if self.returned == Some(position) => 'r',
            true => 'h',
            false => 'i',
        };
        let letters: String = (0..*arity).map(letter).collect();
        let patience = if self.patient { ".patient" } else { "" };
        format!("{module}:{name}({letters}){patience}#{}", self.predicate.0)
    }

    /// The positions of the arguments that are passed.
    #[inline]
    pub(super) fn parameters(self, arity: usize) -> impl Iterator<Item = usize> {
        (0..arity).filter(move |&position| Some(position) != self.returned)
    }
}

/// How a goal enters a variant's code.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    /// The address of the variant's [gate](super::stubs::gate).
    pub(super) gate: usize,
    pub(super) outputs: Positions,
}

pub(super) struct Variant {
    pub(super) key: Key,
    /// What native callers jump to: a stub that leads to the interpreter, until there is code.
    pub(super) target: AtomicUsize,
    pub(super) entry: OnceLock<Entry>,
    /// Set once the variant is part of a batch.
    pub(super) function: OnceLock<FuncId>,
    /// Its calls while it had no code.
    pub(super) heat: Tally,
    next: OnceLock<Box<Variant>>,
}

impl Variant {
    fn new(key: Key) -> Box<Variant> {
        Box::new(Variant {
            key,
            target: AtomicUsize::new(0),
            entry: OnceLock::new(),
            function: OnceLock::new(),
            heat: Tally::default(),
            next: OnceLock::new(),
        })
    }

    pub(super) fn publish(&self, gate: usize, code: usize) {
        self.target.store(code, Release);
        self.entry.get_or_init(|| Entry { gate, outputs: self.key.outputs });
    }
}

/// The variants of one predicate. The list only grows, so reading it takes no lock.
#[derive(Default)]
#[repr(align(64))]
pub(crate) struct Family {
    /// How many more calls go straight to the interpreter. A lost update does no harm.
    chill: AtomicU32,
    first: OnceLock<Box<Variant>>,
    suspensions: Tally,
    has_settled: AtomicBool,
    was_put_off: AtomicBool,
    order: Mutex<()>,
    /// The entry for a goal whose outputs are all unbound, or zero. The outputs are only ever narrowed,
    /// and after the gate, so whoever reads them first checks all that the gate binds late.
    usual_gate: AtomicUsize,
    usual_outputs: AtomicU64,
}

impl Family {
    /// So many suspensions mark a process that lives by waiting.
    const RESIDENT_SUSPENSIONS: u32 = 4096;
    /// The chill of a predicate that is never compiled.
    pub(super) const FROZEN: u32 = u32::MAX;

    pub(super) fn new(chill: u32, outputs: Positions) -> Family {
        Family { chill: chill.into(), usual_outputs: outputs.bits().into(), ..Family::default() }
    }

    pub(super) fn set_chill(&self, calls: u32) {
        self.chill.store(calls, Relaxed);
    }

    /// Counts a call, and tells whether it should look for native code.
    #[inline(always)]
    pub(super) fn warm_up(&self) -> bool {
        let chill = self.chill.load(Relaxed);
        if chill != 0 && chill != Self::FROZEN {
            self.set_chill(chill - 1);
        }
        chill == 0
    }

    /// Counts many calls, and tells how many more it takes.
    pub(crate) fn warm_up_by(&self, calls: u32) -> u32 {
        let chill = self.chill.load(Relaxed);
        if chill == Self::FROZEN {
            return chill;
        }
        self.set_chill(chill.saturating_sub(calls));
        chill.saturating_sub(calls)
    }

    /// Tells whether it had not been put off before.
    pub(super) fn put_off_once(&self) -> bool {
        !self.was_put_off.load(Relaxed) && !self.was_put_off.swap(true, Relaxed)
    }

    #[inline]
    pub(crate) fn is_hot(&self) -> bool {
        self.chill.load(Relaxed) == 0
    }

    pub(super) fn has_code(&self) -> bool {
        let mut variants = std::iter::successors(self.first.get(), |variant| variant.next.get());
        variants.any(|variant| variant.entry.get().is_some())
    }

    #[inline]
    pub(super) fn variant(&self, key: Key) -> &Variant {
        let mut link = &self.first;
        loop {
            let variant = link.get_or_init(|| Variant::new(key));
            if variant.key == key {
                return variant;
            }
            link = &variant.next;
        }
    }

    #[inline(always)]
    pub(super) fn usual_entry(&self) -> Option<Entry> {
        let outputs = Positions::from_bits(self.usual_outputs.load(Acquire));
        let gate = self.usual_gate.load(Acquire);
        (gate != 0).then_some(Entry { gate, outputs })
    }

    pub(super) fn set_usual_entry(&self, is_resident: bool, entry: Entry) {
        // The lock keeps a slow worker from putting back the entry for a predicate that is not resident.
        let _order = self.order.lock();
        if is_resident == self.is_resident() {
            self.usual_gate.store(entry.gate, Release);
            self.usual_outputs.store(entry.outputs.bits(), Release);
        }
    }

    #[inline]
    pub(super) fn note_suspension(&self) {
        if self.suspensions.count_to(Self::RESIDENT_SUSPENSIONS) {
            let _order = self.order.lock();
            self.has_settled.store(true, Relaxed);
            self.usual_gate.store(0, Relaxed);
        }
    }

    /// Whether its goals tend to wait again before they have a result. Such a goal keeps the cell
    /// for its result, or each wait would add a link to a chain of variables.
    #[inline]
    pub(super) fn is_resident(&self) -> bool {
        self.has_settled.load(Relaxed)
    }
}
