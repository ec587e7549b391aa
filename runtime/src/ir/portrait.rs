//! How a goal looks as a term, for the results and events of a simulation.

use crate::term::{Atom, Build, Term};

#[derive(Clone, Debug)]
pub enum Portrait {
    Argument(usize),
    /// An immediate term, or one of the program's constants.
    Constant(Term),
    /// Without parts it is an atom.
    Compound(Atom, Vec<Portrait>),
}

impl Portrait {
    /// An argument that is a structure of this name is shown as its first part. The rest is the goal's
    /// private state. The name is not UTF-8, so no source text spells it.
    pub const CARRIER: &[u8] = b"\xFFstate";

    /// `name(Arguments…)`
    pub fn call(name: Atom, arguments: std::ops::Range<usize>) -> Portrait {
        Portrait::Compound(name, arguments.map(Portrait::Argument).collect())
    }

    pub fn of(&self, heap: &mut impl Build, arguments: &[Term]) -> Term {
        match self {
            Portrait::Argument(position) => match arguments[*position].as_structure() {
                Some(it) if it.functor().name().name() == Portrait::CARRIER => it.arguments()[0],
                _ => arguments[*position],
            },
            Portrait::Constant(term) => *term,
            Portrait::Compound(name, parts) => {
                let parts: Vec<_> = parts.iter().map(|part| part.of(heap, arguments)).collect();
                heap.compound(*name, &parts)
            }
        }
    }
}
