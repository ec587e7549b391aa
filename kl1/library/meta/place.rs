//! The hidden argument of code that was compiled at run time.

use kl1_runtime::{Build, Machine, Term};

use super::module::{Chain, PUBLIC};
use super::procedure::{language_of, language_term};
use super::{fields, functor};
use crate::compile::Language;
use crate::library::support::count;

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
