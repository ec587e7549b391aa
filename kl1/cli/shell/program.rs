//! The files that have been loaded, as a running program to which goals can be put.

use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread;

use kl1_runtime::{Atom, Options, Program};

use super::job::{Event, Job};
use super::server::{Line, Server};
use crate::cli::console::{self, Warnings};
use crate::cli::input::Input;
use crate::cli::status::Status;
use crate::compile::{self, Compiled, Name, Origins, Query, Respondent, Traits, Venue, reserved};
use crate::diagnostic::Diagnostic;
use crate::hosted::HostedLanguage;
use crate::library::{LINKAGE, Library};
use crate::source::Sources;
use crate::syntax::{self, Node};

/// When it is dropped, its jobs run on, and the runtime ends after the last.
pub struct Loaded {
    program: Arc<Program>,
    origins: Arc<Origins>,
    sources: Sources,
    venue: Venue,
    /// Whether a search prints every solution.
    wants_all: bool,
    server: Arc<Line>,
}

/// A goal, with the program's texts and its own.
pub struct Parsed {
    pub goal: Node,
    pub sources: Sources,
}

impl Loaded {
    /// Shows what is wrong with the files.
    pub fn new(
        input: &Input,
        library: &Library,
        options: &Options,
        events: &Sender<Event>,
    ) -> Result<Loaded, Status> {
        if let Some(path) = input.files.iter().find(|path| HostedLanguage::of_file(path).is_some())
        {
            let error = Diagnostic::error(format!("the shell cannot load {}", path.display()));
            let hint = "`kl1 run` runs the programs of a hosted language";
            return Err(Status::BAD_INPUT.because(error.hint(hint)));
        }
        let (mut sources, server) = (input.read()?, Server::new(events.clone(), options.clone()));
        let host = server.clone();
        let mut library = library
            .clone()
            .with_modules(move |name| (name == reserved::HOST).then(|| host.module()));
        library.traits = Traits { changes_worlds: true, names_priorities: true, ..Traits::OPEN };
        // With a goal, `main` is a predicate like any other, and the compiler says where goals run.
        let goal = Some(Query { text: b"true", wants_all: false });
        let Compiled { program, origins, venue, .. } =
            input.compile(&mut sources, goal, &library, options.workers, Warnings::Few)?;
        let venue = venue.expect("a goal that compiles has a venue");
        let (program, origins) = (Arc::new(program), Arc::new(origins));
        let server = Arc::new(Line(server));
        Loaded { program, origins, sources, venue, wants_all: input.all, server }.start()
    }

    fn start(self) -> Result<Loaded, Status> {
        let (server, program) = (self.server.0.clone(), self.program.clone());
        let builder = thread::Builder::new().stack_size(compile::STACK_BYTES);
        builder.spawn(move || server.serve(&program)).map_err(Status::no_thread)?;
        Ok(self)
    }

    /// Shows any syntax error.
    pub fn parse(&self, text: &[u8]) -> Option<Parsed> {
        let mut sources = self.sources.clone();
        let source = sources.add("goal", text.trim_ascii());
        match syntax::read_goal(&source.text, source.base, self.venue.operators()) {
            Ok(goal) => Some(Parsed { goal, sources }),
            Err(error) => {
                console::show(&[Diagnostic::from(*error)], &sources);
                None
            }
        }
    }

    /// Starts the goal, or shows what is wrong with it.
    pub fn ask(&self, goal: &Node, sources: &Sources) -> Option<(Arc<Job>, Arc<Line>)> {
        let Loaded { program, origins, venue, .. } = self;
        let reflection = program.note().expect("a program with jobs runs terms as goals");
        let respondent =
            Respondent { program, origins, reflection, linkage: &LINKAGE, venue: *venue };
        let question = respondent.compile(goal, self.wants_all);
        let question = question
            .inspect_err(|errors| console::show_findings(errors, sources, Warnings::None))
            .ok()?;
        let job = Arc::new(Job::new(question, origins.clone(), sources.clone()));
        self.server.start(job.clone());
        Some((job, self.server.clone()))
    }

    pub fn defines(&self, name: Atom, arity: usize) -> bool {
        self.program.find(self.venue.module, name, arity).is_some()
    }

    /// The module in which goals run.
    pub fn module(&self) -> Atom {
        self.venue.module
    }

    /// Those of the library too.
    pub fn predicates(&self) -> impl Iterator<Item = Name> {
        self.origins.names().filter(|name| !name.is_query())
    }
}
