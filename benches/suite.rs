//! Times the programs in `benches/programs/` on one worker and on all cores, those in
//! `benches/classic/` beside them, the deep guards in `benches/guards.cp`, the searches in
//! `benches/searches/` and `benches/sets.cp`, and how the cost of the goals in `benches/scaling.kl1`
//! grows with their size.
//!
//!     cargo bench              # everything
//!     cargo bench -- fib list  # whatever has one of these in its name

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

const RUNS: usize = 3;

/// A goal of `scaling.kl1`, and the smaller of its two sizes.
const SCALING: [(&str, u64); 4] = [
    ("long_list", 2_000_000),
    ("waiting_goals", 1_000_000),
    ("wide_merger", 200_000),
    ("large_vector", 4_000_000),
];

/// Pairs of runs to compare: the workers, a goal of `guards.cp`, and the `R` that it gives.
const GUARDS: [[(&str, &str, &str); 2]; 4] = [
    [("1", "in_body(10000000, R)", "done"), ("1", "in_guard(10000000, R)", "done")],
    [("1", "loaded(1, 10000000, R)", "done"), ("1", "loaded(100000, 10000000, R)", "done")],
    [("1", "nested(10000, R)", "10000"), ("1", "nested(100000, R)", "100000")],
    [("1", "two_heavy(100000000, R)", "neither"), ("2", "two_heavy(100000000, R)", "neither")],
];

/// A program in `hosted/`, a goal in which `#` is its size, the smaller size, and the steps that each
/// unit of that takes.
const HOSTED: [(&str, &str, usize, usize); 7] = [
    ("reverse.rghc", "rounds(#)", 1_000, 964),
    ("reverse.rghc", "skips(#)", 100_000, 4),
    ("reverse.rpl", "rounds(#)", 1_000, 499),
    ("reverse.rpl", "observed(#)", 200, 499),
    ("reverse.rpl", "cuts(#)", 20_000, 5),
    ("reverse.reps", "rounds(#)", 1_000, 528),
    ("queens.jlp", "#の反復", 10, 92),
];

/// Goals of `sets.cp`.
const SETS: [&str; 3] = ["applies(1000000, R)", "stream(10000000, R)", "demands(1000000, R)"];

fn main() {
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted =
        |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    speed_ups(&folder.join("programs"), is_wanted);
    classic(&folder, is_wanted);
    guards(&folder.join("guards.cp"), is_wanted);
    searches(&folder.join("searches"), is_wanted);
    sets(&folder.join("sets.cp"), is_wanted);
    scaling(&folder.join("scaling.kl1"), is_wanted);
    hosted(&folder.join("hosted"), is_wanted);
}

struct Run {
    seconds: f64,
    stdout: String,
    stderr: String,
}

impl Run {
    /// Of a run with `--stats`.
    fn peak_heap(&self) -> &str {
        self.stderr.lines().find_map(|line| line.strip_prefix("peak heap")).unwrap().trim()
    }
}

fn cores() -> String {
    std::thread::available_parallelism().map_or(1, usize::from).to_string()
}

fn programs_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut programs: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    programs.retain(|path| path.extension().is_some_and(|found| found == extension));
    programs.sort();
    programs
}

fn run(program: &Path, flags: &[&str]) -> Run {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_kl1"))
        .arg("run")
        .arg(program)
        .args(flags)
        .output()
        .unwrap();
    let seconds = start.elapsed().as_secs_f64();
    let [stdout, stderr] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    assert!(output.status.success(), "{} {flags:?}: {stderr}", program.display());
    Run { seconds, stdout, stderr }
}

/// The best of several runs of each, interleaved so that noise falls on both alike.
fn best_of_both(attempt: impl Fn(usize) -> Run) -> [Run; 2] {
    let mut best = [attempt(0), attempt(1)];
    for side in (0..2).cycle().take(2 * (RUNS - 1)) {
        let run = attempt(side);
        if run.seconds < best[side].seconds {
            best[side] = run;
        }
    }
    best
}

fn speed_ups(folder: &Path, is_wanted: impl Fn(&str) -> bool) {
    let cores = cores();
    println!("{:<14}{:>10}{:>10}{:>10}", "program", "-j 1", format!("-j {cores}"), "speed-up");
    let mut parallel_speed_ups = Vec::new();
    for program in programs_in(folder, "kl1") {
        let name = program.file_stem().unwrap().to_string_lossy();
        if !is_wanted(&name) {
            continue;
        }
        let answer = std::fs::read_to_string(program.with_extension("out")).unwrap();
        let [one, all] = best_of_both(|side| {
            let run = run(&program, &["-j", ["1", &cores][side]]);
            assert_eq!(run.stdout, answer, "{name}");
            run
        })
        .map(|run| run.seconds);
        let is_parallel = std::fs::read_to_string(&program).unwrap().contains("% parallel: yes");
        parallel_speed_ups.extend(is_parallel.then_some(one / all));
        let remark = if is_parallel { "" } else { "  sequential" };
        println!("{name:<14}{one:>8.3} s{all:>8.3} s{:>9.2}x{remark}", one / all);
    }
    if !parallel_speed_ups.is_empty() {
        let mean =
            parallel_speed_ups.iter().product::<f64>().powf(1.0 / parallel_speed_ups.len() as f64);
        println!("geometric mean of the parallel ones: {mean:.2}x");
    }
}

