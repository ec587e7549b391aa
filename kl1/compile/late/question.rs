//! Compiling a goal for a program that is running already, so that it means what `--goal` would.

use kl1_runtime::{Atom, Extension, Program};

use super::binder::{Binder, Linkage, extension};
use crate::compile::hints;
use crate::compile::lower::Undefined;
use crate::compile::origin::Origins;
use crate::compile::plain::{Call, Clause, Name, Part, Procedure, Target};
use crate::compile::query::{QueryClause, Venue};
use crate::compile::reflection::Reflection;
use crate::compile::symbols::{Author, Symbols};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Node, Span};

pub struct Question {
    /// Its first predicate takes the variables, and then the module.
    pub code: Extension,
    pub module: Atom,
    /// Of the variables to print.
    pub names: Vec<Atom>,
    /// Whether it prints its solutions, and so has no answer left to show.
    pub prints_itself: bool,
    /// Those of the goal itself, at which a report may point.
    pub unifications: Vec<Span>,
}

/// A program that runs terms as goals, as the compiler sees it afterwards.
pub struct Respondent<'r> {
    pub program: &'r Program,
    pub origins: &'r Origins,
    pub reflection: &'r Reflection,
    pub linkage: &'r Linkage,
    pub venue: Venue,
}

impl Respondent<'_> {
    /// With `wants_all`, a search prints its own solutions.
    pub fn compile(&self, goal: &Node, wants_all: bool) -> Result<Question, Vec<Diagnostic>> {
        let Venue { module, language, .. } = self.venue;
        let mut query = self.venue.expand(goal, wants_all);
        query.check_arity(1);
        let QueryClause { clause, names, prints_itself, findings, .. } = query;
        let mut errors = findings.diagnostics;
        let name = Name::of_query(Name::world(), clause.head.len() + 1);
        let mut procedure = Procedure { name, language, clauses: vec![clause] };

        let mut binder = Binder::new(self.program, self.reflection, self.linkage);
        binder.resolve(&mut procedure, &|name, arity| {
            self.program.find(module, name, arity).is_some()
        });
        errors.extend(self.refuse_undefined(&mut procedure.clauses[0]));
        refuse(errors)?;
        binder.thread_place(&mut procedure.clauses[0]);
        let (mut unit, errors) = binder.lower(procedure);
        refuse(errors)?;
        let unifications = std::mem::take(&mut unit.places.unifications);
        Ok(Question { code: extension(unit), module, names, prints_itself, unifications })
    }

    fn refuse_undefined(&self, clause: &mut Clause) -> Vec<Diagnostic> {
        let mut calls = Vec::new();
        clause.walk(&mut |part| {
            if let Part::Call(call) = part {
                calls.extend(self.undefined(call));
            }
        });
        if calls.is_empty() {
            return Vec::new();
        }
        let (symbols, library) = (self.symbols(), &*self.reflection.library);
        let error = |call| hints::with_guess(hints::undefined(call), call, &symbols, library);
        calls.iter().map(error).collect()
    }

    fn undefined(&self, &Call { target, name, ref arguments, span }: &Call) -> Option<Undefined> {
        let arity = arguments.len();
        let (module, is_qualified) = match target {
            Target::Unqualified if !self.reflection.library.provides(&name.to_string(), arity) => {
                (self.venue.module, false)
            }
            Target::Module(module) if module != Name::world() => (module, true),
            _ => return None,
        };
        let undefined = Undefined { name: Name { module, name, arity }, span, is_qualified };
        self.program.find(module, name, arity).is_none().then_some(undefined)
    }

    /// The names to guess among.
    fn symbols(&self) -> Symbols {
        let mut symbols = Symbols::default();
        symbols.add_module(Author::Program, self.venue.module);
        for name in self.origins.names().filter(|name| !name.is_query()) {
            let is_own = self.origins.named(name, Author::Program).is_some();
            let author = if is_own { Author::Program } else { Author::Library };
            symbols.add_module(author, name.module);
            _ = symbols.add(author, name);
        }
        symbols
    }
}

fn refuse(mut diagnostics: Vec<Diagnostic>) -> Result<(), Vec<Diagnostic>> {
    diagnostics.retain(Diagnostic::is_error);
    diagnostics.sort();
    diagnostics.dedup();
    if diagnostics.is_empty() { Ok(()) } else { Err(diagnostics) }
}
