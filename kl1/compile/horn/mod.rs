//! The program as a search reads it: each predicate without guards is Prolog.
//!
//! The same clauses are compiled for processes too. [`review`] decides which reading an error belongs to.

mod absent;
mod races;
mod review;

use std::sync::{Arc, LazyLock};

use kl1_runtime::ir::{Rule, Site};
use kl1_runtime::search::{
    Database, HornClause, Indicator, Provider, Relation, Theory, Tree, library_module,
};
use kl1_runtime::{Atom, Term};
use rustc_hash::FxHashMap;

pub use absent::refuse_directives;
pub use races::racing_captures;
pub use review::Review;

use super::catalogue::Catalogue;
use super::plain::{Form, Name, Value};
use super::symbols::{Author, Symbols};
use super::text::{Reading, Text};
use crate::diagnostic::Diagnostic;
use crate::syntax::{self, Operators, Span};

#[derive(Default)]
pub struct Relations {
    relations: FxHashMap<Indicator, Relation>,
    arities: FxHashMap<(Atom, Atom), Vec<usize>>,
    /// What processes can call, to explain why a search cannot.
    library: Option<Arc<dyn Catalogue>>,
}

static LIBRARY: LazyLock<Relations> = LazyLock::new(|| {
    let (terms, errors) = syntax::read_source(include_bytes!("library.pl"), 0, Operators::prolog());
    debug_assert!(errors.is_empty());
    let mut readings = Text::prolog(terms).as_prolog(&mut Vec::new());
    readings.iter_mut().for_each(|reading| reading.name.module = library_module());
    Relations::new(&readings, &Symbols::default())
});

fn indicator(Name { module, name, arity }: Name) -> Indicator {
    Indicator { module, name, arity }
}

impl Relations {
    fn new(readings: &[Reading], symbols: &Symbols) -> Relations {
        let mut predicates = FxHashMap::<Name, (Rule, Option<Vec<_>>)>::default();
        for Reading { name, rule, span, clause } in readings {
            let (_, clauses) = predicates.entry(*name).or_insert((*rule, Some(Vec::new())));
            match (clauses.as_mut(), clause) {
                (Some(clauses), Some((head, body))) => clauses.push(HornClause {
                    head: head.iter().map(|argument| tree(argument, symbols)).collect(),
                    body: tree(body, symbols),
                    site: Some(Site(span.start)),
                }),
                _ => *clauses = None,
            }
        }
        let mut all = Relations::default();
        for (name, (rule, clauses)) in predicates {
            let is_searched = rule == Rule::Cp;
            let horn = clauses.map(|it| Relation::Horn { clauses: it.into(), is_searched });
            all.relations.insert(indicator(name), horn.unwrap_or(Relation::Guarded));
            all.arities.entry((name.module, name.name)).or_default().push(name.arity);
        }
        all
    }
}

impl Database for Relations {
    fn relation(&self, name: Indicator) -> Option<Relation> {
        let source = if name.module == library_module() { &LIBRARY } else { self };
        source.relations.get(&name).cloned()
    }

    fn arities(&self, module: Atom, name: Atom) -> Vec<usize> {
        self.arities.get(&(module, name)).cloned().unwrap_or_default()
    }

    fn explain_absence(&self, name: Indicator) -> String {
        self.library
            .as_deref()
            .and_then(|library| absent::explanation(name, library))
            .unwrap_or_else(|| format!("there is no predicate {name}"))
    }
}

/// Whether a search has it without a definition.
pub fn is_provided(Name { name, arity, .. }: Name) -> bool {
    let name = Indicator { module: Atom::NIL, name, arity };
    Theory::new(Arc::new(Relations::default())).provider(name) == Provider::Prolog
}

/// A program's clauses for searches, with what it takes to check them.
pub struct Horn {
    pub theory: Arc<Theory>,
    readings: Vec<Reading>,
    library: Arc<dyn Catalogue>,
}

impl Horn {
    pub fn read(
        texts: &[Text],
        symbols: &Symbols,
        library: &dyn Catalogue,
        diagnostics: &mut Vec<Diagnostic>,
    ) -> Horn {
        let readings: Vec<_> = texts.iter().flat_map(|text| text.as_prolog(diagnostics)).collect();
        // The program's own library will hold the theory, which therefore must not hold that one.
        let library = library.for_new_program();
        let relations =
            Relations { library: Some(library.clone()), ..Relations::new(&readings, symbols) };
        Horn { theory: Arc::new(Theory::new(Arc::new(relations))), readings, library }
    }

    /// The heads, at which reports may point.
    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.readings.iter().map(|reading| reading.span)
    }
}

/// Marks mean nothing to a search.
fn tree(value: &Value, symbols: &Symbols) -> Tree {
    let all = |parts: &[Value]| {
        let mut trees = Vec::with_capacity(parts.len());
        for part in parts {
            trees.push(tree(part, symbols));
        }
        trees
    };
    match &value.form {
        Form::Variable(variable) | Form::Marked(_, variable) => Tree::Variable(variable.number),
        &Form::Integer(integer) => Tree::Immediate(Term::int(integer)),
        &Form::Atom(atom) => Tree::atom(atom),
        &Form::Float(float) => Tree::Float(float),
        Form::String(bytes) => Tree::String(bytes.clone()),
        &Form::Predicate(name) => {
            Tree::Immediate(symbols.find(name, Author::Program).map_or(Term::NIL, Term::predicate))
        }
        &Form::Module(name) => Tree::Immediate(Term::module(name)),
        Form::Compound(name, arguments) => Tree::Compound(*name, all(arguments)),
        Form::List(elements, tail) => Tree::List(all(elements), tree(tail, symbols).into()),
        Form::Vector(elements) => Tree::Vector(all(elements)),
    }
}
