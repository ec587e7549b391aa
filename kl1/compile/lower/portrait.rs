//! How the goals of each predicate look in reports, and in the results and events of a simulation.

use kl1_runtime::Atom;
use kl1_runtime::ir::Portrait;

use super::{Lowering, Unit};
use crate::compile::origin::Role;
use crate::compile::plain::{Call, Form, Name, Target, Value, Variable};
use crate::compile::{Catalogue, reserved};

impl Lowering<'_> {
    /// Gives the predicate that has just been made up the look of `name(Parts…)`. Its arguments are
    /// `inputs`, among which are all the variables in the parts.
    pub(super) fn portray_as(&mut self, name: Atom, parts: &[&Value], inputs: &[Value]) {
        if self.survey.traits.is_reflective {
            let parts = parts.iter().map(|part| self.portrait(part, inputs)).collect();
            self.portray_latest(Portrait::Compound(name, parts));
        }
    }

    /// The same for a conditional, which shows the variables that it shares with its clause.
    pub(super) fn portray_conditional(&mut self, arguments: &[Value]) {
        if self.survey.traits.is_reflective {
            let shown = (0..arguments.len()).filter(|&position| !is_place(&arguments[position]));
            let parts = shown.map(Portrait::Argument).collect();
            self.portray_latest(Portrait::Compound(Atom::new("conditional"), parts));
        }
    }

    pub(super) fn portray_latest(&mut self, portrait: Portrait) {
        if let Some((made_up, _)) = self.unit.predicates.last_mut() {
            made_up.portrait = Some(portrait);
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
    pub fn draw_portraits(&mut self, library: &dyn Catalogue, named: usize, hidden: usize) {
        for index in 0..self.predicates.len() {
            let (predicate, origin) = &self.predicates[index];
            let own = |module| Name { module, name: predicate.name, arity: predicate.arity };
            let portrait = match origin.role {
                _ if predicate.portrait.is_some() => continue,
                Role::Named => Some(call(library, own(origin.owner.module), hidden)),
                Role::Builtin(Target::Module(module)) => Some(call(library, own(module), 0)),
                Role::Builtin(Target::Prelude) => {
                    Some(call(library, own(Atom::new(reserved::PRELUDE)), 0))
                }
                Role::Builtin(_) => Some(Portrait::call(predicate.name, 0..predicate.arity)),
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

/// For a predicate whose first arguments are those of this call.
pub(super) fn of_call(
    library: &dyn Catalogue,
    &Call { target, name, ref arguments, .. }: &Call,
) -> Portrait {
    let arity = arguments.len();
    match target {
        Target::Module(module) => {
            let has_place = module == Name::world() && arguments.last().is_some_and(is_place);
            call(library, Name { module, name, arity }, has_place.into())
        }
        Target::Prelude => {
            call(library, Name { module: Atom::new(reserved::PRELUDE), name, arity }, 0)
        }
        _ => Portrait::call(name, 0..arity),
    }
}

fn is_place(argument: &Value) -> bool {
    argument.variable() == Some(Variable::PLACE)
}

/// Leaves out the last `hidden` arguments, and the caller's module where the library has been passed that.
fn call(library: &dyn Catalogue, Name { module, name, arity }: Name, hidden: usize) -> Portrait {
    match library.as_written(module, name, arity) {
        None => library.called_goal(name),
        Some((name, first)) => Portrait::call(name, first..arity - hidden),
    }
}