/// Each program in Concurrent Prolog beside its GHC form, whose answer it must give.
fn classic(folder: &Path, is_wanted: impl Fn(&str) -> bool) {
    println!("\n{:<14}{:>10}{:>10}{:>10}{:>8}", "classic", "workers", "GHC", "CP", "ratio");
    for program in programs_in(&folder.join("classic"), "cp") {
        let name = program.file_stem().unwrap().to_string_lossy();
        if !is_wanted(&format!("classic/{name}")) {
            continue;
        }
        let twin = folder.join(format!("programs/{name}.kl1"));
        let answer = std::fs::read_to_string(twin.with_extension("out")).unwrap();
        for workers in ["1", &cores()] {
            let [ghc, cp] = best_of_both(|side| {
                let run = run([&twin, &program][side], &["-j", workers]);
                assert_eq!(run.stdout, answer, "{name}");
                run
            })
            .map(|run| run.seconds);
            println!("{name:<14}{workers:>10}{ghc:>8.3} s{cp:>8.3} s{:>7.2}x", cp / ghc);
        }
    }
}

fn guards(program: &Path, is_wanted: impl Fn(&str) -> bool) {
    println!("\n{:<30}{:>8}{:>10}{:>8}{:>12}", "guards", "workers", "time", "ratio", "peak heap");
    for pair in GUARDS.into_iter().filter(|[_, (_, goal, _)]| is_wanted(&format!("guards/{goal}")))
    {
        let attempt = |side: usize, flags: &[&str]| {
            let (workers, goal, result) = pair[side];
            let run = run(program, &[&["-j", workers, "--goal", goal], flags].concat());
            assert_eq!(run.stdout, format!("R = {result}\n"), "{goal}");
            run
        };
        // Counting reductions slows a tight loop, so the heap is measured in a run of its own.
        let times = best_of_both(|side| attempt(side, &[])).map(|run| run.seconds);
        for (side, (workers, goal, _)) in pair.into_iter().enumerate() {
            let (time, counted) = (times[side], attempt(side, &["--stats"]));
            let (ratio, heap) = (time / times[0], counted.peak_heap());
            println!("{goal:<30}{workers:>8}{time:>8.3} s{ratio:>7.2}x{heap:>12}");
        }
    }
}

/// Each says how many solutions it has.
fn searches(folder: &Path, is_wanted: impl Fn(&str) -> bool) {
    let (cores, counter) = (cores(), folder.join("count.cp"));
    println!("\n{:<14}{:>10}{:>10}{:>10}", "search", "-j 1", format!("-j {cores}"), "speed-up");
    for program in programs_in(folder, "pl") {
        let name = program.file_stem().unwrap().to_string_lossy();
        if !is_wanted(&format!("searches/{name}")) {
            continue;
        }
        let text = std::fs::read_to_string(&program).unwrap();
        let [one, all] = best_of_both(|side| {
            let run = run(&program, &[counter.to_str().unwrap(), "-j", ["1", &cores][side]]);
            assert!(text.contains(&format!("Solutions: {}.", run.stdout.trim())), "{name}");
            run
        })
        .map(|run| run.seconds);
        println!("{name:<14}{one:>8.3} s{all:>8.3} s{:>9.2}x", one / all);
    }
}

fn sets(program: &Path, is_wanted: impl Fn(&str) -> bool) {
    let cores = cores();
    println!("\n{:<24}{:>10}{:>10}", "sets, in 64 MB", "-j 1", format!("-j {cores}"));
    for goal in SETS.into_iter().filter(|goal| is_wanted(&format!("sets/{goal}"))) {
        let [one, all] = best_of_both(|side| {
            let run =
                run(program, &["-j", ["1", &cores][side], "--max-heap", "64M", "--goal", goal]);
            assert_eq!(run.stdout, "R = done\n", "{goal}");
            run
        })
        .map(|run| run.seconds);
        println!("{goal:<24}{one:>8.3} s{all:>8.3} s");
    }
}

fn scaling(program: &Path, is_wanted: impl Fn(&str) -> bool) {
    println!(
        "\n{:<14}{:>10}{:>10}{:>10}{:>8}{:>12}{:>12}",
        "goal, -j 1", "size", "time", "at 10x", "ratio", "peak heap", "at 10x"
    );
    for (name, size) in SCALING.into_iter().filter(|(name, _)| is_wanted(name)) {
        let runs = best_of_both(|side| {
            let goal = format!("{name}({}, Result)", size * [1, 10][side]);
            run(program, &["-j", "1", "--stats", "--goal", &goal])
        });
        let [small_heap, large_heap] = runs.each_ref().map(Run::peak_heap);
        let [small, large] = runs.each_ref().map(|run| run.seconds);
        println!(
            "{name:<14}{size:>10}{small:>8.3} s{large:>8.3} s{:>7.1}x{small_heap:>12}{large_heap:>12}",
            large / small
        );
    }
}

fn hosted(folder: &Path, is_wanted: impl Fn(&str) -> bool) {
    println!(
        "\n{:<34}{:>10}{:>10}{:>8}{:>14}",
        "hosted, -j 1", "time", "at 10x", "ratio", "steps/s"
    );
    for (file, goal, size, steps) in HOSTED {
        if !is_wanted(&format!("hosted/{file}")) {
            continue;
        }
        let numeral = |count: usize| match file.ends_with(".reps") {
            true => format!("{}0{}", "s(".repeat(count), ")".repeat(count)),
            false => count.to_string(),
        };
        let [small, large] = best_of_both(|side| {
            let goal = goal.replace('#', &numeral(size * [1, 10][side]));
            run(&folder.join(file), &["-j", "1", "--goal", &goal])
        })
        .map(|run| run.seconds);
        let name = format!("{file} {}", goal.replace('#', &size.to_string()));
        let (ratio, speed) = (large / small, (10 * size * steps) as f64 / large);
        println!("{name:<34}{small:>8.3} s{large:>8.3} s{ratio:>7.1}x{speed:>14.0}");
    }
}
