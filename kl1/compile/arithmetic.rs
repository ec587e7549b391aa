//! From terms to arithmetic expressions.

use kl1_runtime::ir::{
    Comparison, Expr, FloatBinary, FloatExpr, FloatUnary, IntBinary, IntExpr, IntUnary, Var,
};

use super::plain::{Form, Numbers, Value};
use crate::diagnostic::Diagnostic;
use crate::text::quoted_atom;

/// Where an expression gets its operands.
pub trait Operands {
    /// The variable that will hold a value. A constant comes here only if it is of the wrong type,
    /// which then shows at run time like that of any variable.
    fn operand(&mut self, value: &Value) -> Var;

    fn report(&mut self, diagnostic: Diagnostic);
}

pub fn expression(numbers: Numbers, value: &Value, operands: &mut dyn Operands) -> Expr {
    match numbers {
        Numbers::Integers => Expr::Int(integer(value, operands)),
        Numbers::Floats => Expr::Float(float(value, operands)),
    }
}

pub fn integer(value: &Value, operands: &mut dyn Operands) -> IntExpr {
    let mut inner = |part| Box::new(integer(part, operands));
    match (&value.form, operation(value)) {
        (&Form::Integer(constant), _) => IntExpr::Constant(constant),
        (_, (b"+", [only])) => *inner(only),
        (_, (b"-", [only])) => IntExpr::Unary(IntUnary::Negate, inner(only)),
        (_, (br"\", [only])) => IntExpr::Unary(IntUnary::Complement, inner(only)),
        (_, (b"int", [only])) => IntExpr::Truncate(Box::new(float(only, operands))),
        (_, (name, [left, right])) if let Some(operator) = integer_operator(name) => {
            IntExpr::Binary(operator, inner(left), inner(right))
        }
        _ => IntExpr::Var(leaf(Numbers::Integers, value, operands)),
    }
}

pub fn float(value: &Value, operands: &mut dyn Operands) -> FloatExpr {
    let mut inner = |part| Box::new(float(part, operands));
    match (&value.form, operation(value)) {
        (&Form::Float(constant), _) => FloatExpr::Constant(constant.to_bits()),
        (_, (b"+", [only])) => *inner(only),
        (_, (b"-", [only])) => FloatExpr::Unary(FloatUnary::Negate, inner(only)),
        (_, (b"float", [only])) => FloatExpr::Convert(Box::new(integer(only, operands))),
        (_, (name, [only])) if let Some(function) = float_function(name) => {
            FloatExpr::Unary(function, inner(only))
        }
        (_, (name, [left, right])) if let Some(operator) = float_operator(name) => {
            FloatExpr::Binary(operator, inner(left), inner(right))
        }
        _ => FloatExpr::Var(leaf(Numbers::Floats, value, operands)),
    }
}

fn operation(value: &Value) -> (&'static [u8], &[Value]) {
    match &value.form {
        Form::Compound(name, arguments) => (name.name(), arguments),
        _ => (b"", &[]),
    }
}

fn leaf(numbers: Numbers, value: &Value, operands: &mut dyn Operands) -> Var {
    let (kind, conversion) = match numbers {
        Numbers::Integers => ("an integer", "floats need `$:=` or `$<`, and `int(F)` converts one"),
        Numbers::Floats => ("a float", "write `2.0` for `2`; `float(I)` converts an integer"),
    };
    match &value.form {
        Form::Variable(_) | Form::Marked(..) => {}
        Form::Compound(name, arguments) => {
            let name = format!("{}/{}", quoted_atom(*name), arguments.len());
            let error = Diagnostic::error(format!("{name} is not {kind} operation"));
            operands.report(error.at(value.span).hint(operations(numbers)));
        }
        form => {
            let is_number = matches!(form, Form::Integer(_) | Form::Float(_));
            let warning =
                Diagnostic::warning(format!("this is not {kind}, so it cannot work here"));
            operands.report(warning.at(value.span).maybe_hint(is_number.then_some(conversion)));
        }
    }
    operands.operand(value)
}

fn operations(numbers: Numbers) -> &'static str {
    match numbers {
        Numbers::Integers => r"integers have + - * / mod /\ \/ xor \(X) << >> and int(Float)",
        Numbers::Floats => {
            "floats have + - * / pow sqrt exp log ceil floor, trigonometry, and float(Integer)"
        }
    }
}

pub fn integer_operator(name: &[u8]) -> Option<IntBinary> {
    Some(match name {
        b"+" => IntBinary::Add,
        b"-" => IntBinary::Subtract,
        b"*" => IntBinary::Multiply,
        b"/" => IntBinary::Divide,
        b"mod" => IntBinary::Modulo,
        br"/\" => IntBinary::And,
        br"\/" => IntBinary::Or,
        b"xor" => IntBinary::Xor,
        b"<<" => IntBinary::ShiftLeft,
        b">>" => IntBinary::ShiftRight,
        _ => return None,
    })
}

pub fn float_operator(name: &[u8]) -> Option<FloatBinary> {
    Some(match name {
        b"+" => FloatBinary::Add,
        b"-" => FloatBinary::Subtract,
        b"*" => FloatBinary::Multiply,
        b"/" => FloatBinary::Divide,
        b"pow" => FloatBinary::Power,
        _ => return None,
    })
}

pub fn float_function(name: &[u8]) -> Option<FloatUnary> {
    Some(match name {
        b"sin" => FloatUnary::Sin,
        b"cos" => FloatUnary::Cos,
        b"tan" => FloatUnary::Tan,
        b"asin" => FloatUnary::Asin,
        b"acos" => FloatUnary::Acos,
        b"atan" => FloatUnary::Atan,
        b"sinh" => FloatUnary::Sinh,
        b"cosh" => FloatUnary::Cosh,
        b"tanh" => FloatUnary::Tanh,
        b"exp" => FloatUnary::Exp,
        b"log" => FloatUnary::Log,
        b"sqrt" => FloatUnary::Sqrt,
        b"ceil" => FloatUnary::Ceil,
        b"floor" => FloatUnary::Floor,
        _ => return None,
    })
}

/// The meaning of a test with this name and two arguments.
pub fn comparison(name: &[u8]) -> Option<(Numbers, Comparison)> {
    let (numbers, name) = match name {
        [b'$', symbols @ ..] if !symbols.iter().any(u8::is_ascii_alphabetic) => {
            (Numbers::Floats, symbols)
        }
        _ => (Numbers::Integers, name),
    };
    let comparison = match name {
        b"<" | b"less_than" => Comparison::Less,
        b"=<" | b"not_greater_than" => Comparison::LessOrEqual,
        b">" | b"greater_than" => Comparison::Greater,
        b">=" | b"not_less_than" => Comparison::GreaterOrEqual,
        b"=:=" | b"equal" => Comparison::Equal,
        br"=\=" | b"not_equal" => Comparison::NotEqual,
        _ => return None,
    };
    Some((numbers, comparison))
}
