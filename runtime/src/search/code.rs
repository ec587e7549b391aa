//! Compiled clauses, as both the interpreter and the native compiler read them.
//!
//! A clause is cut into *chunks* at its calls. A chunk works on temporaries, of which the predicate's
//! arguments are the first, and sets each of them once. What must outlive a call is saved in a *frame*:
//!
//! ```text
//! frame  | the caller's frame | where the caller goes on | slots … |
//! ```
//!
//! Frames lie on the heap, like terms. Their slots are filled in order, so the place where a clause goes on
//! tells how many hold anything.

use std::sync::{Arc, OnceLock};

use super::compile::Index;
use super::database::{Indicator, Place};
use super::engine::Builtin;
use super::number::{Binary, Number, Unary};
use super::terms::{Image, Shape, Word};
use crate::ir::Comparison;
use crate::term::Atom;

pub(super) const PARENT: usize = 0;
pub(super) const CONTINUATION: usize = 1;
pub(super) const SLOTS: usize = 2;

/// The number of a [`Point`] in its theory.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub(super) struct Label(pub(super) u32);

impl Label {
    pub(super) const EXHAUSTED: Label = Label(0);
    pub(super) const SOLVED: Label = Label(1);
    /// Where a call returns to under a bound on the depth. The frame's only slot holds the call's depth.
    pub(super) const ASCEND: Label = Label(2);

    pub(super) fn word(self) -> Word {
        Word::count(self.0 as usize)
    }

    pub(super) fn of(word: Word) -> Label {
        Label(word.index() as u32)
    }
}

/// Where a search can stand still, or pass between the interpreter and native code.
pub(super) enum Point {
    /// It has no choice point left.
    Exhausted,
    /// The query has succeeded. The frame's only slot holds what to give out.
    Solved,
    Enter(Procedure),
    /// The newest choice point is to be taken up.
    Retry {
        procedure: Label,
        arity: usize,
        attempt: Attempt,
        /// What the index had found of the first arguments.
        facts: Arc<[Fact]>,
    },
    /// A call has returned.
    Resume(Chunk),
}

pub(super) struct Procedure {
    pub(super) name: Indicator,
    /// Whether a call is a reduction: it is not the library's, and not made up for a control construct.
    pub(super) is_users: bool,
    /// Compiled at its first call.
    pub(super) body: OnceLock<Body>,
}

pub(super) enum Body {
    Clauses(Clauses),
    Builtin(Builtin),
    /// `call/N`, with the module before the goal.
    Call,
}

pub(super) struct Clauses {
    pub(super) clauses: Vec<Clause>,
    pub(super) index: Index,
}

/// What is known of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fact {
    Unknown,
    /// It was resolved when it was last looked at.
    Followed,
    /// A resolved variable that is unbound. This lasts until anything is bound.
    Unbound,
    /// Resolved, and no variable.
    Bound,
    /// The same, with this key in an index.
    Key(Word),
}

/// A clause to try, and what to try when that has failed.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub(super) clause: u32,
    pub(super) alternative: Option<Label>,
}

/// The ops before the neck run with no choice point, which a clause that fails there never needs.
pub(super) struct Clause {
    pub(super) first: Chunk,
    pub(super) neck: usize,
    /// Whether there is a cut at the neck.
    pub(super) commits: bool,
}

pub(super) struct Chunk {
    pub(super) ops: Box<[Op]>,
    pub(super) link: Link,
    /// Without one, it returns.
    pub(super) call: Option<(Label, Box<[Operand]>)>,
    pub(super) temporaries: usize,
    /// How many slots the clause's frame has, and how many are filled when this chunk starts.
    pub(super) slots: usize,
    pub(super) filled: usize,
    /// `None` in the library.
    pub(super) place: Option<Place>,
}

impl Chunk {
    /// That of [`Label::ASCEND`].
    pub(super) fn ascent() -> Chunk {
        let (ops, link) = (Box::default(), Link::Leave);
        Chunk { ops, link, call: None, temporaries: 0, slots: 1, filled: 1, place: None }
    }
}

/// What a chunk does about the frame when its ops have run.
pub(super) enum Link {
    /// The clause has no frame.
    None,
    /// Saves more temporaries, in a frame that it `opens` or has, and makes the call return to `next`.
    Keep { opens: bool, saves: Box<[Temporary]>, next: Label },
    /// Goes back to the caller's frame.
    Leave,
}

pub(super) type Temporary = u32;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Operand {
    Temporary(Temporary),
    Immediate(Word),
}

#[derive(Clone, Copy)]
pub(super) enum Part {
    Known(Operand),
    /// Takes what is there, or a new variable if the term is being built.
    New(Temporary),
}

pub(super) enum Op {
    Load(Temporary, usize),
    /// Empties a slot whose barrier no cut will use again.
    Forget(usize),
    Variable(Temporary),
    Paste(Temporary, Box<Image>),
    Build(Temporary, Shape, Box<[Part]>),
    /// Takes a term apart, or binds a variable to a new one.
    Match(Temporary, Shape, Box<[Part]>),
    Unify(Operand, Operand),
    Test(Type, Operand),
    Relate(Relation, Operand, Operand),
    Evaluate(Temporary, Expression),
    Compare(Comparison, Box<[Expression; 2]>),
    /// Notes the present level of the choice points, for a later `Cut`.
    Barrier(Temporary),
    Cut(Temporary),
    Fail,
    Raise(Box<str>),
    /// Raises the message for a goal that nothing defines.
    Undefined(Box<str>, Operand),
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Type {
    Variable,
    Bound,
    Integer,
    Float,
    Number,
    Atom,
    Atomic,
    Compound,
    Callable,
    /// A list cell.
    List,
    Vector,
    String,
}

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Relation {
    /// By the standard order.
    Order(Comparison),
    Clash,
}

/// A function keeps its name for the report of an error.
pub(super) enum Expression {
    Number(Number),
    /// Any term, which is evaluated in its turn.
    Term(Operand),
    Unary(Unary, Atom, Box<Expression>),
    Binary(Binary, Atom, Box<[Expression; 2]>),
}
