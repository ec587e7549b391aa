//! Reports of what has gone wrong inside a search.

use kl1_runtime::ir::PredicateId;
use kl1_runtime::search::{Place, SearchFault};
use kl1_runtime::{Atom, Term};

use super::Reporter;
use super::failure::{cause, hint};
use crate::compile::reserved;
use crate::diagnostic::Diagnostic;
use crate::text::Printer;

impl Reporter<'_> {
    /// The goal is that of `apply`, `enumerate` or the command line.
    pub(super) fn failed_search(
        &self,
        predicate: PredicateId,
        arguments: &[Term],
        SearchFault { cause: fault, culprit, place, .. }: &SearchFault,
    ) -> Diagnostic {
        let printer = &mut self.printer();
        let goal = self.goal_text(predicate, arguments, printer);
        let what = cause(fault, printer);
        let message = match culprit {
            Some(culprit) => format!("{what} in `{}`", printer.abbreviated(*culprit)),
            None => what.trim_end_matches(',').into(),
        };
        let error = self.with_place(Diagnostic::error(message), *place).maybe_hint(hint(fault));
        error.label_or_note(self.origins.of(predicate).span, format!("the search is for {goal}"))
    }

    pub fn full_search(&self, place: Place) -> Diagnostic {
        let message = format!("the heap is full: a search has filled it in {}", place.predicate);
        self.with_place(Diagnostic::error(message), Some(place))
    }

    fn with_place(&self, error: Diagnostic, place: Option<Place>) -> Diagnostic {
        let Some(Place { predicate, site }) = place else { return error };
        let span = site.and_then(|site| self.span_of(site));
        let clause = if span.is_some() { "this clause" } else { "a clause" };
        error.label_or_note(span, format!("the search is in {clause} of {predicate}"))
    }
}

/// A goal of the module [`reserved::SETS`] as it was written, without its caller's module.
pub fn as_written(name: Atom, arguments: &[Term], printer: &mut Printer) -> String {
    let text = match name.name() == reserved::SOLVE.as_bytes() {
        true => printer.abbreviated(arguments[1]),
        false => printer.goal(name, &arguments[1..]),
    };
    format!("`{text}`")
}
