//! A shell on a pseudo-terminal of its own, at which a test types.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::unix::process::CommandExt;
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::thread;

use nix::pty::{Winsize, openpty};
use rustix::process::{ioctl_tiocsctty, setsid};

use crate::support::{KL1, PATIENCE, Scratch, wait};

pub struct Screen {
    child: Option<Child>,
    keyboard: File,
    output: Receiver<Vec<u8>>,
    /// What has been shown since the last thing that was awaited.
    unseen: Vec<u8>,
}

impl Screen {
    /// Returns at the first prompt.
    pub fn open(scratch: &Scratch, arguments: &[&str]) -> Screen {
        let mut screen = Screen::start(scratch, arguments);
        screen.shows("?- ");
        screen
    }

    #[allow(unsafe_code, reason = "only a controlling terminal turns Ctrl-C into a signal")]
    pub fn start(scratch: &Scratch, arguments: &[&str]) -> Screen {
        let size = Winsize { ws_row: 40, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
        let pty = openpty(&size, None).unwrap();
        // Unlike the originals, copies are not inherited by the children of other tests.
        let [keyboard, line] =
            [pty.master, pty.slave].map(|end| File::from(end.try_clone().unwrap()));
        let end = || line.try_clone().unwrap();
        let mut command = scratch.command(KL1);
        command.args(["shell", "--max-heap", "32M"]).args(arguments);
        command.envs([("TERM", "xterm"), ("NO_COLOR", "1"), ("KL1_HISTORY", "history")]);
        command.stdin(end()).stdout(end()).stderr(end());
        let take_terminal =
            move || Ok::<_, io::Error>(setsid().and_then(|_| ioctl_tiocsctty(&line))?);
        // SAFETY: the closure makes two system calls, and neither allocates nor locks.
        let child = unsafe { command.pre_exec(take_terminal) }.spawn().unwrap();

        let (mut display, (sender, output)) = (keyboard.try_clone().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut bytes = [0; 4096];
            while let Ok(count @ 1..) = display.read(&mut bytes) {
                _ = sender.send(bytes[..count].to_vec());
            }
        });
        Screen { child: Some(child), keyboard, output, unseen: Vec::new() }
    }

    pub fn press(&mut self, keys: &str) -> &mut Screen {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
        self
    }

    #[track_caller]
    pub fn shows(&mut self, text: &str) -> &mut Screen {
        loop {
            if let Some(start) = memchr::memmem::find(&self.unseen, text.as_bytes()) {
                self.unseen.drain(..start + text.len());
                return self;
            }
            match self.output.recv_timeout(PATIENCE) {
                Ok(bytes) => self.unseen.extend(bytes),
                Err(_) => panic!("no {text:?} in {:?}", String::from_utf8_lossy(&self.unseen)),
            }
        }
    }

    /// Presses the keys, and waits for the reply and the next prompt.
    #[track_caller]
    pub fn asks(&mut self, keys: &str, reply: &str) -> &mut Screen {
        self.press(keys).shows(reply).shows("?- ")
    }

    pub fn status(&mut self) -> Option<i32> {
        wait(self.child.take().unwrap())
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        self.child.iter_mut().for_each(|child| _ = child.kill().and_then(|()| child.wait()));
    }
}
