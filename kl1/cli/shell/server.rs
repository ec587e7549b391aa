//! The foreign half of `server.kl1`, and the thread on which a program serves jobs.

use std::sync::Arc;
use std::sync::mpsc::Sender;

use kl1_runtime::ir::PredicateId;
use kl1_runtime::{
    Atom, Build, Ending, Machine, Options, Program, Runtime, Simulation, Stop, Term,
};
use parking_lot::Mutex;

use super::job::{Event, Job, Order, Verdict};
use super::mailbox::Mailbox;
use crate::cli::status::Status;
use crate::cli::tuning::with_heap_limit;
use crate::compile::{Module, reserved};
use crate::diagnostic::Diagnostic;
use crate::library::{Outcome, foreign, observer};

/// A smaller heap may be full with no job at all, and then a new run would fare no better.
const LEAST_HEAP: usize = 4 << 20;

enum Request {
    Start(Arc<Job>),
    Census,
}

pub struct Server {
    requests: Mailbox<Request>,
    /// The jobs that have started and not ended.
    running: Mutex<Vec<Arc<Job>>>,
    events: Sender<Event>,
    options: Options,
}

/// The shell's end of the requests. When it is dropped, the server ends.
pub struct Line(pub Arc<Server>);

impl Line {
    pub fn start(&self, job: Arc<Job>) {
        self.0.requests.post(Request::Start(job));
    }

    /// Has it look for deadlocked jobs, though others are busy.
    pub fn call_census(&self) {
        self.0.requests.post(Request::Census);
    }
}

impl Drop for Line {
    fn drop(&mut self) {
        self.0.requests.close();
    }
}

fn job_of(machine: &Machine, handle: Term) -> Outcome<Arc<Job>> {
    machine.value_of(handle.bound()?).ok_or_else(|| handle.resolve().is_not("a job"))
}

fn arguments_of<'heap>(term: Term) -> &'heap [Term] {
    term.resolve().as_structure().map_or(&[], |structure| structure.arguments())
}

impl Server {
    pub fn new(events: Sender<Event>, options: Options) -> Arc<Server> {
        Arc::new(Server { requests: Mailbox::new(), running: Mutex::default(), events, options })
    }

    pub fn module(self: &Arc<Self>) -> Module {
        let [taker, confirmer, concluder] = [(); 3].map(|()| self.clone());
        let foreign = vec![
            foreign("next_request", move |machine, &mut [request]: &mut [Term; 1]| {
                taker.next_request(machine, request)
            }),
            foreign("next_order", next_order),
            observer("ask", ask),
            foreign("confirm", move |machine, &mut [job, statistics]: &mut [Term; 2]| {
                let reductions = arguments_of(statistics.bound()?).first().ok_or(Stop::Fail)?;
                let event = Event::Obeyed(job_of(machine, job)?, reductions.to_int()?);
                _ = confirmer.events.send(event);
                Ok(())
            }),
            observer("conclude", move |machine, &mut [job, result]: &mut [Term; 2]| {
                concluder.conclude(machine, job_of(machine, job)?, result.bound()?)
            }),
        ];
        Module { source: Some(include_str!("server.kl1")), foreign }
    }

    fn next_request(&self, machine: &mut Machine, result: Term) -> Outcome {
        /// So that the jobs which have ended are collected before long.
        const JOB_BYTES: usize = 1 << 10;

        let request = match self.requests.take()? {
            None => Atom::new("closed").into(),
            Some(Request::Census) => {
                machine.call_census_of_jobs();
                return Err(Stop::Yield);
            }
            Some(Request::Start(job)) => {
                self.running.lock().push(job.clone());
                let handle = machine.handle(job, JOB_BYTES);
                machine.compound(Atom::new("start"), &[handle])
            }
        };
        machine.unify(result, request)
    }

    fn conclude(&self, machine: &Machine, job: Arc<Job>, result: Term) -> Outcome {
        let name = result.as_structure().map(|result| result.functor().name().name());
        // Only a full heap ends a job without a word to the coroner.
        let report = || job.report().unwrap_or_else(|| vec![self.full_heap()]);
        let verdict = match (name, arguments_of(result)) {
            (Some(b"success"), &[asked]) => {
                let values = arguments_of(asked).last().ok_or(Stop::Fail)?;
                Verdict::Success(job.answer(machine.program(), arguments_of(*values)))
            }
            (Some(b"failure"), _) => Verdict::Failure(report()),
            (Some(b"deadlock"), _) => Verdict::Deadlock(report()),
            _ => Verdict::Aborted,
        };
        self.running.lock().retain(|other| !Arc::ptr_eq(other, &job));
        job.end(verdict, &self.events);
        Ok(())
    }

    fn full_heap(&self) -> Diagnostic {
        let error = Diagnostic::error("the heap is full, so the goal has been aborted");
        with_heap_limit(error, self.options.max_heap)
    }

    /// Until its requests are closed and its jobs have ended. If a run is cut short, another takes over.
    pub fn serve(&self, program: &Arc<Program>) {
        let entry = program.find(Atom::new(reserved::HOST), Atom::new("serve"), 0);
        let entry = entry.expect("every program of the shell has the module");
        loop {
            let error = match self.run(program, entry) {
                Ok(Ending::Success) => return,
                Ok(Ending::Exit(status)) => return self.exit(Status(status)),
                Ok(Ending::HeapFull | Ending::SearchFull(_)) => self.full_heap(),
                Err(cause) | Ok(Ending::NoThread(cause)) => {
                    return self.exit(Status::no_runtime(cause));
                }
                Ok(_) => Diagnostic::error("the goal has been lost through a fault of kl1"),
            };
            let lost = std::mem::take(&mut *self.running.lock());
            if lost.is_empty() && self.options.max_heap < LEAST_HEAP {
                return self.exit(Status::LIMIT.because(error));
            }
            for job in lost {
                job.end(Verdict::Failure(vec![error.clone()]), &self.events);
            }
        }
    }

    fn run(&self, program: &Arc<Program>, entry: PredicateId) -> std::io::Result<Ending> {
        let mut runtime = Runtime::new(program.clone(), self.options.clone())?;
        runtime.set_coroner(|machine, subject, mishap| {
            // The jobs of `shell/2` come here too.
            if let &[handle, _] = arguments_of(subject)
                && let Some(job) = machine.value_of::<Job>(handle)
            {
                job.note(machine.program(), mishap);
            }
        });
        Ok(runtime.run(entry))
    }

    fn exit(&self, status: Status) {
        _ = self.events.send(Event::Exit(status));
    }
}

fn next_order(machine: &mut Machine, &mut [job, result]: &mut [Term; 2]) -> Outcome {
    let order = job_of(machine, job)?.orders.take()?;
    machine.unify(result, order.map_or(Atom::new("closed"), Order::atom).into())
}

/// The first goal inside a job. Its variables are made here, so that binding them costs nothing extra.
fn ask(machine: &mut Machine, &mut [job, values]: &mut [Term; 2]) -> Outcome {
    let job = job_of(machine, job)?;
    // Without a world `assert` is an error, as it is under `--goal`.
    let simulation = machine.simulation().ok_or(Stop::Fail)?;
    machine.set_field(simulation.record(), Simulation::WORLD, Term::ZERO);
    let (_, predicate) = machine.extend_program(job.code.lock().take().ok_or(Stop::Fail)?);
    let mut arguments: Vec<_> = job.names.iter().map(|_| machine.variable()).collect();
    let variables = machine.compound(Atom::new("values"), &arguments);
    machine.unify(values, variables)?;
    arguments.push(job.module.into());
    machine.call_now(predicate, &arguments);
    Ok(())
}
