//! From a head and a guard to a sequence of tests.

use kl1_runtime::ir::{Comparison, IntExpr, Operand, Shape, Test, Var};
use kl1_runtime::{Functor, Mode, Primitive, Term};
use rustc_hash::FxHashMap;

use super::Lowering;
use super::frame::{Frame, shape_of};
use crate::compile::arithmetic::{self, Operands, float, integer};
use crate::compile::plain::{Assign, Check, Condition, Form, Guard, Numbers, Value};
use crate::diagnostic::Diagnostic;
use crate::syntax::Span;

/// A ground pattern of more terms than this is compared as a whole, not taken apart.
const LARGE_PATTERN: u32 = 32;

/// Makes the tests of a head and a flat guard.
pub struct Matcher<'l, 'c> {
    lowering: &'l mut Lowering<'c>,
    frame: Frame,
    tests: Vec<Test>,
    /// The first reason why the clause cannot be chosen. The rest is still read, for its errors.
    obstacle: Option<Diagnostic>,
}

impl<'l, 'c> Matcher<'l, 'c> {
    pub fn new(lowering: &'l mut Lowering<'c>, head: &[Value]) -> Self {
        let frame = Frame { places: FxHashMap::default(), size: head.len() };
        let mut matcher = Matcher { lowering, frame, tests: Vec::new(), obstacle: None };
        for (argument, pattern) in Var(0).and_following(head.len()).zip(head) {
            matcher.match_with(Operand::Var(argument), pattern);
        }
        matcher
    }

    /// The tests, and where they leave the variables. `None`, with a warning, if they cannot succeed.
    pub fn finish(self) -> Option<(Vec<Test>, Frame)> {
        let Some(warning) = self.obstacle else { return Some((self.tests, self.frame)) };
        self.lowering.report(warning);
        None
    }

    pub fn push(&mut self, test: Test) {
        self.tests.push(test);
    }

    pub fn guard(&mut self, guard: &Guard) {
        match guard {
            Guard::Unify(unify) => self.unify(&unify.left, &unify.right),
            Guard::Assign(assign) if assign.is_copy() => {
                self.unify(&assign.expression, &assign.result)
            }
            Guard::Assign(Assign { numbers, result, expression, .. }) => {
                let expression = arithmetic::expression(*numbers, expression, self);
                let value = self.frame.grow(1);
                self.tests.push(Test::Compute(value, expression));
                self.match_with(Operand::Var(value), result);
            }
            Guard::Test(check) => self.test(check),
            Guard::Method(..) | Guard::Either(_) | Guard::Goal(_) | Guard::Match(_) => {
                unreachable!("only flat tests are left, and a side of each disjunction")
            }
        }
    }

    fn test(&mut self, Check { condition, arguments, span, .. }: &Check) {
        let test = match *condition {
            Condition::Type(kind) => Test::Is(self.operand(&arguments[0]), kind),
            Condition::Comparison(Numbers::Integers, how) => {
                Test::CompareInts(how, integer(&arguments[0], self), integer(&arguments[1], self))
            }
            Condition::Comparison(Numbers::Floats, how) => {
                Test::CompareFloats(how, float(&arguments[0], self), float(&arguments[1], self))
            }
            Condition::Never => {
                Test::CompareInts(Comparison::Equal, IntExpr::Constant(0), IntExpr::Constant(1))
            }
            Condition::Primitive(primitive) => return self.primitive(primitive, arguments),
            Condition::UnknownMethod => {
                return self.give_up(never_chosen(*span, "no class has this guard method"));
            }
        };
        self.tests.push(test);
    }

    fn primitive(&mut self, primitive: &'static Primitive, arguments: &[Value]) {
        let mut outputs = Vec::new();
        let mut operands = Vec::new();
        for (mode, argument) in primitive.modes.iter().zip(arguments) {
            operands.push(match mode {
                Mode::Wait | Mode::Pass => self.input(argument),
                Mode::Out => outputs.push_mut((Operand::Var(self.frame.grow(1)), argument)).0,
            });
        }
        self.tests.push(Test::Primitive(primitive, operands));
        for (output, pattern) in outputs {
            self.match_with(output, pattern);
        }
    }

    fn unify(&mut self, left: &Value, right: &Value) {
        let ways = [(left, right), (right, left)];
        let by_variable = ways.iter().find(|(subject, _)| self.place_of(subject).is_some());
        let by_constant = || ways.iter().find(|(subject, _)| subject.ground_size.is_some());
        if let Some((subject, pattern)) = by_variable.or_else(by_constant) {
            let subject = self.input(subject);
            self.match_with(subject, pattern);
        } else if let Some((unknown, _)) = ways.iter().find(|(side, _)| side.variable().is_some()) {
            self.give_up_on(unknown);
        } else {
            self.unify_parts(left, right);
        }
    }

