//! A world: a module of the program, or a module value.

use kl1_runtime::{Atom, Machine, Simulation, Term};

use super::clause::Clause;
use super::frozen::Freezer;
use super::map::Map;
use super::module::{Module, PUBLIC};
use super::reflection;
use crate::compile::{Language, Written};
use crate::library::support::Outcome;
use crate::library::tree::term_of;

/// What calls are looked up in just now.
#[derive(Clone, Copy)]
pub enum World {
    /// A module of the program, whose code is its own.
    Named(Atom),
    Value(Module),
}

impl World {
    #[inline]
    pub fn of(world: Term) -> Outcome<World> {
        let world = World::present(world);
        Module::of(world)
            .map_or_else(|| world.to_atom().map(World::Named), |it| Ok(World::Value(it)))
    }

    /// The name or the value of its module.
    #[inline]
    pub fn present(world: Term) -> Term {
        Simulation::of(world).map_or(world, |it| it.record().get(Simulation::WORLD))
    }

    /// With its clauses, which for one of the program's are read when they are first wanted.
    pub fn module(self, machine: &mut Machine) -> Outcome<Module> {
        let name = match self {
            World::Value(module) => return Ok(module),
            World::Named(name) => name,
        };
        let (notebook, key) = (machine.notebook(), name.number() as usize);
        if let Some(known) = Map(notebook.get(0)).get(key).and_then(Module::of) {
            return Ok(known);
        }
        let reflection = reflection(machine)?;
        let mut module = Module::empty(Language::Klic);
        for Written { language, separator, clause } in reflection.clauses_of(name) {
            let term = term_of(machine, clause);
            let frozen = Freezer::default().freeze(machine, term);
            let clause = Clause::new(machine, frozen, *separator);
            module.language = *language;
            module.add(machine, clause, PUBLIC)?;
        }
        module.language = reflection.language_of(name).unwrap_or(module.language);
        // If another worker notes a module meanwhile, that is only read again.
        let term = module.term(machine);
        let known = Map(notebook.get(0)).with(machine, key, Some(term));
        machine.set_field(notebook, 0, known.0);
        Ok(module)
    }
}
