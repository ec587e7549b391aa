//! A stream's own syntax, and reading by it.

use kl1_runtime::{Machine, Stop, Term};

use crate::library::io::channel::Channel;
use crate::library::io::console;
use crate::library::support::{Outcome, error, yield_if_interrupted};
use crate::syntax::{Node, Operator, OperatorType, Operators, SyntaxError, read_term};

#[derive(Clone)]
pub struct Syntax {
    pub operators: Operators,
    /// If negative, the exit status after a syntax error.
    pub on_error: i64,
}

impl Default for Syntax {
    fn default() -> Syntax {
        Syntax { operators: Operators::standard(), on_error: 0 }
    }
}

impl Syntax {
    pub fn add_operator(&mut self, name: Term, kind: Term, priority: Term) -> Outcome {
        let (name, kind) = (name.to_atom()?, to_operator_type(kind)?);
        match u16::try_from(priority.to_int()?) {
            Ok(priority) => self.operators.add(name, Operator { priority, kind }),
            Err(_) => return Err(priority.resolve().is_not("an operator's priority")),
        }
        Ok(())
    }

    pub fn remove_operator(&mut self, name: Term, kind: Term) -> Outcome {
        self.operators.remove(name.to_atom()?, to_operator_type(kind)?.fixity());
        Ok(())
    }

    /// The next term, or `None` at the end. Reports and skips each that has a syntax error.
    pub fn read(&self, machine: &mut Machine, channel: &mut Channel) -> Outcome<Option<Node>> {
        self.read_by(machine, channel, |text| read_term(text, &self.operators))
    }

    pub fn read_by(
        &self,
        machine: &mut Machine,
        channel: &mut Channel,
        parse: impl Fn(&[u8]) -> Result<Option<Node>, Box<SyntaxError>>,
    ) -> Outcome<Option<Node>> {
        /// The longest text that a span can address.
        const LONGEST_TERM: usize = u32::MAX as usize;

        loop {
            let mut length = None;
            channel.fill(machine, |input| {
                length = input.term_length();
                length.is_some() || input.unread().len() > LONGEST_TERM
            })?;
            let length = length.unwrap_or(channel.input.unread().len());
            if length > LONGEST_TERM {
                return Err(error(format!("a term in {} is longer than 4 GiB", channel.name())));
            }
            machine.check_room(length)?;
            let first_line = channel.input.lines + 1;
            let text = channel.input.take(length);
            let problem = match parse(text) {
                Ok(tree) => return Ok(tree),
                Err(problem) => problem,
            };
            let before = text.iter().take(problem.span.start as usize);
            let line = first_line + before.filter(|&&byte| byte == b'\n').count() as i64;
            let place = channel.name();
            console::complain(&format!("syntax error in {place}, line {line}: {problem}\n"));
            if self.on_error < 0 {
                machine.exit(self.on_error.rem_euclid(256) as i32);
                return Err(Stop::Yield);
            }
            yield_if_interrupted(machine)?;
        }
    }
}

fn to_operator_type(kind: Term) -> Outcome<OperatorType> {
    OperatorType::named(kind.to_atom()?.name())
        .ok_or_else(|| kind.resolve().is_not("one of fx, fy, xfx, xfy, yfx, xf and yf"))
}