    /// Neither side is a variable, and neither is ground.
    fn unify_parts(&mut self, left: &Value, right: &Value) {
        let pairs = left.parts().zip(right.parts());
        if let (Form::List(lefts, _), Form::List(rights, _)) = (&left.form, &right.form) {
            let common = lefts.len().min(rights.len());
            pairs.take(common).for_each(|(left, right)| self.unify(left, right));
            self.unify(&left.without_first(common), &right.without_first(common));
        } else if shape_of(left) == shape_of(right) {
            pairs.for_each(|(left, right)| self.unify(left, right));
        } else {
            self.give_up(never_chosen(right.span, "this cannot match the other side"));
        }
    }

    fn match_with(&mut self, subject: Operand, pattern: &Value) {
        if let Some(variable) = pattern.variable() {
            match self.place_of(pattern) {
                Some(known) if known == subject => {}
                Some(known) => self.same(subject, known),
                None => _ = self.frame.places.insert(variable, subject),
            }
        } else if pattern.ground_size.is_some_and(|size| size > LARGE_PATTERN) {
            self.same_as_constant(subject, pattern);
        } else if let Form::List(elements, tail) = &pattern.form {
            let mut rest = subject;
            for element in elements {
                let head = self.unpack(rest, Shape::List);
                self.match_with(Operand::Var(head), element);
                rest = Operand::Var(Var(head.0 + 1));
            }
            self.match_with(rest, tail);
        } else if let Some(shape) = shape_of(pattern) {
            let first = self.unpack(subject, shape);
            for (part, pattern) in first.and_following(visible_parts(shape)).zip(pattern.parts()) {
                self.match_with(Operand::Var(part), pattern);
            }
        } else {
            self.same_as_constant(subject, pattern);
        }
    }

    fn unpack(&mut self, subject: Operand, shape: Shape) -> Var {
        let (subject, first) = (self.in_variable(subject), self.frame.grow(shape.parts()));
        self.tests.push(Test::Unpack { subject, shape, first });
        first
    }

    fn same_as_constant(&mut self, subject: Operand, constant: &Value) {
        let constant = self.input(constant);
        self.same(subject, constant);
    }

    fn same(&mut self, left: Operand, right: Operand) {
        self.tests.push(match (left, right) {
            (Operand::Var(var), Operand::Constant(term))
            | (Operand::Constant(term), Operand::Var(var))
                if term.is_immediate() =>
            {
                Test::Equals(var, term)
            }
            _ => Test::Same(left, right),
        });
    }

    fn place_of(&self, value: &Value) -> Option<Operand> {
        self.frame.places.get(&value.variable()?).copied()
    }

    /// A guard builds nothing, so it can read only a known variable or a ground term.
    fn input(&mut self, value: &Value) -> Operand {
        let found =
            self.place_of(value).or_else(|| self.lowering.constant(value).map(Operand::Constant));
        found.unwrap_or_else(|| {
            self.give_up_on(value);
            Operand::Constant(Term::NIL)
        })
    }

    fn in_variable(&mut self, operand: Operand) -> Var {
        match operand {
            Operand::Var(var) => var,
            Operand::Constant(term) => {
                let var = self.frame.grow(1);
                self.tests.push(Test::Set(var, term));
                var
            }
        }
    }

    fn give_up_on(&mut self, input: &Value) {
        self.give_up(match input.variable() {
            Some(_) => never_chosen(input.span, "nothing has given this a value")
                .hint("a guard reads only what the head or an earlier test has named"),
            None => never_chosen(input.span, "a guard cannot build this term")
                .hint("match it against a known variable with `=`, or build it in the body"),
        });
    }

    fn give_up(&mut self, warning: Diagnostic) {
        self.obstacle.get_or_insert(warning);
    }
}

pub fn never_chosen(span: Span, why: impl Into<String>) -> Diagnostic {
    Diagnostic::warning("this clause can never be chosen").label(span, why)
}

/// A set's module is not matched.
fn visible_parts(shape: Shape) -> usize {
    shape.parts() - usize::from(shape == Shape::Struct(Functor::SET))
}

impl Operands for Matcher<'_, '_> {
    fn operand(&mut self, value: &Value) -> Var {
        let operand = self.input(value);
        self.in_variable(operand)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.lowering.report(diagnostic);
    }
}
