//! From the plain clauses of one predicate to the runtime's IR.
//!
//! Each clause goes through [`lift`] and [`sequence`], which leave only unifications and calls in
//! its body. Then [`guard`] and [`body`] make one IR clause for each way through its disjunctions.
//!
//! If a clause may bind its caller's variables, or has a deep guard, the predicate is compiled twice:
//! [`rival`] gives each clause its exact meaning in a race, and [`front`] puts flat clauses before
//! that, which [`mode`] and [`flatten`] find.

mod body;
mod callee;
mod clauses;
mod constant;
mod disjunction;
mod flatten;
mod frame;
mod front;
mod guard;
mod lift;
mod mode;
mod portrait;
mod rival;
mod sequence;
mod unit;

pub use unit::{Undefined, Unit};

use kl1_runtime::Atom;
use kl1_runtime::ir::{self, Definition, Fallback, MAX_ARITY, PredicateId, Separator, Site};

use self::clauses::{Clauses, plain_clause};
use self::guard::{Matcher, never_chosen};
use self::lift::{Action, count_uses};
use self::unit::predicate;
use super::expand::too_many_arguments;
use super::origin::{Origin, Role};
use super::plain::{Clause, Guard, Language, Name, Procedure, Value, Variable};
use super::survey::Survey;
use super::symbols::{Author, Symbols};
use crate::compile::Catalogue;
use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

pub struct Lowering<'c> {
    symbols: &'c Symbols,
    library: &'c dyn Catalogue,
    survey: &'c Survey,
    owner: Name,
    author: Author,
    language: Language,
    /// The variables that lowering adds are numbered downwards, away from those of the text.
    last_variable: u32,
    unit: Unit,
}

impl<'c> Lowering<'c> {
    pub fn run(
        id: PredicateId,
        Procedure { name: owner, language, clauses }: Procedure,
        author: Author,
        symbols: &'c Symbols,
        library: &'c dyn Catalogue,
        survey: &'c Survey,
    ) -> Unit {
        let span = clauses.first().map(|clause| clause.span);
        let origin = Origin { owner, author, span, role: Role::Named };
        let predicates = vec![(predicate(owner, Definition::Clauses(Vec::new())), origin)];
        let (unit, last_variable) = (Unit { predicates, ..Unit::default() }, u32::MAX);
        let mut lowering =
            Lowering { symbols, library, survey, owner, author, language, last_variable, unit };
        lowering.define(id, clauses);
        lowering.unit
    }

    fn make_up(
        &mut self,
        name: Atom,
        arity: usize,
        definition: Definition,
        role: Role,
        span: Span,
    ) -> PredicateId {
        if arity > MAX_ARITY {
            let (subject, things) = match role {
                Role::Arithmetic(_) | Role::Comparison(_) => ("this computation has", "variables"),
                Role::Conditional(_) => ("this conditional shares", "variables"),
                Role::Before | Role::After => ("these goals share", "variables"),
                Role::Choice(_) | Role::Guard(_) => ("choosing this clause takes", "variables"),
                _ => ("this goal has", "arguments"),
            };
            self.report(too_many_arguments(subject, things, span));
        }
        let id = PredicateId((self.symbols.len() + self.unit.predicates.len() - 1) as u32);
        let origin = Origin { owner: self.owner, author: self.author, span: Some(span), role };
        let made_up = predicate(Name { name, arity, ..self.owner }, definition);
        self.unit.predicates.push((made_up, origin));
        id
    }

    /// Makes up a predicate with the owner's name.
    fn make_part(
        &mut self,
        arity: usize,
        definition: Definition,
        role: Role,
        span: Span,
    ) -> PredicateId {
        self.make_up(self.owner.name, arity, definition, role, span)
    }

    /// The same, for one that gets its clauses later.
    fn reserve(&mut self, arity: usize, role: Role, span: Span) -> PredicateId {
        self.make_part(arity, Definition::Clauses(Vec::new()), role, span)
    }

    /// `id` is the owner's, or one that has been reserved.
    fn fill(&mut self, id: PredicateId, clauses: Clauses, fallback: Option<Fallback>) {
        let (predicate, _) =
            &mut self.unit.predicates[(id.index() + 1).saturating_sub(self.symbols.len())];
        (predicate.definition, predicate.fallback) = (clauses.into(), fallback);
    }

    fn fresh(&mut self) -> Variable {
        self.last_variable -= 1;
        Variable { number: self.last_variable, name: None }
    }

    fn fresh_value(&mut self, span: Span) -> Value {
        Value::of(self.fresh(), span)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.unit.diagnostics.push(diagnostic);
    }

    fn site(&mut self, unification: Span) -> Site {
        self.unit.places.unifications.push(unification);
        Site(unification.start)
    }

    /// For each clause, its place in the source if choosing it counts as a reduction.
    fn numbers(&self, id: PredicateId, clauses: &[Clause]) -> Vec<Option<u32>> {
        let is_users = id.index() < self.symbols.len()
            && self.author == Author::Program
            && !self.owner.is_query();
        let mut starts: Vec<_> = clauses.iter().map(|clause| clause.span.start).collect();
        starts.sort_unstable();
        let number = |Clause { span, .. }: &Clause| {
            let is_written = span.start < span.end;
            (is_users && is_written)
                .then(|| 1 + starts.partition_point(|&start| start < span.start) as u32)
        };
        clauses.iter().map(number).collect()
    }

    fn define(&mut self, id: PredicateId, clauses: Vec<Clause>) {
        if clauses.iter().any(|clause| self.needs_race(clause)) {
            return self.define_with_race(id, clauses);
        }
        let mut lowered = Clauses::default();
        // A clause that needs nothing, and the same once a separator has put it above the rest.
        let (mut catch_all, mut hidden_by) = (None, None);
        let numbers = self.numbers(id, &clauses);
        for (mut clause, number) in clauses.into_iter().zip(numbers) {
            if clause.separator != Separator::None {
                hidden_by = catch_all;
            }
            lowered.separate(clause.separator);
            if let Some(above) = hidden_by {
                let warning = never_chosen(clause.span, "");
                self.report(warning.label(above, "this one always comes first"));
            }
            let uses = count_uses(&clause);
            let actions = self.lift(std::mem::take(&mut clause.body), &uses);
            for tests in self.ways_through(&clause) {
                let Some(flat) = self.clause(&clause.head, tests, &actions) else { continue };
                catch_all = catch_all.or(flat.guard.is_empty().then_some(clause.span));
                lowered.push(ir::Clause { number, ..flat });
            }
        }
        self.fill(id, lowered, None);
    }

    /// `None`, with a warning, if its tests can never succeed.
    fn clause<'g>(
        &mut self,
        head: &[Value],
        guard: impl IntoIterator<Item = &'g Guard>,
        actions: &[Action],
    ) -> Option<ir::Clause> {
        let mut matcher = Matcher::new(self, head);
        guard.into_iter().for_each(|test| matcher.guard(test));
        let (guard, frame) = matcher.finish()?;
        let (body, variables) = body::lower(self, frame, actions.iter());
        Some(plain_clause(guard, body, variables))
    }

    fn find(&mut self, name: Name, span: Span, is_qualified: bool) -> PredicateId {
        self.symbols.find(name, self.author).unwrap_or_else(|| {
            self.unit.undefined.push(Undefined { name, span, is_qualified });
            PredicateId(0)
        })
    }
}
