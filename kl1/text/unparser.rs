//! Writing a term piece by piece, as its parts arrive.

use kl1_runtime::{Fault, Program, Stop};

use super::writer::{Halt, Variables, Writer};
use super::{Progress, Style};
use crate::syntax::Operators;

/// Writes terms as `putt` does, waiting for each part in turn.
pub struct Unparser<'a> {
    pub program: &'a Program,
    pub operators: &'a Operators,
    /// Whether the terms are wrapped ones.
    pub is_wrapped: bool,
}

impl Unparser<'_> {
    /// Goes on until `out` is `limit` bytes long, and tells whether the term has ended before that.
    pub fn write(
        &self,
        progress: &mut Progress,
        out: &mut Vec<u8>,
        limit: usize,
    ) -> Result<bool, Stop> {
        let Unparser { program, operators, is_wrapped } = *self;
        let variables = if is_wrapped { Variables::Wrapped } else { Variables::Await };
        let writer = Writer {
            style: Style::Putt,
            brief: false,
            shows_marks: false,
            variables,
            program,
            operators,
            progress,
            out,
        };
        match writer.write_until(limit) {
            Ok(()) => Ok(true),
            Err(Halt::Full) => Ok(false),
            Err(Halt::Cycle) => Err(Fault::Other("a cyclic term cannot be written".into()).into()),
            Err(Halt::Stop(stop)) => Err(stop),
        }
    }
}
