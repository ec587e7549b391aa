//! A program inside an executable.
//!
//! ```text
//! | kl1, with its mark set | bundle, as JSON | the bundle's length, in 8 bytes |
//! ```

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::{Deserialize, Serialize};

use super::status::Status;
use crate::diagnostic::Diagnostic;

/// The last byte is 1 in a built program. So `kl1` need not open itself to learn that it is none, and
/// a program that has lost its bundle does not turn into `kl1`.
static MARK: [u8; 24] = *b"\x8Fkl1 carries a program\xF8\0";

#[derive(Serialize, Deserialize)]
pub struct Bundle {
    /// For `kl1 run`.
    pub words: Vec<OsString>,
    /// Of the files among the words.
    pub contents: Vec<Vec<u8>>,
}

impl Bundle {
    /// Writes a copy of this executable, with the bundle in it.
    pub fn write_executable(&self, out: &mut dyn Write) -> io::Result<()> {
        let (mut runtime, bundle) = (fs::read(env::current_exe()?)?, serde_json::to_vec(self)?);
        let mark = memchr::memmem::find(&runtime, black_box(&MARK));
        let mark = mark.ok_or_else(|| io::Error::other("kl1 cannot read itself"))?;
        runtime[mark + MARK.len() - 1] = 1;
        let length = (bundle.len() as u64).to_le_bytes();
        [&runtime[..], &bundle, &length].iter().try_for_each(|part| out.write_all(part))
    }

    /// That of this executable, if `kl1 build` has made it. If that is damaged, the process ends.
    pub fn own() -> Option<Bundle> {
        if black_box(&MARK).last() == Some(&0) {
            return None;
        }
        Some(read_own().unwrap_or_else(|error| {
            let message = format!("this executable cannot read its program: {error}");
            let hint = "`strip` removes it; make another with `kl1 build`";
            Status::BAD_INPUT.because(Diagnostic::error(message).hint(hint)).exit()
        }))
    }
}

fn read_own() -> io::Result<Bundle> {
    let (mut file, mut length) = (File::open(env::current_exe()?)?, [0; 8]);
    let end = file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut length)?;
    let start = end.checked_sub(u64::from_le_bytes(length)).filter(|&start| start < end);
    let start = file.seek(SeekFrom::Start(start.ok_or_else(|| io::Error::other("it is gone"))?))?;
    Ok(serde_json::from_reader(io::BufReader::new(file.take(end - start)))?)
}
