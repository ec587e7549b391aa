//! The form in which programs reach the engines: what each clause tests, and what it then does.
//!
//! A clause works on numbered variables. Its predicate's arguments are the first of them; each test
//! reads variables that are set and may set new ones. In the body, a variable that neither the
//! arguments, the guard nor a [`Step::Build`] sets is a new logic variable.

mod expression;
pub(crate) mod key;
pub(crate) mod modes;
pub(crate) mod order;
mod race;
pub(crate) mod recursion;

pub use expression::{
    Comparison, Expr, FloatBinary, FloatExpr, FloatUnary, IntBinary, IntExpr, IntUnary,
};
pub use race::{Claim, Fallback, Mark, Race, Rival, Rule};

use crate::foreign::{Mode, Nature, Primitive, Process};
use crate::term::header::{Header, Kind};
use crate::term::{Atom, Functor, Tag, Term};

/// The most arguments that a predicate may have.
pub const MAX_ARITY: usize = 1000;

/// A predicate's place in its [`Program`](crate::Program).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PredicateId(pub u32);

impl PredicateId {
    /// The first number of those that are compiled at run time.
    pub(crate) const FIRST_ANNEXED: u32 = 1 << 31;

    #[inline]
    pub fn is_annexed(self) -> bool {
        self.0 >= Self::FIRST_ANNEXED
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A place in the source. The runtime only hands it back in reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Site(pub u32);

#[derive(Debug)]
pub struct Predicate {
    pub module: Atom,
    pub name: Atom,
    pub arity: usize,
    /// Whether [`Program::find`](crate::Program::find) knows it. False for those that the compiler
    /// makes up, which may share a name.
    pub public: bool,
    pub definition: Definition,
    /// Only for one that is defined by clauses.
    pub fallback: Option<Fallback>,
}

#[derive(Debug)]
pub enum Definition {
    Clauses(Vec<Clause>),
    /// One `:=` or `$:=` of a body. The expression's variables are the arguments, which it waits
    /// for; the last argument is not among them, and is unified with the value.
    Arithmetic(Expr),
    Primitive(&'static Primitive),
    Process(Process),
    /// Runs the predicate, which has one argument less. Once that goal and all its descendants have
    /// ended, the last argument is `[]`.
    Group(PredicateId),
    Race(Race),
    /// Runs the guard of one rival of a race, for as long as that does not have to wait. The last
    /// argument, after the goal's, is bound at once to the outcome: the list of the rival's locals
    /// if it has committed, `0` if it has failed, and else something to hand to the race.
    Attempt {
        race: PredicateId,
        rival: u32,
    },
    /// `(Left, Right, Done)`: makes all the bindings that unify two terms, or none. It waits until
    /// that is possible, and fails on a clash anywhere. Then `Done` is `[]`.
    AtomicUnification,
    /// A part of a unification that has had to wait. Only the runtime makes these.
    Unification,
}

impl Predicate {
    /// Whether a body runs it ahead of its ordinary goals, if its inputs allow.
    pub(crate) fn is_builtin(&self) -> bool {
        matches!(self.definition, Definition::Arithmetic(_) | Definition::Primitive(_))
    }

    pub(crate) fn is_daemon(&self) -> bool {
        matches!(&self.definition, Definition::Process(process) if process.daemon)
    }

    /// How a builtin treats an argument. Any other predicate takes it as it is.
    pub(crate) fn mode(&self, argument: usize) -> Mode {
        match &self.definition {
            Definition::Arithmetic(_) if argument + 1 == self.arity => Mode::Out,
            Definition::Arithmetic(_) => Mode::Wait,
            Definition::Primitive(primitive) => primitive.modes[argument],
            _ => Mode::Pass,
        }
    }

    /// Of a builtin.
    pub(crate) fn output_positions(&self) -> impl Iterator<Item = usize> {
        (0..self.arity).filter(|&position| self.mode(position) == Mode::Out)
    }

    pub fn clauses(&self) -> &[Clause] {
        match &self.definition {
            Definition::Clauses(clauses) => clauses,
            _ => &[],
        }
    }
}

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
}

impl Clause {
    /// What the head binds for its caller.
    pub(crate) fn claims(&self) -> &[Claim] {
        if let Some(Test::Claim(claims)) = self.guard.last() { claims } else { &[] }
    }

    /// The operand, or what it is a marked reference to.
    pub(crate) fn unmarked(&self, operand: Operand) -> Operand {
        let source = |step: &Step| match *step {
            Step::Mark { target, source, .. } if operand == Operand::Var(target) => Some(source),
            _ => None,
        };
        self.body.iter().find_map(source).unwrap_or(operand)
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

/// A variable of a clause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(pub u32);

impl Var {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The `count` variables that start with this one.
    pub fn and_following(self, count: usize) -> impl Iterator<Item = Var> {
        (self.0..self.0 + count as u32).map(Var)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    Var(Var),
    /// An immediate term, or a ground one from the program's [`Constants`](crate::Constants).
    Constant(Term),
}

impl Operand {
    pub fn var(self) -> Option<Var> {
        match self {
            Operand::Var(var) => Some(var),
            Operand::Constant(_) => None,
        }
    }
}

/// The top level of a term that has parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    List,
    Struct(Functor),
    Vector(u32),
}

impl Shape {
    pub fn parts(self) -> usize {
        match self {
            Shape::List => 2,
            Shape::Struct(functor) => functor.arity(),
            Shape::Vector(length) => length as usize,
        }
    }

    /// The tag of a new term of this shape, and the header that precedes its parts.
    #[inline]
    pub(crate) fn layout(self) -> (Tag, Option<Header>) {
        match self {
            Shape::List => (Tag::List, None),
            Shape::Struct(functor) => (Tag::Struct, Some(functor.0)),
            Shape::Vector(length) => {
                (Tag::Object, Some(Header::new(Kind::VECTOR, length as usize)))
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// Anything but an unbound variable.
    Bound,
    Integer,
    Atom,
    /// An integer or an atom.
    Atomic,
    Float,
    List,
    Vector,
    String,
}

/// A test waits for the variables that it reads, and fails on a wrong type or a zero divisor.
#[derive(Clone, Debug, PartialEq)]
pub enum Test {
    Is(Var, Type),
    /// Equal to an immediate term: an integer, an atom, a predicate or a module.
    Equals(Var, Term),
    /// Has this shape; the parts go to the new variables from `first` on.
    Unpack {
        subject: Var,
        shape: Shape,
        first: Var,
    },
    /// Equal at every depth.
    Same(Operand, Operand),
    CompareInts(Comparison, IntExpr, IntExpr),
    CompareFloats(Comparison, FloatExpr, FloatExpr),
    /// Sets a new variable to the value.
    Compute(Var, Expr),
    /// Sets a new variable to a constant.
    Set(Var, Term),
    /// Succeeds if the primitive does. Its outputs are new variables.
    Primitive(&'static Primitive, Vec<Operand>),
    /// The variable is unbound and has no mark. This test and the next two never fail: when they
    /// do not hold, the clause is in doubt, as if it waited. They need a [`Fallback`].
    Writable(Var),
    /// Takes all of these unbound variables at once, or none, so that nobody else can bind them. The
    /// body must then unify each. It is the last test, since it commits.
    Claim(Vec<Claim>),
    /// Stands for a clause that only the race can try.
    Doubt,
}

impl Test {
    pub(crate) fn has_effect(&self) -> bool {
        matches!(self, Test::Primitive(primitive, _) if primitive.nature == Nature::Effect)
    }

    /// Visits each variable that the test uses in arithmetic, with the type that it must have.
    pub(crate) fn for_each_number(&self, visit: &mut impl FnMut(Var, Type)) {
        match self {
            Test::CompareInts(_, left, right) => {
                [left, right].iter().for_each(|side| side.for_each_var(visit))
            }
            Test::CompareFloats(_, left, right) => {
                [left, right].iter().for_each(|side| side.for_each_var(visit))
            }
            Test::Compute(_, value) => value.for_each_var(visit),
            _ => {}
        }
    }

    pub(crate) fn for_each_input(&self, mut visit: impl FnMut(Var)) {
        match self {
            Test::Is(subject, _) | Test::Equals(subject, _) | Test::Unpack { subject, .. } => {
                visit(*subject);
            }
            Test::Same(left, right) => left.var().into_iter().chain(right.var()).for_each(visit),
            Test::CompareInts(..) | Test::CompareFloats(..) | Test::Compute(..) => {
                self.for_each_number(&mut |var, _| visit(var));
            }
            Test::Set(..) | Test::Writable(_) | Test::Claim(_) | Test::Doubt => {}
            Test::Primitive(primitive, operands) => {
                let inputs =
                    operands.iter().zip(primitive.modes).filter(|(_, mode)| **mode != Mode::Out);
                inputs.filter_map(|(operand, _)| operand.var()).for_each(visit);
            }
        }
    }

    pub(crate) fn for_each_output(&self, mut visit: impl FnMut(Var)) {
        match self {
            Test::Unpack { shape, first, .. } => first.and_following(shape.parts()).for_each(visit),
            Test::Compute(target, _) | Test::Set(target, _) => visit(*target),
            Test::Primitive(primitive, operands) => {
                let outputs =
                    operands.iter().zip(primitive.modes).filter(|(_, mode)| **mode == Mode::Out);
                outputs.filter_map(|(operand, _)| operand.var()).for_each(visit);
            }
            _ => {}
        }
    }
}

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
