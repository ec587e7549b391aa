//! A search as goals see it: how it starts, and how its principal and its helpers take their turns.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crossbeam::utils::Backoff;
use smallvec::SmallVec;

use super::branches::Branches;
use super::crew::{Chooser, Crew, News, Shift};
use super::database::Place;
use super::engine::{Complaint, Engine, Problem};
use super::runner::{LEAST_PATIENCE, Runner, Shared, Work};
use super::terms::{Batch, Word};
use super::theory::Theory;
use crate::foreign::{Fault, Process, Stop};
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::term::address::WORD_BYTES;
use crate::term::{Atom, Term};

/// Solutions that wait for their turn may take this part of the heap's limit, up to so many bytes.
const BUFFER_PART: usize = 32;
const LARGEST_BUFFER_BYTES: usize = 32 << 20;
/// What a search that is kept counts as, so that those which are abandoned bring a collection about.
const HANDLE_BYTES: usize = 8 << 10;
/// How long a goal that has no branch waits for a split, before it lets its worker do something else.
const LONGEST_WAIT: Duration = Duration::from_micros(200);

/// The instances of `pattern` that unify with the tuple of a solution of `{tuple | goals}`.
#[derive(Clone, Copy)]
pub struct Query {
    pub module: Atom,
    pub tuple: Term,
    pub goals: Term,
    /// Shares no variable with the set, even if it is written so.
    pub pattern: Term,
    pub is_ordered: bool,
}

pub enum Start {
    Started(Search),
    /// The search cannot start before these variables are bound, nor the read-only ones in their values.
    Awaits(Vec<Term>),
}

/// Something that has gone wrong inside a search.
#[derive(Clone, Debug)]
pub struct SearchFault {
    pub cause: Fault,
    /// The goal or the operation that has it.
    pub culprit: Option<Term>,
    pub place: Option<Place>,
    /// The goal that nothing defines, if that is the cause.
    pub undefined: Option<Term>,
}

/// A search, in the hands of the one goal that takes its solutions. Like a term it is good until that
/// goal returns, which may keep it as [`Search::term`].
pub struct Search {
    shared: Arc<Shared>,
    handle: Option<Term>,
}

impl Search {
    /// Takes a snapshot of the query. `helper` must be defined as [`Search::helper`].
    pub fn start(
        machine: &mut Machine,
        theory: &Arc<Theory>,
        query: Query,
        helper: PredicateId,
    ) -> Result<Start, Stop> {
        let mut engine = Engine::new();
        engine.start(theory);
        let Engine { store, tools, .. } = &mut *engine;
        let set = tools.importer.import(&[query.tuple, query.goals], store)?;
        let mut awaited = tools.importer.variables(|it| !it.is_writable);
        let pattern = tools.importer.import(&[query.pattern], store)?;
        awaited.extend(tools.importer.variables(|it| it.is_read_only));
        if !awaited.is_empty() {
            engine.retire(&machine.shared.heap.searches);
            return Ok(Start::Awaits(awaited));
        }
        let [tuple, goals, pattern] = [set, set + 1, pattern].map(|cell| store.cells[cell]);
        if store.unify(tuple, pattern) {
            engine.ask(theory, Word::atom(query.module), goals, pattern);
        }
        let buffer = (machine.shared.heap.max_bytes() / BUFFER_PART).min(LARGEST_BUFFER_BYTES);
        let branches = Branches::new(engine, query.is_ordered, buffer / WORD_BYTES);
        let shared = Arc::new(Shared {
            theory: theory.clone(),
            helper,
            crew: Crew::new(branches, machine.workers()),
            patience: LEAST_PATIENCE.into(),
            has_asked_for_room: false.into(),
        });
        Ok(Start::Started(Search { shared, handle: None }))
    }

    pub fn term(&mut self, machine: &mut Machine) -> Term {
        *self.handle.get_or_insert_with(|| machine.handle(self.shared.clone(), HANDLE_BYTES))
    }

    /// `None` unless [`Search::term`] has made it.
    pub fn from_term(machine: &Machine, term: Term) -> Option<Search> {
        Some(Search { shared: machine.value_of(term)?, handle: Some(term) })
    }

