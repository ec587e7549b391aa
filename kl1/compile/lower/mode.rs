//! Flat forms of a clause whose head and guard may bind.
//!
//! Each place where the clause unifies is either an input, which it matches, or an output, which it
//! claims and then binds in its body. One choice for every place is a mode. A clause in any mode
//! commits only if it may, and fails only if it has truly failed; if its goal is in another mode, it
//! is in doubt.

use std::collections::VecDeque;

use kl1_runtime::Atom;
use kl1_runtime::ir::{self, Claim, Mark, Rule, Test, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::plain_clause;
use super::guard::Matcher;
use super::lift::Action;
use super::rival::Contender;
use super::{Lowering, body};
use crate::compile::arithmetic::Operands;
use crate::compile::plain::{Assign, Check, Condition, Form, Guard, Unify, Value, Variable};
use crate::compile::survey::Expectation;
use crate::syntax::Span;

/// Each mode is a copy of the clause.
const MOST_MODES: usize = 6;

/// How many modes are looked at in search of those.
const MOST_TRIES: usize = 24;

/// A clause in one mode. Its head and guard only match.
#[derive(Default)]
pub struct Mode {
    pub head: Vec<Value>,
    pub guard: Vec<Guard>,
    /// Each output on the left of its term.
    outputs: Vec<Unify>,
    /// How many of them are the head's.
    head_outputs: usize,
    /// How many tests belong to the head.
    head_tests: usize,
    /// Equations that only give terms to new variables.
    namings: Vec<Unify>,
}

/// The modes that the clause's goals are likely to have, the likeliest first.
/// There are none if the guard cannot be done by flat tests.
pub fn likely_modes(
    lowering: &mut Lowering<'_>,
    clause: &Contender<'_>,
    guard: &[Guard],
) -> Vec<Mode> {
    let (mut modes, mut pending) = (Vec::new(), VecDeque::from([Vec::new()]));
    for _ in 0..MOST_TRIES {
        let Some(reversed) = pending.pop_front().filter(|_| modes.len() < MOST_MODES) else {
            break;
        };
        let mut planner = Planner::new(lowering, clause, &reversed);
        let is_flat = planner.head(clause).and_then(|()| planner.guard(guard)).is_some();
        let later = reversed.last().map_or(0, |last| last + 1)..planner.guesses;
        pending.extend(later.take(MOST_TRIES).map(|guess| [&reversed[..], &[guess]].concat()));
        modes.extend(is_flat.then(|| planner.finish()));
    }
    modes
}

/// The head in its likeliest mode, if that only matches.
pub fn head_without_outputs(lowering: &mut Lowering<'_>, clause: &Contender<'_>) -> Option<Mode> {
    let mut planner = Planner::new(lowering, clause, &[]);
    planner.head(clause)?;
    planner.mode.outputs.is_empty().then(|| planner.finish())
}

/// Quick tests that fail only if the clause does.
pub fn filter(lowering: &mut Lowering<'_>, clause: &Contender<'_>) -> Mode {
    let mut planner = Planner::new(lowering, clause, &[]);
    if planner.head(clause).is_some() && planner.mode.outputs.is_empty() {
        for guard in &clause.guard {
            if let Guard::Test(check) = guard
                && !check.has_outputs()
                && !check.condition.has_effect()
                && planner.is_ready(guard)
            {
                planner.test(check);
            }
        }
    }
    planner.mode
}

impl Mode {
    pub fn lower(&self, lowering: &mut Lowering<'_>, body: &[Action]) -> Option<ir::Clause> {
        let mut matcher = Matcher::new(lowering, &self.head);
        // A guard starts, and so can fail, only once the head has matched.
        let (head_tests, guard_tests) = self.guard.split_at(self.head_tests);
        let (head_outputs, guard_outputs) = self.outputs.split_at(self.head_outputs);
        let mut claims = Vec::new();
        for (tests, outputs) in [(head_tests, head_outputs), (guard_tests, guard_outputs)] {
            tests.iter().for_each(|test| matcher.guard(test));
            for Unify { left, right, .. } in outputs {
                let output = matcher.operand(left);
                let alias = right.variable().map(|_| matcher.operand(right));
                matcher.push(Test::Writable(output));
                // An unbound one may be write-early, and then is published even if a later test fails.
                alias.into_iter().for_each(|alias| matcher.push(Test::Is(alias, Type::Bound)));
                claims.push(Claim { output, alias });
            }
        }
        if !claims.is_empty() {
            matcher.push(Test::Claim(claims));
        }
        let (guard, frame) = matcher.finish()?;
        let first: Vec<_> =
            self.outputs.iter().chain(&self.namings).cloned().map(Action::Unify).collect();
        let (body, variables) = body::lower(lowering, frame, first.iter().chain(body));
        Some(plain_clause(guard, body, variables))
    }
}

/// A term of the goal, or a result of a test, under a name that occurs only once in the patterns.
#[derive(Clone, Copy)]
struct Place {
    name: Variable,
    expectation: Expectation,
}

/// Works out one mode. Its methods give `None` if that mode has no flat form.
struct Planner<'p, 'c> {
    lowering: &'p mut Lowering<'c>,
    span: Span,
    /// Which guesses, by their number, go against the likelier case.
    reversed: &'p [usize],
    guesses: usize,
    /// Where each of the clause's variables has been found.
    found: FxHashMap<Variable, Place>,
    claimed: FxHashSet<Variable>,
    /// Variables of the latest patterns, with their places and marks.
    occurrences: Vec<(Place, Variable, Option<Mark>)>,
    has_effect: bool,
    mode: Mode,
}

impl<'p, 'c> Planner<'p, 'c> {
    fn new(lowering: &'p mut Lowering<'c>, clause: &Contender<'_>, reversed: &'p [usize]) -> Self {
        Planner {
            lowering,
            span: clause.span,
            reversed,
            guesses: 0,
            found: FxHashMap::default(),
            claimed: FxHashSet::default(),
            occurrences: Vec::new(),
            has_effect: false,
            mode: Mode::default(),
        }
    }

    /// Gives the body its names for what has been found.
    fn finish(mut self) -> Mode {
        for (variable, place) in std::mem::take(&mut self.found) {
            self.emit_match(place.name, Value::of(variable, self.span));
        }
        self.mode
    }

    fn head(&mut self, clause: &Contender<'_>) -> Option<()> {
        for (pattern, &expectation) in clause.head.iter().zip(clause.expectations) {
            let input = self.sift(pattern, expectation, Expectation::LikelyGiven);
            self.mode.head.push(input);
        }
        self.settle()?;
        (self.mode.head_tests, self.mode.head_outputs) =
            (self.mode.guard.len(), self.mode.outputs.len());
        Some(())
    }

    /// The goals of a guard run in no set order, so each is taken once its inputs are known.
    fn guard(&mut self, guard: &[Guard]) -> Option<()> {
        let mut pending: VecDeque<_> = guard.iter().collect();
        while let Some(index) = pending.iter().position(|guard| self.is_ready(guard)) {
            match pending.remove(index)? {
                Guard::Test(check) => self.test(check),
                Guard::Assign(assign) => self.compute(assign),
                Guard::Match(Unify { left, right, .. }) => self.match_only(left, right),
                Guard::Unify(unify) => self.unify(unify)?,
                Guard::Method(..) | Guard::Either(_) | Guard::Goal(_) => return None,
            }
            self.settle()?;
        }
        let mut named = FxHashSet::default();
        for guard in pending {
            let Guard::Unify(unify @ Unify { left, right, .. }) = guard else { return None };
            let is_new = |name: Variable| !self.found.contains_key(&name) && named.insert(name);
            let is_naming = [left, right].into_iter().filter_map(Value::variable).any(is_new);
            (is_naming && !publishes(left) && !publishes(right)).then_some(())?;
            self.mode.namings.push(unify.clone());
        }
        // Such a test would see an output as unbound.
        (!self.has_effect || self.mode.outputs.is_empty()).then_some(())
    }

    fn is_ready(&self, guard: &Guard) -> bool {
        let is_whole = |value: &Value| value.referent().is_some() || value.ground_size.is_some();
        let is_found =
            |value: &Value| value.referent().is_some_and(|it| self.found.contains_key(&it));
        match guard {
            Guard::Test(Check { condition, arguments, .. }) => {
                let computes = matches!(condition, Condition::Comparison(..));
                let mut inputs =
                    arguments.iter().enumerate().filter(|(at, _)| !condition.is_output(*at));
                inputs.all(|(_, input)| (computes || is_whole(input)) && self.can_read(input))
            }
            Guard::Assign(assign) => {
                assign.expression.referent().is_none() && self.can_read(&assign.expression)
            }
            Guard::Match(Unify { left, .. }) => is_whole(left) && self.can_read(left),
            Guard::Unify(Unify { left, right, .. }) => {
                [(left, right), (right, left)].iter().any(|(one, other)| {
                    // A new variable must get the mark too, so the body gives it its term.
                    is_found(one)
                        && (one.mark().is_none() || other.variable().is_none() || is_found(other))
                })
            }
            Guard::Method(..) | Guard::Either(_) | Guard::Goal(_) => false,
        }
    }

    fn can_read(&self, value: &Value) -> bool {
        let mut can = true;
        value.each_variable(&mut |variable| {
            can &=
                self.found.get(&variable).is_some_and(|place| !self.claimed.contains(&place.name));
        });
        can
    }

    fn read(&self, value: &Value) -> Value {
        value.map_variables(&mut |variable, _| Form::Variable(self.found[&variable].name))
    }

    fn test(&mut self, check: &Check) {
        self.has_effect |= check.condition.has_effect();
        let argument = |(position, argument)| match check.condition.is_output(position) {
            true => self.sift(argument, Expectation::Given, Expectation::LikelyGiven),
            false => self.read(argument),
        };
        let arguments = check.arguments.iter().enumerate().map(argument).collect();
        self.mode.guard.push(Guard::Test(Check { arguments, ..*check }));
    }

    fn compute(&mut self, assign: &Assign) {
        let expression = self.read(&assign.expression);
        let result = self.sift(&assign.result, Expectation::Given, Expectation::Given);
        self.mode.guard.push(Guard::Assign(Assign { result, expression, ..*assign }));
    }

    fn match_only(&mut self, subject: &Value, pattern: &Value) {
        let (left, right) =
            (self.read(subject), self.sift(pattern, Expectation::Given, Expectation::Given));
        self.mode.guard.push(Guard::Unify(Unify { left, right, span: pattern.span }));
    }

    fn unify(&mut self, Unify { left, right, .. }: &Unify) -> Option<()> {
        let with_place = |(subject, pattern): (&Value, _)| {
            Some((*self.found.get(&subject.referent()?)?, subject.mark(), pattern))
        };
        let (mut place, mark, pattern) =
            [(left, right), (right, left)].into_iter().find_map(with_place)?;
        match mark {
            Some(Mark::WriteEarly) => return None,
            Some(Mark::ReadOnly) if pattern.referent().is_some() => {
                self.can_read(pattern).then_some(())?;
                self.emit_match(place.name, self.read(pattern));
                return Some(());
            }
            Some(Mark::ReadOnly) => place.expectation = Expectation::Given,
            None => {}
        }
        if let Some(variable) = pattern.referent() {
            self.occurrences.push((place, variable, pattern.mark()));
        } else if self.is_output(place.expectation, pattern) {
            self.claim(place.name, pattern.clone())?;
        } else {
            let input = self.sift(pattern, Expectation::Given, Expectation::LikelyGiven);
            self.emit_match(place.name, input);
        }
        Some(())
    }

    /// The pattern with a new name in place of each variable and each output.
    fn sift(&mut self, pattern: &Value, expectation: Expectation, inside: Expectation) -> Value {
        if let Some(variable) = pattern.referent() {
            let name = self.lowering.fresh();
            self.occurrences.push((Place { name, expectation }, variable, pattern.mark()));
            return Value::of(name, pattern.span);
        }
        if self.is_output(expectation, pattern) {
            let name = self.lowering.fresh();
            self.claim(name, pattern.clone());
            return Value::of(name, pattern.span);
        }
        if let Form::Compound(Atom::SET, parts) = &pattern.form
            && let [tuple, goals, home] = &parts[..]
        {
            let [tuple, goals] = [tuple, goals].map(|part| self.sift(part, inside, inside));
            return Value::new(
                Form::Compound(Atom::SET, vec![tuple, goals, home.clone()]),
                pattern.span,
            );
        }
        // A reply is an argument of a message. The cells of a stream and its messages are given.
        let is_list = matches!(pattern.form, Form::List(..));
        pattern.map_parts(|part| match is_list && part.referent().is_none() {
            true => self.sift(part, Expectation::Given, inside),
            false => self.sift(part, inside, inside),
        })
    }

    /// Relates the places at which the latest patterns have the same variable.
    fn settle(&mut self) -> Option<()> {
        let mut occurrences = std::mem::take(&mut self.occurrences);
        occurrences.sort_by_key(|(.., mark)| mark.is_some());
        for (place, variable, mark) in occurrences {
            match (mark, self.found.get(&variable).copied()) {
                (None, None) => _ = self.found.insert(variable, place),
                (None, Some(earlier)) => self.equate(variable, earlier, place)?,
                (Some(Mark::ReadOnly), Some(earlier)) => {
                    self.emit_match(place.name, Value::of(earlier.name, self.span));
                }
                (Some(_), _) => return None,
            }
        }
        Some(())
    }

    fn equate(&mut self, variable: Variable, earlier: Place, later: Place) -> Option<()> {
        let mut pairs = [(later, earlier), (earlier, later)];
        pairs.sort_by_key(|(output, _)| std::cmp::Reverse(output.expectation));
        for (output, source) in pairs {
            let alias = Value::of(source.name, self.span);
            if self.is_output(output.expectation, &alias) {
                self.found.insert(variable, source);
                return self.claim(output.name, alias);
            }
        }
        self.emit_match(later.name, Value::of(earlier.name, self.span));
        Some(())
    }

    fn is_output(&mut self, expectation: Expectation, term: &Value) -> bool {
        if self.lowering.language.rule() == Rule::Ghc || publishes(term) {
            return false;
        }
        let is_unsure = matches!(expectation, Expectation::LikelyGiven | Expectation::LikelyFree);
        let is_reversed = is_unsure && self.reversed.contains(&self.guesses);
        self.guesses += usize::from(is_unsure);
        (expectation >= Expectation::LikelyFree) != is_reversed
    }

    fn claim(&mut self, output: Variable, term: Value) -> Option<()> {
        let span = term.span;
        self.mode.outputs.push(Unify { left: Value::of(output, span), right: term, span });
        self.claimed.insert(output).then_some(())
    }

    fn emit_match(&mut self, subject: Variable, right: Value) {
        let (left, span) = (Value::of(subject, right.span), right.span);
        self.mode.guard.push(Guard::Unify(Unify { left, right, span }));
    }
}

/// A `^` is granted by the scope of its guard, which a flat form does not have.
fn publishes(term: &Value) -> bool {
    term.has_mark(|mark| mark == Mark::WriteEarly)
}
