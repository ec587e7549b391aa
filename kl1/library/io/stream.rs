//! The process behind a file's stream, `stream(Name, Messages)`.

use std::io::SeekFrom;
use std::sync::Arc;

use kl1_runtime::ir::Definition;
use kl1_runtime::{Atom, Build, Machine, Stop, Term, View};

use super::channel::{Channel, STANDARD, STDERR, STDIN, STDOUT};
use super::device::Kind;
use super::reactor::Reactor;
use super::read::Syntax;
use super::{Host, console, forged};
use crate::library::support::{
    Foreign, Outcome, atom, count, error, process, to_callable, to_count, yield_if_interrupted,
};
use crate::text::{Halt, Progress, Style, Variables, Writer, state_of, with_state};

/// Which messages a stream takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// Those of `unix`. Such a stream may be left open.
    Bytes,
    /// Those of `klicio`, which add terms.
    Terms,
    /// Those of `io`.
    Plain,
}

impl Dialect {
    pub fn server(self) -> Atom {
        if self == Dialect::Bytes { atom!("byte_stream") } else { atom!("stream") }
    }

    /// The predicate that a module needs in order to open such streams.
    pub fn predicate(self, host: &Arc<Host>) -> Foreign {
        let host = Arc::clone(host);
        let server = process(move |machine, goal| serve(&host, self, machine, goal));
        match self {
            Dialect::Bytes => ("byte_stream", 2, Definition::Process(server.daemon())),
            _ => ("stream", 2, Definition::Process(server)),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Channel(usize),
    /// Reads standard input and writes standard output.
    Stdio,
    Closed,
}

/// What a stream remembers between runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct State {
    target: Target,
    /// Its place among the host's, once it differs from the standard one.
    syntax: Option<usize>,
    /// How far the first message has come with its term, or `[]`.
    progress: Term,
    /// For a stream into a string, a vector that holds the result. Otherwise `[]`.
    result: Term,
}

impl State {
    pub fn new(target: Target) -> State {
        State { target, syntax: None, progress: Term::NIL, result: Term::NIL }
    }

    pub fn of(handle: usize) -> State {
        State::new(Target::Channel(handle))
    }

    /// Makes the stream unify `string` with its text when it closes.
    pub fn yielding(self, machine: &mut Machine, string: Term) -> State {
        State { result: machine.vector(&[string]), ..self }
    }

    pub fn to_terms(self) -> [Term; 4] {
        let target = match self.target {
            Target::Channel(handle) => count(handle),
            Target::Stdio => atom!("stdio").into(),
            Target::Closed => Term::NIL,
        };
        [target, self.syntax.map_or(Term::NIL, count), self.progress, self.result]
    }

    #[inline]
    fn from_terms([target, syntax, progress, result]: [Term; 4]) -> State {
        let number = |term: Term| match term.view() {
            View::Int(number) => Some(number as usize),
            _ => None,
        };
        let target = match number(target) {
            Some(handle) => Target::Channel(handle),
            None if target == Term::NIL => Target::Closed,
            None => Target::Stdio,
        };
        State { target, syntax: number(syntax), progress, result }
    }
}

/// Obeys all the messages that are ready, with the channel locked throughout.
fn serve(
    host: &Host,
    dialect: Dialect,
    machine: &mut Machine,
    [carrier, messages]: &mut [Term; 2],
) -> Outcome {
    let (name, fields) = state_of(*carrier).ok_or_else(forged)?;
    let state = State::from_terms(fields);
    let handle = match state.target {
        Target::Channel(handle) => handle,
        Target::Stdio => STDIN,
        Target::Closed => return serve_closed(machine, messages),
    };
    let mut channel = host.channels.get(handle)?.lock();
    let mut stdout = (state.target == Target::Stdio).then(|| STANDARD[STDOUT].lock());
    let may_wake_peer = machine.is_seeded() && (channel.is(Kind::Pipe) || channel.is(Kind::Socket));
    let (channel_ref, stdout_ref) = (&mut *channel, stdout.as_deref_mut());
    let mut session =
        Session { host, dialect, state, handle, channel: channel_ref, stdout: stdout_ref };
    if handle == STDERR {
        console::flush_stdout();
    }

    let outcome = session.run(machine, messages);

    if handle == STDERR {
        session.channel.flush_without_waiting();
    }
    session.sink().release(machine);
    if session.state != state {
        *carrier = with_state(machine, name, &session.state.to_terms());
    }
    drop(channel);
    if may_wake_peer {
        Reactor::get()?.settle();
    }
    outcome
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

/// One run of a stream's process.
struct Session<'a> {
    host: &'a Host,
    dialect: Dialect,
    state: State,
    handle: usize,
    channel: &'a mut Channel,
    /// Takes the output in place of `channel`.
    stdout: Option<&'a mut Channel>,
}

impl Session<'_> {
    fn run(&mut self, machine: &mut Machine, messages: &mut Term) -> Outcome {
        while let Some((message, rest)) = messages.to_list()? {
            let message = message.bound()?;
            if let Err(stop) = self.obey(machine, message) {
                self.forget_long_term(machine, message, rest, messages);
                return Err(stop);
            }
            *messages = rest;
            if self.state.target == Target::Closed {
                return serve_closed(machine, messages);
            }
            yield_if_interrupted(machine)?;
        }
        self.sink().drain(machine)?;
        self.close(machine)
    }

