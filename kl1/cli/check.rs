//! `kl1 check`, and the same check before another process is to run a program.

use std::sync::Arc;

use kl1_runtime::{Ending, Options, Runtime};

use super::console::{self, Warnings};
use super::input::{Input, entry_of, hosted_language};
use super::status::Status;
use crate::diagnostic::Diagnostic;
use crate::hosted::Task;
use crate::library::Library;
use crate::{compile, resources};

pub fn check(input: &Input) -> Result<(), Status> {
    if input.is_hosted() {
        return check_hosted(input, Task::Check);
    }
    input.load(&Library::new(Vec::new()), resources::cores(), Warnings::Many).map(drop)
}

/// Says now whatever `run` would say before it starts.
pub fn check_runnable(input: &Input) -> Result<(), Status> {
    if input.is_hosted() {
        // Without a goal, a run ends with that complaint.
        let task = if input.goal.is_some() { Task::Check } else { Task::FirstSolution };
        return check_hosted(input, task);
    }
    let (compiled, _) = input.load(&Library::new(Vec::new()), resources::cores(), Warnings::Few)?;
    entry_of(&compiled).map(drop)
}

/// It takes a run of the language's reader, which itself shows what is wrong.
fn check_hosted(input: &Input, task: Task) -> Result<(), Status> {
    let files = input.read()?;
    let Some(language) = hosted_language(&files)? else { return Ok(()) };
    let (mut driver, library) =
        (language.driver(files, input.goal(), task), Library::new(Vec::new()));
    let (compiled, diagnostics) = compile::compile(&mut driver, None, &library, 1);
    console::show(&diagnostics, &driver);
    let compiled = compiled.ok_or(Status::INTERNAL)?;
    let entry = compiled.entry.ok_or(Status::INTERNAL)?;

    let options = Options { max_heap: resources::default_heap_limit(), ..Options::default() };
    let ending = Runtime::new(Arc::new(compiled.program), options).map(|mut it| it.run(entry));
    _ = library.flush();
    match ending {
        Ok(Ending::Success) => Ok(()),
        Ok(Ending::Exit(status)) => Err(Status(status)),
        _ => Err(Status::LIMIT
            .because(Diagnostic::error("there is not enough memory to check this program"))),
    }
}
