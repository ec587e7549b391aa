//! From the plain clauses of one predicate to the runtime's IR.
//!
//! Each clause goes through [`lift`], which leaves only unifications and calls in its body. Then
//! [`guard`] and [`body`] make one IR clause for each way through its disjunctions.

mod body;
mod guard;
mod lift;

pub use guard::tested_type;

use kl1_runtime::ir::{self, Definition, Operand, PredicateId, Separator, Site, Step, Var};
use kl1_runtime::{Build, Constants, Term};
use rustc_hash::FxHashMap;

use super::origin::{Origin, Places, Role};
use super::plain::{Clause, Form, Guard, Name, Procedure, Value, Variable};
use super::symbols::{Author, Symbols};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::syntax::Span;

/// Each disjunction multiplies the copies of its clause.
const MAX_COPIES: usize = 1 << 14;

/// What one predicate compiles to.
#[derive(Default)]
pub struct Unit {
    /// The predicate itself, and then those made up for it. Until [`Unit::renumber`], these are
    /// numbered as though they came straight after all named predicates.
    pub predicates: Vec<(ir::Predicate, Origin)>,
    pub constants: Constants,
    pub places: Places,
    pub diagnostics: Vec<Diagnostic>,
    pub undefined: Vec<Undefined>,
}

pub struct Undefined {
    pub name: Name,
    pub span: Span,
    pub is_qualified: bool,
}

impl Unit {
    /// For a library predicate that is written in Rust.
    pub fn foreign(name: Name, definition: Definition) -> Unit {
        let origin = Origin { owner: name, author: Author::Library, span: None, role: Role::Named };
        Unit { predicates: vec![(predicate(name, definition), origin)], ..Unit::default() }
    }

    /// Makes room for `earlier` made-up predicates between the `named` ones and this unit's.
    pub fn renumber(&mut self, named: usize, earlier: usize) {
        for (predicate, _) in &mut self.predicates {
            let Definition::Clauses(clauses) = &mut predicate.definition else { continue };
            for step in clauses.iter_mut().flat_map(|clause| &mut clause.body) {
                if let Step::Call { predicate, .. } | Step::Spawn { predicate, .. } = step
                    && predicate.index() >= named
                {
                    predicate.0 += earlier as u32;
                }
            }
        }
    }
}

pub struct Lowering<'c> {
    symbols: &'c Symbols,
    library: &'c Library,
    owner: Name,
    author: Author,
    unit: Unit,
}

impl<'c> Lowering<'c> {
    pub fn run(
        Procedure { name, clauses }: Procedure,
        author: Author,
        symbols: &'c Symbols,
        library: &'c Library,
    ) -> Unit {
        let mut lowering =
            Lowering { symbols, library, owner: name, author, unit: Unit::default() };
        let span = clauses.first().map(|clause| clause.span);
        let definition = lowering.clauses(clauses);
        let origin = Origin { owner: name, author, span, role: Role::Named };
        let mut unit = lowering.unit;
        unit.predicates.insert(0, (predicate(name, definition), origin));
        unit
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.unit.diagnostics.push(diagnostic);
    }

    fn site(&mut self, unification: Span) -> Site {
        self.unit.places.unifications.push(unification);
        Site(unification.start)
    }

    fn clauses(&mut self, clauses: Vec<Clause>) -> Definition {
        let mut lowered = Vec::with_capacity(clauses.len());
        let mut separator = Separator::None;
        // A clause that needs nothing, and the same once a separator has put it above the rest.
        let (mut catch_all, mut hidden_by) = (None, None);
        for mut clause in clauses {
            if clause.separator != Separator::None {
                hidden_by = catch_all;
                // A separator outlives a clause that is left out, and `otherwise` is the stricter.
                if separator != Separator::Otherwise {
                    separator = clause.separator;
                }
            }
            if let Some(above) = hidden_by {
                let warning = never_chosen(clause.span, "");
                self.report(warning.label(above, "this one always comes first"));
            }
            let actions = self.lift(&mut clause);
            for tests in self.ways_through(&clause) {
                let Some((guard, frame)) = guard::lower(self, &clause, &tests) else { continue };
                catch_all = catch_all.or(guard.is_empty().then_some(clause.span));
                let (body, variables) = body::lower(self, frame, &actions);
                let above = std::mem::replace(&mut separator, Separator::None);
                let separator = if lowered.is_empty() { Separator::None } else { above };
                lowered.push(ir::Clause { separator, guard, body, variables });
            }
        }
        Definition::Clauses(lowered)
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
            Form::Variable(_) => return None,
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
            Form::Predicate(name) => Term::predicate(self.find(name, value.span, true)),
            Form::Module(name) => match self.symbols.author_of(name, self.author) {
                Some(_) => Term::module(name),
                None => name.into(),
            },
        })
    }
}

/// A predicate that cannot be found by name, until it is made public.
fn predicate(Name { module, name, arity }: Name, definition: Definition) -> ir::Predicate {
    ir::Predicate { module, name, arity, public: false, definition, fallback: None }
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
