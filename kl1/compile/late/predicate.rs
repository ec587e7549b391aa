//! A predicate of a world.

use kl1_runtime::ir::{MAX_ARITY, Separator};
use kl1_runtime::{Atom, Extension, Program};

use super::binder::{Binder, Linkage, extension};
use crate::compile::crew::with_deep_stack;
use crate::compile::expand::{
    Definitions, Expander, Findings, put_otherwise_last, too_many_arguments,
};
use crate::compile::plain::{Clause, Goal, Guard, Language, Name, Procedure};
use crate::compile::reflection::Reflection;
use crate::compile::traits::Traits;
use crate::diagnostic::Diagnostic;
use crate::syntax::Node;

/// A worker's stack has room for the recursion over terms that are no deeper.
const SHALLOW: u32 = 300;

pub struct Late<'l> {
    pub name: Atom,
    pub arity: usize,
    pub language: Language,
    /// Their spans must be in order, and lie beyond those of the program's files.
    pub clauses: Vec<(Separator, Node)>,
    /// Whether a call of it in its world reaches these clauses first, so that it may call itself directly.
    pub is_whole: bool,
    /// Whether other clauses are tried when all of these have failed.
    pub inherits: bool,
    /// Whether the world defines a name that the library has too.
    pub shadows: &'l (dyn Fn(Atom, usize) -> bool + Sync),
}

impl Late<'_> {
    /// The predicate is the first in the result. An error's span lies in its clause.
    pub fn compile(
        self,
        program: &Program,
        reflection: &Reflection,
        linkage: &Linkage,
    ) -> Result<Extension, Diagnostic> {
        let is_deep = self.clauses.iter().any(|(_, clause)| clause.depth > SHALLOW);
        let work = || self.compile_with(Binder::new(program, reflection, linkage));
        if is_deep { with_deep_stack(work) } else { work() }
    }

    fn compile_with(self, mut binder: Binder<'_>) -> Result<Extension, Diagnostic> {
        let name = Name { module: Name::world(), name: self.name, arity: self.arity + 1 };
        let (clauses, traits) = self.expand()?;
        if name.arity > MAX_ARITY {
            return Err(too_many_arguments("this head has", "arguments", clauses[0].span));
        }
        let mut procedure = Procedure { name, language: self.language, clauses };
        binder.allow_for(traits);
        binder.resolve(&mut procedure, self.shadows);
        // A goal that is sequenced after an `assert` must look again.
        if self.is_whole && !procedure.clauses.iter().any(has_sequence) {
            binder.call_directly(name);
        }
        procedure.clauses.iter_mut().for_each(|clause| binder.thread_place(clause));
        if self.inherits {
            procedure.clauses.push(binder.inheriting_clause(self.name, self.arity));
        }

        let (mut unit, diagnostics) = binder.lower(procedure);
        first_error(diagnostics)?;
        unit.predicates.iter_mut().for_each(|(_, origin)| origin.span = None);
        Ok(extension(unit))
    }

    fn expand(&self) -> Result<(Vec<Clause>, Traits), Diagnostic> {
        let (mut findings, mut clauses) = (Findings::default(), Vec::new());
        for &(separator, ref clause) in &self.clauses {
            let separator = if clauses.is_empty() { Separator::None } else { separator };
            let clause = expand(self.language, clause, &mut findings);
            clauses.extend(clause.map(|clause| Clause { separator, ..clause }));
        }
        first_error(findings.diagnostics.into_iter().chain(put_otherwise_last(&mut clauses)))?;
        Ok((clauses, findings.traits))
    }

    /// Finds the errors that need no other clause. One that may be meant for a search has few rules.
    pub fn check(language: Language, clause: &Node) -> Result<(), Diagnostic> {
        if let (Language::Cp, (b":-", [head, body])) = (language, clause.form())
            && body.form().0 != b"|"
            && head.callable().is_some()
            && body.joined_by(b",").all(|goal| goal.is_variable() || goal.callable().is_some())
        {
            return Ok(());
        }
        let work = || {
            let mut findings = Findings::default();
            expand(language, clause, &mut findings);
            first_error(findings.diagnostics)
        };
        if clause.depth > SHALLOW { with_deep_stack(work) } else { work() }
    }
}

fn expand(language: Language, clause: &Node, findings: &mut Findings) -> Option<Clause> {
    let definitions = Definitions::default();
    let expander =
        Expander::new(&definitions, clause.span, Name::world(), language.rule(), findings);
    expander.clause(clause).map(|(_, clause)| clause)
}

fn first_error(diagnostics: impl IntoIterator<Item = Diagnostic>) -> Result<(), Diagnostic> {
    diagnostics.into_iter().find(Diagnostic::is_error).map_or(Ok(()), Err)
}

/// Whether any of its goals may start only after others have ended.
fn has_sequence(clause: &Clause) -> bool {
    clause.guard.iter().any(|guard| guard.has(&|it| matches!(it, Guard::Goal(_))))
        || clause.body.iter().any(|goal| match goal {
            Goal::Sequence(_) => true,
            Goal::Conditional(conditional) => conditional.branches.iter().any(has_sequence),
            _ => false,
        })
}
