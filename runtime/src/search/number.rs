//! Prolog's arithmetic, in which integers and floats mix.

use std::cmp::Ordering;
use std::f64::consts;

use crate::foreign::Fault;
use crate::ir::Comparison;
use crate::term::Term;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    Int(i64),
    Float(f64),
}

use Number::{Float, Int};

/// Why a function has no value.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Undefined {
    ZeroDivisor,
    Overflow,
    FloatOverflow,
    OutOfDomain,
    NeedsIntegers,
}

impl From<Undefined> for Fault {
    fn from(undefined: Undefined) -> Fault {
        match undefined {
            Undefined::ZeroDivisor => Fault::ZeroDivisor,
            Undefined::Overflow => Fault::Overflow,
            Undefined::FloatOverflow => Fault::Other("float overflow".into()),
            Undefined::OutOfDomain => Fault::Other("an undefined result".into()),
            Undefined::NeedsIntegers => Fault::Other("a float where an integer is needed".into()),
        }
    }
}

type Value = Result<Number, Undefined>;

impl Number {
    pub(crate) fn named(name: &[u8]) -> Option<Number> {
        Some(match name {
            b"pi" => Float(consts::PI),
            b"e" => Float(consts::E),
            b"inf" => Float(f64::INFINITY),
            b"epsilon" => Float(f64::EPSILON),
            b"max_integer" => Int(Term::MAX_INT),
            b"min_integer" => Int(Term::MIN_INT),
            _ => return None,
        })
    }

    fn float(self) -> f64 {
        match self {
            Int(value) => value as f64,
            Float(value) => value,
        }
    }

    pub(crate) fn satisfies(self, how: Comparison, other: Number) -> bool {
        match (self, other) {
            (Int(left), Int(right)) => how.holds(left, right),
            _ => how.holds(self.float(), other.float()),
        }
    }

    /// By value, and a float before the integer that it equals.
    pub(crate) fn standard_order(self, other: Number) -> Ordering {
        match (self, other) {
            (Int(left), Int(right)) => left.cmp(&right),
            (Float(left), Float(right)) => left.total_cmp(&right),
            (Float(left), Int(right)) => match left.total_cmp(&(right as f64)) {
                // The conversion may have rounded.
                Ordering::Equal => (left as i64).cmp(&right).then(Ordering::Less),
                order => order,
            },
            (Int(_), Float(_)) => other.standard_order(self).reverse(),
        }
    }
}

fn int(value: Option<i64>) -> Value {
    value.filter(|&value| Term::checked_int(value).is_some()).map(Int).ok_or(Undefined::Overflow)
}

