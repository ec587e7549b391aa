//! A module value as searches see it. They cannot read the heap, so they get a copy of its clauses.

use std::sync::Arc;

use kl1_runtime::ir::Rule;
use kl1_runtime::search::{Database, HornClause, Indicator, Relation, Theory, Tree};
use kl1_runtime::{Atom, Functor, Machine, Stop, Term, View};
use rustc_hash::FxHashMap;

use super::caller::{Caller, World};
use super::clause::{Clause, Stand};
use super::module::{Chain, Module, PUBLIC};
use crate::library::support::{Outcome, atom, error};

/// A worker's stack has room for the recursion over terms that are no deeper.
const DEEPEST: usize = 1000;
/// A clause whose parts are shared can stand for a vast tree.
const MOST_NODES: usize = 1 << 22;
/// What a snapshot counts as for each predicate, so that those which are dropped bring a collection about.
const BYTES_PER_PREDICATE: usize = 4 << 10;
/// No source text spells it.
const PREFIX: &[u8] = b"\xFFpart";

fn module_of(part: usize) -> Atom {
    Atom::new([PREFIX, part.to_string().as_bytes()].concat())
}

impl Caller {
    /// The theory in which its searches run, and its module there. It waits for the holes of its world's
    /// unguarded clauses.
    pub fn theory(
        self,
        machine: &mut Machine,
        program: &Arc<Theory>,
    ) -> Outcome<(Arc<Theory>, Atom)> {
        let module = match World::of(self.world)? {
            World::Named(name) => return Ok((program.clone(), name)),
            World::Value(module) => module,
        };
        let record = World::present(self.world).as_record(atom!("module")).ok_or(Stop::Fail)?;
        if let Some(known) = machine.value_of(record.get(Module::THEORY)) {
            return Ok((known, module_of(self.part())));
        }
        let snapshot = Snapshot::of(module, program.database().clone())?;
        let bytes = (snapshot.relations.len() + 1) * BYTES_PER_PREDICATE;
        let theory = Arc::new(Theory::new(Arc::new(snapshot)));
        let handle = machine.handle(theory.clone(), bytes);
        machine.set_field(record, Module::THEORY, handle);
        Ok((theory, module_of(self.part())))
    }
}

/// Each part of the value is a module, beside those of the program.
struct Snapshot {
    relations: FxHashMap<Indicator, Relation>,
    public: Atom,
    program: Arc<dyn Database>,
}

impl Snapshot {
    fn of(module: Module, program: Arc<dyn Database>) -> Outcome<Snapshot> {
        let mut relations = FxHashMap::default();
        for (part, chain) in module.chains() {
            let Some((first, _)) = chain.split_first() else { continue };
            let (name, arity) = (first.procedure.name(), first.procedure.arity());
            let is_searched = first.procedure.language().rule() == Rule::Cp;
            let relation = match is_unguarded(chain) {
                true => Relation::Horn { clauses: clauses_of(chain)?.into(), is_searched },
                false => Relation::Guarded,
            };
            relations.insert(Indicator { module: module_of(part), name, arity }, relation);
        }
        Ok(Snapshot { relations, public: module_of(PUBLIC), program })
    }
}

fn is_part(module: Atom) -> bool {
    module.name().starts_with(PREFIX)
}

impl Database for Snapshot {
    fn relation(&self, name: Indicator) -> Option<Relation> {
        if !is_part(name.module) {
            return self.program.relation(name);
        }
        let public = || self.relations.get(&Indicator { module: self.public, ..name });
        self.relations.get(&name).or_else(public).cloned()
    }

    fn arities(&self, module: Atom, name: Atom) -> Vec<usize> {
        if !is_part(module) {
            return self.program.arities(module, name);
        }
        let is_seen =
            |it: &&Indicator| it.name == name && [module, self.public].contains(&it.module);
        self.relations.keys().filter(is_seen).map(|it| it.arity).collect()
    }

    fn explain_absence(&self, name: Indicator) -> String {
        self.program.explain_absence(name)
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

fn clauses_of(chain: Chain) -> Outcome<Vec<HornClause>> {
    let mut clauses = Vec::new();
    for link in chain.links() {
        for (_, clause) in link.procedure.clauses() {
            clauses.push(horn_clause(clause, module_of(link.part))?);
        }
    }
    Ok(clauses)
}

fn horn_clause(clause: Clause, module: Atom) -> Outcome<HornClause> {
    let mut copier = Copier { room: MOST_NODES };
    let head = copier.trees(clause.head().map_or(&[], |head| head.arguments), 0)?;
    let body = match clause.body() {
        Some(body) => Tree::Compound(atom!(":"), vec![Tree::atom(module), copier.tree(body, 0)?]),
        None => Tree::atom(atom!("true")),
    };
    Ok(HornClause { head, body, site: None })
}

struct Copier {
    room: usize,
}

impl Copier {
    fn trees(&mut self, terms: &[Term], depth: usize) -> Outcome<Vec<Tree>> {
        terms.iter().map(|&term| self.tree(term, depth + 1)).collect()
    }

    fn tree(&mut self, frozen: Term, depth: usize) -> Outcome<Tree> {
        let term = frozen.bound()?;
        let room = self.room.checked_sub(1).filter(|_| depth < DEEPEST);
        self.room =
            room.ok_or_else(|| error("a clause of this world is too deep or too large to search"))?;
        Ok(match (Stand::of(term), term.view()) {
            (Some(Stand::Variable(number, _)), _) => Tree::Variable(number as u32),
            (Some(Stand::Hole(hole)), _) => self.tree(hole, depth)?,
            (_, View::Float(value)) => Tree::Float(value),
            (_, View::String(string)) => Tree::String(string.bytes().into()),
            (_, View::Struct(set)) if set.functor() == Functor::SET => {
                let mut parts = self.trees(&set.arguments()[..2], depth)?;
                parts.push(Tree::atom(Atom::NIL));
                Tree::Compound(Atom::SET, parts)
            }
            (_, View::Struct(it)) => {
                Tree::Compound(it.functor().name(), self.trees(it.arguments(), depth)?)
            }
            (_, View::Vector(vector)) => Tree::Vector(self.trees(&vector.elements(), depth)?),
            (_, View::List(..)) => {
                let (mut elements, mut rest) = (Vec::new(), term);
                while let Some((element, tail)) = rest.as_cell() {
                    elements.push(self.tree(element, depth + 1)?);
                    rest = tail;
                }
                Tree::List(elements, self.tree(rest, depth + 1)?.into())
            }
            _ if term.is_immediate() => Tree::Immediate(term),
            _ => return Err(term.is_not("a term that a search can hold")),
        })
    }
}
