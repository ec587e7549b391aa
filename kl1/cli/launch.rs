//! A program that another process is to run, as `kl1 run` would.

use std::ffi::OsString;
use std::os::unix::ffi::OsStrExt;

use clap::parser::ValueSource;
use clap::{ArgMatches, Args, Command, FromArgMatches};

use super::input::Input;
use super::tuning::Tuning;

pub struct Launch {
    pub input: Input,
    pub tuning: Tuning,
    /// The files and flags that were given, as `run` takes them.
    pub words: Vec<OsString>,
}

impl Args for Launch {
    fn augment_args(command: Command) -> Command {
        Tuning::augment_args(Input::augment_args(command))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Launch::augment_args(command)
    }
}

impl FromArgMatches for Launch {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Launch, clap::Error> {
        let mut words = Vec::new();
        for argument in Launch::augment_args(Command::new("run")).get_arguments() {
            let name = argument.get_id().as_str();
            if matches.value_source(name) == Some(ValueSource::CommandLine) {
                words.extend(argument.get_long().map(|flag| format!("--{flag}").into()));
                let values = matches.get_raw(name).filter(|_| argument.get_action().takes_values());
                words.extend(values.into_iter().flatten().map(OsString::from));
            }
        }
        let (input, tuning) =
            (Input::from_arg_matches(matches)?, Tuning::from_arg_matches(matches)?);
        Ok(Launch { input, tuning, words })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Launch::from_arg_matches(matches).map(|new| *self = new)
    }
}

/// The words as one would type them into a shell.
pub fn shell_line(words: &[OsString]) -> String {
    let quote = |word: &OsString| {
        let quoted = shlex::bytes::try_quote(word.as_bytes()).unwrap_or_default();
        String::from_utf8_lossy(&quoted).into_owned()
    };
    words.iter().map(quote).collect::<Vec<_>>().join(" ")
}
