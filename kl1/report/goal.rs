//! Showing a goal as its source has it, even if the compiler has made up its predicate.

use kl1_runtime::ir::{Portrait, Predicate, PredicateId};
use kl1_runtime::{Atom, Constants, Program, Term, View};

use super::Reporter;
use crate::compile::{Author, Name, Origin, Origins, Role, Target};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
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
        let (origin, name) = (self.origins.of(predicate), self.program.predicate(predicate).name);
        if is_about_sets(origin) {
            return super::search::as_written(name, arguments, printer);
        }
        let (name, arguments) = self.as_written(predicate, arguments).unwrap_or((name, arguments));
        let mut call = |prefix: &str, arguments: &[Term]| {
            let mut shown = arguments[..arguments.len().min(MOST_ARGUMENTS)].to_vec();
            shown.extend((arguments.len() > MOST_ARGUMENTS).then(|| Term::atom(Atom::new("..."))));
            format!("`{prefix}{}`", printer.goal(name, &shown))
        };
        match origin.role {
            Role::Named | Role::Query(_) => call(&prefix(origin.owner.module), arguments),
            Role::Builtin(Target::Unqualified | Target::Prelude) => call("", arguments),
            Role::Builtin(Target::Module(module)) => call(&prefix(module), arguments),
            Role::Builtin(Target::Method) => call("generic:", arguments),
            Role::Builtin(Target::Class(class)) => {
                call("generic:", &[&[class.into()], arguments].concat())
            }
            Role::Pragma => {
                format!("the pragma of {}", call("", &arguments[..arguments.len() - 1]))
            }
            Role::Arithmetic(_) | Role::Comparison(_)
                if origin.span.is_none()
                    && let Some(portrait) = &self.program.predicate(predicate).portrait =>
            {
                let heap = &mut Constants::default();
                format!("`{}`", printer.abbreviated(portrait.of(heap, arguments)))
            }
            Role::Arithmetic(_) | Role::Comparison(_) | Role::Before | Role::After => {
                self.excerpt(origin)
            }
            Role::Choice(_) | Role::Guard(_) => {
                let (served, arguments) = served(self.program, self.origins, predicate, arguments);
                self.goal_text(served, arguments, printer)
            }
            Role::Head(_) => format!("`{}`", printer.abbreviated(arguments[0])),
            Role::Conditional(_) => "this conditional".into(),
        }
    }

    /// For a goal of a world or of the library, which may have more arguments than were written.
    fn as_written<'a>(
        &self,
        predicate: PredicateId,
        arguments: &'a [Term],
    ) -> Option<(Atom, &'a [Term])> {
        let origin = self.origins.of(predicate);
        let Predicate { name, portrait, .. } = self.program.predicate(predicate);
        if let (Role::Builtin(Target::Prelude), None) = (&origin.role, portrait) {
            let (name, hidden) =
                Library::as_written(Atom::new(Library::PRELUDE), *name, arguments.len())?;
            return Some((name, &arguments[hidden..]));
        }
        match portrait.as_ref().filter(|_| matches!(origin.role, Role::Named | Role::Builtin(_)))? {
            &Portrait::Argument(position) => match arguments.get(position)?.view() {
                View::Atom(name) => Some((name, &[])),
                View::Struct(goal) => Some((goal.functor().name(), goal.arguments())),
                _ => Some((Atom::new("call"), &arguments[position..])),
            },
            Portrait::Compound(name, parts) => match parts[..] {
                [Portrait::Argument(first), ..] => {
                    Some((*name, arguments.get(first..first + parts.len())?))
                }
                _ => parts.is_empty().then_some((*name, &[])),
            },
            Portrait::Constant(_) => None,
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
        let diagnostic = diagnostic.label_or_note(origin.span, label);
        let is_late = origin.owner.module == Name::world() && origin.span.is_none();
        let diagnostic = match &origin.role {
            Role::Named | Role::Query(_) | Role::Choice(_) | Role::Guard(_) | Role::Head(_) => {
                diagnostic
            }
            // The variables of a clause that was made as a term have no names.
            Role::Arithmetic(names) | Role::Comparison(names) | Role::Conditional(names)
                if !is_late =>
            {
                diagnostic.notes(bindings(names, arguments, printer)).note(within(origin))
            }
            _ => diagnostic.note(within(origin)),
        };
        match origin.author {
            _ if is_late => diagnostic.note(COMPILED_LATE),
            Author::Program => diagnostic,
            Author::Library => self.with_calls_of(origin.owner.module, diagnostic),
        }
    }

    /// A goal inside the library does not know who started it, but there are seldom many suspects.
    fn with_calls_of(&self, module: Atom, diagnostic: Diagnostic) -> Diagnostic {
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
        match origin.span.map(|span| String::from_utf8_lossy(self.sources.text(span))) {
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
            _ if own.name.name() == Library::SOLVE.as_bytes() => "the goal".into(),
            _ if is_about_sets(origin) => Name { arity: own.arity - 1, ..own }.unqualified(),
            Role::Named | Role::Query(_) => owner_title(origin.owner),
            Role::Builtin(Target::Unqualified) => own.unqualified(),
            Role::Builtin(Target::Prelude) => {
                let written = Library::as_written(Atom::new(Library::PRELUDE), own.name, own.arity);
                Name { arity: own.arity - written.map_or(0, |(_, hidden)| hidden), ..own }
                    .unqualified()
            }
            Role::Builtin(Target::Module(module)) => owner_title(Name { module, ..own }),
            Role::Builtin(Target::Method) => format!("generic:{}", own.unqualified()),
            Role::Builtin(Target::Class(_)) => format!("generic:new/{}", own.arity + 1),
            Role::Arithmetic(_) | Role::Comparison(_) | Role::Before | Role::After => {
                format!("{} {}", self.excerpt(origin), within(origin))
            }
            Role::Choice(served) | Role::Guard(served) | Role::Head(served) => self.title(served),
            Role::Conditional(_) => format!("a conditional {}", within(origin)),
            Role::Pragma => format!("a pragma {}", within(origin)),
        }
    }
}

