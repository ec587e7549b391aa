//! An OR-relation whose clauses are a list of terms, as the point-free language makes them.

use std::sync::Arc;

use kl1_runtime::search::{
    Database, HornClause, Indicator, Relation, Theory, Tree, library_module,
};
use kl1_runtime::{Atom, Machine, Term, View};
use rustc_hash::FxHashMap;

use crate::library::gather::gather;
use crate::library::support::{Outcome, error, to_callable};
use crate::syntax::MAX_DEPTH;
use crate::text::CycleWatch;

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
        let (head, body) = match to_callable(clause, "a clause")? {
            (neck, &[head, body]) if neck.name() == b":-" => (head, body),
            _ => (clause, Atom::new("true").into()),
        };
        let ((name, arguments), mut variables) = (to_callable(head, "a head")?, Default::default());
        let head = trees(arguments, &mut variables, 0)?;
        let clause = HornClause { head, body: tree(body, &mut variables, 0)?, site: None };
        clauses.entry(Indicator { module, name, arity: arguments.len() }).or_default().push(clause);
    }
    let horn = |(name, clauses): (_, Vec<_>)| {
        (name, Relation::Horn { clauses: clauses.into(), is_searched: true })
    };
    let relations = clauses.into_iter().map(horn).collect();
    Ok(Arc::new(Theory::new(Arc::new(Listed { relations, program: program.database().clone() }))))
}

type Numbers = FxHashMap<Term, u32>;

fn trees(terms: &[Term], variables: &mut Numbers, depth: usize) -> Outcome<Vec<Tree>> {
    terms.iter().map(|&term| tree(term, variables, depth + 1)).collect()
}

fn tree(term: Term, variables: &mut Numbers, depth: usize) -> Outcome<Tree> {
    let too_deep = || error("a clause is cyclic, or nested too deeply");
    if let Some(variable) = term.as_variable() {
        let next = variables.len() as u32;
        return Ok(Tree::Variable(*variables.entry(variable).or_insert(next)));
    }
    Ok(match term.view() {
        _ if depth > MAX_DEPTH => return Err(too_deep()),
        View::Int(_) | View::Atom(_) => Tree::Immediate(term.resolve()),
        View::Struct(it) => {
            Tree::Compound(it.functor().name(), trees(it.arguments(), variables, depth)?)
        }
        View::List(..) => {
            let (mut elements, mut rest, mut watch) = (Vec::new(), term, CycleWatch::default());
            while let View::List(head, tail) = rest.view() {
                if watch.reenters(rest.resolve(), 0) {
                    return Err(too_deep());
                }
                elements.push(tree(head, variables, depth + 1)?);
                rest = tail;
            }
            Tree::List(elements, tree(rest, variables, depth + 1)?.into())
        }
        _ => return Err(term.resolve().is_not("an atom, an integer, a list or a structure")),
    })
}
