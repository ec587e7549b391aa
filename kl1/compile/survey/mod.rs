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

type Written<'p> = (PredicateId, Author, &'p Procedure);

pub struct Survey {
    pub traits: Traits,
    expectations: FxHashMap<PredicateId, Vec<Expectation>>,
    /// The program's small predicates that guards call, directly or through others.
    helpers: FxHashMap<PredicateId, Procedure>,
}

impl Survey {
    pub fn new(written: Vec<Written<'_>>, symbols: &Symbols, traits: Traits) -> Survey {
        let has_cp = written.iter().any(|(.., procedure)| procedure.language == Language::Cp);
        let expectations = if has_cp { flow::infer(&written, symbols) } else { Default::default() };
        let helpers =
            if traits.counts_reductions { Default::default() } else { helpers(&written, symbols) };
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

fn helpers(written: &[Written<'_>], symbols: &Symbols) -> FxHashMap<PredicateId, Procedure> {
    let own = written.iter().filter(|(_, author, _)| *author == Author::Program);
    let mut calls = Vec::new();
    for clause in own.flat_map(|(.., procedure)| &procedure.clauses) {
        calls_in_guards(&clause.guard, &clause.body, &mut calls);
    }
    let mut helpers = FxHashMap::default();
    while let Some(call) = calls.pop() {
        let Some(id) = callee(call, Author::Program, symbols) else { continue };
        if let Ok(index) = written.binary_search_by_key(&id, |(id, ..)| *id)
            && let (_, Author::Program, procedure) = written[index]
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
