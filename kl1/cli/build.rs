//! `kl1 build`: a copy of this executable, with a program at its end.
//!
//! ```text
//! | kl1, with its mark set | bundle, as JSON | the bundle's length, in 8 bytes |
//! ```

use std::env;
use std::ffi::OsString;
use std::fs::{self, File};
use std::hint::black_box;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::PathBuf;

use clap::{Args, Parser};
use serde::{Deserialize, Serialize};

use super::arguments::{Command, CommandLine};
use super::launch::Launch;
use super::output::Output;
use super::{Status, console};
use crate::diagnostic::Diagnostic;
use crate::source;

/// The last byte is 1 in a built program. So `kl1` need not open itself to learn that it is none, and
/// a program that has lost its bundle does not turn into `kl1`.
static MARK: [u8; 24] = *b"\x8Fkl1 carries a program\xF8\0";

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    launch: Launch,

    /// The executable to make [default: the first file's name, without its extension]
    #[arg(long, short, value_name = "PROG")]
    output: Option<PathBuf>,
}

#[derive(Serialize, Deserialize)]
struct Bundle {
    /// For `kl1 run`.
    words: Vec<OsString>,
    contents: Vec<Vec<u8>>,
}

pub fn build(Build { mut launch, output }: Build) -> Result<Status, Status> {
    let refuse = |error| {
        console::complain(error);
        Status::BAD_INPUT
    };
    let files = &launch.input.files;
    let path = output.or_else(|| Some(files.first()?.file_stem()?.into()));
    let path = path.ok_or_else(|| refuse(Diagnostic::error("name the executable with -o")))?;
    let output = Output::new(&path, files)?.executable();
    let contents = files.iter().map(|file| source::contents(file)).collect::<Result<_, _>>();
    launch.input.contents = Some(contents.map_err(refuse)?);
    launch.check()?;

    let bundle =
        Bundle { words: launch.words, contents: launch.input.contents.unwrap_or_default() };
    output.write(|file| {
        let (mut runtime, bundle) = (fs::read(env::current_exe()?)?, serde_json::to_vec(&bundle)?);
        let mark = memchr::memmem::find(&runtime, black_box(&MARK));
        runtime[mark.ok_or_else(|| io::Error::other("kl1 cannot read itself"))? + MARK.len() - 1] =
            1;
        let length = (bundle.len() as u64).to_le_bytes();
        [&runtime[..], &bundle, &length].iter().try_for_each(|part| file.write_all(part))
    })?;
    Ok(Status::SUCCESS)
}

/// What this executable is to do, if `kl1 build` has made it.
pub fn built_command() -> Option<Command> {
    if black_box(&MARK).last() == Some(&0) {
        return None;
    }
    let Bundle { words, contents } = own_bundle().unwrap_or_else(|error| {
        let error = Diagnostic::error(format!("this executable cannot read its program: {error}"));
        console::complain(error.hint("`strip` removes it; make another with `kl1 build`"));
        Status::BAD_INPUT.exit()
    });
    let line = ["kl1".into(), "run".into()].into_iter().chain(words).chain(["--".into()]);
    let mut command = CommandLine::parse_from(line.chain(env::args_os().skip(1))).command;
    if let Command::Run(run) = &mut command {
        (run.input.contents, run.input.no_warnings) = (Some(contents), true);
    }
    Some(command)
}

fn own_bundle() -> io::Result<Bundle> {
    let (mut file, mut length) = (File::open(env::current_exe()?)?, [0; 8]);
    let end = file.seek(SeekFrom::End(-8))?;
    file.read_exact(&mut length)?;
    let start = end.checked_sub(u64::from_le_bytes(length)).filter(|&start| start < end);
    let start = file.seek(SeekFrom::Start(start.ok_or_else(|| io::Error::other("it is gone"))?))?;
    Ok(serde_json::from_reader(io::BufReader::new(file.take(end - start)))?)
}
