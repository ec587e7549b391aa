//! Checks that a generated file has one result, however it is run.

use libtest_mimic::Failed;

use crate::generator::Dialect;
use crate::predicate::Size;
use crate::program::{Recipe, Scale};
use crate::run::{Run, available};
use crate::shrink::shrink;

pub const GOAL: &str = "run(Digest)";
const REFERENCE: &str = "--engine interpreter -j 1";
/// `SEED` stands for the file's.
const SCHEDULES: &[&str] = &[
    "--engine interpreter --seed SEED -j 2",
    "--engine native -j 1",
    "--engine baseline -j 3 --nursery 1K --verify-heap",
    "--engine auto --seed SEED -j 1",
    "--engine interpreter -j 16 --nursery 1K --verify-heap",
    "--engine native --seed SEED -j 16 --nursery 1K --verify-heap",
    "--engine baseline -j 1",
    "--engine auto -j 8",
    "--engine native -j 3 --nursery 1K --verify-heap",
];

/// One large program, tried thoroughly.
pub const LARGE: Scale = Scale {
    programs: 1,
    loops: 0,
    predicates: 8,
    small: 3,
    driven: 8,
    sizes: &[Size(0, 1), Size(0, 3), Size(1, 1), Size(1, 4), Size(2, 3), Size(3, 2)],
    rounds: 100,
    warm_up: 400_000,
};
/// Ornaments multiply the code and the work.
const ORNATE: Scale =
    Scale { predicates: 5, small: 2, driven: 4, rounds: 20, warm_up: 20_000, ..LARGE };
/// Few enough predicates that `--engine auto` optimises each as soon as it is hot.
const LOOPS: Scale = Scale { programs: 0, loops: 4, rounds: 40, warm_up: 20_000, ..LARGE };
/// Many small programs, which share the cost of a process and of the prelude.
pub const BATCH: Scale = Scale {
    programs: 90,
    loops: 10,
    predicates: 3,
    small: 2,
    driven: 1,
    sizes: &[Size(0, 1), Size(0, 3), Size(1, 1), Size(1, 3)],
    rounds: 8,
    warm_up: 0,
};

pub fn schedules_agree(seed: u64) -> Result<(), Failed> {
    agrees(&Recipe::new(seed, LARGE, Dialect::Flat), available(SCHEDULES))
}

pub fn ornaments_agree(seed: u64) -> Result<(), Failed> {
    agrees(&Recipe::new(seed, ORNATE, Dialect::Ornate), available(SCHEDULES))
}

pub fn loops_agree(seed: u64) -> Result<(), Failed> {
    agrees(&Recipe::new(seed, LOOPS, Dialect::Flat), available(SCHEDULES))
}

/// Successive seeds go through each schedule with each dialect. The native ones take ten times as
/// long, and so get fewer turns.
pub fn batch_agrees(seed: u64) -> Result<(), Failed> {
    let dialect = [Dialect::Flat, Dialect::Ornate][seed as usize % 2];
    let turns =
        |schedule: &'static str| vec![schedule; if schedule.contains("native") { 1 } else { 3 }];
    let schedules = Vec::from_iter(available(SCHEDULES).flat_map(turns));
    agrees(&Recipe::new(seed, BATCH, dialect), [schedules[seed as usize / 2 % schedules.len()]])
}

fn agrees(
    recipe: &Recipe,
    schedules: impl IntoIterator<Item = &'static str>,
) -> Result<(), Failed> {
    let expected = reference(recipe).map_err(|failure| shrink(recipe, failure, reference))?;
    let source = recipe.generate().source;
    for schedule in schedules {
        let flags = schedule.replace("SEED", &recipe.seed.to_string());
        let check = |smaller: &Recipe| {
            Run::new(&smaller.generate().source, GOAL, &flags).prints(&reference(smaller)?)
        };
        let verdict = Run::new(&source, GOAL, &flags).prints(&expected);
        verdict.map_err(|failure| shrink(recipe, failure, check))?;
    }
    Ok(())
}

/// What the file prints without its ornaments. So a fault that all engines share in those shows too.
pub fn reference(recipe: &Recipe) -> Result<String, Failed> {
    let source = Recipe { dialect: Dialect::Flat, ..recipe.clone() }.generate().source;
    let run = Run::new(&source, GOAL, REFERENCE);
    run.require(run.outcome.status == Some(0), "succeed")?;
    Ok(run.outcome.stdout)
}
