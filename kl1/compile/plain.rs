//! Clauses with all notation spelled out: no macros, no argument pairs, and numbered variables.

use std::fmt;

use kl1_runtime::Atom;
use kl1_runtime::ir::{Pragma, Separator};

use crate::syntax::Span;
use crate::text::quoted_atom;

/// What tells one predicate from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name {
    pub module: Atom,
    pub name: Atom,
    pub arity: usize,
}

impl Name {
    const QUERY: &[u8] = b"--goal";

    /// That of the predicate which runs the goal from the command line.
    pub fn of_query(module: Atom, arity: usize) -> Name {
        Name { module, name: Atom::new(Self::QUERY), arity }
    }

    pub fn is_query(self) -> bool {
        self.name.name() == Self::QUERY
    }

    /// As `name/arity`.
    pub fn unqualified(self) -> String {
        format!("{}/{}", quoted_atom(self.name), self.arity)
    }
}

impl fmt::Display for Name {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", quoted_atom(self.module), self.unqualified())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// Unique within a clause and its conditionals.
    pub number: u32,
    /// For messages. The links of an argument pair all have its name.
    pub name: Option<Atom>,
}

/// A term that stands as an argument.
#[derive(Clone, Debug)]
pub struct Value {
    pub form: Form,
    pub span: Span,
    /// How many terms it consists of, if none of them is a variable.
    pub ground_size: Option<u32>,
}

#[derive(Clone, Debug)]
pub enum Form {
    Variable(Variable),
    Integer(i64),
    Atom(Atom),
    Float(f64),
    String(Vec<u8>),
    Predicate(Name),
    Module(Atom),
    Compound(Atom, Vec<Value>),
    /// At least one element, and the tail.
    List(Vec<Value>, Box<Value>),
    Vector(Vec<Value>),
}

impl Value {
    pub fn new(form: Form, span: Span) -> Value {
        let mut value = Value { form, span, ground_size: None };
        if value.variable().is_none() {
            let add = |size: u32, part: &Value| Some(size.saturating_add(part.ground_size?));
            let size = value.parts().try_fold(1, add);
            value.ground_size = size;
        }
        value
    }

    pub fn of(variable: Variable, span: Span) -> Value {
        Value::new(Form::Variable(variable), span)
    }

    pub fn cons(head: Value, tail: Value, span: Span) -> Value {
        Value::new(Form::List(vec![head], Box::new(tail)), span)
    }

    pub fn variable(&self) -> Option<Variable> {
        if let Form::Variable(variable) = self.form { Some(variable) } else { None }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Value> {
        let (parts, tail): (&[Value], _) = match &self.form {
            Form::Compound(_, parts) | Form::Vector(parts) => (parts, None),
            Form::List(elements, tail) => (elements, Some(&**tail)),
            _ => (&[], None),
        };
        parts.iter().chain(tail)
    }

    /// What is left of a list after `count` of its written elements.
    pub fn without_first(&self, count: usize) -> Value {
        match &self.form {
            Form::List(elements, tail) if count < elements.len() => {
                Value::new(Form::List(elements[count..].to_vec(), tail.clone()), self.span)
            }
            Form::List(_, tail) => Value::clone(tail),
            _ => self.clone(),
        }
    }

    /// Visits each occurrence of a variable, from the left.
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        match self.variable() {
            Some(variable) => visit(variable),
            None if self.ground_size.is_some() => {}
            None => self.parts().for_each(|part| part.each_variable(visit)),
        }
    }
}

/// Also a branch of a conditional, whose head stays empty until its arguments are known.
#[derive(Debug)]
pub struct Clause {
    pub separator: Separator,
    /// That of the head, or of a branch's guard.
    pub span: Span,
    pub head: Vec<Value>,
    pub guard: Vec<Guard>,
    pub body: Vec<Goal>,
}

impl Clause {
    /// Visits each occurrence of a variable, where those in one conditional count as one.
    pub fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        self.head.iter().for_each(|argument| argument.each_variable(visit));
        self.guard.iter().for_each(|guard| guard.each_variable(visit));
        self.body.iter().for_each(|goal| goal.each_variable(visit));
    }
}

#[derive(Debug)]
pub enum Guard {
    Unify(Unify),
    Assign(Assign),
    Test(Call),
    /// `generic:name(Inputs…):Outputs…`
    Method(Call, Vec<Value>),
    /// A disjunction, each side of which is a conjunction.
    Either(Vec<Vec<Guard>>),
}

impl Guard {
    fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        let mut visit_all = |value: &Value| value.each_variable(visit);
        match self {
            Guard::Unify(unify) => [&unify.left, &unify.right].into_iter().for_each(visit_all),
            Guard::Assign(assign) => assign.values().for_each(visit_all),
            Guard::Test(call) => call.arguments.iter().for_each(visit_all),
            Guard::Method(call, outputs) => {
                call.arguments.iter().chain(outputs).for_each(&mut visit_all)
            }
            Guard::Either(sides) => {
                sides.iter().flatten().for_each(|test| test.each_variable(visit))
            }
        }
    }
}

#[derive(Debug)]
pub enum Goal {
    Unify(Unify),
    Assign(Assign),
    Call(Call, Option<(Pragma, Value)>),
    Conditional(Conditional),
}

impl Goal {
    fn each_variable(&self, visit: &mut impl FnMut(Variable)) {
        let visit_all = |value: &Value| value.each_variable(visit);
        match self {
            Goal::Unify(unify) => [&unify.left, &unify.right].into_iter().for_each(visit_all),
            Goal::Assign(assign) => assign.values().for_each(visit_all),
            Goal::Call(call, pragma) => {
                let amount = pragma.iter().map(|(_, amount)| amount);
                call.arguments.iter().chain(amount).for_each(visit_all);
            }
            Goal::Conditional(conditional) => conditional.variables.iter().copied().for_each(visit),
        }
    }
}

#[derive(Debug)]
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
#[derive(Debug)]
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

#[derive(Debug)]
pub struct Call {
    pub target: Target,
    pub name: Atom,
    pub arguments: Vec<Value>,
    pub span: Span,
}

/// Where a call's name is looked up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// Among the builtins, and then in the caller's module.
    Unqualified,
    Module(Atom),
    /// Among the methods of its first argument.
    Method,
    /// `generic:new` of this class, which is not among the arguments.
    Class(Atom),
}

#[derive(Debug)]
pub struct Conditional {
    pub branches: Vec<Clause>,
    /// Each variable in any branch, once.
    pub variables: Vec<Variable>,
    pub span: Span,
}

/// A predicate that is defined by clauses.
#[derive(Debug)]
pub struct Procedure {
    pub name: Name,
    pub clauses: Vec<Clause>,
}
