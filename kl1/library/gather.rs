//! Waiting for the whole of a list.

use kl1_runtime::{Machine, Term};

use super::support::{Outcome, error};
use crate::text::{CycleWatch, state_of, with_state};

/// Waits for the end of a list and converts its elements. If it has to wait, for the list or for
/// `convert`, it notes in the argument how far it came, so that all its runs take linear time.
pub fn gather<T>(
    machine: &mut Machine,
    argument: &mut Term,
    convert: impl Fn(Term) -> Outcome<T>,
) -> Outcome<Vec<T>> {
    let (mut list, [start]) = state_of(*argument).unwrap_or((*argument, [*argument]));
    let mut rest = start;
    let mut elements = convert_all(&mut rest, &convert).inspect_err(|_| {
        if rest != start {
            *argument = with_state(machine, list, &[rest]);
        }
    })?;
    if start != list {
        elements = convert_all(&mut list, &convert)?;
    }
    machine.check_room(size_of_val(elements.as_slice()))?;
    Ok(elements)
}

/// Leaves `rest` where it has stopped.
fn convert_all<T>(rest: &mut Term, convert: impl Fn(Term) -> Outcome<T>) -> Outcome<Vec<T>> {
    let (mut elements, mut watch) = (Vec::with_capacity(16), CycleWatch::default());
    while let Some((element, tail)) = rest.to_list()? {
        if watch.reenters(rest.resolve(), 0) {
            return Err(error("the list is cyclic"));
        }
        elements.push(convert(element)?);
        *rest = tail;
    }
    Ok(elements)
}
