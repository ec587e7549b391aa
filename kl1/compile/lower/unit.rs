//! The IR of one named predicate, before it joins the rest.

use kl1_runtime::Constants;
use kl1_runtime::ir::{self, Definition, PredicateId};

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
            predicate.for_each_link(shift);
            if let Role::Choice(id) | Role::Guard(id) | Role::Head(id) = &mut origin.role {
                shift(id);
            }
        }
    }
}

/// A predicate that cannot be found by name, until it is made public.
pub fn predicate(Name { module, name, arity }: Name, definition: Definition) -> ir::Predicate {
    ir::Predicate::new(module, name, arity, definition)
}
