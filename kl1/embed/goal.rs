//! A goal that is being given its values and streams.

use std::sync::Arc;
use std::{fmt, thread};

use super::pipe::{Pipe, Receiver, Sender};
use super::stock::Stock;
use super::supply::Supply;
use super::task::{self, no_thread};
use super::{Answer, Canceller, Error, Job, Term};

/// A goal that has not started. See [`Runtime::goal`](super::Runtime::goal).
///
/// Its variables are given by name. Those whose names start with `_` are its own.
///
/// ```
/// let runtime = kl1::Runtime::builder().build()?;
/// let answer = runtime.goal("Area := Side * Side").bind("Side", 12).run()?;
/// assert_eq!(answer["Area"].as_int(), Some(144));
/// # Ok::<(), kl1::Error>(())
/// ```
#[must_use]
pub struct Goal {
    stock: Arc<Stock>,
    text: String,
    supplies: Vec<(String, Supply)>,
    canceller: Canceller,
    error: Option<Error>,
}

impl Goal {
    pub(super) fn new(stock: Arc<Stock>, text: &str) -> Goal {
        let canceller = Canceller::new();
        Goal { stock, text: text.into(), supplies: Vec::new(), canceller, error: None }
    }

    /// Gives a variable a value. Unlike writing that into the text, it needs no quoting, and the goal is
    /// compiled only once for all values.
    pub fn bind(mut self, variable: &str, value: impl Into<Term>) -> Goal {
        self.supplies.push((variable.into(), Supply::Value(value.into())));
        self
    }

    /// Makes a variable a stream of the items, which may be endless.
    ///
    /// A thread of its own takes them, up to 1,024 ahead of the goal, so the iterator may block, as that
    /// of a channel does. The thread ends with the items, or at the first one after the run.
    pub fn feed<I>(mut self, variable: &str, items: I) -> Goal
    where
        I: IntoIterator<Item: Into<Term>> + Send + 'static,
    {
        let sender = self.input(variable, Pipe::new(true));
        let pump = move || items.into_iter().all(|item| sender.send(item).is_ok());
        if let Err(error) = thread::Builder::new().name("kl1 feeder".into()).spawn(pump) {
            self.error = Some(no_thread(error));
        }
        self
    }

    /// Makes a variable a stream of whatever is sent.
    ///
    /// Once a goal has asked for the next term, the run goes on until that is sent or the sender is dropped.
    pub fn sender(&mut self, variable: &str) -> Sender {
        self.input(variable, Pipe::new(false))
    }

    fn input(&mut self, variable: &str, pipe: Arc<Pipe>) -> Sender {
        self.supplies.push((variable.into(), Supply::Input(pipe.clone())));
        Sender(pipe)
    }

    /// Gives the elements of the stream that a variable will be, which the goal has to close.
    ///
    /// A [spawned](Goal::spawn) goal that gets far ahead of the receiver is slowed, until its job is waited
    /// for. Otherwise the elements are all kept until they are taken.
    ///
    /// ```
    /// let runtime = kl1::Runtime::builder()
    ///     .source("from.kl1", "from(N, Out) :- Out = [N|Rest], from(~(N + 1), Rest).")
    ///     .build()?;
    /// let mut goal = runtime.goal("from(1, Numbers)");
    /// let numbers = goal.receiver("Numbers");
    /// let _job = goal.spawn();
    /// assert_eq!(numbers.take(4).filter_map(|number| number.as_int()).sum::<i64>(), 10);
    /// # Ok::<(), kl1::Error>(())
    /// ```
    pub fn receiver(&mut self, variable: &str) -> Receiver {
        let pipe = Pipe::new(true);
        self.supplies.push((variable.into(), Supply::Output(pipe.clone())));
        Receiver(pipe)
    }

    /// A way to end the run from any thread, before it starts or while it goes on.
    pub fn canceller(&self) -> Canceller {
        self.canceller.clone()
    }

    /// Runs it until every goal has ended.
    pub fn run(self) -> Result<Answer, Error> {
        self.spawn().wait()
    }

    /// Starts it in the background.
    pub fn spawn(self) -> Job {
        let Goal { stock, text, supplies, canceller, error } = self;
        let output = |(_, supply): &(_, Supply)| match supply {
            Supply::Output(pipe) => Some(pipe.clone()),
            _ => None,
        };
        let (outputs, own_canceller) =
            (supplies.iter().filter_map(output).collect(), canceller.clone());
        let run = move || error.map_or_else(|| stock.run(&text, &supplies, &canceller), Err);
        Job::new(task::start(run), outputs, own_canceller)
    }
}

impl fmt::Debug for Goal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Goal").field("text", &self.text).finish_non_exhaustive()
    }
}
