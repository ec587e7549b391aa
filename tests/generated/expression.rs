//! Random expressions and terms.

use crate::generator::{Dialect, Generator};
use crate::scope::{Kind, Scope, VECTOR_LENGTH};

const FLOATS: [&str; 7] = ["0.0", "1.0", "0.5", "(-1.5)", "3.25", "1.0e300", "(-2.0)"];
pub const ATOMS: [&str; 9] = ["a", "b", "c", "d", "e", "i", "j", "k", "[]"];

/// An integer expression that does not overflow.
pub struct Int {
    pub text: String,
    /// No value of it is further from zero.
    bound: i128,
}

impl Int {
    fn new(text: String, bound: i128) -> Int {
        Int { text, bound }
    }

    fn constant(value: i128) -> Int {
        Int::new(format!("({value})"), value.abs())
    }

    fn apply(&self, operator: &str, right: &Int, bound: i128) -> Int {
        Int::new(format!("({} {operator} {})", self.text, right.text), bound)
    }
}

impl Generator {
    /// Of an integer, without its sign.
    fn bits(&self) -> i128 {
        if self.dialect == Dialect::Klic { 27 } else { 60 }
    }

    pub fn max_int(&self) -> i128 {
        (1 << self.bits()) - 1
    }

    /// KLIC cannot read its least integer.
    fn least_constant(&self) -> i128 {
        -self.max_int() - i128::from(self.dialect != Dialect::Klic)
    }

    /// The integers at which something overflows, or needs a longer instruction.
    pub fn edges(&self) -> [i128; 10] {
        let (max, half) = (self.max_int(), 2 << (self.bits() / 2));
        [max, max - 1, self.least_constant(), -max, max / 2 + 1, half, -half, 2 * half, 255, 256]
    }

    /// Mostly small, so that comparisons often meet their boundaries.
    pub fn int_constant(&mut self) -> i128 {
        if self.one_in(6) {
            self.pick(&self.edges())
        } else {
            (self.dice.below(12) as i128 + 3) % 12 - 3
        }
    }

    /// Leans toward the newest, so that results feed on each other.
    pub fn variable_of(&mut self, scope: &Scope, kind: Kind) -> Option<String> {
        let names = scope.names_of(kind);
        let oldest = if self.one_in(2) { 0 } else { names.len().saturating_sub(2) };
        self.dice.choice(&names[oldest..]).map(|name| name.to_string())
    }

    pub fn int(&mut self, scope: &Scope, depth: usize) -> Int {
        self.part(|this| this.any_int(scope, depth))
    }

    fn is_leaf(&mut self, depth: usize) -> bool {
        depth == 0 || self.dice.below(4) == 0
    }

    fn any_int(&mut self, scope: &Scope, depth: usize) -> Int {
        let (bits, max) = (self.bits(), self.max_int());
        if self.is_leaf(depth) {
            return match self.variable_of(scope, Kind::Int).filter(|_| !self.one_in(4)) {
                Some(name) => Int::new(name, max + 1),
                None => Int::constant(self.int_constant()),
            };
        }
        let (left, right) = (self.int(scope, depth - 1), self.int(scope, depth - 1));
        match self.pick(&["+", "+", "-", "-", "*", "/", "mod", "/\\", "\\/", "xor", "shift", "-x"])
        {
            operator @ ("+" | "-") => {
                let [left, right] = [left, right].map(|int| self.within(int, 1 << (bits - 2)));
                left.apply(operator, &right, left.bound + right.bound)
            }
            "*" => {
                let [left, right] = [left, right].map(|int| self.within(int, 1 << (bits / 2 - 1)));
                left.apply("*", &right, left.bound * right.bound)
            }
            "/" => {
                let left = self.within(left, max);
                left.apply("/", &self.divisor(right), left.bound)
            }
            "mod" => {
                let divisor = self.divisor(right);
                left.apply("mod", &divisor, divisor.bound)
            }
            "shift" => self.shift(left, right),
            "-x" => self.unary(left),
            bitwise => left.apply(bitwise, &right, 2 * left.bound.max(right.bound) + 1),
        }
    }

    /// The same expression if its bound is within the limit, which has at least a third of the bits.
    fn within(&mut self, int: Int, limit: i128) -> Int {
        if int.bound <= limit {
            return int;
        }
        let kept = self.bits() / 3;
        let (mask, dropped) = ((1 << kept) - 1, self.bits() - kept);
        let divided = ("/", 1 << dropped, mask + 1);
        let (operator, constant, bound) = self.pick(&[
            ("mod", 7, 6),
            ("mod", -1000, 999),
            ("/\\", 7, 7),
            ("/\\", mask, mask),
            divided,
            if self.dialect == Dialect::Klic { divided } else { (">>", dropped, mask + 1) },
        ]);
        int.apply(operator, &Int::constant(constant), bound)
    }

