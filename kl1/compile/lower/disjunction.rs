//! Multiplying out the disjunctions of a guard.

use super::Lowering;
use crate::compile::plain::{Clause, Guard};
use crate::diagnostic::Diagnostic;

/// Each disjunction multiplies the copies of its clause.
const MAX_COPIES: usize = 1 << 14;

impl Lowering<'_> {
    pub(super) fn ways_through<'g>(&mut self, clause: &'g Clause) -> Vec<Vec<&'g Guard>> {
        ways_through(&clause.guard).unwrap_or_else(|| {
            let message = format!("the disjunctions of this guard make over {MAX_COPIES} cases");
            let hint = "test some of them in a conditional or in another predicate";
            self.report(Diagnostic::error(message).at(clause.span).hint(hint));
            Vec::new()
        })
    }
}

/// The tests for each choice of a side in every disjunction. `None` if there are too many.
pub fn ways_through(guard: &[Guard]) -> Option<Vec<Vec<&Guard>>> {
    let mut ways = vec![Vec::new()];
    for test in guard {
        let Guard::Either(sides) = test else {
            ways.iter_mut().for_each(|way| way.push(test));
            continue;
        };
        let mut endings = Vec::new();
        for side in sides {
            endings.extend(ways_through(side)?);
            if ways.len() * endings.len() > MAX_COPIES {
                return None;
            }
        }
        let joined = ways.iter().flat_map(|way| endings.iter().map(|end| [&way[..], end].concat()));
        ways = joined.collect();
    }
    Some(ways)
}