    /// Searches for a short while, and adds up to `wanted` solutions to `found`. Tells whether there can
    /// be more. Helpers go on between calls, but only until so many have been taken. `originals` are
    /// what its [stand-ins](super::stand_in) stand for.
    pub fn take(
        &mut self,
        machine: &mut Machine,
        wanted: usize,
        originals: &[Term],
        found: &mut impl Extend<Term>,
    ) -> Result<bool, Stop> {
        let search = &*self.shared;
        let shift = with_chooser(machine, |choose| search.crew.lead(wanted, choose));
        let (is_idle, mut runner) =
            (shift.is_none(), Runner { search, machine, is_principal: true });
        let report = shift.map(|shift| runner.work(shift));
        let mut batches = SmallVec::<[Batch; 2]>::new();
        let news = search.crew.collect(report, |batch| batches.push(batch));
        let hires = matches!(news, News::Nothing) && runner.has_thief() && search.crew.hire();
        if is_idle && batches.is_empty() && matches!(news, News::Nothing) {
            wait_for_work(search, machine, Instant::now());
        }
        if hires {
            self.spawn_helper(machine);
        }

        let mut exporter = EXPORTER.take();
        for mut batch in batches {
            while let Some(image) = batch.pop() {
                found.extend([exporter.export(image, originals, machine)]);
            }
        }
        EXPORTER.set(exporter);
        match news {
            News::Nothing => Ok(true),
            News::Ended => Ok(false),
            News::Stuck(engine) => {
                self.close(machine);
                Err(fault_of(engine, originals, machine).into())
            }
        }
    }

    /// Ends it, and frees its memory now.
    pub fn close(&self, machine: &Machine) {
        self.shared.crew.close(|engine| drop(engine.retire(&machine.shared.heap.searches)));
    }

    fn spawn_helper(&mut self, machine: &mut Machine) {
        let arguments = [self.term(machine)];
        let helper = machine.goal(self.shared.helper, &arguments);
        machine.roots.ready.push_oldest(helper);
    }

    /// The goal that helps with a search. Its argument is the search's term.
    pub fn helper() -> Process {
        Process::new(|machine, arguments| {
            let Some(mut search) = Search::from_term(machine, arguments[0]) else { return Ok(()) };
            let crew = &search.shared.crew;
            let Some(shift) = search.find_shift(machine) else {
                if machine.interrupted() && !machine.is_seeded() && crew.beg() {
                    return Err(Stop::Yield);
                }
                crew.dismiss_helper();
                return Ok(());
            };
            let mut runner = Runner { search: &search.shared, machine, is_principal: false };
            crew.hand_back(runner.work(shift));
            if runner.has_thief() && crew.hire() {
                search.spawn_helper(machine);
            }
            Err(Stop::Yield)
        })
    }

    fn find_shift(&self, machine: &mut Machine) -> Option<Shift<Work>> {
        let (crew, since) = (&self.shared.crew, Instant::now());
        loop {
            let shift = with_chooser(machine, |choose| crew.help(choose));
            if shift.is_some() || !crew.beg() || !wait_for_work(&self.shared, machine, since) {
                return shift;
            }
        }
    }
}

thread_local! {
    static EXPORTER: std::cell::Cell<super::terms::Exporter> = Default::default();
}

/// A seeded run has one goal at work at a time, so it must pick the branches to the right by chance.
fn with_chooser<T>(machine: &mut Machine, lease: impl FnOnce(Option<Chooser>) -> T) -> T {
    match &mut machine.dice {
        Some(dice) => lease(Some(&mut |count| {
            if dice.bool() { 0 } else { dice.u32(..count as u32) as usize }
        })),
        None => lease(None),
    }
}

/// Tells whether a branch has been handed back in time.
fn wait_for_work(search: &Shared, machine: &Machine, since: Instant) -> bool {
    let backoff = Backoff::new();
    while !machine.is_seeded() && !machine.interrupted() && since.elapsed() < LONGEST_WAIT {
        if !search.crew.is_hungry() {
            return true;
        }
        backoff.snooze();
    }
    false
}

#[cold]
fn fault_of(mut engine: Work, originals: &[Term], machine: &mut Machine) -> Fault {
    let problem = engine.problem.take().expect("an engine that is stuck has a problem");
    let Problem { complaint, culprit, place } = *problem;
    let words = [complaint.subject(), culprit].map(|word| word.unwrap_or(Word::NIL));
    let copies = engine.export(&words, originals, machine);
    let (subject, culprit) = (copies[0], culprit.map(|_| copies[1]));
    let (cause, undefined) = match complaint {
        Complaint::Type { expected, .. } => (Fault::Type { expected, found: subject }, None),
        Complaint::Undefined { message, .. } => (Fault::Other(message), Some(subject)),
        Complaint::TooDeep(_) => {
            machine.fail_for_depth(subject);
            return Fault::Failed;
        }
        Complaint::Other(fault) => (fault, None),
    };
    Fault::InSearch(Box::new(SearchFault { cause, culprit, place, undefined }))
}
