//! The unguarded clauses of some module values. Each part of each is a module, beside those of the program.

use std::sync::Arc;

use kl1_runtime::ir::Rule;
use kl1_runtime::search::{Database, HornClause, Indicator, Relation, Tree};
use kl1_runtime::{Atom, Stop, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::copier::Copier;
use crate::library::meta::module::{Chain, Link, Module, PUBLIC};
use crate::library::support::atom;

/// The body of a [`Gap`]. No source text spells it.
const GAP: &[u8] = b"\xFFgap";

/// A clause that cannot be copied, or not yet.
pub struct Gap {
    pub predicate: Atom,
    pub why: Stop,
}

pub struct Snapshot {
    relations: FxHashMap<Indicator, Relation>,
    /// For each part, the public part of its world.
    publics: FxHashMap<Atom, Atom>,
    program: Arc<dyn Database>,
}

impl Snapshot {
    /// Of all the worlds that the copier's strangers have, or come to have.
    pub fn take(copier: &mut Copier, program: Arc<dyn Database>) -> (Snapshot, Vec<Gap>) {
        let mut snapshot =
            Snapshot { relations: Default::default(), publics: Default::default(), program };
        let (mut gaps, mut taken) = (Vec::new(), 0);
        while let Some(&world) = copier.strangers.worlds.get(taken) {
            for (part, chain) in Module::of(world).into_iter().flat_map(Module::chains) {
                let Some((first, _)) = chain.split_first() else { continue };
                let module = copier.strangers.home(copier.machine, world, part);
                // A guarded clause may start a search too, from its own part.
                chain
                    .links()
                    .for_each(|link| _ = copier.strangers.home(copier.machine, world, link.part));
                let (name, arity) = (first.procedure.name(), first.procedure.arity());
                let is_searched = first.procedure.language().rule() == Rule::Cp;
                let relation = match is_unguarded(chain) {
                    true => Relation::Horn {
                        clauses: clauses_of(copier, world, chain, &mut gaps).into(),
                        is_searched,
                    },
                    false => Relation::Guarded,
                };
                snapshot.relations.insert(Indicator { module, name, arity }, relation);
            }
            copier.strangers.home(copier.machine, world, PUBLIC);
            taken += 1;
        }
        snapshot.publics = copier.strangers.publics().collect();
        (snapshot, gaps)
    }

    pub fn predicates(&self) -> usize {
        self.relations.len()
    }

    /// Adds to some names all that occur in the clauses which they could lead to. A search cannot make
    /// up a name, so it calls nothing else here.
    pub fn reach(&self, names: &mut FxHashSet<Atom>) {
        let mut unreached = FxHashMap::<Atom, Vec<&HornClause>>::default();
        for (predicate, relation) in &self.relations {
            if let Relation::Horn { clauses, .. } = relation {
                unreached.entry(predicate.name).or_default().extend(clauses.iter());
            }
        }
        let mut trees_of = |name| {
            let clauses = unreached.remove(&name).into_iter().flatten();
            clauses.flat_map(|clause| clause.head.iter().chain([&clause.body]))
        };
        let mut pending: Vec<&Tree> = names.iter().copied().flat_map(&mut trees_of).collect();
        while let Some(tree) = pending.pop() {
            pending.extend(tree.parts());
            if let Some((name, _)) = tree.callable().filter(|&(name, _)| names.insert(name)) {
                pending.extend(trees_of(name));
            }
        }
    }
}

impl Database for Snapshot {
    fn relation(&self, name: Indicator) -> Option<Relation> {
        let Some(&module) = self.publics.get(&name.module) else {
            return self.program.relation(name);
        };
        let public = || self.relations.get(&Indicator { module, ..name });
        self.relations.get(&name).or_else(public).cloned()
    }

    fn arities(&self, module: Atom, name: Atom) -> Vec<usize> {
        let Some(&public) = self.publics.get(&module) else {
            return self.program.arities(module, name);
        };
        let is_seen = |it: &&Indicator| it.name == name && [module, public].contains(&it.module);
        self.relations.keys().filter(is_seen).map(|it| it.arity).collect()
    }

    fn explain_absence(&self, name: Indicator) -> String {
        match name.name.name() {
            GAP => "a search has reached a clause that has an empty hole, or is too large".into(),
            _ => self.program.explain_absence(name),
        }
    }
}

/// Whether no clause has a guard, or argument pairs.
fn is_unguarded(chain: Chain) -> bool {
    let is_guarded =
        |body: Term| body.as_structure().is_some_and(|it| it.functor().name() == atom!("|"));
    chain.links().flat_map(|link| link.procedure.clauses()).all(|(_, clause)| {
        !clause.body().is_some_and(is_guarded)
            && clause.head().is_some_and(|head| head.arity == head.arguments.len())
    })
}

fn clauses_of(
    copier: &mut Copier,
    world: Term,
    chain: Chain,
    gaps: &mut Vec<Gap>,
) -> Vec<HornClause> {
    let mut clauses = Vec::new();
    for Link { procedure, part } in chain.links() {
        let module = copier.strangers.home(copier.machine, world, part);
        for (_, clause) in procedure.clauses() {
            clauses.push(copier.clause(clause.frozen(), module).unwrap_or_else(|why| {
                gaps.push(Gap { predicate: procedure.name(), why });
                let head = (0..procedure.arity() as u32).map(Tree::Variable).collect();
                HornClause { head, body: Tree::atom(Atom::new(GAP)), site: None }
            }));
        }
    }
    clauses
}
