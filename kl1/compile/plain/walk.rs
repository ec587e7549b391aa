//! Changing the parts of a clause in place, those of its conditionals and sequences included.

use super::{Assign, Call, Check, Clause, Conditional, Goal, Guard, Unify, Value};

/// What a walk meets. A call comes before its arguments.
pub enum Part<'c> {
    Call(&'c mut Call),
    Value(&'c mut Value),
}

type Visit<'v> = dyn FnMut(Part<'_>) + 'v;

impl Clause {
    pub fn walk(&mut self, visit: &mut Visit<'_>) {
        values(&mut self.head, visit);
        self.guard.iter_mut().for_each(|guard| guard.walk(visit));
        self.body.iter_mut().for_each(|goal| goal.walk(visit));
    }
}

fn values<'c>(values: impl IntoIterator<Item = &'c mut Value>, visit: &mut Visit<'_>) {
    values.into_iter().for_each(|value| visit(Part::Value(value)));
}

impl Guard {
    fn walk(&mut self, visit: &mut Visit<'_>) {
        match self {
            Guard::Unify(Unify { left, right, .. })
            | Guard::Match(Unify { left, right, .. })
            | Guard::Assign(Assign { result: left, expression: right, .. }) => {
                values([left, right], visit)
            }
            Guard::Test(Check { arguments, .. }) => values(arguments, visit),
            Guard::Method(call, outputs) => values(call.arguments.iter_mut().chain(outputs), visit),
            Guard::Either(sides) => sides.iter_mut().flatten().for_each(|guard| guard.walk(visit)),
            Guard::Goal(goal) => goal.walk(visit),
        }
    }
}

impl Goal {
    fn walk(&mut self, visit: &mut Visit<'_>) {
        match self {
            Goal::Unify(Unify { left, right, .. })
            | Goal::Assign(Assign { result: left, expression: right, .. }) => {
                values([left, right], visit)
            }
            Goal::Test(Check { arguments, .. }) => values(arguments, visit),
            Goal::Call(call, pragma) => {
                visit(Part::Call(call));
                values(
                    call.arguments.iter_mut().chain(pragma.iter_mut().map(|(_, amount)| amount)),
                    visit,
                );
            }
            Goal::Conditional(conditional) => {
                let mut branches = std::mem::take(&mut conditional.branches);
                branches.iter_mut().for_each(|branch| branch.walk(visit));
                *conditional = Conditional::new(branches, conditional.span);
            }
            Goal::Sequence(stages) => {
                stages
                    .iter_mut()
                    .flat_map(|stage| &mut stage.goals)
                    .for_each(|goal| goal.walk(visit));
            }
        }
    }
}
