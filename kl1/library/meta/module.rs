//! A module as a value: a table of procedures.
//!
//! A private predicate is filed under the number of its *part*, and is found only by calls from that
//! part. An entry is a chain of procedures, each of which is tried when the one before has failed.

use kl1_runtime::ir::{MAX_ARITY, Separator};
use kl1_runtime::{Atom, Build, Machine, Term, View};
use rustc_hash::FxHashMap;

use super::clause::Clause;
use super::frozen::Frozen;
use super::map::Map;
use super::procedure::{Procedure, language_of, language_term};
use crate::compile::Language;
use crate::library::call::has_meaning;
use crate::library::support::{Outcome, atom, count, error};

const PART_BITS: u32 = 18;
const ARITY_BITS: u32 = MAX_ARITY.ilog2() + 1;
/// The part of all that is public, and of any call from outside.
pub const PUBLIC: usize = 0;

/// `None` if no predicate can have so many arguments.
pub fn key(name: Atom, arity: usize) -> Option<usize> {
    (arity <= MAX_ARITY).then(|| ((name.number() as usize) << ARITY_BITS | arity) << PART_BITS)
}

fn part_of(key: usize) -> usize {
    key % (1 << PART_BITS)
}

/// A procedure, and the part whose private predicates it sees.
#[derive(Clone, Copy)]
pub struct Link {
    pub procedure: Procedure,
    pub part: usize,
}

/// A list of links.
#[derive(Clone, Copy)]
pub struct Chain(pub Term);

impl Chain {
    fn new(machine: &mut Machine, links: &[Link]) -> Chain {
        Chain(links.iter().rfold(Term::NIL, |rest, link| {
            let pair = machine.cons(link.procedure.0.term(), count(link.part));
            machine.cons(pair, rest)
        }))
    }

    pub fn split_first(self) -> Option<(Link, Chain)> {
        let (pair, rest) = self.0.as_cell()?;
        let (procedure, part) = pair.as_cell()?;
        Some((Link { procedure: Procedure::of(procedure)?, part: part.as_index()? }, Chain(rest)))
    }

    pub fn links(self) -> impl Iterator<Item = Link> {
        std::iter::successors(self.split_first(), |(_, rest)| rest.split_first())
            .map(|(link, _)| link)
    }
}

/// A predicate that has been found.
#[derive(Clone, Copy)]
pub struct Entry {
    key: usize,
    pub chain: Chain,
}

/// What becomes of a public predicate that an earlier part defines too.
#[derive(Clone, Copy, PartialEq)]
pub enum Linking {
    Overriding,
    /// It is tried when the earlier one has failed.
    Inheriting,
}

/// The fields of a module's record, which is made anew for each version.
#[derive(Clone, Copy)]
pub struct Module {
    /// Each entry is a list cell: its place in the order of the source, and its chain.
    table: Map,
    /// That of the predicates which are added to it.
    pub language: Language,
    /// The keys of the library's names that it defines, on which the code of all its predicates depends.
    pub shadows: Term,
    /// The part that added clauses belong to.
    own_part: usize,
    next_rank: usize,
}

impl Module {
    /// The field after those above, in which searches keep their snapshot.
    pub const SNAPSHOT: usize = 5;

    pub fn empty(language: Language) -> Module {
        Module { table: Map::EMPTY, language, shadows: Term::NIL, own_part: PUBLIC, next_rank: 0 }
    }

    #[inline]
    pub fn of(term: Term) -> Option<Module> {
        let record = term.as_record(atom!("module"))?;
        Some(Module {
            table: Map(record.get(0)),
            language: language_of(record.get(1)),
            shadows: record.get(2),
            own_part: record.get(3).as_index()?,
            next_rank: record.get(4).as_index()?,
        })
    }

    pub fn term(self, machine: &mut Machine) -> Term {
        let Module { table, language, shadows, own_part, next_rank } = self;
        let fields = [
            table.0,
            language_term(language),
            shadows,
            count(own_part),
            count(next_rank),
            Term::NIL,
        ];
        machine.record(atom!("module"), &fields).term()
    }

    /// `items` are clauses, separators and directives.
    pub fn from_items(
        machine: &mut Machine,
        language: Language,
        items: Vec<Frozen>,
    ) -> Outcome<Module> {
        let (mut module, mut separator) = (Module::empty(language), Separator::None);
        for item in items {
            match item.term.view() {
                View::Atom(name) if name == atom!("otherwise") => separator = Separator::Otherwise,
                View::Atom(name) if name == atom!("alternatively") => {
                    separator = Separator::Alternatively
                }
                _ if let Some(directive) = sole_argument(item.term, atom!(":-")) => {
                    module.language = language_set_by(directive).ok_or_else(|| {
                        let why = "the directives are `language(cp)` and `language(ghc)`";
                        Clause::new(machine, item, Separator::None).malformed(machine, why)
                    })?;
                }
                _ => {
                    let above = std::mem::replace(&mut separator, Separator::None);
                    let clause = Clause::new(machine, item, above);
                    clause.check(machine, module.language)?;
                    module.add(machine, clause, PUBLIC)?;
                }
            }
        }
        Ok(module)
    }

    /// What a call from this part reaches.
    #[inline]
    pub fn find(self, name: Atom, arity: usize, part: usize) -> Option<Entry> {
        let public = key(name, arity)?;
        let at = |key| Some(Entry { key, chain: Chain(self.table.get(key)?.as_cell()?.1) });
        (part != PUBLIC).then(|| at(public | part)).flatten().or_else(|| at(public))
    }

