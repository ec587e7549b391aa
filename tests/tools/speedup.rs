//! `kl1 speedup`. Nothing here depends on how fast anything is.

use serde_json::Value;

use crate::{json_of, scratch};

fn numbers(rows: &Value, field: &str) -> Vec<f64> {
    rows.as_array().unwrap().iter().map(|row| row[field].as_f64().unwrap()).collect()
}

#[test]
fn json_has_the_measurements_and_a_projection_that_the_span_bounds() {
    let line = "kl1 speedup p.kl1 --goal 'tree(8, N)' -j 3 --repeats 3 --csv --json";
    let report = json_of(&scratch().shell(line));
    let rows = &report["measured"];
    assert_eq!(numbers(rows, "workers"), [1.0, 2.0, 3.0]);
    let (times, speedups) = (numbers(rows, "seconds"), numbers(rows, "speedup"));
    assert_eq!(rows[2]["runs"][1], rows[2]["seconds"]);
    assert!((speedups[2] - times[0] / times[2]).abs() < 1e-9);
    assert!((numbers(rows, "efficiency")[2] - speedups[2] / 3.0).abs() < 1e-9);
    assert!(numbers(rows, "idle")[2] > 0.0);
    assert_eq!(report["outputs_differ"], false);

    assert_eq!([&report["work_and_span"]["work"], &report["work_and_span"]["span"]], [512, 10]);
    let (lows, highs) =
        (numbers(&report["projected"], "low"), numbers(&report["projected"], "high"));
    assert_eq!(highs, [2.0, 4.0, 8.0, 16.0, 32.0, 51.2, 51.2, 51.2]);
    assert!(lows.iter().zip(highs).all(|(low, high)| (1.0..=high).contains(low)));
}

#[test]
fn csv_has_a_row_for_each_count_and_one_worker_is_always_among_them() {
    let line = "kl1 speedup p.kl1 --goal 'tree(8, N)' -j 5,2,5 -r 1 --csv 2>warned | cut -d, -f1";
    scratch().shell(line).prints("workers\n1\n2\n5\n");
}

#[test]
fn it_tells_why_a_serial_program_does_not_scale() {
    let outcome = scratch().shell("kl1 speedup p.kl1 --goal 'serial_tree(10, 0, N)' -j 2 -r 1");
    for fragment in [
        "parallelism  1.0",
        "serial_tree/3  p.kl1:18",
        "not measured",
        "256  1.0 to 1.0",
        "wait for one another",
    ] {
        assert!(outcome.stdout.contains(fragment), "no {fragment:?} in {outcome:?}");
    }
}

#[test]
fn a_span_that_takes_too_long_is_marked_as_partial() {
    let line = "kl1 speedup p.kl1 --goal 'count(3000000, _)' -j 1 -r 1 --span-time 0.001 --json";
    assert_eq!(json_of(&scratch().shell(line))["work_and_span"]["whole"], false);
}

#[test]
fn it_warns_when_outputs_differ() {
    let outcome = scratch().shell("kl1 speedup p.kl1 -j 2 -r 1 --no-span -- word");
    outcome.complains(0, &["the output differs between runs"]);
}

#[test]
fn a_run_that_goes_wrong_ends_it_with_that_status() {
    let scratch = scratch();
    scratch.shell("kl1 speedup p.kl1 --goal 'consume(_)'").complains(3, &["deadlock", "-j 1"]);
    scratch.shell("kl1 speedup p.kl1 --goal nothing").complains(2, &["undefined"]);
    scratch.shell("kl1 speedup p.kl1 -j 1,0").complains(2, &["1 to 1024"]);
    scratch.shell("kl1 speedup p.kl1 --plot no/p.svg").complains(2, &["no such folder"]);
    scratch.shell("cat p.kl1 | kl1 speedup /dev/stdin").complains(2, &["once for each run"]);
}

#[test]
fn the_chart_is_svg_in_which_the_programs_text_stays_text() {
    let scratch = scratch();
    scratch.write("<a&\u{1}>.kl1", "main.");
    let outcome = scratch.shell("kl1 speedup ./'<'* -j 2 -r 2 --plot c.svg >table && cat c.svg");
    let chart = roxmltree::Document::parse(&outcome.stdout).unwrap();
    let texts: Vec<_> = chart.descendants().filter_map(|node| node.text()).collect();
    for wanted in ["<a& >.kl1", "ideal", "measured", "Projected from work and span, not measured"] {
        assert!(texts.iter().any(|text| text.contains(wanted)), "no {wanted:?} in {texts:?}");
    }
    assert_eq!(chart.descendants().filter(|node| node.has_tag_name("circle")).count(), 2);
}
