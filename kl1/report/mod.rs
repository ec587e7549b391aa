//! Telling how a run has ended, in the terms of its source.

mod blame;
mod deadlock;
mod failure;
mod goal;
mod profile;
mod search;
mod timeline;
mod trace;
mod waiting;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Program, Term};

pub use profile::Parallelism;
pub use timeline::write_timeline;
pub use trace::Trace;

use crate::compile::{Origins, Role};
use crate::source::Sources;
use crate::syntax::Operators;
use crate::text::Printer;

pub struct Reporter<'r> {
    program: &'r Program,
    origins: &'r Origins,
    sources: &'r Sources,
    operators: Operators,
}

impl<'r> Reporter<'r> {
    pub fn new(program: &'r Program, origins: &'r Origins, sources: &'r Sources) -> Reporter<'r> {
        let is_prolog = sources.all().iter().any(|source| source.name.ends_with(".pl"));
        let operators = if is_prolog { Operators::prolog() } else { Operators::source() };
        Reporter { program, origins, sources, operators }
    }

    fn printer(&self) -> Printer<'_> {
        Printer::new(self.program, &self.operators).with_marks()
    }

    /// What to print when the entry has succeeded with these arguments.
    pub fn answer(&self, entry: PredicateId, arguments: &[Term]) -> Vec<u8> {
        let Role::Query(names) = &self.origins.of(entry).role else { return Vec::new() };
        let names: Vec<_> = names.iter().flatten().copied().collect();
        Printer::new(self.program, &self.operators).answer(&names, arguments)
    }
}