    fn put(&mut self, machine: &mut Machine, key: usize, links: &[Link]) {
        let rank = self.table.get(key).and_then(Term::as_cell).map(|(rank, _)| rank);
        let procedure = links[0].procedure;
        if rank.is_none() && has_meaning(procedure.name(), procedure.arity()) {
            self.shadows = machine.cons(count(key - part_of(key)), self.shadows);
        }
        let chain = Chain::new(machine, links);
        let entry = machine.cons(rank.unwrap_or(count(self.next_rank)), chain.0);
        self.next_rank += usize::from(rank.is_none());
        self.table = self.table.with(machine, key, Some(entry));
    }

    /// Puts a clause last in the predicate that a call from this part would reach.
    pub fn add(&mut self, machine: &mut Machine, clause: Clause, part: usize) -> Outcome {
        let part = if part == PUBLIC { self.own_part } else { part };
        let head = clause.head().ok_or_else(|| clause.malformed(machine, "it has no head"))?;
        let (key, mut links) = match self.find(head.name, head.arity, part) {
            Some(Entry { key, chain }) => (key, chain.links().collect()),
            None => {
                let key = key(head.name, head.arity)
                    .ok_or_else(|| clause.malformed(machine, "it has too many arguments"))?;
                let procedure = Procedure::empty(machine, head.name, head.arity, self.language);
                (key, vec![Link { procedure, part }])
            }
        };
        let last = links.len() - 1;
        links[last].procedure = links[last].procedure.with_last(machine, clause);
        self.put(machine, key, &links);
        Ok(())
    }

    pub fn remove(&mut self, machine: &mut Machine, name: Atom, arity: usize) {
        if let Some(Entry { key, .. }) = self.find(name, arity, self.own_part) {
            self.table = self.table.with(machine, key, None);
        }
    }

    /// Puts another procedure in one place of a chain that has been [found](Module::find).
    pub fn replace(
        &mut self,
        machine: &mut Machine,
        Entry { key, chain }: Entry,
        place: usize,
        procedure: Procedure,
    ) {
        let mut links: Vec<_> = chain.links().collect();
        links[place].procedure = procedure;
        self.put(machine, key, &links);
    }

    /// In the order of the source.
    fn entries(self) -> Vec<(usize, Chain)> {
        let mut entries: Vec<_> =
            self.table.entries().filter_map(|(key, entry)| Some((key, entry.as_cell()?))).collect();
        entries.sort_by_key(|(_, (rank, _))| rank.as_index());
        entries.into_iter().map(|(key, (_, chain))| (key, Chain(chain))).collect()
    }

    /// Each with the part that it is filed under.
    pub fn chains(self) -> impl Iterator<Item = (usize, Chain)> {
        self.entries().into_iter().map(|(key, chain)| (part_of(key), chain))
    }

    pub fn public_chains(self) -> impl Iterator<Item = Chain> {
        self.chains().filter(|&(part, _)| part == PUBLIC).map(|(_, chain)| chain)
    }

    /// Makes all but the predicates with these sorted keys private, in a module that has none such yet.
    pub fn hide_all_but(self, machine: &mut Machine, public: &[usize]) -> Module {
        const PART: usize = 1;
        let mut hidden = Module { own_part: PART, ..Module::empty(self.language) };
        for (key, chain) in self.entries() {
            let links: Vec<_> = chain.links().map(|link| Link { part: PART, ..link }).collect();
            hidden.put(
                machine,
                if public.binary_search(&key).is_ok() { key } else { key | PART },
                &links,
            );
        }
        hidden
    }

    /// The first that defines a public predicate supplies it.
    pub fn link(
        machine: &mut Machine,
        language: Language,
        modules: &[Module],
        linking: Linking,
    ) -> Outcome<Module> {
        let mut linked = Module::empty(modules.first().map_or(language, |first| first.language));
        let mut parts = FxHashMap::default();
        for (index, module) in modules.iter().enumerate() {
            let mut renumber = |part| {
                let next = parts.len() + 1;
                if part == PUBLIC { PUBLIC } else { *parts.entry((index, part)).or_insert(next) }
            };
            for (key, chain) in module.entries() {
                let key = key - part_of(key) + renumber(part_of(key));
                let own = chain.links().map(|link| Link { part: renumber(link.part), ..link });
                let earlier =
                    linked.table.get(key).and_then(Term::as_cell).map(|(_, chain)| Chain(chain));
                if earlier.is_none() || linking == Linking::Inheriting {
                    let links: Vec<_> =
                        earlier.into_iter().flat_map(Chain::links).chain(own).collect();
                    linked.put(machine, key, &links);
                }
            }
        }
        match parts.len() >> PART_BITS {
            0 => Ok(linked),
            _ => Err(error("too many of these modules have private predicates")),
        }
    }

    /// Whether it defines a name that the library has too, or has ever done so.
    pub fn shadowing(self) -> impl Fn(Atom, usize) -> bool + Sync {
        let keys: Vec<_> = self.shadows.list_elements().filter_map(Term::as_index).collect();
        move |name, arity| key(name, arity).is_some_and(|key| keys.contains(&key))
    }
}

fn sole_argument(term: Term, name: Atom) -> Option<Term> {
    let structure = term.as_structure().filter(|it| it.functor().name() == name)?;
    if let &[argument] = structure.arguments() { Some(argument) } else { None }
}

fn language_set_by(directive: Term) -> Option<Language> {
    match sole_argument(directive, atom!("language"))?.to_atom().ok()?.name() {
        b"cp" => Some(Language::Cp),
        b"ghc" => Some(Language::Ghc),
        _ => None,
    }
}
