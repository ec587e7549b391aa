//! The program that a command is given: its flags, and reading and compiling it.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use encoding_rs::Encoding;
use kl1_runtime::ir::PredicateId;

use super::console::{self, Warnings};
use super::status::Status;
use super::values::encoding;
use crate::compile::{self, Compiled, Query};
use crate::diagnostic::Diagnostic;
use crate::hosted::{HostedLanguage, Task};
use crate::library::Library;
use crate::resources::cores;
use crate::source::Sources;
use crate::source_file;

#[derive(Args)]
pub struct Input {
    /// The source files of the program
    #[arg(value_name = "FILE")]
    pub files: Vec<PathBuf>,

    /// Start with this goal in place of main:main, and print its variables
    #[arg(long, allow_hyphen_values = true)]
    pub goal: Option<OsString>,

    /// Print every solution of the goal, in a language that backtracks
    #[arg(long)]
    pub all: bool,

    /// The encoding of the files, such as euc-jp, shift_jis or iso-2022-jp
    #[arg(long, value_name = "NAME", default_value = "utf-8", value_parser = encoding)]
    pub encoding: &'static Encoding,

    /// Do not print warnings
    #[arg(long, short = 'w')]
    pub no_warnings: bool,

    /// Of the files, if they have been read already.
    #[arg(skip)]
    pub contents: Option<Vec<Vec<u8>>>,
}

impl Input {
    pub fn goal(&self) -> Option<&[u8]> {
        self.goal.as_ref().map(|goal| goal.as_encoded_bytes())
    }

    pub fn is_hosted(&self) -> bool {
        self.files.iter().any(|file| HostedLanguage::of_file(file).is_some())
    }

    /// Shows which files cannot be read.
    pub fn read(&self) -> Result<Sources, Status> {
        let mut sources = Sources::default();
        let read = |(index, path): (usize, &PathBuf)| {
            let contents = match &self.contents {
                Some(contents) => contents[index].clone(),
                None => source_file::read(path)?,
            };
            source_file::add(&mut sources, path, contents, self.encoding)
        };
        let errors: Vec<_> =
            self.files.iter().enumerate().map(read).filter_map(Result::err).collect();
        console::show(&errors, &sources);
        if errors.is_empty() { Ok(sources) } else { Err(Status::BAD_INPUT) }
    }

    /// Reads and compiles the program, and shows what is wrong with it.
    pub fn load(
        &self,
        library: &Library,
        threads: usize,
        warnings: Warnings,
    ) -> Result<(Compiled, Sources), Status> {
        let (mut sources, mut goal) = (self.read()?, self.goal());
        if let Some(language) = hosted_language(&sources)? {
            let task = if self.all { Task::AllSolutions } else { Task::FirstSolution };
            sources = language.driver(sources, goal.take(), task);
        }
        let goal = goal.map(|text| Query { text, wants_all: self.all });
        Ok((self.compile(&mut sources, goal, library, threads, warnings)?, sources))
    }

    /// The second half of that, for any goal.
    pub fn compile(
        &self,
        sources: &mut Sources,
        goal: Option<Query>,
        library: &Library,
        threads: usize,
        warnings: Warnings,
    ) -> Result<Compiled, Status> {
        let (compiled, diagnostics) =
            compile::compile(sources, goal, library, threads.min(cores()));
        let warnings = if self.no_warnings { Warnings::None } else { warnings };
        console::show_findings(&diagnostics, sources, warnings);
        compiled.ok_or(Status::BAD_INPUT)
    }
}

pub fn hosted_language(files: &Sources) -> Result<Option<HostedLanguage>, Status> {
    HostedLanguage::of(files).map_err(|error| Status::BAD_INPUT.because(error))
}

pub fn entry_of(compiled: &Compiled) -> Result<PredicateId, Status> {
    compiled.entry.ok_or_else(|| {
        let hint = "define `main` after `:- module main.`, or name another goal with --goal";
        Status::BAD_INPUT.because(Diagnostic::error("the program has no main:main/0").hint(hint))
    })
}
