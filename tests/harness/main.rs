//! Runs every program under `tests/programs/` and `examples/`, and the examples in the manual.
//! `tests/README.md` gives the formats.

mod case;
mod manual;
#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use libtest_mimic::{Arguments, Trial};

use case::{Case, Run};

/// Each run must give the same result under all of these. A heavy one gets only the first few.
const SETTINGS: &[(&str, &str)] = &[
    ("interpreter-2", "--engine interpreter -j 2"),
    ("native-1", "--engine native -j 1"),
    ("auto-4", "--engine auto -j 4"),
    ("interpreter-1", "--engine interpreter -j 1"),
    ("native-16", "--engine native -j 16"),
    ("baseline-1", "--engine baseline -j 1"),
    ("seed-interpreter", "--engine interpreter --seed 1"),
    ("seed-native", "--engine native --seed 2 -j 3"),
    ("tiny-interpreter", "--engine interpreter --nursery 1K --verify-heap -j 3"),
    ("tiny-native", "--engine native --nursery 1K --verify-heap -j 2"),
    ("tiny-baseline", "--engine baseline --nursery 1K --verify-heap -j 3"),
    ("tiny-seed", "--engine auto --nursery 1K --verify-heap --seed 3"),
];
const HEAVY_SETTINGS: usize = 3;

const MANUAL: &[&str] = &[
    "docs/tutorial.md",
    "docs/language.md",
    "docs/guards.md",
    "docs/sets.md",
    "docs/meta.md",
    "docs/command-line.md",
    "docs/library.md",
    "docs/from-klic.md",
    "docs/tools.md",
    "docs/hosted/README.md",
    "docs/hosted/reflective-ghc.md",
    "docs/hosted/r-prolog.md",
    "docs/hosted/reps.md",
    "docs/hosted/point-free.md",
];

fn main() -> ExitCode {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let mut trials = Vec::new();
    for folder in ["tests/programs", "examples"] {
        for path in programs_in(&root.join(folder)) {
            let name = path.strip_prefix(root).unwrap().display().to_string();
            trials.extend(trials_of(name.trim_start_matches("tests/programs/"), Case::read(path)));
        }
    }
    for &page in MANUAL {
        trials.push(Trial::test(page, move || Ok(manual::check(&root.join(page))?)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit_code()
}

fn programs_in(folder: &Path) -> Vec<PathBuf> {
    let mut entries: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    entries.sort();
    let programs = |path: PathBuf| match path.is_dir() {
        true => programs_in(&path),
        false => Vec::from_iter(case::is_case(&path).then_some(path)),
    };
    entries.into_iter().flat_map(programs).collect()
}

/// One for each run and setting, named as in `runtime/endings.kl1:14/native-1`.
fn trials_of(name: &str, case: Case) -> Vec<Trial> {
    let case = Arc::new(case);
    let mut trials = Vec::new();
    for (index, run) in case.runs.iter().enumerate() {
        let line = run.goal.as_ref().map_or(String::new(), |(line, _)| format!(":{line}"));
        let mut settings: Vec<_> = settings_for(run).iter().filter(is_available).collect();
        // These all run the same few interpreters, which are slow to compile. So only the first run
        // of a file is native, and the rest share the other settings out.
        if case.is_hosted() {
            settings.retain(|(_, flags)| index == 0 || !flags.contains("native"));
            settings = vec![settings[(index + 1) % settings.len()]];
        }
        for &(setting, flags) in settings {
            let case = Arc::clone(&case);
            let check = move || Ok(case.check(&case.runs[index], flags)?);
            trials.push(Trial::test(format!("{name}{line}/{setting}"), check));
        }
    }
    trials
}

fn is_available((_, flags): &&(&str, &str)) -> bool {
    cfg!(feature = "native") || !(flags.contains("native") || flags.contains("baseline"))
}

fn settings_for(run: &Run) -> &'static [(&'static str, &'static str)] {
    const NOTHING_RAN: i32 = 2;
    match run {
        Run { status: NOTHING_RAN, .. } => &SETTINGS[..1],
        Run { is_heavy: true, .. } => &SETTINGS[..HEAVY_SETTINGS],
        _ => SETTINGS,
    }
}
