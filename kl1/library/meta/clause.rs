//! A clause as a module keeps it: a *frozen* copy, with numbers for its variables.
//!
//! A *hole* stays what it is, a read-only reference to the outside.

use kl1_runtime::ir::{Mark, Separator};
use kl1_runtime::{Atom, Build, Machine, Record, Stop, Term, View};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{fields, functor, grow};
use crate::compile::{Language, Late};
use crate::library::support::{Outcome, atom, count, error};
use crate::syntax::{Node, Operators, Span};
use crate::text::Printer;

const MARKS: [Option<Mark>; 3] = [None, Some(Mark::ReadOnly), Some(Mark::WriteEarly)];
const SEPARATORS: [Separator; 3] =
    [Separator::None, Separator::Otherwise, Separator::Alternatively];
/// How far into a head a quick look goes.
const GLANCE_DEPTH: u32 = 3;

/// What stands for a variable of the text.
pub enum Stand {
    Variable(usize, Option<Mark>),
    Hole(Term),
}

impl Stand {
    pub fn of(term: Term) -> Option<Stand> {
        let functor = term.as_structure()?.functor();
        if functor == functor!("variable", 2) {
            let [number, mark] = fields(term)?.map(Term::as_index);
            return Some(Stand::Variable(number?, MARKS[mark?]));
        }
        (functor == functor!("hole", 1)).then(|| fields(term).map(|[hole]| Stand::Hole(hole)))?
    }
}

#[derive(Clone, Copy)]
pub struct Frozen {
    pub term: Term,
    pub variables: usize,
}

/// Numbers the variables of terms that are compiled together.
#[derive(Default)]
pub struct Freezer {
    holes: FxHashSet<Term>,
    /// Those that have been met as `V?`, and those that have been met otherwise.
    read: FxHashSet<Term>,
    written: FxHashSet<Term>,
}

impl Freezer {
    /// A variable that occurs in them all only as `V?` is a hole.
    pub fn freeze_all(machine: &mut Machine, terms: &[Term]) -> Vec<Frozen> {
        let mut freezer = Freezer::default();
        let frozen = terms.iter().map(|&term| freezer.freeze(machine, term)).collect();
        freezer.holes = &freezer.read - &freezer.written;
        match freezer.holes.is_empty() {
            true => frozen,
            false => terms.iter().map(|&term| freezer.freeze(machine, term)).collect(),
        }
    }

    /// Makes each variable a hole, with whatever mark it has.
    pub fn capture(machine: &mut Machine, term: Term) -> Frozen {
        let hole = |machine: &mut Machine, part: Term| {
            part.as_variable().map(|_| machine.structure(functor!("hole", 1), &[part]))
        };
        Frozen { term: machine.rebuild(term, hole), variables: 0 }
    }

    pub fn freeze(&mut self, machine: &mut Machine, term: Term) -> Frozen {
        let mut numbers = FxHashMap::default();
        let term = machine.rebuild(term, |machine, part| {
            let (variable, mark) = (part.as_variable()?, part.mark());
            if self.holes.contains(&variable) {
                return Some(machine.structure(functor!("hole", 1), &[part]));
            }
            if mark == Some(Mark::ReadOnly) { &mut self.read } else { &mut self.written }
                .insert(variable);
            let (next, mark) = (numbers.len(), MARKS.iter().position(|&it| it == mark)?);
            let number = *numbers.entry(variable).or_insert(next);
            Some(machine.structure(functor!("variable", 2), &[count(number), count(mark)]))
        });
        Frozen { term, variables: numbers.len() }
    }
}

/// The name and arguments of an atom or a compound of the text.
fn callable<'heap>(term: Term) -> Option<(Atom, &'heap [Term])> {
    match term.view() {
        View::Atom(name) => Some((name, &[])),
        View::Struct(it) if Stand::of(term).is_none() => {
            Some((it.functor().name(), it.arguments()))
        }
        _ => None,
    }
}

/// Whether a part of a head could stand for anything: a variable, a hole, or perhaps a macro.
pub fn is_open(pattern: Term) -> bool {
    pattern.as_structure().is_some_and(|it| {
        Stand::of(pattern).is_some()
            || matches!(it.functor().name().name(), b"#" | b"~" | b"$~" | b"`" | b"``")
    })
}

/// What a clause's head is made of.
pub struct Head<'heap> {
    pub name: Atom,
    pub arity: usize,
    /// Those in its brackets, which pairs and further arguments may follow.
    pub arguments: &'heap [Term],
}

#[derive(Clone, Copy)]
pub struct Clause(pub Record);

impl Clause {
    const TERM: usize = 0;
    const VARIABLES: usize = 1;
    const SEPARATOR: usize = 2;
    /// What it has been compiled to by itself.
    pub const CODE: usize = 3;

    pub fn new(
        machine: &mut Machine,
        Frozen { term, variables }: Frozen,
        separator: Separator,
    ) -> Clause {
        let separator = SEPARATORS.iter().position(|&it| it == separator).unwrap_or(0);
        Clause(
            machine.record(atom!("clause"), &[term, count(variables), count(separator), Term::NIL]),
        )
    }

