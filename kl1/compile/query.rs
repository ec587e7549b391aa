//! A goal from outside the program: from `--goal`, the shell or Rust.

use kl1_runtime::Atom;
use kl1_runtime::ir::MAX_ARITY;

use super::expand::{Definitions, Expander, Findings, too_many_arguments};
use super::plain::{Clause, Language, Value};
use crate::syntax::{Node, Operators};

/// The goal to start with.
#[derive(Clone, Copy)]
pub struct Query<'t> {
    pub text: &'t [u8],
    /// Whether a Prolog program prints every solution.
    pub wants_all: bool,
}

/// Where and how a program's goals run.
#[derive(Clone, Copy)]
pub struct Venue {
    pub module: Atom,
    pub language: Language,
    /// Whether they are Prolog.
    pub is_search: bool,
}

impl Venue {
    pub fn operators(self) -> Operators {
        if self.is_search { Operators::prolog() } else { Operators::source() }
    }

    /// Makes a clause of a goal. With `wants_all`, a search prints its own solutions.
    pub(super) fn expand(self, goal: &Node, wants_all: bool) -> QueryClause {
        let (definitions, mut findings) = (Definitions::default(), Findings::default());
        let expander = Expander::new(
            &definitions,
            goal.span,
            self.module,
            self.language.rule(),
            &mut findings,
        );
        let (clause, searched) = if self.is_search {
            let (clause, goal) = expander.keeping_macros(true).search_query(goal, wants_all);
            (clause, Some(goal))
        } else {
            (expander.query(goal), None)
        };
        let names = clause.head.iter().filter_map(|shown| shown.variable()?.name).collect();
        QueryClause {
            clause,
            names,
            searched,
            prints_itself: self.is_search && wants_all,
            findings,
        }
    }
}

pub(super) struct QueryClause {
    /// Its arguments are the variables to print.
    pub clause: Clause,
    pub names: Vec<Atom>,
    /// The goal as a term, if it is Prolog.
    pub searched: Option<Value>,
    /// Whether it prints its solutions, and so has no answer left to show.
    pub prints_itself: bool,
    pub findings: Findings,
}

impl QueryClause {
    /// If its predicate is to get so many `more` arguments.
    pub fn check_arity(&mut self, more: usize) {
        if self.names.len() + more > MAX_ARITY {
            let error = too_many_arguments("this goal has", "variables to print", self.clause.span);
            self.findings.diagnostics.push(error);
        }
    }
}
