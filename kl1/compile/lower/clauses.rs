//! Putting IR clauses together.

use kl1_runtime::ir::{self, Definition, Separator, Step, Test};

/// One with no separator above it, whose choice is no reduction.
pub fn plain_clause(guard: Vec<Test>, body: Vec<Step>, variables: usize) -> ir::Clause {
    ir::Clause { separator: Separator::None, guard, body, variables, number: None }
}

/// The clauses of a predicate so far.
#[derive(Default)]
pub struct Clauses {
    lowered: Vec<ir::Clause>,
    /// What goes above the next.
    separator: Option<Separator>,
}

impl Clauses {
    /// A separator outlives a clause that is left out, and `otherwise` is the stricter.
    pub fn separate(&mut self, separator: Separator) {
        if separator != Separator::None && self.separator != Some(Separator::Otherwise) {
            self.separator = Some(separator);
        }
    }

    pub fn push(&mut self, clause: ir::Clause) {
        let separator = self.separator.take().filter(|_| !self.lowered.is_empty());
        self.lowered.push(ir::Clause { separator: separator.unwrap_or(Separator::None), ..clause });
    }

    pub fn extend(&mut self, clauses: impl IntoIterator<Item = ir::Clause>) {
        clauses.into_iter().for_each(|clause| self.push(clause));
    }
}

impl From<Clauses> for Definition {
    fn from(clauses: Clauses) -> Definition {
        Definition::Clauses(clauses.lowered)
    }
}
