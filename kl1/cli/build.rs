//! `kl1 build`: a copy of this executable, with a program at its end.

use std::path::PathBuf;

use clap::Args;

use super::bundle::Bundle;
use super::check::check_runnable;
use super::launch::Launch;
use super::output::Output;
use super::status::Status;
use crate::diagnostic::Diagnostic;
use crate::source_file;

#[derive(Args)]
pub struct Build {
    #[command(flatten)]
    launch: Launch,

    /// The executable to make [default: the first file's name, without its extension]
    #[arg(long, short, value_name = "PROG")]
    output: Option<PathBuf>,
}

pub fn build(Build { mut launch, output }: Build) -> Result<Status, Status> {
    let refuse = |error| Status::BAD_INPUT.because(error);
    let files = &launch.input.files;
    let path = output.or_else(|| Some(files.first()?.file_stem()?.into()));
    let path = path.ok_or_else(|| refuse(Diagnostic::error("name the executable with -o")))?;
    let output = Output::new(&path, files)?.executable();
    let contents = files.iter().map(|file| source_file::read(file)).collect::<Result<_, _>>();
    launch.input.contents = Some(contents.map_err(refuse)?);
    check_runnable(&launch.input)?;

    let bundle =
        Bundle { words: launch.words, contents: launch.input.contents.unwrap_or_default() };
    output.write(|file| bundle.write_executable(file))?;
    Ok(Status::SUCCESS)
}
