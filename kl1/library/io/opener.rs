//! Starting the processes behind streams, and seeing through requests that have to sleep.

use std::sync::Arc;

use kl1_runtime::{Atom, Build, Machine, Stop, Term};

use super::channel::Channel;
use super::device::Device;
use super::stream::{Dialect, State};
use super::{Host, forged};
use crate::library::support::{Outcome, atom, count, find_predicate, normal};
use crate::text::{state_of, with_state};

/// The rest of a request that may have to sleep. It is called until it gives the result.
pub type Unfinished = Box<dyn FnMut(&Opener, &mut Machine) -> Outcome<Term> + Send>;

/// Opens streams of one dialect.
#[derive(Clone)]
pub struct Opener {
    pub host: Arc<Host>,
    /// Where the processes behind its streams are defined.
    module: Atom,
    pub dialect: Dialect,
}

impl Opener {
    pub fn new(host: &Arc<Host>, module: Atom, dialect: Dialect) -> Opener {
        Opener { host: Arc::clone(host), module, dialect }
    }

    pub fn for_bytes(&self) -> Opener {
        Opener::new(&self.host, self.module, Dialect::Bytes)
    }

    /// Starts the goal `server(Carrier, Stream)`, and gives the stream.
    pub fn start(&self, machine: &mut Machine, server: Atom, carrier: Term) -> Outcome<Term> {
        let goal = [carrier, machine.variable()];
        machine.spawn(find_predicate(machine, self.module, server, goal.len())?, &goal);
        Ok(goal[1])
    }

    pub fn start_stream(&self, machine: &mut Machine, name: Term, state: State) -> Outcome<Term> {
        let server = find_predicate(machine, self.module, self.dialect.server(), 2)?;
        let carrier = state.carrier(machine, name);
        Ok(machine.start_server(server, carrier))
    }

    pub fn stream(&self, machine: &mut Machine, device: Device) -> Outcome<Term> {
        let name = machine.string(device.name.as_bytes());
        self.start_stream(machine, name, self.adopt(Channel::over(device)))
    }

    /// `normal(Stream, …)`
    pub fn streams<const N: usize>(
        &self,
        machine: &mut Machine,
        devices: [Device; N],
    ) -> Outcome<Term> {
        let streams = devices.into_iter().map(|device| self.stream(machine, device));
        let streams = streams.collect::<Outcome<Vec<_>>>()?;
        Ok(normal(machine, &streams))
    }

    /// A stream that unifies `string` with its text when it closes.
    pub fn string_output(&self, machine: &mut Machine, string: Term) -> Outcome<Term> {
        let state = self.adopt(Channel::default()).yielding(machine, string);
        self.start_stream(machine, atom!("string_output").into(), state)
    }

    /// The state of a new stream that owns the channel.
    pub fn adopt(&self, channel: Channel) -> State {
        State::of(self.host.channels.insert(channel))
    }

    /// Begins a request that may sleep, or goes on with it. Meanwhile `carrier`, an argument of the
    /// running goal, holds its number.
    pub fn carry_out(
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
}
