//! The processes behind `unix:unix/1` and `klicio:klicio/1`, which open streams and ask things of
//! the operating system.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::Arc;

use kl1_runtime::{Atom, Build, Machine, Stop, Term};

use super::background::Job;
use super::channel::{Channel, STDERR, STDIN, STDOUT};
use super::device::{Device, allow_many_descriptors};
use super::files::{Use, open_file};
use super::stream::{Dialect, FAILED, State, Target};
use super::{Host, calls, console, forged, signals, sockets};
use crate::library::support::{
    Foreign, Outcome, atom, count, find_predicate, foreign, normal, to_callable,
    yield_if_interrupted,
};
use crate::text::{state_of, with_state};

pub fn unix(host: &Arc<Host>) -> Vec<Foreign> {
    Opener::new(host, atom!("unix"), Dialect::Bytes).predicates("unix")
}

pub fn klicio(host: &Arc<Host>) -> Vec<Foreign> {
    let opener = Opener::new(host, atom!("klicio"), Dialect::Terms);
    let mut predicates = opener.predicates("klicio");
    predicates.push(Dialect::Terms.predicate(host));
    predicates.push(foreign(
        "output_stream",
        move |machine, &mut [messages, string]: &mut [Term; 2]| {
            let stream = opener.string_output(machine, string)?;
            machine.unify(messages, stream)
        },
    ));
    predicates
}

/// The rest of a request that may have to sleep. It is called until it gives the result.
pub type Unfinished = Box<dyn FnMut(&Opener, &mut Machine) -> Outcome<Term> + Send>;

/// Opens streams of one dialect.
#[derive(Clone)]
pub struct Opener {
    pub(super) host: Arc<Host>,
    /// Where the processes behind its streams are defined.
    module: Atom,
    dialect: Dialect,
}

impl Opener {
    pub(super) fn new(host: &Arc<Host>, module: Atom, dialect: Dialect) -> Opener {
        Opener { host: Arc::clone(host), module, dialect }
    }

    fn for_bytes(&self) -> Opener {
        Opener { dialect: Dialect::Bytes, ..self.clone() }
    }

    /// Starts the goal `server(Name, Stream)`, and gives the stream. `Name` carries the state.
    pub(super) fn start(
        &self,
        machine: &mut Machine,
        server: Atom,
        name: Term,
        state: &[Term],
    ) -> Outcome<Term> {
        let goal = [with_state(machine, name, state), machine.variable()];
        machine.spawn(find_predicate(machine, self.module, server, goal.len())?, &goal);
        Ok(goal[1])
    }

    pub(super) fn start_stream(
        &self,
        machine: &mut Machine,
        name: Term,
        state: State,
    ) -> Outcome<Term> {
        self.start(machine, self.dialect.server(), name, &state.to_terms())
    }

    fn predicates(&self, name: &'static str) -> Vec<Foreign> {
        let opener = self.clone();
        vec![
            foreign(name, move |machine, [requests]: &mut [Term; 1]| {
                opener.serve(machine, requests)
            }),
            Dialect::Bytes.predicate(&self.host),
            sockets::listener_predicate(self.clone()),
            signals::predicate(&self.host),
        ]
    }

    fn serve(&self, machine: &mut Machine, requests: &mut Term) -> Outcome {
        loop {
            let pending = state_of::<1>(*requests).map_or(*requests, |(shown, _)| shown);
            let Some((request, rest)) = pending.to_list()? else { return Ok(()) };
            self.obey(machine, request, requests)?;
            *requests = rest;
            yield_if_interrupted(machine)?;
        }
    }

    /// Begins a request that may sleep, or goes on with it. Meanwhile `carrier`, an argument of the
    /// running goal, holds its number.
    pub(super) fn carry_out(
        &self,
        machine: &mut Machine,
        carrier: &mut Term,
        begin: impl FnOnce() -> Outcome<Unfinished>,
    ) -> Outcome<Term> {
        let mut request = match state_of(*carrier) {
            Some((shown, [key])) => {
                *carrier = shown;
                self.host.unfinished.lock().try_remove(key.to_int()? as usize).ok_or_else(forged)?
            }
            None => begin()?,
        };
        let outcome = request(self, machine);
        if let Err(Stop::Sleep(_)) = outcome {
            let key = self.host.unfinished.lock().insert(request);
            *carrier = with_state(machine, *carrier, &[count(key)]);
        }
        outcome
    }

