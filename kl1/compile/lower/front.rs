//! The flat clauses that stand in front of a race.
//!
//! A clause that has flat forms is tried by those. Any other is attempted inline, and what follows
//! it goes into a predicate of its own, for when the attempt fails.

use kl1_runtime::Atom;
use kl1_runtime::ir::{self, Definition, Fallback, PredicateId, Race, Rule, Separator};
use rustc_hash::FxHashSet;

use super::clauses::Clauses;
use super::lift::{Action, count_uses};
use super::rival::{Contender, Handover, can_bind};
use super::{Lowering, mode};
use crate::compile::origin::Role;
use crate::compile::plain::{Clause, Form, Guard, Unify, Value};
use crate::compile::survey::Expectation;
use crate::compile::symbols::Author;
use crate::syntax::Span;

/// A predicate and its race.
#[derive(Clone, Copy)]
struct Contest {
    owner: PredicateId,
    race: PredicateId,
    arity: usize,
    span: Span,
}

impl Lowering<'_> {
    pub(super) fn needs_race(&self, Clause { head, guard, .. }: &Clause) -> bool {
        match self.language.rule() {
            Rule::Ghc => guard.iter().any(|guard| self.needs_scope(guard)),
            Rule::Cp => can_bind(head) || !only_looks_at(head, guard),
        }
    }

    /// Under the GHC rule: whether it must run as a goal, or may bind through a `^`.
    pub(super) fn needs_scope(&self, guard: &Guard) -> bool {
        let may_publish = self.survey.traits.has_write_early && self.author == Author::Program;
        guard.is_deep() || may_publish && guard.has(&|it| matches!(it, Guard::Unify(_)))
    }

    pub(super) fn define_with_race(&mut self, owner: PredicateId, mut clauses: Vec<Clause>) {
        let (arity, span) = (clauses[0].head.len(), clauses[0].span);
        let unknown = vec![Expectation::LikelyGiven; arity];
        let expectations = self.survey.expectations(owner).unwrap_or(&unknown);
        let lift = |clause: &mut Clause| {
            let uses = count_uses(clause);
            (self.lift(std::mem::take(&mut clause.body), &uses), uses)
        };
        let bodies: Vec<_> = clauses.iter_mut().map(lift).collect();
        let mut contenders = Vec::new();
        let numbers = self.numbers(owner, &clauses);
        for ((clause, (body, uses)), number) in clauses.iter().zip(&bodies).zip(numbers) {
            let Clause { mut separator, span, ref head, .. } = *clause;
            let mut ways = self.ways_through(clause).into_iter().peekable();
            while let Some(guard) = ways.next() {
                let separator = std::mem::replace(&mut separator, Separator::None);
                contenders.push(Contender {
                    separator,
                    span,
                    head,
                    expectations,
                    guard,
                    body,
                    uses,
                    number,
                    is_last_way: ways.peek().is_none(),
                });
            }
        }

        let handovers: Vec<_> = contenders.iter().map(|clause| self.handover(clause)).collect();
        let rivals = contenders.iter().zip(&handovers);
        let rivals = rivals.map(|(clause, handover)| self.rival(owner, clause, handover)).collect();
        let race = Definition::Race(Race { rule: self.language.rule(), rivals });
        let race = self.make_part(arity + Race::EXTRA_ARGUMENTS, race, Role::Choice(owner), span);
        self.front(Contest { owner, race, arity, span }, &contenders, &handovers);
    }

    fn front(&mut self, contest: Contest, contenders: &[Contender<'_>], handovers: &[Handover]) {
        let Contest { owner, race, arity, span } = contest;
        let (mut current, mut first, mut clauses) = (owner, 0, Clauses::default());
        for (rival, (clause, handover)) in (0..).zip(contenders.iter().zip(handovers)) {
            clauses.separate(clause.separator);
            if let Some(flat) = self.flat_forms(clause) {
                clauses.extend(clause.counted(flat));
                continue;
            }
            let is_last = rival as usize + 1 == contenders.len();
            let rest = (!is_last).then(|| self.reserve(arity, Role::Choice(owner), span));
            self.attempt(contest, rival, clause, handover, rest, &mut clauses);
            self.fill(current, std::mem::take(&mut clauses), Some(Fallback { race, first }));
            let Some(rest) = rest else { return };
            (current, first) = (rest, rival + 1);
        }
        self.fill(current, clauses, Some(Fallback { race, first }));
    }

    fn flat_forms(&mut self, clause: &Contender<'_>) -> Option<Vec<ir::Clause>> {
        if self.language.rule() == Rule::Ghc && !clause.guard.iter().any(|guard| guard.is_deep()) {
            let guard = clause.guard.iter().copied();
            return Some(Vec::from_iter(self.clause(clause.head, guard, clause.body)));
        }
        let mut forms = Vec::new();
        for guard in self.flatten(&clause.guard)? {
            let modes = mode::likely_modes(self, clause, &guard);
            forms.extend((!modes.is_empty()).then_some(modes)?);
        }
        Some(forms.iter().filter_map(|form| form.lower(self, clause.body)).collect())
    }

    /// Adds the clause that attempts a rival, and one for when its first tests rule that out.
    fn attempt(
        &mut self,
        contest: Contest,
        rival: u32,
        clause: &Contender<'_>,
        handover: &Handover,
        rest: Option<PredicateId>,
        clauses: &mut Clauses,
    ) {
        let Contest { owner, race, arity, span } = contest;
        let attempt = Definition::Attempt { race, rival };
        let attempt = self.make_part(arity + 1, attempt, Role::Choice(owner), span);
        let switch = self.switch(contest, rival, clause, handover, rest);

        let goal: Vec<_> = (0..arity).map(|_| self.fresh_value(span)).collect();
        let with_outcome = [&goal[..], &[self.fresh_value(span)]].concat();
        let calls = [attempt, switch].map(|callee| Action::Call(callee, with_outcome.clone()));
        let filter = mode::filter(self, clause);
        let tests: Vec<_> = matches(&goal, &filter.head).chain(filter.guard).collect();
        let attempting = self.clause(&goal, &tests, &calls);
        let can_fail = attempting.as_ref().is_none_or(|clause| !clause.guard.is_empty());
        clauses.separate(Separator::Otherwise);
        clauses.extend(attempting);
        if let Some(rest) = rest.filter(|_| can_fail) {
            clauses.separate(Separator::Otherwise);
            clauses.extend(self.clause(&goal, [], &[Action::Call(rest, goal.clone())]));
        }
    }

    /// The predicate that acts on the outcome of an attempt.
    fn switch(
        &mut self,
        Contest { owner, race, arity, span }: Contest,
        rival: u32,
        clause: &Contender<'_>,
        Handover { patterns, locals }: &Handover,
        rest: Option<PredicateId>,
    ) -> PredicateId {
        let head: Vec<_> = (0..=arity).map(|_| self.fresh_value(span)).collect();
        let (goal, outcome) = head.split_at(arity);
        let (nil, zero) =
            (Value::new(Form::Atom(Atom::NIL), span), Value::new(Form::Integer(0), span));
        let to_race = |first: u32, attempt: &Value| {
            let extra = [Value::new(Form::Integer(first.into()), span), attempt.clone()];
            Action::Call(race, [goal, &extra].concat())
        };
        let mut clauses = Clauses::default();

        let list = match locals.is_empty() {
            true => [nil.clone()],
            false => [Value::new(Form::List(locals.clone(), Box::new(nil.clone())), span)],
        };
        let committed: Vec<_> = matches(outcome, &list).chain(matches(goal, patterns)).collect();
        clauses.extend(clause.counted(self.clause(&head, &committed, clause.body)));

        let failed: Vec<_> = matches(outcome, &[zero]).collect();
        let next =
            rest.map_or_else(|| to_race(rival + 1, &nil), |it| Action::Call(it, goal.to_vec()));
        clauses.extend(self.clause(&head, &failed, &[next]));

        clauses.separate(Separator::Otherwise);
        clauses.extend(self.clause(&head, [], &[to_race(rival, &outcome[0])]));
        self.make_part(head.len(), clauses.into(), Role::Choice(owner), span)
    }
}

fn matches(subjects: &[Value], patterns: &[Value]) -> impl Iterator<Item = Guard> {
    let pairs = subjects.iter().cloned().zip(patterns.iter().cloned());
    pairs.map(|(left, right)| Guard::Unify(Unify { span: right.span, left, right }))
}

/// Whether a guard only tests the head's variables and cannot overflow, so that both rules agree.
fn only_looks_at(head: &[Value], guard: &[Guard]) -> bool {
    let known: FxHashSet<_> = head.iter().filter_map(Value::variable).collect();
    let is_simple = |value: &Value| match value.referent() {
        Some(variable) => known.contains(&variable),
        None => value.ground_size == Some(1),
    };
    let does_more = |guard: &Guard| match guard {
        Guard::Test(check) => check.has_outputs() || !check.arguments.iter().all(is_simple),
        _ => true,
    };
    !guard.iter().any(|guard| guard.has(&does_more))
}
