//! What speed depends on, checked by counting and not by the clock.

mod support;

use std::path::Path;

use support::Scratch;

const KIB: f64 = 1024.0;
const MIB: f64 = KIB * KIB;

/// What `--stats` has printed.
struct Statistics(String);

impl Statistics {
    /// Runs a goal of a program in `benches/` as native code.
    fn of(program: &str, goal: &str, flags: &[&str]) -> Statistics {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches").join(program);
        let command =
            ["run", path.to_str().unwrap(), "--stats", "--engine", "native", "--goal", goal];
        let outcome = Scratch::new().kl1(&[&command, flags].concat());
        assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
        Statistics(outcome.stderr)
    }

    /// A count, or a size in bytes.
    fn get(&self, name: &str) -> f64 {
        let mut words =
            self.0.lines().find_map(|line| line.strip_prefix(name)).unwrap().split_whitespace();
        let number: f64 = words.next().unwrap().parse().unwrap();
        number
            * match words.next() {
                Some("KiB") => KIB,
                Some("MiB") => MIB,
                Some("GiB") => KIB * MIB,
                _ => 1.0,
            }
    }

    #[track_caller]
    fn at_most(&self, name: &str, most: f64) {
        assert!(self.get(name) <= most, "{name} should be at most {most}:\n{}", self.0);
    }
}

const ONE: &[&str] = &["-j", "1"];
const TWO: &[&str] = &["-j", "2"];

#[test]
fn a_call_allocates_nothing() {
    let run = Statistics::of("programs/fib.kl1", "fib(30, _)", ONE);
    assert_eq!(run.get("reductions"), 2_692_538.0);
    run.at_most("allocated", 64.0 * KIB);
}

#[test]
fn a_list_is_built_without_cells() {
    Statistics::of("programs/nrev.kl1", "range(0, 100000, _)", ONE)
        .at_most("allocated", 100_000.0 * 17.0);
}

#[test]
fn a_difference_list_that_passes_through_a_conditional_needs_no_cells() {
    // Of each clause, one list cell is kept; a variable for its tail would add eight bytes.
    let [making, both] = ["", ", assume(_Cs, 0, _)"].map(|more| {
        Statistics::of("programs/sat.kl1", &format!("formula(10000, 90, 1, _Cs){more}"), ONE)
            .get("allocated")
    });
    assert!(both - making <= 10_000.0 * 18.0, "{making} and {both}");
}

#[test]
fn a_loop_over_floats_boxes_none() {
    let run = Statistics::of("programs/mandel.kl1", "rows(0, 64, _)", ONE);
    run.at_most("allocated", run.get("reductions") * 4.0);
}

#[test]
fn a_consumer_that_starts_first_does_not_suspend_for_each_element() {
    for workers in [ONE, TWO] {
        Statistics::of("programs/primes.kl1", "hash(_Ns, 0, _), numbers(1, 3000000, _Ns)", workers)
            .at_most("suspensions", 30_000.0);
    }
}

#[test]
fn a_sort_that_starts_on_part_of_its_input_does_not_unfold_into_waiting_goals() {
    Statistics::of("programs/qsort.kl1", "run(500000, _)", &["-j", "1", "--max-heap", "96M"])
        .at_most("suspensions", 100_000.0);
}

#[test]
fn a_waiting_goal_of_two_arguments_takes_48_bytes_with_its_variable() {
    let run = Statistics::of("scaling.kl1", "waiting_goals(100000, _)", ONE);
    assert!(run.get("suspensions") >= 100_000.0);
    run.at_most("allocated", 100_000.0 * 49.0);
}

#[test]
fn joining_a_variable_does_not_wake_the_crowd_that_waits_for_it() {
    // Each collection cuts the loop short, which joins the variable with a new one.
    Statistics::of("scaling.kl1", "wide_merger(50000, _)", &["-j", "1", "--nursery", "64K"])
        .at_most("suspensions", 50_000.0 * 5.0);
}

#[test]
fn the_heap_peaks_within_three_times_the_live_data_and_a_nursery() {
    let live = 2_000_000.0 * 16.0;
    Statistics::of("scaling.kl1", "long_list(2000000, _)", &["-j", "1", "--nursery", "4M"])
        .at_most("peak heap", 3.0 * live + 4.0 * MIB);
}

#[test]
fn updating_a_vector_does_not_copy_it() {
    Statistics::of("scaling.kl1", "large_vector(100000, _)", ONE)
        .at_most("allocated", 100_000.0 * 64.0);
}

#[test]
#[cfg(all(target_arch = "x86_64", target_os = "linux"))]
fn a_large_lukewarm_program_gets_baseline_code_and_is_not_optimised() {
    let link = |n| format!("p{n}(0).\np{n}(N) :- N > 0 | M := N - 1, p{}(M).\n", (n + 1) % 100);
    let scratch = Scratch::new();
    scratch.write("ring.kl1", (0..100).map(link).collect::<String>());
    let outcome = scratch.kl1(&["run", "ring.kl1", "--stats", "-j", "1", "--goal", "p0(2000000)"]);
    assert_eq!(outcome.status, Some(0), "{}", outcome.stderr);
    let run = Statistics(outcome.stderr);
    assert_eq!(run.get("reductions"), 2_000_002.0);
    assert_eq!(run.get("baseline"), 100.0);
    assert_eq!(run.get("compiled"), 0.0);
}
