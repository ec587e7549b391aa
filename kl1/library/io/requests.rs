//! The processes behind `unix:unix/1` and `klicio:klicio/1`, which open streams and ask things of
//! the operating system.

use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use kl1_runtime::{Build, Machine, Term};

use super::channel::{Channel, STDERR, STDIN, STDOUT};
use super::device::Device;
use super::files::{Use, try_open};
use super::opener::{Opener, Unfinished};
use super::sockets::Directions;
use super::stream::{Dialect, State, Target};
use super::{Host, calls, signals, sockets, status, unknown_message};
use crate::library::support::{
    Foreign, Outcome, abnormal, atom, foreign, normal, to_callable, to_os_string,
    yield_if_interrupted,
};
use crate::text::without_state;

pub fn unix(host: &Arc<Host>) -> Vec<Foreign> {
    predicates("unix", Opener::new(host, atom!("unix"), Dialect::Bytes))
}

pub fn klicio(host: &Arc<Host>) -> Vec<Foreign> {
    let opener = Opener::new(host, atom!("klicio"), Dialect::Terms);
    let mut predicates = predicates("klicio", opener.clone());
    let output_stream = move |machine: &mut Machine, &mut [messages, string]: &mut [Term; 2]| {
        let stream = opener.string_output(machine, string)?;
        machine.unify(messages, stream)
    };
    predicates.extend([Dialect::Terms.predicate(host), foreign("output_stream", output_stream)]);
    predicates
}

fn predicates(name: &'static str, opener: Opener) -> Vec<Foreign> {
    vec![
        Dialect::Bytes.predicate(&opener.host),
        signals::predicate(&opener.host),
        sockets::listener_predicate(opener.clone()),
        foreign(name, move |machine, [requests]: &mut [Term; 1]| serve(&opener, machine, requests)),
    ]
}

fn serve(opener: &Opener, machine: &mut Machine, requests: &mut Term) -> Outcome {
    while let Some((request, rest)) = without_state(*requests).to_list()? {
        obey(opener, machine, request.bound()?, requests)?;
        *requests = rest;
        yield_if_interrupted(machine)?;
    }
    Ok(())
}

fn obey(opener: &Opener, machine: &mut Machine, request: Term, carrier: &mut Term) -> Outcome {
    let (name, arguments) = to_callable(request, "a message")?;
    let environment = &opener.host.environment;
    let takes_terms = opener.dialect == Dialect::Terms;

    let start = |machine: &mut Machine, opener: &Opener, state| {
        let stream = opener.start_stream(machine, name.into(), state)?;
        Outcome::Ok(normal(machine, &[stream]))
    };
    let mut slowly = |machine: &mut Machine, begin: &dyn Fn() -> Outcome<Unfinished>| {
        opener.carry_out(machine, carrier, begin)
    };
    let (result, value) = match (name.name(), arguments) {
        (b"stdin", &[result]) => (result, start(machine, opener, State::of(STDIN))?),
        (b"stdout", &[result]) => (result, start(machine, opener, State::of(STDOUT))?),
        (b"stderr", &[result]) => (result, start(machine, opener, State::of(STDERR))?),
        (b"stdio", &[result]) => {
            (result, start(machine, &opener.for_bytes(), State::new(Target::Stdio))?)
        }
        (b"string_input", &[result, string]) if takes_terms => {
            let channel = Channel::of_string(string.to_byte_string()?.bytes().into());
            (result, start(machine, opener, opener.adopt(channel))?)
        }
        (b"string_output", &[result, string]) if takes_terms => {
            let stream = opener.string_output(machine, string)?;
            (result, normal(machine, &[stream]))
        }
        (b"pipe", &[result]) => match Device::pipe() {
            Ok(ends) => (result, opener.for_bytes().streams(machine, ends)?),
            Err(_) => (result, abnormal()),
        },
        (name, &[path, result]) if let Some(purpose) = Use::of_request(name) => {
            (result, slowly(machine, &|| try_open(path, purpose, result))?)
        }
        (b"connect", &[address, result]) => {
            (result, slowly(machine, &|| sockets::connect(address, Directions::Together))?)
        }
        (b"connect2", &[address, result]) => {
            (result, slowly(machine, &|| sockets::connect(address, Directions::Apart))?)
        }
        (b"bind", &[address, result]) => (result, slowly(machine, &|| sockets::bind(address))?),
        (b"signal_stream", &[signal, result]) => (result, signals::open(opener, machine, signal)?),
        (b"system", &[command, result]) => {
            (result, slowly(machine, &|| environment.run(to_os_string(command)?))?)
        }
        (b"getenv", &[name, result]) => {
            let value = environment.get(&to_os_string(name)?);
            (result, value.map_or(Term::ZERO, |value| machine.string(value.as_bytes())))
        }
        (b"putenv", &[setting, result]) => {
            (result, status(environment.put(&setting.to_byte_string()?.bytes())))
        }
        (name, _) => {
            calls::perform(machine, name, arguments)?.ok_or_else(|| unknown_message(request))?
        }
    };
    machine.unify(result, value)
}
