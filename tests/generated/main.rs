//! Runs random programs under each engine and several schedules. `tests/README.md` says how to try more.

mod arithmetic;
mod body;
mod expression;
mod guard;
mod program;
mod scope;
#[path = "../support/mod.rs"]
mod support;

use std::ops::Range;

use libtest_mimic::{Arguments, Failed, Trial};
use support::{Outcome, Scratch};

const USUAL_SEEDS: Range<u64> = 0..12;

/// The first is the reference for the others.
const SCHEDULES: &[&str] = &[
    "--engine interpreter -j 1",
    "--engine interpreter --seed 1 -j 2",
    "--engine interpreter -j 3 --nursery 1K",
    "--engine native -j 1",
    "--engine native -j 3 --nursery 1K",
    "--engine native --seed 2 --nursery 1K",
    "--engine baseline -j 1",
    "--engine baseline -j 3 --nursery 1K",
    "--engine auto --seed 3 -j 1",
    "--engine auto -j 3",
];
const ENGINES: &[&str] =
    &["--engine interpreter -j 1", "--engine baseline -j 1", "--engine native -j 1"];
/// Each needs a run of its own.
const ERRORS_PER_SEED: usize = 5;

fn main() {
    let trials = |seed| {
        [
            Trial::test(format!("schedules-agree/{seed}"), move || schedules_agree(seed)),
            Trial::test(format!("arithmetic-is-exact/{seed}"), move || arithmetic_is_exact(seed)),
        ]
    };
    libtest_mimic::run(&Arguments::from_args(), seeds().flat_map(trials).collect()).exit()
}

fn seeds() -> Range<u64> {
    let Ok(range) = std::env::var("KL1_TEST_SEEDS") else { return USUAL_SEEDS };
    let parse = |(start, end): (&str, &str)| Some(start.parse().ok()?..end.parse().ok()?);
    range
        .split_once("..")
        .and_then(parse)
        .expect("KL1_TEST_SEEDS must be a range, such as 100..200")
}

fn available(settings: &'static [&'static str]) -> impl Iterator<Item = &'static str> {
    let is_available = |flags: &&str| cfg!(feature = "native") || flags.contains("interpreter");
    settings.iter().copied().filter(is_available)
}

fn schedules_agree(seed: u64) -> Result<(), Failed> {
    let source = program::generate(seed);
    let mut reference = None;
    for flags in available(SCHEDULES) {
        let run = Run::new(&source, "run(Digests)", flags);
        run.prints(reference.get_or_insert_with(|| run.outcome.stdout.clone()))?;
    }
    Ok(())
}

fn arithmetic_is_exact(seed: u64) -> Result<(), Failed> {
    let arithmetic::Exercise { source, results, errors } = arithmetic::generate(seed);
    for flags in available(ENGINES) {
        Run::new(&source, "run(Results)", flags).prints(&results)?;
        for (goal, word) in errors.iter().take(ERRORS_PER_SEED) {
            Run::new(&source, goal, flags).complains(word)?;
        }
    }
    Ok(())
}

struct Run<'s> {
    source: &'s str,
    command: String,
    outcome: Outcome,
}

impl<'s> Run<'s> {
    fn new(source: &'s str, goal: &str, flags: &str) -> Run<'s> {
        let mut arguments = vec!["run", "-w", "program.kl1", "--goal", goal];
        arguments.extend(flags.split(' '));
        let outcome = Scratch::with("program.kl1", source).kl1(&arguments);
        Run { source, command: shlex::try_join(arguments).unwrap(), outcome }
    }

    fn prints(&self, stdout: &str) -> Result<(), Failed> {
        let holds = self.outcome.status == Some(0) && self.outcome.stdout == stdout;
        self.require(holds, &format!("succeed and print {stdout:?}"))
    }

    fn complains(&self, word: &str) -> Result<(), Failed> {
        let holds = self.outcome.status == Some(1) && self.outcome.stderr.contains(word);
        self.require(holds, &format!("end with status 1 and mention {word:?}"))
    }

    fn require(&self, holds: bool, expectation: &str) -> Result<(), Failed> {
        let Run { source, command, outcome } = self;
        let report =
            || format!("{source}\n`kl1 {command}` should {expectation}, but: {outcome:#?}");
        if holds { Ok(()) } else { Err(report().into()) }
    }
}
