//! The warning for a variable that occurs only once.

use kl1_runtime::Atom;

use super::{Expander, Named};
use crate::compile::spelling::slips;
use crate::diagnostic::Diagnostic;

/// No slip of the fingers is looked for among more variables than this.
const MOST_VARIABLES: usize = 100;

impl Expander<'_> {
    pub(super) fn warn_of_singletons(&mut self) {
        let names: Vec<_> = self.significant_names().map(|(&name, _)| name).collect();
        for &name in &names {
            if let Named { uses: 1, first_use, .. } = self.named[&name] {
                self.report(singleton(name, &names).at(first_use));
            }
        }
    }
}

fn singleton(name: Atom, variables: &[Atom]) -> Diagnostic {
    let candidates = if variables.len() <= MOST_VARIABLES { variables } else { &[] };
    let alike = candidates.iter().filter(|&&other| looks_mistyped(name, other));
    let hint = match alike.map(Atom::to_string).min() {
        Some(other) => format!("should it be the same as `{other}`?"),
        None => format!("if that is meant, call it `_{name}`"),
    };
    Diagnostic::warning(format!("the variable `{name}` occurs only once")).hint(hint)
}

/// Short variables are alike on purpose, as are `Out0` and `Out1`, or `Item` and `Items`.
fn looks_mistyped(written: Atom, meant: Atom) -> bool {
    let is_suffix = |letter: char| letter.is_ascii_digit() || letter == 's';
    let stem = |name: Atom| name.to_string().trim_end_matches(is_suffix).to_owned();
    written.name().len() > 3 && slips(written, meant) == Some(1) && stem(written) != stem(meant)
}
