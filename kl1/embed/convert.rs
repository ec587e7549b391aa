//! Copying terms between a heap and Rust.

use kl1_runtime::{Atom, Build, Functor, Machine, Program, Term as Word, View};
use rustc_hash::FxHashMap;

use super::Term;
use crate::syntax::Operators;
use crate::text::{CycleWatch, Printer};

/// Cloning, comparing and dropping a [`Term`] recurse, on a stack that the caller has chosen.
const MAX_DEPTH: usize = 1000;

/// Why a term cannot be copied.
pub type Obstacle = &'static str;

const TOO_DEEP: Obstacle = "the term is cyclic, or nested more than 1,000 deep";

/// Copies terms out of a heap.
pub struct Exporter<'p> {
    program: &'p Program,
    variables: FxHashMap<Word, usize>,
    /// In bytes. A copy has each shared part again, and so may be far larger than any heap.
    room: usize,
}

impl<'p> Exporter<'p> {
    pub fn new(program: &'p Program, room: usize) -> Exporter<'p> {
        Exporter { program, variables: FxHashMap::default(), room }
    }

    pub fn export(&mut self, word: Word) -> Result<Term, Obstacle> {
        self.term(word, 0)
    }

    fn take_room(&mut self, bytes: usize) -> Result<(), Obstacle> {
        self.room = self
            .room
            .checked_sub(bytes)
            .ok_or("a copy of the term is larger than the heap may be")?;
        Ok(())
    }

    fn terms(&mut self, words: &[Word], depth: usize) -> Result<Vec<Term>, Obstacle> {
        words.iter().map(|&word| self.term(word, depth + 1)).collect()
    }

    fn term(&mut self, word: Word, depth: usize) -> Result<Term, Obstacle> {
        if depth > MAX_DEPTH {
            return Err(TOO_DEEP);
        }
        self.take_room(size_of::<Term>())?;
        Ok(match word.view() {
            View::Int(value) => Term::Int(value),
            View::Float(value) => Term::Float(value),
            View::Atom(Atom::NIL) => Term::List(Vec::new()),
            View::Atom(name) => Term::Atom(name.to_string()),
            View::String(string) => {
                self.take_room(string.len())?;
                Term::String(string.bytes().into())
            }
            View::List(..) => self.list(word, depth)?,
            View::Struct(structure) => {
                let name = structure.functor().name().to_string();
                Term::Compound(name, self.terms(structure.arguments(), depth)?)
            }
            View::Vector(vector) => Term::Vector(self.terms(&vector.elements(), depth)?),
            View::Unbound(variable) => {
                let next = self.variables.len() + 1;
                Term::Variable(*self.variables.entry(variable).or_insert(next))
            }
            _ => Term::Opaque(Printer::new(self.program, &Operators::standard()).abbreviated(word)),
        })
    }

    fn list(&mut self, mut rest: Word, depth: usize) -> Result<Term, Obstacle> {
        let (mut elements, mut watch) = (Vec::new(), CycleWatch::default());
        while let Some((head, tail)) = rest.as_cell() {
            if watch.reenters(rest.resolve(), 0) {
                return Err(TOO_DEEP);
            }
            elements.push(self.term(head, depth + 1)?);
            rest = tail;
        }
        Ok(match rest.resolve() {
            Word::NIL => Term::List(elements),
            tail => Term::PartialList(elements, Box::new(self.term(tail, depth + 1)?)),
        })
    }
}

/// Copies a term into a heap.
pub fn import(machine: &mut Machine, term: &Term) -> Result<Word, Obstacle> {
    Importer { machine, variables: FxHashMap::default() }.word(term, 0)
}

struct Importer<'m, 'r> {
    machine: &'m mut Machine<'r>,
    variables: FxHashMap<usize, Word>,
}

impl Importer<'_, '_> {
    fn words(&mut self, terms: &[Term], depth: usize) -> Result<Vec<Word>, Obstacle> {
        terms.iter().map(|term| self.word(term, depth + 1)).collect()
    }

    fn word(&mut self, term: &Term, depth: usize) -> Result<Word, Obstacle> {
        if depth > MAX_DEPTH {
            return Err(TOO_DEEP);
        }
        Ok(match term {
            Term::Int(value) => {
                Word::checked_int(*value).ok_or("an integer has more than 61 bits")?
            }
            Term::Float(value) => self.machine.float(*value),
            Term::Atom(name) => Atom::new(name).into(),
            Term::String(bytes) => self.machine.string(bytes),
            Term::List(elements) => {
                let elements = self.words(elements, depth)?;
                self.machine.list(&elements, Word::NIL)
            }
            Term::PartialList(elements, tail) => {
                let (elements, tail) = (self.words(elements, depth)?, self.word(tail, depth + 1)?);
                self.machine.list(&elements, tail)
            }
            Term::Compound(_, arguments) if arguments.len() > Functor::MAX_ARITY => {
                return Err("a compound has too many arguments");
            }
            Term::Compound(name, arguments) => {
                let arguments = self.words(arguments, depth)?;
                self.machine.compound(Atom::new(name), &arguments)
            }
            Term::Vector(elements) => {
                let elements = self.words(elements, depth)?;
                self.machine.vector(&elements)
            }
            Term::Variable(number) => {
                *self.variables.entry(*number).or_insert_with(|| self.machine.variable())
            }
            Term::Opaque(_) => return Err("an opaque term cannot go into a run"),
        })
    }
}
