//! The foreign half of the module `unparser`: terms as messages to a stream.

use std::sync::LazyLock;

use kl1_runtime::{Build, Machine, Stop, Term};

use super::support::{Foreign, Outcome, atom, foreign};
use crate::syntax::Operators;
use crate::text::{Progress, Unparser, state_of, with_state};

/// About how much text goes into one message.
const PIECE: usize = 64 << 10;

static NO_OPERATORS: LazyLock<Operators> = LazyLock::new(Operators::default);

pub fn predicates() -> Vec<Foreign> {
    vec![
        foreign("write", |machine, goal| write(machine, goal, false)),
        foreign("write_wrapped", |machine, goal| write(machine, goal, true)),
    ]
}

/// Each run sends what can be written so far.
fn write(machine: &mut Machine, [term, out, rest]: &mut [Term; 3], is_wrapped: bool) -> Outcome {
    let resumed =
        state_of(*term).and_then(|(shown, [saved])| Some((shown, Progress::restore(saved)?)));
    let (shown, mut progress) = resumed.unwrap_or_else(|| (*term, Progress::new(*term)));
    let unparser = Unparser { program: machine.program(), operators: &NO_OPERATORS, is_wrapped };
    let mut text = Vec::new();
    let stop = match unparser.write(&mut progress, &mut text, PIECE) {
        Ok(true) => return send(machine, *out, &text, *rest),
        Ok(false) => Stop::Yield,
        Err(stop) => stop,
    };
    let later = machine.variable();
    send(machine, std::mem::replace(out, later), &text, later)?;
    let saved = progress.save(machine);
    *term = with_state(machine, shown, &[saved]);
    Err(stop)
}

fn send(machine: &mut Machine, out: Term, text: &[u8], rest: Term) -> Outcome {
    let string = machine.string(text);
    let message = machine.compound(atom!("fwrite"), &[string]);
    let cell = machine.cons(message, rest);
    machine.unify(out, cell)
}
