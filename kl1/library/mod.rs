//! Everything that a program can call without defining it: guards, builtins, methods and modules.
//!
//! The compiler asks for each by name, through [`Catalogue`]. The parts that are written in KL1 are in `kl1/`.

mod builtins;
mod call;
mod gather;
mod io;
mod meta;
mod modules;
mod prelude;
mod sets;
mod support;
mod tree;
mod wrap;

use std::ffi::OsString;
use std::sync::Arc;

use kl1_runtime::ir::{Definition, Portrait};
use kl1_runtime::search::Theory;
use kl1_runtime::{Atom, Primitive};

use crate::compile::{Catalogue, Constructor, Module, Traits, reserved};
use builtins::{body, guards, methods, random};
pub use io::{LostOutput, direct};
pub use meta::LINKAGE;
pub use prelude::{await_ground, is_provided};
pub use support::{Outcome, foreign, observer};

/// The library as one program sees it, with its arguments, its environment and its open files.
#[derive(Clone)]
pub struct Library {
    host: Arc<io::Host>,
    theory: sets::TheorySlot,
    more_modules: Arc<Modules>,
    pub traits: Traits,
}

/// Finds a module by its name.
type Modules = dyn Fn(&str) -> Option<Module> + Send + Sync;

impl Library {
    /// `arguments` are what `unix:argv` gives. Nothing is opened or started until it is used.
    pub fn new(arguments: Vec<OsString>) -> Library {
        Library {
            host: io::Host::new(arguments),
            theory: Default::default(),
            more_modules: Arc::new(|_| None),
            traits: Traits::default(),
        }
    }

    /// Adds those of a Rust program that embeds this one.
    pub fn with_modules(
        self,
        find: impl Fn(&str) -> Option<Module> + Send + Sync + 'static,
    ) -> Library {
        Library { more_modules: Arc::new(find), ..self }
    }

    /// Whether the prelude's predicates of this name bind nothing.
    pub fn prelude_only_reads(name: Atom) -> bool {
        prelude::only_reads(name)
    }

    /// Whether the program has asked for a stream of `SIGINT`, which then must not end it.
    pub fn handles_interrupt(&self) -> bool {
        self.host.handles_interrupt()
    }

    /// To be called during a run, before writing to where standard output may also go.
    pub fn flush_standard_output() {
        io::console::flush_stdout();
    }

    /// Writes out all that streams have accepted. Call it after a run, however that ended, and
    /// before printing anything else.
    ///
    /// It is no error if nobody reads standard output any more. A run that finds this out ends
    /// with `Ending::Exit(0)`.
    pub fn flush(&self) -> Result<(), LostOutput> {
        self.host.finish()
    }
}

impl Catalogue for Library {
    fn traits(&self) -> Traits {
        self.traits
    }

    fn for_new_program(&self) -> Arc<dyn Catalogue> {
        Arc::new(Library { theory: Default::default(), ..self.clone() })
    }

    fn set_theory(&self, theory: Arc<Theory>) {
        self.theory.get_or_init(|| theory);
    }

    fn provides(&self, name: &str, arity: usize) -> bool {
        prelude::is_provided(name, arity)
    }

    fn module_names(&self) -> Vec<&'static str> {
        modules::names().collect()
    }

    fn module(&self, name: &str) -> Option<Module> {
        if name == reserved::SETS {
            return Some(Module { source: None, foreign: sets::predicates(&self.theory) });
        }
        modules::load(&self.host, name).or_else(|| (self.more_modules)(name))
    }

    fn callable_modules(&self, any_term: bool) -> Vec<&'static str> {
        let named = modules::names().filter(move |&name| any_term && name != "hosted");
        [reserved::PRELUDE, reserved::META, random::MODULE].into_iter().chain(named).collect()
    }

    fn guard(&self, name: &str, arity: usize) -> Option<&'static Primitive> {
        guards::test(name, arity)
    }

    fn guard_method(
        &self,
        name: &str,
        inputs: usize,
        outputs: usize,
    ) -> Option<&'static Primitive> {
        guards::method(name, inputs, outputs)
    }

    fn builtin(&self, name: &str, arity: usize) -> Option<Definition> {
        body::builtin(name, arity)
    }

    fn method(&self, name: &str, arity: usize) -> Definition {
        methods::method(name, arity)
    }

    fn constructor(&self, class: &str, arity: usize) -> Option<Constructor> {
        body::constructor(class, arity)
    }

    fn is_in_prelude(&self, name: &str, arity: usize) -> bool {
        prelude::has(name, arity)
    }

    fn takes_callers_module(&self, name: &str, arity: usize) -> bool {
        prelude::takes_module(name, arity)
    }

    fn home_of(&self, name: &str, arity: usize) -> Option<&'static str> {
        prelude::home_of(name, arity)
    }

    fn evaluates_set(&self, name: &str, arity: usize) -> bool {
        sets::is_goal(name, arity)
    }

    fn as_written(&self, module: Atom, name: Atom, arity: usize) -> Option<(Atom, usize)> {
        as_written(module, name, arity)
    }

    fn called_goal(&self, step: Atom) -> Portrait {
        call::served_goal(&step.to_string()).unwrap_or(Portrait::Constant(step.into()))
    }
}

/// [`Catalogue::as_written`], for those who have no library at hand.
pub fn as_written(module: Atom, name: Atom, arity: usize) -> Option<(Atom, usize)> {
    let text = |atom: Atom| str::from_utf8(atom.name()).unwrap_or_default();
    let hidden = match (text(module), text(name), arity) {
        (reserved::CALL, step, _) if call::served_goal(step).is_some() => return None,
        (reserved::CALL, "refuted", _) => return Some((Atom::new("not"), 1)),
        (reserved::META, step, _) if let Some(served) = meta::served_by(step) => {
            return Some(served);
        }
        (reserved::CALL | reserved::META | reserved::PRELUDE, name, 1..) => {
            prelude::takes_module(name, arity - 1)
        }
        (reserved::SETS, name, 1..) => sets::is_goal(name, arity - 1),
        _ => false,
    };
    Some((name, hidden.into()))
}
