//! Reading and writing terms on the standard files.

use kl1_runtime::{Build, Machine, Term};

use super::ground::await_ground;
use crate::library::io::console;
use crate::library::support::{
    Foreign, Outcome, atom, extend_stream, foreign, yield_if_interrupted,
};
use crate::syntax::Operators;
use crate::text::Printer;

type Spelling = fn(&mut Printer, Term) -> Vec<u8>;

const LINE: Spelling = |printer, term| {
    let mut line = printer.unquoted(term);
    line.push(b'\n');
    line
};

pub fn predicates() -> [Foreign; 7] {
    let writer = |name, spelling: Spelling| {
        foreign(name, move |machine, [term]: &mut [Term; 1]| write(machine, term, spelling))
    };
    [
        writer("write", |printer, term| printer.unquoted(term)),
        writer("writeq", |printer, term| printer.writeq(term)),
        writer("writeln", LINE),
        foreign("nl", |machine, []: &mut [Term; 0]| console::write(machine, b"\n")),
        foreign("outstream", outstream),
        foreign("read", read),
        foreign("instream", |machine, [stream]: &mut [Term; 1]| {
            send_input(machine, stream, console::read_term)
        }),
    ]
}

/// Writes all of the text in one piece, so that no other worker's can come between.
fn write(machine: &mut Machine, argument: &mut Term, spelling: Spelling) -> Outcome {
    let term = await_ground(machine, argument)?;
    let text = spelling(&mut Printer::new(machine.program(), &Operators::standard()), term);
    console::write(machine, &text)
}

fn outstream(machine: &mut Machine, [stream]: &mut [Term; 1]) -> Outcome {
    while let Some((mut term, rest)) = stream.to_list()? {
        write(machine, &mut term, LINE).inspect_err(|_| *stream = machine.cons(term, rest))?;
        *stream = rest;
        yield_if_interrupted(machine)?;
    }
    Ok(())
}

fn read(machine: &mut Machine, &mut [result]: &mut [Term; 1]) -> Outcome {
    let term = console::read_term(machine)?.unwrap_or(atom!("end_of_file").into());
    machine.unify(result, term)
}

/// Sends all that can be read down the stream, and closes that.
pub fn send_input(
    machine: &mut Machine,
    stream: &mut Term,
    read: fn(&mut Machine) -> Outcome<Option<Term>>,
) -> Outcome {
    while let Some(term) = read(machine)? {
        extend_stream(machine, stream, term)?;
        yield_if_interrupted(machine)?;
    }
    machine.unify(*stream, Term::NIL)
}
