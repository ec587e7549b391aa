//! How the goals of each predicate look in the results and events of a simulation.

use kl1_runtime::Atom;
use kl1_runtime::ir::Portrait;

use super::{Lowering, Unit};
use crate::compile::origin::Role;
use crate::compile::plain::{Form, Name, Target, Value};
use crate::library::Library;

impl Lowering<'_> {
    /// Gives the predicate that has just been made up the look of `name(Parts…)`. Its arguments are
    /// `inputs`, among which are all the variables in the parts.
    pub(super) fn portray_as(&mut self, name: Atom, parts: &[&Value], inputs: &[Value]) {
        if self.survey.traits.is_reflective {
            let parts = parts.iter().map(|part| self.portrait(part, inputs)).collect();
            if let Some((made_up, _)) = self.unit.predicates.last_mut() {
                made_up.portrait = Some(Portrait::Compound(name, parts));
            }
        }
    }

    fn portrait(&mut self, value: &Value, inputs: &[Value]) -> Portrait {
        let is_same = |input: &Value| {
            std::ptr::eq(input, value)
                || input.referent().is_some() && input.referent() == value.referent()
        };
        match (inputs.iter().position(is_same), &value.form) {
            (Some(position), _) => Portrait::Argument(position),
            (_, Form::Compound(name, parts)) => Portrait::Compound(
                *name,
                parts.iter().map(|part| self.portrait(part, inputs)).collect(),
            ),
            _ => Portrait::Constant(self.constant(value).unwrap_or(Atom::NIL.into())),
        }
    }
}

impl Unit {
    /// For all that have none yet. Its own predicate ends in so many `hidden` arguments. To be called
    /// before it is renumbered.
    pub fn draw_portraits(&mut self, named: usize, hidden: usize) {
        for index in 0..self.predicates.len() {
            let (predicate, origin) = &self.predicates[index];
            let own = |module| Name { module, name: predicate.name, arity: predicate.arity };
            let portrait = match origin.role {
                _ if predicate.portrait.is_some() => continue,
                Role::Named => Some(call(own(origin.owner.module), hidden)),
                Role::Builtin(Target::Module(module)) => Some(call(own(module), 0)),
                Role::Builtin(Target::Prelude) => Some(call(own(Atom::new(Library::PRELUDE)), 0)),
                Role::Builtin(_) => Some(Portrait::call(predicate.name, 0..predicate.arity)),
                Role::Pragma => Some(Portrait::call(predicate.name, 0..predicate.arity - 1)),
                Role::Conditional(_) => {
                    Some(Portrait::call(Atom::new("conditional"), 0..predicate.arity))
                }
                // What it serves comes before it.
                Role::Choice(served) => {
                    self.predicates[(served.index() + 1).saturating_sub(named)].0.portrait.clone()
                }
                _ => None,
            };
            self.predicates[index].0.portrait = portrait;
        }
    }
}

/// Leaves out the caller's module, where the library has been passed that.
fn call(Name { module, name, arity }: Name, hidden: usize) -> Portrait {
    match Library::as_written(module, name, arity) {
        None => Portrait::Argument(arity - 1),
        Some((name, first)) => Portrait::call(name, first..arity - hidden),
    }
}
