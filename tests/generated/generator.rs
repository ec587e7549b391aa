//! What all parts of the generator of KL1 programs share.

use std::collections::BTreeSet;

use crate::dice::Dice;
use crate::signature::Signature;
use crate::text::words;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// Flat, with integers of 28 bits, and without what KLIC gets wrong or orders differently.
    Klic,
    Flat,
    /// The flat program of the same seed, with ornaments that must not change its result.
    Ornate,
}

/// How a predicate chooses its clause. Each rule has one module.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    Ghc,
    Cp,
}

impl Rule {
    pub fn module(self) -> &'static str {
        match self {
            Rule::Ghc => "main",
            Rule::Cp => "cp",
        }
    }
}

struct Definition {
    name: String,
    rule: Rule,
    clauses: String,
}

pub struct Generator {
    pub dice: Dice,
    pub dialect: Dialect,
    /// Of the present program's predicates that are complete.
    pub signatures: Vec<Signature>,
    /// Any use of priorities changes how a whole run goes, so some files have none.
    pub pragmas: &'static [&'static str],
    /// Each follows those that it calls, recursion aside.
    definitions: Vec<Definition>,
    predicates: usize,
    variables: usize,
}

impl Generator {
    pub fn new(mut dice: Dice, dialect: Dialect) -> Generator {
        let pragmas: [&[_]; 3] = [&[""], &["@node(1)"], &["@lower_priority", "@priority(9)"]];
        Generator {
            pragmas: pragmas[dice.below(pragmas.len())],
            dice,
            dialect,
            signatures: Vec::new(),
            definitions: Vec::new(),
            predicates: 0,
            variables: 0,
        }
    }

    /// Never, in a muted part.
    pub fn one_in(&mut self, rarity: usize) -> bool {
        self.dice.below(rarity) == 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.dice.below(choices.len())]
    }

    pub fn pragma(&mut self, rarity: usize) -> &'static str {
        let pragmas = self.pragmas;
        if self.one_in(rarity) { self.pick(pragmas) } else { "" }
    }

    /// Makes something that shrinking may replace by the simplest of its kind.
    pub fn part<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> T {
        self.part_if(true, make)
    }

    /// Makes something that shrinking may leave out.
    pub fn extra<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        self.part(|this| (!this.dice.is_muted()).then(|| make(this)))
    }

    /// Sometimes makes something, but only for the ornate dialect. No other choice depends on that.
    pub fn ornament<T>(&mut self, rarity: usize, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let is_wanted = self.one_in(rarity) && self.dialect == Dialect::Ornate;
        self.part_if(is_wanted, |this| (!this.dice.is_muted()).then(|| make(this)))
    }

    fn part_if<T>(&mut self, is_wanted: bool, make: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.dice.enter(is_wanted);
        let made = make(self);
        self.dice.leave(outer);
        made
    }

    /// For a new variable.
    pub fn name(&mut self) -> String {
        self.variables += 1;
        format!("_V{}", self.variables)
    }

    pub fn names(&mut self, count: usize) -> Vec<String> {
        (0..count).map(|_| self.name()).collect()
    }

    /// For a new predicate.
    pub fn predicate_name(&mut self, stem: &str) -> String {
        self.predicates += 1;
        format!("{stem}{}", self.predicates)
    }

    pub fn define(&mut self, name: &str, rule: Rule, clauses: String) {
        self.definitions.push(Definition { name: name.into(), rule, clauses });
    }

    /// Of the predicates under this rule that the goals can reach.
    pub fn clauses(&self, rule: Rule, goals: &str) -> String {
        let (mut mentioned, mut reached) = (BTreeSet::from_iter(words(goals)), Vec::new());
        for definition in self.definitions.iter().rev() {
            if mentioned.contains(&*definition.name) {
                mentioned.extend(words(&definition.clauses).filter(|it| !it.starts_with('_')));
                reached.extend((definition.rule == rule).then_some(&definition.clauses));
            }
        }
        reached.iter().rev().map(|clauses| format!("\n{clauses}")).collect()
    }
}
