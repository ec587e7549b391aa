//! From a frozen clause to the trees that a search takes.

use kl1_runtime::search::{HornClause, Tree};
use kl1_runtime::{Atom, Functor, Machine, Structure, Term, View};

use super::strangers::Strangers;
use crate::library::meta::clause::head_and_body;
use crate::library::meta::frozen::{Freezer, Frozen, Stand};
use crate::library::support::{Outcome, atom, error, to_callable};
use crate::syntax::MAX_DEPTH;

/// A clause whose parts are shared can stand for a vast tree.
const MOST_NODES: usize = 1 << 22;

/// A clause of this module, as it stands, which must hold nothing that needs a stand-in.
pub fn plain_clause(
    machine: &mut Machine,
    clause: Term,
    module: Atom,
) -> Outcome<(Atom, HornClause)> {
    let (name, _) = to_callable(head_and_body(clause).0, "a head")?;
    let (frozen, strangers) =
        (Freezer::default().freeze(machine, clause), &mut Strangers::default());
    let copy = Copier::new(machine, strangers).clause(frozen, module)?;
    match strangers.originals.first() {
        Some(stranger) => Err(stranger.is_not("a term that a search can hold")),
        None => Ok((name, copy)),
    }
}

pub struct Copier<'c, 'm> {
    pub machine: &'c mut Machine<'m>,
    pub strangers: &'c mut Strangers,
    /// Whether every scope would always get the same copies as it has made.
    pub is_lasting: bool,
    /// For so many more nodes of the clause in hand.
    room: usize,
    /// How many numbers that clause has used for variables.
    variables: usize,
}

/// Where in a clause a term is.
#[derive(Clone, Copy)]
struct Position {
    depth: usize,
    region: Region,
}

#[derive(Clone, Copy)]
enum Region {
    /// The clause's own, whose sets belong to this module.
    Text(Atom),
    Hole,
    /// A set in a hole, once that has been frozen too. Its variables are numbered from here.
    Set {
        first_variable: usize,
    },
}

impl<'c, 'm> Copier<'c, 'm> {
    pub fn new(machine: &'c mut Machine<'m>, strangers: &'c mut Strangers) -> Self {
        Copier { machine, strangers, is_lasting: true, room: 0, variables: 0 }
    }

    /// It waits for the holes, and for all variables in them but those of a set.
    pub fn clause(&mut self, frozen: Frozen, module: Atom) -> Outcome<HornClause> {
        (self.room, self.variables) = (MOST_NODES, frozen.variables);
        let top = Position { depth: 0, region: Region::Text(module) };
        let (head, body) = head_and_body(frozen.term);
        let head = self.trees(to_callable(head, "a head")?.1, top)?;
        let body = match body {
            Some(body) => {
                Tree::Compound(atom!(":"), vec![Tree::atom(module), self.tree(body, top)?])
            }
            None => Tree::atom(atom!("true")),
        };
        Ok(HornClause { head, body, site: None })
    }

    fn trees(&mut self, terms: &[Term], at: Position) -> Outcome<Vec<Tree>> {
        let mut trees = Vec::with_capacity(terms.len());
        for &term in terms {
            trees.push(self.tree(term, at)?);
        }
        Ok(trees)
    }

    fn value(&mut self, term: Term) -> Outcome<Term> {
        self.is_lasting &= term.is_bound_for_all();
        term.bound()
    }

    fn tree(&mut self, frozen: Term, above: Position) -> Outcome<Tree> {
        let (term, at) = (self.value(frozen)?, Position { depth: above.depth + 1, ..above });
        let room = self.room.checked_sub(1).filter(|_| at.depth <= MAX_DEPTH);
        self.room =
            room.ok_or_else(|| error("a clause is cyclic, or too deep or large to search,"))?;
        Ok(match (Stand::of(term), term.view()) {
            (Some(Stand::Variable(number, _)), _) => Tree::Variable(match at.region {
                Region::Set { first_variable } => first_variable + number,
                _ => number,
            } as u32),
            (Some(Stand::Hole(hole)), _) => {
                self.tree(hole, Position { region: Region::Hole, ..at })?
            }
            _ if term.is_immediate() => Tree::Immediate(term),
            (_, View::Float(value)) => Tree::Float(value),
            (_, View::String(string)) => Tree::String(string.bytes().into()),
            (_, View::Struct(set)) if set.functor() == Functor::SET => self.set(term, set, at)?,
            (_, View::Struct(it)) => {
                Tree::Compound(it.functor().name(), self.trees(it.arguments(), at)?)
            }
            (_, View::Vector(vector)) => Tree::Vector(self.trees(&vector.elements(), at)?),
            (_, View::List(..)) => self.list(term, at)?,
            _ => self.stand_in(term)?,
        })
    }

    fn list(&mut self, mut rest: Term, at: Position) -> Outcome<Tree> {
        let mut elements = Vec::new();
        while let Some((element, tail)) = rest.as_cell() {
            elements.push(self.tree(element, at)?);
            rest = self.value(tail)?;
        }
        Ok(Tree::List(elements, self.tree(rest, at)?.into()))
    }

    #[inline(never)]
    fn set(&mut self, term: Term, set: Structure, at: Position) -> Outcome<Tree> {
        let home = match at.region {
            Region::Text(module) => Tree::atom(module),
            Region::Set { .. } => self.stand_in(set.arguments()[2].bound()?)?,
            Region::Hole => return self.set_in_hole(term, at),
        };
        let mut parts = self.trees(set.visible_arguments(), at)?;
        parts.push(home);
        Ok(Tree::Compound(Atom::SET, parts))
    }

    /// Its variables are its own, and not worth waiting for.
    fn set_in_hole(&mut self, set: Term, at: Position) -> Outcome<Tree> {
        let frozen = Freezer::freeze_all(self.machine, &[set])[0];
        let region = Region::Set { first_variable: self.variables };
        self.variables += frozen.variables;
        self.is_lasting = false;
        self.tree(frozen.term, Position { region, ..at })
    }

    fn stand_in(&mut self, term: Term) -> Outcome<Tree> {
        let symbol = self.strangers.stand_in_for(self.machine, term).unwrap_or(term);
        match symbol.is_immediate() {
            true => Ok(Tree::Immediate(symbol)),
            false => Err(term.is_not("a term that a search can hold")),
        }
    }
}
