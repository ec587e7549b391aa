//! The library's modules, by name. Those whose names start with `$` serve the others.

use std::sync::Arc;

use kl1_runtime::Term;

use super::io::{Host, console, plain, requests};
use super::support::{Foreign, atom, error, foreign, function, observer, primitive};
use super::{
    Library, Module, atoms, call, code, functors, hosted, methods, prelude, random, syntax, system,
    timer, unparser, wrap,
};

type Predicates = fn(&Arc<Host>) -> Vec<Foreign>;

/// A module that is written in KL1, in part or whole.
macro_rules! source {
    ($name:literal) => {
        source!($name, |_| Vec::new())
    };
    ($name:literal, $predicates:expr) => {
        ($name, Some(include_str!(concat!("kl1/", $name, ".kl1"))), $predicates)
    };
}

const MODULES: &[(&str, Option<&str>, Predicates)] = &[
    ("builtin", None, |_| builtin()),
    ("functor_table", None, |_| functor_table()),
    ("io", None, plain::predicates),
    ("klicio", None, requests::klicio),
    ("syntax", None, |_| syntax::predicates()),
    ("system_control", None, |_| system_control()),
    ("timer", None, |_| timer::predicates()),
    ("unix", None, |host| requests::unix(host).into_iter().chain(system::unix(host)).collect()),
    source!("prelude", |_| prelude::predicates()),
    source!("atom_table", |_| atoms::predicates()),
    source!("variable", |_| variable()),
    source!("unparser", |_| unparser::predicates()),
    source!("comparator"),
    source!("hosted"),
    source!("stack"),
    source!("queue"),
    source!("bag"),
    source!("sorted_bag"),
    source!("keyed_set"),
    source!("keyed_sorted_set"),
    source!("keyed_bag"),
    source!("keyed_sorted_bag"),
    (random::MODULE, None, |_| random::predicates()),
    (Library::CALL, Some(include_str!("kl1/private/call.kl1")), |_| call::predicates()),
    ("$pool", None, |_| pool_errors()),
    ("$fifo", Some(include_str!("kl1/private/fifo.kl1")), |_| Vec::new()),
    ("$splay", Some(include_str!("kl1/private/splay.kl1")), |_| Vec::new()),
    ("$keyed", Some(include_str!("kl1/private/keyed.kl1")), |_| Vec::new()),
    ("$sorted", Some(include_str!("kl1/private/sorted.kl1")), |_| Vec::new()),
];

pub fn load(host: &Arc<Host>, name: &str) -> Option<Module> {
    let Some(&(_, source, predicates)) = MODULES.iter().find(|module| module.0 == name) else {
        return hosted::load(name);
    };
    Some(Module { source, foreign: predicates(host) })
}

pub fn names() -> impl Iterator<Item = &'static str> {
    MODULES.iter().map(|module| module.0).filter(|name| !name.starts_with('$'))
}

fn builtin() -> Vec<Foreign> {
    vec![
        observer("print", |machine, &mut [term]: &mut [Term; 1]| {
            console::print_line(machine, term)
        }),
        observer("print", console::print),
        foreign("putc", console::putc),
        foreign("readint", console::readint),
        foreign("start_measure", system::start_measure),
        foreign("report_measure", system::report_measure),
        foreign("idle", |_, []: &mut [Term; 0]| Ok(())),
    ]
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

fn system_control() -> Vec<Foreign> {
    vec![foreign("gc", system::collect), foreign("postmortem", code::postmortem)]
}

fn variable() -> Vec<Foreign> {
    let unbound = observer("unbound", |machine, &mut [term, result]: &mut [Term; 2]| {
        let state = methods::binding_state(machine, term);
        machine.unify(result, state)
    });
    let same = primitive!(Pure, |_, +one, +other, -answer| {
        *answer = if one == other { atom!("yes") } else { atom!("no") }.into()
    });
    vec![observer("wrap", wrap::wrap), unbound, function("same", same)]
}
