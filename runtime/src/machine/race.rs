//! Guards that run as goals, each in a scope of its own.
//!
//! A guard starts as a plain call, and most end before that returns. One that does not becomes a
//! *contender*. The race is an ordinary goal that waits for the contenders' ends. It alone commits and
//! stops the losers, so two guards that succeed at once need no agreement between them.

use std::sync::atomic::Ordering::Acquire;

use kl1_scheduler::Reasons;
use smallvec::SmallVec;

use super::transaction::Verdict;
use super::{Arguments, Machine};
use crate::cell::{self, Cell, Home};
use crate::foreign::Fault;
use crate::group::Group;
use crate::interpreter::Style;
use crate::ir::{Definition, Fallback, PredicateId, Race, Rival, Rule};
use crate::scope::{Purpose, Scope};
use crate::term::header::Header;
use crate::term::{Build, Tag, Term};

/// What an attempt gives if its guard has failed.
const LOST: Term = Term::ZERO;

/// A rival whose guard has been started.
#[derive(Clone, Copy)]
struct Contender {
    scope: Scope,
    rival: usize,
    /// A list.
    locals: Term,
}

impl Contender {
    fn term(self, heap: &mut impl Build) -> Term {
        heap.vector(&[self.scope.term(), Term::int(self.rival as i64), self.locals])
    }

    fn from_term(term: Term) -> Contender {
        let field = |index: usize| term.address().get(1 + index);
        Contender {
            scope: Scope::from_term(field(0)),
            rival: field(1).int_value() as usize,
            locals: field(2),
        }
    }
}

