//! What the code of one predicate depends on in the rest of the program.

mod flow;

use kl1_runtime::ir::{PredicateId, Separator};
use rustc_hash::FxHashMap;

pub use flow::Expectation;

use super::plain::{Call, Goal, Guard, Language, Name, Procedure, Target};
use super::symbols::{Author, Symbols};
use super::traits::Traits;

/// The most heads, tests and goals in a predicate that a guard may take in.
const SMALL_PREDICATE: usize = 12;

/// A named predicate that has clauses. They come in the order of their numbers.
#[derive(Clone, Copy)]
pub struct Subject<'p> {
    pub id: PredicateId,
    pub author: Author,
    pub procedure: &'p Procedure,
}

fn find<'p>(subjects: &[Subject<'p>], id: PredicateId) -> Option<Subject<'p>> {
    subjects.binary_search_by_key(&id, |subject| subject.id).ok().map(|index| subjects[index])
}

pub struct Survey {
    pub traits: Traits,
    expectations: FxHashMap<PredicateId, Vec<Expectation>>,
    /// The program's small predicates that guards call, directly or through others.
    helpers: FxHashMap<PredicateId, Procedure>,
}

impl Survey {
    pub fn new(subjects: &[Subject<'_>], symbols: &Symbols, traits: Traits) -> Survey {
        let has_cp = subjects.iter().any(|subject| subject.procedure.language == Language::Cp);
        let expectations = if has_cp { flow::infer(subjects, symbols) } else { Default::default() };
        let helpers =
            if traits.counts_reductions { Default::default() } else { helpers(subjects, symbols) };
        Survey { traits, expectations, helpers }
    }

    /// For each argument of a named predicate under the CP rule.
    pub fn expectations(&self, predicate: PredicateId) -> Option<&[Expectation]> {
        self.expectations.get(&predicate).map(Vec::as_slice)
    }

    /// For a call in the program's own code.
    pub fn helper(&self, call: &Call, symbols: &Symbols) -> Option<&Procedure> {
        self.helpers.get(&callee(call, Author::Program, symbols)?)
    }
}

/// The named predicate that a resolved call runs, if any.
fn callee(call: &Call, caller: Author, symbols: &Symbols) -> Option<PredicateId> {
    let Target::Module(module) = call.target else { return None };
    symbols.find(Name { module, name: call.name, arity: call.arguments.len() }, caller)
}

fn helpers(subjects: &[Subject<'_>], symbols: &Symbols) -> FxHashMap<PredicateId, Procedure> {
    let own = subjects.iter().filter(|subject| subject.author == Author::Program);
    let mut calls = Vec::new();
    for clause in own.flat_map(|subject| &subject.procedure.clauses) {
        calls_in_guards(&clause.guard, &clause.body, &mut calls);
    }
    let mut helpers = FxHashMap::default();
    while let Some(call) = calls.pop() {
        let Some(id) = callee(call, Author::Program, symbols) else { continue };
        if let Some(Subject { author: Author::Program, procedure, .. }) = find(subjects, id)
            && is_small(procedure)
            && !helpers.contains_key(&id)
        {
            helpers.insert(id, procedure.clone());
            let goals = procedure.clauses.iter().flat_map(|clause| &clause.body);
            calls.extend(goals.filter_map(as_call));
        }
    }
    helpers
}

/// Those of the body's conditionals included.
fn calls_in_guards<'p>(guards: &'p [Guard], body: &'p [Goal], calls: &mut Vec<&'p Call>) {
    for guard in guards {
        match guard {
            Guard::Goal(goal) => calls.extend(as_call(goal)),
            Guard::Either(sides) => sides.iter().for_each(|side| calls_in_guards(side, &[], calls)),
            _ => {}
        }
    }
    for goal in body {
        match goal {
            Goal::Conditional(conditional) => {
                let branches = conditional.branches.iter();
                branches.for_each(|branch| calls_in_guards(&branch.guard, &branch.body, calls));
            }
            Goal::Sequence(stages) => {
                stages.iter().for_each(|stage| calls_in_guards(&[], &stage.goals, calls));
            }
            _ => {}
        }
    }
}

fn as_call(goal: &Goal) -> Option<&Call> {
    if let Goal::Call(call, None) = goal { Some(call) } else { None }
}

fn is_small(Procedure { clauses, .. }: &Procedure) -> bool {
    let size: usize = clauses.iter().map(|clause| 1 + clause.guard.len() + clause.body.len()).sum();
    size <= SMALL_PREDICATE && clauses.iter().all(|clause| clause.separator == Separator::None)
}
