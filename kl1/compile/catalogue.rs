//! What the compiler has to know of a library. It depends on no particular one, so the library is free to
//! call the compiler, as it must to run terms as goals.

use std::sync::Arc;

use kl1_runtime::ir::{Definition, Portrait};
use kl1_runtime::search::Theory;
use kl1_runtime::{Atom, Primitive, Process};

use super::traits::Traits;

/// All that a program can call without defining it, by name.
pub trait Catalogue: Send + Sync {
    /// What the program is taken to do, besides what its text shows.
    fn traits(&self) -> Traits;

    /// The same library for one more program, whose searches will run its own clauses.
    fn for_new_program(&self) -> Arc<dyn Catalogue>;

    /// Gives the program's searches their clauses.
    fn set_theory(&self, theory: Arc<Theory>);

    /// Whether a process can call it without a prefix or a definition.
    fn provides(&self, name: &str, arity: usize) -> bool;

    fn has_module(&self, name: &str) -> bool {
        self.module_names().contains(&name)
    }

    /// The modules that programs may name.
    fn module_names(&self) -> Vec<&'static str>;

    fn module(&self, name: &str) -> Option<Module>;

    /// Another definition of one of a module's foreign predicates. A call site that gets its own
    /// can be named when the goal goes wrong. The module must be part of the program all the same.
    fn foreign(&self, module: &str, name: &str, arity: usize) -> Option<Definition> {
        let mut foreign = self.module(module)?.foreign.into_iter();
        foreign
            .find(|found| (found.name, found.arity) == (name, arity))
            .map(|found| found.definition)
    }

    /// The modules that a program needs if it calls terms, though it may not name them. With
    /// `any_term`, those may come from outside it.
    fn callable_modules(&self, any_term: bool) -> Vec<&'static str>;

    /// A guard test that the IR has no form for. Its modes say which arguments are outputs.
    fn guard(&self, name: &str, arity: usize) -> Option<&'static Primitive>;

    /// The guard `generic:name(Inputs…):Outputs…`, where `inputs` counts the object. `None` if no
    /// class has such a method, so that the test can only fail.
    fn guard_method(&self, name: &str, inputs: usize, outputs: usize)
    -> Option<&'static Primitive>;

    /// A body goal that needs no prefix, arithmetic aside.
    fn builtin(&self, name: &str, arity: usize) -> Option<Definition>;

    /// The body goal `generic:name(Object, …)`, where `arity` counts the object. A method that no
    /// class has is an error only once it is called.
    fn method(&self, name: &str, arity: usize) -> Definition;

    /// The body goal `generic:new(class, Object, …)`, where `arity` does not count the class.
    fn constructor(&self, class: &str, arity: usize) -> Option<Constructor>;

    /// Whether a goal without a prefix is one of the [prelude](super::reserved::PRELUDE)'s, unless its own
    /// module defines it.
    fn is_in_prelude(&self, name: &str, arity: usize) -> bool;

    /// Whether the prelude's predicate for such a goal takes the name of the caller's module, before
    /// the goal's own arguments.
    fn takes_callers_module(&self, name: &str, arity: usize) -> bool;

    /// The module that serves such a goal, if it is one that few programs need.
    fn home_of(&self, name: &str, arity: usize) -> Option<&'static str>;

    /// Whether it is a goal of the module [`SETS`](super::reserved::SETS), which takes its caller's module first.
    fn evaluates_set(&self, name: &str, arity: usize) -> bool;

    /// The name that a predicate's callers know it by, and how many of its first arguments they do not
    /// write. `None` for a step of `call/1`, which stands for the [goal](Catalogue::called_goal) that is called.
    fn as_written(&self, module: Atom, name: Atom, arity: usize) -> Option<(Atom, usize)>;

    /// That goal, in terms of the step's arguments.
    fn called_goal(&self, step: Atom) -> Portrait;
}

/// A module of the library. A program's own module of the same name replaces it.
pub struct Module {
    /// KL1 text that starts with `:- module`. It may call the foreign predicates, and other
    /// modules of the library.
    pub source: Option<&'static str>,
    /// All must be public, since they find each other by name.
    pub foreign: Vec<Foreign>,
}

/// A module's predicate that is written in Rust.
pub struct Foreign {
    pub name: &'static str,
    pub arity: usize,
    pub definition: Definition,
}

impl Foreign {
    pub fn process(name: &'static str, arity: usize, process: Process) -> Foreign {
        Foreign { name, arity, definition: Definition::Process(process) }
    }
}

/// What `generic:new` stands for at one call site.
pub struct Constructor {
    /// Takes the goal's arguments without the class.
    pub definition: Definition,
    /// A library module that must be part of the program.
    pub needs: Option<&'static str>,
}
