//! Predicates, their clauses, and the guards and goals in those.

use kl1_runtime::Atom;
use kl1_runtime::ir::{Pragma, Separator};
use rustc_hash::FxHashSet;

use super::{Check, Language, Name, Value, Variable};
use crate::syntax::Span;

/// Also a branch of a conditional, whose head stays empty until its arguments are known.
#[derive(Clone, Debug)]
pub struct Clause {
    pub separator: Separator,
    /// Where `otherwise` stands as its guard.
    pub otherwise: Option<Span>,
    /// That of the head, or of a branch's guard.
    pub span: Span,
    pub head: Vec<Value>,
    pub guard: Vec<Guard>,
    pub body: Vec<Goal>,
}

impl Clause {
    pub fn empty(span: Span) -> Clause {
        let (head, guard, body) = Default::default();
        Clause { separator: Separator::None, otherwise: None, span, head, guard, body }
    }

    /// Visits each occurrence of a variable, where those in one conditional count as one.
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        self.head.iter().for_each(|argument| argument.each_variable(visit));
        self.guard.iter().for_each(|guard| guard.each_variable(visit));
        self.body.iter().for_each(|goal| goal.each_variable(visit));
    }
}

#[derive(Clone, Debug)]
pub enum Guard {
    Unify(Unify),
    Assign(Assign),
    Test(Check),
    /// `generic:name(Inputs…):Outputs…`, until it is resolved to a test.
    Method(Call, Vec<Value>),
    /// A disjunction, each side of which is a conjunction.
    Either(Vec<Vec<Guard>>),
    /// Any call until names are resolved, and from then on what makes a guard deep.
    Goal(Goal),
    /// An argument and its pattern, in the head of a predicate that a guard has taken in.
    Match(Unify),
}

impl Guard {
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        match self {
            Guard::Either(sides) => {
                sides.iter().flatten().for_each(|test| test.each_variable(visit))
            }
            Guard::Goal(goal) => goal.each_variable(visit),
            _ => self.values().into_iter().for_each(|value| value.each_variable(visit)),
        }
    }

    /// None for a disjunction or a goal.
    pub fn values(&self) -> Vec<&Value> {
        match self {
            Guard::Unify(unify) | Guard::Match(unify) => vec![&unify.left, &unify.right],
            Guard::Assign(assign) => assign.values().collect(),
            Guard::Test(check) => check.arguments.iter().collect(),
            Guard::Method(call, outputs) => call.arguments.iter().chain(outputs).collect(),
            Guard::Either(_) | Guard::Goal(_) => Vec::new(),
        }
    }

    /// Whether it is wanted, or for a disjunction, whether anything in it is.
    pub fn has(&self, wanted: &impl Fn(&Guard) -> bool) -> bool {
        match self {
            Guard::Either(sides) => sides.iter().flatten().any(|guard| guard.has(wanted)),
            _ => wanted(self),
        }
    }

    /// Whether it is more than a flat test under the GHC rule.
    pub fn is_deep(&self) -> bool {
        self.has(&|guard| match guard {
            Guard::Goal(_) => true,
            _ => guard.values().iter().any(|value| value.has_mark(|_| true)),
        })
    }
}

#[derive(Clone, Debug)]
pub enum Goal {
    Unify(Unify),
    Assign(Assign),
    Test(Check),
    Call(Call, Option<(Pragma, Value)>),
    Conditional(Conditional),
    /// `A & B & …`, with at least two stages.
    Sequence(Vec<Stage>),
}

impl Goal {
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        let visit_all = |value: &Value| value.each_variable(visit);
        match self {
            Goal::Unify(unify) => [&unify.left, &unify.right].into_iter().for_each(visit_all),
            Goal::Assign(assign) => assign.values().for_each(visit_all),
            Goal::Test(check) => check.arguments.iter().for_each(visit_all),
            Goal::Call(call, pragma) => {
                let amount = pragma.iter().map(|(_, amount)| amount);
                call.arguments.iter().chain(amount).for_each(visit_all);
            }
            Goal::Conditional(conditional) => conditional.variables.iter().copied().for_each(visit),
            Goal::Sequence(stages) => {
                let goals = stages.iter().flat_map(|stage| &stage.goals);
                goals.for_each(|goal| goal.each_variable(visit));
            }
        }
    }
}

/// What stands on one side of a `&`.
#[derive(Clone, Debug)]
pub struct Stage {
    pub goals: Vec<Goal>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Unify {
    pub left: Value,
    pub right: Value,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbers {
    Integers,
    Floats,
}

/// `result := expression`, or the same with `$:=`.
#[derive(Clone, Debug)]
pub struct Assign {
    pub numbers: Numbers,
    pub result: Value,
    pub expression: Value,
    pub span: Span,
}

impl Assign {
    /// Whether the expression is a lone variable. KLIC then only unifies, whatever the type.
    pub fn is_copy(&self) -> bool {
        self.expression.variable().is_some()
    }

    fn values(&self) -> impl Iterator<Item = &Value> {
        [&self.result, &self.expression].into_iter()
    }
}

#[derive(Clone, Debug)]
pub struct Call {
    pub target: Target,
    pub name: Atom,
    pub arguments: Vec<Value>,
    pub span: Span,
}

/// Where a call's name is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Once names are resolved, this is left only of a builtin and of what is undefined.
    Unqualified,
    Module(Atom),
    /// In the library's module `prelude`, even if the program has one of that name.
    Prelude,
    /// Among the methods of its first argument.
    Method,
    /// `generic:new` of this class, which is not among the arguments.
    Class(Atom),
}

#[derive(Clone, Debug)]
pub struct Conditional {
    pub branches: Vec<Clause>,
    /// Each variable in any branch, once.
    pub variables: Vec<Variable>,
    pub span: Span,
}

impl Conditional {
    pub fn new(branches: Vec<Clause>, span: Span) -> Conditional {
        let (mut variables, mut seen) = (Vec::new(), FxHashSet::default());
        let mut note = |variable| variables.extend(seen.insert(variable).then_some(variable));
        branches.iter().for_each(|branch| branch.each_variable(&mut note));
        Conditional { branches, variables, span }
    }
}

/// A predicate that is defined by clauses.
#[derive(Clone, Debug)]
pub struct Procedure {
    pub name: Name,
    pub language: Language,
    pub clauses: Vec<Clause>,
}
