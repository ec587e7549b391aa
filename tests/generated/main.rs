//! Runs random programs under each engine and several schedules. `tests/README.md` says how to try more.

mod agreement;
mod arithmetic;
mod body;
mod choice;
mod dice;
mod expression;
mod generator;
mod guard;
mod klic;
mod loops;
mod ornament;
mod predicate;
mod program;
mod run;
mod scope;
mod search;
mod shrink;
mod signature;
#[path = "../support/mod.rs"]
mod support;
mod text;

use std::ops::Range;

use libtest_mimic::{Arguments, Failed, Trial};
use run::{Run, available};
use support::{Scratch, finish};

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

/// A name, how many seeds the suite tries, and the check for one seed.
type Test = (&'static str, u64, fn(u64) -> Result<(), Failed>);

const TESTS: &[Test] = &[
    ("schedules-agree", 4, agreement::schedules_agree),
    ("ornaments-agree", 6, agreement::ornaments_agree),
    ("loops-agree", 4, agreement::loops_agree),
    ("batch-agrees", 6, agreement::batch_agrees),
    ("arithmetic-is-exact", 8, arithmetic_is_exact),
    ("searches-agree", 8, searches_agree),
];
/// These need another system to be installed.
const IGNORED_TESTS: &[Test] =
    &[("klic-agrees", 4, klic::agrees), ("swi-prolog-agrees", 12, swi_prolog_agrees)];

fn main() {
    let mut trials =
        vec![Trial::test("shrinking-keeps-only-the-cause", shrink::keeps_only_the_cause)];
    trials.extend(TESTS.iter().flat_map(trials_of));
    trials.extend(IGNORED_TESTS.iter().flat_map(trials_of).map(|it| it.with_ignored_flag(true)));
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}

fn trials_of(&(name, count, check): &Test) -> impl Iterator<Item = Trial> {
    let seeds = chosen_seeds().unwrap_or(0..count);
    seeds.map(move |seed| Trial::test(format!("{name}/{seed}"), move || check(seed)))
}

fn chosen_seeds() -> Option<Range<u64>> {
    let range = std::env::var("KL1_TEST_SEEDS").ok()?;
    let parse = |(start, end): (&str, &str)| Some(start.parse().ok()?..end.parse().ok()?);
    let seeds = range.split_once("..").and_then(parse);
    Some(seeds.expect("KL1_TEST_SEEDS must be a range, such as 100..200"))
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