    fn obey(&self, machine: &mut Machine, request: Term, carrier: &mut Term) -> Outcome {
        let (name, arguments) = to_callable(request, "a message")?;
        let takes_terms = self.dialect == Dialect::Terms;
        let (result, value) = match (name.name(), arguments) {
            (b"stdin", &[result]) => (result, self.standard(machine, name.into(), STDIN)?),
            (b"stdout", &[result]) => (result, self.standard(machine, name.into(), STDOUT)?),
            (b"stderr", &[result]) => (result, self.standard(machine, name.into(), STDERR)?),
            (b"stdio", &[result]) => {
                let stream = self.for_bytes().start_stream(
                    machine,
                    name.into(),
                    State::new(Target::Stdio),
                )?;
                (result, normal(machine, &[stream]))
            }
            (b"read_open", &[path, result]) => {
                (result, self.open(machine, carrier, path, Use::Read)?)
            }
            (b"write_open", &[path, result]) => {
                (result, self.open(machine, carrier, path, Use::Write)?)
            }
            (b"append_open", &[path, result]) => {
                (result, self.open(machine, carrier, path, Use::Append)?)
            }
            (b"update_open", &[path, result]) => {
                (result, self.open(machine, carrier, path, Use::Update)?)
            }
            (b"string_input", &[result, string]) if takes_terms => {
                let channel = Channel::of_string(string.to_byte_string()?.bytes().into());
                let state = State::of(self.host.channels.insert(channel));
                let stream = self.start_stream(machine, name.into(), state)?;
                (result, normal(machine, &[stream]))
            }
            (b"string_output", &[result, string]) if takes_terms => {
                let stream = self.string_output(machine, string)?;
                (result, normal(machine, &[stream]))
            }
            (b"pipe", &[result]) => {
                allow_many_descriptors();
                let opener = self.for_bytes();
                (
                    result,
                    Device::pipe().map_or(Ok(abnormal()), |ends| opener.streams(machine, ends))?,
                )
            }
            (connect @ (b"connect" | b"connect2"), &[address, result]) => {
                let begin = || sockets::connect(address, connect == b"connect2");
                (result, self.carry_out(machine, carrier, begin)?)
            }
            (b"bind", &[address, result]) => {
                (result, self.carry_out(machine, carrier, || sockets::bind(address))?)
            }
            (b"signal_stream", &[signal, result]) => {
                (result, signals::open(self, machine, signal)?)
            }
            (b"system", &[command, result]) => {
                (result, self.carry_out(machine, carrier, || self.system(command))?)
            }
            (b"getenv", &[name, result]) => {
                let value = self.getenv(&to_os_string(name)?);
                (result, value.map_or(Term::ZERO, |value| machine.string(value.as_bytes())))
            }
            (b"putenv", &[setting, result]) => {
                (result, self.putenv(&setting.to_byte_string()?.bytes()))
            }
            (name, _) => calls::perform(machine, name, arguments)?
                .ok_or_else(|| request.resolve().is_not("a message that this stream takes"))?,
        };
        machine.unify(result, value)
    }

    fn standard(&self, machine: &mut Machine, name: Term, handle: usize) -> Outcome<Term> {
        let stream = self.start_stream(machine, name, State::of(handle))?;
        Ok(normal(machine, &[stream]))
    }

    fn string_output(&self, machine: &mut Machine, string: Term) -> Outcome<Term> {
        let state = State::of(self.host.channels.insert(Channel::default()));
        let state = state.yielding(machine, string);
        self.start_stream(machine, atom!("string_output").into(), state)
    }

    pub(super) fn stream(&self, machine: &mut Machine, device: Device) -> Outcome<Term> {
        let name = machine.string(device.name.as_bytes());
        self.start_stream(
            machine,
            name,
            State::of(self.host.channels.insert(Channel::over(device))),
        )
    }

    /// `normal(Stream, …)`
    pub(super) fn streams<const N: usize>(
        &self,
        machine: &mut Machine,
        devices: [Device; N],
    ) -> Outcome<Term> {
        let streams = devices.into_iter().map(|device| self.stream(machine, device));
        let streams = streams.collect::<Outcome<Vec<_>>>()?;
        Ok(normal(machine, &streams))
    }

    /// `normal(Stream)` or `abnormal`
    pub(super) fn open(
        &self,
        machine: &mut Machine,
        carrier: &mut Term,
        path: Term,
        purpose: Use,
    ) -> Outcome<Term> {
        self.carry_out(machine, carrier, || {
            open_file(path, purpose, |opener, machine, opened| {
                opened.map_or(Ok(abnormal()), |device| opener.streams(machine, [device]))
            })
        })
    }

    fn system(&self, command: Term) -> Outcome<Unfinished> {
        let mut shell = Command::new("/bin/sh");
        shell.arg("-c").arg(to_os_string(command)?);
        for (name, value) in &*self.host.environment.lock() {
            match value {
                Some(value) => shell.env(name, value),
                None => shell.env_remove(name),
            };
        }
        console::flush_stdout();
        let job = Job::start(move || shell.status())?;
        Ok(Box::new(move |_, machine| {
            Ok(job.result(machine)?.map_or(FAILED, |status| Term::int(status.into_raw().into())))
        }))
    }

    fn getenv(&self, name: &OsStr) -> Option<OsString> {
        self.host.environment.lock().get(name).cloned().unwrap_or_else(|| std::env::var_os(name))
    }

    /// As in C, a setting without `=` removes the variable.
    fn putenv(&self, setting: &[u8]) -> Term {
        let mut parts = setting.splitn(2, |&byte| byte == b'=').map(OsStr::from_bytes);
        match parts.next() {
            Some(name) if !name.is_empty() && !setting.contains(&0) => {
                self.host.environment.lock().insert(name.into(), parts.next().map(OsString::from));
                Term::ZERO
            }
            _ => FAILED,
        }
    }
}

pub(super) fn abnormal() -> Term {
    atom!("abnormal").into()
}

pub(super) fn to_os_string(string: Term) -> Outcome<OsString> {
    Ok(OsString::from_vec(string.to_byte_string()?.bytes().into()))
}

pub(super) fn to_c_int(term: Term) -> Outcome<i32> {
    i32::try_from(term.to_int()?).map_err(|_| term.resolve().is_not("an integer of 32 bits"))
}
