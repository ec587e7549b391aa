//! From source files to a program for the runtime.
//!
//! 1. [`file`](mod@file) reads each file by its [`outline`], and [`expand`] turns its clauses into the [`plain`] form.
//! 2. [`link`] numbers all predicates, has [`resolve`] say what each name means, and adds the
//!    library modules that are needed.
//! 3. [`survey`] gathers what one predicate's code depends on in the others.
//! 4. [`lower`] turns each predicate into the IR.
//! 5. [`horn`] reads the clauses again, as Prolog, if the program has searches.
//!
//! [`late`] takes a predicate or a goal that is made at run time through the same steps.

pub mod arithmetic;
mod catalogue;
mod crew;
mod expand;
mod file;
mod hints;
mod horn;
mod late;
mod link;
mod lower;
mod origin;
mod outline;
mod plain;
mod query;
mod reflection;
pub mod reserved;
mod resolve;
mod spelling;
mod survey;
mod symbols;
mod text;
mod traits;

pub use catalogue::{Catalogue, Constructor, Foreign, Module};
pub use crew::STACK_BYTES;
pub use late::{Late, Linkage, Question, Respondent, hole_variable};
pub use link::Compiled;
pub use origin::{Origin, Origins, Role};
pub use plain::{Language, Name, Numbers, Target};
pub use query::{Query, Venue};
pub use reflection::Reflection;
pub use resolve::is_known_to_compiler;
pub use symbols::Author;
pub use text::Written;
pub use traits::Traits;

use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crew::Crew;
use file::File;
use link::Linker;

/// Compiles all of `sources`, and adds the goal and the library modules that it needs to them.
/// The diagnostics are sorted, and there is a program unless one of them is an error.
pub fn compile(
    sources: &mut Sources,
    goal: Option<Query>,
    library: &dyn Catalogue,
    most_threads: usize,
) -> (Option<Compiled>, Vec<Diagnostic>) {
    let crew = Crew::new(sources.all().iter().map(|source| source.text.len()).sum(), most_threads);
    let files = crew.map(sources.all().iter().collect(), |source| File::read(source, &crew));
    let library = library.for_new_program();
    let mut linker = Linker::new(sources, &library, &crew);
    for file in files {
        linker.add_file(file, Author::Program);
    }
    if let Some(goal) = goal {
        linker.add_query(goal);
    }
    let (compiled, mut diagnostics) = linker.finish();
    diagnostics.sort();
    diagnostics.dedup();
    (compiled, diagnostics)
}
