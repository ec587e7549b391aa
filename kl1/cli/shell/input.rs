//! From lines to goals and commands.

use std::collections::VecDeque;
use std::io::{IsTerminal, stdin};
use std::time::Duration;

use rustyline::error::ReadlineError;

use super::command::Command;
use super::terminal::Terminal;
use crate::cli::console;
use crate::cli::status::Status;
use crate::diagnostic::Diagnostic;
use crate::library::direct;
use crate::syntax::{GoalEnd, is_layout};

const PROMPT: &str = "?- ";
const NEXT_LINE_PROMPT: &str = "|  ";
/// How long a silent pipe keeps the shell from its jobs.
const PATIENCE: Duration = Duration::from_millis(20);

pub enum Item {
    Goal(Vec<u8>),
    Command(Vec<u8>),
    /// Nothing whole has come yet.
    Nothing,
    End,
}

pub struct Reader {
    pub terminal: Option<Terminal>,
    /// Several come at once if they are pasted or recalled.
    lines: VecDeque<Vec<u8>>,
    /// The start of the next goal.
    pending: Vec<u8>,
    goal_end: GoalEnd,
    has_ended: bool,
}

fn unreadable(cause: impl std::fmt::Display) -> Status {
    Status::FAILURE.because(Diagnostic::error(format!("cannot read standard input: {cause}")))
}

impl Reader {
    pub fn open() -> Result<Reader, Status> {
        let terminal =
            stdin().is_terminal().then(Terminal::open).transpose().map_err(unreadable)?;
        let (lines, pending, goal_end) = Default::default();
        Ok(Reader { terminal, lines, pending, goal_end, has_ended: false })
    }

    pub fn next(&mut self) -> Result<Item, Status> {
        let item = match self.take() {
            Item::Nothing if self.has_ended => return Ok(Item::End),
            Item::Nothing => self.fetch().map(|()| self.take())?,
            item => item,
        };
        if let (Some(terminal), Item::Goal(text) | Item::Command(text)) =
            (&mut self.terminal, &item)
        {
            terminal.remember(text);
            direct::forget_end_of_input();
        }
        Ok(item)
    }

    /// From what has been read.
    fn take(&mut self) -> Item {
        loop {
            if let Some(length) = self.goal_end.find(&self.pending) {
                return Item::Goal(self.pending.drain(..length).collect());
            }
            if is_layout(&self.pending) {
                self.forget_goal();
            }
            match self.lines.pop_front() {
                Some(line) if self.pending.is_empty() && Command::is_in(&line) => {
                    return Item::Command(line);
                }
                Some(line) => self.pending.extend(line.into_iter().chain([b'\n'])),
                // The last goal of a pipe needs no full stop.
                None if self.has_ended && !self.pending.is_empty() => {
                    return Item::Goal(self.forget_goal());
                }
                None => return Item::Nothing,
            }
        }
    }

    fn forget_goal(&mut self) -> Vec<u8> {
        self.goal_end = GoalEnd::default();
        std::mem::take(&mut self.pending)
    }

    fn fetch(&mut self) -> Result<(), Status> {
        let Some(terminal) = &mut self.terminal else {
            match direct::read_line(PATIENCE).map_err(unreadable)? {
                Some(line) if line.is_empty() => self.has_ended = true,
                Some(line) => self.add(line.strip_suffix(b"\n").unwrap_or(&line)),
                None => {}
            }
            return Ok(());
        };
        match terminal.read(if self.pending.is_empty() { PROMPT } else { NEXT_LINE_PROMPT }) {
            Ok(text) => text.split('\n').for_each(|line| self.add(line.as_bytes())),
            Err(ReadlineError::Io(cause)) if cause.kind() == std::io::ErrorKind::InvalidData => {
                console::complain(Diagnostic::error("this line is not UTF-8"));
                self.forget_goal();
            }
            Err(ReadlineError::Interrupted) => _ = self.forget_goal(),
            Err(ReadlineError::Eof) => {
                self.forget_goal();
                self.has_ended = true;
            }
            Err(cause) => return Err(unreadable(cause)),
        }
        Ok(())
    }

    fn add(&mut self, line: &[u8]) {
        self.lines.push_back(line.strip_suffix(b"\r").unwrap_or(line).into());
    }
}
