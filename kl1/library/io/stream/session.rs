//! One run of a stream's process, and which message does what.

use kl1_runtime::{Build, Machine, Stop, Term, View};

use super::shortcut::bare_bytes;
use super::{Dialect, State, Target};
use crate::library::io::channel::{Channel, STANDARD, STDERR, STDIN, STDOUT};
use crate::library::io::device::Kind;
use crate::library::io::reactor::Reactor;
use crate::library::io::{Host, console, forged, status, unknown_message};
use crate::library::support::{Outcome, atom, error, to_callable, to_count, yield_if_interrupted};

/// Obeys all the messages that are ready, with the channel locked throughout.
#[inline(never)]
pub(super) fn serve(
    host: &Host,
    dialect: Dialect,
    machine: &mut Machine,
    [carrier, messages]: &mut [Term; 2],
) -> Outcome {
    let (name, state) = State::carried_by(*carrier).ok_or_else(forged)?;
    let handle = match state.target {
        Target::Channel(handle) => handle,
        Target::Stdio => STDIN,
        Target::Closed => return serve_closed(machine, messages),
    };
    let mut channel = host.channels.find(handle).ok_or_else(forged)?.lock();
    let mut stdout = (state.target == Target::Stdio).then(|| STANDARD[STDOUT].lock());
    let may_wake_peer = machine.is_seeded() && (channel.is(Kind::Pipe) || channel.is(Kind::Socket));
    if handle == STDERR {
        console::flush_stdout();
    }

    let (source, stdout_sink) = (&mut *channel, stdout.as_deref_mut());
    let mut session = Session { host, dialect, state, handle, source, stdout_sink };
    let outcome = session.run(machine, messages);

    if handle == STDERR {
        session.sink().flush_without_waiting();
    }
    session.sink().flush_soon(machine);
    if session.state != state {
        *carrier = session.state.carrier(machine, name);
    }
    drop(channel);
    if may_wake_peer {
        Reactor::get()?.settle();
    }
    outcome
}

/// The first message and the rest, or `None` at the end.
fn next_message(messages: Term) -> Outcome<Option<(Term, Term)>> {
    messages.to_list().map_err(|stop| match stop {
        Stop::Wait(variable) => Stop::Listen(variable),
        stop => stop,
    })
}

fn serve_closed(machine: &mut Machine, messages: &mut Term) -> Outcome {
    while let Some((message, rest)) = messages.to_list()? {
        match to_callable(message, "a message")? {
            (name, &[result]) if name == atom!("sync") => machine.unify(result, Term::ZERO)?,
            _ => return Err(error("only `sync` may follow `fclose`")),
        }
        *messages = rest;
        yield_if_interrupted(machine)?;
    }
    Ok(())
}

pub(super) struct Session<'a> {
    pub host: &'a Host,
    dialect: Dialect,
    pub state: State,
    handle: usize,
    /// The channel with that handle. It is the sink as well, except for `stdio`.
    pub source: &'a mut Channel,
    stdout_sink: Option<&'a mut Channel>,
}

impl Session<'_> {
    fn run(&mut self, machine: &mut Machine, messages: &mut Term) -> Outcome {
        /// So many messages that arrive together take effect together, whatever the schedule.
        const UNINTERRUPTED: usize = 64;

        let mut obeyed = 0;
        while let Some((message, rest)) = next_message(*messages)? {
            if let Err(stop) = self.obey(machine, message.bound()?) {
                if let Some(stub) = self.stub_of_long_term(machine, message) {
                    *messages = machine.cons(stub, rest);
                }
                return Err(stop);
            }
            *messages = rest;
            if self.state.target == Target::Closed {
                return serve_closed(machine, messages);
            }
            self.sink().top_up(bare_bytes(messages));
            obeyed += 1;
            if obeyed >= UNINTERRUPTED {
                yield_if_interrupted(machine)?;
            }
        }
        self.sink().drain(machine)?;
        self.close(machine)
    }

    #[inline]
    pub fn sink(&mut self) -> &mut Channel {
        self.stdout_sink.as_deref_mut().unwrap_or(self.source)
    }

    fn obey(&mut self, machine: &mut Machine, message: Term) -> Outcome {
        use Dialect::{Bytes, Plain, Terms};

        if let View::Int(_) = message.view() {
            return self.putc(machine, message);
        }
        let (name, arguments) = to_callable(message, "a message")?;
        let (result, value) = match (name.name(), arguments, self.dialect) {
            (b"getc", &[code], _) => (code, self.getc(machine)?),
            (b"putc", &[code], _) => return self.putc(machine, code),
            (b"nl", [], Terms | Plain) => return self.sink().write(machine, b"\n"),
            (b"fwrite", &[string], Bytes | Terms) | (b"puts", &[string], Plain) => {
                return self.sink().write(machine, &string.to_byte_string()?.bytes());
            }
            (b"sync", &[result], _) | (b"fflush", &[result], Bytes | Terms) => {
                (result, status(self.sink().confirm(machine)?))
            }
            (b"flush", [], Plain) => return self.sink().drain(machine),
            (b"print", &[term], Plain) => return self.print(machine, term),
            (_, _, Plain) => return Err(unknown_message(message)),

            (b"ungetc", &[code], _) => return self.ungetc(code),
            (b"fread", &[most, string], _) => (string, self.fread(machine, to_count(most)?)?),
            (b"fwrite", &[string, written], _) => (written, self.fwrite(machine, string)?),
            (b"linecount", &[lines], _) => (lines, Term::int(self.source.input.lines)),
            (b"feof", &[result], _) => (result, Term::int(self.source.input.at_end.into())),
            (b"fseek", &[offset, whence, result], _) => {
                (result, self.fseek(machine, offset.to_int()?, whence.to_int()?)?)
            }
            (b"ftell", &[position], _) => (position, self.ftell(machine)?),
            (b"fclose", &[result], _) => {
                let flushed = self.sink().confirm(machine)?;
                self.close(machine)?;
                (result, status(flushed))
            }
            (_, _, Bytes) => return Err(unknown_message(message)),

            (b"putt" | b"puttq", &[term], _) => return self.putt(machine, term, false),
            (b"putwt" | b"putwtq", &[term], _) => return self.putt(machine, term, true),
            (b"gett", &[term], _) => (term, self.gett(machine)?),
            (b"getwt", &[term], _) => (term, self.getwt(machine)?),
            (b"addop", &[name, kind, priority], _) => {
                return self.change_syntax(|syntax| syntax.add_operator(name, kind, priority));
            }
            (b"rmop", &[name, kind], _) => {
                return self.change_syntax(|syntax| syntax.remove_operator(name, kind));
            }
            (b"on_error", &[status], _) => {
                return self.change_syntax(|syntax| status.to_int().map(|it| syntax.on_error = it));
            }
            _ => return Err(unknown_message(message)),
        };
        machine.unify(result, value)
    }

    fn close(&mut self, machine: &mut Machine) -> Outcome {
        if let Some(result) = self.state.result() {
            machine.check_room(self.source.text().len())?;
            let text = machine.string(self.source.text());
            machine.unify(result, text)?;
        }
        if let Some(key) = self.state.syntax {
            self.host.syntaxes.lock().try_remove(key);
        }
        // Output is left over only after the end of the run, and is then written with all the rest.
        if self.source.backlog() == 0 || self.source.device().is_none() {
            self.host.channels.close(self.handle, self.source);
        }
        self.state = State::new(Target::Closed);
        Ok(())
    }
}
