//! The predicates through which a run reaches the Rust program around it.

use std::sync::Arc;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{Atom, Build, Machine, Process, Stop, Term as Word};
use parking_lot::Mutex;

use super::backlog::Backlog;
use super::convert::{Exporter, import};
use super::function::{Function, fault};
use super::pipe::{Pipe, Writer};
use crate::compile::{Foreign, Module, reserved};
use crate::library::await_ground;

/// What one compiled goal has of the Rust program.
pub struct Host {
    functions: Vec<Function>,
    /// For each copy of a term, in bytes.
    room: usize,
    /// Of the present run. Goals refer to them by number.
    pipes: Mutex<Vec<Arc<Pipe>>>,
    backlog: Arc<Mutex<Backlog>>,
}

impl Host {
    const SENDER: &str = "sender";
    const RECEIVER: &str = "receiver";

    pub fn new(functions: Vec<Function>, room: usize) -> Arc<Host> {
        Arc::new(Host { functions, room, pipes: Mutex::default(), backlog: Arc::default() })
    }

    pub fn module(self: &Arc<Self>, name: &str) -> Option<Module> {
        let functions = self.functions.iter().filter(|function| function.is_in(name));
        let mut foreign: Vec<_> =
            functions.map(|function| function.as_foreign(self.room)).collect();
        if name == reserved::HOST {
            let (feeder, drainer) = (self.clone(), self.clone());
            let feed = Process::new(move |machine, goal| feeder.feed(machine, goal));
            let drain = Process::new(move |machine, goal| drainer.drain(machine, goal)).courier();
            let processes = [(Self::SENDER, feed), (Self::RECEIVER, drain)];
            foreign.extend(processes.map(|(name, process)| Foreign::process(name, 2, process)));
        }
        (!foreign.is_empty()).then_some(Module { source: None, foreign })
    }

    pub fn forget_pipes(&self) {
        self.pipes.lock().clear();
        *self.backlog.lock() = Backlog::default();
    }

    /// A stream that takes terms from the pipe, only as far as goals ask for them.
    pub fn input(&self, machine: &mut Machine, pipe: &Arc<Pipe>) -> Word {
        let (process, number) = self.attach(machine, Self::SENDER, pipe);
        machine.lazy_variable(process, &[number])
    }

    /// A stream whose elements go into the pipe.
    pub fn output(&self, machine: &mut Machine, pipe: &Arc<Pipe>) -> Word {
        let ((process, number), stream) =
            (self.attach(machine, Self::RECEIVER, pipe), machine.variable());
        self.backlog.lock().has_caught_up(number);
        machine.spawn(process, &[number, stream]);
        stream
    }

    fn attach(&self, machine: &Machine, name: &str, pipe: &Arc<Pipe>) -> (PredicateId, Word) {
        let process = machine.program().find(Atom::new(reserved::HOST), Atom::new(name), 2);
        let mut pipes = self.pipes.lock();
        pipes.push(pipe.clone());
        (process.expect("every embedded program has the module"), Word::int(pipes.len() as i64 - 1))
    }

    fn pipe(&self, number: Word) -> Result<Arc<Pipe>, Stop> {
        let pipe = number.as_index().and_then(|number| self.pipes.lock().get(number).cloned());
        pipe.ok_or_else(|| fault("only the library may call this predicate"))
    }

    fn feed(&self, machine: &mut Machine, goal: &mut [Word]) -> Result<(), Stop> {
        if self.backlog.lock().holds_input() {
            let backlog = self.backlog.clone();
            return Err(Stop::sleep(move |alarm| backlog.lock().hold(alarm)));
        }
        let (terms, writer) = self.pipe(goal[0])?.take()?;
        self.backlog.lock().has_fed(terms.len());
        let elements = terms.iter().map(|term| import(machine, term));
        let elements = elements.collect::<Result<Vec<_>, _>>().map_err(fault)?;
        let rest = match writer {
            _ if !elements.is_empty() => machine.lazy_variable(machine.running(), &goal[..1]),
            Writer::Panicked => return Err(fault("a panic of the thread that sends")),
            _ => Word::NIL,
        };
        let stream = machine.list(&elements, rest);
        machine.unify(goal[1], stream)
    }

    fn drain(&self, machine: &mut Machine, goal: &mut [Word]) -> Result<(), Stop> {
        let output = goal[0];
        self.backlog.lock().has_work(output);
        let outcome = self.pass_on(machine, goal);
        match outcome {
            Err(Stop::Yield | Stop::Sleep(_)) => {}
            Err(_) => self.backlog.lock().has_caught_up(output),
            Ok(()) => self.backlog.lock().has_closed(output),
        }
        outcome
    }

    fn pass_on(&self, machine: &mut Machine, goal: &mut [Word]) -> Result<(), Stop> {
        let pipe = self.pipe(goal[0])?;
        while let Some((mut element, rest)) = goal[1].to_list()? {
            if !machine.has_ended() {
                pipe.await_room()?;
            }
            let ground = await_ground(machine, &mut element);
            let ground = ground.inspect_err(|_| goal[1] = machine.cons(element, rest))?;
            // If the receiver has been dropped, so is the term.
            _ = pipe
                .put(Exporter::new(machine.program(), self.room).export(ground).map_err(fault)?);
            goal[1] = rest;
            if machine.interrupted() {
                return Err(Stop::Yield);
            }
        }
        pipe.close_writer(Writer::Done);
        Ok(())
    }
}
