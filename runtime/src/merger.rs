//! The merger: a goal for each input stream, all appending to one output without a lock.
//!
//! ```text
//! merger  | header | unbound end of the output | inputs still open |
//! ```
//!
//! A goal copies the messages that have arrived into a list of its own, swaps that list's end for
//! the output's, and binds the end that it got to the list. So the cost does not grow with the
//! number of inputs, and a batch costs two atomic operations however long it is.

use std::sync::atomic::Ordering::{AcqRel, Acquire};

use crate::foreign::{Process, Stop};
use crate::machine::Machine;
use crate::term::address::Address;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Build, Tag, Term, View};

const END: usize = 1;
const OPEN: usize = 2;

/// Defines a predicate `(Input, Output)`.
pub fn merger() -> Process {
    Process::new(merge).daemon().courier()
}

pub(crate) fn output_of(merger: Address) -> Term {
    Term::from_bits(merger.offset(END).word().load(Acquire))
}

/// From the first call on, the second argument is the merger itself.
fn merge(machine: &mut Machine, arguments: &mut [Term]) -> Result<(), Stop> {
    if arguments[1].object_kind() != Some(Kind::MERGER) {
        let merger = machine.object(Header::new(Kind::MERGER, 2), &[arguments[1], Term::int(1)]);
        arguments[1] = Term::pointer(Tag::Object, merger);
    }
    let merger = arguments[1].address();
    let rest = pass_on(machine, merger, arguments[0].resolve())?;
    if rest.is_reference() {
        // Stopping with `Wait` would do, but this is the usual end of each message.
        let goal = machine.dormant_goal(machine.running(), &[rest, arguments[1]]);
        if !machine.suspend_by_shortcut(goal, rest, false) {
            machine.suspend_unlisted(goal, rest);
        }
        return Ok(());
    }
    arguments[0] = rest;
    match rest.view_resolved() {
        View::List(..) => Err(Stop::Yield),
        _ if rest == Term::NIL => replace_input(machine, merger, 0),
        View::Vector(inputs) => {
            replace_input(machine, merger, inputs.len())?;
            for &input in inputs.elements().iter() {
                machine.spawn(machine.running(), &[input, arguments[1]]);
            }
            Ok(())
        }
        _ => Err(rest.is_not("a stream or a vector of streams")),
    }
}

/// Appends the messages at the head of `input` to the output, and gives the rest of `input`.
#[inline]
fn pass_on(machine: &mut Machine, merger: Address, mut input: Term) -> Result<Term, Stop> {
    if !input.is(Tag::List) {
        return Ok(input);
    }
    let end = machine.variable();
    let first = machine.cons(input.address().get(0), end);
    let mut last = first;
    loop {
        input = input.address().get(1).resolve();
        if !input.is(Tag::List) || machine.interrupted() {
            break;
        }
        let next = machine.cons(input.address().get(0), end);
        last.address().set(1, next);
        last = next;
    }
    let former_end = Term::from_bits(machine.access.swap(merger.offset(END).word(), end.bits()));
    machine.remember_change(merger.offset(END), former_end);
    machine.unify(former_end, first)?;
    machine.let_peers_go_first();
    Ok(input)
}

/// Counts `successors` inputs in place of one, and closes the output after the last.
fn replace_input(machine: &mut Machine, merger: Address, successors: usize) -> Result<(), Stop> {
    let change = Term::int(successors as i64 - 1).bits();
    let open = merger.offset(OPEN).word().fetch_add(change, AcqRel).wrapping_add(change);
    if open == 0 { machine.unify(output_of(merger), Term::NIL) } else { Ok(()) }
}
