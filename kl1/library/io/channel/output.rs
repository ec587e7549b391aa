//! Bytes that have been accepted but not yet written.
//!
//! Output that cannot be written stays in its buffer. So whoever next needs it written meets the
//! error again and can tell the program, no matter what was tried in the background.

use std::fmt;
use std::io::{self, ErrorKind, SeekFrom};
use std::time::{Duration, Instant};

use kl1_runtime::{Machine, Stop};
use mio::Interest;

use super::Channel;
use crate::library::io::device::{Device, Kind};
use crate::library::io::reactor::Reactor;
use crate::library::support::{Outcome, error};

const BUFFER: usize = 64 << 10;
/// The longest that output is held back.
const FLUSH_DELAY: Duration = Duration::from_millis(10);

#[derive(Default)]
pub(super) struct Output {
    bytes: Vec<u8>,
    /// How many of them have been written.
    sent: usize,
    /// The length up to which more are accepted without further ado.
    pub(super) limit: usize,
    /// Nobody reads this standard file any more.
    is_hung_up: bool,
    /// Why output has been lost, if the program was told so by a result and went on.
    loss: Option<LostOutput>,
    flush_is_scheduled: bool,
    slipped_in: usize,
}

impl Output {
    #[inline]
    fn backlog(&self) -> usize {
        self.bytes.len() - self.sent
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.bytes.len() >= self.limit
    }

    fn send(&mut self, device: &Device) -> io::Result<()> {
        while self.backlog() > 0 {
            match device.write(&self.bytes[self.sent..]) {
                Ok(written) => self.sent += written,
                Err(cause) => {
                    // Moving the rest only when it is the smaller part keeps the total linear.
                    if self.sent > self.backlog() {
                        self.bytes.drain(..std::mem::take(&mut self.sent));
                    }
                    return Err(cause);
                }
            }
        }
        self.clear();
        Ok(())
    }

    fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(2 * BUFFER);
        self.sent = 0;
    }
}

/// A stream accepted output that could not be written.
#[derive(Debug)]
pub struct LostOutput {
    destination: String,
    cause: io::Error,
}

impl fmt::Display for LostOutput {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "cannot write to {}: {}", self.destination, self.cause)
    }
}

impl std::error::Error for LostOutput {}

/// Accepting output.
impl Channel {
    /// Waits until more output can be accepted. Gives the buffer, and a length that it should not
    /// exceed by more than one message.
    #[inline]
    pub fn room(&mut self, machine: &mut Machine) -> Outcome<(&mut Vec<u8>, usize)> {
        if self.output.is_full() {
            self.make_room(machine)?;
        }
        Ok((&mut self.output.bytes, self.output.limit))
    }

    #[inline]
    pub fn write(&mut self, machine: &mut Machine, bytes: &[u8]) -> Outcome {
        self.room(machine)?.0.extend_from_slice(bytes);
        Ok(())
    }

    /// Accepts bytes for as long as that takes no waiting, and asks for no more.
    #[inline(always)]
    pub fn top_up(&mut self, bytes: impl Iterator<Item = u8>) {
        let room = self.output.limit.saturating_sub(self.output.bytes.len());
        // With the buffer in a local, the loop keeps its length in a register.
        let mut buffer = std::mem::take(&mut self.output.bytes);
        bytes.take(room).for_each(|byte| buffer.push(byte));
        self.output.bytes = buffer;
    }

    /// Accepts a byte if it can simply go with those before it, and then tops up with `more`. Tells how
    /// many have come this way so far.
    #[inline]
    pub fn slip_in(&mut self, byte: u8, more: impl Iterator<Item = u8>) -> Option<usize> {
        if self.output.is_full() || !self.output.flush_is_scheduled && self.device.is_some() {
            return None;
        }
        let before = self.output.bytes.len();
        self.output.bytes.push(byte);
        self.top_up(more);
        self.output.slipped_in += self.output.bytes.len() - before;
        Some(self.output.slipped_in)
    }

    /// Tells whether the bytes were accepted, where `write` would end the program.
    pub fn offer(&mut self, machine: &mut Machine, bytes: &[u8]) -> Outcome<bool> {
        if self.output.is_full() && !self.confirm(machine)? {
            self.output.limit = 0;
            return Ok(false);
        }
        self.write(machine, bytes).map(|()| true)
    }

    /// Accepts the bytes however many are waiting already, and so never sleeps.
    pub fn force(&mut self, machine: &mut Machine, bytes: &[u8]) -> Outcome {
        self.output.bytes.extend_from_slice(bytes);
        let fills_another_buffer = self.backlog() % BUFFER < bytes.len();
        if (fills_another_buffer || self.output.is_hung_up)
            && let Err(cause) = self.flush()
            && cause.kind() != ErrorKind::WouldBlock
        {
            return Err(error(self.lose(machine, cause)?.to_string()));
        }
        self.flush_soon(machine);
        Ok(())
    }

    /// Accepts a message for the user, and writes it at once if possible.
    pub fn tell(&mut self, message: &[u8]) {
        self.output.bytes.extend_from_slice(message);
        self.flush_without_waiting();
    }

