//! Bytes that have been read ahead.

use std::io;

use crate::library::io::device::{Device, Kind};
use crate::syntax::TermEnd;

#[derive(Default)]
pub struct Input {
    bytes: Vec<u8>,
    /// How many of them the program has had.
    position: usize,
    /// How many to ask for next. It grows while the device keeps up, so an idle socket stays small.
    appetite: usize,
    term_end: TermEnd,
    /// Newlines given to the program, less those pushed back.
    pub lines: i64,
    /// Whether a read has met the end.
    pub at_end: bool,
}

impl Input {
    const LEAST_APPETITE: usize = 2 << 10;
    const USUAL_APPETITE: usize = 64 << 10;

    pub(super) fn of(bytes: Vec<u8>) -> Input {
        Input { bytes, ..Input::default() }
    }

    #[inline]
    pub fn unread(&self) -> &[u8] {
        &self.bytes[self.position..]
    }

    #[inline]
    pub fn take(&mut self, count: usize) -> &[u8] {
        let taken = &self.bytes[self.position..][..count];
        self.position += count;
        self.lines += taken.iter().filter(|&&byte| byte == b'\n').count() as i64;
        self.term_end = TermEnd::default();
        taken
    }

    pub(super) fn push_back(&mut self, byte: u8) {
        if self.position == 0 {
            self.position = self.bytes.len() + 1;
            self.bytes.splice(..0, std::iter::repeat_n(0, self.position));
        }
        self.position -= 1;
        self.bytes[self.position] = byte;
        self.lines -= i64::from(byte == b'\n');
        self.term_end = TermEnd::default();
        self.at_end = false;
    }

    /// The length of the next term, if all of it is here.
    pub fn term_length(&mut self) -> Option<usize> {
        self.term_end.find(&self.bytes[self.position..])
    }

    /// Forgets what was read ahead, as after a seek.
    pub(super) fn clear(&mut self) {
        *self = Input { lines: self.lines, ..Input::default() };
    }

    /// Adds at least one byte, or else meets the end.
    pub(super) fn refill(&mut self, device: &Device) -> io::Result<()> {
        self.bytes.drain(..std::mem::take(&mut self.position));
        let (old, asked) = (self.bytes.len(), self.appetite.max(Self::LEAST_APPETITE));
        self.bytes.resize(old + asked, 0);
        let outcome = device.read(&mut self.bytes[old..]);
        let got = *outcome.as_ref().unwrap_or(&0);
        self.bytes.truncate(old + got);
        // A disk that has put the call off is to be asked for the same again.
        if outcome.is_ok() || device.kind != Kind::Disk {
            // Doubling with a long token keeps the search for its end linear.
            self.appetite = (2 * got).min(Self::USUAL_APPETITE.max(old));
        }
        match outcome {
            Err(error) if error.kind() != io::ErrorKind::ConnectionReset => return Err(error),
            _ => self.at_end = got == 0,
        }
        Ok(())
    }
}
