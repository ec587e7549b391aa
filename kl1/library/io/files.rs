//! Opening files by name.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io::{self, Seek, SeekFrom};
use std::os::unix::fs::FileTypeExt;

use kl1_runtime::{Machine, Stop, Term, View};
use mio::Interest;

use super::background::Job;
use super::device::{Device, allow_many_descriptors};
use super::opener::{Opener, Unfinished};
use crate::library::support::{Outcome, abnormal, error, to_os_string};

/// What a file is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Use {
    Read,
    Write,
    Append,
    Update,
}

impl Use {
    pub fn of_request(name: &[u8]) -> Option<Use> {
        Some(match name {
            b"read_open" => Use::Read,
            b"write_open" => Use::Write,
            b"append_open" => Use::Append,
            b"update_open" => Use::Update,
            _ => return None,
        })
    }

    fn open(self, path: &OsStr) -> io::Result<Device> {
        let mut options = File::options();
        let (options, access) = match self {
            Use::Read => (options.read(true), Interest::READABLE),
            Use::Write => (options.write(true).create(true).truncate(true), Interest::WRITABLE),
            Use::Append => (options.append(true).create(true), Interest::WRITABLE),
            Use::Update => {
                (options.read(true).write(true), Interest::READABLE | Interest::WRITABLE)
            }
        };
        let mut file = options.open(path)?;
        if file.metadata()?.is_dir() {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if self == Use::Append {
            // Only so that `ftell` is right, which it cannot be where this fails.
            _ = file.seek(SeekFrom::End(0));
        }
        Ok(Device::of_file(file, access, &path.to_string_lossy()))
    }
}

/// Answers `normal(Stream)` or `abnormal`. If the program has already said that the `result` is
/// `normal(…)`, failing is an error that tells why.
pub fn try_open(path: Term, purpose: Use, result: Term) -> Outcome<Unfinished> {
    let insists = matches!(result.view(), View::Struct(_));
    open(path, purpose, move |opener, machine, opened| match opened {
        Ok(device) => opener.streams(machine, [device]),
        Err(cause) if insists => Err(cannot_open(cause)),
        Err(_) => Ok(abnormal()),
    })
}

/// Answers with the stream itself. Failing is an error.
pub fn must_open(path: Term, purpose: Use) -> Outcome<Unfinished> {
    open(path, purpose, |opener, machine, opened| {
        opener.stream(machine, opened.map_err(cannot_open)?)
    })
}

fn cannot_open(cause: io::Error) -> Stop {
    error(format!("cannot open the file: {cause}"))
}

/// Opens a file and lets `answer` make the result.
fn open(
    path: Term,
    purpose: Use,
    answer: impl Fn(&Opener, &mut Machine, io::Result<Device>) -> Outcome<Term> + Send + 'static,
) -> Outcome<Unfinished> {
    let path = to_os_string(path)?;
    allow_many_descriptors();
    // Opening a named pipe waits for its other end.
    if fs::metadata(&path).is_ok_and(|metadata| metadata.file_type().is_fifo()) {
        let job = Job::start(move || purpose.open(&path))?;
        return Ok(Box::new(move |opener, machine| {
            let opened = job.result(machine)?;
            answer(opener, machine, opened)
        }));
    }
    Ok(Box::new(move |opener, machine| answer(opener, machine, purpose.open(&path))))
}
