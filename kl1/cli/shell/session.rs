//! The shell from its start to its end.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::sync::mpsc::{self, Sender};

use clap::Args;
use kl1_runtime::Options;

use super::command::{self, Command};
use super::input::{Item, Reader};
use super::job::{Event, Order};
use super::jobs::{Break, Jobs, print};
use super::program::{Loaded, Parsed};
use crate::cli::input::Input;
use crate::cli::interrupt::Interruptible;
use crate::cli::status::Status;
use crate::cli::tuning::Tuning;
use crate::cli::{console, values};
use crate::diagnostic::{Diagnostic, Severity};
use crate::library::Library;

#[derive(Args)]
pub struct Shell {
    #[command(flatten)]
    input: Input,

    /// Worker threads, 1 to 1024 [default: KL1_WORKERS, else the available cores]
    #[arg(long, short = 'j', visible_short_alias = 'p', value_name = "N")]
    #[arg(value_parser = values::workers)]
    workers: Option<usize>,

    #[command(flatten)]
    tuning: Tuning,

    /// What unix:argv gives the program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

struct Session {
    /// Its files are those that `:reload` reads.
    input: Input,
    library: Library,
    options: Options,
    events: Sender<Event>,
    reader: Reader,
    loaded: Loaded,
    jobs: Jobs,
}

/// `Err` if it did not start.
pub fn shell(arguments: Shell, running: &Interruptible) -> Result<Status, Status> {
    let mut session = Session::open(arguments)?;
    let events = session.events.clone();
    running.divert(move || _ = events.send(Event::Interrupt));
    let status = match session.converse() {
        Ok(()) => Status::SUCCESS,
        Err(Break::Interrupt) => Status::INTERRUPTED,
        Err(Break::Exit(status)) => status,
    };
    session.jobs.abandon();
    // Writing the last output may take for ever.
    running.divert(|| Status::INTERRUPTED.exit());
    let Err(lost) = session.library.flush() else { return Ok(status) };
    let status = if status == Status::SUCCESS { Status::FAILURE } else { status };
    Ok(status.because(Diagnostic::error(lost.to_string())))
}

fn note(text: impl Into<String>) {
    console::complain(Diagnostic::new(Severity::Note, text));
}

impl Session {
    fn open(Shell { mut input, workers, tuning, arguments }: Shell) -> Result<Session, Status> {
        let (options, library) = (tuning.options(workers, None)?, Library::new(arguments));
        let ((events, receiver), mut reader) = (mpsc::channel(), Reader::open()?);
        if reader.terminal.is_some() {
            let version = env!("CARGO_PKG_VERSION");
            console::say(&format!("kl1 {version}. End a goal with `.`, or type `:help`."));
        }
        let loaded = match Loaded::new(&input, &library, &options, &events) {
            Err(Status::BAD_INPUT) if reader.terminal.is_some() => {
                note("nothing is loaded; `:reload` tries again");
                let files = std::mem::take(&mut input.files);
                let empty = Loaded::new(&input, &library, &options, &events);
                input.files = files.into_iter().filter(|file| file.is_file()).collect();
                empty?
            }
            loaded => loaded?,
        };
        reader.terminal.iter_mut().for_each(|terminal| terminal.learn_names(&loaded));
        Ok(Session { input, library, options, events, reader, loaded, jobs: Jobs::new(receiver) })
    }

    fn converse(&mut self) -> Result<(), Break> {
        let mut first = self.input.goal().map(|goal| Item::Goal(goal.into()));
        loop {
            self.catch_up()?;
            let item = first.take().map_or_else(|| self.reader.next(), Ok).map_err(Break::Exit)?;
            self.catch_up()?;
            let outcome = match item {
                Item::Nothing => Ok(()),
                Item::Goal(text) => self.run(&text),
                Item::Command(line) => match Command::parse(&line) {
                    Ok(command) => self.obey(command),
                    Err(error) => {
                        console::complain(error);
                        Ok(())
                    }
                },
                Item::End if self.reader.terminal.is_some() => return self.abort_all(),
                Item::End => return self.jobs.await_all().and_then(|()| self.abort_all()),
            };
            if let Err(Break::Exit(_)) = outcome {
                return outcome;
            }
        }
    }

    /// With no goal to stop, Ctrl-C ends a shell that reads from a pipe.
    fn catch_up(&mut self) -> Result<(), Break> {
        loop {
            match self.jobs.catch_up() {
                Err(Break::Interrupt) if self.reader.terminal.is_some() => {}
                outcome => return outcome,
            }
        }
    }

    fn abort_all(&mut self) -> Result<(), Break> {
        self.jobs.order(&self.jobs.pick(&[]), Order::Abort)
    }

    fn run(&mut self, text: &[u8]) -> Result<(), Break> {
        let Some(Parsed { goal, sources }) = self.loaded.parse(text) else { return Ok(()) };
        let is_own = goal.callable().is_some_and(|it| self.loaded.defines(it.0, it.1.len()));
        let (goal, is_forked) = match goal.form() {
            _ if is_own => (&goal, false),
            (b"halt", []) => return self.obey(Command::Quit),
            (b"help", []) => return self.obey(Command::Help),
            (b"fork", [goal]) => (goal, true),
            _ => (&goal, false),
        };
        let Some((job, server)) = self.loaded.ask(goal, &sources) else { return Ok(()) };
        self.jobs.add(job, server, title(sources.text(goal.span)));
        if is_forked { self.jobs.detach("started") } else { self.jobs.await_foreground() }
    }

    fn obey(&mut self, command: Command) -> Result<(), Break> {
        match command {
            Command::Help => print(command::HELP),
            Command::Quit => {
                Err(Break::Exit(self.abort_all().map_or(Status::INTERRUPTED, |()| Status::SUCCESS)))
            }
            Command::Load(files) => {
                self.load(files);
                Ok(())
            }
            Command::Jobs => self.jobs.list(),
            Command::Order(order, numbers) => self.jobs.order(&self.jobs.pick(&numbers), order),
            Command::Wait(numbers) => self.jobs.await_or_abort(&self.jobs.pick(&numbers)),
        }
    }

    /// Compiles the program again with these files too. If that fails, nothing changes.
    fn load(&mut self, files: Vec<PathBuf>) {
        let count = self.input.files.len();
        for file in files {
            let real = |path: &PathBuf| fs::canonicalize(path).unwrap_or_else(|_| path.clone());
            if !self.input.files.iter().any(|known| real(known) == real(&file)) {
                self.input.files.push(file);
            }
        }
        let Ok(loaded) = Loaded::new(&self.input, &self.library, &self.options, &self.events)
        else {
            self.input.files.truncate(count);
            return note("the program stays as it was");
        };
        self.loaded = loaded;
        if let Some(terminal) = &mut self.reader.terminal {
            terminal.learn_names(&self.loaded);
            let names: Vec<_> = self.input.files.iter().map(|it| it.to_string_lossy()).collect();
            console::say(&match names.is_empty() {
                true => "there are no files to load".into(),
                false => format!("loaded {}", names.join(", ")),
            });
        }
    }
}

/// The start of a goal, on one line.
fn title(text: &[u8]) -> String {
    const LONGEST: usize = 60;

    let line = String::from_utf8_lossy(text).split_whitespace().collect::<Vec<_>>().join(" ");
    match line.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line,
    }
}
