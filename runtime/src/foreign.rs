//! Predicates written in Rust.
//!
//! The collector runs only between goals, so the terms that a call sees stay put until it returns.
//! It must keep none of them: what has to last goes into a goal's arguments.

use std::fmt;

use crate::ir::Comparison;
use crate::machine::Machine;
use crate::run::Alarm;
use crate::search::SearchFault;
use crate::term::Term;

/// Why a foreign predicate has not ended. No variant holds more than a word, so that results come
/// back in registers.
pub enum Stop {
    /// Run the goal again once this variable is bound.
    Wait(Term),
    /// Run the goal again once any of these resolved variables is bound, or joined with another.
    /// Only for a process.
    WaitAny(Box<Vec<Term>>),
    /// The same, for a [server](Process::server) and its stream: whoever binds the variable runs the
    /// goal there and then, so a question and its answer cost no suspension.
    Listen(Term),
    /// Run the goal again after whatever has [interrupted](Machine::interrupted) the worker.
    Yield,
    /// Run the goal again once the alarm rings. Until then it keeps the program alive.
    Sleep(Box<Box<dyn FnOnce(Alarm)>>),
    /// In a guard the test fails, unless the fault is a limit; in a body the program ends.
    Fault(Box<Fault>),
    /// The test does not hold, or the goal fails.
    Fail,
}

impl Stop {
    /// `set` is given the goal's alarm.
    pub fn sleep(set: impl FnOnce(Alarm) + 'static) -> Stop {
        Stop::Sleep(Box::new(Box::new(set)))
    }
}

/// What is wrong with a goal.
#[derive(Clone, Debug)]
pub enum Fault {
    /// No clause matches it.
    Failed,
    /// The two terms cannot be unified.
    Mismatch(Term, Term),
    /// `expected` reads like "an integer".
    Type {
        expected: &'static str,
        found: Term,
    },
    Index {
        index: i64,
        length: usize,
    },
    ZeroDivisor,
    Overflow,
    /// It asks for more memory than the heap may have.
    HeapFull,
    InSearch(Box<SearchFault>),
    /// It has called this goal, of which its world has no predicate.
    Undefined(Term),
    Other(String),
}

impl Fault {
    /// Whether it ends the program even in a guard, where other faults only fail their test.
    pub(crate) fn is_a_limit(&self) -> bool {
        matches!(self, Fault::Overflow | Fault::HeapFull)
    }
}

impl From<Fault> for Stop {
    #[cold]
    fn from(fault: Fault) -> Stop {
        Stop::Fault(Box::new(fault))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// An input that is bound, and resolved, before the primitive runs.
    Wait,
    /// An input that is passed as it is.
    Pass,
    /// A result, which the primitive stores in its place among the arguments.
    Out,
}

/// A function from inputs to outputs, for use as a guard test or a body builtin.
///
/// It may stop with `Wait`, `Fault` or `Fail`, and then must have
/// had no effect.
#[derive(Debug)]
pub struct Primitive {
    pub modes: &'static [Mode],
    pub run: fn(&mut Machine, &mut [Term]) -> Result<(), Stop>,
    pub nature: Nature,
    /// For generated code: waits for the inputs, runs it, and gives a [`verdict`]. Each primitive has its
    /// own, since a jump that all of them shared would seldom be predicted.
    pub(crate) entry: extern "C" fn(&mut Machine, &mut [Term; Primitive::MOST_ARGUMENTS]) -> u64,
}

/// The code of a [`Primitive`].
pub trait Operation {
    const MODES: &'static [Mode];

    fn run(machine: &mut Machine, arguments: &mut [Term]) -> Result<(), Stop>;
}

impl Primitive {
    pub const MOST_ARGUMENTS: usize = 8;

    pub const fn of<O: Operation>(nature: Nature) -> Primitive {
        extern "C" fn entry<O: Operation>(
            machine: &mut Machine,
            slots: &mut [Term; Primitive::MOST_ARGUMENTS],
        ) -> u64 {
            let outcome = machine.apply_with(O::MODES, O::run, &mut slots[..O::MODES.len()]);
            verdict::of(outcome.map(|()| true))
        }
        assert!(O::MODES.len() <= Self::MOST_ARGUMENTS);
        Primitive { modes: O::MODES, run: O::run, nature, entry: entry::<O> }
    }

    pub const fn with_nature(&self, nature: Nature) -> Primitive {
        Primitive { nature, ..*self }
    }
}

/// What a test answers to generated code, unless it gives the variable to wait for. None has a
/// reference's tag.
pub(crate) mod verdict {
    use super::Stop;

