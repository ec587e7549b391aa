//! What the user has asked for: on standard output, or in a file, which appears whole or not at all.

use std::fs::{self, File, Permissions};
use std::io::{self, BufWriter, Write};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::status::Status;
use crate::diagnostic::Diagnostic;
use crate::source::has_extension;

/// What a program's files end in. One of them here is a slip, as in `--timeline a.kl1 b.kl1`.
const SOURCE_EXTENSIONS: &[&str] = &["kl1", "ghc", "cp", "pl", "rghc", "rpl", "reps", "jlp"];

/// They may lead to a regular file, which the shell has opened.
const DESCRIPTORS: &[&str] = &["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];

/// It is no failure if nobody reads any more.
pub fn print(text: &[u8]) -> Status {
    let mut out = io::stdout().lock();
    match out.write_all(text).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Status::FAILURE
            .because(Diagnostic::error(format!("cannot write to standard output: {error}"))),
        _ => Status::SUCCESS,
    }
}

pub struct Output {
    path: PathBuf,
    mode: u32,
}

impl Output {
    /// Makes sure, before any long work, that the file can be written and is none of the `sources`.
    pub fn new(path: &Path, sources: &[PathBuf]) -> Result<Output, Status> {
        let output = Output { path: path.to_owned(), mode: 0o666 };
        let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.dev(), file.ino()));
        let is_source = path.is_file()
            && (sources.iter().any(|source| identity(source) == identity(path))
                || SOURCE_EXTENSIONS.iter().any(|&it| has_extension(path, it)));
        let checked = match () {
            _ if is_source => Err(io::Error::other("it is a source file")),
            _ if path.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            _ if output.is_device() => Ok(()),
            _ => output.draft().map(drop),
        };
        checked.map_err(|error| output.refuse(error, Status::BAD_INPUT))?;
        Ok(output)
    }

    pub fn executable(self) -> Output {
        Output { mode: 0o777, ..self }
    }

    pub fn write(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<(), Status> {
        let fill = |file: &File| {
            let mut file = BufWriter::new(file);
            fill(&mut file).and_then(|()| file.flush())
        };
        let written = match self.is_device() {
            true => File::options().append(true).open(&self.path).and_then(|file| fill(&file)),
            false => self.draft().and_then(|draft| {
                fill(draft.as_file())?;
                draft.persist(self.target()).map(drop).map_err(io::Error::from)
            }),
        };
        written.map_err(|error| self.refuse(error, Status::FAILURE))
    }

    /// Or a pipe, or whatever else must not be replaced.
    fn is_device(&self) -> bool {
        let is_descriptor = DESCRIPTORS.iter().any(|start| self.path.starts_with(start));
        self.path.exists() && (is_descriptor || !self.path.is_file())
    }

    /// Beyond any symbolic link.
    fn target(&self) -> PathBuf {
        self.path.canonicalize().unwrap_or_else(|_| Path::new(".").join(&self.path))
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        let mut builder = tempfile::Builder::new();
        builder.permissions(Permissions::from_mode(self.mode));
        // Its own message would name the draft, which the user has never heard of.
        let draft = builder.tempfile_in(self.target().parent().unwrap_or(Path::new(".")));
        draft.map_err(|error| error.kind().into())
    }

    fn refuse(&self, error: io::Error, status: Status) -> Status {
        let why = match error.kind() {
            io::ErrorKind::NotFound => "there is no such folder".into(),
            _ => error.to_string(),
        };
        status.because(Diagnostic::error(format!("cannot write {}: {why}", self.path.display())))
    }
}
