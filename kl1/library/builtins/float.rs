//! The methods of floats.

use std::ops::Range;

use kl1_runtime::ir::{Comparison, FloatBinary, FloatUnary, IntExpr};
use kl1_runtime::{Build, Primitive, Term, View};

use crate::library::support::{primitive, require};
use crate::text::{self, Style};

pub static NEW: &Primitive = primitive!(Pure, |machine, -float, +source| {
    *float = machine.float(match source.view() {
        View::Int(value) => value as f64,
        View::String(string) => leading_float(&string.bytes()),
        _ => return Err(source.is_not("an integer or a string")),
    })
});

pub fn method(name: &str, arity: usize) -> Option<&'static Primitive> {
    macro_rules! unary {
        ($operator:ident) => {
            primitive!(Pure, |machine, +operand, -result| {
                *result = machine.float(FloatUnary::$operator.apply(operand.to_float()?))
            })
        };
    }
    macro_rules! binary {
        ($operator:ident) => {
            primitive!(Pure, |machine, +left, +right, -result| {
                let value = FloatBinary::$operator.apply(left.to_float()?, right.to_float()?);
                *result = machine.float(value)
            })
        };
    }
    Some(match (name, arity) {
        ("add", 3) => binary!(Add),
        ("subtract", 3) => binary!(Subtract),
        ("multiply", 3) => binary!(Multiply),
        ("divide", 3) => binary!(Divide),
        ("pow", 3) => binary!(Power),
        ("plus", 2) => {
            primitive!(Pure, |_, +float, -same| *same = float.to_float().map(|_| float)?)
        }
        ("minus", 2) => unary!(Negate),
        ("sin", 2) => unary!(Sin),
        ("cos", 2) => unary!(Cos),
        ("tan", 2) => unary!(Tan),
        ("asin", 2) => unary!(Asin),
        ("acos", 2) => unary!(Acos),
        ("atan", 2) => unary!(Atan),
        ("sinh", 2) => unary!(Sinh),
        ("cosh", 2) => unary!(Cosh),
        ("tanh", 2) => unary!(Tanh),
        ("exp", 2) => unary!(Exp),
        ("log", 2) => unary!(Log),
        ("sqrt", 2) => unary!(Sqrt),
        ("ceil", 2) => unary!(Ceil),
        ("floor", 2) => unary!(Floor),
        ("int", 2) => primitive!(Pure, |_, +float, -integer| {
            *integer = Term::int(IntExpr::truncate(float.to_float()?)?)
        }),
        ("print", 2) => primitive!(Pure, |machine, +float, -string| {
            *string = machine.string(text::float(float.to_float()?, Style::Putt).as_bytes())
        }),
        _ => return None,
    })
}

/// The comparisons that only floats have. Strings have the other two as well.
pub fn comparison(name: &str) -> Option<&'static Primitive> {
    macro_rules! test {
        ($comparison:ident) => {
            primitive!(Pure, |_, +left, +right| {
                require(Comparison::$comparison.holds(left.to_float()?, right.to_float()?))?
            })
        };
    }
    Some(match name {
        "not_greater_than" => test!(LessOrEqual),
        "greater_than" => test!(Greater),
        "equal" => test!(Equal),
        "not_equal" => test!(NotEqual),
        _ => return None,
    })
}

/// As C's `atof`: the longest number at the start of the text, or 0.
fn leading_float(text: &[u8]) -> f64 {
    let text = &text[text.iter().take_while(|byte| matches!(byte, b' ' | b'\t'..=b'\r')).count()..];
    let after = |at: usize, marks: &[u8]| {
        at + usize::from(text.get(at).is_some_and(|byte| marks.contains(byte)))
    };
    let signed = |at: usize| after(at, b"+-");
    let digits = |at: usize, radix: u32| {
        at + text[at..].iter().take_while(|&&byte| char::from(byte).is_digit(radix)).count()
    };
    let mantissa_from = |at: usize, radix: u32| digits(after(digits(at, radix), b"."), radix);
    let parsed = |part: Range<usize>| str::from_utf8(text.get(part)?).ok()?.parse().ok();

    if let [b'0', b'x' | b'X', ..] = text[signed(0)..] {
        let start = signed(0) + "0x".len();
        let end = mantissa_from(start, 16);
        let has_power = matches!(text.get(end), Some(b'p' | b'P'));
        let power = has_power.then(|| parsed(end + 1..digits(signed(end + 1), 10))).flatten();
        let magnitude = hexadecimal(&text[start..end], power.unwrap_or(0.0));
        return if text[0] == b'-' { -magnitude } else { magnitude };
    }
    let mantissa = mantissa_from(signed(0), 10);
    let exponent = digits(signed(after(mantissa, b"eE")), 10);
    let word = signed(0) + "inf".len();
    [exponent, mantissa, word].into_iter().find_map(|end| parsed(0..end)).unwrap_or(0.0)
}

/// The digits, which may hold a point, times that power of two.
fn hexadecimal(mantissa: &[u8], power: f64) -> f64 {
    let whole_digits = mantissa.iter().take_while(|&&byte| byte != b'.').count();
    let digits = mantissa.iter().filter_map(|&byte| char::from(byte).to_digit(16));
    let worth = |place: usize| (power + 4.0 * (whole_digits as f64 - 1.0 - place as f64)).exp2();
    let nonzero = digits.enumerate().filter(|&(_, digit)| digit > 0);
    nonzero.fold(0.0, |sum, (place, digit)| sum + f64::from(digit) * worth(place))
}

#[cfg(test)]
mod tests {
    use super::leading_float;

    #[test]
    fn reads_as_much_of_a_number_as_there_is() {
        for (text, value) in [
            (" -2.5e3x", -2500.0),
            ("1e", 1.0),
            ("1e+", 1.0),
            (".5", 0.5),
            ("7.", 7.0),
            ("3-4", 3.0),
            ("-infinity", f64::NEG_INFINITY),
            ("\x0B2", 2.0),
            ("0x10", 16.0),
            ("0x1.8p1", 3.0),
            (" -0X.8", -0.5),
            ("0xfP-2g", 3.75),
            ("0x1p", 1.0),
            ("0x1.999999999999ap-4", 0.1),
            ("0x0p9999", 0.0),
            ("0x", 0.0),
            ("e5", 0.0),
            ("", 0.0),
        ] {
            assert_eq!(leading_float(text.as_bytes()), value, "{text}");
        }
    }
}
