//! The tests that need no predicate.

use kl1_runtime::ir::{Comparison, Type};
use kl1_runtime::{Atom, Mode, Nature, Primitive};

use super::{Numbers, Value};
use crate::compile::Catalogue;
use crate::compile::arithmetic::comparison;
use crate::syntax::Span;

/// A test and its arguments, in a guard or as a goal.
#[derive(Clone, Debug)]
pub struct Check {
    pub condition: Condition,
    pub name: Atom,
    pub arguments: Vec<Value>,
    pub span: Span,
}

impl Check {
    pub fn wait(variable: Value) -> Check {
        let (condition, span) = (Condition::Type(Type::Bound), variable.span);
        Check { condition, name: Atom::new("wait"), arguments: vec![variable], span }
    }

    pub fn has_outputs(&self) -> bool {
        (0..self.arguments.len()).any(|position| self.condition.is_output(position))
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Condition {
    Type(Type),
    Comparison(Numbers, Comparison),
    Primitive(&'static Primitive),
    /// `fail`
    Never,
    /// A guard method that no class has.
    UnknownMethod,
}

impl Condition {
    pub fn named(name: Atom, arity: usize, library: &dyn Catalogue) -> Option<Condition> {
        Some(match (name.name(), arity) {
            (b"fail", 0) => Condition::Never,
            (name, 1) if let Some(kind) = tested_type(name) => Condition::Type(kind),
            (name, 2) if let Some((numbers, how)) = comparison(name) => {
                Condition::Comparison(numbers, how)
            }
            (name, _) => Condition::Primitive(library.guard(str::from_utf8(name).ok()?, arity)?),
        })
    }

    pub fn is_output(self, position: usize) -> bool {
        matches!(self, Condition::Primitive(primitive) if primitive.modes[position] == Mode::Out)
    }

    /// Whether it writes something, or looks at a variable without waiting.
    pub fn has_effect(self) -> bool {
        matches!(self, Condition::Primitive(primitive) if primitive.nature == Nature::Effect)
    }
}

fn tested_type(name: &[u8]) -> Option<Type> {
    Some(match name {
        b"wait" => Type::Bound,
        b"integer" => Type::Integer,
        b"atom" => Type::Atom,
        b"atomic" => Type::Atomic,
        b"float" => Type::Float,
        b"list" => Type::List,
        b"vector" => Type::Vector,
        b"string" => Type::String,
        _ => return None,
    })
}
