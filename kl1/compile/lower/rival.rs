//! The exact meaning of a clause in a race: one predicate for its head and guard, one for its body.

use kl1_runtime::ir::{self, Definition, PredicateId, Rival, Rule, Separator};
use rustc_hash::{FxHashMap, FxHashSet};

use super::clauses::Clauses;
use super::lift::{Action, Uses};
use super::{Lowering, mode};
use crate::compile::origin::Role;
use crate::compile::plain::{Form, Goal, Guard, Unify, Value, Variable};
use crate::compile::survey::Expectation;
use crate::syntax::Span;

/// A clause with one side of each of its disjunctions.
pub struct Contender<'c> {
    pub separator: Separator,
    pub span: Span,
    pub head: &'c [Value],
    pub expectations: &'c [Expectation],
    pub guard: Vec<&'c Guard>,
    pub body: &'c [Action],
    pub uses: &'c Uses,
    /// See [`ir::Clause::number`].
    pub number: Option<u32>,
    /// Whether no later contender has the same clause.
    pub is_last_way: bool,
}

impl Contender<'_> {
    /// Marks clauses whose choice commits to this one.
    pub fn counted(
        &self,
        forms: impl IntoIterator<Item = ir::Clause>,
    ) -> impl Iterator<Item = ir::Clause> {
        forms.into_iter().map(|form| ir::Clause { number: self.number, ..form })
    }
}

/// How a body gets its variables after commit.
pub struct Handover {
    /// The head has matched by then, so these patterns find its variables again without any cell.
    pub patterns: Vec<Value>,
    /// The rest of what the body shares with the head and the guard.
    pub locals: Vec<Value>,
}

