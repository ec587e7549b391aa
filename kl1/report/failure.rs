//! The report of a failed goal or a run-time error.

use kl1_runtime::ir::{PredicateId, Site};
use kl1_runtime::{Failure, Fault, Term, View};

use super::Reporter;
use super::goal::{COMPILED_LATE, served};
use super::origin::{is_about_sets, is_machinery, shown_span, within};
use crate::compile::{Author, Role};
use crate::diagnostic::Diagnostic;
use crate::text::{Printer, quoted_atom};

impl Reporter<'_> {
    pub fn failure(&self, Failure { predicate, arguments, site, fault }: &Failure) -> Diagnostic {
        match arguments {
            Some(arguments) => self.failed_goal(*predicate, arguments, fault),
            None => self.failed_unification(*predicate, *site, fault),
        }
    }

    /// Native code binds a result after the clause that gave it has ended, and then knows no site.
    fn failed_unification(
        &self,
        predicate: PredicateId,
        site: Option<Site>,
        fault: &Fault,
    ) -> Diagnostic {
        let origin = self.origins.of(predicate);
        let error = Diagnostic::error(cause(fault, &mut self.printer())).maybe_hint(hint(fault));
        let error = match site.and_then(|site| self.span_of(site)) {
            _ if is_machinery(origin.owner.module) => error.note(within(origin)),
            Some(span) => error.label(span, "this unification fails").note(within(origin)),
            None if predicate.is_annexed() => {
                return error.note(within(origin)).note(COMPILED_LATE);
            }
            None => {
                let title = self.title(predicate);
                let label = format!("a result of {title} already has another value");
                let has_clauses = !matches!(origin.role, Role::Builtin(_));
                let advice = has_clauses.then_some("--engine interpreter shows which unification");
                error.label_or_note(origin.span, label).notes(advice.map(String::from))
            }
        };
        match origin.author {
            Author::Program => error,
            Author::Library => self.with_calls_of(origin.owner.module, error),
        }
    }

    fn failed_goal(&self, predicate: PredicateId, arguments: &[Term], fault: &Fault) -> Diagnostic {
        if let Fault::InSearch(fault) = fault {
            return self.failed_search(predicate, arguments, fault);
        }
        let (predicate, arguments) = served(self.program, self.origins, predicate, arguments);
        let origin = self.origins.of(predicate);
        let printer = &mut self.printer();
        let goal = self.goal_text(predicate, arguments, printer);
        let call = || format!("a call of {}", self.title(predicate));
        let (message, label, hint) = match (fault, &origin.role) {
            (Fault::Failed, Role::Conditional(_)) => (
                "a conditional failed".into(),
                "none of its guards holds".into(),
                Some("an else branch is written `; otherwise ; true -> Goals`"),
            ),
            // These two fail only on an input of the wrong type.
            (Fault::Failed, Role::Pragma) if let &[.., found] = arguments => {
                let fault = Fault::Type { expected: "an integer", found };
                return self.failed_goal(predicate, arguments, &fault);
            }
            (Fault::Failed, Role::Arithmetic(_)) if let &[found, ..] = arguments => {
                let fault = Fault::Type { expected: "a number", found };
                return self.failed_goal(predicate, arguments, &fault);
            }
            (Fault::Failed, Role::Named)
                if shown_span(origin).is_some() || predicate.is_annexed() =>
            {
                let label = format!("no clause of {} accepts it", self.title(predicate));
                (format!("the goal {goal} failed"), label, None)
            }
            (Fault::Failed, _) if is_about_sets(origin) => {
                (format!("the goal {goal} failed"), "it has no solution".into(), None)
            }
            (Fault::Failed, Role::Comparison(_)) => {
                (format!("the test {goal} failed"), String::new(), None)
            }
            (Fault::Failed, _) => (format!("the goal {goal} failed"), call(), None),
            (Fault::Undefined(_), _) => {
                let message = format!("{} for the goal {goal}", cause(fault, printer));
                (message, String::new(), hint(fault))
            }
            (_, Role::Pragma | Role::Arithmetic(_) | Role::Comparison(_)) => {
                (format!("{} in {goal}", cause(fault, printer)), String::new(), hint(fault))
            }
            _ => (format!("{} in {goal}", cause(fault, printer)), call(), hint(fault)),
        };
        let hint = match (fault, origin.author) {
            (Fault::Failed, Author::Library) if shown_span(origin).is_some() => {
                Some("the library was sent a message, or given an argument, that it cannot serve")
            }
            _ => hint,
        };
        self.locate(Diagnostic::error(message).maybe_hint(hint), origin, label, arguments, printer)
    }
}

pub(super) fn cause(fault: &Fault, printer: &mut Printer) -> String {
    match *fault {
        Fault::Failed => "failure".into(),
        Fault::Mismatch(left, right) => {
            let [left, right] = [left, right].map(|side| printer.abbreviated(side));
            format!("cannot unify `{left}` with `{right}`")
        }
        Fault::Type { expected, found } => {
            format!("expected {expected}, found `{}`,", printer.abbreviated(found))
        }
        Fault::Index { index, length } => {
            format!("index {index} is out of range for length {length}")
        }
        Fault::ZeroDivisor => "division by zero".into(),
        Fault::Overflow => "integer overflow".into(),
        Fault::HeapFull => "the heap is full".into(),
        Fault::InSearch(ref fault) => cause(&fault.cause, printer),
        Fault::Undefined(goal) => format!("there is no predicate {}", indicator(goal)),
        Fault::Other(ref text) => text.clone(),
    }
}

pub(super) fn hint(fault: &Fault) -> Option<&'static str> {
    const _: () = assert!(Term::MAX_INT == (1 << 60) - 1);
    Some(match *fault {
        Fault::Overflow => "integers range from -2^60 to 2^60-1",
        Fault::Mismatch(..) => "a variable gets its value once, and keeps it",
        Fault::Undefined(_) => {
            "a goal sees the predicates of its own module or world, and the library"
        }
        Fault::Type { expected, found } => match (expected, found.view()) {
            ("an integer", View::Float(_)) => "floats need `$:=`, and `int(F)` converts one",
            ("a float", View::Int(_)) => "integers need `:=`, and `float(I)` converts one",
            ("an integer" | "a float" | "a number", View::Struct(_)) => {
                "`=` only builds a term; `:=` computes what is written after it"
            }
            _ => return None,
        },
        _ => return None,
    })
}

/// As `name/arity`, with the goal's prefix if it has one.
fn indicator(goal: Term) -> String {
    match goal.view() {
        View::Struct(it)
            if let (b":", &[module, inner]) = (it.functor().name().name(), it.arguments()) =>
        {
            format!(
                "{}:{}",
                module.to_atom().map(quoted_atom).unwrap_or_default(),
                indicator(inner)
            )
        }
        View::Struct(it) => {
            format!("{}/{}", quoted_atom(it.functor().name()), it.functor().arity())
        }
        _ => format!("{}/0", goal.to_atom().map(quoted_atom).unwrap_or_default()),
    }
}
