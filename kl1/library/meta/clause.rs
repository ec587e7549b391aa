//! A clause as a module keeps it: a [frozen](super::frozen) term, and the code that it has been compiled to.

use kl1_runtime::ir::Separator;
use kl1_runtime::{Atom, Machine, Record, Stop, Term, View};

use super::frozen::{Frozen, Stand};
use super::grow;
use crate::compile::{Language, Late};
use crate::library::support::{Outcome, atom, count, error};
use crate::syntax::{Node, Operators, Span};
use crate::text::Printer;

const SEPARATORS: [Separator; 3] =
    [Separator::None, Separator::Otherwise, Separator::Alternatively];
/// How far into a head a quick look goes.
const GLANCE_DEPTH: u32 = 3;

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
        self.frozen().thaw(machine)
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
