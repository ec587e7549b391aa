//! The clauses of one predicate, in order and indexed by their first argument.
//!
//! Adding or removing one makes a new procedure, at a cost that grows with the logarithm of their number.

use std::hash::BuildHasher;

use kl1_runtime::ir::Separator;
use kl1_runtime::{Atom, Machine, Record, Term, View};
use rustc_hash::FxBuildHasher;

use super::clause::{Clause, is_open};
use super::map::Map;
use crate::compile::Language;
use crate::library::support::{atom, count};

const LANGUAGES: [Language; 3] = [Language::Klic, Language::Ghc, Language::Cp];
/// In the index, a key is a hash and then a clause's serial number.
const SERIAL_BITS: u32 = 36;
/// The hash of an argument that could be anything.
const OPEN: usize = 0;

pub fn language_term(language: Language) -> Term {
    count(LANGUAGES.iter().position(|&it| it == language).unwrap_or(0))
}

pub fn language_of(term: Term) -> Language {
    LANGUAGES[term.as_index().unwrap_or(0)]
}

/// Of the top level of a term. Any two that unify have the same, unless one is `OPEN`.
fn hash(term: Term) -> usize {
    let hash = match term.view() {
        // Numbers that follow each other stay together, which keeps their paths in the cache.
        View::Int(value) => value as u64,
        View::Atom(atom) => FxBuildHasher.hash_one(atom),
        View::Struct(structure) => FxBuildHasher.hash_one(structure.functor()),
        View::List(..) => u64::MAX,
        _ => return OPEN,
    };
    1 + hash as usize % ((1 << (Map::KEY_BITS - SERIAL_BITS)) - 1)
}

fn index_key(clause: Clause, serial: usize) -> usize {
    let first = clause.head().and_then(|head| head.arguments.first().copied());
    first.filter(|&first| !is_open(first)).map_or(OPEN, hash) << SERIAL_BITS | serial
}

#[derive(Clone, Copy)]
pub struct Procedure(pub Record);

impl Procedure {
    const NAME: usize = 0;
    const ARITY: usize = 1;
    const LANGUAGE: usize = 2;
    const COUNT: usize = 3;
    const NEXT_SERIAL: usize = 4;
    /// How many of its clauses have a separator above them.
    const SEPARATED: usize = 5;
    const CLAUSES: usize = 6;
    const INDEX: usize = 7;
    /// What it has been compiled to. This and the next two only ever save work.
    pub const CODE: usize = 8;
    /// What its calls have cost while it had no code.
    pub const DEBT: usize = 9;
    /// The module that its facts describe.
    pub const WORLD: usize = 10;

    pub fn empty(machine: &mut Machine, name: Atom, arity: usize, language: Language) -> Procedure {
        let (zero, nil) = (Term::ZERO, Term::NIL);
        let fields = [
            name.into(),
            count(arity),
            language_term(language),
            zero,
            zero,
            zero,
            nil,
            nil,
            nil,
            zero,
            nil,
        ];
        Procedure(machine.record(atom!("procedure"), &fields))
    }

    pub fn of(term: Term) -> Option<Procedure> {
        term.as_record(atom!("procedure")).map(Procedure)
    }

    fn number(self, field: usize) -> usize {
        self.0.get(field).as_index().unwrap_or(0)
    }

    pub fn name(self) -> Atom {
        self.0.get(Self::NAME).to_atom().unwrap_or(Atom::NIL)
    }

    pub fn arity(self) -> usize {
        self.number(Self::ARITY)
    }

    pub fn language(self) -> Language {
        language_of(self.0.get(Self::LANGUAGE))
    }

    pub fn len(self) -> usize {
        self.number(Self::COUNT)
    }

    pub fn has_separators(self) -> bool {
        self.number(Self::SEPARATED) > 0
    }

    pub fn with_last(self, machine: &mut Machine, clause: Clause) -> Procedure {
        self.changed(machine, self.number(Self::NEXT_SERIAL), clause, true)
    }

    pub fn without(self, machine: &mut Machine, serial: usize, clause: Clause) -> Procedure {
        self.changed(machine, serial, clause, false)
    }

    fn changed(
        self,
        machine: &mut Machine,
        serial: usize,
        clause: Clause,
        is_added: bool,
    ) -> Procedure {
        let entry = is_added.then(|| clause.0.term());
        let change = |field, by: usize| {
            count(if is_added { self.number(field) + by } else { self.number(field) - by })
        };
        let fields = [
            self.0.get(Self::NAME),
            self.0.get(Self::ARITY),
            self.0.get(Self::LANGUAGE),
            change(Self::COUNT, 1),
            count(self.number(Self::NEXT_SERIAL).max(serial + 1)),
            change(Self::SEPARATED, usize::from(clause.separator() != Separator::None)),
            Map(self.0.get(Self::CLAUSES)).with(machine, serial, entry).0,
            Map(self.0.get(Self::INDEX)).with(machine, index_key(clause, serial), entry).0,
            Term::NIL,
            Term::ZERO,
            Term::NIL,
        ];
        Procedure(machine.record(atom!("procedure"), &fields))
    }

    /// In order, each with its serial number.
    pub fn clauses(self) -> impl Iterator<Item = (usize, Clause)> {
        let entries = Map(self.0.get(Self::CLAUSES)).entries();
        entries.filter_map(|(serial, clause)| Some((serial, Clause::of(clause)?)))
    }

    /// The same, but for some of those whose first argument differs from this goal's at the top.
    pub fn clauses_for(self, arguments: &[Term]) -> Box<dyn Iterator<Item = (usize, Clause)>> {
        let wanted = arguments.first().map_or(OPEN, |&first| hash(first));
        if wanted == OPEN {
            return Box::new(self.clauses());
        }
        let [mut alike, mut open] = [wanted, OPEN].map(|hash| {
            let entries =
                Map(self.0.get(Self::INDEX)).range(hash << SERIAL_BITS..(hash + 1) << SERIAL_BITS);
            entries
                .filter_map(|(key, clause)| Some((key % (1 << SERIAL_BITS), Clause::of(clause)?)))
                .peekable()
        });
        Box::new(std::iter::from_fn(move || {
            let next_open = open.peek().map_or(usize::MAX, |&(serial, _)| serial);
            alike.next_if(|&(serial, _)| serial < next_open).or_else(|| open.next())
        }))
    }
}
