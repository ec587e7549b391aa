//! One run of a goal, from its inputs to its answer.

use std::ops::Index;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::{fmt, io};

use kl1_runtime::panic_message;
use parking_lot::Mutex;

use super::pipe::{Pipe, Receiver, Sender, Writer};
use super::{Error, ErrorKind, Setup, Term, prepared};
use crate::compile::STACK_BYTES;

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
    setup: Arc<Setup>,
    text: String,
    supplies: Vec<(String, Supply)>,
    canceller: Canceller,
    error: Option<Error>,
}

/// What the caller has made of a variable.
pub enum Supply {
    Value(Term),
    Input(Arc<Pipe>),
    Output(Arc<Pipe>),
}

/// However the run ends, and even if it never starts, no thread is left waiting for it.
impl Drop for Supply {
    fn drop(&mut self) {
        match self {
            Supply::Value(_) => {}
            Supply::Input(pipe) => pipe.close_reader(),
            Supply::Output(pipe) => pipe.close_writer(Writer::Done),
        }
    }
}

impl Goal {
    pub(super) fn new(setup: Arc<Setup>, text: &str) -> Goal {
        let canceller = Canceller(Arc::default());
        Goal { setup, text: text.into(), supplies: Vec::new(), canceller, error: None }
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
        let Goal { setup, text, supplies, canceller, error } = self;
        let output = |(_, supply): &(_, Supply)| match supply {
            Supply::Output(pipe) => Some(pipe.clone()),
            _ => None,
        };
        let (outputs, own_canceller) =
            (supplies.iter().filter_map(output).collect(), canceller.clone());
        let run =
            move || error.map_or_else(|| prepared::run(&setup, &text, &supplies, &canceller), Err);
        Job { task: Some(start(run)), outputs, canceller: own_canceller }
    }
}

/// A goal that runs in the background. Dropping it cancels the goal, and waits for its workers to end.
#[must_use = "dropping a job cancels it"]
pub struct Job {
    task: Option<Task<Answer>>,
    outputs: Vec<Arc<Pipe>>,
    canceller: Canceller,
}

impl Job {
    /// Waits until every goal has ended.
    pub fn wait(mut self) -> Result<Answer, Error> {
        // This may be the very thread that was to read them.
        self.outputs.iter().for_each(|pipe| pipe.lift_bound());
        self.task.take().map_or_else(|| Err(Error::cancelled()), join)
    }

    /// Whether [`Job::wait`] would return at once.
    pub fn is_finished(&self) -> bool {
        self.task.iter().flatten().all(JoinHandle::is_finished)
    }

    /// See [`Canceller::cancel`].
    pub fn cancel(&self) {
        self.canceller.cancel();
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        if let Some(task) = self.task.take() {
            self.cancel();
            _ = join(task);
        }
    }
}

pub type Task<T> = io::Result<JoinHandle<Result<T, Error>>>;

/// Does the work on a thread whose stack suits the deepest terms.
pub fn start<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Error> + Send + 'static,
) -> Task<T> {
    thread::Builder::new().name("kl1".into()).stack_size(STACK_BYTES).spawn(work)
}

pub fn join<T>(task: Task<T>) -> Result<T, Error> {
    let result = task.map_err(no_thread)?.join();
    result.unwrap_or_else(|panic| Err(Error::new(ErrorKind::Internal, panic_message(&*panic))))
}

fn no_thread(error: io::Error) -> Error {
    Error::new(ErrorKind::Limit, format!("cannot start a thread: {error}"))
}

/// Ends one run, from any thread.
#[derive(Clone)]
pub struct Canceller(Arc<Mutex<Cancellation>>);

#[derive(Default)]
struct Cancellation {
    is_wanted: bool,
    run: Option<kl1_runtime::Canceller>,
}

impl Canceller {
    /// Makes the run end soon with [`ErrorKind::Cancelled`], unless it has ended already.
    pub fn cancel(&self) {
        let mut cancellation = self.0.lock();
        cancellation.is_wanted = true;
        cancellation.run.iter().for_each(kl1_runtime::Canceller::cancel);
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.0.lock().is_wanted
    }

    pub(super) fn during<T>(&self, run: kl1_runtime::Canceller, work: impl FnOnce() -> T) -> T {
        self.0.lock().run = Some(run);
        if self.is_cancelled() {
            self.cancel();
        }
        let result = work();
        self.0.lock().run = None;
        result
    }
}

/// The values of a goal's variables, apart from those that the caller has bound or made streams.
#[derive(Clone, Debug, PartialEq)]
pub struct Answer(pub(super) Vec<(String, Term)>);

impl Answer {
    /// The value of the variable of this name.
    pub fn get(&self, variable: &str) -> Option<&Term> {
        self.iter().find(|(name, _)| *name == variable).map(|(_, value)| value)
    }

    /// Each name with its value, in order of first appearance.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Term)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

/// Like [`Answer::get`], but it panics if there is no such variable.
impl Index<&str> for Answer {
    type Output = Term;

    #[track_caller]
    fn index(&self, variable: &str) -> &Term {
        let Some(value) = self.get(variable) else {
            panic!("the answer has no variable {variable}")
        };
        value
    }
}

impl fmt::Debug for Goal {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Goal").field("text", &self.text).finish_non_exhaustive()
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Job").field("is_finished", &self.is_finished()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Canceller {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Canceller").field("is_cancelled", &self.is_cancelled()).finish()
    }
}
