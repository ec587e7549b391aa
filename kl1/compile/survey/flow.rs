//! Guesses which arguments a predicate is given, and which its head has to bind.
//!
//! The guess decides only what is fast. It follows the calls from where the program starts: `X?` and
//! a written term are given, and a new variable is free for the first goal that gets it unmarked.

use kl1_runtime::ir::{Mark, PredicateId};
use rustc_hash::FxHashMap;

use super::{Subject, callee, find};
use crate::compile::plain::{
    Call, Clause, Goal, Guard, Language, Name, Procedure, Value, Variable,
};
use crate::compile::symbols::{Author, Symbols};

/// What a clause expects at a place in its goal. Only an unsure one gets code for both cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expectation {
    Given,
    LikelyGiven,
    LikelyFree,
    Free,
}

/// All that has been seen to arrive somewhere. Where a variable has several, the least is surest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Seen {
    free: bool,
    /// Such as a part of a message, or a variable that another goal shares.
    unknown: bool,
    given: bool,
}

impl Seen {
    const GIVEN: Seen = Seen { given: true, free: false, unknown: false };
    const FREE: Seen = Seen { given: false, free: true, unknown: false };
    const UNKNOWN: Seen = Seen { given: false, free: false, unknown: true };

    fn or(self, other: Seen) -> Seen {
        Seen {
            free: self.free | other.free,
            unknown: self.unknown | other.unknown,
            given: self.given | other.given,
        }
    }

    /// Of the variables in a pattern that meets this.
    fn inside(self) -> Seen {
        Seen { free: self.free, unknown: self.unknown | self.given, given: false }
    }
}

pub fn infer(
    subjects: &[Subject<'_>],
    symbols: &Symbols,
) -> FxHashMap<PredicateId, Vec<Expectation>> {
    let mut flow =
        Flow { symbols, author: Author::Program, seen: FxHashMap::default(), changed: Vec::new() };
    let is_start = |name: Name| name.arity == 0 || name.is_query();
    for Subject { id, procedure, .. } in subjects.iter().filter(|it| is_start(it.procedure.name)) {
        flow.arrive(*id, vec![Seen::FREE; procedure.name.arity]);
    }
    flow.settle(subjects);
    // The rest can only be called by name at run time, and must not blur what is known.
    let reached = flow.seen.clone();
    for Subject { id, procedure, .. } in subjects.iter().filter(|it| !reached.contains_key(&it.id))
    {
        flow.arrive(*id, vec![Seen::default(); procedure.name.arity]);
    }
    flow.settle(subjects);
    flow.seen.extend(reached);

    let under_cp = subjects.iter().filter(|it| it.procedure.language == Language::Cp);
    under_cp.map(|it| (it.id, expectations(it.procedure, &flow.seen[&it.id]))).collect()
}

fn expectations(Procedure { clauses, .. }: &Procedure, seen: &[Seen]) -> Vec<Expectation> {
    // By custom the outputs follow the argument that chooses the clause.
    let has_pattern = |&at: &usize| clauses.iter().any(|it| it.head[at].referent().is_none());
    let chooser = (0..seen.len()).find(has_pattern).unwrap_or(0);
    let expect = |(position, seen): (usize, &Seen)| match (seen.given, seen.free) {
        (true, false) if seen.unknown => Expectation::LikelyGiven,
        (true, false) => Expectation::Given,
        (false, true) => Expectation::Free,
        _ if position > chooser => Expectation::LikelyFree,
        _ => Expectation::LikelyGiven,
    };
    seen.iter().enumerate().map(expect).collect()
}

struct Flow<'f> {
    symbols: &'f Symbols,
    /// Of the clause that is being followed.
    author: Author,
    seen: FxHashMap<PredicateId, Vec<Seen>>,
    changed: Vec<PredicateId>,
}

/// A variable that is not in it is new.
type Variables = FxHashMap<Variable, Seen>;

