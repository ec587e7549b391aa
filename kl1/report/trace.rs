//! `--trace` and `--spy`: a line for each port that a goal passes.

use std::io::{self, Write};

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Port, Term, Tracer};
use parking_lot::Mutex;
use rustc_hash::FxHashSet;

use super::Reporter;
use super::goal::{bindings, served};
use super::origin::{is_late, owner_title, within};
use crate::compile::{Author, Name, Role};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::text::{Printer, quoted_atom};

pub struct Trace {
    reporter: &'static Reporter<'static>,
    /// Without it, all that the user has written is shown.
    spied: Option<FxHashSet<Name>>,
    names_workers: bool,
    /// Present if a line has been written since the last collection. It keeps the variables' numbers.
    printer: Mutex<Option<Printer<'static>>>,
}

/// The ways in which `--spy` can name a predicate.
fn spellings(Name { module, name, arity }: Name) -> impl Iterator<Item = String> {
    let names = [name.to_string(), quoted_atom(name)].into_iter();
    let names = names.flat_map(move |name| [format!("{}:{name}", quoted_atom(module)), name]);
    names.flat_map(move |name| [format!("{name}/{arity}"), name])
}

impl Reporter<'_> {
    /// The predicates in a list such as `append/3,main`.
    pub fn spied(&self, list: &str) -> Result<FxHashSet<Name>, Diagnostic> {
        let mut spied = FxHashSet::default();
        for wanted in list.split(',').map(str::trim) {
            let is_meant = |name: &Name| spellings(*name).any(|spelling| spelling == wanted);
            let meant: Vec<_> = self.origins.names().filter(is_meant).collect();
            if meant.is_empty() {
                let distance = |name: &Name| {
                    spellings(*name).map(|it| strsim::osa_distance(&it, wanted)).min()
                };
                let is_public =
                    |name: &Name| !name.is_query() && !name.module.name().starts_with(b"$");
                let nearest = self.origins.names().filter(is_public).min_by_key(distance);
                let hint = nearest.map(|name| format!("did you mean {}?", owner_title(name)));
                return Err(Diagnostic::error(format!("there is no predicate {wanted} to spy on"))
                    .maybe_hint(hint));
            }
            spied.extend(meant);
        }
        Ok(spied)
    }

    fn traced_goal(
        &self,
        predicate: PredicateId,
        arguments: &[Term],
        printer: &mut Printer,
    ) -> String {
        let (predicate, arguments) = served(self.program, self.origins, predicate, arguments);
        let origin = self.origins.of(predicate);
        let text = match (&origin.role, arguments) {
            (Role::Builtin(_), [_, _, ..])
                if self.program.predicate(predicate).name.name() == b"=" =>
            {
                equation(arguments, printer)
            }
            (Role::Arithmetic(_) | Role::Comparison(_), _) if is_late(origin) => {
                return format!(
                    "{} {}",
                    self.goal_text(predicate, arguments, printer),
                    within(origin)
                );
            }
            (Role::Arithmetic(_) | Role::Comparison(_) | Role::Conditional(_), _) => {
                let parts =
                    [self.title(predicate)].into_iter().chain(bindings(origin, arguments, printer));
                return parts.collect::<Vec<_>>().join(", ");
            }
            (Role::Before | Role::After, _) => return self.title(predicate),
            _ => self.goal_text(predicate, arguments, printer),
        };
        text.strip_prefix('`').and_then(|text| text.strip_suffix('`')).unwrap_or(&text).into()
    }
}

impl Trace {
    pub fn new(
        reporter: &'static Reporter<'static>,
        spied: Option<FxHashSet<Name>>,
        workers: usize,
    ) -> Trace {
        Trace { reporter, spied, names_workers: workers > 1, printer: Mutex::default() }
    }

    fn shows(&self, port: Port, predicate: PredicateId) -> bool {
        let origin = self.reporter.origins.of(predicate);
        let is_chosen = match &self.spied {
            Some(spied) => spied.contains(&origin.owner),
            None => origin.author == Author::Program || matches!(port, Port::Fail | Port::Clash),
        };
        // Of the parts that the compiler cuts a clause into, only the delays are of interest.
        is_chosen
            && match origin.role {
                Role::Named => true,
                // These concern one clause, and would read as if they were about the whole goal.
                Role::Head(_) | Role::Guard(_) => matches!(port, Port::Clash),
                _ => !matches!(port, Port::Call | Port::Reduce),
            }
    }
}

fn equation(sides: &[Term], printer: &mut Printer) -> String {
    format!("{} = {}", printer.abbreviated(sides[0]), printer.abbreviated(sides[1]))
}

fn write(line: &str) -> io::Result<()> {
    Library::flush_standard_output();
    io::stderr().write_all(line.as_bytes())
}

impl Tracer for Trace {
    fn pass(&self, port: Port, worker: usize, predicate: PredicateId, arguments: &[Term]) -> bool {
        if !self.shows(port, predicate) {
            return true;
        }
        let name = match port {
            Port::Call => "call",
            Port::Reduce => "reduce",
            Port::Suspend => "suspend",
            Port::Wake => "wake",
            Port::Fail | Port::Clash => "fail",
        };
        let worker = if self.names_workers { format!("[{worker}] ") } else { String::new() };
        let mut printer = self.printer.lock();
        let printer = printer.get_or_insert_with(|| self.reporter.printer());
        let goal = match port {
            Port::Clash => {
                let origin = self.reporter.origins.of(predicate);
                format!("`{}` {}", equation(arguments, printer), within(origin))
            }
            _ => self.reporter.traced_goal(predicate, arguments, printer),
        };
        !write(&format!("{worker}{name:<8} {goal}\n"))
            .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    }

    fn forget_variables(&self) {
        if self.printer.lock().take().is_some() {
            _ = write("-- a collection: variables are numbered anew\n");
        }
    }
}
