//! `A & B`: a group runs `A`, and `B` waits for the group's end.

use kl1_runtime::ir::Definition;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::lift::{Action, Uses};
use crate::compile::origin::Role;
use crate::compile::plain::{Check, Guard, Stage, Value, Variable};
use crate::syntax::Span;

/// Where in a sequence a variable occurs.
struct Reach {
    first_stage: usize,
    last_stage: usize,
    uses: usize,
}

impl Lowering<'_> {
    /// Works back from the last stage, so each is passed only what it or a later one needs.
    pub(super) fn sequence(&mut self, stages: Vec<Stage>, uses: &Uses) -> Vec<Action> {
        let mut reaches = FxHashMap::<Variable, Reach>::default();
        let mut mentions = vec![Vec::new(); stages.len()];
        for (index, stage) in stages.iter().enumerate() {
            for goal in &stage.goals {
                goal.each_variable(&mut |variable| {
                    let new = Reach { first_stage: index, last_stage: index, uses: 0 };
                    let reach = reaches.entry(variable).or_insert(new);
                    if reach.uses == 0 || reach.last_stage < index {
                        mentions[index].push(variable);
                    }
                    (reach.last_stage, reach.uses) = (index, reach.uses + 1);
                });
            }
        }
        let is_older = |variable: &Variable, stage| {
            reaches[variable].first_stage < stage || reaches[variable].uses < uses[variable]
        };

        // What is done from some stage on, where that is written, and the variables that it is passed.
        let (mut rest, mut rest_span, mut passed) = (Vec::new(), None::<Span>, Vec::new());
        for (index, (Stage { goals, span }, own)) in
            stages.into_iter().zip(mentions).enumerate().rev()
        {
            let actions = self.lift(goals, uses);
            rest = match rest_span {
                None => actions,
                Some(rest_span) => {
                    let is_shared =
                        |it: &&Variable| is_older(it, index) || reaches[it].last_stage > index;
                    let shared: Vec<_> = own.iter().filter(is_shared).copied().collect();
                    let done = self.fresh_value(span);
                    let before = self.group(&shared, &actions, done.clone(), span);
                    vec![before, self.after(done, &passed, &rest, rest_span)]
                }
            };
            rest_span = Some(span.to(rest_span.unwrap_or(span)));
            let later: FxHashSet<_> = passed.iter().copied().collect();
            passed.extend(own.into_iter().filter(|variable| !later.contains(variable)));
            passed.retain(|variable| is_older(variable, index));
        }
        rest
    }

    fn group(
        &mut self,
        shared: &[Variable],
        actions: &[Action],
        done: Value,
        span: Span,
    ) -> Action {
        let mut arguments: Vec<_> = shared.iter().map(|&it| Value::of(it, span)).collect();
        let definition = Definition::Clauses(Vec::from_iter(self.clause(&arguments, [], actions)));
        let goals = self.make_part(arguments.len(), definition, Role::Before, span);
        arguments.push(done);
        let group = self.make_part(arguments.len(), Definition::Group(goals), Role::Before, span);
        Action::Call(group, arguments)
    }

    /// A goal that performs the actions once `done` is bound.
    pub(super) fn after(
        &mut self,
        done: Value,
        shared: &[Variable],
        actions: &[Action],
        span: Span,
    ) -> Action {
        let wait = Guard::Test(Check::wait(done.clone()));
        let shared = shared.iter().map(|&variable| Value::of(variable, span));
        let arguments: Vec<_> = [done].into_iter().chain(shared).collect();
        let definition =
            Definition::Clauses(Vec::from_iter(self.clause(&arguments, [&wait], actions)));
        Action::Call(self.make_part(arguments.len(), definition, Role::After, span), arguments)
    }
}
