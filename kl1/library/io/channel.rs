//! Buffers over devices, and the table of them.
//!
//! Output that cannot be written stays in its buffer. So whoever next needs it written meets the
//! error again and can tell the program, no matter what was tried in the background.

use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::net::Shutdown;
use std::sync::{Arc, LazyLock, Weak};
use std::time::{Duration, Instant};

use kl1_runtime::{Machine, Stop};
use mio::Interest;
use parking_lot::Mutex;
use socket2::SockRef;

use super::device::{Device, Kind};
use super::input::Input;
use super::reactor::Reactor;
use super::{LostOutput, forged};
use crate::library::support::{Outcome, error};

pub type Shared = Arc<Mutex<Channel>>;

// The handles of the standard channels. Whoever locks two takes standard output last.
pub const STDIN: usize = 0;
pub const STDOUT: usize = 1;
pub const STDERR: usize = 2;

pub static STANDARD: LazyLock<[Shared; 3]> = LazyLock::new(|| {
    [
        Device::standard(io::stdin(), Interest::READABLE, "standard input"),
        Device::standard(io::stdout(), Interest::WRITABLE, "standard output"),
        Device::standard(io::stderr(), Interest::WRITABLE, "standard error"),
    ]
    .map(|device| {
        let channel = device.map_or_else(|_| Channel::default(), Channel::over);
        Channel { is_standard: true, ..channel }.share()
    })
});

/// Finding a channel takes no lock, since slots are reused but never removed.
pub struct Channels {
    slots: boxcar::Vec<Shared>,
    vacant: Mutex<Vec<usize>>,
}

impl Channels {
    pub fn new() -> Channels {
        Channels { slots: STANDARD.iter().cloned().collect(), vacant: Mutex::default() }
    }

    #[inline]
    pub fn get(&self, handle: usize) -> Outcome<&Shared> {
        self.slots.get(handle).ok_or_else(forged)
    }

    pub fn all(&self) -> impl Iterator<Item = &Shared> {
        self.slots.iter().map(|(_, channel)| channel)
    }

    pub fn insert(&self, channel: Channel) -> usize {
        let Some(handle) = self.vacant.lock().pop() else {
            return self.slots.push(channel.share());
        };
        let slot = &self.slots[handle];
        *slot.lock() = Channel { this: Arc::downgrade(slot), ..channel };
        handle
    }

    /// Closes a channel whose output has been seen to. The standard ones stay open.
    pub fn close(&self, handle: usize, channel: &mut Channel) {
        if channel.is_standard {
            return;
        }
        if let Some(Device { kind: Kind::Socket, file, access, .. }) = &channel.device {
            if access.is_writable() {
                // Tells the peer even if a stream for reading shares the socket.
                _ = SockRef::from(&**file).shutdown(Shutdown::Write);
            }
            // Closing with unread input resets the connection, which can destroy our output.
            channel.discard_input();
        }
        *channel = Channel::default();
        self.vacant.lock().push(handle);
    }
}

#[derive(Default)]
pub struct Channel {
    /// `None` for a string.
    device: Option<Device>,
    pub input: Input,
    output: Vec<u8>,
    /// How much of the output has been written.
    sent: usize,
    /// The length of output up to which more is accepted without further ado.
    limit: usize,
    is_standard: bool,
    /// A standard channel that nobody reads any more.
    is_hung_up: bool,
    /// Why output has been lost, if a program was told so by a result and went on.
    loss: Option<LostOutput>,
    flush_is_scheduled: bool,
    this: Weak<Mutex<Channel>>,
}

impl Channel {
    const BUFFER: usize = 64 << 10;
    /// The longest that output is held back.
    const FLUSH_DELAY: Duration = Duration::from_millis(10);

    pub fn over(device: Device) -> Channel {
        Channel { device: Some(device), ..Channel::default() }
    }

    pub fn of_string(bytes: Vec<u8>) -> Channel {
        Channel { input: Input::of(bytes), ..Channel::default() }
    }

    fn share(self) -> Shared {
        Arc::new_cyclic(|this| Mutex::new(Channel { this: this.clone(), ..self }))
    }

    pub fn device(&self) -> Option<&Device> {
        self.device.as_ref()
    }

    pub fn name(&self) -> &str {
        self.device.as_ref().map_or("a string", |device| &device.name)
    }

    pub fn is(&self, kind: Kind) -> bool {
        self.device.as_ref().is_some_and(|device| device.kind == kind)
    }

    /// Reads on until `is_enough` or the end.
    #[inline]
    pub fn fill(
        &mut self,
        machine: &mut Machine,
        mut is_enough: impl FnMut(&mut Input) -> bool,
    ) -> Outcome {
        while !is_enough(&mut self.input) && !self.input.at_end {
            self.refill(machine)?;
        }
        Ok(())
    }

