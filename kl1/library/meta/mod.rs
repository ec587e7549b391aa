//! The module `$meta`: modules as data, and simulations.
//!
//! A module is made of terms on the heap, so versions share what they have in common, and the collector
//! frees the rest. Its predicates are compiled when they are first called.
//!
//! | module | job |
//! | --- | --- |
//! | `map` | an ordered map that never changes |
//! | `frozen` | a term with numbers for its variables |
//! | `grow` | the syntax tree of such a term |
//! | `clause` | such a term as a clause |
//! | `procedure` | the clauses of one predicate |
//! | `module` | the procedures of one world |
//! | `world`, `place` | what calls are looked up in, and from where in it |
//! | `code` | compiling a procedure, and calling it |
//! | `caller` | who is asking, and which world a term names |
//! | `snapshot` | a world as searches see it |
//! | `goals`, `simulate`, `terminal` | the predicates |

mod caller;
mod clause;
mod code;
mod frozen;
mod goals;
mod grow;
mod map;
mod module;
mod place;
mod procedure;
mod simulate;
mod snapshot;
mod terminal;
mod world;

use kl1_runtime::{Atom, Machine, Term};

pub use caller::Caller;
pub use code::LINKAGE;
pub use place::Place;
pub use snapshot::{Outlook, is_stranger, plain_clause};

use super::support::{Foreign, Outcome, error};
use crate::compile::Reflection;

pub fn predicates() -> Vec<Foreign> {
    goals::predicates()
        .into_iter()
        .chain(simulate::predicates())
        .chain(terminal::predicates())
        .collect()
}

/// For a later step of a goal: the name of that goal, and how many of the step's first arguments it lacks.
pub fn served_by(step: &str) -> Option<(Atom, usize)> {
    let (name, hidden) = match step {
        "await_result" | "answer_statistics" => ("simulate", 0),
        "steer" => ("simulate", 2),
        "obey" => ("shell", 1),
        "read_commands" | "write_responses" => ("terminal", 0),
        _ => return None,
    };
    Some((Atom::new(name), hidden))
}

fn reflection<'r>(machine: &Machine<'r>) -> Outcome<&'r Reflection> {
    machine.program().note().ok_or_else(|| error("this program cannot run terms as goals"))
}

/// Makes a functor from a literal, interning it only once. Its name is not UTF-8, so no text spells it.
macro_rules! functor {
    ($name:literal, $arity:literal) => {{
        static FUNCTOR: std::sync::LazyLock<kl1_runtime::Functor> =
            std::sync::LazyLock::new(|| {
                let name = kl1_runtime::Atom::new([b"\xFF", $name.as_bytes()].concat());
                kl1_runtime::Functor::new(name, $arity)
            });
        *FUNCTOR
    }};
}
use functor;

/// The arguments of a structure that this module has made.
fn fields<const N: usize>(term: Term) -> Option<[Term; N]> {
    term.as_structure()?.arguments().try_into().ok()
}
