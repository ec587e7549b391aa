//! An OR-relation whose clauses are a list of terms, as the point-free language makes them.

use std::sync::Arc;

use kl1_runtime::search::{Database, HornClause, Indicator, Relation, Theory, library_module};
use kl1_runtime::{Atom, Machine, Term};
use rustc_hash::FxHashMap;

use crate::library::gather::gather;
use crate::library::meta::plain_clause;
use crate::library::support::Outcome;

struct Listed {
    relations: FxHashMap<Indicator, Relation>,
    /// Has the library's clauses.
    program: Arc<dyn Database>,
}

impl Database for Listed {
    fn relation(&self, name: Indicator) -> Option<Relation> {
        match name.module == library_module() {
            true => self.program.relation(name),
            false => self.relations.get(&name).cloned(),
        }
    }

    fn arities(&self, module: Atom, name: Atom) -> Vec<usize> {
        let own = self.relations.keys().filter(|it| (it.module, it.name) == (module, name));
        own.map(|it| it.arity).collect()
    }

    fn explain_absence(&self, name: Indicator) -> String {
        self.program.explain_absence(name)
    }
}

/// Waits for the list, and takes its clauses as they stand. Each has its own variables.
pub fn theory(
    machine: &mut Machine,
    program: &Theory,
    module: Atom,
    list: &mut Term,
) -> Outcome<Arc<Theory>> {
    let mut clauses = FxHashMap::<Indicator, Vec<HornClause>>::default();
    for clause in gather(machine, list, Term::bound)? {
        let (name, clause) = plain_clause(machine, clause, module)?;
        clauses
            .entry(Indicator { module, name, arity: clause.head.len() })
            .or_default()
            .push(clause);
    }
    let horn = |(name, clauses): (_, Vec<_>)| {
        (name, Relation::Horn { clauses: clauses.into(), is_searched: true })
    };
    let relations = clauses.into_iter().map(horn).collect();
    Ok(Arc::new(Theory::new(Arc::new(Listed { relations, program: program.database().clone() }))))
}
