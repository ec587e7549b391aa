//! What a search is told of a program: its clauses, as terms.

use std::fmt;
use std::sync::{Arc, LazyLock};

use crate::ir::Site;
use crate::term::Atom;

/// Supplies the clauses that searches run. It is asked about a predicate only when one is needed, and
/// must always give the same answer.
pub trait Database: Send + Sync {
    /// `None` unless that very module defines it.
    fn relation(&self, name: Indicator) -> Option<Relation>;

    /// Those with which the module defines the name, in any order.
    fn arities(&self, module: Atom, name: Atom) -> Vec<usize>;

    /// The message for a call of what nothing defines.
    fn explain_absence(&self, name: Indicator) -> String;
}

/// The module in which a [`Database`] has the predicates that all others may call without a prefix,
/// unless their names start with `$`. Its name is not UTF-8, so no source text spells it.
pub fn library_module() -> Atom {
    static NAME: LazyLock<Atom> = LazyLock::new(|| Atom::new(b"\xFFlibrary"));
    *NAME
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Indicator {
    pub module: Atom,
    pub name: Atom,
    pub arity: usize,
}

impl fmt::Display for Indicator {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The name of a module that is not the program's is no text.
        if str::from_utf8(self.module.name()).is_ok_and(|name| name != "main") {
            write!(out, "{}:", self.module)?;
        }
        write!(out, "{}/{}", self.name, self.arity)
    }
}

#[derive(Clone)]
pub enum Relation {
    Horn {
        clauses: Arc<[HornClause]>,
        /// Whether `apply` searches a set that calls it, rather than run it as a process.
        is_searched: bool,
    },
    /// It commits to a clause, so that it is an error for a search to reach it.
    Guarded,
}

pub struct HornClause {
    pub head: Vec<Tree>,
    pub body: Tree,
    pub site: Option<Site>,
}

/// A term of a clause. It is no deeper than source text may be.
#[derive(Clone, Debug)]
pub enum Tree {
    /// Any number below 2^31 that is its own within the clause.
    Variable(u32),
    /// An integer, an atom, a predicate or a module.
    Immediate(crate::Term),
    Float(f64),
    String(Vec<u8>),
    /// Has at least one argument, and is never `'.'/2`.
    Compound(Atom, Vec<Tree>),
    /// At least one element, and the tail.
    List(Vec<Tree>, Box<Tree>),
    Vector(Vec<Tree>),
}

impl Tree {
    pub fn atom(atom: Atom) -> Tree {
        Tree::Immediate(atom.into())
    }

    /// The name and arguments of an atom or a compound.
    pub fn callable(&self) -> Option<(Atom, &[Tree])> {
        match self {
            Tree::Immediate(term) => Some((term.to_atom().ok()?, &[])),
            Tree::Compound(name, arguments) => Some((*name, arguments)),
            _ => None,
        }
    }

    /// The same for use in patterns. Any other term gives an empty name and no arguments.
    pub fn form(&self) -> (&'static [u8], &[Tree]) {
        self.callable().map_or((b"", &[]), |(name, arguments)| (name.name(), arguments))
    }

    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &Tree> {
        let (parts, tail): (&[Tree], _) = match self {
            Tree::Compound(_, parts) | Tree::Vector(parts) => (parts, None),
            Tree::List(elements, tail) => (elements, Some(&**tail)),
            _ => (&[], None),
        };
        parts.iter().chain(tail)
    }

    /// Visits each occurrence, from the left.
    pub(super) fn each_variable(&self, visit: &mut impl FnMut(u32)) {
        match self {
            Tree::Variable(variable) => visit(*variable),
            _ => self.parts().for_each(|part| part.each_variable(visit)),
        }
    }
}

/// The clause that a search was in when something went wrong.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub predicate: Indicator,
    pub site: Option<Site>,
}
