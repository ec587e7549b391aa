//! A predicate, and the ways in which one can be defined.

use super::{Clause, Expr, Fallback, Portrait, Race, Step};
use crate::foreign::{Mode, Primitive, Process};
use crate::term::Atom;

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
    /// `None` if it stands for no goal of the source, or if the program cannot ask.
    pub portrait: Option<Portrait>,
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
    /// A part of a unification that has had to wait. Only the runtime makes these, and the next.
    Unification,
    /// Runs the goals of a simulation one at a time.
    Stepper,
}

impl Predicate {
    /// One that is private, and has no fallback and no portrait.
    pub fn new(module: Atom, name: Atom, arity: usize, definition: Definition) -> Predicate {
        Predicate { module, name, arity, public: false, definition, fallback: None, portrait: None }
    }

    /// Visits the number of each predicate that its definition names.
    pub fn for_each_link(&mut self, mut visit: impl FnMut(&mut PredicateId)) {
        self.fallback.iter_mut().for_each(|fallback| visit(&mut fallback.race));
        match &mut self.definition {
            Definition::Clauses(clauses) => {
                for step in clauses.iter_mut().flat_map(|clause| &mut clause.body) {
                    if let Step::Call { predicate, .. } | Step::Spawn { predicate, .. } = step {
                        visit(predicate);
                    }
                }
            }
            Definition::Group(id) | Definition::Attempt { race: id, .. } => visit(id),
            Definition::Race(race) => {
                let rivals = race.rivals.iter_mut();
                rivals.flat_map(|rival| [&mut rival.guard, &mut rival.body]).for_each(visit);
            }
            Definition::Arithmetic(_)
            | Definition::Primitive(_)
            | Definition::Process(_)
            | Definition::AtomicUnification
            | Definition::Unification
            | Definition::Stepper => {}
        }
    }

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
