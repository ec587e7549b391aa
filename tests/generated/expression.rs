//! Random expressions and terms.

use crate::program::Generator;
use crate::scope::{Kind, Scope, VECTOR_LENGTH};

pub const MAX_INT: i128 = (1 << 60) - 1;
pub const MIN_INT: i128 = -(1 << 60);
const EDGES: [i128; 10] =
    [MAX_INT, MAX_INT - 1, MIN_INT, MIN_INT + 1, 1 << 59, 1 << 31, -(1 << 31), 1 << 32, 255, 256];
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
        Int { text, bound: bound.min(-MIN_INT) }
    }

    fn constant(value: i128) -> Int {
        Int::new(format!("({value})"), value.abs())
    }

    fn apply(&self, operator: &str, right: &Int, bound: i128) -> Int {
        Int::new(format!("({} {operator} {})", self.text, right.text), bound)
    }
}

impl Generator {
    /// Mostly small, so that comparisons often meet their boundaries.
    pub fn int_constant(&mut self) -> i128 {
        if self.one_in(6) { self.pick(&EDGES) } else { self.dice.i128(-3..9) }
    }

    /// Leans toward the newest, so that results feed on each other.
    pub fn variable_of(&mut self, scope: &Scope, kind: Kind) -> Option<String> {
        let names = scope.names_of(kind);
        let oldest = if self.one_in(2) { 0 } else { names.len().saturating_sub(2) };
        self.dice.choice(&names[oldest..]).map(|name| name.to_string())
    }

    pub fn int(&mut self, scope: &Scope, depth: usize) -> Int {
        if depth == 0 || self.one_in(4) {
            return match self.variable_of(scope, Kind::Int).filter(|_| !self.one_in(4)) {
                Some(name) => Int::new(name, -MIN_INT),
                None => Int::constant(self.int_constant()),
            };
        }
        let (left, right) = (self.int(scope, depth - 1), self.int(scope, depth - 1));
        match self.pick(&["+", "+", "-", "-", "*", "/", "mod", "/\\", "\\/", "xor", "shift", "-x"])
        {
            operator @ ("+" | "-") => {
                let (left, right) = (self.within(left, 1 << 58), self.within(right, 1 << 58));
                left.apply(operator, &right, left.bound + right.bound)
            }
            "*" => {
                let (left, right) = (self.within(left, 1 << 29), self.within(right, 1 << 29));
                left.apply("*", &right, left.bound * right.bound)
            }
            "/" => {
                let left = self.within(left, MAX_INT);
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

    /// The same expression if its bound is within the limit, which is at least 2^20.
    fn within(&mut self, int: Int, limit: i128) -> Int {
        if int.bound <= limit {
            return int;
        }
        let (operator, constant, bound) = self.pick(&[
            ("mod", 7, 6),
            ("mod", -1000, 999),
            ("/\\", 7, 7),
            ("/\\", 0xfffff, 0xfffff),
            (">>", 41, 1 << 19),
            ("/", 1 << 41, 1 << 19),
        ]);
        int.apply(operator, &Int::constant(constant), bound)
    }

    fn divisor(&mut self, int: Int) -> Int {
        if self.one_in(2) {
            return Int::constant(self.pick(&[1, -1, 2, -2, 3, 4, 8, -7, 10, MAX_INT, MIN_INT]));
        }
        int.apply("\\/", &Int::constant(1), int.bound + 1)
    }

    fn shift(&mut self, value: Int, count: Int) -> Int {
        if self.one_in(2) {
            let masked = count.apply("/\\", &Int::constant(63), 63);
            let count = if self.one_in(2) { masked } else { Int::constant(self.dice.i128(0..66)) };
            return value.apply(">>", &count, value.bound);
        }
        let (value, either_way) =
            (self.within(value, 1 << 28), count.apply("mod", &Int::constant(31), 30));
        value.apply(self.pick(&["<<", ">>"]), &either_way, value.bound << 30)
    }

    fn unary(&mut self, operand: Int) -> Int {
        if self.one_in(3) {
            return Int::new(format!("\\({})", operand.text), operand.bound + 1);
        }
        let Int { text, bound } = self.within(operand, MAX_INT);
        let text = if self.one_in(2) {
            format!("-({text})")
        } else {
            format!("int(float({text}) * 0.75)")
        };
        Int::new(text, bound)
    }

    /// Infinities and NaN are among its values.
    pub fn float(&mut self, scope: &Scope, depth: usize) -> String {
        if depth == 0 || self.one_in(4) {
            let variable = self.variable_of(scope, Kind::Float).filter(|_| !self.one_in(5));
            return variable.unwrap_or_else(|| self.pick(&FLOATS).into());
        }
        let left = self.float(scope, depth - 1);
        match self.dice.u8(..8) {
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
        let variable = self.variable_of(scope, kind).filter(|_| depth == 0 || !self.one_in(3));
        variable.unwrap_or_else(|| self.new_value(scope, kind, depth.saturating_sub(1)))
    }

    pub fn new_value(&mut self, scope: &Scope, kind: Kind, depth: usize) -> String {
        match kind {
            Kind::Int if self.one_in(2) => self.int_constant().to_string(),
            Kind::Int => format!("~({})", self.int(scope, 1).text),
            Kind::Float if self.one_in(3) => self.pick(&FLOATS).into(),
            Kind::Float => format!("$~({})", self.float(scope, 1)),
            Kind::List if self.one_in(4) => "[]".into(),
            Kind::List => {
                let head = self.value(scope, Kind::Int, depth);
                format!("[{head}|{}]", self.value(scope, Kind::List, depth))
            }
            Kind::Vector => format!("{{{}}}", self.values(scope, &[Kind::Int; VECTOR_LENGTH], 0)),
            // The longer ones are updated in place.
            Kind::String => {
                let piece = self.pick(&["abcd", "abce", "\\0\\1\\377z"]);
                format!("\"{}\"", piece.repeat(self.pick(&[2, 17])))
            }
            Kind::Term => match self.dice.u8(..8) {
                0 => format!("f({})", self.value(scope, Kind::Term, depth)),
                1 => format!("g({})", self.values(scope, &[Kind::Term; 2], depth)),
                2 => format!("h({})", self.values(scope, &[Kind::Int, Kind::Term], depth)),
                3 => format!("{{{}}}", self.values(scope, &[Kind::Term; 2], depth)),
                _ => self.pick(&ATOMS).into(),
            },
            Kind::Never => "_".into(),
        }
    }

    fn values(&mut self, scope: &Scope, kinds: &[Kind], depth: usize) -> String {
        kinds.iter().map(|&kind| self.value(scope, kind, depth)).collect::<Vec<_>>().join(", ")
    }
}
