//! Everything that a program can call without defining it: guards, builtins, methods and modules.
//!
//! The compiler asks [`Library`] for each by name. The parts that are written in KL1 are in `kl1/`.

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

use crate::compile::Traits;
use builtins::body::{self, Constructor};
use builtins::{guards, methods, random};
pub use io::{LostOutput, direct};
pub use meta::LINKAGE;
pub use prelude::await_ground;
pub use support::{Foreign, Outcome, foreign, observer};

/// The library as one program sees it, with its arguments, its environment and its open files.
#[derive(Clone)]
pub struct Library {
    host: Arc<io::Host>,
    theory: sets::TheorySlot,
    more_modules: Arc<Modules>,
    /// What the program is taken to do, besides what its text shows.
    pub traits: Traits,
}

/// Finds a module by its name.
type Modules = dyn Fn(&str) -> Option<Module> + Send + Sync;

/// A module of the library. A program's own module of the same name replaces it.
pub struct Module {
    /// KL1 text that starts with `:- module`. It may call the foreign predicates, and other
    /// modules of the library.
    pub source: Option<&'static str>,
    /// All must be public, since they find each other by name.
    pub foreign: Vec<Foreign>,
}

impl Library {
    /// The module whose predicates need no prefix.
    pub const PRELUDE: &str = "prelude";

    /// The module that runs terms as goals. A program that has it has the next too.
    pub const CALL: &str = "$call";
    /// The module for worlds and simulations.
    pub const META: &str = "$meta";

    /// If it has been [added](Library::with_modules), every program gets it.
    pub const HOST: &str = "$host";

    /// The module that serves `apply` and `enumerate`.
    pub const SETS: &str = "$sets";

    /// Its predicate that runs the goal of a Prolog program.
    pub const SOLVE: &str = "$solve";

    /// `arguments` are what `unix:argv` gives. Nothing is opened or started until it is used.
    pub fn new(arguments: Vec<OsString>) -> Library {
        Library {
            host: io::Host::new(arguments),
            theory: Default::default(),
            more_modules: Arc::new(|_| None),
            traits: Traits::default(),
        }
    }

    /// The same library for one more program, whose searches will run its own clauses.
    pub fn for_new_program(&self) -> Library {
        Library { theory: Default::default(), ..self.clone() }
    }

    /// Gives the program's searches their clauses.
    pub fn set_theory(&self, theory: Arc<Theory>) {
        self.theory.get_or_init(|| theory);
    }

    /// Whether a process can call it without a prefix or a definition.
    pub fn provides(name: &str, arity: usize) -> bool {
        prelude::is_provided(name, arity)
    }

    pub fn has_module(name: &str) -> bool {
        modules::names().any(|known| known == name)
    }

    /// Whether it is a goal of the module [`Library::SETS`], which takes its caller's module first.
    pub fn evaluates_set(name: &str, arity: usize) -> bool {
        matches!((name, arity), ("apply", 2) | ("enumerate", 3 | 4))
    }

    /// Adds those of a Rust program that embeds this one.
    pub fn with_modules(
        self,
        find: impl Fn(&str) -> Option<Module> + Send + Sync + 'static,
    ) -> Library {
        Library { more_modules: Arc::new(find), ..self }
    }

    /// A guard test that the IR has no form for. Its modes say which arguments are outputs.
    pub fn guard(&self, name: &str, arity: usize) -> Option<&'static Primitive> {
        guards::test(name, arity)
    }

    /// The guard `generic:name(Inputs…):Outputs…`, where `inputs` counts the object. `None` if no
    /// class has such a method, so that the test can only fail.
    pub fn guard_method(
        &self,
        name: &str,
        inputs: usize,
        outputs: usize,
    ) -> Option<&'static Primitive> {
        guards::method(name, inputs, outputs)
    }

    /// A body goal that needs no prefix, arithmetic aside.
    pub fn builtin(&self, name: &str, arity: usize) -> Option<Definition> {
        body::builtin(name, arity)
    }

    /// Whether a goal without a prefix is one of the [prelude](Library::PRELUDE)'s, unless its own
    /// module defines it.
    pub fn is_in_prelude(&self, name: &str, arity: usize) -> bool {
        prelude::has(name, arity)
    }

    /// Whether the prelude's predicate for such a goal takes the name of the caller's module, before
    /// the goal's own arguments.
    pub fn takes_callers_module(&self, name: &str, arity: usize) -> bool {
        prelude::takes_module(name, arity)
    }

    /// Whether the prelude's predicates of this name bind nothing.
    pub fn prelude_only_reads(name: Atom) -> bool {
        prelude::only_reads(name)
    }

    /// The module that serves such a goal, if it is one that few programs need.
    pub fn home_of(&self, name: &str, arity: usize) -> Option<&'static str> {
        prelude::home_of(name, arity)
    }

    /// The name that a predicate's callers know it by, and how many of its first arguments they do not
    /// write. `None` for a step of `call/1`, which stands for the [goal](Library::called_goal) that is called.
    pub fn as_written(module: Atom, name: Atom, arity: usize) -> Option<(Atom, usize)> {
        let text = |atom: Atom| str::from_utf8(atom.name()).unwrap_or_default();
        let hidden = match (text(module), text(name), arity) {
            (Library::CALL, step, _) if call::served_goal(step).is_some() => return None,
            (Library::CALL, "refuted", _) => return Some((Atom::new("not"), 1)),
            (Library::META, step, _) if let Some(served) = meta::served_by(step) => {
                return Some(served);
            }
            (Library::CALL | Library::META | Library::PRELUDE, name, 1..) => {
                prelude::takes_module(name, arity - 1)
            }
            (Library::SETS, name, 1..) => Library::evaluates_set(name, arity - 1),
            _ => false,
        };
        Some((name, hidden.into()))
    }

    /// That goal, in terms of the step's arguments.
    pub fn called_goal(step: Atom) -> Portrait {
        call::served_goal(&step.to_string()).unwrap_or(Portrait::Constant(step.into()))
    }

    /// The modules that a program needs if it calls terms, though it may not name them. With
    /// `any_term`, those may come from outside it.
    pub fn callable_modules(any_term: bool) -> impl Iterator<Item = &'static str> {
        let named = modules::names().filter(move |&name| any_term && name != "hosted");
        [Library::PRELUDE, Library::META, random::MODULE].into_iter().chain(named)
    }

    /// The body goal `generic:name(Object, …)`, where `arity` counts the object. A method that no
    /// class has is an error only once it is called.
    pub fn method(&self, name: &str, arity: usize) -> Definition {
        methods::method(name, arity)
    }

    /// The body goal `generic:new(class, Object, …)`, where `arity` does not count the class.
    pub fn constructor(&self, class: &str, arity: usize) -> Option<Constructor> {
        body::constructor(class, arity)
    }

    pub fn module(&self, name: &str) -> Option<Module> {
        if name == Library::SETS {
            return Some(Module { source: None, foreign: sets::predicates(&self.theory) });
        }
        modules::load(&self.host, name).or_else(|| (self.more_modules)(name))
    }

    /// Another definition of one of a module's foreign predicates. A call site that gets its own
    /// can be named when the goal goes wrong. The module must be part of the program all the same.
    pub fn foreign(&self, module: &str, name: &str, arity: usize) -> Option<Definition> {
        let mut foreign = self.module(module)?.foreign.into_iter();
        foreign
            .find(|found| (found.name, found.arity) == (name, arity))
            .map(|found| found.definition)
    }

    /// The modules that programs may name.
    pub fn module_names(&self) -> impl Iterator<Item = &'static str> {
        modules::names()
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
