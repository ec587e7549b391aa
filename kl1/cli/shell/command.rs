//! The lines that are meant for the shell itself.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::PathBuf;

use super::job::Order;
use crate::diagnostic::Diagnostic;

pub const NAMES: [&str; 9] =
    [":abort", ":help", ":jobs", ":load", ":quit", ":reload", ":resume", ":suspend", ":wait"];

pub const HELP: &str = "\
GOAL.             run the goal, and print its variables. It may take several lines
fork(GOAL).       run it in the background, as a job with a number
:jobs             list the jobs
:suspend [N...]   stop these jobs for now, or all of them
:resume [N...]    let them go on
:abort [N...]     end them
:wait [N...]      wait until they have ended
:load FILE...     add files to the program, and compile it again
:reload           read all its files again
:help             show this
:quit             abort the jobs and leave, as do `halt.` and Ctrl-D

Ctrl-C aborts the running goal. Tab completes names, Up recalls goals and Ctrl-R searches them.
";

/// No numbers mean all jobs.
pub enum Command {
    Help,
    Quit,
    Load(Vec<PathBuf>),
    Jobs,
    Order(Order, Vec<usize>),
    Wait(Vec<usize>),
}

impl Command {
    pub fn is_in(line: &[u8]) -> bool {
        matches!(line.trim_ascii_start(), [b':', b'a'..=b'z' | b'?', ..])
    }

    /// A command may be cut short, and may end in a full stop. Its words are quoted as in `sh`.
    pub fn parse(line: &[u8]) -> Result<Command, Diagnostic> {
        let line = line.trim_ascii();
        let words = shlex::bytes::split(line.strip_suffix(b".").unwrap_or(line));
        let Some((typed, words)) = words.as_deref().and_then(<[_]>::split_first) else {
            return Err(Diagnostic::error("a quote in this command is not closed"));
        };
        let name = full_name(&String::from_utf8_lossy(typed))?;
        let numbers = || words.iter().map(|word| job_number(word)).collect::<Result<_, _>>();
        Ok(match (name, words) {
            (":suspend", _) => Command::Order(Order::Suspend, numbers()?),
            (":resume", _) => Command::Order(Order::Resume, numbers()?),
            (":abort", _) => Command::Order(Order::Abort, numbers()?),
            (":wait", _) => Command::Wait(numbers()?),
            (":load", []) => return Err(Diagnostic::error("`:load` needs the name of a file")),
            (":load", _) => Command::Load(
                words.iter().map(|it| OsString::from_vec(it.clone()).into()).collect(),
            ),
            (":help", _) => Command::Help,
            (_, [_, ..]) => return Err(Diagnostic::error(format!("`{name}` takes no arguments"))),
            (":reload", []) => Command::Load(Vec::new()),
            (":jobs", []) => Command::Jobs,
            (_, []) => Command::Quit,
        })
    }
}

fn full_name(typed: &str) -> Result<&'static str, Diagnostic> {
    let matches: Vec<_> = NAMES.into_iter().filter(|name| name.starts_with(typed)).collect();
    match matches[..] {
        [name] => Ok(name),
        [] if typed == ":?" => Ok(":help"),
        [] => Err(Diagnostic::error(format!("there is no command `{typed}`"))
            .hint("`:help` lists the commands")),
        _ => Err(Diagnostic::error(format!("`{typed}` could be `{}`", matches.join("` or `")))),
    }
}

fn job_number(word: &[u8]) -> Result<usize, Diagnostic> {
    let word = String::from_utf8_lossy(word);
    word.parse().map_err(|_| {
        Diagnostic::error(format!("expected the number of a job, found `{word}`"))
            .hint("`:jobs` lists the jobs")
    })
}