    #[cold]
    fn make_room(&mut self, machine: &mut Machine) -> Outcome {
        match &self.device {
            None => machine.check_room(self.backlog())?,
            Some(device) if !device.access.is_writable() => {
                return Err(error(format!("{} is not open for writing", device.name)));
            }
            Some(_) => self.drain(machine)?,
        }
        // Writing starts where the program has read to, not where we have.
        if self.is(Kind::Disk) && !self.input.unread().is_empty() {
            _ = self.seek(SeekFrom::Current(0));
        }
        self.output.limit = self.output.bytes.len() + BUFFER;
        Ok(())
    }

    #[inline]
    pub fn backlog(&self) -> usize {
        self.output.backlog()
    }

    /// All that has been written to a string.
    pub fn text(&self) -> &[u8] {
        &self.output.bytes
    }
}

/// Writing it while the program waits.
impl Channel {
    /// Waits until all output is written. Losing any is an error.
    pub fn drain(&mut self, machine: &mut Machine) -> Outcome {
        self.try_drain(machine)?.map_err(|lost| error(lost.to_string()))
    }

    /// Waits until all output is written, and tells whether none has ever been lost.
    pub fn confirm(&mut self, machine: &mut Machine) -> Outcome<bool> {
        if let Err(lost) = self.try_drain(machine)? {
            self.output.loss = Some(lost);
        }
        Ok(self.output.loss.is_none())
    }

    fn try_drain(&mut self, machine: &mut Machine) -> Outcome<Result<(), LostOutput>> {
        loop {
            match (self.flush(), &self.device) {
                (Ok(()), _) => return Ok(Ok(())),
                // Nobody is left to wake the stream or to hear of a loss. `finish` sees to both.
                (Err(_), Some(device)) if machine.has_ended() && !device.is_writing() => {
                    return machine.check_room(self.backlog()).map(Ok);
                }
                (Err(cause), Some(device)) if cause.kind() == ErrorKind::WouldBlock => {
                    device.await_ready(machine, Interest::WRITABLE)?;
                }
                (Err(cause), _) => return self.lose(machine, cause).map(Err),
            }
        }
    }

    /// Waits until the file's offset agrees with what is known to have been written.
    pub fn settle(&mut self, machine: &mut Machine) -> Outcome {
        if self.device.as_ref().is_some_and(Device::is_writing) {
            self.confirm(machine)?;
        }
        Ok(())
    }

    /// Writes as much as the device takes now.
    pub fn flush(&mut self) -> io::Result<()> {
        let Some(device) = &self.device else { return Ok(()) };
        self.output.send(device).inspect_err(|cause| {
            if self.is_standard && cause.kind() == ErrorKind::BrokenPipe {
                (self.output.is_hung_up, self.output.limit) = (true, 0);
            }
        })
    }

    /// Whether it is a standard file that nobody reads any more.
    pub fn is_hung_up(&self) -> bool {
        self.output.is_hung_up
    }

    /// Drops output that could not be written. `None` if that needs no report.
    fn give_up(&mut self, cause: io::Error) -> Option<LostOutput> {
        self.output.clear();
        (!self.output.is_hung_up).then(|| LostOutput { destination: self.name().into(), cause })
    }

    /// As `give_up`, but where there is nothing to report, the run ends quietly.
    fn lose(&mut self, machine: &mut Machine, cause: io::Error) -> Outcome<LostOutput> {
        self.give_up(cause).ok_or_else(|| {
            machine.exit(0);
            Stop::Yield
        })
    }

    /// Flushes after a run. `None` if the device takes no more for now.
    pub(super) fn finish(&mut self) -> Option<Result<(), LostOutput>> {
        let lost = match self.flush() {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => return None,
            Err(cause) => self.give_up(cause),
            Ok(()) => None,
        };
        // Programs use `sync` and `fflush` on the standard files to wait, and seldom look at the
        // result.
        let unheeded = self.output.loss.take_if(|_| self.is_standard);
        Some(lost.or(unheeded).map_or(Ok(()), Err))
    }
}

/// Writing it in the background.
impl Channel {
    /// Sees to it that the output is written soon, even if no goal uses the channel again.
    #[inline]
    pub fn flush_soon(&mut self, machine: &Machine) {
        if self.backlog() > 0 && !self.output.flush_is_scheduled && self.device.is_some() {
            self.schedule_flush(machine);
        }
    }

    #[cold]
    fn schedule_flush(&mut self, machine: &Machine) {
        // A seeded run must not depend on a clock.
        if !machine.is_seeded()
            && let Ok(reactor) = Reactor::get()
        {
            reactor.at(Instant::now() + FLUSH_DELAY, self.later_flush());
        } else {
            self.flush_without_waiting();
        }
    }

    /// Writes what can be written now, and the rest when it can be.
    pub fn flush_without_waiting(&mut self) {
        if self.flush().is_err_and(|cause| cause.kind() == ErrorKind::WouldBlock)
            && !self.output.flush_is_scheduled
            && let (Some(device), Ok(reactor)) = (&self.device, Reactor::get())
        {
            device.clone().when_ready(reactor, Interest::WRITABLE, self.later_flush());
        }
    }

    fn later_flush(&mut self) -> impl FnOnce() + use<> {
        self.output.flush_is_scheduled = true;
        let this = self.this.clone();
        move || {
            if let Some(this) = this.upgrade() {
                let mut channel = this.lock();
                channel.output.flush_is_scheduled = false;
                channel.flush_without_waiting();
            }
        }
    }
}
