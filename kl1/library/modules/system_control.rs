//! The module `system_control`.

use kl1_runtime::{Machine, Stop, Term};

use crate::library::builtins::code::module_name;
use crate::library::support::{Foreign, Outcome, count, find_predicate, foreign, to_callable};
use crate::text::{state_of, with_state};

pub fn predicates() -> Vec<Foreign> {
    vec![foreign("gc", collect), foreign("postmortem", postmortem)]
}

/// Its first run asks for the collection, and its second comes after that.
fn collect(machine: &mut Machine, [before, after]: &mut [Term; 2]) -> Outcome {
    let words = count(machine.heap_words());
    let Some((before, [words_before])) = state_of(*before) else {
        *before = with_state(machine, *before, &[words]);
        machine.request_collection();
        return Err(Stop::Yield);
    };
    machine.unify(before, words_before)?;
    machine.unify(*after, words)
}

/// Registers the goal that runs after the program has ended.
fn postmortem(machine: &mut Machine, &mut [module, goal, done]: &mut [Term; 3]) -> Outcome {
    let (name, arguments) = to_callable(goal, "a goal")?;
    let predicate = find_predicate(machine, module_name(module)?, name, arguments.len())?;
    machine.on_exit(predicate, arguments);
    machine.unify(done, Term::NIL)
}