    /// While a term is short, reports can show it in its message. A long one is dropped from there,
    /// so that what has been written of it can be collected.
    fn forget_long_term(
        &self,
        machine: &mut Machine,
        message: Term,
        rest: Term,
        messages: &mut Term,
    ) {
        if Progress::restore(self.state.progress).is_some_and(|progress| progress.is_far())
            && let View::Struct(message) = message.view()
        {
            let stub = machine.structure(message.functor(), &[atom!("...").into()]);
            *messages = machine.cons(stub, rest);
        }
    }

    #[inline]
    fn sink(&mut self) -> &mut Channel {
        self.stdout.as_deref_mut().unwrap_or(self.channel)
    }

    fn obey(&mut self, machine: &mut Machine, message: Term) -> Outcome {
        use Dialect::{Bytes, Plain, Terms};

        if let View::Int(code) = message.view() {
            return self.sink().write(machine, &[code as u8]);
        }
        let (name, arguments) = to_callable(message, "a message")?;
        let (result, value) = match (name.name(), arguments, self.dialect) {
            (b"getc", &[code], _) => (code, self.read_byte(machine)?),
            (b"putc", &[code], _) => return self.sink().write(machine, &[code.to_int()? as u8]),
            (b"nl", [], Terms | Plain) => return self.sink().write(machine, b"\n"),
            (b"fwrite", &[string], Bytes | Terms) | (b"puts", &[string], Plain) => {
                return self.sink().write(machine, &string.to_byte_string()?.bytes());
            }
            (b"fwrite", &[string, written], Bytes | Terms) => {
                let string = string.to_byte_string()?;
                let is_accepted = self.sink().offer(machine, &string.bytes())?;
                (written, count(if is_accepted { string.len() } else { 0 }))
            }
            (b"sync", &[result], _) | (b"fflush", &[result], Bytes | Terms) => {
                (result, status(self.sink().confirm(machine)?))
            }
            (b"flush", [], Plain) => return self.sink().drain(machine),
            (b"print", &[term], Plain) => return self.print(machine, term),
            (_, _, Plain) => return Err(message.is_not("a message that this stream takes")),

            (b"ungetc", &[code], _) => {
                if let code @ 0.. = code.to_int()? {
                    self.source().input.push_back(code as u8);
                }
                return Ok(());
            }
            (b"fread", &[most, string], _) => (string, self.read_string(machine, to_count(most)?)?),
            (b"linecount", &[lines], _) => (lines, Term::int(self.channel.input.lines)),
            (b"feof", &[result], _) => (result, Term::int(self.channel.input.at_end.into())),
            (b"fseek", &[offset, whence, result], _) => {
                (result, self.seek(machine, offset.to_int()?, whence.to_int()?)?)
            }
            (b"ftell", &[position], _) => {
                let known = self.channel.position().ok().and_then(Term::checked_int);
                (position, known.unwrap_or(FAILED))
            }
            (b"fclose", &[result], _) => {
                let flushed = self.sink().confirm(machine)?;
                self.close(machine)?;
                (result, status(flushed))
            }

            (b"putt" | b"puttq", &[term], Terms) => {
                return self.write_term(machine, term, || Variables::Await);
            }
            (b"putwt" | b"putwtq", &[term], Terms) => {
                return self.write_term(machine, term, || Variables::Wrapped);
            }
            (b"gett", &[term], Terms) => (term, self.syntax()?.read(machine, self.source())?),
            (b"getwt", &[term], Terms) => {
                (term, self.syntax()?.read_wrapped(machine, self.source())?)
            }
            (b"addop", &[name, kind, priority], Terms) => {
                return self.change_syntax(|syntax| syntax.add_operator(name, kind, priority));
            }
            (b"rmop", &[name, kind], Terms) => {
                return self.change_syntax(|syntax| syntax.remove_operator(name, kind));
            }
            (b"on_error", &[status], Terms) => {
                return self.change_syntax(|syntax| status.to_int().map(|it| syntax.on_error = it));
            }
            _ => return Err(message.is_not("a message that this stream takes")),
        };
        machine.unify(result, value)
    }

