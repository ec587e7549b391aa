//! The steps of a body.

use super::{Mark, Operand, PredicateId, Shape, Var};

/// A place in the source. The runtime only hands it back in reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site(pub u32);

#[derive(Clone, Debug)]
pub enum Step {
    /// Sets a variable that nothing has mentioned yet to a new term.
    Build {
        target: Var,
        shape: Shape,
        parts: Vec<Operand>,
    },
    /// Sets a variable that nothing has mentioned yet to a marked reference. It is placed like a `Build`.
    Mark {
        target: Var,
        mark: Mark,
        source: Operand,
    },
    Unify {
        left: Operand,
        right: Operand,
        site: Site,
    },
    Call {
        predicate: PredicateId,
        arguments: Vec<Operand>,
    },
    /// A goal with a pragma. `amount` is a constant integer, or a variable that the guard has
    /// found to be an integer.
    Spawn {
        predicate: PredicateId,
        arguments: Vec<Operand>,
        pragma: Pragma,
        amount: Operand,
    },
}

impl Step {
    /// The variable that it sets, if all that it does is to make a term.
    pub(crate) fn target(&self) -> Option<Var> {
        match *self {
            Step::Build { target, .. } | Step::Mark { target, .. } => Some(target),
            _ => None,
        }
    }

    /// Every variable that the step mentions, apart from its target.
    pub(crate) fn vars(&self) -> impl Iterator<Item = Var> + '_ {
        let (many, few): (&[Operand], _) = match self {
            Step::Build { parts, .. } => (parts, [None, None]),
            Step::Mark { source, .. } => (&[], [Some(*source), None]),
            Step::Unify { left, right, .. } => (&[], [Some(*left), Some(*right)]),
            Step::Call { arguments, .. } => (arguments, [None, None]),
            Step::Spawn { arguments, amount, .. } => (arguments, [Some(*amount), None]),
        };
        many.iter().copied().chain(few.into_iter().flatten()).filter_map(Operand::var)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pragma {
    Priority,
    LowerPriority,
    Node,
}
