//! Who has called a goal of the library, and which world a term names for them.

use kl1_runtime::{Atom, Machine, Term, View};

use super::code::{self, Arrival};
use super::frozen::Freezer;
use super::module::{Module, PUBLIC};
use super::place::Place;
use super::procedure::Procedure;
use super::reflection;
use super::world::World;
use crate::compile::Language;
use crate::library::gather::gather;
use crate::library::support::Outcome;
use crate::text::without_state;

/// The hidden first argument of the library's goals.
#[derive(Clone, Copy)]
pub struct Caller {
    pub(super) world: Term,
    place: Option<Place>,
}

impl Caller {
    #[inline]
    pub fn of(term: Term) -> Outcome<Caller> {
        let (term, place) = (term.bound()?, Place::of(term));
        let world = match (place, term.view()) {
            (Some(place), _) => place.world,
            (None, View::Module(name)) => name.into(),
            (None, View::Atom(_)) => term,
            _ if Module::of(term).is_some() => term,
            _ => return Err(term.is_not("a module")),
        };
        Ok(Caller { world, place })
    }

    pub(super) fn part(self) -> usize {
        self.place.map_or(PUBLIC, |place| place.part)
    }

    pub(super) fn language(self, machine: &Machine) -> Outcome<Language> {
        Ok(match (self.place, World::of(self.world)?) {
            (Some(place), _) => place.language,
            (None, World::Value(module)) => module.language,
            (None, World::Named(name)) => {
                reflection(machine)?.language_of(name).unwrap_or(Language::Klic)
            }
        })
    }

    /// Where it is, without what belongs to the running code.
    pub(super) fn place(self, machine: &Machine) -> Outcome<Place> {
        Ok(Place { part: self.part(), ..Place::outside(self.world, self.language(machine)?) })
    }

    pub fn defines(self, machine: &Machine, name: Atom, arity: usize) -> bool {
        World::of(self.world).is_ok_and(|world| match world {
            World::Named(module) => machine.program().find(module, name, arity).is_some(),
            World::Value(module) => module.find(name, arity, self.part()).is_some(),
        })
    }

    /// Calls the predicate if the caller's world defines it, and tells whether it does.
    #[inline]
    pub fn call(self, machine: &mut Machine, name: Atom, arguments: &[Term]) -> Outcome<bool> {
        match World::of(self.world)? {
            World::Named(module) => {
                let found = machine.program().find(module, name, arguments.len());
                Ok(found.inspect(|&id| machine.call_now(id, arguments)).is_some())
            }
            World::Value(module) => {
                let Some(entry) = module.find(name, arguments.len(), self.part()) else {
                    return Ok(false);
                };
                code::call(machine, self.world, module, entry.chain, Arrival::ByName, arguments)
                    .map(|()| true)
            }
        }
    }

    /// For a goal that only the compiler knows how to run.
    pub fn compile_and_call(self, machine: &mut Machine, goal: Term) -> Outcome {
        let place = self.place(machine)?;
        code::call_anonymous(machine, place, goal)
    }

    /// Waits for a list of clauses and each of them, and makes them a module under the caller's rule.
    pub(super) fn compile(self, machine: &mut Machine, list: &mut Term) -> Outcome<Module> {
        let terms = gather(machine, list, Term::bound)?;
        let items = Freezer::freeze_all(machine, &terms);
        Module::from_items(machine, self.language(machine)?, items)
    }

    /// Waits for a world, and gives the name or the value of its module.
    pub(super) fn world(self, machine: &mut Machine, argument: &mut Term) -> Outcome<Term> {
        let term = without_state(*argument).bound()?;
        let found = match term.view() {
            View::List(..) | View::Atom(Atom::NIL) => {
                Some(self.compile(machine, argument)?.term(machine))
            }
            View::Atom(name) => self.named_world(machine, name)?,
            View::Module(name) => Some(name.into()),
            _ => Module::of(term).map(|_| term),
        };
        found.ok_or_else(|| {
            term.is_not("a world: a module, a list of clauses, or the name of either")
        })
    }

    pub(super) fn module(self, machine: &mut Machine, argument: &mut Term) -> Outcome<Module> {
        World::of(self.world(machine, argument)?)?.module(machine)
    }

    pub(super) fn named_world(self, machine: &mut Machine, name: Atom) -> Outcome<Option<Term>> {
        if self.defines(machine, name, 1)
            && let Some(entry) = World::of(self.world)?.module(machine)?.find(name, 1, self.part())
            && let Some((link, _)) = entry.chain.split_first()
            && let Some(world) = described_by(machine, link.procedure)?
        {
            return Ok(Some(world));
        }
        Ok(machine.program().has_module(name).then_some(name.into()))
    }
}

/// The module whose clauses are the arguments of a procedure's facts, if it has any.
fn described_by(machine: &mut Machine, procedure: Procedure) -> Outcome<Option<Term>> {
    let known = procedure.0.get(Procedure::WORLD);
    if known != Term::NIL {
        return Ok(Some(known));
    }
    let items: Vec<_> = procedure.clauses().filter_map(|(_, clause)| clause.quoted()).collect();
    if items.is_empty() {
        return Ok(None);
    }
    let world = Module::from_items(machine, procedure.language(), items)?.term(machine);
    machine.set_field(procedure.0, Procedure::WORLD, world);
    Ok(Some(world))
}
