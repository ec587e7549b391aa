//! From clauses as terms to [code](super::code).
//!
//! 1. [`goals`] says what each goal is, and makes a procedure of each control construct.
//! 2. [`chunks`] turns the straight clauses that are left into ops.
//! 3. [`index`] picks the clauses that can match a call, and grows with the calls that it sees.

mod chunks;
mod constructs;
mod goals;
mod index;

pub(super) use constructs::{Control, Inline};
pub(super) use index::Index;
#[cfg(feature = "native")]
pub(super) use index::{Node, Plan, Switch};

use super::code::{Body, Clauses, Label, Procedure};
use super::database::{HornClause, Indicator, Place, Relation};
use super::theory::Theory;
use goals::{Straight, Straightener};

/// Of a procedure that the database has clauses for.
pub(super) fn relation(theory: &Theory, Procedure { name, is_users, .. }: &Procedure) -> Body {
    let Some(Relation::Horn { clauses, .. }) = theory.database.relation(*name) else {
        unreachable!("a database always gives the same answer")
    };
    let straighten = |clause| {
        let &HornClause { site, .. } = clause;
        let place = is_users.then_some(Place { predicate: *name, site });
        Straightener::run(theory, *name, clause, place)
    };
    body(theory, clauses.iter().map(straighten).collect())
}

/// A new procedure of one clause.
pub(super) fn lone_clause(theory: &Theory, name: Indicator, clause: &HornClause) -> Label {
    let label = theory.make_up(name);
    theory.define(label, body(theory, vec![Straightener::run(theory, name, clause, None)]));
    label
}

fn body(theory: &Theory, clauses: Vec<Straight<'_>>) -> Body {
    let index = Index::new(clauses.iter().map(|clause| &clause.head[..]));
    let clauses = clauses.iter().map(|clause| chunks::compile(theory, clause)).collect();
    Body::Clauses(Clauses { clauses, index })
}