    pub fn of(term: Term) -> Option<Clause> {
        term.as_record(atom!("clause")).map(Clause)
    }

    pub fn frozen(self) -> Frozen {
        Frozen {
            term: self.0.get(Self::TERM),
            variables: self.0.get(Self::VARIABLES).as_index().unwrap_or(0),
        }
    }

    pub fn separator(self) -> Separator {
        SEPARATORS[self.0.get(Self::SEPARATOR).as_index().unwrap_or(0)]
    }

    pub fn body(self) -> Option<Term> {
        head_and_body(self.0.get(Self::TERM)).1
    }

    pub fn head<'heap>(self) -> Option<Head<'heap>> {
        let (mut head, mut more) = (head_and_body(self.0.get(Self::TERM)).0, 0);
        while more <= kl1_runtime::ir::MAX_ARITY {
            let (name, arguments) = callable(head)?;
            (head, more) = match (name.name(), arguments) {
                (b"+", &[left, _]) if callable(left).is_some() => (left, more + 1),
                (b"-", &[left, pair]) if callable(left).is_some() && Stand::of(pair).is_some() => {
                    (left, more + 2)
                }
                _ => return Some(Head { name, arity: arguments.len() + more, arguments }),
            };
        }
        None
    }

    /// Its argument, if it is a fact that has one.
    pub fn quoted(self) -> Option<Frozen> {
        let is_true = |goal: Term| goal.resolve() == atom!("true").into();
        let is_empty = |body| match callable(body) {
            Some((name, &[guard, body])) if name == atom!("|") => is_true(guard) && is_true(body),
            _ => is_true(body),
        };
        let &[term] = self.head().filter(|_| self.body().is_none_or(is_empty))?.arguments else {
            return None;
        };
        Some(Frozen { term, ..self.frozen() })
    }

    /// A copy with new variables.
    pub fn thaw(self, machine: &mut Machine) -> Term {
        let Frozen { term, variables } = self.frozen();
        let mut variables = vec![None; variables];
        machine.rebuild(term, |machine, part| match Stand::of(part)? {
            Stand::Hole(hole) => Some(hole),
            Stand::Variable(number, mark) => {
                let variable = *variables[number].get_or_insert_with(|| machine.variable());
                Some(mark.map_or(variable, |mark| machine.mark(variable, mark)))
            }
        })
    }

    /// A quick look, which says no only if the head clashes with these arguments.
    pub fn may_match(self, arguments: &[Term]) -> bool {
        self.head().is_some_and(|head| all_may_match(head.arguments, arguments, GLANCE_DEPTH))
    }

    /// Its tree, all of which has this span. What its holes stand for is added to `holes`.
    pub fn tree(self, machine: &mut Machine, span: Span, holes: &mut Vec<Term>) -> Outcome<Node> {
        grow::tree(self.frozen().term, span, holes)
            .ok_or_else(|| self.malformed(machine, "it is cyclic, or too deep"))
    }

    /// Refuses it if it is plainly no clause.
    pub fn check(self, machine: &mut Machine, language: Language) -> Outcome {
        let name = self.head().map(|head| (head.name.name(), head.arity));
        if let Some((b"," | b"&" | b"=" | b"|" | b":-", 2) | (b"true" | b"otherwise", 0)) = name {
            return Err(self.malformed(machine, "no clause can define that"));
        }
        if name.is_some() && self.body().is_none() {
            return Ok(());
        }
        let tree = self.tree(machine, Span::default(), &mut Vec::new())?;
        Late::check(language, &tree).map_err(|error| self.malformed(machine, error.message()))
    }

    #[cold]
    pub fn malformed(self, machine: &mut Machine, why: &str) -> Stop {
        let (clause, operators) = (self.thaw(machine), Operators::standard());
        let shown = Printer::new(machine.program(), &operators).with_marks().abbreviated(clause);
        error(format!("the clause `{shown}` is malformed: {why},"))
    }
}

pub fn head_and_body(clause: Term) -> (Term, Option<Term>) {
    match callable(clause) {
        Some((name, &[head, body])) if name == atom!(":-") => (head, Some(body)),
        _ => (clause, None),
    }
}

fn all_may_match(patterns: &[Term], terms: &[Term], depth: u32) -> bool {
    let may_match = |(&pattern, term): (&Term, &Term)| match (pattern.view(), term.view()) {
        (_, View::Unbound(_)) => true,
        _ if is_open(pattern) => true,
        (View::Int(_) | View::Atom(_), _) | (_, View::Int(_) | View::Atom(_)) => {
            pattern == term.resolve()
        }
        (View::List(a, b), View::List(c, d)) => all_may_match(&[a, b], &[c, d], depth - 1),
        // The module of a set is no part of it.
        (View::Struct(a), _) if a.functor().name() == Atom::SET => true,
        (View::Struct(a), View::Struct(b)) => {
            a.functor() == b.functor() && all_may_match(a.arguments(), b.arguments(), depth - 1)
        }
        _ => true,
    };
    depth == 0 || patterns.iter().zip(terms).all(may_match)
}