/// An infinite result is an error unless an operand was infinite too.
fn float(value: f64, operands: &[Number]) -> Value {
    if value.is_nan() {
        Err(Undefined::OutOfDomain)
    } else if value.is_infinite() && operands.iter().all(|operand| operand.float().is_finite()) {
        Err(Undefined::FloatOverflow)
    } else {
        Ok(Float(value))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Unary {
    Plus,
    Negate,
    Abs,
    Sign,
    Complement,
    /// To an integer.
    Round(fn(f64) -> f64),
    Real(fn(f64) -> f64),
}

impl Unary {
    pub(crate) fn named(name: &[u8]) -> Option<Unary> {
        use Unary::{Real, Round};
        Some(match name {
            b"+" => Unary::Plus,
            b"-" => Unary::Negate,
            b"abs" => Unary::Abs,
            b"sign" => Unary::Sign,
            br"\" => Unary::Complement,
            b"integer" | b"round" => Round(f64::round),
            b"truncate" | b"int" => Round(f64::trunc),
            b"ceiling" => Round(f64::ceil),
            b"floor" => Round(f64::floor),
            b"float" => Real(|value| value),
            b"float_integer_part" => Real(f64::trunc),
            b"float_fractional_part" => Real(f64::fract),
            b"sqrt" => Real(f64::sqrt),
            b"exp" => Real(f64::exp),
            b"log" => Real(|value| if value > 0.0 { value.ln() } else { f64::NAN }),
            b"sin" => Real(f64::sin),
            b"cos" => Real(f64::cos),
            b"tan" => Real(f64::tan),
            b"asin" => Real(f64::asin),
            b"acos" => Real(f64::acos),
            b"atan" => Real(f64::atan),
            b"sinh" => Real(f64::sinh),
            b"cosh" => Real(f64::cosh),
            b"tanh" => Real(f64::tanh),
            _ => return None,
        })
    }

    pub(crate) fn apply(self, operand: Number) -> Value {
        match (self, operand) {
            (Unary::Plus, _) | (Unary::Round(_), Int(_)) => Ok(operand),
            (Unary::Negate, Int(value)) => int(Some(-value)),
            (Unary::Negate, Float(value)) => Ok(Float(-value)),
            (Unary::Abs, Int(value)) => int(Some(value.abs())),
            (Unary::Abs, Float(value)) => Ok(Float(value.abs())),
            (Unary::Sign, Int(value)) => Ok(Int(value.signum())),
            (Unary::Sign, Float(value)) => {
                Ok(Float(if value == 0.0 { value } else { value.signum() }))
            }
            (Unary::Complement, Int(value)) => Ok(Int(!value)),
            (Unary::Complement, Float(_)) => Err(Undefined::NeedsIntegers),
            (Unary::Round(round), Float(value)) => {
                int(value.is_finite().then(|| round(value) as i64))
            }
            (Unary::Real(function), _) => float(function(operand.float()), &[operand]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    /// Gives an integer only if that is exact.
    Divide,
    /// Rounds toward zero, and `Rem` is what it leaves.
    Quotient,
    Rem,
    /// Rounds down, and `Mod` is what it leaves.
    Div,
    Mod,
    Min,
    Max,
    Power,
    ShiftLeft,
    ShiftRight,
    And,
    Or,
    Xor,
    Gcd,
    Atan,
}

impl Binary {
    pub(crate) fn named(name: &[u8]) -> Option<Binary> {
        Some(match name {
            b"+" => Binary::Add,
            b"-" => Binary::Subtract,
            b"*" => Binary::Multiply,
            b"/" => Binary::Divide,
            b"//" => Binary::Quotient,
            b"rem" => Binary::Rem,
            b"div" => Binary::Div,
            b"mod" => Binary::Mod,
            b"min" => Binary::Min,
            b"max" => Binary::Max,
            b"**" | b"^" | b"pow" => Binary::Power,
            b"<<" => Binary::ShiftLeft,
            b">>" => Binary::ShiftRight,
            br"/\" => Binary::And,
            br"\/" => Binary::Or,
            b"xor" => Binary::Xor,
            b"gcd" => Binary::Gcd,
            b"atan" | b"atan2" => Binary::Atan,
            _ => return None,
        })
    }

    pub(crate) fn apply(self, left: Number, right: Number) -> Value {
        match (left, right) {
            (Int(left), Int(right)) => self.on_integers(left, right),
            _ => self.on_floats(left, right),
        }
    }

    fn on_integers(self, left: i64, right: i64) -> Value {
        use Binary::{Div, Divide, Mod, Power, Quotient, Rem};
        let rounds_down = || left % right != 0 && (left < 0) != (right < 0);
        int(match self {
            Binary::Add => Some(left + right),
            Binary::Subtract => Some(left - right),
            Binary::Multiply => left.checked_mul(right),
            Divide | Quotient | Rem | Div | Mod if right == 0 => {
                return Err(Undefined::ZeroDivisor);
            }
            Divide if left % right != 0 => return self.on_floats(Int(left), Int(right)),
            Divide | Quotient => Some(left / right),
            Rem => Some(left % right),
            Div => Some(left / right - i64::from(rounds_down())),
            Mod => Some(left % right + if rounds_down() { right } else { 0 }),
            Binary::Min => Some(left.min(right)),
            Binary::Max => Some(left.max(right)),
            Power => match (left, u32::try_from(right)) {
                (_, Ok(exponent)) => left.checked_pow(exponent),
                (1 | -1, _) => Some(if right % 2 == 0 { 1 } else { left }),
                (0, _) if right < 0 => return Err(Undefined::ZeroDivisor),
                _ if right > 0 => (left == 0).then_some(0),
                _ => return self.on_floats(Int(left), Int(right)),
            },
            Binary::ShiftLeft => shift(left, right),
            Binary::ShiftRight => shift(left, -right),
            Binary::And => Some(left & right),
            Binary::Or => Some(left | right),
            Binary::Xor => Some(left ^ right),
            Binary::Gcd => Some(gcd(left.abs(), right.abs())),
            Binary::Atan => return self.on_floats(Int(left), Int(right)),
        })
    }

    fn on_floats(self, left: Number, right: Number) -> Value {
        let (x, y) = (left.float(), right.float());
        let value = match self {
            Binary::Add => x + y,
            Binary::Subtract => x - y,
            Binary::Multiply => x * y,
            Binary::Divide if y == 0.0 => return Err(Undefined::ZeroDivisor),
            Binary::Divide => x / y,
            Binary::Min => return Ok(if y < x { right } else { left }),
            Binary::Max => return Ok(if y > x { right } else { left }),
            Binary::Power => x.powf(y),
            Binary::Atan => x.atan2(y),
            _ => return Err(Undefined::NeedsIntegers),
        };
        float(value, &[left, right])
    }
}

/// To the left, or for a negative count to the right.
fn shift(value: i64, count: i64) -> Option<i64> {
    match count {
        ..0 => Some(value >> (-count).min(63)),
        _ => i64::try_from(i128::from(value) << count.min(63)).ok(),
    }
}

fn gcd(left: i64, right: i64) -> i64 {
    if right == 0 { left } else { gcd(right, left % right) }
}
