//! Taking small predicates into the guards that call them.
//!
//! The result serves only for flat forms, which leave to the race whatever would wait. So it need
//! only succeed where the guard could, and fail where the guard must.

use kl1_runtime::ir::{Mark, Rule};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowering;
use super::disjunction::ways_through;
use crate::compile::plain::{
    Assign, Call, Check, Clause, Form, Goal, Guard, Unify, Value, Variable,
};
use crate::compile::symbols::Author;

/// How many clauses one guard may take in. This also ends recursion.
const MOST_CLAUSES: usize = 16;

/// How many cases their disjunctions may make.
const MOST_WAYS: usize = 8;

impl Lowering<'_> {
    /// The tests of each way in which the guard can succeed. `None` if it stays deep.
    pub(super) fn flatten(&mut self, guard: &[&Guard]) -> Option<Vec<Vec<Guard>>> {
        let mut flattener = Flattener { lowering: self, room: MOST_CLAUSES };
        let flat = flattener.conjunction(guard.iter().copied().cloned())?;
        let ways = ways_through(&flat).filter(|ways| ways.len() <= MOST_WAYS)?;
        Some(ways.into_iter().map(|way| way.into_iter().cloned().collect()).collect())
    }
}

struct Flattener<'l, 'c> {
    lowering: &'l mut Lowering<'c>,
    room: usize,
}

/// What the variables of a clause stand for in the guard that takes it in.
type Renaming = FxHashMap<Variable, Form>;

impl Flattener<'_, '_> {
    fn conjunction(&mut self, guards: impl IntoIterator<Item = Guard>) -> Option<Vec<Guard>> {
        guards.into_iter().map(|guard| self.guard(guard)).collect()
    }

    fn guard(&mut self, guard: Guard) -> Option<Guard> {
        let sides = match guard {
            Guard::Goal(Goal::Call(call, None)) => self.callee(&call)?,
            Guard::Goal(_) => return None,
            Guard::Either(sides) => sides,
            flat => return Some(flat),
        };
        let sides = sides.into_iter().map(|side| self.conjunction(side));
        sides.collect::<Option<_>>().map(Guard::Either)
    }

    /// A side for each of its clauses.
    fn callee(&mut self, call: &Call) -> Option<Vec<Vec<Guard>>> {
        let Lowering { survey, symbols, author, .. } = *self.lowering;
        let helper = survey.helper(call, symbols).filter(|_| author == Author::Program)?;
        self.room = self.room.checked_sub(helper.clauses.len())?;
        let publishes = call.arguments.iter().any(|it| it.has_mark(|it| it == Mark::WriteEarly));
        let is_ghc = helper.language.rule() == Rule::Ghc;
        if publishes || is_ghc && helper.clauses.iter().any(would_bind_if_taken_in) {
            return None;
        }
        helper.clauses.iter().map(|clause| self.clause(clause, &call.arguments)).collect()
    }

    fn clause(&mut self, clause: &Clause, arguments: &[Value]) -> Option<Vec<Guard>> {
        let mut uses = FxHashMap::<Variable, usize>::default();
        for pattern in &clause.head {
            pattern.each_variable(&mut |variable| *uses.entry(variable).or_default() += 1);
        }
        let (mut renaming, mut side) = (Renaming::default(), Vec::new());
        for (argument, pattern) in arguments.iter().zip(&clause.head) {
            match pattern.variable() {
                Some(variable) if uses[&variable] == 1 && argument.referent().is_some() => {
                    renaming.insert(variable, argument.form.clone());
                }
                _ => {
                    let (left, right) = (argument.clone(), self.value(pattern, &mut renaming));
                    side.push(Guard::Match(Unify { left, right, span: pattern.span }));
                }
            }
        }
        let body = clause.body.iter().map(|goal| match goal.clone() {
            Goal::Unify(unify) => Guard::Unify(unify),
            Goal::Assign(assign) => Guard::Assign(assign),
            Goal::Test(check) => Guard::Test(check),
            goal => Guard::Goal(goal),
        });
        for guard in clause.guard.iter().cloned().chain(body) {
            side.push(self.rename(guard, &mut renaming)?);
        }
        Some(side)
    }

    fn rename(&mut self, mut guard: Guard, renaming: &mut Renaming) -> Option<Guard> {
        let values = match &mut guard {
            Guard::Unify(Unify { left, right, .. })
            | Guard::Assign(Assign { result: left, expression: right, .. }) => vec![left, right],
            Guard::Test(Check { arguments, .. })
            | Guard::Goal(Goal::Call(Call { arguments, .. }, None)) => {
                arguments.iter_mut().collect()
            }
            Guard::Either(sides) => {
                for guard in sides.iter_mut().flatten() {
                    *guard = self.rename(guard.clone(), renaming)?;
                }
                Vec::new()
            }
            _ => return None,
        };
        values.into_iter().for_each(|value| *value = self.value(value, renaming));
        Some(guard)
    }

    fn value(&mut self, value: &Value, renaming: &mut Renaming) -> Value {
        value.map_variables(&mut |variable, written| {
            let new =
                renaming.entry(variable).or_insert_with(|| Form::Variable(self.lowering.fresh()));
            match (written.mark(), &*new) {
                (Some(mark), &(Form::Variable(new) | Form::Marked(_, new))) => {
                    Form::Marked(mark, new)
                }
                _ => new.clone(),
            }
        })
    }
}

/// Whether a guard under the GHC rule might bind its caller's variable once they are one guard.
fn would_bind_if_taken_in(clause: &Clause) -> bool {
    let mut callers = FxHashSet::default();
    clause.head.iter().for_each(|pattern| pattern.each_variable(&mut |it| _ = callers.insert(it)));
    let may_bind = |guard: &Guard| match guard {
        Guard::Test(check) => check.has_outputs(),
        Guard::Assign(assign) => assign.result.referent().is_some_and(|it| callers.contains(&it)),
        _ => true,
    };
    clause.guard.iter().any(|guard| guard.has(&may_bind))
}