    pub(crate) const HOLDS: u64 = 0;
    pub(crate) const FAILS: u64 = 8;
    /// The interpreter should try, and report what is wrong.
    pub(crate) const UNSURE: u64 = 16;

    #[inline(always)]
    pub(crate) fn of(outcome: Result<bool, Stop>) -> u64 {
        match outcome {
            Ok(true) => HOLDS,
            Ok(false) | Err(Stop::Fail) => FAILS,
            Err(stop) => of_stop(stop),
        }
    }

    #[cold]
    fn of_stop(stop: Stop) -> u64 {
        match stop {
            Stop::Wait(variable) => variable.bits(),
            Stop::Fault(fault) if fault.is_a_limit() => UNSURE,
            _ => FAILS,
        }
    }
}

impl PartialEq for Primitive {
    fn eq(&self, other: &Primitive) -> bool {
        std::ptr::eq(self, other)
    }
}

/// What the engines may assume of a primitive. Native code handles the usual cases of the named
/// operations itself, and calls `run` for the rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    /// It does not matter when or how often it runs.
    Pure,
    /// It writes something, or looks at a variable without waiting.
    Effect,
    /// `(+VectorOrString, -Length)`
    Length,
    /// `(+VectorOrString, +Index, -Element)`
    Element,
    /// `(+Vector, -Length)`
    VectorLength,
    /// `(+Vector, +Index, -Element)`
    VectorElement,
    /// `(+VectorOrString, +Index, ?New, -Updated)`, or `(+Vector, +Index, -Old, ?New, -Updated)`
    SetElement,
    /// `(+String, -Length)`, or `(+String, -Length, -Bits)`
    StringLength,
    /// `(+String, +Index, -Byte)`
    StringElement,
    /// `(+Position, +Compound, -Argument)`
    Argument,
    /// `(+Left, +Right)`: their top levels differ.
    Differ,
    /// `(+Left, +Right, -Order)`, by [`compare`](crate::compare).
    Compare,
    /// `(+Left, +Right)`: that order compares so with zero.
    Ordered(Comparison),
}

type ProcessBody = dyn Fn(&mut Machine, &mut [Term]) -> Result<(), Stop> + Send + Sync;

/// A goal that may bind, spawn, wait and act on the outside world.
///
/// When it stops in order to run again, it does so with whatever it left in its arguments. One that
/// can loop for long should stop with [`Stop::Yield`] when the machine is interrupted.
pub struct Process {
    pub(crate) run: Box<ProcessBody>,
    pub(crate) daemon: bool,
    pub(crate) server: bool,
    pub(crate) courier: bool,
    pub(crate) observer: bool,
    pub(crate) stream: Option<usize>,
    pub(crate) forwarder: bool,
}

impl Process {
    pub fn new(
        run: impl Fn(&mut Machine, &mut [Term]) -> Result<(), Stop> + Send + Sync + 'static,
    ) -> Process {
        Process {
            run: Box::new(run),
            daemon: false,
            server: false,
            courier: false,
            observer: false,
            stream: None,
            forwarder: false,
        }
    }

    /// Lets the program end normally while this process still waits for a variable.
    pub fn daemon(self) -> Process {
        Process { daemon: true, ..self }
    }

    /// Lets a process of two arguments stop with [`Stop::Listen`]. One server never runs inside
    /// another. Any other process, while it unifies, must hold no lock that a server takes.
    pub fn server(self) -> Process {
        Process { server: true, ..self }
    }

    /// Says that it carries messages towards the outside world. It still gets to pass on those that
    /// it has been sent when the run is [cut short](Machine::has_ended).
    pub fn courier(self) -> Process {
        Process { courier: true, ..self }
    }

    /// Says that it stands for another goal, which it [calls](Machine::call_now), and has no effect of its own.
    pub fn forwarder(self) -> Process {
        Process { forwarder: true, observer: true, ..self }
    }

    /// Says that it shows whether variables are bound, without waiting for them.
    pub fn observer(self) -> Process {
        Process { observer: true, ..self }
    }

    /// Says which argument holds the end of a stream that it makes. It is slowed if it outruns the consumer.
    pub fn producer(self, stream: usize) -> Process {
        Process { stream: Some(stream), ..self }
    }
}

impl fmt::Debug for Process {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Process").field("daemon", &self.daemon).finish_non_exhaustive()
    }
}
