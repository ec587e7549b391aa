//! The module `$sets`: `apply`, `enumerate`, and the goal of a Prolog program.
//!
//! Each goal has its caller's module as its first argument. Between turns that also holds its state.

mod listed;
mod reading;
mod start;

use std::sync::{Arc, OnceLock};

use kl1_runtime::ir::Definition;
use kl1_runtime::search::{Query, Search, Theory};
use kl1_runtime::{Atom, Build, Machine, Stop, Term, View};
use smallvec::SmallVec;

use super::gather::gather;
use super::io::console;
use super::support::{
    Body, Foreign, Outcome, atom, count, find_predicate, observer, process, to_callable, to_count,
};
use super::{Library, code};
use crate::syntax::Operators;
use crate::text::{Printer, state_of, with_state, without_state};
use reading::Set;

/// Filled in when the program has been compiled.
pub type TheorySlot = Arc<OnceLock<Arc<Theory>>>;

const STREAM: usize = 3;
const NO_LIMIT: usize = Term::MAX_INT as usize;

type Solutions = SmallVec<[Term; 4]>;

/// Each is an observer, since it copies terms as they stand.
pub fn predicates(slot: &TheorySlot) -> Vec<Foreign> {
    fn with_theory<const N: usize>(
        slot: &TheorySlot,
        body: fn(&mut Machine, &Arc<Theory>, &mut [Term]) -> Outcome,
    ) -> impl Body<N> {
        let slot = slot.clone();
        move |machine, goal| body(machine, slot.get().expect("a program with sets has one"), goal)
    }
    let producer = |name, arity, process: kl1_runtime::Process| {
        (name, arity, Definition::Process(process.observer().producer(STREAM)))
    };
    vec![
        observer::<3>("apply", with_theory(slot, apply)),
        producer("enumerate", 4, process::<4>(with_theory(slot, enumerate))),
        producer("enumerate", 5, process::<5>(with_theory(slot, enumerate))),
        producer("solve_with", 4, process::<4>(with_theory(slot, solve_with))),
        observer::<3>(Library::SOLVE, with_theory(slot, solve)),
        observer::<4>(Library::SOLVE, with_theory(slot, print_solutions)),
        ("help", 1, Definition::Process(Search::helper())),
    ]
}

/// A search that is under way, and what its goal has to remember of it.
struct Running {
    search: Search,
    /// How many more solutions are wanted.
    limit: usize,
    manner: Manner,
}

#[derive(Clone, Copy, PartialEq)]
enum Manner {
    /// Its consumer may not have started, if an interrupt has put that off.
    Fresh,
    Eager,
    Lazy,
}

impl Running {
    fn saved_in(machine: &Machine, state: Term) -> Option<Running> {
        let (_, [search, limit, manner]) = state_of(state)?;
        let search = Search::from_term(machine, search)?;
        let manner = [Manner::Fresh, Manner::Eager, Manner::Lazy][manner.as_index()?];
        Some(Running { search, limit: limit.as_index()?, manner })
    }

    fn save(&mut self, machine: &mut Machine, state: &mut Term) {
        let fields = [self.search.term(machine), count(self.limit), count(self.manner as usize)];
        *state = with_state(machine, without_state(*state), &fields);
    }

    fn go_on_later(&mut self, machine: &mut Machine, state: &mut Term) -> Outcome {
        self.save(machine, state);
        Err(Stop::Yield)
    }

    /// Searches for a while, for up to `most` solutions. After the last the limit is zero.
    fn take(&mut self, machine: &mut Machine, most: usize) -> Outcome<Solutions> {
        let mut found = Solutions::new();
        let goes_on =
            self.limit > 0 && self.search.take(machine, most.min(self.limit), &mut found)?;
        self.limit = if goes_on { self.limit - found.len() } else { 0 };
        if self.limit == 0 {
            self.search.close(machine);
        }
        Ok(found)
    }

    /// For a goal whose third argument is unified with one solution.
    fn bind_first(mut self, machine: &mut Machine, goal: &mut [Term]) -> Outcome {
        self.limit = 1;
        match self.take(machine, 1)?[..] {
            [solution] => machine.unify(goal[2], solution),
            _ if self.limit == 0 => Err(Stop::Fail),
            _ => self.go_on_later(machine, &mut goal[0]),
        }
    }
}

/// `(Module, Set, Tuple)`
fn apply(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    if let Some(running) = Running::saved_in(machine, goal[0]) {
        return running.bind_first(machine, goal);
    }
    let (module, written, pattern) =
        (start::await_inputs(machine, &mut goal[0])?, goal[1], goal[2]);
    if let View::Predicate(_) = written.bound()?.view() {
        return code::apply(machine, &mut [written, pattern]);
    }
    let set = Set::read(machine, theory, module, written, pattern)?;
    if set.is_searched(machine, theory) {
        let running = start::start(machine, theory, set.query(pattern, false), &mut goal[0])?;
        return running.bind_first(machine, goal);
    }
    let call = find_predicate(machine, atom!("$call"), atom!("call"), 2)?;
    let both = machine.cons(set.tuple, set.goals);
    let (tuple, goals) = machine.renamed(both).as_cell().expect("a copy has the same shape");
    machine.spawn(call, &[set.module.into(), goals]);
    machine.unify(tuple, pattern)
}

