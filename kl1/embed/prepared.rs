//! A goal that has been compiled with its program, and the heap on which it runs.

use std::sync::Arc;

use encoding_rs::UTF_8;
use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Ending, Options, Program, Runtime, Term as Word};

use super::convert::{Exporter, import};
use super::goal::{Answer, Canceller, Supply};
use super::host::Host;
use super::{Error, ErrorKind, Setup};
use crate::compile::{self, Compiled, Origins, Role};
use crate::diagnostic::Diagnostic;
use crate::hosted::Language;
use crate::library::Library;
use crate::report::Reporter;
use crate::source::Sources;

/// How many goals are kept for another run.
const MOST_SPARE: usize = 4;

pub struct Prepared {
    text: String,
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

fn compile(
    setup: &Setup,
    goal: Option<&str>,
) -> Result<(Compiled, Sources, Library, Arc<Host>), Error> {
    let mut sources = Sources::default();
    for (path, contents) in &setup.files {
        let added = match Language::of_file(path) {
            Some(language) => Err(language.is_no_kl1(path)),
            None => sources.decode(path, contents.clone(), UTF_8),
        };
        added.map_err(|error| Error::source(&[error], &sources))?;
    }
    let host = Host::new(setup.functions.clone(), setup.max_heap);
    let modules = host.clone();
    let library =
        Library::new(setup.arguments.clone()).with_modules(move |name| modules.module(name));
    let threads = setup.workers.min(kl1_runtime::cores());
    let goal = goal.map(|text| compile::Query { text: text.as_bytes(), wants_all: false });
    let (compiled, mut diagnostics) = compile::compile(&mut sources, goal, &library, threads);
    diagnostics.retain(Diagnostic::is_error);
    let compiled = compiled.ok_or_else(|| Error::source(&diagnostics, &sources))?;
    Ok((compiled, sources, library, host))
}

pub fn check(setup: &Setup) -> Result<(), Error> {
    compile(setup, None).map(drop)
}

pub fn run(
    setup: &Setup,
    text: &str,
    supplies: &[(String, Supply)],
    canceller: &Canceller,
) -> Result<Answer, Error> {
    let spare = setup.spare.lock().extract_if(.., |spare| spare.text == text).next();
    let mut prepared = spare.map_or_else(|| Prepared::new(setup, text), Ok)?;
    let answer = canceller
        .during(prepared.runtime.canceller(), || prepared.run(supplies, setup.max_heap))?;
    // A cancellation that came too late for this run would end the next.
    if !canceller.is_cancelled() {
        let mut spare = setup.spare.lock();
        spare.push(prepared);
        if spare.len() > MOST_SPARE {
            spare.remove(0);
        }
    }
    Ok(answer)
}

impl Prepared {
    fn new(setup: &Setup, text: &str) -> Result<Prepared, Error> {
        let (Compiled { program, origins, entry, .. }, sources, library, host) =
            compile(setup, Some(text))?;
        let entry = entry.expect("a goal that compiles is the entry");
        let Role::Query(names) = &origins.of(entry).role else {
            unreachable!("the entry is a goal")
        };
        let variables = names.iter().flatten().map(ToString::to_string).collect();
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

    fn run(&mut self, supplies: &[(String, Supply)], room: usize) -> Result<Answer, Error> {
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
