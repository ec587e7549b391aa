//! How a goal of a search can go wrong.

use crate::foreign::Fault;
use crate::search::database::Place;
use crate::search::terms::Word;

/// An error, which ends the search if Prolog would get to it.
pub(crate) struct Problem {
    pub(crate) complaint: Complaint,
    /// The goal or the operation that has it.
    pub(crate) culprit: Option<Word>,
    pub(crate) place: Option<Place>,
}

pub(crate) enum Complaint {
    Type {
        expected: &'static str,
        found: Word,
    },
    /// Nothing defines this goal.
    Undefined {
        message: String,
        goal: Word,
    },
    /// This goal lies beyond a simulation's bound on the depth.
    TooDeep(Word),
    /// One that holds no term.
    Other(Fault),
}

impl Complaint {
    /// The term that it is about, if any.
    pub(crate) fn subject(&self) -> Option<Word> {
        match *self {
            Complaint::Type { found, .. } => Some(found),
            Complaint::Undefined { goal, .. } | Complaint::TooDeep(goal) => Some(goal),
            Complaint::Other(_) => None,
        }
    }
}

/// Why a goal has not succeeded.
pub(crate) enum Miss {
    Fail,
    Problem(Box<Problem>),
}

impl Miss {
    #[cold]
    pub(super) fn of(complaint: Complaint, culprit: Option<Word>) -> Miss {
        Miss::Problem(Box::new(Problem { complaint, culprit, place: None }))
    }

    pub(super) fn expected(expected: &'static str, found: Word) -> Miss {
        Miss::of(Complaint::Type { expected, found }, None)
    }

    #[cold]
    pub(super) fn undefined(message: &str, goal: Word) -> Miss {
        Miss::of(Complaint::Undefined { message: message.into(), goal }, None)
    }

    pub(super) fn saying(message: impl Into<String>) -> Miss {
        Miss::of(Complaint::Other(Fault::Other(message.into())), None)
    }
}

pub(crate) type Outcome<T = ()> = Result<T, Miss>;

#[inline]
pub(super) fn require(condition: bool) -> Outcome {
    if condition { Ok(()) } else { Err(Miss::Fail) }
}
