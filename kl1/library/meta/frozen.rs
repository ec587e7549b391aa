//! *Frozen* terms: copies that have numbers for their variables, and so never change.
//!
//! A *hole* stays what it is, a read-only reference to the outside.

use kl1_runtime::ir::Mark;
use kl1_runtime::{Build, Machine, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{fields, functor};
use crate::library::support::count;

const MARKS: [Option<Mark>; 3] = [None, Some(Mark::ReadOnly), Some(Mark::WriteEarly)];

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

impl Frozen {
    /// A copy with new variables.
    pub fn thaw(self, machine: &mut Machine) -> Term {
        let Frozen { term, variables } = self;
        let mut variables = vec![None; variables];
        machine.rebuild(term, |machine, part| match Stand::of(part)? {
            Stand::Hole(hole) => Some(hole),
            Stand::Variable(number, mark) => {
                let variable = *variables[number].get_or_insert_with(|| machine.variable());
                Some(mark.map_or(variable, |mark| machine.mark(variable, mark)))
            }
        })
    }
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
