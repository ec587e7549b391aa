//! What is known at one point of the generated code. It spares repeated tests and arithmetic.

use cranelift_codegen::ir::Value;
use rustc_hash::FxHashMap;

use crate::ir::{Comparison, IntBinary, Shape, Type};
use crate::term::{Term, View};

/// A term, as the generated code holds it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Val {
    Word(Value),
    Constant(Term),
    /// A float that has no box.
    Float(Value),
}

/// The values that an integer may have, both ends included.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) struct Range {
    pub(super) low: i64,
    pub(super) high: i64,
}

impl Range {
    pub(super) const ANY: Range = Range { low: Term::MIN_INT, high: Term::MAX_INT };

    pub(super) fn exactly(value: i64) -> Range {
        Range { low: value, high: value }
    }

    pub(super) fn constant(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub(super) fn contains(self, value: i64) -> bool {
        (self.low..=self.high).contains(&value)
    }
}

/// What a resolved, bound term is known to be.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(super) enum Known {
    Int(Range),
    Shape(Shape),
    /// Never `Integer` or `List`, which have more to say.
    Type(Type),
}

impl Known {
    pub(super) const BOUND: Known = Known::Type(Type::Bound);

    pub(super) fn of_type(kind: Type) -> Known {
        match kind {
            Type::Integer => Known::Int(Range::ANY),
            Type::List => Known::Shape(Shape::List),
            _ => Known::Type(kind),
        }
    }

    fn of_constant(term: Term) -> Known {
        match term.view() {
            View::Int(value) => Known::Int(Range::exactly(value)),
            View::Atom(_) => Known::Type(Type::Atom),
            View::List(..) => Known::Shape(Shape::List),
            View::Struct(structure) => Known::Shape(Shape::Struct(structure.functor())),
            View::Float(_) => Known::Type(Type::Float),
            View::Vector(_) => Known::Type(Type::Vector),
            View::String(_) => Known::Type(Type::String),
            _ => Known::BOUND,
        }
    }

    /// Whether the term has the type, if that is settled.
    pub(super) fn has(self, wanted: Type) -> Option<bool> {
        let actual = match self {
            _ if wanted == Type::Bound => return Some(true),
            Known::Int(_) => Type::Integer,
            Known::Shape(Shape::List) => Type::List,
            Known::Shape(Shape::Vector(_)) => Type::Vector,
            Known::Shape(Shape::Struct(_)) => return Some(false),
            Known::Type(Type::Bound) => return None,
            Known::Type(Type::Atomic) if matches!(wanted, Type::Integer | Type::Atom) => {
                return None;
            }
            Known::Type(actual) => actual,
        };
        Some(
            actual == wanted
                || wanted == Type::Atomic && matches!(actual, Type::Integer | Type::Atom),
        )
    }

    fn either(self, other: Known) -> Known {
        match (self, other) {
            (Known::Int(a), Known::Int(b)) => {
                Known::Int(Range { low: a.low.min(b.low), high: a.high.max(b.high) })
            }
            _ if self == other => self,
            _ => Known::BOUND,
        }
    }
}

/// An operator of integers, with its operands.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct IntOperation {
    pub(super) operator: IntBinary,
    pub(super) left: Val,
    pub(super) right: Val,
}

/// Something that gives the same value whenever it is done.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Computation {
    /// What following a reference has led to.
    Resolved(Value),
    Part(Val, usize),
    Int(IntOperation),
    Boxed(Value),
    Unboxed(Val),
    Order(Val, Val),
}

#[derive(Clone, Default)]
pub(super) struct Facts {
    known: FxHashMap<Value, Known>,
    computed: FxHashMap<Computation, Val>,
    decided: FxHashMap<(Comparison, Val, Val), bool>,
    /// Whether an earlier clause may have been passed over because it has to wait.
    pub(super) some_clause_waits: bool,
}

impl Facts {
    /// The best name for a term: what it has been resolved to.
    pub(super) fn latest(&self, mut val: Val) -> Val {
        while let Val::Word(word) = val
            && let Some(resolved) = self.recall(Computation::Resolved(word))
        {
            val = resolved;
        }
        val
    }

