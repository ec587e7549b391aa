//! The module `io`: streams without requests.

use std::sync::Arc;

use kl1_runtime::{Atom, Term};

use super::Host;
use super::channel::{STDERR, STDIN, STDOUT};
use super::files::{Use, open_file};
use super::requests::Opener;
use super::stream::{Dialect, State};
use crate::library::support::{Foreign, atom, error, foreign};

pub fn predicates(host: &Arc<Host>) -> Vec<Foreign> {
    let opener = || Opener::new(host, atom!("io"), Dialect::Plain);
    vec![
        Dialect::Plain.predicate(host),
        standard("instream", opener(), "stdin", STDIN),
        standard("outstream", opener(), "stdout", STDOUT),
        standard("errstream", opener(), "stderr", STDERR),
        file("instream", opener(), Use::Read),
        file("outstream", opener(), Use::Write),
        file_if_possible("instreamq", opener(), Use::Read),
        file_if_possible("outstreamq", opener(), Use::Write),
    ]
}

fn standard(name: &'static str, opener: Opener, file: &'static str, handle: usize) -> Foreign {
    foreign(name, move |machine, &mut [messages]: &mut [Term; 1]| {
        let stream = opener.start_stream(machine, Atom::new(file).into(), State::of(handle))?;
        machine.unify(messages, stream)
    })
}

fn file(name: &'static str, opener: Opener, purpose: Use) -> Foreign {
    foreign(name, move |machine, [path, messages]: &mut [Term; 2]| {
        let given = *path;
        let stream = opener.carry_out(machine, path, || {
            open_file(given, purpose, |opener, machine, opened| {
                let device =
                    opened.map_err(|cause| error(format!("cannot open the file: {cause}")))?;
                opener.stream(machine, device)
            })
        })?;
        machine.unify(*messages, stream)
    })
}

fn file_if_possible(name: &'static str, opener: Opener, purpose: Use) -> Foreign {
    foreign(name, move |machine, [path, result]: &mut [Term; 2]| {
        let given = *path;
        let opened = opener.open(machine, path, given, purpose)?;
        machine.unify(*result, opened)
    })
}
