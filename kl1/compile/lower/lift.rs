//! Making up a predicate for each conditional, computation, test and builtin of a body.
//!
//! One for each place in the text lets a goal that waits or fails be traced to its line.

use kl1_runtime::Atom;
use kl1_runtime::ir::{Definition, Operand, Pragma, PredicateId, Step, Test, Type, Var};
use rustc_hash::FxHashMap;

use super::clauses::plain_clause;
use super::{Lowering, portrait};
use crate::compile::arithmetic::{self, Operands};
use crate::compile::origin::Role;
use crate::compile::plain::{
    Assign, Call, Check, Clause, Condition, Conditional, Form, Goal, Guard, Numbers, Target, Unify,
    Value, Variable,
};
use crate::diagnostic::Diagnostic;

/// What is left of a body's goals.
pub enum Action {
    Unify(Unify),
    Call(PredicateId, Vec<Value>),
    Spawn(PredicateId, Vec<Value>, Pragma, i64),
}

impl Action {
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        let visit_all = |value: &Value| value.each_variable(visit);
        match self {
            Action::Unify(unify) => [&unify.left, &unify.right].into_iter().for_each(visit_all),
            Action::Call(_, values) | Action::Spawn(_, values, ..) => {
                values.iter().for_each(visit_all)
            }
        }
    }
}

/// How often each variable occurs in a clause, if it has a conditional or a sequence.
pub type Uses = FxHashMap<Variable, usize>;

pub fn count_uses(clause: &Clause) -> Uses {
    let has_parts = |goal: &Goal| matches!(goal, Goal::Conditional(_) | Goal::Sequence(_));
    let holds_such = |guard: &Guard| matches!(guard, Guard::Goal(goal) if has_parts(goal));
    let mut uses = Uses::default();
    if clause.body.iter().any(has_parts) || clause.guard.iter().any(|guard| guard.has(&holds_such))
    {
        clause.each_variable(&mut |variable| *uses.entry(variable).or_default() += 1);
    }
    uses
}

