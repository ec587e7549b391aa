//! The jobs that have not ended: waiting for them, steering them, and telling how they end.

use std::io::{IsTerminal, stderr};
use std::sync::Arc;
use std::sync::mpsc::Receiver;
use std::time::Duration;

use super::job::{Event, Job, Order, Verdict};
use super::server::Line;
use crate::cli::console;
use crate::cli::status::Status;
use crate::diagnostic::{Diagnostic, counted};
use crate::library::direct;

/// A runtime finds a deadlock by itself only when all its jobs are idle. So the shell has it look after
/// this long, and then ever more seldom.
const FIRST_CENSUS: Duration = Duration::from_millis(50);
const RAREST_CENSUS: Duration = Duration::from_secs(4);

/// Why the shell has stopped waiting.
pub enum Break {
    Interrupt,
    Exit(Status),
}

/// A closed pipe ends the shell quietly.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Break> {
    if direct::print(text.as_ref()) { Ok(()) } else { Err(Break::Exit(Status::SUCCESS)) }
}

struct Entry {
    job: Arc<Job>,
    server: Arc<Line>,
    /// `None` in the foreground.
    number: Option<usize>,
    /// Its goal, on one line.
    title: String,
    is_suspended: bool,
    /// How many of its orders it has yet to confirm.
    unconfirmed: usize,
    reductions: i64,
}

impl Entry {
    fn line(&self, state: &str) -> String {
        format!("[{}] {state}: {}", self.number.unwrap_or(0), self.title)
    }

    fn state(&self) -> &'static str {
        if self.is_suspended { "suspended" } else { "running" }
    }

    fn order(&mut self, order: Order) {
        self.is_suspended = order == Order::Suspend || self.is_suspended && order == Order::Look;
        self.unconfirmed += 1;
        self.job.orders.post(order);
    }
}

pub struct Jobs {
    entries: Vec<Entry>,
    /// How many have been given a number.
    numbered: usize,
    events: Receiver<Event>,
}

impl Jobs {
    pub fn new(events: Receiver<Event>) -> Jobs {
        Jobs { entries: Vec::new(), numbered: 0, events }
    }

    /// In the foreground.
    pub fn add(&mut self, job: Arc<Job>, server: Arc<Line>, title: String) {
        let (number, is_suspended, unconfirmed, reductions) = (None, false, 0, 0);
        let entry = Entry { job, server, number, title, is_suspended, unconfirmed, reductions };
        self.entries.push(entry);
    }

    /// Moves the foreground job to the background, in this state.
    pub fn detach(&mut self, state: &str) -> Result<(), Break> {
        let Some(entry) = self.entries.iter_mut().find(|entry| entry.number.is_none()) else {
            return Ok(());
        };
        self.numbered += 1;
        entry.number = Some(self.numbered);
        print(entry.line(state) + "\n")
    }

    /// Ctrl-C aborts it. A second one leaves it to end in the background.
    pub fn await_foreground(&mut self) -> Result<(), Break> {
        self.await_or_abort(&[None]).or_else(|why| match why {
            Break::Interrupt => self.detach("stopping"),
            exit => Err(exit),
        })
    }

    /// Ctrl-C aborts them, as if they were in the foreground.
    pub fn await_or_abort(&mut self, numbers: &[Option<usize>]) -> Result<(), Break> {
        let is_meant = |entry: &Entry| numbers.contains(&entry.number);
        match self.wait_while(|entry| is_meant(entry) && !entry.is_suspended) {
            Err(Break::Interrupt) => self.order(numbers, Order::Abort),
            outcome => outcome,
        }
    }

    /// Those that are meant by some numbers, or by none, which means all. Shows any that is unknown.
    pub fn pick(&self, numbers: &[usize]) -> Vec<Option<usize>> {
        let all: Vec<_> = self.entries.iter().map(|entry| entry.number).collect();
        let (known, unknown): (Vec<_>, Vec<_>) =
            numbers.iter().map(|&number| Some(number)).partition(|number| all.contains(number));
        for number in unknown.into_iter().flatten() {
            let error = Diagnostic::error(match number {
                1.. if number <= self.numbered => format!("job {number} has ended"),
                _ => format!("there is no job {number}"),
            });
            console::complain(error.hint("`:jobs` lists the jobs"));
        }
        if numbers.is_empty() { all } else { known }
    }

