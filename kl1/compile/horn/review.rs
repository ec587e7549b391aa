//! Which reading of a predicate its errors belong to.
//!
//! Prolog is seldom good committed-choice code. So if no process of the program calls a predicate that
//! has no guards, what is wrong with that reading is dropped, and the predicate is checked as Prolog.

use kl1_runtime::ir::{Definition, PredicateId, Step};
use kl1_runtime::search::Provider;
use kl1_runtime::{Atom, Fault, Process};
use rustc_hash::FxHashSet;

use super::{Horn, absent, indicator};
use crate::compile::lower::{Undefined, Unit};
use crate::compile::plain::{Form, Name, Value};
use crate::compile::symbols::Author;
use crate::diagnostic::Diagnostic;

pub struct Review<'r> {
    pub horn: &'r Horn,
    /// If not, only a predicate under the CP rule may be meant for a search that is named later.
    pub has_searches: bool,
    /// The predicate that runs first.
    pub entry: Option<PredicateId>,
}

impl Review<'_> {
    /// The units are those of all named predicates, in order.
    pub fn run(&self, units: &mut [Unit]) {
        let (is_called, mut search_only) = (self.called_by_processes(units), FxHashSet::default());
        for (unit, _) in units.iter_mut().zip(is_called).filter(|(_, is_called)| !is_called) {
            let has_errors = unit.diagnostics.iter().any(Diagnostic::is_error);
            if has_errors || !unit.undefined.is_empty() {
                search_only.insert(shut_out_processes(unit));
            } else if self.has_searches {
                unit.diagnostics.clear();
            }
        }
        for reading in self.horn.readings.iter().filter(|it| search_only.contains(&it.name)) {
            if let Some((_, body)) = &reading.clause {
                self.horn.check(body, reading.name.module, false, &mut units[0].undefined);
            }
        }
    }

    fn called_by_processes(&self, units: &[Unit]) -> Vec<bool> {
        let is_root = |(unit, id): (&Unit, u32)| {
            let (_, origin) = &unit.predicates[0];
            let may_be_prolog = match self.horn.theory.provider(indicator(origin.owner)) {
                Provider::Module { is_searched } => is_searched || self.has_searches,
                _ => false,
            };
            !may_be_prolog
                || origin.author == Author::Library
                || self.entry == Some(PredicateId(id))
        };
        let mut is_called: Vec<_> = units.iter().zip(0..).map(is_root).collect();
        let mut pending: Vec<_> = (0..units.len()).filter(|&index| is_called[index]).collect();
        while let Some(caller) = pending.pop() {
            // A call of what is undefined has been given a number at random.
            let is_real = |callee: usize| callee != 0 || units[caller].undefined.is_empty();
            for callee in callees(&units[caller]).filter(|&it| it < units.len() && is_real(it)) {
                pending
                    .extend((!std::mem::replace(&mut is_called[callee], true)).then_some(callee));
            }
        }
        is_called
    }
}

fn callees(unit: &Unit) -> impl Iterator<Item = usize> {
    let clauses = unit.predicates.iter().flat_map(|(predicate, _)| predicate.clauses());
    clauses.flat_map(|clause| &clause.body).filter_map(|step| match step {
        Step::Call { predicate, .. } | Step::Spawn { predicate, .. } => Some(predicate.index()),
        _ => None,
    })
}

/// A process can still come to call it by name, which is then an error. Gives that name.
fn shut_out_processes(unit: &mut Unit) -> Name {
    let (mut predicate, origin) = unit.predicates.swap_remove(0);
    let name = origin.owner;
    let message = format!("{} is Prolog, which only a search can run,", name.unqualified());
    let refusal = Process::new(move |_, _| Err(Fault::Other(message.clone()).into()));
    (predicate.definition, predicate.fallback) = (Definition::Process(refusal), None);
    *unit = Unit { predicates: vec![(predicate, origin)], ..Unit::default() };
    name
}

impl Horn {
    /// Finds the calls of what nothing defines. A feature that is known to be missing is an error only
    /// if a search gets there.
    pub fn check(
        &self,
        goal: &Value,
        module: Atom,
        is_qualified: bool,
        found: &mut Vec<Undefined>,
    ) {
        let (name, arguments): (_, &[Value]) = match &goal.form {
            Form::Atom(name) => (*name, &[]),
            Form::Compound(name, arguments) => (*name, arguments),
            _ => return,
        };
        let called = Name { module, name, arity: arguments.len() };
        let inner = match (self.theory.provider(indicator(called)), name.name(), arguments) {
            (Provider::Nobody, ..)
                if absent::explanation(indicator(called), &*self.library).is_none() =>
            {
                return found.push(Undefined { name: called, span: goal.span, is_qualified });
            }
            (_, b":", [Value { form: Form::Atom(module), .. }, goal]) => {
                return self.check(goal, *module, true, found);
            }
            (Provider::Prolog, b"findall", _) => &arguments[1..2],
            (Provider::Prolog, b"," | b"&" | b";" | b"->" | b"forall", _)
            | (Provider::Prolog, br"\+" | b"not" | b"once", _) => arguments,
            _ => &[],
        };
        inner.iter().for_each(|goal| self.check(goal, module, is_qualified, found));
    }
}
