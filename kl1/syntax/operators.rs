//! Operator tables.

use std::sync::{Arc, LazyLock};

use kl1_runtime::Atom;
use rustc_hash::FxHashMap;

use OperatorType::{Fx, Fy, Xf, Xfx, Xfy, Yf, Yfx};

#[rustfmt::skip]
const STANDARD: &[(u16, OperatorType, &str)] = &[
    (1200, Xfx, ":- -->"),
    (1200, Fx,  ":- ?-"),
    (1150, Fx,  "public mode implicit local_implicit with_macro"),
    (1100, Xfy, "; |"),
    (1050, Xfy, "->"),
    (1000, Xfy, ","),
    (900,  Fy,  r"\+ spy nospy"),
    (800,  Xfy, ":"),
    (700,  Xfy, "@"),
    (700,  Xfx, r"= \= == \== =.. is := < > =< >= =:= =\= @< @> @=< @>="),
    (700,  Xfx, "<= => <== <<= += -= *= /= &< &> &=< &>= &<="),
    (700,  Xfx, r"$:= $< $> $=< $>= $<= $=:= $=\= $+= $-= $*= $/="),
    (700,  Xfx, r"$$:= $$< $$> $$=< $$>= $$<= $$=:= $$=\="),
    (500,  Yfx, r"+ - /\ \/ xor"),
    (500,  Fx,  "+ -"),
    (400,  Yfx, "* / // << >>"),
    (300,  Xfx, "mod"),
    (300,  Xfy, "**"),
    (300,  Fy,  "~ $~"),
    (200,  Xfy, "^"),
    (200,  Fx,  "&"),
    (150,  Xf,  "++ --"),
    (100,  Xfx, "#"),
    (100,  Fx,  "#"),
    (90,   Xfx, "::"),
    (80,   Fx,  "module"),
];

/// What a program's text has besides.
const SOURCE: &[(u16, OperatorType, &str)] = &[(950, Xfy, "&"), (400, Yfx, "rem div")];

/// Where Prolog differs from that.
#[rustfmt::skip]
const PROLOG: &[(u16, OperatorType, &str)] = &[
    (1150, Fx,  "dynamic discontiguous initialization multifile table"),
    (400,  Yfx, "mod"),
    (200,  Xfx, "**"),
    (200,  Xfy, ":"),
    (200,  Fy,  r"+ - \"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fixity {
    Prefix,
    Infix,
    Postfix,
}

/// `f` is the operator; an operand on a `y` side may have its priority, one on an `x` side not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OperatorType {
    Fx,
    Fy,
    Xfx,
    Xfy,
    Yfx,
    Xf,
    Yf,
}

impl OperatorType {
    pub fn named(name: &[u8]) -> Option<OperatorType> {
        Some(match name {
            b"fx" => Fx,
            b"fy" => Fy,
            b"xfx" => Xfx,
            b"xfy" => Xfy,
            b"yfx" => Yfx,
            b"xf" => Xf,
            b"yf" => Yf,
            _ => return None,
        })
    }

    pub fn fixity(self) -> Fixity {
        match self {
            Fx | Fy => Fixity::Prefix,
            Xfx | Xfy | Yfx => Fixity::Infix,
            Xf | Yf => Fixity::Postfix,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operator {
    pub priority: u16,
    pub kind: OperatorType,
}

impl Operator {
    /// The highest priority that its left operand may have.
    pub fn left_room(self) -> u16 {
        self.priority.saturating_sub(u16::from(!matches!(self.kind, Yfx | Yf)))
    }

    /// The highest priority that its right operand may have.
    pub fn right_room(self) -> u16 {
        self.priority.saturating_sub(u16::from(!matches!(self.kind, Xfy | Fy)))
    }
}

/// For each name, at most one operator of each fixity. A clone is cheap until it is changed.
#[derive(Clone, Debug, Default)]
pub struct Operators(Arc<FxHashMap<Atom, [Option<Operator>; 3]>>);

impl Operators {
    /// The room for a clause, and for anything in round brackets.
    pub const TERM_ROOM: u16 = 1200;
    /// The room for an argument or an element.
    pub const ARGUMENT_ROOM: u16 = 999;

    pub fn standard() -> Operators {
        static TABLE: LazyLock<Operators> = LazyLock::new(|| Operators::default().with(STANDARD));
        TABLE.clone()
    }

    /// Those of a program's text.
    pub fn source() -> Operators {
        static TABLE: LazyLock<Operators> = LazyLock::new(|| Operators::standard().with(SOURCE));
        TABLE.clone()
    }

    /// Those of a `.pl` file.
    pub fn prolog() -> Operators {
        static TABLE: LazyLock<Operators> = LazyLock::new(|| Operators::source().with(PROLOG));
        TABLE.clone()
    }

    fn with(mut self, table: &[(u16, OperatorType, &str)]) -> Operators {
        for &(priority, kind, names) in table {
            for name in names.split(' ') {
                self.add(Atom::new(name), Operator { priority, kind });
            }
        }
        self
    }

    /// Replaces the name's operator of the same fixity, if it has one.
    pub fn add(&mut self, name: Atom, operator: Operator) {
        let definitions = Arc::make_mut(&mut self.0).entry(name).or_default();
        definitions[operator.kind.fixity() as usize] = Some(operator);
    }

    pub fn remove(&mut self, name: Atom, fixity: Fixity) {
        if let Some(definitions) = Arc::make_mut(&mut self.0).get_mut(&name) {
            definitions[fixity as usize] = None;
        }
    }

    pub fn get(&self, name: Atom, fixity: Fixity) -> Option<Operator> {
        self.0.get(&name)?[fixity as usize]
    }

    /// The highest priority among all of the name's operators, or 0.
    pub fn highest_priority(&self, name: Atom) -> u16 {
        let definitions = self.0.get(&name).into_iter().flatten().flatten();
        definitions.map(|operator| operator.priority).max().unwrap_or(0)
    }
}
