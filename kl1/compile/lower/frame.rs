//! What the head, guard and body of one IR clause share.

use kl1_runtime::Functor;
use kl1_runtime::ir::{Operand, Shape, Var};
use rustc_hash::FxHashMap;

use crate::compile::plain::{Form, Value, Variable};

/// Where the variables of one IR clause are.
pub struct Frame {
    pub places: FxHashMap<Variable, Operand>,
    pub size: usize,
}

impl Frame {
    /// The first of `count` new IR variables.
    pub fn grow(&mut self, count: usize) -> Var {
        self.size += count;
        Var((self.size - count) as u32)
    }
}

/// The top level of a compound or a vector. A list is many cells, and has no one shape.
pub fn shape_of(value: &Value) -> Option<Shape> {
    match &value.form {
        Form::Compound(name, arguments) => {
            Some(Shape::Struct(Functor::new(*name, arguments.len())))
        }
        Form::Vector(elements) => Some(Shape::Vector(elements.len() as u32)),
        _ => None,
    }
}