    fn divisor(&mut self, int: Int) -> Int {
        if self.one_in(2) {
            let (max, least) = (self.max_int(), self.least_constant());
            return Int::constant(self.pick(&[1, -1, 2, -2, 3, 4, 8, -7, 10, max, least]));
        }
        int.apply("\\/", &Int::constant(1), int.bound + 1)
    }

    fn shift(&mut self, value: Int, count: Int) -> Int {
        if self.dialect == Dialect::Klic {
            let masked = |int: Int, mask| int.apply("/\\", &Int::constant(mask), mask);
            return masked(value, 0xffff).apply(
                self.pick(&["<<", ">>"]),
                &masked(count, 7),
                1 << 23,
            );
        }
        if self.one_in(2) {
            let masked = count.apply("/\\", &Int::constant(63), 63);
            let count =
                if self.one_in(2) { masked } else { Int::constant(self.dice.below(66) as i128) };
            return value.apply(">>", &count, value.bound);
        }
        let (value, either_way) =
            (self.within(value, 1 << 28), count.apply("mod", &Int::constant(31), 30));
        value.apply(self.pick(&["<<", ">>"]), &either_way, value.bound << 30)
    }

    fn unary(&mut self, operand: Int) -> Int {
        let is_klic = self.dialect == Dialect::Klic;
        if !is_klic && self.one_in(3) {
            return Int::new(format!("\\({})", operand.text), operand.bound + 1);
        }
        let Int { text, bound } = self.within(operand, self.max_int());
        let text = if is_klic || self.one_in(2) {
            format!("-({text})")
        } else {
            format!("int(float({text}) * 0.75)")
        };
        Int::new(text, bound)
    }

    /// Infinities and NaN are among its values.
    pub fn float(&mut self, scope: &Scope, depth: usize) -> String {
        if self.is_leaf(depth) {
            let variable = self.variable_of(scope, Kind::Float).filter(|_| !self.one_in(5));
            return variable.unwrap_or_else(|| self.pick(&FLOATS).into());
        }
        let left = self.float(scope, depth - 1);
        match self.dice.below(8) {
            0 => format!("float({})", self.int(scope, 1).text),
            1 => format!("{}({left})", self.pick(&["-", "sqrt", "sin", "floor", "exp"])),
            2 => format!("pow({left}, {})", self.float(scope, 0)),
            _ => {
                let operator = self.pick(&["+", "+", "-", "*", "/"]);
                format!("({left} {operator} {})", self.float(scope, depth - 1))
            }
        }
    }

    /// An argument for a goal of a body.
    pub fn value(&mut self, scope: &Scope, kind: Kind, depth: usize) -> String {
        self.part(|this| {
            let variable = this.variable_of(scope, kind).filter(|_| depth == 0 || !this.one_in(3));
            variable.unwrap_or_else(|| this.new_value(scope, kind, depth.saturating_sub(1)))
        })
    }

    pub fn new_value(&mut self, scope: &Scope, kind: Kind, depth: usize) -> String {
        match kind {
            Kind::Int if !self.one_in(2) => self.int_constant().to_string(),
            Kind::Int => format!("~({})", self.int(scope, 1).text),
            Kind::Float if self.dice.below(3) == 0 => self.pick(&FLOATS).into(),
            Kind::Float => format!("$~({})", self.float(scope, 1)),
            Kind::List if self.dice.below(4) == 0 => "[]".into(),
            Kind::List => {
                let head = self.value(scope, Kind::Int, depth);
                format!("[{head}|{}]", self.value(scope, Kind::List, depth))
            }
            Kind::Vector => format!("{{{}}}", self.values(scope, &[Kind::Int; VECTOR_LENGTH], 0)),
            // The longer ones are updated in place.
            Kind::String => {
                let odd = if self.dialect == Dialect::Klic { "\\1\\2 z" } else { "\\0\\1\\377z" };
                let piece = self.pick(&["abcd", "abce", odd]);
                format!("\"{}\"", piece.repeat(self.pick(&[2, 17])))
            }
            Kind::Term => match self.dice.below(8) {
                4 => format!("f({})", self.value(scope, Kind::Term, depth)),
                5 => format!("g({})", self.values(scope, &[Kind::Term; 2], depth)),
                6 => format!("h({})", self.values(scope, &[Kind::Int, Kind::Term], depth)),
                7 => format!("{{{}}}", self.values(scope, &[Kind::Term; 2], depth)),
                _ => self.pick(&ATOMS).into(),
            },
            Kind::Never => "_".into(),
        }
    }

    fn values(&mut self, scope: &Scope, kinds: &[Kind], depth: usize) -> String {
        kinds.iter().map(|&kind| self.value(scope, kind, depth)).collect::<Vec<_>>().join(", ")
    }
}
