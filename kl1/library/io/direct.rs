//! The standard files for a thread that is no worker, through the buffers that goals use.

use std::io::{self, ErrorKind};
use std::time::Duration;

use mio::Interest;

use super::channel::{STANDARD, STDERR, STDIN, STDOUT};

/// The next line of standard input, which at its end is empty. `None` if it does not come in time.
pub fn read_line(patience: Duration) -> io::Result<Option<Vec<u8>>> {
    let mut stdin = STANDARD[STDIN].lock();
    match stdin.take_line() {
        Err(cause) if cause.kind() == ErrorKind::WouldBlock => {
            let device = stdin.device().cloned();
            drop(stdin);
            device.inspect(|device| _ = device.wait(Interest::READABLE, patience));
            Ok(None)
        }
        line => line.map(Some),
    }
}

/// A terminal goes on after a Ctrl-D.
pub fn forget_end_of_input() {
    STANDARD[STDIN].lock().input.at_end = false;
}

/// Writes the text after all that goals have written. Tells whether anybody still reads it.
pub fn print(text: &[u8]) -> bool {
    STANDARD[STDOUT].lock().tell(text);
    [STDOUT, STDERR].into_iter().for_each(drain);
    !STANDARD[STDOUT].lock().is_hung_up()
}

/// Gives up if some goal is adding output faster than the device takes it.
fn drain(handle: usize) {
    const TURN: Duration = Duration::from_millis(20);

    let mut backlog = usize::MAX;
    loop {
        let mut channel = STANDARD[handle].lock();
        let is_behind = channel.flush().is_err_and(|cause| cause.kind() == ErrorKind::WouldBlock);
        let is_gaining = std::mem::replace(&mut backlog, channel.backlog()) >= backlog;
        let Some(device) = channel.device().filter(|_| is_behind && is_gaining).cloned() else {
            return;
        };
        drop(channel);
        device.wait(Interest::WRITABLE, TURN);
    }
}
