//! The goals that stand for arithmetic: `:=`, `is`, `$:=`, and named forms such as `add/3`.

use kl1_runtime::Atom;

use crate::compile::arithmetic::float_function;
use crate::compile::plain::{Assign, Call, Form, Numbers, Value};

/// Whether KLIC computes a goal of this name, even where the module defines it.
pub fn is_builtin_arithmetic(call: &Call) -> bool {
    call.name.name() != b"is" && meaning(call.name.name(), call.arguments.len()).is_some()
}

/// The call as an assignment, if it is one.
pub fn assignment(mut call: Call) -> Result<Assign, Call> {
    let Some((numbers, operator)) = meaning(call.name.name(), call.arguments.len()) else {
        return Err(call);
    };
    let span = call.span;
    let (result, expression) = match operator {
        None => (call.arguments.remove(0), call.arguments.remove(0)),
        Some(operator) => {
            let result = call.arguments.remove(call.arguments.len() - 1);
            (result, Value::new(Form::Compound(Atom::new(operator), call.arguments), span))
        }
    };
    Ok(Assign { numbers, result, expression, span })
}

/// Which numbers a goal works on, and which operator it names.
pub fn meaning(name: &'static [u8], arity: usize) -> Option<(Numbers, Option<&'static [u8]>)> {
    let operator: &[u8] = match (name, arity) {
        (b":=" | b"is", 2) => return Some((Numbers::Integers, None)),
        (b"$:=", 2) => return Some((Numbers::Floats, None)),
        (b"modulo", 3) => b"mod",
        (b"and", 3) => br"/\",
        (b"or", 3) => br"\/",
        (b"exclusive_or", 3) => b"xor",
        (b"shift_left", 3) => b"<<",
        (b"shift_right", 3) => b">>",
        (b"complement", 2) => br"\",
        (b"floating_point_to_integer", 2) => b"int",
        _ => match name.strip_prefix(b"floating_point_") {
            Some(name) => return Some((Numbers::Floats, Some(float_operator(name, arity)?))),
            None => common_operator(name, arity)?,
        },
    };
    Some((Numbers::Integers, Some(operator)))
}

fn float_operator(name: &'static [u8], arity: usize) -> Option<&'static [u8]> {
    match (name, arity) {
        (b"power", 3) => Some(b"pow"),
        (_, 2) if float_function(name).is_some() => Some(name),
        _ => common_operator(name, arity),
    }
}

fn common_operator(name: &[u8], arity: usize) -> Option<&'static [u8]> {
    Some(match (name, arity) {
        (b"add", 3) | (b"plus", 2) => b"+",
        (b"subtract", 3) | (b"minus", 2) => b"-",
        (b"multiply", 3) => b"*",
        (b"divide", 3) => b"/",
        _ => return None,
    })
}
