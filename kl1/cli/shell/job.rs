//! One goal, as the shell's thread and the workers share it.

use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

use kl1_runtime::{Atom, Extension, Mishap, Program, Term};
use parking_lot::Mutex;

use super::mailbox::Mailbox;
use crate::cli::status::Status;
use crate::compile::{Origins, Question};
use crate::diagnostic::Diagnostic;
use crate::report::Reporter;
use crate::source::Sources;
use crate::syntax::Span;

/// What the shell waits for, besides input.
pub enum Event {
    Interrupt,
    /// The job has obeyed an order, and made so many reductions.
    Obeyed(Arc<Job>, i64),
    Ended(Arc<Job>, Verdict),
    /// A goal has ended the process.
    Exit(Status),
}

pub enum Verdict {
    /// With what to print.
    Success(Vec<u8>),
    Failure(Vec<Diagnostic>),
    Deadlock(Vec<Diagnostic>),
    Aborted,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Suspend,
    Resume,
    Abort,
    /// Changes nothing, but is confirmed like the others.
    Look,
}

impl Order {
    pub fn atom(self) -> Atom {
        Atom::new(match self {
            Order::Suspend => "suspend",
            Order::Resume => "resume",
            Order::Abort => "abort",
            Order::Look => "look",
        })
    }
}

pub struct Job {
    /// Those of its program, and then its own text.
    pub sources: Sources,
    /// Until it starts.
    pub code: Mutex<Option<Extension>>,
    pub module: Atom,
    pub names: Vec<Atom>,
    pub orders: Mailbox<Order>,
    prints_itself: bool,
    origins: Arc<Origins>,
    unifications: Vec<Span>,
    /// Of the first thing that has gone wrong in it.
    report: OnceLock<Vec<Diagnostic>>,
}

impl Job {
    pub fn new(question: Question, origins: Arc<Origins>, sources: Sources) -> Job {
        let Question { code, module, names, prints_itself, unifications } = question;
        let (code, orders, report) = (Mutex::new(Some(code)), Mailbox::new(), OnceLock::new());
        Job { sources, code, module, names, orders, prints_itself, origins, unifications, report }
    }

    fn reporter<'r>(&'r self, program: &'r Program) -> Reporter<'r> {
        Reporter::new(program, &self.origins, &self.sources).with_unifications(&self.unifications)
    }

    pub fn answer(&self, program: &Program, values: &[Term]) -> Vec<u8> {
        match self.prints_itself {
            true => Vec::new(),
            false => self.reporter(program).variables(&self.names, values),
        }
    }

    pub fn note(&self, program: &Program, mishap: Mishap) {
        self.report.get_or_init(|| match mishap {
            Mishap::Failure(failure) => vec![self.reporter(program).failure(failure)],
            Mishap::Deadlock(goals) => self.reporter(program).deadlock(goals),
        });
    }

    pub fn report(&self) -> Option<Vec<Diagnostic>> {
        self.report.get().cloned()
    }

    pub fn end(self: Arc<Job>, verdict: Verdict, events: &Sender<Event>) {
        self.orders.close();
        _ = events.send(Event::Ended(self, verdict));
    }
}
