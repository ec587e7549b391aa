//! A program, and saying what it is to have.

use std::ffi::OsString;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::function::Function;
use super::setup::Setup;
use super::stock::Stock;
use super::{Answer, Error, Goal, Term, task};
use crate::{resources, source_file};

/// A program that is ready to run goals.
///
/// Any number of threads may run goals of one runtime at once. Each run has its own heap and workers,
/// and the workers end with it. The heap and the machine code of the last few goals are kept for their
/// next run, until the runtime is dropped.
///
/// ```
/// let runtime = kl1::Runtime::builder()
///     .source("double.kl1", "double(X, Y) :- Y := 2 * X.")
///     .build()?;
/// assert_eq!(runtime.run("double(21, Y)")?["Y"].as_int(), Some(42));
/// # Ok::<(), kl1::Error>(())
/// ```
pub struct Runtime(Arc<Stock>);

/// Says what a [`Runtime`] is to have.
#[must_use]
pub struct Builder {
    setup: Setup,
    /// The first thing that has gone wrong.
    error: Option<Error>,
}

impl Runtime {
    /// Starts with no sources, and so with just the library.
    pub fn builder() -> Builder {
        let setup = Setup {
            files: Vec::new(),
            functions: Vec::new(),
            arguments: Vec::new(),
            workers: resources::cores(),
            max_heap: resources::default_heap_limit(),
        };
        Builder { setup, error: None }
    }

    /// Runs a goal to its end. It is short for `goal(text).run()`.
    pub fn run(&self, text: &str) -> Result<Answer, Error> {
        self.goal(text).run()
    }

    /// A goal to give values and streams to, and then to run. The text is the body of a clause in module
    /// `main`, or in the program's only module.
    pub fn goal(&self, text: &str) -> Goal {
        Goal::new(self.0.clone(), text)
    }
}

impl Builder {
    /// Adds a source text. Messages call it `name`, whose extension picks the language.
    pub fn source(mut self, name: &str, text: impl Into<Vec<u8>>) -> Builder {
        self.setup.files.push((name.into(), text.into()));
        self
    }

    /// Adds a source file, which is read now.
    pub fn file(mut self, path: impl AsRef<Path>) -> Builder {
        match source_file::read(path.as_ref()) {
            Ok(contents) => self.setup.files.push((path.as_ref().into(), contents)),
            Err(error) => {
                _ = self.error.get_or_insert(Error::source(&[error], &Default::default()))
            }
        }
        self
    }

    /// Makes a Rust function a predicate, which programs call as `module:name(Inputs…, Outputs…)`.
    ///
    /// A goal waits until its inputs are ground, and then calls the function once, on a worker. That
    /// worker does nothing else meanwhile, and the others may have to wait for it, so anything slow is
    /// better done at the other end of a [stream](Goal::receiver). An error or a panic fails the goal.
    ///
    /// ```
    /// use kl1::{Runtime, Term};
    ///
    /// let runtime = Runtime::builder()
    ///     .predicate("text", "shout", |[words]| {
    ///         let words = words.as_str().ok_or("expected a string")?;
    ///         Ok([Term::from(words.to_uppercase())])
    ///     })
    ///     .build()?;
    /// assert_eq!(runtime.run(r#"text:shout("hey", Loud)"#)?["Loud"].as_str(), Some("HEY"));
    /// # Ok::<(), kl1::Error>(())
    /// ```
    pub fn predicate<const INPUTS: usize, const OUTPUTS: usize>(
        mut self,
        module: &str,
        name: &str,
        function: impl Fn(
            [Term; INPUTS],
        ) -> Result<[Term; OUTPUTS], Box<dyn std::error::Error + Send + Sync>>
        + Send
        + Sync
        + 'static,
    ) -> Builder {
        let function = Function::new(module, name, function);
        match function.check(&self.setup.functions) {
            Ok(()) => self.setup.functions.push(function),
            Err(error) => _ = self.error.get_or_insert(error),
        }
        self
    }

    /// Sets the worker threads of each run, from 1 to 1,024. By default there is one for each core.
    pub fn workers(mut self, count: usize) -> Builder {
        self.setup.workers = count;
        self
    }

    /// Sets the most bytes that the heap of each run may take. By default it is most of the free memory.
    pub fn max_heap(mut self, bytes: usize) -> Builder {
        self.setup.max_heap = bytes;
        self
    }

    /// Sets what `unix:argv` gives.
    pub fn arguments(mut self, words: impl IntoIterator<Item: Into<OsString>>) -> Builder {
        self.setup.arguments = words.into_iter().map(Into::into).collect();
        self
    }

    /// Reports whatever is wrong with the sources or the settings.
    pub fn build(self) -> Result<Runtime, Error> {
        let setup = self.error.map_or(Ok(self.setup), Err)?;
        let most = kl1_runtime::MAX_WORKERS;
        if !(1..=most).contains(&setup.workers) {
            return Err(Error::usage(format!("there must be from 1 to {most} workers")));
        }
        let setup = task::join(task::start(move || setup.compile(None).map(|_| setup)))?;
        Ok(Runtime(Arc::new(Stock::new(setup))))
    }
}

impl fmt::Debug for Runtime {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.setup.describe("Runtime", out)
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.setup.describe("Builder", out)
    }
}
