//! Stand-ins for the terms that a search cannot hold.
//!
//! An object, such as a module value, becomes a symbol that is no atom. The home of a set, if it is a
//! part of a module value, becomes the name of a module that a [snapshot](super::database) supplies.

use kl1_runtime::search::stand_in;
use kl1_runtime::{Atom, Machine, Term, View};
use rustc_hash::FxHashMap;

use crate::compile::Language;
use crate::library::meta::module::{Module, PUBLIC};
use crate::library::meta::place::Place;
use crate::library::meta::world::World;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Identity {
    Object(Term),
    Home { module: Term, part: usize },
}

pub fn is_stranger(term: Term) -> bool {
    matches!(term.view(), View::Record(_)) || Place::of(term).is_some()
}

#[derive(Default)]
pub struct Strangers {
    /// By the numbers of their stand-ins.
    pub originals: Vec<Term>,
    numbers: FxHashMap<Identity, usize>,
    /// The module values that the homes are parts of.
    pub worlds: Vec<Term>,
    /// How many of the originals are homes.
    pub homes: usize,
}

impl Strangers {
    /// With the same stand-ins as before, provided that no home among them is a simulation's.
    pub fn of(originals: impl Iterator<Item = Term>) -> Strangers {
        let mut strangers = Strangers::default();
        for original in originals {
            let identity = Place::of(original).map_or(Identity::Object(original), |place| {
                Identity::Home { module: place.world, part: place.part }
            });
            strangers.number(identity, || original);
        }
        strangers
    }

    fn number(&mut self, identity: Identity, original: impl FnOnce() -> Term) -> usize {
        *self.numbers.entry(identity).or_insert_with(|| {
            if let Identity::Home { module, .. } = identity {
                self.homes += 1;
                self.worlds.extend((!self.worlds.contains(&module)).then_some(module));
            }
            self.originals.push(original());
            self.originals.len() - 1
        })
    }

    /// The name under which a search knows a part of a module value.
    pub fn home(&mut self, machine: &mut Machine, module: Term, part: usize) -> Atom {
        let language = Module::of(module).map_or(Language::Klic, |it| it.language);
        let place = || Place { part, ..Place::outside(module, language) }.term(machine);
        stand_in(self.number(Identity::Home { module, part }, place))
    }

    /// The name of each home, and that of the public part of its world, where that is a home too.
    pub fn publics(&self) -> impl Iterator<Item = (Atom, Atom)> {
        self.numbers.iter().filter_map(|(identity, &number)| {
            let &Identity::Home { module, .. } = identity else { return None };
            let public = self.numbers.get(&Identity::Home { module, part: PUBLIC })?;
            Some((stand_in(number), stand_in(*public)))
        })
    }

    /// `None` if a search can hold the top of the term as it is.
    pub fn stand_in_for(&mut self, machine: &mut Machine, term: Term) -> Option<Term> {
        if let View::Record(record) = term.view() {
            let number = self.number(Identity::Object(record.term()), || record.term());
            return Some(Term::module(stand_in(number)));
        }
        let Place { world, part, language, .. } = Place::of(term)?;
        let module = World::present(world);
        if module.is_immediate() {
            return Some(module);
        }
        let number = self.number(Identity::Home { module, part }, || term);
        // What comes back must go on following a simulation's changes.
        self.originals[number] = Place { part, ..Place::outside(world, language) }.term(machine);
        Some(stand_in(number).into())
    }
}
