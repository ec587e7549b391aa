//! From the plain clauses of one predicate to the runtime's IR.
//!
//! Each clause goes through [`lift`] and [`sequence`], which leave only unifications and calls in
//! its body. Then [`guard`] and [`body`] make one IR clause for each way through its disjunctions.
//!
//! If a clause may bind its caller's variables, or has a deep guard, the predicate is compiled twice:
//! [`rival`] gives each clause its exact meaning in a race, and [`front`] puts flat clauses before
//! that, which [`mode`] and [`flatten`] find.

mod body;
mod flatten;
mod front;
mod guard;
mod lift;
mod mode;
mod portrait;
mod rival;
mod sequence;
mod unit;

pub use unit::{Undefined, Unit};

use kl1_runtime::ir::{
    self, Definition, Fallback, MAX_ARITY, Operand, PredicateId, Separator, Site, Var,
};
use kl1_runtime::{Atom, Build, Term};
use rustc_hash::FxHashMap;

use self::guard::Matcher;
use self::lift::{Action, count_uses};
use self::unit::predicate;
use super::expand::too_many_arguments;
use super::origin::{Origin, Role};
use super::plain::{Clause, Form, Guard, Language, Name, Procedure, Value, Variable};
use super::survey::Survey;
use super::symbols::{Author, Symbols};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::syntax::Span;

/// Each disjunction multiplies the copies of its clause.
const MAX_COPIES: usize = 1 << 14;

pub struct Lowering<'c> {
    symbols: &'c Symbols,
    library: &'c Library,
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
        library: &'c Library,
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
        Some(ir::Clause { separator: Separator::None, guard, body, variables, number: None })
    }

    fn ways_through<'g>(&mut self, clause: &'g Clause) -> Vec<Vec<&'g Guard>> {
        ways_through(&clause.guard).unwrap_or_else(|| {
            let message = format!("the disjunctions of this guard make over {MAX_COPIES} cases");
            let hint = "test some of them in a conditional or in another predicate";
            self.report(Diagnostic::error(message).at(clause.span).hint(hint));
            Vec::new()
        })
    }

    fn find(&mut self, name: Name, span: Span, is_qualified: bool) -> PredicateId {
        self.symbols.find(name, self.author).unwrap_or_else(|| {
            self.unit.undefined.push(Undefined { name, span, is_qualified });
            PredicateId(0)
        })
    }

    /// The term for a value without variables.
    fn constant(&mut self, value: &Value) -> Option<Term> {
        value.ground_size?;
        let mut parts = Vec::new();
        for part in value.parts() {
            parts.push(self.constant(part)?);
        }
        let constants = &mut self.unit.constants;
        Some(match value.form {
            Form::Variable(_) | Form::Marked(..) => return None,
            Form::Integer(integer) => Term::int(integer),
            Form::Atom(atom) => atom.into(),
            Form::Float(float) => constants.float(float),
            Form::String(ref bytes) => constants.string(bytes),
            Form::Compound(name, _) => constants.compound(name, &parts),
            Form::Vector(_) => constants.vector(&parts),
            Form::List(..) => {
                let (tail, elements) = parts.split_last()?;
                constants.list(elements, *tail)
            }
            Form::Predicate(name) => Term::predicate(
                self.symbols.object(name).unwrap_or_else(|| self.find(name, value.span, true)),
            ),
            Form::Module(name) => match self.symbols.author_of(name, self.author) {
                Some(_) => Term::module(name),
                None => name.into(),
            },
        })
    }
}

/// The clauses of a predicate so far.
#[derive(Default)]
struct Clauses {
    lowered: Vec<ir::Clause>,
    /// What goes above the next.
    separator: Option<Separator>,
}

impl Clauses {
    /// A separator outlives a clause that is left out, and `otherwise` is the stricter.
    fn separate(&mut self, separator: Separator) {
        if separator != Separator::None && self.separator != Some(Separator::Otherwise) {
            self.separator = Some(separator);
        }
    }

    fn push(&mut self, clause: ir::Clause) {
        let separator = self.separator.take().filter(|_| !self.lowered.is_empty());
        self.lowered.push(ir::Clause { separator: separator.unwrap_or(Separator::None), ..clause });
    }

    fn extend(&mut self, clauses: impl IntoIterator<Item = ir::Clause>) {
        clauses.into_iter().for_each(|clause| self.push(clause));
    }
}

impl From<Clauses> for Definition {
    fn from(clauses: Clauses) -> Definition {
        Definition::Clauses(clauses.lowered)
    }
}

/// The tests for each choice of a side in every disjunction. `None` if there are too many.
fn ways_through(guard: &[Guard]) -> Option<Vec<Vec<&Guard>>> {
    let mut ways = vec![Vec::new()];
    for test in guard {
        let Guard::Either(sides) = test else {
            ways.iter_mut().for_each(|way| way.push(test));
            continue;
        };
        let mut endings = Vec::new();
        for side in sides {
            endings.extend(ways_through(side)?);
            if ways.len() * endings.len() > MAX_COPIES {
                return None;
            }
        }
        let joined = ways.iter().flat_map(|way| endings.iter().map(|end| [&way[..], end].concat()));
        ways = joined.collect();
    }
    Some(ways)
}

fn never_chosen(span: Span, why: impl Into<String>) -> Diagnostic {
    Diagnostic::warning("this clause can never be chosen").label(span, why)
}

/// Where the variables of one IR clause are.
struct Frame {
    places: FxHashMap<Variable, Operand>,
    size: usize,
}

impl Frame {
    /// The first of `count` new IR variables.
    fn grow(&mut self, count: usize) -> Var {
        self.size += count;
        Var((self.size - count) as u32)
    }
}

/// The top level of a compound or a vector. A list is many cells, and has no one shape.
fn shape_of(value: &Value) -> Option<ir::Shape> {
    match &value.form {
        Form::Compound(name, arguments) => {
            Some(ir::Shape::Struct(kl1_runtime::Functor::new(*name, arguments.len())))
        }
        Form::Vector(elements) => Some(ir::Shape::Vector(elements.len() as u32)),
        _ => None,
    }
}