/// The goal that a race, or any other step in choosing a clause, stands for. Any other is itself.
pub fn served<'a>(
    program: &Program,
    origins: &Origins,
    predicate: PredicateId,
    arguments: &'a [Term],
) -> (PredicateId, &'a [Term]) {
    match origins.of(predicate).role {
        Role::Choice(served) | Role::Guard(served) => {
            (served, &arguments[..program.predicate(served).arity])
        }
        _ => (predicate, arguments),
    }
}

pub fn is_about_sets(origin: &Origin) -> bool {
    let module = match origin.role {
        Role::Builtin(Target::Module(module)) => module,
        _ => origin.owner.module,
    };
    module.name() == Library::SETS.as_bytes()
}

/// Whether it is one that no program names.
fn is_hidden(module: Atom) -> bool {
    module == Name::world()
        || [Library::CALL, Library::META, Library::SETS].contains(&&*module.to_string())
}

fn prefix(module: Atom) -> String {
    if module.name() == b"main" || is_hidden(module) {
        String::new()
    } else {
        format!("{}:", quoted_atom(module))
    }
}

pub fn owner_title(name: Name) -> String {
    let written = match Library::as_written(name.module, name.name, name.arity) {
        _ if name.is_query() => return "the goal".into(),
        _ if name.module == Name::world() => Name { arity: name.arity - 1, ..name },
        Some((known, hidden)) => Name { name: known, arity: name.arity - hidden, ..name },
        None => Name { name: Atom::new("call"), arity: 1, ..name },
    };
    prefix(name.module) + &written.unqualified()
}

pub fn within(origin: &Origin) -> String {
    format!("in {}", owner_title(origin.owner))
}

pub fn bindings(names: &[Option<Atom>], values: &[Term], printer: &mut Printer) -> Option<String> {
    let named = names.iter().zip(values).filter_map(|(name, &value)| Some(((*name)?, value)));
    let shown = named
        .take(MOST_ARGUMENTS)
        .map(|(name, value)| format!("{name} = {}", printer.abbreviated(value)));
    let shown: Vec<_> = shown.collect();
    (!shown.is_empty()).then(|| format!("with {}", shown.join(", ")))
}
