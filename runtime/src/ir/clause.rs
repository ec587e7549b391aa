//! A clause: a guard, and a body.

use super::{Claim, Operand, PredicateId, Step, Test, Var};

#[derive(Clone, Debug)]
pub struct Clause {
    /// What stands between this clause and the one above.
    pub separator: Separator,
    /// The head's tests and then the guard's, in order.
    pub guard: Vec<Test>,
    /// In the order of the text, each `Build` before any step that mentions its variable.
    pub body: Vec<Step>,
    /// How many variables it uses, the arguments included.
    pub variables: usize,
    /// Present if choosing it is a *reduction*: the commit of a user's goal to this clause of the
    /// source, counted from 1.
    pub number: Option<u32>,
}

impl Clause {
    /// What the head binds for its caller.
    pub(crate) fn claims(&self) -> &[Claim] {
        if let Some(Test::Claim(claims)) = self.guard.last() { claims } else { &[] }
    }

    /// The callee and the arguments of each goal that has no pragma.
    pub(crate) fn calls(&self) -> impl Iterator<Item = (PredicateId, &[Operand])> {
        self.body.iter().filter_map(|step| match step {
            Step::Call { predicate, arguments } => Some((*predicate, &arguments[..])),
            _ => None,
        })
    }

    /// The variables that the body mentions and that are new logic variables.
    pub(crate) fn fresh_vars(&self, arity: usize) -> impl Iterator<Item = Var> {
        let mut known = vec![false; self.variables.max(arity)];
        known[..arity].fill(true);
        for test in &self.guard {
            test.for_each_output(|var| known[var.index()] = true);
        }
        for step in &self.body {
            step.target().into_iter().for_each(|target| known[target.index()] = true);
        }
        let mentioned = self.body.iter().flat_map(Step::vars);
        mentioned.filter(move |var| !std::mem::replace(&mut known[var.index()], true))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    None,
    /// This clause and those below are tried once all above have failed.
    Otherwise,
    /// This clause and those below are tried once all above have failed or must wait.
    Alternatively,
}
