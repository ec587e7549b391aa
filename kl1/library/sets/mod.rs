//! The module `$sets`: `apply`, `enumerate`, and the goal of a Prolog program.
//!
//! Each goal has its caller's module as its first argument. Between turns that also holds its state.
//!
//! | module | job |
//! | --- | --- |
//! | `reading` | what a term means as a set |
//! | `inputs` | waiting for what it captures |
//! | `running` | a search that is under way |
//! | `application` | a set with its tuple, and where its goals are looked up |
//! | `listed` | clauses that are given as a list |
//! | `apply`, `enumerate`, `solve` | the predicates |

mod application;
mod apply;
mod enumerate;
mod inputs;
mod listed;
mod reading;
mod running;
mod solve;

use std::sync::{Arc, OnceLock};

use kl1_runtime::search::{Search, Theory};
use kl1_runtime::{Machine, Term};

use super::support::{Body, Foreign, Outcome, observer, process};
use crate::compile::reserved;
use apply::apply;
use enumerate::{STREAM, enumerate, solve_with};
use solve::{print_solutions, solve};

/// Filled in when the program has been compiled.
pub type TheorySlot = Arc<OnceLock<Arc<Theory>>>;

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
        Foreign::process(name, arity, process.observer().producer(STREAM))
    };
    vec![
        observer::<3>("apply", with_theory(slot, apply)),
        producer("enumerate", 4, process::<4>(with_theory(slot, enumerate))),
        producer("enumerate", 5, process::<5>(with_theory(slot, enumerate))),
        producer("solve_with", 4, process::<4>(with_theory(slot, solve_with))),
        observer::<3>(reserved::SOLVE, with_theory(slot, solve)),
        observer::<4>(reserved::SOLVE, with_theory(slot, print_solutions)),
        Foreign::process("help", 1, Search::helper()),
    ]
}

/// Whether a program may call it with no prefix. Its predicate takes the caller's module first.
pub fn is_goal(name: &str, arity: usize) -> bool {
    matches!((name, arity), ("apply", 2) | ("enumerate", 3 | 4))
}