    /// `None` if the term may be a reference.
    pub(super) fn known(&self, val: Val) -> Option<Known> {
        match val {
            Val::Word(word) => self.known.get(&word).copied(),
            Val::Constant(term) => Some(Known::of_constant(term)),
            Val::Float(_) => Some(Known::Type(Type::Float)),
        }
    }

    pub(super) fn has_type(&self, val: Val, kind: Type) -> Option<bool> {
        self.known(val)?.has(kind)
    }

    /// Of a term that is known to be an integer.
    pub(super) fn range(&self, val: Val) -> Range {
        match self.known(val) {
            Some(Known::Int(range)) => range,
            _ => Range::ANY,
        }
    }

    pub(super) fn learn(&mut self, val: Val, known: Known) {
        if let Val::Word(word) = val {
            let entry = self.known.entry(word).or_insert(known);
            if known != Known::BOUND {
                *entry = known;
            }
        }
    }

    pub(super) fn recall(&self, computation: Computation) -> Option<Val> {
        self.computed.get(&computation).copied()
    }

    pub(super) fn record(&mut self, computation: Computation, result: Val) -> Val {
        self.computed.insert(computation, result);
        result
    }

    /// The outcome of comparing two integers, if that is settled.
    pub(super) fn decision(&self, comparison: Comparison, left: Val, right: Val) -> Option<bool> {
        let (question @ (comparison, left, right), sense) = canonical(comparison, left, right);
        let (a, b) = (self.range(left), self.range(right));
        let answer = match comparison {
            Comparison::Less if a.high < b.low => true,
            Comparison::Less if a.low >= b.high => false,
            Comparison::Equal if a.high < b.low || b.high < a.low => false,
            Comparison::Equal if a == b && a.constant().is_some() => true,
            _ => *self.decided.get(&question)?,
        };
        Some(answer == sense)
    }

    /// Notes the outcome of comparing two integers, and narrows their ranges.
    pub(super) fn decide(&mut self, comparison: Comparison, left: Val, right: Val, holds: bool) {
        let (question @ (comparison, left, right), sense) = canonical(comparison, left, right);
        let answer = holds == sense;
        self.decided.insert(question, answer);
        match (comparison, answer) {
            (Comparison::Less, true) => self.order(left, right, 1),
            (Comparison::Less, false) => self.order(right, left, 0),
            (_, true) => {
                self.order(left, right, 0);
                self.order(right, left, 0);
            }
            (_, false) => {}
        }
    }

    /// Notes that `lesser + gap <= greater`.
    fn order(&mut self, lesser: Val, greater: Val, gap: i64) {
        let (a, b) = (self.range(lesser), self.range(greater));
        self.learn(lesser, Known::Int(Range { high: a.high.min(b.high - gap), ..a }));
        self.learn(greater, Known::Int(Range { low: b.low.max(a.low + gap), ..b }));
    }

    /// Keeps what holds on both of two paths that meet. A value that both know of was made before
    /// they parted, so it is there to be used.
    pub(super) fn meet(&mut self, other: &Facts) {
        self.known.retain(|word, known| {
            other.known.get(word).map(|other| *known = known.either(*other)).is_some()
        });
        self.computed.retain(|computation, result| other.computed.get(computation) == Some(result));
        self.decided.retain(|question, answer| other.decided.get(question) == Some(answer));
        self.some_clause_waits |= other.some_clause_waits;
    }
}

/// A comparison as `<` or `=`, and whether it holds when that does.
fn canonical(comparison: Comparison, left: Val, right: Val) -> ((Comparison, Val, Val), bool) {
    match comparison {
        Comparison::Less => ((Comparison::Less, left, right), true),
        Comparison::GreaterOrEqual => ((Comparison::Less, left, right), false),
        Comparison::Greater => ((Comparison::Less, right, left), true),
        Comparison::LessOrEqual => ((Comparison::Less, right, left), false),
        Comparison::Equal => ((Comparison::Equal, left, right), true),
        Comparison::NotEqual => ((Comparison::Equal, left, right), false),
    }
}
