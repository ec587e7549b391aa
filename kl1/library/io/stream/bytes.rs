//! The messages that are named after C's functions.

use std::io::SeekFrom;

use kl1_runtime::{Build, Machine, Term};

use super::Session;
use crate::library::io::device::Kind;
use crate::library::io::{FAILED, status};
use crate::library::support::{Outcome, count};

const END_OF_FILE: Term = Term::int(-1);

impl Session<'_> {
    #[inline]
    pub(super) fn getc(&mut self, machine: &mut Machine) -> Outcome<Term> {
        self.source.fill(machine, |input| !input.unread().is_empty())?;
        if self.source.input.unread().is_empty() {
            return Ok(END_OF_FILE);
        }
        Ok(Term::int(self.source.input.take(1)[0].into()))
    }

    #[inline]
    pub(super) fn putc(&mut self, machine: &mut Machine, code: Term) -> Outcome {
        self.sink().write(machine, &[code.to_int()? as u8])
    }

    /// Pushing back the end of the file does nothing.
    pub(super) fn ungetc(&mut self, code: Term) -> Outcome {
        if let code @ 0.. = code.to_int()? {
            self.source.push_back(code as u8);
        }
        Ok(())
    }

    pub(super) fn fread(&mut self, machine: &mut Machine, most: usize) -> Outcome<Term> {
        let least = if self.source.is(Kind::Socket) { most.min(1) } else { most };
        self.source.fill(machine, |input| input.unread().len() >= least)?;
        let length = most.min(self.source.input.unread().len());
        machine.check_room(length)?;
        Ok(machine.string(self.source.input.take(length)))
    }

    /// Gives how many bytes were accepted.
    pub(super) fn fwrite(&mut self, machine: &mut Machine, string: Term) -> Outcome<Term> {
        let bytes = string.to_byte_string()?.bytes();
        Ok(count(if self.sink().offer(machine, &bytes)? { bytes.len() } else { 0 }))
    }

    pub(super) fn fseek(
        &mut self,
        machine: &mut Machine,
        offset: i64,
        whence: i64,
    ) -> Outcome<Term> {
        let to = match (whence, u64::try_from(offset)) {
            (0, Ok(offset)) => SeekFrom::Start(offset),
            (1, _) => SeekFrom::Current(offset),
            (2, _) => SeekFrom::End(offset),
            _ => return Ok(FAILED),
        };
        Ok(status(self.source.confirm(machine)? && self.source.seek(to).is_ok()))
    }

    pub(super) fn ftell(&mut self, machine: &mut Machine) -> Outcome<Term> {
        self.source.settle(machine)?;
        Ok(self.source.position().ok().and_then(Term::checked_int).unwrap_or(FAILED))
    }
}
