//! The IR of one named predicate, before it joins the rest.

use kl1_runtime::Constants;
use kl1_runtime::ir::{self, Definition, PredicateId, Step};

use crate::compile::origin::{Origin, Places, Role};
use crate::compile::plain::Name;
use crate::compile::symbols::Author;
use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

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
        let shift = |id: &mut PredicateId| {
            if id.index() >= named {
                id.0 += earlier as u32;
            }
        };
        for (predicate, origin) in &mut self.predicates {
            predicate.fallback.iter_mut().for_each(|fallback| shift(&mut fallback.race));
            if let Role::Choice(id) | Role::Guard(id) | Role::Head(id) = &mut origin.role {
                shift(id);
            }
            match &mut predicate.definition {
                Definition::Clauses(clauses) => {
                    for step in clauses.iter_mut().flat_map(|clause| &mut clause.body) {
                        if let Step::Call { predicate, .. } | Step::Spawn { predicate, .. } = step {
                            shift(predicate);
                        }
                    }
                }
                Definition::Group(id) | Definition::Attempt { race: id, .. } => shift(id),
                Definition::Race(race) => {
                    let rivals = race.rivals.iter_mut();
                    rivals.flat_map(|rival| [&mut rival.guard, &mut rival.body]).for_each(shift);
                }
                Definition::Arithmetic(_)
                | Definition::Primitive(_)
                | Definition::Process(_)
                | Definition::AtomicUnification
                | Definition::Unification => {}
            }
        }
    }
}

/// A predicate that cannot be found by name, until it is made public.
pub fn predicate(Name { module, name, arity }: Name, definition: Definition) -> ir::Predicate {
    ir::Predicate { module, name, arity, public: false, definition, fallback: None }
}
