//! A buffer in each direction over a device, or over a string.

mod input;
mod output;
mod table;

use std::fs::File;
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::net::Shutdown;
use std::sync::{Arc, Weak};

use kl1_runtime::{Machine, Stop};
use mio::Interest;
use parking_lot::Mutex;
use socket2::SockRef;

pub use output::LostOutput;
pub use table::{Channels, STANDARD, STDERR, STDIN, STDOUT};

use super::device::{Device, Kind};
use crate::library::support::{Outcome, error};
use input::Input;
use output::Output;

pub type Shared = Arc<Mutex<Channel>>;

#[derive(Default)]
pub struct Channel {
    /// `None` for a string.
    device: Option<Device>,
    pub input: Input,
    output: Output,
    is_standard: bool,
    /// For the reactor, which writes what the program has left in the buffer.
    this: Weak<Mutex<Channel>>,
}

impl Channel {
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
        self.note_reading();
        while !is_enough(&mut self.input) && !self.input.at_end {
            self.refill(machine)?;
        }
        Ok(())
    }

    fn refill(&mut self, machine: &mut Machine) -> Outcome {
        // The peer, or the user, may need to see our output before answering. What fails here
        // fails again where it can be reported.
        _ = self.flush();
        self.settle(machine)?;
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

    /// With its line feed, unless it is the last. It fails with `WouldBlock` rather than wait.
    pub fn take_line(&mut self) -> io::Result<Vec<u8>> {
        loop {
            let feed = memchr::memchr(b'\n', self.input.unread());
            match (feed, &self.device) {
                (None, Some(device)) if !self.input.at_end => self.input.refill(device)?,
                _ => {
                    let length = feed.map_or(self.input.unread().len(), |at| at + 1);
                    return Ok(self.input.take(length).to_vec());
                }
            }
        }
    }

    /// Takes a byte that has been read ahead.
    #[inline]
    pub fn skip_byte(&mut self) {
        self.note_reading();
        self.input.take(1);
    }

    pub fn push_back(&mut self, byte: u8) {
        self.note_reading();
        self.input.push_back(byte);
    }

    /// Goes with every read, so that a later write looks for its place in the file.
    #[inline]
    fn note_reading(&mut self) {
        if self.is(Kind::Disk) {
            self.output.limit = 0;
        }
    }

    fn close(self) {
        if let Some(Device { kind: Kind::Socket, file, access, .. }) = &self.device {
            if access.is_writable() {
                // Tells the peer even if a stream for reading shares the socket.
                _ = SockRef::from(&**file).shutdown(Shutdown::Write);
            }
            // Closing with unread input resets the connection, which can destroy our output.
            self.discard_input();
        }
    }

    /// Throws away what has come in on a pipe or a socket that nobody will read any more.
    fn discard_input(&self) {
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

    fn seekable(&self) -> io::Result<&File> {
        Ok(&self.device.as_ref().ok_or(ErrorKind::NotSeekable)?.file)
    }
}
