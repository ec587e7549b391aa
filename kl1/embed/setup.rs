//! What a builder has gathered, and compiling that.

use std::ffi::OsString;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use encoding_rs::UTF_8;

use super::Error;
use super::function::Function;
use super::host::Host;
use crate::compile::{self, Compiled, Query};
use crate::diagnostic::Diagnostic;
use crate::hosted::HostedLanguage;
use crate::library::Library;
use crate::source::Sources;
use crate::{resources, source_file};

pub struct Setup {
    pub files: Vec<(PathBuf, Vec<u8>)>,
    pub functions: Vec<Function>,
    pub arguments: Vec<OsString>,
    pub workers: usize,
    pub max_heap: usize,
}

/// A compiled program, with all that it has been compiled against.
pub struct Linked {
    pub compiled: Compiled,
    pub sources: Sources,
    pub library: Library,
    pub host: Arc<Host>,
}

impl Setup {
    pub fn compile(&self, goal: Option<&str>) -> Result<Linked, Error> {
        let mut sources = Sources::default();
        for (path, contents) in &self.files {
            let added = match HostedLanguage::of_file(path) {
                Some(language) => Err(language.is_no_kl1(path)),
                None => source_file::add(&mut sources, path, contents.clone(), UTF_8),
            };
            added.map_err(|error| Error::source(&[error], &sources))?;
        }
        let host = Host::new(self.functions.clone(), self.max_heap);
        let modules = host.clone();
        let library =
            Library::new(self.arguments.clone()).with_modules(move |name| modules.module(name));
        let threads = self.workers.min(resources::cores());
        let goal = goal.map(|text| Query { text: text.as_bytes(), wants_all: false });
        let (compiled, mut diagnostics) = compile::compile(&mut sources, goal, &library, threads);
        diagnostics.retain(Diagnostic::is_error);
        let compiled = compiled.ok_or_else(|| Error::source(&diagnostics, &sources))?;
        Ok(Linked { compiled, sources, library, host })
    }

    pub fn describe(&self, name: &str, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sources: Vec<_> = self.files.iter().map(|(path, _)| path).collect();
        let mut fields = out.debug_struct(name);
        fields.field("sources", &sources).field("workers", &self.workers).finish_non_exhaustive()
    }
}
