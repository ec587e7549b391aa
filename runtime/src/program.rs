//! A linked program, made ready for the engines.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::goal::Context;

use crate::ir::modes::{self, Modes};
use crate::ir::recursion::Recursion;
use crate::ir::{Definition, Pragma, Predicate, PredicateId, Step, Test, order};
use crate::tally::Tally;
use crate::term::{Atom, Constants};

/// The priority of the first goal, as in KLIC.
const TOP_PRIORITY: i64 = (1 << 27) - 2;

pub struct Program {
    routines: Vec<Routine>,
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
    _constants: Constants,
}

/// A predicate whose bodies are in running order, and what has been worked out about it.
pub(crate) struct Routine {
    pub(crate) predicate: Predicate,
    pub(crate) modes: Modes,

    pub(crate) guards_have_effects: bool,
    pub(crate) recursion: Recursion,

    /// For each clause, how often the interpreter has chosen it.
    pub(crate) commits: Box<[Tally]>,
}

impl Program {
    /// A predicate's place in `predicates` is its [`PredicateId`]. The runtime adds a few of its own.
    pub fn new(mut predicates: Vec<Predicate>, mut constants: Constants) -> Program {
        let is_flat = predicates.iter().all(is_flat);
        let [unification, watcher] = [4, 2].map(|arity| {
            let [module, name] = ["builtin", "="].map(Atom::new);
            let definition = Definition::Unification;
            predicates.push(Predicate {
                module,
                name,
                arity,
                public: false,
                definition,
                fallback: None,
            });
            PredicateId(predicates.len() as u32 - 1)
        });
        let modes = modes::infer(&predicates);
        for index in 0..predicates.len() {
            let clauses = predicates[index].clauses().iter();
            let arity = predicates[index].arity;
            let orders: Vec<_> = clauses
                .map(|clause| order::running_order(clause, arity, &predicates, &modes))
                .collect();
            if let Definition::Clauses(clauses) = &mut predicates[index].definition {
                for (clause, order) in clauses.iter_mut().zip(orders) {
                    let mut steps: Vec<_> = clause.body.drain(..).map(Some).collect();
                    clause.body.extend(order.into_iter().filter_map(|step| steps[step].take()));
                }
            }
        }

        let public = predicates.iter().zip(0..).filter(|(predicate, _)| predicate.public);
        let by_name: FxHashMap<_, _> =
            public.map(|(p, id)| ((p.module, p.name, p.arity), PredicateId(id))).collect();
        let uses_priorities = predicates
            .iter()
            .flat_map(Predicate::clauses)
            .flat_map(|clause| &clause.body)
            .any(|step| matches!(step, Step::Spawn { pragma, .. } if *pragma != Pragma::Node));
        let recursion = |id| Recursion::of(PredicateId(id), &predicates, &modes);
        let recursions: Vec<_> = (0..predicates.len() as u32).map(recursion).collect();
        Program {
            routines: predicates.into_iter().zip(modes).zip(recursions).map(Routine::new).collect(),
            modules: by_name.keys().map(|&(module, ..)| module).collect(),
            by_name,
            first_context: Context::new(&mut constants, TOP_PRIORITY),
            uses_priorities,
            is_flat,
            unification,
            watcher,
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
        &self.routines[id.index()]
    }

    pub(crate) fn predicate_count(&self) -> usize {
        self.routines.len()
    }
}

fn is_flat(predicate: &Predicate) -> bool {
    let mut steps = predicate.clauses().iter().flat_map(|clause| &clause.body);
    !matches!(predicate.definition, Definition::Race(_) | Definition::AtomicUnification)
        && !steps.any(|step| matches!(step, Step::Mark { .. }))
}

impl Routine {
    fn new(((predicate, modes), recursion): ((Predicate, Modes), Recursion)) -> Routine {
        let clauses = predicate.clauses();
        Routine {
            modes,
            recursion,

            guards_have_effects: clauses
                .iter()
                .flat_map(|clause| &clause.guard)
                .any(Test::has_effect),

            commits: clauses.iter().map(|_| Tally::default()).collect(),

            predicate,
        }
    }
}
