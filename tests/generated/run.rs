//! One run of `kl1`, and what is required of it.

use libtest_mimic::Failed;

use crate::support::{Outcome, Scratch};

/// Those that this build can run.
pub fn available(settings: &'static [&'static str]) -> impl Iterator<Item = &'static str> {
    let is_available = |flags: &&str| cfg!(feature = "native") || flags.contains("interpreter");
    settings.iter().copied().filter(is_available)
}

pub struct Run<'s> {
    source: &'s str,
    command: String,
    pub outcome: Outcome,
}

impl<'s> Run<'s> {
    pub fn new(source: &'s str, goal: &str, flags: &str) -> Run<'s> {
        Run::of("program.kl1", source, goal, flags)
    }

    pub fn of(file: &str, source: &'s str, goal: &str, flags: &str) -> Run<'s> {
        let mut arguments =
            vec!["run", "-w", file, "--goal", goal, "--max-heap", "1G", "--max-time", "60"];
        arguments.extend(flags.split(' '));
        let outcome = Scratch::with(file, source).kl1(&arguments);
        Run { source, command: shlex::try_join(arguments).unwrap(), outcome }
    }

    pub fn prints(&self, stdout: &str) -> Result<(), Failed> {
        let holds = self.outcome.status == Some(0) && self.outcome.stdout == stdout;
        self.require(holds, &format!("succeed and print {stdout:?}"))
    }

    pub fn complains(&self, word: &str) -> Result<(), Failed> {
        let holds = self.outcome.status == Some(1) && self.outcome.stderr.contains(word);
        self.require(holds, &format!("end with status 1 and mention {word:?}"))
    }

    pub fn require(&self, holds: bool, expectation: &str) -> Result<(), Failed> {
        let Run { source, command, outcome } = self;
        let report =
            || format!("{source}\n`kl1 {command}` should {expectation}, but: {outcome:#?}");
        if holds { Ok(()) } else { Err(report().into()) }
    }
}
