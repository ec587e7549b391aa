//! The goals that the compiler knows by name, and makes no call for.

use crate::ir::Comparison;
use crate::search::code::{Relation, Type};

/// A construct whose arguments are goals, or one of the goals that only steer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    True,
    Fail,
    Cut,
    And,
    Or,
    IfThen,
    Qualified,
    Not,
    Once,
    ForAll,
    FindAll,
}

impl Control {
    pub(crate) fn named(name: &[u8], arity: usize) -> Option<Control> {
        Some(match (name, arity) {
            (b"true", 0) => Control::True,
            (b"fail" | b"false", 0) => Control::Fail,
            (b"!", 0) => Control::Cut,
            (b"," | b"&", 2) => Control::And,
            (b";", 2) => Control::Or,
            (b"->", 2) => Control::IfThen,
            (b":", 2) => Control::Qualified,
            (br"\+" | b"not", 1) => Control::Not,
            (b"once", 1) => Control::Once,
            (b"forall", 2) => Control::ForAll,
            (b"findall", 3) => Control::FindAll,
            _ => return None,
        })
    }

    /// Whether a module's own predicate of this name is ignored.
    pub(crate) fn is_fixed(name: &[u8], arity: usize) -> bool {
        matches!((name, arity), (b"true" | b"!", 0) | (b"," | b"&" | b";" | b"->" | b":" | b"=", 2))
    }

    pub(crate) fn takes_goal_at(self, position: usize) -> bool {
        !matches!(self, Control::Qualified | Control::FindAll) || position == 1
    }

    /// Whether a cut in the goal at this position reaches no further than that goal.
    pub(crate) fn keeps_cut_in(self, position: usize) -> bool {
        match self {
            Control::Not | Control::Once | Control::ForAll | Control::FindAll => true,
            _ => (self, position) == (Control::IfThen, 0),
        }
    }
}

/// A builtin that is an op of its caller.
#[derive(Clone, Copy)]
pub(crate) enum Inline {
    Unify,
    Test(Type),
    Relate(Relation),
    Evaluate,
    Compare(Comparison),
}

impl Inline {
    pub(crate) fn named(name: &[u8], arity: usize) -> Option<Inline> {
        use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let order = |how| Inline::Relate(Relation::Order(how));
        Some(match (name, arity) {
            (b"var", 1) => Inline::Test(Type::Variable),
            (b"nonvar", 1) => Inline::Test(Type::Bound),
            (b"integer", 1) => Inline::Test(Type::Integer),
            (b"float", 1) => Inline::Test(Type::Float),
            (b"number", 1) => Inline::Test(Type::Number),
            (b"atom", 1) => Inline::Test(Type::Atom),
            (b"atomic", 1) => Inline::Test(Type::Atomic),
            (b"compound", 1) => Inline::Test(Type::Compound),
            (b"callable", 1) => Inline::Test(Type::Callable),
            (b"list", 1) => Inline::Test(Type::List),
            (b"vector", 1) => Inline::Test(Type::Vector),
            (b"string", 1) => Inline::Test(Type::String),
            (b"=", 2) => Inline::Unify,
            (br"\=", 2) => Inline::Relate(Relation::Clash),
            (b"==", 2) => order(Equal),
            (br"\==", 2) => order(NotEqual),
            (b"@<", 2) => order(Less),
            (b"@=<", 2) => order(LessOrEqual),
            (b"@>", 2) => order(Greater),
            (b"@>=", 2) => order(GreaterOrEqual),
            (b"is" | b":=" | b"$:=", 2) => Inline::Evaluate,
            (_, 2) => Inline::Compare(match name.strip_prefix(b"$").unwrap_or(name) {
                b"=:=" => Equal,
                br"=\=" => NotEqual,
                b"<" => Less,
                b"=<" => LessOrEqual,
                b">" => Greater,
                b">=" => GreaterOrEqual,
                _ => return None,
            }),
            _ => return None,
        })
    }
}