impl Lowering<'_> {
    pub(super) fn lift(&mut self, goals: Vec<Goal>, uses: &Uses) -> Vec<Action> {
        let mut actions = Vec::with_capacity(goals.len());
        for goal in goals {
            let action = match goal {
                Goal::Unify(unify) => Action::Unify(unify),
                Goal::Assign(assign) if assign.is_copy() => self.copy(assign),
                Goal::Assign(assign) => self.computation(assign),
                Goal::Test(check) => self.test(check),
                Goal::Call(call, pragma) => self.call(call, pragma),
                Goal::Conditional(conditional) => self.conditional(conditional, uses),
                Goal::Sequence(stages) => {
                    actions.extend(self.sequence(stages, uses));
                    continue;
                }
            };
            actions.push(action);
        }
        actions
    }

    fn conditional(&mut self, conditional: Conditional, uses: &Uses) -> Action {
        let Conditional { mut branches, variables, span } = conditional;
        let shared = variables.into_iter().filter(|variable| uses[variable] > 1);
        let arguments: Vec<_> = shared.map(|variable| Value::of(variable, span)).collect();
        for branch in &mut branches {
            branch.head.clone_from(&arguments);
        }
        let choice = self.reserve(arguments.len(), Role::Conditional(names(&arguments)), span);
        self.portray_conditional(&arguments);
        self.define(choice, branches);
        Action::Call(choice, arguments)
    }

    /// A test that stands as a goal fails if it does not hold.
    fn test(&mut self, Check { condition, name, arguments, span }: Check) -> Action {
        let builtin = Role::Builtin(Target::Unqualified);
        let mut inputs = Inputs::default();
        let test = match condition {
            Condition::Primitive(primitive) => {
                let definition = Definition::Primitive(primitive);
                let test = self.make_up(name, arguments.len(), definition, builtin, span);
                return Action::Call(test, arguments);
            }
            Condition::Never | Condition::UnknownMethod => None,
            Condition::Type(kind) => Some(Test::Is(Var(0), kind)),
            Condition::Comparison(Numbers::Integers, how) => {
                let mut side = |index: usize| arithmetic::integer(&arguments[index], &mut inputs);
                Some(Test::CompareInts(how, side(0), side(1)))
            }
            Condition::Comparison(Numbers::Floats, how) => {
                let mut side = |index: usize| arithmetic::float(&arguments[index], &mut inputs);
                Some(Test::CompareFloats(how, side(0), side(1)))
            }
        };
        self.unit.diagnostics.extend(inputs.diagnostics);
        let written = arguments;
        let (role, arguments) = match condition {
            Condition::Comparison(..) => (Role::Comparison(names(&inputs.values)), inputs.values),
            _ => (builtin, written.clone()),
        };
        let clause = test.map(|test| plain_clause(vec![test], Vec::new(), arguments.len()));
        let definition = Definition::Clauses(clause.into_iter().collect());
        let test = self.make_up(name, arguments.len(), definition, role, span);
        if let Condition::Comparison(..) = condition {
            self.portray_as(name, &Vec::from_iter(&written), &arguments);
        }
        Action::Call(test, arguments)
    }

    /// Passes on anything but a compound, which is surely an expression that was meant to be computed.
    fn copy(&mut self, Assign { result, expression, span, .. }: Assign) -> Action {
        let (input, output, site) = (Var(0), Var(1), self.site(span));
        let clause = |kind| {
            let pass_on =
                Step::Unify { left: Operand::Var(output), right: Operand::Var(input), site };
            plain_clause(vec![Test::Is(input, kind)], vec![pass_on], 2)
        };
        let kinds = [Type::Atomic, Type::Float, Type::String, Type::List, Type::Vector];
        let definition = Definition::Clauses(kinds.map(clause).into());
        let arguments = vec![expression, result];
        let role = Role::Arithmetic(names(&arguments[..1]));
        let copy = self.make_up(Atom::new(":="), arguments.len(), definition, role, span);
        self.portray_as(Atom::new(":="), &[&arguments[1], &arguments[0]], &arguments);
        Action::Call(copy, arguments)
    }

    fn computation(&mut self, Assign { numbers, result, expression, span }: Assign) -> Action {
        let name = match (numbers, &expression.form) {
            (Numbers::Integers, Form::Integer(_)) | (Numbers::Floats, Form::Float(_)) => {
                return Action::Unify(Unify { left: result, right: expression, span });
            }
            (Numbers::Integers, _) => Atom::new(":="),
            (Numbers::Floats, _) => Atom::new("$:="),
        };
        let mut inputs = Inputs::default();
        let definition =
            Definition::Arithmetic(arithmetic::expression(numbers, &expression, &mut inputs));
        self.unit.diagnostics.extend(inputs.diagnostics);
        let mut arguments = inputs.values;
        let role = Role::Arithmetic(names(&arguments));
        arguments.push(result);
        let computation = self.make_up(name, arguments.len(), definition, role, span);
        self.portray_as(name, &[&arguments[arguments.len() - 1], &expression], &arguments);
        Action::Call(computation, arguments)
    }

    fn call(&mut self, call: Call, pragma: Option<(Pragma, Value)>) -> Action {
        let callee = self.callee(&call);
        match pragma {
            None => Action::Call(callee, call.arguments),
            Some((pragma, Value { form: Form::Integer(amount), .. })) => {
                Action::Spawn(callee, call.arguments, pragma, amount)
            }
            Some((pragma, amount)) => self.spawn_once_known(callee, call, pragma, amount),
        }
    }

    /// A goal that waits for the amount of a pragma, and then starts the call.
    fn spawn_once_known(
        &mut self,
        callee: PredicateId,
        call: Call,
        pragma: Pragma,
        amount: Value,
    ) -> Action {
        let portrait = portrait::of_call(self.library, &call);
        let Call { name, mut arguments, span, .. } = call;
        let last = Var(arguments.len() as u32);
        let spawn = Step::Spawn {
            predicate: callee,
            arguments: Var(0).and_following(arguments.len()).map(Operand::Var).collect(),
            pragma,
            amount: Operand::Var(last),
        };
        arguments.push(amount);
        let clause =
            plain_clause(vec![Test::Is(last, Type::Integer)], vec![spawn], arguments.len());
        let definition = Definition::Clauses(vec![clause]);
        let waiter = self.make_up(name, arguments.len(), definition, Role::Pragma, span);
        self.portray_latest(portrait);
        Action::Call(waiter, arguments)
    }
}

fn names(values: &[Value]) -> Vec<Option<Atom>> {
    values.iter().map(|value| value.variable()?.name).collect()
}

/// The operands of an expression, as the arguments of its predicate.
#[derive(Default)]
struct Inputs {
    values: Vec<Value>,
    places: FxHashMap<Variable, Var>,
    diagnostics: Vec<Diagnostic>,
}

impl Operands for Inputs {
    fn operand(&mut self, value: &Value) -> Var {
        let next = Var(self.values.len() as u32);
        let place =
            value.variable().map_or(next, |variable| *self.places.entry(variable).or_insert(next));
        if place == next {
            self.values.push(value.clone());
        }
        place
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }
}
