//! The module `io`: streams without requests.

use std::sync::Arc;

use kl1_runtime::{Atom, Term};

use super::Host;
use super::channel::{STDERR, STDIN, STDOUT};
use super::files::{Use, must_open, try_open};
use super::opener::{Opener, Unfinished};
use super::stream::{Dialect, State};
use crate::library::support::{Foreign, Outcome, atom, foreign};

pub fn predicates(host: &Arc<Host>) -> Vec<Foreign> {
    let opener = || Opener::new(host, atom!("io"), Dialect::Plain);
    vec![
        Dialect::Plain.predicate(host),
        standard("instream", opener(), "stdin", STDIN),
        standard("outstream", opener(), "stdout", STDOUT),
        standard("errstream", opener(), "stderr", STDERR),
        file("instream", opener(), |path, _| must_open(path, Use::Read)),
        file("outstream", opener(), |path, _| must_open(path, Use::Write)),
        file("instreamq", opener(), |path, result| try_open(path, Use::Read, result)),
        file("outstreamq", opener(), |path, result| try_open(path, Use::Write, result)),
    ]
}

fn standard(name: &'static str, opener: Opener, file: &'static str, handle: usize) -> Foreign {
    foreign(name, move |machine, &mut [messages]: &mut [Term; 1]| {
        let stream = opener.start_stream(machine, Atom::new(file).into(), State::of(handle))?;
        machine.unify(messages, stream)
    })
}

fn file(
    name: &'static str,
    opener: Opener,
    open: fn(Term, Term) -> Outcome<Unfinished>,
) -> Foreign {
    foreign(name, move |machine, [path, result]: &mut [Term; 2]| {
        let given = *path;
        let opened = opener.carry_out(machine, path, || open(given, *result))?;
        machine.unify(*result, opened)
    })
}