impl Flow<'_> {
    fn arrive(&mut self, predicate: PredicateId, mut arguments: Vec<Seen>) {
        if let Some(before) = self.seen.get(&predicate) {
            arguments.iter_mut().zip(before).for_each(|(new, old)| *new = new.or(*old));
            if arguments == *before {
                return;
            }
        }
        self.seen.insert(predicate, arguments);
        self.changed.push(predicate);
    }

    fn settle(&mut self, subjects: &[Subject<'_>]) {
        while let Some(id) = self.changed.pop() {
            let Some(Subject { author, procedure, .. }) = find(subjects, id) else { continue };
            let arguments = self.seen[&id].clone();
            self.author = author;
            for clause in &procedure.clauses {
                let mut variables = Variables::default();
                for (pattern, &seen) in clause.head.iter().zip(&arguments) {
                    let seen = if pattern.referent().is_some() { seen } else { seen.inside() };
                    pattern.each_variable(&mut |variable| {
                        variables
                            .entry(variable)
                            .and_modify(|old| *old = seen.min(*old))
                            .or_insert(seen);
                    });
                }
                self.clause(clause, &mut variables);
            }
        }
    }

    fn clause(&mut self, clause: &Clause, variables: &mut Variables) {
        clause.guard.iter().for_each(|guard| self.guard(guard, variables));
        self.goals(&clause.body, variables);
    }

    fn guard(&mut self, guard: &Guard, variables: &mut Variables) {
        match guard {
            Guard::Goal(goal) => self.goals(std::slice::from_ref(goal), variables),
            Guard::Either(sides) => sides.iter().flatten().for_each(|it| self.guard(it, variables)),
            Guard::Unify(unify) => {
                for (subject, pattern) in [(&unify.left, &unify.right), (&unify.right, &unify.left)]
                {
                    let Some(&seen) = subject.referent().and_then(|it| variables.get(&it)) else {
                        continue;
                    };
                    pattern
                        .each_variable(&mut |it| _ = variables.entry(it).or_insert(seen.inside()));
                }
            }
            _ => guard.each_variable(&mut |variable| _ = variables.insert(variable, Seen::GIVEN)),
        }
    }

    fn goals(&mut self, goals: &[Goal], variables: &mut Variables) {
        // These run first, wherever they stand.
        for goal in goals {
            let result = match goal {
                Goal::Assign(assign) => &assign.result,
                Goal::Unify(unify) if unify.right.variable().is_none() => &unify.left,
                Goal::Unify(unify) if unify.left.variable().is_none() => &unify.right,
                _ => continue,
            };
            variables.extend(result.variable().map(|variable| (variable, Seen::GIVEN)));
        }
        for goal in goals {
            match goal {
                Goal::Call(call, _) => self.call(call, variables),
                Goal::Sequence(stages) => {
                    stages.iter().for_each(|stage| self.goals(&stage.goals, variables));
                }
                Goal::Conditional(conditional) => {
                    let known = |it: &Variable| Some((*it, *variables.get(it)?));
                    let shared: Variables =
                        conditional.variables.iter().filter_map(known).collect();
                    conditional.branches.iter().for_each(|it| self.clause(it, &mut shared.clone()));
                    conditional.variables.iter().for_each(|&variable| share(variable, variables));
                }
                Goal::Unify(unify)
                    if unify.left.variable().and(unify.right.variable()).is_some() =>
                {
                    goal.each_variable(&mut |variable| share(variable, variables));
                }
                Goal::Unify(_) | Goal::Assign(_) | Goal::Test(_) => {}
            }
        }
    }

    fn call(&mut self, call: &Call, variables: &mut Variables) {
        let writable =
            |value: &Value| value.referent().filter(|_| value.mark() != Some(Mark::ReadOnly));
        let passed: Vec<_> = call.arguments.iter().map(writable).collect();
        let seen = |argument: &Option<Variable>| {
            let Some(variable) = argument else { return Seen::GIVEN };
            let seen = variables.get(variable).copied().unwrap_or(Seen::FREE);
            let is_shared = passed.iter().filter(|other| *other == argument).nth(1).is_some();
            if seen.free && is_shared { Seen::UNKNOWN } else { seen }
        };
        if let Some(callee) = callee(call, self.author, self.symbols) {
            self.arrive(callee, passed.iter().map(seen).collect());
        }
        passed.into_iter().flatten().for_each(|variable| share(variable, variables));
    }
}

/// Notes that a goal has got the variable, and may bind it.
fn share(variable: Variable, variables: &mut Variables) {
    if variables.get(&variable).is_none_or(|seen| seen.free) {
        variables.insert(variable, Seen::UNKNOWN);
    }
}
