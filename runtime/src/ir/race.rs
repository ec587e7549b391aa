//! Clauses that bind their caller's variables, or whose guards call predicates.
//!
//! Such a predicate is compiled twice. Its [`Race`] has the exact meaning of every clause, at the
//! price of a scope for each. In front of that stand ordinary flat clauses for the usual cases, and
//! wherever those would have to wait, the goal takes its [`Fallback`] to the race.

use super::{PredicateId, Var};

/// What happens when a guard needs to bind a variable of its caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// It waits.
    Ghc,
    /// It binds a private copy, which is published at commit.
    Cp,
}

/// Runs its rivals' guards side by side, and commits to one that succeeds.
///
/// Its arguments are the goal's, the number of the first rival that is still in the running, and
/// either `[]` or the undecided outcome of that rival's [attempt](super::Definition::Attempt).
#[derive(Debug)]
pub struct Race {
    pub rule: Rule,
    pub rivals: Vec<Rival>,
}

impl Race {
    /// How many arguments it has beyond the goal's.
    pub const EXTRA_ARGUMENTS: usize = 2;

    /// Whether it chooses among the clauses of a user's predicate.
    pub(crate) fn is_numbered(&self) -> bool {
        self.rivals.iter().any(|rival| rival.number.is_some())
    }
}

/// One clause of a [`Race`].
#[derive(Debug)]
pub struct Rival {
    /// Whether this clause and those below start only once all above have failed.
    pub is_otherwise: bool,
    /// Matches the head and runs the guard, in a new scope. It takes the goal's arguments and then
    /// the locals, and has succeeded when all of its goals have ended.
    pub guard: PredicateId,
    /// Runs after commit, with the same arguments.
    pub body: PredicateId,
    /// How many new variables the guard shares with the body.
    pub locals: usize,
    /// The arguments for which the head has a term that is not a variable.
    pub patterns: Vec<usize>,
    /// The arguments for which it has a variable that also occurs elsewhere in the head. Of a
    /// variable's occurrences as a whole argument, the first may be left out.
    pub repeats: Vec<usize>,
    /// That of its clause in the source, if its failure is that clause's.
    pub number: Option<u32>,
}

/// Where a goal goes when its flat clauses are in doubt: none can commit, and one would wait or meets
/// an error. If all have plainly failed, so has the goal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fallback {
    pub race: PredicateId,
    /// The rivals before this one are known to have failed.
    pub first: u32,
}

/// An output of a head under the CP rule; see [`Test::Claim`](super::Test::Claim).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Claim {
    pub output: Var,
    /// The variable that the body unifies it with, unless that is a term which is not a variable.
    pub alias: Option<Var>,
}

/// What is written after a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mark {
    /// `X?`
    ReadOnly,
    /// `X^`, granted by the scope in which the step runs.
    WriteEarly,
}
