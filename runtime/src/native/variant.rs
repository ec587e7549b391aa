//! The ways in which one predicate can be called.

use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use cranelift_module::FuncId;

use crate::ir::PredicateId;
use crate::ir::modes::{Modes, Positions};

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

    /// The positions of the arguments that are passed.
    #[inline]
    pub(super) fn parameters(self, arity: usize) -> impl Iterator<Item = usize> {
        (0..arity).filter(move |&position| Some(position) != self.returned)
    }
}

pub(super) struct Variant {
    pub(super) key: Key,
    /// What native callers jump to: a stub that leads to the interpreter, until there is code.
    pub(super) target: AtomicUsize,
    /// The stub through which Rust calls `target`. Zero until there is code.
    gate: AtomicUsize,
    /// Set once the variant is part of a batch.
    pub(super) function: OnceLock<FuncId>,
    /// Calls so far, counted only while it is cold. A lost update does no harm.
    heat: AtomicU32,
    next: OnceLock<Box<Variant>>,
}

impl Variant {
    fn new(key: Key) -> Box<Variant> {
        Box::new(Variant {
            key,
            target: AtomicUsize::new(0),
            gate: AtomicUsize::new(0),
            function: OnceLock::new(),
            heat: AtomicU32::new(0),
            next: OnceLock::new(),
        })
    }

    /// The gate and the code, once it is compiled.
    #[inline]
    pub(super) fn code(&self) -> Option<(usize, usize)> {
        let gate = self.gate.load(Acquire);
        (gate != 0).then(|| (gate, self.target.load(Relaxed)))
    }

    pub(super) fn publish(&self, gate: usize, code: usize) {
        self.target.store(code, Release);
        self.gate.store(gate, Release);
    }

    /// Counts a call, and tells whether it is the one that makes the variant hot.
    #[inline]
    pub(super) fn warm_up(&self, hot: u32) -> bool {
        count_to(&self.heat, hot)
    }
}

/// Tells whether this count reaches the limit. Beyond that the counter is only read.
#[inline]
fn count_to(counter: &AtomicU32, limit: u32) -> bool {
    let count = counter.load(Relaxed);
    if count < limit {
        counter.store(count + 1, Relaxed);
    }
    count + 1 == limit
}

/// The variants of one predicate. The list only grows, so reading it takes no lock.
#[derive(Default)]
pub(super) struct Family {
    first: OnceLock<Box<Variant>>,
    suspensions: AtomicU32,
    resident: AtomicBool,
}

impl Family {
    /// So many suspensions mark a process that lives by waiting.
    const RESIDENT_SUSPENSIONS: u32 = 4096;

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

    pub(super) fn heat(&self) -> u32 {
        let variants = std::iter::successors(self.first.get(), |variant| variant.next.get());
        variants.map(|variant| variant.heat.load(Relaxed)).sum()
    }

    #[inline]
    pub(super) fn note_suspension(&self) {
        if count_to(&self.suspensions, Self::RESIDENT_SUSPENSIONS) {
            self.resident.store(true, Relaxed);
        }
    }

    /// Whether its goals tend to wait again before they have a result.
    #[inline]
    pub(super) fn is_resident(&self) -> bool {
        self.resident.load(Relaxed)
    }
}
