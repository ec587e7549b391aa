//! Checking a program in a hosted language, which takes a run of that language's reader.

use std::sync::Arc;

use kl1_runtime::{Ending, Options, Runtime};

use super::arguments::Input;
use super::{Status, console, read};
use crate::compile;
use crate::diagnostic::Diagnostic;
use crate::hosted::{Language, Task};
use crate::library::Library;
use crate::memory;
use crate::source::Sources;

pub fn is_hosted(input: &Input) -> bool {
    input.files.iter().any(|file| Language::of_file(file).is_some())
}

pub fn language(files: &Sources) -> Result<Option<Language>, Status> {
    Language::of(files).map_err(|error| {
        console::complain(error);
        Status::BAD_INPUT
    })
}

/// The reader itself shows what is wrong.
pub fn check(input: &Input, task: Task) -> Result<(), Status> {
    let files = read(input)?;
    let Some(language) = language(&files)? else { return Ok(()) };
    let (mut driver, library) =
        (language.driver(files, input.goal(), task), Library::new(Vec::new()));
    let (compiled, diagnostics) = compile::compile(&mut driver, None, &library, 1);
    console::show(&diagnostics, &driver);
    let compiled = compiled.ok_or(Status::INTERNAL)?;
    let entry = compiled.entry.ok_or(Status::INTERNAL)?;

    let options = Options { max_heap: memory::default_heap_limit(), ..Options::default() };
    let ending = Runtime::new(Arc::new(compiled.program), options).map(|mut it| it.run(entry));
    _ = library.flush();
    match ending {
        Ok(Ending::Success) => Ok(()),
        Ok(Ending::Exit(status)) => Err(Status(status)),
        _ => {
            console::complain(Diagnostic::error(
                "there is not enough memory to check this program",
            ));
            Err(Status::LIMIT)
        }
    }
}