impl<'r> Machine<'r> {
    fn race(&self, id: PredicateId) -> &'r Race {
        match &self.program.predicate(id).definition {
            Definition::Race(race) => race,
            _ => unreachable!("{id:?} is no race"),
        }
    }

    /// Runs a rival's guard until all its goals have ended or wait.
    #[inline(always)]
    fn start(&mut self, race: &Race, index: usize, goal: &[Term]) -> Contender {
        let (rival, outside) = (&race.rivals[index], self.context_for_guards(race));
        let end = Cell::new(self, Home::ROOT).term();
        let context = Scope::open(self, outside, Purpose::Guard(race.rule, rival.guard), end);
        let (scope, deferred, mut locals) = (context.scope(), self.deferred.len(), Term::NIL);
        self.visit(context, |machine| {
            if rival.locals == 0 {
                return machine.call_now(rival.guard, goal);
            }
            let mut arguments = Arguments::from_slice(goal);
            arguments.extend((0..rival.locals).map(|_| machine.variable()));
            locals = machine.list(&arguments[goal.len()..], Term::NIL);
            machine.call_now(rival.guard, &arguments);
        });
        if scope.has_failed() {
            self.recover(deferred);
        }
        Contender { scope, rival: index, locals }
    }

    /// Commits to a guard if it has succeeded and its bindings can be published. `None` if that would be a
    /// reduction, and the budget has none.
    #[inline(always)]
    fn judge(&mut self, race: &Race, scope: Scope) -> Option<Verdict> {
        // A scope fails before its end is announced, so the end is read first.
        let end = scope.context().group().map_or(Term::NIL, Group::end).resolve();
        if scope.has_failed() {
            return Some(Verdict::Fails);
        }
        if end.is_reference() {
            return Some(Verdict::Waits(vec![end]));
        }
        if self.is_counted(race) && !self.may_reduce() {
            return None;
        }
        scope.merge();
        Some(if scope.bindings().next().is_none() {
            Verdict::Succeeds
        } else {
            self.publish(scope)
        })
    }

    #[inline(always)]
    fn is_counted(&self, race: &Race) -> bool {
        self.lane.style != Style::Plain && race.is_numbered()
    }

    fn publish(&mut self, scope: Scope) -> Verdict {
        let verdict = self.unify_atomically(&mut scope.bindings().collect(), Some(scope));
        match verdict {
            Verdict::Succeeds => scope.forget_bindings(),
            Verdict::Waits(_) => scope.unmerge(),
            Verdict::Fails => {
                scope.unmerge();
                scope.fail(self.access);
            }
        }
        verdict
    }

    /// See [`Definition::Attempt`].
    pub(crate) fn run_attempt(&mut self, race: PredicateId, rival: usize, arguments: &[Term]) {
        let Some((&outcome, goal)) = arguments.split_last() else { return };
        let contender = self.start(self.race(race), rival, goal);
        let result = match self.judge(self.race(race), contender.scope) {
            Some(Verdict::Succeeds) => contender.locals,
            Some(Verdict::Fails) => LOST,
            Some(Verdict::Waits(_)) | None => {
                contender.scope.register(self.access);
                contender.term(self)
            }
        };
        self.unify_or_fail(outcome, result, race, None);
    }

    /// See [`Race`]. When it waits, its extra arguments are the first rival that has not started, and a
    /// list of the contenders.
    pub(crate) fn run_race(&mut self, id: PredicateId, race: &Race, arguments: &[Term]) {
        let [goal @ .., next, started] = arguments else {
            unreachable!("a race has extra arguments")
        };
        let (mut next, started) = (next.resolve().int_value() as usize, started.resolve());
        let mut contenders: SmallVec<[_; 4]> =
            started.list_elements().map(Contender::from_term).collect();
        if started.as_vector().is_some() {
            contenders.push(Contender::from_term(started));
            next += 1;
        }

        let (mut judged, mut awaited, mut is_stalled) = (0, Vec::new(), false);
        while !is_stalled {
            let is_registered = judged < contenders.len();
            let contender = match race.rivals.get(next) {
                _ if is_registered => contenders.remove(judged),
                Some(rival) if !rival.is_otherwise || contenders.is_empty() => {
                    next += 1;
                    self.start(race, next - 1, goal)
                }
                _ => break,
            };
            let verdict = self.judge(race, contender.scope);
            is_stalled = verdict.is_none();
            let verdict = verdict.unwrap_or(Verdict::Waits(Vec::new()));
            match (&verdict, is_registered) {
                (Verdict::Waits(_), false) => contender.scope.register(self.access),
                (Verdict::Succeeds | Verdict::Fails, true) => {
                    contender.scope.unregister(self.access)
                }
                _ => {}
            }
            match verdict {
                Verdict::Fails => {
                    self.note_rejection(id, race.rivals[contender.rival].number, goal)
                }
                Verdict::Succeeds => {
                    self.stop(&contenders);
                    let mut arguments = Arguments::from_slice(goal);
                    arguments.extend(contender.locals.list_elements());
                    let body = race.rivals[contender.rival].body;
                    // The body counts the reduction, which must come before whatever the commit has woken.
                    return match self.is_counted(race) {
                        true => self.interpret(body, &arguments),
                        false => self.call_now(body, &arguments),
                    };
                }
                Verdict::Waits(variables) => {
                    contenders.insert(judged, contender);
                    judged += 1;
                    awaited.extend(variables);
                }
            }
        }

        if contenders.is_empty() {
            return self.fail(id, arguments, Fault::Failed);
        }
        let contenders: Arguments =
            contenders.iter().map(|contender| contender.term(self)).collect();
        let mut arguments = Arguments::from_slice(goal);
        arguments.extend([Term::int(next as i64), self.list(&contenders, Term::NIL)]);
        if is_stalled {
            return self.stall(id, &arguments);
        }
        self.suspend_call(id, &arguments, &mut awaited);
    }

    /// Their goals are dropped when they come up. A worker that is running one is interrupted.
    fn stop(&mut self, losers: &[Contender]) {
        for loser in losers {
            loser.scope.fail(self.access);
            loser.scope.unregister(self.access);
        }
        for other in self.shared.registers.iter().filter(|_| !losers.is_empty()) {
            if cell::owner(Header(other.unbound.load(Acquire))).is_dead() {
                other.interrupt.raise(Reasons::YIELD);
            }
        }
    }

    /// Takes over a goal whose flat clauses are in doubt.
    #[inline(never)]
    pub(crate) fn fall_back(&mut self, id: PredicateId, fallback: Fallback, goal: &[Term]) {
        if !self.suspend_if_plain(id, fallback, goal) {
            let mut arguments = Arguments::from_slice(goal);
            arguments.extend([Term::int(fallback.first.into()), Term::NIL]);
            self.call(fallback.race, &arguments);
        }
    }

    /// Suspends the goal itself, with no scopes, if it is plain that every head would wait. Tells whether it is.
    pub(crate) fn suspend_if_plain(
        &mut self,
        id: PredicateId,
        fallback: Fallback,
        goal: &[Term],
    ) -> bool {
        let race = self.race(fallback.race);
        let mut tiers =
            race.rivals[fallback.first as usize..].chunk_by(|_, below| !below.is_otherwise);
        let mut awaited = Arguments::new();
        let is_plain = tiers.next().is_some_and(|rivals| {
            rivals.iter().all(|rival| head_waits(rival, race.rule, goal, &mut awaited))
        });
        if is_plain {
            self.suspend_call(id, goal, &mut awaited);
        }
        is_plain
    }
}

/// Whether the arguments show at a glance that a head waits. Adds what could change that to `awaited`.
fn head_waits(rival: &Rival, rule: Rule, goal: &[Term], awaited: &mut Arguments) -> bool {
    let start = awaited.len();
    let mut is_unbound = |&position: &usize| {
        let argument = goal[position].follow();
        let is_new = |&other: &Term| Cell::of(other) != Cell::of(argument);
        let is_unbound = argument.is_reference()
            && !Cell::of(argument).is_veiled()
            && awaited[start..].iter().all(is_new);
        awaited.push(argument);
        is_unbound
    };
    match rule {
        Rule::Ghc => {
            let first = rival.patterns.iter().min();
            first
                .filter(|&first| rival.repeats.iter().all(|repeat| repeat > first))
                .is_some_and(is_unbound)
        }
        Rule::Cp => {
            rival.patterns.iter().chain(&rival.repeats).all(&mut is_unbound)
                && awaited[start..][..rival.patterns.len()]
                    .iter()
                    .any(|argument| argument.is(Tag::ReadOnly))
        }
    }
}
