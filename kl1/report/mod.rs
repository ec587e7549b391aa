//! Telling how a run has ended, in the terms of its source.

mod blame;
mod deadlock;
mod failure;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Atom, Program, Term};

use crate::compile::{Name, Origin, Origins, Role, Target};
use crate::source::Sources;
use crate::syntax::Operators;
use crate::text::{Printer, quoted_atom};

/// How many arguments or variables of one goal are shown.
const MOST_ARGUMENTS: usize = 20;

pub struct Reporter<'r> {
    program: &'r Program,
    origins: &'r Origins,
    sources: &'r Sources,
    operators: Operators,
}

/// A goal, as a reader of the source would know it.
struct Portrait {
    /// Such as "`p(1,_2)`" or "this conditional".
    text: String,
    /// Further lines: what the variables of the text hold, and which predicate it is part of.
    notes: Vec<String>,
}

impl<'r> Reporter<'r> {
    pub fn new(program: &'r Program, origins: &'r Origins, sources: &'r Sources) -> Reporter<'r> {
        Reporter { program, origins, sources, operators: Operators::standard() }
    }

    fn printer(&self) -> Printer<'_> {
        Printer::new(self.program, &self.operators)
    }

    /// What to print when the entry has succeeded with these arguments.
    pub fn answer(&self, entry: PredicateId, arguments: &[Term]) -> Vec<u8> {
        let Role::Query(names) = &self.origins.of(entry).role else { return Vec::new() };
        if names.is_empty() {
            return b"yes\n".to_vec();
        }
        let mut printer = self.printer();
        let line = |(name, &value): (&Atom, _)| {
            [name.name(), b" = ", &printer.writeq(value), b"\n"].concat()
        };
        names.iter().flatten().zip(arguments).flat_map(line).collect()
    }

    fn portray(
        &self,
        predicate: PredicateId,
        arguments: &[Term],
        printer: &mut Printer,
    ) -> Portrait {
        let origin = self.origins.of(predicate);
        let name = self.program.predicate(predicate).name;
        let mut notes = Vec::new();
        let text = match &origin.role {
            Role::Named | Role::Query(_) => {
                call_text(prefix(origin.owner.module), name, arguments, printer)
            }
            Role::Pragma => {
                call_text(String::new(), name, &arguments[..arguments.len() - 1], printer)
            }
            Role::Builtin(Target::Class(class)) => call_text(
                "generic:".into(),
                name,
                &[&[(*class).into()], arguments].concat(),
                printer,
            ),
            Role::Builtin(Target::Method) => call_text("generic:".into(), name, arguments, printer),
            Role::Builtin(Target::Module(module)) => {
                call_text(prefix(*module), name, arguments, printer)
            }
            Role::Builtin(Target::Unqualified) => {
                call_text(String::new(), name, arguments, printer)
            }
            Role::Arithmetic(names) => {
                notes.extend(bindings(names, arguments, printer));
                self.excerpt(origin)
            }
            Role::Conditional(names) => {
                notes.extend(bindings(names, arguments, printer));
                "this conditional".into()
            }
        };
        if !matches!(origin.role, Role::Named | Role::Query(_)) {
            notes.push(within(origin));
        }
        Portrait { text, notes }
    }

    /// The source of a computation, on one line.
    fn excerpt(&self, origin: &Origin) -> String {
        const LONGEST: usize = 60;
        match origin.span.map(|span| String::from_utf8_lossy(self.sources.text(span))) {
            Some(text) if text.len() <= LONGEST && !text.contains('\n') => format!("`{text}`"),
            _ => "this computation".into(),
        }
    }

    /// The name and arity that a goal of this predicate was called by, or what else it is.
    fn title(&self, predicate: PredicateId) -> String {
        let (origin, compiled) = (self.origins.of(predicate), self.program.predicate(predicate));
        let own = Name { name: compiled.name, arity: compiled.arity, ..origin.owner };
        match origin.role {
            Role::Named | Role::Query(_) => owner_title(origin.owner),
            Role::Builtin(Target::Unqualified) => own.unqualified(),
            Role::Builtin(Target::Module(module)) => Name { module, ..own }.to_string(),
            Role::Builtin(Target::Method) => format!("generic:{}", own.unqualified()),
            Role::Builtin(Target::Class(_)) => format!("generic:new/{}", own.arity + 1),
            Role::Arithmetic(_) => format!("{} {}", self.excerpt(origin), within(origin)),
            Role::Conditional(_) => format!("a conditional {}", within(origin)),
            Role::Pragma => format!("a pragma {}", within(origin)),
        }
    }
}

fn prefix(module: Atom) -> String {
    if module.name() == b"main" { String::new() } else { format!("{}:", quoted_atom(module)) }
}

fn owner_title(name: Name) -> String {
    if name.is_query() { "the goal".into() } else { prefix(name.module) + &name.unqualified() }
}

fn within(origin: &Origin) -> String {
    format!("in {}", owner_title(origin.owner))
}

fn call_text(prefix: String, name: Atom, arguments: &[Term], printer: &mut Printer) -> String {
    let mut shown = arguments[..arguments.len().min(MOST_ARGUMENTS)].to_vec();
    shown.extend((arguments.len() > MOST_ARGUMENTS).then(|| Term::atom(Atom::new("..."))));
    format!("`{prefix}{}`", printer.goal(name, &shown))
}

fn bindings(names: &[Option<Atom>], values: &[Term], printer: &mut Printer) -> Option<String> {
    let named = names.iter().zip(values).filter_map(|(name, &value)| Some(((*name)?, value)));
    let shown = named
        .take(MOST_ARGUMENTS)
        .map(|(name, value)| format!("{name} = {}", printer.abbreviated(value)));
    let shown: Vec<_> = shown.collect();
    (!shown.is_empty()).then(|| format!("with {}", shown.join(", ")))
}
