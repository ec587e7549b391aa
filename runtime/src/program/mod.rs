//! A linked program, made ready for the engines.

mod annex;
mod extension;
mod routine;

use std::any::Any;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

pub use annex::Annex;
pub use extension::Extension;
pub(crate) use routine::Routine;

use crate::goal::Context;
use crate::ir::{Definition, Portrait, Pragma, Predicate, PredicateId, Step};
use crate::term::{Atom, Constants};

/// The priority of the first goal, as in KLIC.
const TOP_PRIORITY: i64 = (1 << 27) - 2;

pub struct Program {
    routines: Vec<Routine>,
    pub(crate) annex: Arc<Annex>,
    note: Option<Box<dyn Any + Send + Sync>>,
    by_name: FxHashMap<(Atom, Atom, usize), PredicateId>,
    modules: FxHashSet<Atom>,
    pub(crate) first_context: Context,
    /// Whether any goal can get another priority than its parent's.
    pub(crate) uses_priorities: bool,
    /// Whether it has no marks and no scopes, so that every variable is a plain one.
    pub(crate) is_flat: bool,
    /// The goal for a part of a unification that has to wait.
    pub(crate) unification: PredicateId,
    /// The goal that compares a private binding with whatever the variable gets outside.
    pub(crate) watcher: PredicateId,
    pub(crate) stepper: PredicateId,
    _constants: Constants,
}

impl Program {
    /// A predicate's place in `predicates` is its [`PredicateId`]. The runtime adds a few of its own.
    pub fn new(mut predicates: Vec<Predicate>, mut constants: Constants) -> Program {
        let is_flat = predicates.iter().all(is_flat);
        let [unification, watcher, stepper] = [
            ("=", 4, Definition::Unification),
            ("=", 2, Definition::Unification),
            ("simulate", 3, Definition::Stepper),
        ]
        .map(|(name, arity, definition)| {
            let mut own = Predicate::new(Atom::new("builtin"), Atom::new(name), arity, definition);
            own.portrait = (arity == 4).then(|| Portrait::call(own.name, 0..2));
            predicates.push(own);
            PredicateId(predicates.len() as u32 - 1)
        });
        let public = predicates.iter().zip(0..).filter(|(predicate, _)| predicate.public);
        let by_name: FxHashMap<_, _> =
            public.map(|(p, id)| ((p.module, p.name, p.arity), PredicateId(id))).collect();
        let uses_priorities = predicates
            .iter()
            .flat_map(Predicate::clauses)
            .flat_map(|clause| &clause.body)
            .any(|step| matches!(step, Step::Spawn { pragma, .. } if *pragma != Pragma::Node));

        Program {
            routines: Routine::analyse(predicates),
            annex: Arc::default(),
            note: None,
            modules: by_name.keys().map(|&(module, ..)| module).collect(),
            by_name,
            first_context: Context::new(&mut constants, TOP_PRIORITY),
            uses_priorities,
            is_flat,
            unification,
            watcher,
            stepper,
            _constants: constants,
        }
    }

    /// Prepares it for a run that measures its [span](crate::Observation::span).
    pub fn expect_stamps(&mut self) {
        self.is_flat = false;
    }

    #[inline]
    pub fn predicate(&self, id: PredicateId) -> &Predicate {
        &self.routine(id).predicate
    }

    pub fn find(&self, module: Atom, name: Atom, arity: usize) -> Option<PredicateId> {
        self.by_name.get(&(module, name, arity)).copied()
    }

    pub fn has_module(&self, name: Atom) -> bool {
        self.modules.contains(&name)
    }

    #[inline]
    pub(crate) fn routine(&self, id: PredicateId) -> &Routine {
        self.routines.get(id.index()).unwrap_or_else(|| self.annexed_routine(id))
    }

    /// Only a report can ask for one that has been freed, as the maker of a unification.
    #[cold]
    fn annexed_routine(&self, id: PredicateId) -> &Routine {
        self.annex
            .get(id)
            .map_or(&self.routines[self.unification.index()], |lodger| &lodger.routine)
    }

    /// Those of its predicates that have been compiled at run time.
    pub fn annex(&self) -> &Arc<Annex> {
        &self.annex
    }

    /// Keeps something for the foreign predicates.
    pub fn set_note(&mut self, note: impl Any + Send + Sync) {
        self.note = Some(Box::new(note));
    }

    pub fn note<T: Any>(&self) -> Option<&T> {
        self.note.as_ref()?.downcast_ref()
    }

    /// Says that goals which are made at run time may change their priority.
    pub fn expect_priorities(&mut self) {
        self.uses_priorities = true;
    }

    /// Without those that have been compiled at run time.
    pub(crate) fn predicate_count(&self) -> usize {
        self.routines.len()
    }
}

fn is_flat(predicate: &Predicate) -> bool {
    let mut steps = predicate.clauses().iter().flat_map(|clause| &clause.body);
    !matches!(predicate.definition, Definition::Race(_) | Definition::AtomicUnification)
        && !steps.any(|step| matches!(step, Step::Mark { .. }))
}
