//! From a predicate's clauses to the interpreter's instructions.

mod body;
mod choice;

use super::code::{Code, Op, Place, Slot, Source};
use crate::foreign::Primitive;
use crate::ir::{Clause, PredicateId};
use crate::observe::{Observation, Probe};
use crate::program::Program;
use crate::run::Options;
use crate::term::Term;

struct Translator<'p> {
    program: &'p Program,
    observation: &'p Observation,
    predicate: PredicateId,
    arity: usize,
    clauses: &'p [Clause],
    ops: Vec<Op>,
    constants: Vec<Term>,
    /// The first slot that no clause has a variable in.
    spare: Slot,
    frame_size: Slot,
}

impl Code {
    /// Under a seed, the clauses are tried in an order that the worker's dice choose.
    pub(super) fn new(program: &Program, id: PredicateId, options: &Options) -> Code {
        let predicate = program.predicate(id);
        let (arity, clauses) = (predicate.arity, predicate.clauses());
        let spare = clauses.iter().map(|clause| clause.variables).fold(arity, usize::max) as Slot;
        let mut translator = Translator {
            program,
            observation: &options.observation,
            predicate: id,
            arity,
            clauses,
            ops: Vec::new(),
            constants: Vec::new(),
            spare,
            frame_size: spare,
        };
        if options.observation.tracer.is_some() {
            translator.emit(Op::Probe(Probe::Call));
        }
        translator.predicate(options.seed.is_some());
        Code {
            ops: translator.ops.into(),
            constants: translator.constants.into(),
            // Compiled code shows a primitive this many slots, however few it uses.
            frame_size: translator.frame_size as usize + Primitive::MOST_ARGUMENTS,
        }
    }
}

impl Translator<'_> {
    fn here(&self) -> Place {
        self.ops.len() as Place
    }

    fn emit(&mut self, op: Op) -> Place {
        self.ops.push(op);
        self.here() - 1
    }

    fn constant(&mut self, term: Term) -> Source {
        self.constants.push(term);
        Source::constant(self.constants.len() - 1)
    }

    /// Makes the frame hold `count` slots from `first` on, and gives the one after them.
    fn reserve(&mut self, first: Slot, count: usize) -> Slot {
        let end = first + count as Slot;
        self.frame_size = self.frame_size.max(end);
        end
    }
}
