//! What gets baseline code, and when. All else stays with the interpreter, whose goals the code can
//! call like any other.

use crate::interpreter::Code;
use crate::ir::PredicateId;
use crate::program::Program;
use crate::run::{Engine, Options};

/// Emitting so many instructions takes about as long as interpreting one call.
const OPS_PER_CALL: usize = 4;
const FEWEST_CALLS: u32 = 8;
/// A longer predicate is a table, which the interpreter indexes well.
const MOST_OPS: usize = 20_000;

/// Whether a run has the tier at all. A seeded one must take the same course on every processor.
pub(super) fn serves(options: &Options) -> bool {
    cfg!(all(target_arch = "x86_64", target_os = "linux"))
        && matches!(options.engine, Engine::Auto | Engine::Baseline)
        && options.seed.is_none()
}

/// Whether a predicate may have code. The templates know nothing of fallbacks, and bailing out would
/// repeat a guard's effects.
pub(super) fn admits(program: &Program, id: PredicateId, code: &Code) -> bool {
    let routine = program.routine(id);
    code.ops.len() <= MOST_OPS
        && routine.predicate.fallback.is_none()
        && !routine.guards_have_effects
}

/// How many calls the interpreter takes first.
pub(super) fn calls_until_warm(code: &Code) -> u32 {
    FEWEST_CALLS + (code.ops.len() / OPS_PER_CALL) as u32
}
