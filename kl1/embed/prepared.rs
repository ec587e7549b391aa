//! A goal that has been compiled with its program, and the heap on which it runs.

use std::sync::Arc;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Canceller, Ending, Options, Program, Runtime, Term as Word};

use super::convert::{Exporter, import};
use super::host::Host;
use super::setup::{Linked, Setup};
use super::supply::Supply;
use super::{Answer, Error, ErrorKind};
use crate::compile::{Compiled, Origins, Role};
use crate::diagnostic::Diagnostic;
use crate::library::Library;
use crate::report::Reporter;
use crate::source::Sources;

pub struct Prepared {
    pub text: String,
    program: Arc<Program>,
    origins: Origins,
    sources: Sources,
    entry: PredicateId,
    /// The names of the entry's arguments.
    variables: Vec<String>,
    library: Library,
    host: Arc<Host>,
    runtime: Runtime,
}

impl Prepared {
    pub fn new(setup: &Setup, text: &str) -> Result<Prepared, Error> {
        let Linked { compiled, sources, library, host } = setup.compile(Some(text))?;
        let Compiled { program, origins, entry, .. } = compiled;
        let entry = entry.expect("a goal that compiles is the entry");
        let Role::Query(names) = &origins.of(entry).role else {
            unreachable!("the entry is a goal")
        };
        let variables = names.iter().map(ToString::to_string).collect();
        let program = Arc::new(program);
        let options =
            Options { workers: setup.workers, max_heap: setup.max_heap, ..Options::default() };
        let runtime = Runtime::new(program.clone(), options).map_err(|error| {
            Error::new(ErrorKind::Limit, format!("cannot start the runtime: {error}"))
        })?;
        Ok(Prepared {
            text: text.into(),
            program,
            origins,
            sources,
            entry,
            variables,
            library,
            host,
            runtime,
        })
    }

    pub fn canceller(&self) -> Canceller {
        self.runtime.canceller()
    }

    fn check_names(&self, supplies: &[(String, Supply)]) -> Result<(), Error> {
        for (index, (name, _)) in supplies.iter().enumerate() {
            if !self.variables.contains(name) {
                let names = self.variables.join(", ");
                return Err(Error::usage(format!(
                    "{name} is not among the goal's variables ({names})"
                )));
            }
            if supplies[..index].iter().any(|(other, _)| other == name) {
                return Err(Error::usage(format!("{name} is given twice")));
            }
        }
        Ok(())
    }

    /// A copy of the answer may take `room` bytes.
    pub fn run(&mut self, supplies: &[(String, Supply)], room: usize) -> Result<Answer, Error> {
        self.check_names(supplies)?;
        let supply = |name: &String| supplies.iter().find(|it| it.0 == *name).map(|it| &it.1);
        let (canceller, mut refusal) = (self.runtime.canceller(), None);
        self.host.forget_pipes();
        let ending = self.runtime.run_with(self.entry, |machine, position| {
            let name = &self.variables[position];
            let argument = match supply(name) {
                None => {
                    let variable = machine.variable();
                    return (variable, variable);
                }
                Some(Supply::Value(term)) => import(machine, term).unwrap_or_else(|why| {
                    refusal = Some(Error::usage(format!("cannot bind {name}: {why}")));
                    canceller.cancel();
                    Word::NIL
                }),
                Some(Supply::Input(pipe)) => self.host.input(machine, pipe),
                Some(Supply::Output(pipe)) => self.host.output(machine, pipe),
            };
            // The start of a stream would keep all of it alive.
            (argument, Word::NIL)
        });
        refusal.map_or(Ok(()), Err)?;

        let answer = self.conclude(&ending).and_then(|()| {
            let mut exporter = Exporter::new(&self.program, room);
            let export = |(name, value): (&String, _)| match exporter.export(value) {
                Ok(value) => Ok((name.clone(), value)),
                Err(why) => Err(Error::new(ErrorKind::Limit, format!("cannot give {name}: {why}"))),
            };
            let values = self.variables.iter().zip(self.runtime.arguments());
            values.filter(|(name, _)| supply(name).is_none()).map(export).collect()
        });
        let last = ending.allows_exit_goal().then(|| self.runtime.run_exit_goal()).flatten();
        let last = last.map_or(Ok(()), |ending| self.conclude(&ending));
        answer.and_then(|values| last.map(|()| Answer(values)))
    }

    /// Flushes the program's output, and tells what went wrong, if anything did.
    fn conclude(&self, ending: &Ending) -> Result<(), Error> {
        let flushed = self.library.flush();
        let reporter = Reporter::new(&self.program, &self.origins, &self.sources);
        let reported = |kind, report: &[Diagnostic]| Error::reported(kind, report, &self.sources);
        Err(match ending {
            Ending::Success => {
                return flushed.map_err(|lost| Error::new(ErrorKind::Failure, lost.to_string()));
            }
            Ending::Failure(failure) => reported(ErrorKind::Failure, &[reporter.failure(failure)]),
            Ending::Deadlock(goals) => reported(ErrorKind::Deadlock, &reporter.deadlock(goals)),
            Ending::HeapFull => {
                Error::new(ErrorKind::Limit, "the heap is full; raise `Builder::max_heap`")
            }
            Ending::SearchFull(place) => {
                let error = reporter.full_search(*place).hint("raise `Builder::max_heap`");
                reported(ErrorKind::Limit, &[error])
            }
            Ending::NoThread(error) => {
                Error::new(ErrorKind::Limit, format!("cannot start a worker thread: {error}"))
            }
            Ending::Exit(status) => Error::new(
                ErrorKind::Exit(*status),
                format!("the program exits with status {status}"),
            ),
            Ending::Cancelled => Error::cancelled(),
            Ending::Crashed(message) => Error::new(ErrorKind::Internal, message),
        })
    }
}
