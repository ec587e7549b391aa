//! The library's modules, by name. Those whose names start with `$` serve the others.

mod atom_table;
mod builtin;
mod hosted;
mod syntax;
mod system_control;
mod timer;
mod unix;
mod unparser;
mod variable;

use std::sync::Arc;

use kl1_runtime::Term;

use super::builtins::{functors, random};
use super::io::{Host, plain, requests};
use super::support::{Foreign, error, foreign, function};
use super::{Module, call, meta, prelude};
use crate::compile::reserved;

struct Entry {
    name: &'static str,
    /// The part of it that is written in KL1.
    source: Option<&'static str>,
    predicates: fn(&Arc<Host>) -> Vec<Foreign>,
}

const fn in_rust(name: &'static str, predicates: fn(&Arc<Host>) -> Vec<Foreign>) -> Entry {
    Entry { name, source: None, predicates }
}

/// A module with a file in `kl1/`, which has the module's name unless another is given.
macro_rules! in_kl1 {
    ($name:literal $(, $predicates:expr)?) => {
        in_kl1!($name => $name $(, $predicates)?)
    };
    ($name:expr => $file:literal) => {
        in_kl1!($name => $file, |_| Vec::new())
    };
    ($name:expr => $file:literal, $predicates:expr) => {
        Entry {
            name: $name,
            source: Some(include_str!(concat!("../kl1/", $file, ".kl1"))),
            predicates: $predicates,
        }
    };
}

const MODULES: &[Entry] = &[
    in_rust("builtin", |_| builtin::predicates()),
    in_rust("functor_table", |_| functor_table()),
    in_rust("io", plain::predicates),
    in_rust("klicio", requests::klicio),
    in_rust("syntax", |_| syntax::predicates()),
    in_rust("system_control", |_| system_control::predicates()),
    in_rust("timer", |_| timer::predicates()),
    in_rust("unix", unix::predicates),
    in_kl1!("prelude", |_| prelude::predicates()),
    in_kl1!("atom_table", |_| atom_table::predicates()),
    in_kl1!("variable", |_| variable::predicates()),
    in_kl1!("unparser", |_| unparser::predicates()),
    in_kl1!("comparator"),
    in_kl1!("hosted"),
    in_kl1!("stack"),
    in_kl1!("queue"),
    in_kl1!("bag"),
    in_kl1!("sorted_bag"),
    in_kl1!("keyed_set"),
    in_kl1!("keyed_sorted_set"),
    in_kl1!("keyed_bag"),
    in_kl1!("keyed_sorted_bag"),
    in_rust(random::MODULE, |_| random::predicates()),
    in_rust("$pool", |_| pool_errors()),
    in_kl1!(reserved::CALL => "private/call", |_| call::predicates()),
    in_kl1!(reserved::META => "private/meta", |_| meta::predicates()),
    in_kl1!("$list" => "private/list"),
    in_kl1!("$fifo" => "private/fifo"),
    in_kl1!("$splay" => "private/splay"),
    in_kl1!("$keyed" => "private/keyed"),
    in_kl1!("$sorted" => "private/sorted"),
];

pub fn load(host: &Arc<Host>, name: &str) -> Option<Module> {
    let Some(entry) = MODULES.iter().find(|entry| entry.name == name) else {
        return hosted::load(name);
    };
    Some(Module { source: entry.source, foreign: (entry.predicates)(host) })
}

pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|entry| entry.name).filter(|name| !name.starts_with('$'))
}

fn functor_table() -> Vec<Foreign> {
    let builtins = functors::BUILTINS.iter().map(|&(name, primitive)| function(name, primitive));
    builtins.chain([foreign("=..", functors::univ)]).collect()
}

fn pool_errors() -> Vec<Foreign> {
    vec![
        foreign("lacks", |_, [_]: &mut [Term; 1]| Err(error("the pool has nothing to give"))),
        foreign("refuses", |_, [message]: &mut [Term; 1]| {
            Err(message.resolve().is_not("a message that this pool takes"))
        }),
    ]
}