    #[inline]
    fn source(&mut self) -> &mut Channel {
        self.channel.note_reading();
        self.channel
    }

    #[inline]
    fn read_byte(&mut self, machine: &mut Machine) -> Outcome<Term> {
        let source = self.source();
        source.fill(machine, |input| !input.unread().is_empty())?;
        if source.input.unread().is_empty() {
            return Ok(FAILED);
        }
        Ok(Term::int(source.input.take(1)[0].into()))
    }

    fn read_string(&mut self, machine: &mut Machine, most: usize) -> Outcome<Term> {
        let source = self.source();
        let least = if source.is(Kind::Socket) { most.min(1) } else { most };
        source.fill(machine, |input| input.unread().len() >= least)?;
        let length = most.min(source.input.unread().len());
        machine.check_room(length)?;
        Ok(machine.string(source.input.take(length)))
    }

    fn seek(&mut self, machine: &mut Machine, offset: i64, whence: i64) -> Outcome<Term> {
        let to = match (whence, u64::try_from(offset)) {
            (0, Ok(offset)) => SeekFrom::Start(offset),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Ok(FAILED),
        };
        Ok(status(self.channel.confirm(machine)? && self.channel.seek(to).is_ok()))
    }

    fn write_term(
        &mut self,
        machine: &mut Machine,
        term: Term,
        variables: fn() -> Variables<'static>,
    ) -> Outcome {
        let operators = &self.syntax()?.operators;
        self.resume(machine, term, |sink, machine, progress| {
            loop {
                let (out, limit) = sink.room(machine)?;
                let (style, variables, program) = (Style::Putt, variables(), &**machine.program());
                let writer =
                    Writer { style, brief: false, variables, program, operators, progress, out };
                match writer.write_until(limit) {
                    Ok(()) => return Ok(()),
                    Err(Halt::Full) => yield_if_interrupted(machine)?,
                    Err(Halt::Cycle) => return Err(error("a cyclic term cannot be written")),
                    Err(Halt::Stop(stop)) => return Err(stop),
                }
            }
        })
    }

    fn print(&mut self, machine: &mut Machine, term: Term) -> Outcome {
        self.resume(machine, term, |sink, machine, progress| {
            progress.await_parts(machine)?;
            sink.room(machine)?.0.append(&mut console::printed(machine, term));
            Ok(())
        })
    }

    /// Goes on with a term from where the last run stopped.
    fn resume(
        &mut self,
        machine: &mut Machine,
        term: Term,
        work: impl FnOnce(&mut Channel, &mut Machine, &mut Progress) -> Outcome,
    ) -> Outcome {
        let mut progress = match std::mem::replace(&mut self.state.progress, Term::NIL) {
            Term::NIL => Progress::new(term),
            saved => Progress::restore(saved).ok_or_else(forged)?,
        };
        let outcome = work(self.sink(), machine, &mut progress);
        if let Err(Stop::Wait(_) | Stop::Yield | Stop::Sleep(_)) = outcome {
            self.state.progress = progress.save(machine);
        }
        outcome
    }

    fn syntax(&self) -> Outcome<Syntax> {
        let Some(key) = self.state.syntax else { return Ok(Syntax::default()) };
        self.host.syntaxes.lock().get(key).cloned().ok_or_else(forged)
    }

    fn change_syntax(&mut self, change: impl FnOnce(&mut Syntax) -> Outcome) -> Outcome {
        let mut syntaxes = self.host.syntaxes.lock();
        let key = *self.state.syntax.get_or_insert_with(|| syntaxes.insert(Syntax::default()));
        change(syntaxes.get_mut(key).ok_or_else(forged)?)
    }

    fn close(&mut self, machine: &mut Machine) -> Outcome {
        if self.state.result != Term::NIL {
            let result = self.state.result.to_vector()?.get(0).ok_or_else(forged)?;
            machine.check_room(self.channel.text().len())?;
            let text = machine.string(self.channel.text());
            machine.unify(result, text)?;
        }
        if let Some(key) = self.state.syntax {
            self.host.syntaxes.lock().try_remove(key);
        }
        self.host.channels.close(self.handle, self.channel);
        self.state = State::new(Target::Closed);
        Ok(())
    }
}

pub const FAILED: Term = Term::int(-1);

/// 0 or -1, as in C.
pub fn status(succeeded: bool) -> Term {
    if succeeded { Term::ZERO } else { FAILED }
}
