//! The two halves of `terminal/2`.

use kl1_runtime::{Machine, Term};

use crate::library::io::console;
use crate::library::prelude::terminal::send_input;
use crate::library::support::{Foreign, Outcome, foreign, observer, yield_if_interrupted};
use crate::syntax::Operators;
use crate::text::Printer;

pub fn predicates() -> [Foreign; 2] {
    [foreign("read_commands", read_commands), observer("write_responses", write_responses)]
}

fn read_commands(machine: &mut Machine, [stream, _]: &mut [Term; 2]) -> Outcome {
    send_input(machine, stream, console::read_goal)
}

fn write_responses(machine: &mut Machine, [_, stream]: &mut [Term; 2]) -> Outcome {
    while let Some((response, rest)) = stream.to_list()? {
        let mut line =
            Printer::new(machine.program(), &Operators::standard()).writeq(response.bound()?);
        line.push(b'\n');
        console::write(machine, &line)?;
        console::flush_stdout();
        *stream = rest;
        yield_if_interrupted(machine)?;
    }
    Ok(())
}
