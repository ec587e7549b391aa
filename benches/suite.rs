//! Times the programs in `benches/programs/` on one worker and on all cores, and how the cost of
//! those in `benches/scaling.kl1` grows with their size.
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

fn main() {
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let is_wanted =
        |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches");
    speed_ups(&folder.join("programs"), is_wanted);
    scaling(&folder.join("scaling.kl1"), is_wanted);
}

struct Run {
    seconds: f64,
    stdout: String,
    stderr: String,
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
    let cores = std::thread::available_parallelism().map_or(1, usize::from).to_string();
    let mut programs: Vec<PathBuf> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    programs.retain(|path| path.extension().is_some_and(|extension| extension == "kl1"));
    programs.sort();

    println!("{:<14}{:>10}{:>10}{:>10}", "program", "-j 1", format!("-j {cores}"), "speed-up");
    let mut parallel_speed_ups = Vec::new();
    for program in programs {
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
        let [small_heap, large_heap] = runs.each_ref().map(|run| {
            run.stderr.lines().find_map(|line| line.strip_prefix("peak heap")).unwrap().trim()
        });
        let [small, large] = runs.each_ref().map(|run| run.seconds);
        println!(
            "{name:<14}{size:>10}{small:>8.3} s{large:>8.3} s{:>7.1}x{small_heap:>12}{large_heap:>12}",
            large / small
        );
    }
}
