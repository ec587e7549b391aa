//! The standard files without a stream, for the modules `builtin` and `prelude`.

use kl1_runtime::{Machine, Term};

use super::channel::{STANDARD, STDERR, STDIN, STDOUT};
use super::stream::Syntax;
use crate::library::support::{Outcome, error};
use crate::library::tree::term_of;
use crate::syntax::{Operators, read_source};
use crate::text::{Printer, state_of, with_state, without_state};

/// The term as `builtin:print` shows it.
pub fn printed(machine: &Machine, term: Term) -> Vec<u8> {
    let operators = Operators::standard();
    let printer = Printer::new(machine.program(), &operators);
    // Addresses differ from run to run.
    if machine.is_seeded() { printer } else { printer.by_address() }.print(term)
}

pub fn print_line(machine: &mut Machine, term: Term) -> Outcome {
    let mut line = printed(machine, term);
    line.push(b'\n');
    write(machine, &line)
}

pub fn print(machine: &mut Machine, &mut [term, done]: &mut [Term; 2]) -> Outcome {
    write(machine, &printed(machine, term))?;
    machine.unify(done, Term::NIL)
}

pub fn putc(machine: &mut Machine, &mut [code, done]: &mut [Term; 2]) -> Outcome {
    write(machine, &[code.to_int()? as u8])?;
    machine.unify(done, Term::NIL)
}

/// Writes to standard output without ever suspending, since programs rely on the order of prints.
pub fn write(machine: &mut Machine, bytes: &[u8]) -> Outcome {
    /// Beyond this, a loop that prints to a stalled pipe is slowed.
    const LONGEST_BACKLOG: usize = 16 << 20;

    let mut stdout = STANDARD[STDOUT].lock();
    stdout.force(machine, bytes)?;
    if stdout.backlog() > LONGEST_BACKLOG {
        machine.slow_down();
    }
    Ok(())
}

/// Called before anything else appears where standard output may go.
pub fn flush_stdout() {
    STANDARD[STDOUT].lock().flush_without_waiting();
}

/// Writes to standard error.
pub fn complain(text: &str) {
    flush_stdout();
    STANDARD[STDERR].lock().tell(text.as_bytes());
}

/// The next term of standard input, or `None` at its end.
pub fn read_term(machine: &mut Machine) -> Outcome<Option<Term>> {
    let tree = Syntax::default().read(machine, &mut STANDARD[STDIN].lock())?;
    Ok(tree.map(|tree| term_of(machine, &tree)))
}

/// The same for a goal, which is written as in a program and so may have marks.
pub fn read_goal(machine: &mut Machine) -> Outcome<Option<Term>> {
    let parse = |text: &[u8]| {
        let (mut goals, mut errors) = read_source(text, 0, Operators::source());
        errors.pop().map_or(Ok(goals.pop()), |error| Err(error.into()))
    };
    let tree = Syntax::default().read_by(machine, &mut STANDARD[STDIN].lock(), parse)?;
    Ok(tree.map(|tree| term_of(machine, &tree)))
}

/// Prompts, and reads a line that starts with an integer.
pub fn readint(machine: &mut Machine, [argument]: &mut [Term; 1]) -> Outcome {
    let has_prompted = state_of::<0>(*argument).is_some();
    if !has_prompted {
        complain("> ");
        *argument = with_state(machine, *argument, &[]);
    }
    let value = read_integer(machine)?;
    machine.unify(without_state(*argument), value)
}

fn read_integer(machine: &mut Machine) -> Outcome<Term> {
    let mut stdin = STANDARD[STDIN].lock();
    let line_length =
        |unread: &[u8]| unread.iter().position(|&byte| byte == b'\n').map(|at| at + 1);
    stdin.fill(machine, |input| line_length(input.unread()).is_some())?;
    let length = line_length(stdin.input.unread()).unwrap_or(stdin.input.unread().len());
    let line = String::from_utf8_lossy(stdin.input.take(length));
    let line = line.trim();
    let is_numeral = |(at, letter): &(usize, char)| {
        letter.is_ascii_digit() || *at == 0 && matches!(letter, '+' | '-')
    };
    let numeral = &line[..line.char_indices().take_while(is_numeral).count()];
    let value = numeral.parse().ok().and_then(Term::checked_int);
    value.ok_or_else(|| error(format!("expected an integer, but read {line:?}")))
}