    /// Returns when it has taken effect.
    pub fn order(&mut self, numbers: &[Option<usize>], order: Order) -> Result<(), Break> {
        for &number in numbers {
            let is_meant = |entry: &Entry| entry.number == number;
            self.entries.iter_mut().filter(|it| is_meant(it)).for_each(|it| it.order(order));
            self.wait_while(|it| is_meant(it) && (it.unconfirmed > 0 || order == Order::Abort))?;
            if let (Some(entry), Order::Suspend | Order::Resume) =
                (self.entries.iter().find(|entry| is_meant(entry)), order)
            {
                print(entry.line(entry.state()) + "\n")?;
            }
        }
        Ok(())
    }

    /// Aborts them all, without waiting or telling.
    pub fn abandon(&mut self) {
        self.entries.drain(..).for_each(|mut entry| entry.order(Order::Abort));
    }

    pub fn list(&mut self) -> Result<(), Break> {
        self.call_census();
        self.order(&self.pick(&[]), Order::Look)?;
        let line = |entry: &Entry| {
            let reductions = counted(entry.reductions as usize, "reduction");
            format!("{} ({reductions})\n", entry.line(entry.state()))
        };
        match self.entries.is_empty() {
            true => print("no jobs\n"),
            false => print(self.entries.iter().map(line).collect::<String>()),
        }
    }

    /// Until none can go on.
    pub fn await_all(&mut self) -> Result<(), Break> {
        self.wait_while(|entry| !entry.is_suspended)
    }

    /// Sees to what has happened meanwhile, without waiting.
    pub fn catch_up(&mut self) -> Result<(), Break> {
        while let Ok(event) = self.events.try_recv() {
            self.see_to(event)?;
        }
        Ok(())
    }

    fn wait_while(&mut self, is_awaited: impl Fn(&Entry) -> bool) -> Result<(), Break> {
        let mut patience = FIRST_CENSUS;
        while self.entries.iter().any(&is_awaited) {
            match self.events.recv_timeout(patience) {
                Ok(event) => self.see_to(event)?,
                Err(_) => {
                    self.call_census();
                    patience = (2 * patience).min(RAREST_CENSUS);
                }
            }
        }
        Ok(())
    }

    /// In each runtime that has several jobs.
    fn call_census(&self) {
        for jobs in self.entries.chunk_by(|one, next| Arc::ptr_eq(&one.server, &next.server)) {
            if let [first, _, ..] = jobs {
                first.server.call_census();
            }
        }
    }

    fn see_to(&mut self, event: Event) -> Result<(), Break> {
        let index_of = |job| self.entries.iter().position(|entry| Arc::ptr_eq(&entry.job, job));
        match event {
            Event::Interrupt => {
                // A terminal has echoed `^C`.
                if stderr().is_terminal() {
                    console::say("");
                }
                Err(Break::Interrupt)
            }
            Event::Exit(status) => Err(Break::Exit(status)),
            Event::Obeyed(ref job, reductions) => {
                if let Some(index) = index_of(job) {
                    self.entries[index].unconfirmed -= 1;
                    self.entries[index].reductions = reductions;
                }
                Ok(())
            }
            Event::Ended(ref job, ref verdict) => match index_of(job) {
                Some(index) => announce(&self.entries.remove(index), verdict),
                None => Ok(()),
            },
        }
    }
}

fn announce(entry: &Entry, verdict: &Verdict) -> Result<(), Break> {
    let interrupted = [Diagnostic::error("the goal has been interrupted")];
    let (state, answer, report): (_, &[u8], &[Diagnostic]) = match verdict {
        Verdict::Success(answer) => ("done", answer, &[]),
        Verdict::Failure(report) => ("failed", b"", report),
        Verdict::Deadlock(report) => ("deadlocked", b"", report),
        Verdict::Aborted if entry.number.is_none() => ("aborted", b"", &interrupted),
        Verdict::Aborted => ("aborted", b"", &[]),
    };
    let heading = entry.number.map(|_| entry.line(state) + "\n").unwrap_or_default();
    print([heading.as_bytes(), answer].concat())?;
    console::show(report, &entry.job.sources);
    Ok(())
}
