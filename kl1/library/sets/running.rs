//! A search in the hands of the goal that has started it.

use std::sync::Arc;

use kl1_runtime::search::{Query, Search, Start, Theory};
use kl1_runtime::{Machine, Stop, Term};
use smallvec::SmallVec;

use super::inputs;
use crate::library::support::{Outcome, atom, count, find_predicate};
use crate::text::{state_of, with_state, without_state};

pub const NO_LIMIT: usize = Term::MAX_INT as usize;

type Solutions = SmallVec<[Term; 4]>;

/// A search that is under way, and what its goal has to remember of it.
pub struct Running {
    pub search: Search,
    /// How many more solutions are wanted.
    pub limit: usize,
    pub manner: Manner,
    /// A list of what its stand-ins stand for.
    pub originals: Term,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Manner {
    /// Its consumer may not have started, if an interrupt has put that off.
    Fresh,
    Eager,
    Lazy,
}

impl Running {
    /// If the search cannot start yet, the state gets the variables to [wait for](super::inputs).
    pub fn start(
        machine: &mut Machine,
        theory: &Arc<Theory>,
        query: Query,
        state: &mut Term,
    ) -> Outcome<Running> {
        let helper = find_predicate(machine, atom!("$sets"), atom!("help"), 1)?;
        match Search::start(machine, theory, query, helper)? {
            Start::Started(search) => {
                Ok(Running { search, limit: NO_LIMIT, manner: Manner::Eager, originals: Term::NIL })
            }
            Start::Awaits(variables) => Err(inputs::wait_for(machine, &variables, state)),
        }
    }

    pub fn saved_in(machine: &Machine, state: Term) -> Option<Running> {
        let (_, [search, limit, manner, originals]) = state_of(state)?;
        let search = Search::from_term(machine, search)?;
        let manner = [Manner::Fresh, Manner::Eager, Manner::Lazy][manner.as_index()?];
        Some(Running { search, limit: limit.as_index()?, manner, originals })
    }

    pub fn save(&mut self, machine: &mut Machine, state: &mut Term) {
        let fields = [
            self.search.term(machine),
            count(self.limit),
            count(self.manner as usize),
            self.originals,
        ];
        *state = with_state(machine, without_state(*state), &fields);
    }

    pub fn go_on_later(&mut self, machine: &mut Machine, state: &mut Term) -> Outcome {
        self.save(machine, state);
        Err(Stop::Yield)
    }

    /// Searches for a while, for up to `most` solutions. After the last the limit is zero.
    pub fn take(&mut self, machine: &mut Machine, most: usize) -> Outcome<Solutions> {
        let mut found = Solutions::new();
        let originals: SmallVec<[Term; 4]> = self.originals.list_elements().collect();
        let goes_on = self.limit > 0
            && self.search.take(machine, most.min(self.limit), &originals, &mut found)?;
        self.limit = if goes_on { self.limit - found.len() } else { 0 };
        if self.limit == 0 {
            self.search.close(machine);
        }
        Ok(found)
    }

    /// For a goal whose third argument is unified with one solution.
    pub fn bind_first(mut self, machine: &mut Machine, goal: &mut [Term]) -> Outcome {
        self.limit = 1;
        match self.take(machine, 1)?[..] {
            [solution] => machine.unify(goal[2], solution),
            _ if self.limit == 0 => Err(Stop::Fail),
            _ => self.go_on_later(machine, &mut goal[0]),
        }
    }
}
