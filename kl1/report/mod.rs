//! Telling how a run has ended, in the terms of its source.

mod blame;
mod deadlock;
mod failure;
mod goal;
mod origin;
mod profile;
mod search;
mod timeline;
mod trace;
mod waiting;

use kl1_runtime::ir::{PredicateId, Site};
use kl1_runtime::{Atom, Program, Term};

pub use profile::Parallelism;
pub use timeline::write_timeline;
pub use trace::Trace;

use crate::compile::{Origins, Role};
use crate::source::{Sources, has_extension};
use crate::syntax::{Operators, Span};
use crate::text::Printer;

pub struct Reporter<'r> {
    program: &'r Program,
    origins: &'r Origins,
    sources: &'r Sources,
    operators: Operators,
    /// Those of a goal that was compiled after the program.
    unifications: &'r [Span],
}

impl<'r> Reporter<'r> {
    pub fn new(program: &'r Program, origins: &'r Origins, sources: &'r Sources) -> Reporter<'r> {
        let is_prolog = sources.all().iter().any(|source| has_extension(&source.name, "pl"));
        let operators = if is_prolog { Operators::prolog() } else { Operators::source() };
        Reporter { program, origins, sources, operators, unifications: &[] }
    }

    pub fn with_unifications(self, unifications: &'r [Span]) -> Reporter<'r> {
        Reporter { unifications, ..self }
    }

    fn span_of(&self, site: Site) -> Option<Span> {
        let late = self.unifications.iter().copied().find(|span| span.start == site.0);
        late.or_else(|| self.origins.span_of(site))
    }

    fn printer(&self) -> Printer<'_> {
        Printer::new(self.program, &self.operators).with_marks()
    }

    /// What to print when the entry has succeeded with these arguments.
    pub fn answer(&self, entry: PredicateId, arguments: &[Term]) -> Vec<u8> {
        let Role::Query(names) = &self.origins.of(entry).role else { return Vec::new() };
        self.variables(names, arguments)
    }

    /// The same for any goal.
    pub fn variables(&self, names: &[Atom], values: &[Term]) -> Vec<u8> {
        Printer::new(self.program, &self.operators).answer(names, values)
    }
}
