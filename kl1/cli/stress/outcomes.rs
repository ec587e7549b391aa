//! Runs, grouped by how they have ended and what they have written.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::Schedule;
use crate::cli::status::Status;
use crate::cli::trial::{Capture, Trial};
use crate::diagnostic::counted;

/// Beyond so many outcomes, each gets only its command.
const MOST_QUOTED: usize = 10;
const MOST_LINES: usize = 8;
const LONGEST_LINE: usize = 160;

#[derive(PartialEq, Eq, Hash)]
enum Kind {
    /// However far it had come.
    CutOff,
    Ended {
        status: i32,
        stdout: u64,
        stderr: u64,
    },
}

struct Outcome {
    /// The run of the `seed`, if there is one.
    example: Trial,
    /// The lowest.
    seed: Option<u64>,
    seeded: usize,
    threaded: usize,
}

#[derive(Default)]
pub struct Outcomes(FxHashMap<Kind, Outcome>);

impl Outcomes {
    pub fn add(&mut self, schedule: Schedule, trial: Trial) {
        let Trial { status: Status(status), stdout, stderr, .. } = &trial;
        let kind = match trial.measurement.is_cut_off {
            true => Kind::CutOff,
            false => Kind::Ended { status: *status, stdout: stdout.digest, stderr: stderr.digest },
        };
        let seed = if let Schedule::Seed(seed) = schedule { Some(seed) } else { None };
        let (seeded, threaded) = (usize::from(seed.is_some()), usize::from(seed.is_none()));
        let mut outcome = Outcome { example: trial, seed, seeded, threaded };
        if let Some(known) = self.0.remove(&kind) {
            let (seeded, threaded) = (seeded + known.seeded, threaded + known.threaded);
            let best = std::cmp::min_by_key(known, outcome, |it| (it.seed.is_none(), it.seed));
            outcome = Outcome { seeded, threaded, ..best };
        }
        self.0.insert(kind, outcome);
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn runs(&self) -> usize {
        self.0.values().map(Outcome::runs).sum()
    }

    pub fn cut_off(&self) -> usize {
        self.0.get(&Kind::CutOff).map_or(0, Outcome::runs)
    }

    pub fn all_succeed_alike(&self) -> bool {
        self.len() == 1 && self.0.values().all(|outcome| outcome.example.status == Status::SUCCESS)
    }

    /// The commonest comes first. `replay` gives the command for a seed, which may have been cut off.
    pub fn report(&self, replay: impl Fn(u64, bool) -> String) -> String {
        let mut outcomes: Vec<_> = self.0.values().collect();
        outcomes.sort_by_key(|it| (Reverse(it.runs()), it.seed.is_none(), it.seed));
        let mut lines = Vec::new();
        for (index, outcome) in outcomes.iter().enumerate() {
            let Outcome { example, seed, seeded, threaded } = outcome;
            let runs = split(*seeded, *threaded);
            lines.push(format!("outcome {}: {}, in {runs}", index + 1, outcome.title()));
            // A rare failure is what the user has come for.
            let is_new = |other: &&Outcome| other.example.status != example.status;
            if index < MOST_QUOTED || outcomes[..index].iter().all(is_new) {
                let other = outcomes.get(usize::from(index == 0)).map(|other| &other.example);
                lines.extend(quote(&example.stdout, other.map(|other| &other.stdout), '|'));
                if !example.measurement.is_cut_off {
                    lines.extend(quote(&example.stderr, None, '!'));
                }
            }
            lines.push(match seed {
                Some(seed) => {
                    format!("  replay: {}\n", replay(*seed, example.measurement.is_cut_off))
                }
                None => "  seen only on real threads, so no seed replays it\n".into(),
            });
        }
        let count = |runs: fn(&Outcome) -> usize| self.0.values().map(runs).sum();
        let runs = split(count(|it| it.seeded), count(|it| it.threaded));
        lines.push(match self.all_succeed_alike() {
            true => format!("All {runs} succeed alike.\n"),
            false => format!("{} in {runs}.\n", counted(self.len(), "outcome")),
        });
        lines.join("\n")
    }
}

impl Outcome {
    fn runs(&self) -> usize {
        self.seeded + self.threaded
    }

    fn title(&self) -> String {
        // A program may exit with any status of its own accord, and then there is no message.
        let has_message = |start| self.example.stderr.text.lines().any(|it| it.starts_with(start));
        match self.example.status {
            _ if self.example.measurement.is_cut_off => "cut off, as it did not end".into(),
            Status::SUCCESS => "success".into(),
            Status::FAILURE if has_message("error") => "failure".into(),
            Status::DEADLOCK if has_message("error: deadlock") => "deadlock".into(),
            Status::LIMIT if has_message("error") => "a limit was reached".into(),
            Status(status) => format!("exit status {status}"),
        }
    }
}

fn split(seeded: usize, threaded: usize) -> String {
    format!("{} ({seeded} seeded, {threaded} on real threads)", counted(seeded + threaded, "run"))
}

/// A few lines of an output, from just before where it departs from another.
fn quote(output: &Capture, other: Option<&Capture>, margin: char) -> Vec<String> {
    let other = other.filter(|other| other.digest != output.digest).map_or("", |other| &other.text);
    let lines: Vec<_> = output.text.lines().collect();
    let shared = lines.iter().zip(other.lines()).take_while(|(own, other)| *own == other).count();
    let first = shared.saturating_sub(1).min(lines.len().saturating_sub(MOST_LINES));
    let mut quoted =
        Vec::from_iter((first > 0).then(|| format!("... ({})", counted(first, "line"))));
    let others = other.lines().map(Some).chain(std::iter::repeat(None));
    let shown = lines.iter().zip(others).skip(first).take(MOST_LINES);
    quoted.extend(shown.map(|(line, other)| excerpt(line, other.unwrap_or(""))));
    quoted.extend((lines.len() > first + MOST_LINES || !output.is_whole).then(|| "...".into()));
    quoted.into_iter().map(|line| format!("  {margin} {line}")).collect()
}

/// The same within a line.
fn excerpt(line: &str, other: &str) -> String {
    let shared = line.chars().zip(other.chars()).take_while(|(own, other)| own == other).count();
    let spare = line.chars().count().saturating_sub(LONGEST_LINE);
    let first = shared.saturating_sub(LONGEST_LINE / 4).min(spare);
    let harmless = |letter: char| if letter.is_control() && letter != '\t' { '?' } else { letter };
    let shown: String = line.chars().skip(first).take(LONGEST_LINE).map(harmless).collect();
    let dots = |is_cut| if is_cut { "..." } else { "" };
    format!("{}{shown}{}", dots(first > 0), dots(first < spare))
}