impl Lowering<'_> {
    pub(super) fn handover(&mut self, clause: &Contender<'_>) -> Handover {
        let mut wanted = FxHashSet::default();
        clause.body.iter().for_each(|action| action.each_variable(&mut |it| _ = wanted.insert(it)));
        let is_whole = |pattern: &Value| pattern.variable().is_some_and(|it| wanted.remove(&it));
        let whole: Vec<_> = clause.head.iter().map(is_whole).collect();
        let patterns = clause.head.iter().zip(whole).map(|(pattern, is_whole)| match is_whole {
            true => pattern.clone(),
            false => self.paths_to(&mut wanted, pattern),
        });
        let patterns = patterns.collect();

        let mut locals = Vec::new();
        let mut note = |it| locals.extend(wanted.remove(&it).then(|| Value::of(it, clause.span)));
        clause.head.iter().for_each(|pattern| pattern.each_variable(&mut note));
        clause.guard.iter().for_each(|guard| guard.each_variable(&mut note));
        Handover { patterns, locals }
    }

    /// As much of a pattern as leads to wanted variables, which are then wanted no more.
    fn paths_to(&mut self, wanted: &mut FxHashSet<Variable>, pattern: &Value) -> Value {
        let before = wanted.len();
        let kept = match pattern.variable() {
            Some(variable) => wanted.remove(&variable).then(|| pattern.clone()),
            None if pattern.ground_size.is_some() => None,
            None => Some(pattern.map_parts(|part| self.paths_to(wanted, part))),
        };
        kept.filter(|_| wanted.len() < before).unwrap_or_else(|| self.fresh_value(pattern.span))
    }

    pub(super) fn rival(
        &mut self,
        owner: PredicateId,
        clause: &Contender<'_>,
        handover: &Handover,
    ) -> Rival {
        let Handover { patterns, locals } = handover;
        let (arity, span) = (patterns.len() + locals.len(), clause.span);
        let guard = match self.language.rule() {
            Rule::Ghc => self.matching_guard(clause, locals),
            Rule::Cp => self.unifying_guard(owner, clause, locals),
        };
        let body = self.clause(&[&patterns[..], locals].concat(), [], clause.body);
        let body = Definition::Clauses(clause.counted(body).collect());
        Rival {
            is_otherwise: clause.separator == Separator::Otherwise,
            guard: self.make_part(arity, guard.into(), Role::Guard(owner), span),
            body: self.make_part(arity, body, Role::Choice(owner), span),
            locals: locals.len(),
            patterns: (0..patterns.len())
                .filter(|&at| clause.head[at].referent().is_none())
                .collect(),
            repeats: repeats(clause.head),
            number: clause.number.filter(|_| clause.is_last_way),
        }
    }

    fn matching_guard(&mut self, clause: &Contender<'_>, locals: &[Value]) -> Clauses {
        let mut clauses = Clauses::default();
        if clause.guard.iter().any(|guard| self.needs_scope(guard)) {
            let goals = self.guard_goals(clause);
            clauses.extend(self.clause(&[clause.head, locals].concat(), [], &goals));
            return clauses;
        }
        let (mut head, mut results) = (clause.head.to_vec(), Vec::new());
        for local in locals {
            let left = head.push_mut(self.fresh_value(local.span)).clone();
            results.push(Action::Unify(Unify { left, right: local.clone(), span: local.span }));
        }
        clauses.extend(self.clause(&head, clause.guard.iter().copied(), &results));
        clauses
    }

    fn unifying_guard(
        &mut self,
        owner: PredicateId,
        clause: &Contender<'_>,
        locals: &[Value],
    ) -> Clauses {
        let (goals, span) = (self.guard_goals(clause), clause.span);
        let mut clauses = Clauses::default();
        if !can_bind(clause.head) {
            clauses.extend(self.clause(&[clause.head, locals].concat(), [], &goals));
            return clauses;
        }
        if let Some(given) = mode::head_without_outputs(self, clause) {
            clauses.extend(self.clause(&[&given.head, locals].concat(), &given.guard, &goals));
            clauses.separate(Separator::Alternatively);
        }

        // A repeated variable is no name for its first argument, which may be the read-only one.
        let (mut known, mut repeated) = (FxHashSet::default(), FxHashSet::default());
        let mut note = |variable| repeated.extend((!known.insert(variable)).then_some(variable));
        clause.head.iter().for_each(|pattern| pattern.each_variable(&mut note));
        let argument = |pattern: &Value| match pattern.variable() {
            Some(variable) if !repeated.contains(&variable) => pattern.clone(),
            _ => self.fresh_value(span),
        };
        let arguments: Vec<_> = clause.head.iter().map(argument).collect();
        let as_goal =
            |parts: &[Value]| Value::new(Form::Compound(self.owner.name, parts.to_vec()), span);
        let (goal, head, done) =
            (as_goal(&arguments), as_goal(clause.head), self.fresh_value(span));
        let unification = self.make_part(3, Definition::AtomicUnification, Role::Head(owner), span);
        let mut actions = vec![Action::Call(unification, vec![goal, head, done.clone()])];
        if !goals.is_empty() {
            locals.iter().for_each(|it| it.each_variable(&mut |it| _ = known.insert(it)));
            let mut shared = Vec::new();
            let mut note = |variable| shared.extend(known.take(&variable));
            goals.iter().for_each(|goal| goal.each_variable(&mut note));
            actions.push(self.after(done, &shared, &goals, span));
        }
        clauses.extend(self.clause(&[&arguments, locals].concat(), [], &actions));
        clauses
    }

    fn guard_goals(&mut self, clause: &Contender<'_>) -> Vec<Action> {
        let as_goal = |guard: &&Guard| match Guard::clone(guard) {
            Guard::Unify(unify) => Goal::Unify(unify),
            Guard::Assign(assign) => Goal::Assign(assign),
            Guard::Test(check) => Goal::Test(check),
            Guard::Goal(goal) => goal,
            Guard::Method(..) | Guard::Either(_) | Guard::Match(_) => {
                unreachable!("names are resolved, and a side of each disjunction is chosen")
            }
        };
        self.lift(clause.guard.iter().map(as_goal).collect(), clause.uses)
    }
}

/// Whether a head is more than a row of different variables.
pub fn can_bind(head: &[Value]) -> bool {
    let mut seen = FxHashSet::default();
    !head.iter().all(|pattern| pattern.variable().is_some_and(|variable| seen.insert(variable)))
}

/// See [`Rival::repeats`]. A marked variable counts as one, since it is not simply a name.
fn repeats(head: &[Value]) -> Vec<usize> {
    let mut first = FxHashMap::default();
    let is_repeat = |&position: &usize| match head[position].form {
        Form::Variable(variable) => *first.entry(variable).or_insert(position) != position,
        Form::Marked(..) => true,
        _ => false,
    };
    (0..head.len()).filter(is_repeat).collect()
}