/// `(Module, Set, Tuple, Stream)`, and perhaps a list of options.
fn enumerate(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    let running = match Running::saved_in(machine, goal[0]) {
        Some(mut running) if running.manner == Manner::Fresh => {
            running.manner = Manner::Eager;
            running.save(machine, &mut goal[0]);
            machine.spawn_later(machine.running(), goal);
            return Ok(());
        }
        Some(running) => running,
        None => {
            let module = start::await_inputs(machine, &mut goal[0])?;
            let set = Set::read(machine, theory, module, goal[1], goal[2])?;
            let options = goal.get_mut(STREAM + 1).map(|list| gather(machine, list, Setting::read));
            let options = options.transpose()?.unwrap_or_default();
            let query = set.query(goal[2], options.contains(&Setting::Ordered));
            let limits = options.iter().filter_map(Setting::limit);
            Running {
                limit: limits.min().unwrap_or(NO_LIMIT),
                manner: if options.contains(&Setting::Lazy) { Manner::Lazy } else { Manner::Fresh },
                ..start::start(machine, theory, query, &mut goal[0])?
            }
        }
    };
    produce(machine, running, goal)
}

/// `(Module, Clauses, Goal, Stream)`. The stream gets the goal's instances in Prolog's order.
fn solve_with(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    let running = match Running::saved_in(machine, goal[0]) {
        Some(running) => running,
        None => {
            let (module, goals) = (start::await_inputs(machine, &mut goal[0])?, goal[2].bound()?);
            let theory = listed::theory(machine, theory, module, &mut goal[1])?;
            let query = Query { module, tuple: goals, goals, pattern: goals, is_ordered: true };
            start::start(machine, &theory, query, &mut goal[0])?
        }
    };
    produce(machine, running, goal)
}

fn produce(machine: &mut Machine, mut running: Running, goal: &mut [Term]) -> Outcome {
    let stream = &mut goal[STREAM];
    let outcome = match running.manner == Manner::Lazy {
        true => answer_demands(machine, &mut running, stream),
        false => send_solutions(machine, &mut running, stream),
    };
    match outcome {
        Err(Stop::Yield | Stop::Wait(_)) => running.save(machine, &mut goal[0]),
        _ => running.search.close(machine),
    }
    outcome
}

/// It yields after each batch, so that the consumer takes that while it is in the cache.
fn send_solutions(machine: &mut Machine, running: &mut Running, stream: &mut Term) -> Outcome {
    let found = running.take(machine, NO_LIMIT)?;
    if running.limit == 0 {
        let list = machine.list(&found, Term::NIL);
        return machine.unify(*stream, list);
    }
    if !found.is_empty() {
        let rest = machine.variable();
        let list = machine.list(&found, rest);
        machine.unify(*stream, list)?;
        *stream = rest;
    }
    Err(Stop::Yield)
}

fn answer_demands(machine: &mut Machine, running: &mut Running, stream: &mut Term) -> Outcome {
    while let Some((demand, rest)) = stream.to_list()? {
        let answer = match running.take(machine, 1)?[..] {
            [solution] => machine.compound(atom!("answer"), &[solution]),
            _ if running.limit == 0 => return machine.unify(demand, atom!("end").into()),
            _ => return Err(Stop::Yield),
        };
        machine.unify(demand, answer)?;
        *stream = rest;
        if machine.interrupted() {
            return Err(Stop::Yield);
        }
    }
    Ok(())
}

#[derive(PartialEq)]
enum Setting {
    Limit(usize),
    Ordered,
    Lazy,
}

impl Setting {
    fn read(option: Term) -> Outcome<Setting> {
        const EXPECTED: &str = "`limit(N)`, `ordered` or `lazy`";
        let (name, arguments) = to_callable(option, EXPECTED)?;
        match (name.name(), arguments) {
            (b"limit", &[limit]) => to_count(limit).map(Setting::Limit),
            (b"ordered", []) => Ok(Setting::Ordered),
            (b"lazy", []) => Ok(Setting::Lazy),
            _ => Err(option.resolve().is_not(EXPECTED)),
        }
    }

    fn limit(&self) -> Option<usize> {
        if let Setting::Limit(limit) = *self { Some(limit) } else { None }
    }
}

/// For a goal `(Module, Goal, Variables, …)`.
fn search_in_order(
    machine: &mut Machine,
    theory: &Arc<Theory>,
    goal: &mut [Term],
) -> Outcome<Running> {
    if let Some(running) = Running::saved_in(machine, goal[0]) {
        return Ok(running);
    }
    let (module, goals, tuple) = (start::await_inputs(machine, &mut goal[0])?, goal[1], goal[2]);
    let query = Query { module, tuple, goals, pattern: tuple, is_ordered: true };
    start::start(machine, theory, query, &mut goal[0])
}

/// `(Module, Goal, Variables)`
fn solve(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    search_in_order(machine, theory, goal)?.bind_first(machine, goal)
}

/// `(Module, Goal, Variables, Names)`. Once it has printed anything, the variables are replaced by zero.
fn print_solutions(machine: &mut Machine, theory: &Arc<Theory>, goal: &mut [Term]) -> Outcome {
    let mut running = search_in_order(machine, theory, goal)?;
    let names: Vec<Atom> = gather(machine, &mut goal[3], Term::to_atom)?;
    let (operators, mut text) = (Operators::prolog(), Vec::new());
    for mut solution in running.take(machine, NO_LIMIT)? {
        let values = gather(machine, &mut solution, Ok)?;
        text.extend(Printer::new(machine.program(), &operators).answer(&names, &values));
        goal[2] = Term::ZERO;
    }
    console::write(machine, &text)?;
    match running.limit {
        0 if goal[2] == Term::ZERO => Ok(()),
        0 => Err(Stop::Fail),
        _ => running.go_on_later(machine, &mut goal[0]),
    }
}