    fn refill(&mut self, machine: &mut Machine) -> Outcome {
        // The peer, or the user, may need to see our output before answering. What fails here
        // fails again where it can be reported.
        _ = self.flush();
        if self.is_standard
            && let Some(mut stdout) = STANDARD[STDOUT].try_lock()
        {
            _ = stdout.flush();
        }
        let Some(device) = &self.device else {
            self.input.at_end = true;
            return Ok(());
        };
        if !device.access.is_readable() {
            return Err(error(format!("{} is not open for reading", device.name)));
        }
        machine.check_room(self.input.unread().len())?;
        match self.input.refill(device) {
            Ok(()) if machine.interrupted() && !machine.is_seeded() => Err(Stop::Yield),
            Ok(()) => Ok(()),
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
                device.await_ready(machine, Interest::READABLE)
            }
            Err(cause) => Err(error(format!("cannot read {}: {cause}", device.name))),
        }
    }

    /// Waits until more output can be accepted. Gives the buffer, and a length that it should not
    /// exceed by more than one message.
    #[inline]
    pub fn room(&mut self, machine: &mut Machine) -> Outcome<(&mut Vec<u8>, usize)> {
        if self.output.len() >= self.limit {
            self.make_room(machine)?;
        }
        Ok((&mut self.output, self.limit))
    }

    #[inline]
    pub fn write(&mut self, machine: &mut Machine, bytes: &[u8]) -> Outcome {
        self.room(machine)?.0.extend_from_slice(bytes);
        Ok(())
    }

    /// Tells whether the bytes were accepted, where `write` would end the program.
    pub fn offer(&mut self, machine: &mut Machine, bytes: &[u8]) -> Outcome<bool> {
        if self.output.len() >= self.limit && !self.confirm(machine)? {
            self.limit = 0;
            return Ok(false);
        }
        self.write(machine, bytes).map(|()| true)
    }

    fn make_room(&mut self, machine: &mut Machine) -> Outcome {
        match &self.device {
            None => machine.check_room(self.output.len())?,
            Some(device) if !device.access.is_writable() => {
                return Err(error(format!("{} is not open for writing", device.name)));
            }
            Some(_) => self.drain(machine)?,
        }
        // Writing starts where the program has read to, not where we have.
        if self.is(Kind::Disk) && !self.input.unread().is_empty() {
            _ = self.seek(SeekFrom::Current(0));
        }
        self.limit = self.output.len() + Self::BUFFER;
        Ok(())
    }

    /// Goes with every read, so that a later write looks for its place in the file.
    #[inline]
    pub fn note_reading(&mut self) {
        if self.is(Kind::Disk) {
            self.limit = 0;
        }
    }

    /// Accepts output however much is waiting already, and tells how much that is now.
    pub fn append(&mut self, bytes: &[u8]) -> usize {
        self.output.extend_from_slice(bytes);
        self.backlog()
    }

    pub fn backlog(&self) -> usize {
        self.output.len() - self.sent
    }

    /// Whether the last bytes to be appended filled another buffer's worth, or the pipe is closed.
    pub fn wants_flush(&self, appended: usize) -> bool {
        self.is_hung_up || self.backlog() % Self::BUFFER < appended
    }

    /// All that has been written to a string.
    pub fn text(&self) -> &[u8] {
        &self.output
    }

    /// Writes as much as the device takes now.
    pub fn flush(&mut self) -> io::Result<()> {
        let Some(device) = &self.device else { return Ok(()) };
        while self.sent < self.output.len() {
            match device.write(&self.output[self.sent..]) {
                Ok(written) => self.sent += written,
                Err(cause) => {
                    if self.is_closed_pipe(&cause) {
                        (self.is_hung_up, self.limit) = (true, 0);
                    } else if self.sent > self.backlog() {
                        self.output.drain(..std::mem::take(&mut self.sent));
                    }
                    return Err(cause);
                }
            }
        }
        self.clear_output();
        Ok(())
    }

    fn clear_output(&mut self) {
        self.output.clear();
        self.output.shrink_to(2 * Self::BUFFER);
        self.sent = 0;
    }

    fn is_closed_pipe(&self, cause: &io::Error) -> bool {
        self.is_standard && cause.kind() == ErrorKind::BrokenPipe
    }

    /// Drops output that could not be written. `None` if that needs no report.
    fn give_up(&mut self, cause: io::Error) -> Option<LostOutput> {
        self.clear_output();
        (!self.is_closed_pipe(&cause))
            .then(|| LostOutput { destination: self.name().into(), cause })
    }

    /// As `give_up`, but a closed pipe ends the run.
    pub fn lose(&mut self, machine: &mut Machine, cause: io::Error) -> Outcome<LostOutput> {
        self.give_up(cause).ok_or_else(|| {
            machine.exit(0);
            Stop::Yield
        })
    }

    /// Waits until all output is written, or lost.
    fn try_drain(&mut self, machine: &mut Machine) -> Outcome<Result<(), LostOutput>> {
        loop {
            match (self.flush(), &self.device) {
                (Ok(()), _) => return Ok(Ok(())),
                (Err(cause), Some(device)) if cause.kind() == ErrorKind::WouldBlock => {
                    device.await_ready(machine, Interest::WRITABLE)?;
                }
                (Err(cause), _) => return self.lose(machine, cause).map(Err),
            }
        }
    }

    /// Waits until all output is written. Losing any is an error.
    pub fn drain(&mut self, machine: &mut Machine) -> Outcome {
        self.try_drain(machine)?.map_err(|lost| error(lost.to_string()))
    }

    /// Waits until all output is written, and tells whether none has ever been lost.
    pub fn confirm(&mut self, machine: &mut Machine) -> Outcome<bool> {
        if let Err(lost) = self.try_drain(machine)? {
            self.loss = Some(lost);
        }
        Ok(self.loss.is_none())
    }

    /// Flushes after a run. `None` if the device takes no more for now.
    pub fn finish(&mut self) -> Option<Result<(), LostOutput>> {
        let lost = match self.flush() {
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => return None,
            Err(cause) => self.give_up(cause),
            Ok(()) => None,
        };
        // Programs use `sync` and `fflush` on the standard files to wait, and seldom look at the result.
        let unheeded = self.loss.take_if(|_| self.is_standard);
        Some(lost.or(unheeded).map_or(Ok(()), Err))
    }

    /// Sees to it that the output is written soon, even if no goal uses the channel again.
    #[inline]
    pub fn release(&mut self, machine: &Machine) {
        if self.backlog() > 0 && !self.flush_is_scheduled && self.device.is_some() {
            self.schedule_flush(machine.is_seeded());
        }
    }

    fn schedule_flush(&mut self, at_once: bool) {
        match Reactor::get() {
            Ok(reactor) if !at_once => {
                reactor.at(Instant::now() + Self::FLUSH_DELAY, self.later_flush());
            }
            _ => self.flush_without_waiting(),
        }
    }

    /// Writes what can be written now, and the rest when it can be.
    pub fn flush_without_waiting(&mut self) {
        if self.flush().is_err_and(|cause| cause.kind() == ErrorKind::WouldBlock)
            && !self.flush_is_scheduled
            && let (Some(device), Ok(reactor)) = (&self.device, Reactor::get())
        {
            reactor.when_ready(Arc::clone(&device.file), Interest::WRITABLE, self.later_flush());
        }
    }

    fn later_flush(&mut self) -> impl FnOnce() + use<> {
        self.flush_is_scheduled = true;
        let this = self.this.clone();
        move || {
            if let Some(this) = this.upgrade() {
                let mut channel = this.lock();
                channel.flush_is_scheduled = false;
                channel.flush_without_waiting();
            }
        }
    }

    /// Throws away what has come in on a pipe or a socket that nobody will read any more.
    pub fn discard_input(&mut self) {
        /// A peer that never stops sending must not hold us here.
        const MOST_READS: usize = 16;

        let Some(device @ Device { kind: Kind::Pipe | Kind::Socket, .. }) = &self.device else {
            return;
        };
        let mut scrap = [0; 16 << 10];
        for _ in 0..MOST_READS {
            if !device.access.is_readable() || !matches!(device.read(&mut scrap), Ok(1..)) {
                break;
            }
        }
    }

    /// Moves within a file whose output has been written.
    pub fn seek(&mut self, to: SeekFrom) -> io::Result<()> {
        let to = match to {
            SeekFrom::Current(offset) => {
                SeekFrom::Current(offset - self.input.unread().len() as i64)
            }
            absolute => absolute,
        };
        self.seekable()?.seek(to)?;
        self.input.clear();
        Ok(())
    }

    /// The place that the program has read or written to.
    pub fn position(&self) -> io::Result<i64> {
        let device = self.seekable()?.stream_position()? as i64;
        Ok(device - self.input.unread().len() as i64 + self.backlog() as i64)
    }

    fn seekable(&self) -> io::Result<&std::fs::File> {
        Ok(&self.device.as_ref().ok_or(ErrorKind::NotSeekable)?.file)
    }
}
