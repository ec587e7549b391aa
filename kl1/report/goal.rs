//! Showing a goal as its source has it, even if the compiler has made up its predicate.

use kl1_runtime::ir::{Predicate, PredicateId};
use kl1_runtime::{Atom, Constants, Program, Term, View};

use super::Reporter;
use super::origin::{is_about_sets, is_hidden, is_late, owner_title, prefix, shown_span, within};
use crate::compile::{Author, Name, Origin, Origins, Role, Target, reserved};
use crate::diagnostic::Diagnostic;
use crate::library;
use crate::text::{Printer, quoted_atom};

/// How many arguments or variables of one goal are shown.
const MOST_ARGUMENTS: usize = 20;

/// With more calls of a library module than this, showing them would not tell which is to blame.
const MOST_CALLS: usize = 3;

/// Why a report points at no file.
pub const COMPILED_LATE: &str = "this code was compiled at run time";

impl Reporter<'_> {
    /// A goal as a reader of the source would know it, such as "`p(1,_2)`" or "this conditional".
    pub(super) fn goal_text(
        &self,
        predicate: PredicateId,
        arguments: &[Term],
        printer: &mut Printer,
    ) -> String {
        let (predicate, arguments) = served(self.program, self.origins, predicate, arguments);
        let (origin, compiled) = (self.origins.of(predicate), self.program.predicate(predicate));
        if is_about_sets(origin) {
            return super::search::as_written(compiled.name, arguments, printer);
        }
        let mut call = |prefix: &str| {
            format!("`{prefix}{}`", call_text(compiled, &origin.role, arguments, printer))
        };
        match origin.role {
            Role::Named | Role::Query(_) => call(&prefix(origin.owner.module)),
            Role::Builtin(Target::Unqualified | Target::Prelude) => call(""),
            Role::Builtin(Target::Module(module)) => call(&prefix(module)),
            Role::Builtin(Target::Method) => call("generic:"),
            Role::Builtin(Target::Class(class)) => {
                let arguments = [&[class.into()], arguments].concat();
                format!("`generic:{}`", brief_goal(compiled.name, &arguments, printer))
            }
            Role::Pragma => format!("the pragma of {}", call("")),
            Role::Arithmetic(_) | Role::Comparison(_)
                if origin.span.is_none() && compiled.portrait.is_some() =>
            {
                call("")
            }
            Role::Arithmetic(_) | Role::Comparison(_) | Role::Before | Role::After => {
                self.excerpt(origin)
            }
            Role::Conditional(_) => "this conditional".into(),
            Role::Head(_)
                if let Some(served) = self.origins.served_by(predicate)
                    && let Some(goal) = arguments[0].resolve().as_structure() =>
            {
                self.goal_text(served, goal.arguments(), printer)
            }
            Role::Choice(_) | Role::Guard(_) | Role::Head(_) => call(""),
        }
    }

    /// Adds where a goal comes from, and what its variables hold if its text does not show that.
    pub(super) fn locate(
        &self,
        diagnostic: Diagnostic,
        origin: &Origin,
        label: String,
        arguments: &[Term],
        printer: &mut Printer,
    ) -> Diagnostic {
        let diagnostic = diagnostic.label_or_note(shown_span(origin), label);
        let diagnostic = match &origin.role {
            Role::Named | Role::Query(_) | Role::Choice(_) | Role::Guard(_) | Role::Head(_) => {
                diagnostic
            }
            _ => diagnostic.notes(bindings(origin, arguments, printer)).note(within(origin)),
        };
        match origin.author {
            _ if is_late(origin) => diagnostic.note(COMPILED_LATE),
            Author::Program => diagnostic,
            Author::Library => self.with_calls_of(origin.owner.module, diagnostic),
        }
    }

    /// A goal inside the library does not know who started it, but there are seldom many suspects.
    pub(super) fn with_calls_of(&self, module: Atom, diagnostic: Diagnostic) -> Diagnostic {
        let calls = self.origins.calls_leading_to(module);
        if calls.len() > MOST_CALLS {
            return diagnostic;
        }
        calls.into_iter().fold(diagnostic, |so_far, (callee, span)| {
            let callee = match is_hidden(callee) {
                true => "the library".into(),
                false => format!("`{}`", quoted_atom(callee)),
            };
            so_far.label(span, format!("the program calls {callee} here"))
        })
    }

    /// The source of a computation, on one line.
    fn excerpt(&self, origin: &Origin) -> String {
        const LONGEST: usize = 60;
        match shown_span(origin).map(|span| String::from_utf8_lossy(self.sources.text(span))) {
            Some(text) if text.len() <= LONGEST && !text.contains('\n') => format!("`{text}`"),
            _ if matches!(origin.role, Role::After) => "the rest of a sequence".into(),
            _ => "this computation".into(),
        }
    }

    /// The name and arity that a goal of this predicate was called by, or what else it is.
    pub(super) fn title(&self, predicate: PredicateId) -> String {
        let (origin, compiled) = (self.origins.of(predicate), self.program.predicate(predicate));
        let own = Name { name: compiled.name, arity: compiled.arity, ..origin.owner };
        match origin.role {
            _ if let Some(served) = self.origins.served_by(predicate) => self.title(served),
            _ if own.name.name() == reserved::SOLVE.as_bytes() => "the goal".into(),
            _ if is_about_sets(origin) => Name { arity: own.arity - 1, ..own }.unqualified(),
            Role::Named | Role::Query(_) => owner_title(origin.owner),
            Role::Builtin(Target::Unqualified) => own.unqualified(),
            Role::Builtin(Target::Prelude) => {
                let written =
                    library::as_written(Atom::new(reserved::PRELUDE), own.name, own.arity);
                Name { arity: own.arity - written.map_or(0, |(_, hidden)| hidden), ..own }
                    .unqualified()
            }
            Role::Builtin(Target::Module(module)) => owner_title(Name { module, ..own }),
            Role::Builtin(Target::Method) => format!("generic:{}", own.unqualified()),
            Role::Builtin(Target::Class(_)) => format!("generic:new/{}", own.arity + 1),
            Role::Arithmetic(_) | Role::Comparison(_) | Role::Before | Role::After => {
                format!("{} {}", self.excerpt(origin), within(origin))
            }
            Role::Choice(_) | Role::Guard(_) | Role::Head(_) => owner_title(origin.owner),
            Role::Conditional(_) => format!("a conditional {}", within(origin)),
            Role::Pragma => format!("a pragma {}", within(origin)),
        }
    }
}

