//! The terms of a plain clause.

use kl1_runtime::Atom;
use kl1_runtime::ir::Mark;

use super::Name;
use crate::syntax::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// Unique within a clause and its conditionals.
    pub number: u32,
    /// For messages. The links of an argument pair all have its name.
    pub name: Option<Atom>,
}

impl Variable {
    /// The hidden last argument of code that is compiled at run time, which says what world it runs in.
    /// No variable of a text has its number.
    pub const PLACE: Variable = Variable { number: 0, name: None };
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
    Marked(Mark, Variable),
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
        if value.referent().is_none() {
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

    /// The variable that it is, with or without a mark.
    pub fn referent(&self) -> Option<Variable> {
        match self.form {
            Form::Variable(variable) | Form::Marked(_, variable) => Some(variable),
            _ => None,
        }
    }

    pub fn mark(&self) -> Option<Mark> {
        if let Form::Marked(mark, _) = self.form { Some(mark) } else { None }
    }

    /// Whether a mark that is `wanted` stands anywhere in it.
    pub fn has_mark(&self, wanted: fn(Mark) -> bool) -> bool {
        self.mark().is_some_and(wanted)
            || self.ground_size.is_none() && self.parts().any(|part| part.has_mark(wanted))
    }

    /// The same top level round other parts.
    pub fn map_parts(&self, mut map: impl FnMut(&Value) -> Value) -> Value {
        let mut all = |parts: &[Value]| parts.iter().map(&mut map).collect();
        let form = match &self.form {
            Form::Compound(name, arguments) => Form::Compound(*name, all(arguments)),
            Form::Vector(elements) => Form::Vector(all(elements)),
            Form::List(elements, tail) => Form::List(all(elements), Box::new(map(tail))),
            leaf => leaf.clone(),
        };
        Value::new(form, self.span)
    }

    /// Replaces each occurrence of a variable, together with its mark.
    pub fn map_variables(&self, map: &mut impl FnMut(Variable, &Value) -> Form) -> Value {
        match self.referent() {
            Some(variable) => Value::new(map(variable, self), self.span),
            None => self.map_parts(|part| part.map_variables(map)),
        }
    }

    pub fn remove_marks(&mut self) {
        if self.has_mark(|_| true) {
            *self = self.map_variables(&mut |variable, _| Form::Variable(variable));
        }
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
        match self.referent() {
            Some(variable) => visit(variable),
            None if self.ground_size.is_some() => {}
            None => self.parts().for_each(|part| part.each_variable(visit)),
        }
    }
}
