//! Which terms are written with operators, and at what priority.

use kl1_runtime::{Atom, Structure, View};

use super::Style;
use crate::syntax::{Fixity, Operators};

pub(super) const WHOLE: u16 = Operators::TERM_ROOM;
pub(super) const ARGUMENT: u16 = Operators::ARGUMENT_ROOM;

/// How a structure is written, with the room that each operand has.
#[derive(Clone, Copy)]
pub(super) enum Form {
    Canonical,
    Prefix(u16),
    Infix(u16, u16),
    Postfix(u16),
}

pub(super) fn atom_needs_brackets(
    operators: &Operators,
    style: Style,
    atom: Atom,
    room: u16,
) -> bool {
    match style {
        Style::Print => false,
        Style::Putt => operators.highest_priority(atom) > room,
        Style::Writeq | Style::Write => {
            room != WHOLE && room != ARGUMENT && operators.highest_priority(atom) > 0
        }
    }
}

/// The form and the priority.
pub(super) fn of_structure(
    operators: &Operators,
    style: Style,
    structure: Structure,
) -> (Form, u16) {
    if style == Style::Print {
        return (Form::Canonical, 0);
    }
    let name = structure.functor().name();
    match (by_table(operators, structure), style) {
        ((form, _), Style::Putt) => (form, operators.highest_priority(name)),
        ((Form::Prefix(room), _), _) if is_better_canonical(operators, structure, room) => {
            (Form::Canonical, 0)
        }
        (notation, _) => notation,
    }
}

fn by_table(operators: &Operators, structure: Structure) -> (Form, u16) {
    let functor = structure.functor();
    let operator = |fixity| operators.get(functor.name(), fixity);
    let notation = match functor.arity() {
        1 => operator(Fixity::Prefix)
            .map(|prefix| (Form::Prefix(prefix.right_room()), prefix))
            .or_else(|| operator(Fixity::Postfix).map(|it| (Form::Postfix(it.left_room()), it))),
        2 => operator(Fixity::Infix).map(|it| (Form::Infix(it.left_room(), it.right_room()), it)),
        _ => None,
    };
    notation.map_or((Form::Canonical, 0), |(form, operator)| (form, operator.priority))
}

/// Whether `writeq` writes `op(Operand)`: if the operand needs brackets anyway, as in `-(a+b)`, or
/// if a minus would become part of a number, as in `-(1)` and `-(2^x)`.
fn is_better_canonical(operators: &Operators, prefixed: Structure, room: u16) -> bool {
    /// The left edge of a cyclic term has no end, and the canonical form is never wrong.
    const FURTHEST_LOOK: usize = 64;

    let mut operand = prefixed.arguments()[0].view();
    if let View::Struct(structure) = operand
        && let (_, priority) = by_table(operators, structure)
        && priority > room
    {
        return priority <= ARGUMENT;
    }
    if prefixed.functor().name().name() != b"-" {
        return false;
    }
    for _ in 0..FURTHEST_LOOK {
        match operand {
            View::Int(value) => return value >= 0,
            View::Float(value) => return value.is_sign_positive(),
            View::Struct(structure) => match by_table(operators, structure) {
                (Form::Infix(..) | Form::Postfix(_), _) => {
                    operand = structure.arguments()[0].view()
                }
                _ => return false,
            },
            _ => return false,
        }
    }
    true
}