/// A call without the arguments that the compiler or the library has added to it.
fn call_text(
    &Predicate { name, ref portrait, .. }: &Predicate,
    role: &Role,
    arguments: &[Term],
    printer: &mut Printer,
) -> String {
    let Some(portrait) = portrait else {
        let written = matches!(role, Role::Builtin(Target::Prelude))
            .then(|| library::as_written(Atom::new(reserved::PRELUDE), name, arguments.len()));
        let (name, hidden) = written.flatten().unwrap_or((name, 0));
        return brief_goal(name, &arguments[hidden..], printer);
    };
    let heap = &mut Constants::default();
    let goal = portrait.of(heap, arguments);
    match goal.view() {
        View::Struct(call) if !printer.has_operator(call) => {
            brief_goal(call.functor().name(), call.arguments(), printer)
        }
        View::Atom(_) | View::Struct(_) => printer.abbreviated(goal),
        _ => brief_goal(Atom::new("call"), &[goal], printer),
    }
}

fn brief_goal(name: Atom, arguments: &[Term], printer: &mut Printer) -> String {
    let mut shown = arguments[..arguments.len().min(MOST_ARGUMENTS)].to_vec();
    shown.extend((arguments.len() > MOST_ARGUMENTS).then(|| Term::atom(Atom::new("..."))));
    printer.goal(name, &shown)
}

/// The goal that a race, or any other step in choosing a clause, stands for. Any other is itself.
pub fn served<'a>(
    program: &Program,
    origins: &Origins,
    predicate: PredicateId,
    arguments: &'a [Term],
) -> (PredicateId, &'a [Term]) {
    match origins.of(predicate).role {
        Role::Choice(_) | Role::Guard(_) if let Some(served) = origins.served_by(predicate) => {
            (served, &arguments[..program.predicate(served).arity])
        }
        _ => (predicate, arguments),
    }
}

/// What the variables of a computation or a conditional hold, since its text does not show that.
pub fn bindings(origin: &Origin, values: &[Term], printer: &mut Printer) -> Option<String> {
    let names = match &origin.role {
        // The variables of a clause that was made as a term have no names.
        _ if is_late(origin) => return None,
        Role::Arithmetic(names) | Role::Comparison(names) | Role::Conditional(names) => names,
        _ => return None,
    };
    let named = names.iter().zip(values).filter_map(|(name, &value)| Some(((*name)?, value)));
    let shown = named
        .take(MOST_ARGUMENTS)
        .map(|(name, value)| format!("{name} = {}", printer.abbreviated(value)));
    let shown: Vec<_> = shown.collect();
    (!shown.is_empty()).then(|| format!("with {}", shown.join(", ")))
}
