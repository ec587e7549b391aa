//! The foreign half of the module `unparser`: terms as messages to a stream.

use std::sync::LazyLock;

use kl1_runtime::{Build, Machine, Stop, Term};

use crate::library::support::{Foreign, Outcome, atom, extend_stream, foreign};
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
    let outcome = unparser.write(&mut progress, &mut text, PIECE);
    let string = machine.string(&text);
    let message = machine.compound(atom!("fwrite"), &[string]);
    extend_stream(machine, out, message)?;
    let stop = match outcome {
        Ok(true) => return machine.unify(*out, *rest),
        Ok(false) => Stop::Yield,
        Err(stop) => stop,
    };
    let saved = progress.save(machine);
    *term = with_state(machine, shown, &[saved]);
    Err(stop)
}
