//! Runs random programs under each engine and several schedules. `tests/README.md` says how to try more.

mod arithmetic;
mod body;
mod expression;
mod guard;
mod program;
mod scope;
mod search;
#[path = "../support/mod.rs"]
mod support;

use std::ops::Range;

use libtest_mimic::{Arguments, Failed, Trial};
use support::{Outcome, Scratch, finish};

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
/// Seeded runs split a search far more often than real ones.
const SEARCH_SCHEDULES: &[&str] = &[
    "--engine interpreter -j 1",
    "--engine interpreter --seed 1 -j 8",
    "--engine native --seed 2 -j 3",
    "--engine auto -j 4",
];
/// Each needs a run of its own.
const ERRORS_PER_SEED: usize = 5;

fn main() {
    let trials = |seed| {
        [
            Trial::test(format!("schedules-agree/{seed}"), move || schedules_agree(seed)),
            Trial::test(format!("arithmetic-is-exact/{seed}"), move || arithmetic_is_exact(seed)),
            Trial::test(format!("searches-agree/{seed}"), move || searches_agree(seed)),
            Trial::test(format!("swi-prolog-agrees/{seed}"), move || swi_prolog_agrees(seed))
                .with_ignored_flag(true),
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

/// In order, all solutions up to any error must be the same. In any order, they must if there is none.
fn searches_agree(seed: u64) -> Result<(), Failed> {
    const UNORDERED: &str = "enumerate(top, _, _L) & apply(msort, (_L, Sorted))";
    let (source, mut reference) = (search::generate(seed), None);
    for flags in available(SEARCH_SCHEDULES) {
        let runs = [
            Run::of("program.pl", &source, "top(In, Out)", &format!("--all {flags}")),
            Run::of("program.cp", &source, UNORDERED, flags),
        ];
        let outcomes =
            || runs.each_ref().map(|run| (run.outcome.status, run.outcome.stdout.clone()));
        for (run, (status, stdout)) in runs.iter().zip(reference.get_or_insert_with(outcomes)) {
            let is_sound = run.outcome.status == Some(0) || run.outcome.stderr.contains("by zero");
            let agrees = (&run.outcome.status, &run.outcome.stdout) == (status, stdout);
            run.require(is_sound && agrees, "agree with the interpreter on one worker")?;
        }
    }
    Ok(())
}

fn swi_prolog_agrees(seed: u64) -> Result<(), Failed> {
    const GOAL: &str = "forall(top(In, Out), format('In = ~w~nOut = ~w~n', [In, Out]))";
    let source = search::generate(seed);
    let scratch = Scratch::with("program.pl", &source);
    let swi = finish(scratch.command("swipl").args(["-q", "-g", GOAL, "-t", "halt", "program.pl"]));
    let run = Run::of("program.pl", &source, "top(In, Out)", "--all");
    run.require(run.outcome.stdout == swi.stdout, "print what SWI-Prolog does")
}

struct Run<'s> {
    source: &'s str,
    command: String,
    outcome: Outcome,
}

impl<'s> Run<'s> {
    fn new(source: &'s str, goal: &str, flags: &str) -> Run<'s> {
        Run::of("program.kl1", source, goal, flags)
    }

    fn of(file: &str, source: &'s str, goal: &str, flags: &str) -> Run<'s> {
        let mut arguments = vec!["run", "-w", file, "--goal", goal];
        arguments.extend(flags.split(' '));
        let outcome = Scratch::with(file, source).kl1(&arguments);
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
