//! Who has called a goal of the library, and which world a term names for them.

use kl1_runtime::{Atom, Build, Machine, Simulation, Term, View};

use super::clause::{Clause, Freezer};
use super::map::Map;
use super::module::{Chain, Module, PUBLIC};
use super::procedure::{Procedure, language_of, language_term};
use super::{code, fields, functor, reflection};
use crate::compile::{Language, Written};
use crate::library::gather::gather;
use crate::library::support::{Outcome, count};
use crate::library::tree::term_of;
use crate::text::without_state;

/// Where code that was compiled at run time is running.
#[derive(Clone, Copy)]
pub struct Place {
    /// A module's name, a module value, or a simulation, which has one of those as its present world.
    pub world: Term,
    pub part: usize,
    pub language: Language,
    /// A vector.
    pub holes: Term,
    /// What the running procedure inherits.
    pub inherited: Chain,
}

impl Place {
    /// For a call from outside.
    pub fn outside(world: Term, language: Language) -> Place {
        Place { world, part: PUBLIC, language, holes: Term::NIL, inherited: Chain(Term::NIL) }
    }

    #[inline]
    pub fn of(term: Term) -> Option<Place> {
        term.as_structure().filter(|it| it.functor() == functor!("place", 5))?;
        let [world, part, language, holes, inherited] = fields(term)?;
        Some(Place {
            world,
            part: part.as_index()?,
            language: language_of(language),
            holes,
            inherited: Chain(inherited),
        })
    }

    pub fn term(self, machine: &mut Machine) -> Term {
        let Place { world, part, language, holes, inherited } = self;
        machine.structure(
            functor!("place", 5),
            &[world, count(part), language_term(language), holes, inherited.0],
        )
    }
}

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
                let Some((_, chain)) = module.find(name, arguments.len(), self.part()) else {
                    return Ok(false);
                };
                code::call(machine, self.world, module, chain, true, arguments).map(|()| true)
            }
        }
    }

    /// For a goal that only the compiler knows how to run.
    pub fn compile_and_call(self, machine: &mut Machine, goal: Term) -> Outcome {
        let place =
            Place { part: self.part(), ..Place::outside(self.world, self.language(machine)?) };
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
            && let Some((_, chain)) =
                World::of(self.world)?.module(machine)?.find(name, 1, self.part())
            && let Some((link, _)) = chain.split_first()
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
