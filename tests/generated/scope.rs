//! The kinds of value in a generated program, and the variables that hold them.

use std::collections::BTreeSet;

use crate::text::words;

/// Long enough to be updated in place.
pub const VECTOR_LENGTH: usize = 9;

/// Each value keeps to its kind, so no goal fails for a wrong type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Int,
    Float,
    /// Of integers.
    List,
    /// Of [`VECTOR_LENGTH`] integers.
    Vector,
    /// Of eight bytes or more.
    String,
    /// Any of the above, an atom, `f(Term)`, `g(Term, Term)`, `h(Int, Term)` or `{Term, Term}`.
    Term,
    /// A variable that nothing binds.
    Never,
}

impl Kind {
    /// The kinds that have values, the commoner more than once.
    pub const USUAL: [Kind; 12] = {
        use Kind::*;
        [Int, Int, Int, Int, Float, Float, List, List, Term, Term, Vector, String]
    };

    pub fn name(self) -> &'static str {
        match self {
            Kind::Int => "int",
            Kind::Float => "float",
            Kind::List => "list",
            Kind::Vector => "vector",
            Kind::String => "string",
            Kind::Term => "term",
            Kind::Never => "never",
        }
    }
}

#[derive(Clone)]
pub struct Variable {
    pub name: String,
    pub kind: Kind,
}

pub fn names(variables: &[Variable]) -> Vec<String> {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

/// What a goal or a test may read. A variable joins once something is sure to bind it, so the flow
/// of data has no cycle and no order of the goals can deadlock.
#[derive(Clone, Default)]
pub struct Scope {
    pub variables: Vec<Variable>,
    /// The first argument for a recursive call, where the guard has shown that there is a smaller one.
    pub smaller: Option<String>,
}

impl Scope {
    pub fn names_of(&self, wanted: Kind) -> Vec<&str> {
        let fits = |kind| kind == wanted || wanted == Kind::Term && kind != Kind::Never;
        let fitting = self.variables.iter().filter(|variable| fits(variable.kind));
        fitting.map(|variable| &*variable.name).collect()
    }

    /// Those of its variables that occur in the text, each once.
    pub fn mentioned_in(&self, text: &str) -> Vec<String> {
        let is_known = |word: &&str| self.variables.iter().any(|variable| variable.name == *word);
        BTreeSet::from_iter(words(text).filter(is_known)).into_iter().map(String::from).collect()
    }

    pub fn add(&mut self, name: &str, kind: Kind) {
        self.variables.push(Variable { name: name.into(), kind });
    }
}
