//! The channels of one program, by handle.

use std::io;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use mio::Interest;
use parking_lot::Mutex;

use super::{Channel, LostOutput, Shared};
use crate::library::io::device::Device;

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
    .map(|device| Channel { device: device.ok(), is_standard: true, ..Channel::default() }.share())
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
    pub fn find(&self, handle: usize) -> Option<&Shared> {
        self.slots.get(handle)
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
        if !channel.is_standard {
            std::mem::take(channel).close();
            self.vacant.lock().push(handle);
        }
    }

    /// After a run, waits until all output is written or lost. The channels take turns and their
    /// input is thrown away, because the program can be its own peer.
    pub fn finish(&self) -> Result<(), LostOutput> {
        const TURN: Duration = Duration::from_millis(20);

        let mut outcome = Ok(());
        loop {
            let mut stalled = None;
            for (_, channel) in &self.slots {
                let mut channel = channel.lock();
                match channel.finish() {
                    Some(finished) => outcome = outcome.and(finished),
                    None => stalled = channel.device.clone(),
                }
            }
            let Some(stalled) = stalled else { return outcome };
            self.slots.iter().for_each(|(_, channel)| channel.lock().discard_input());
            stalled.wait(Interest::WRITABLE, TURN);
        }
    }
}
