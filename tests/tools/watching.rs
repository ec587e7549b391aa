//! `--profile`, `--trace`, `--spy` and `--timeline`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::Scratch;
use crate::{json_of, scratch};

#[test]
fn a_profile_counts_the_same_reductions_however_it_is_run() {
    for flags in ["-j 1", "-j 4 --nursery 4K", "--seed 5", "--engine native"] {
        let line = format!(
            "kl1 run p.kl1 --goal 'tree(12, _), count(99, _)' --profile {flags} 2>&1 |
            awk 'NR > 2 {{ print $1, $4, $5 }}'"
        );
        scratch()
            .shell(&line)
            .prints("8191 tree/2 p.kl1:14\n100 count/2 p.kl1:7\n1 the goal\n8292 in all\n");
    }
}

#[test]
fn a_profile_counts_suspensions_even_of_a_run_that_deadlocks() {
    let outcome =
        scratch().shell("kl1 run p.kl1 -j 1 --profile --goal 'consume(_), consume([a|_])'");
    outcome.complains(3, &["deadlock", "           1   50.0%            2  consume/1"]);
}

#[test]
fn a_name_of_any_length_fits_a_profile_and_a_critical_path() {
    let name = "long".repeat(20_000);
    let scratch = Scratch::with("long.kl1", format!("main :- {name}.\n{name}.\n"));
    scratch
        .shell("kl1 run long.kl1 --profile --span 2>&1 | grep -c ' main/0  long.kl1:1$'")
        .prints("2\n");
}

#[test]
fn a_trace_shows_all_five_ports() {
    let line =
        "kl1 run p.kl1 -j 1 --trace --goal 'judge(S), send_after(done, bad, S)' 2>&1 | head -6";
    scratch().shell(line).prints(
        "call     judge(_1)\nsuspend  judge(_1)\n\
         call     send_after(done,bad,_1)\nreduce   send_after(done,bad,_1)\n\
         wake     judge([bad])\nfail     judge([bad])\n",
    );
}

#[test]
fn a_trace_of_code_compiled_at_run_time_shows_only_what_was_written() {
    let world = "[one(1), (next(_X, _Y) :- one(_X) | _ := _X + _Y, (_Y > 0 -> true))]";
    let line = format!("kl1 run -j 1 --trace --goal 'call({world}, next(1, _))' 2>&1 | head -6");
    scratch().shell(&line).prints(
        "call     next(1,_1)\nreduce   next(1,_1)\ncall     one(1)\nreduce   one(1)\n\
         suspend  `_2:=1+_1` in next/2\nsuspend  a conditional in next/2\n",
    );
}

#[test]
fn a_spy_sees_only_its_predicates() {
    let scratch = scratch();
    for name in ["count", "count/2", "main:count", "loop,main:count/2"] {
        let line = format!(
            "kl1 run p.kl1 -j 2 --spy {name} --goal 'count_after(done, 0, no)' 2>&1 | head -3"
        );
        let lines = "[0] call     count(0,no)\n[0] reduce   count(0,no)\n[0] fail     `no = done` in count/2\n";
        scratch.shell(&line).prints(lines);
    }
    scratch.shell("kl1 run p.kl1 --spy count/3").complains(2, &["did you mean count/2?"]);
}

#[test]
fn a_trace_that_nobody_reads_ends_the_run() {
    scratch()
        .shell("kl1 run p.kl1 -j 1 --goal loop --trace 2>&1 | head -1")
        .prints("call     loop\n");
}

fn timeline(flags: &str) -> Vec<Value> {
    let line = format!("kl1 run p.kl1 --timeline t.json {flags} >answer 2>&1; cat t.json");
    let events = json_of(&scratch().shell(&line))["traceEvents"].as_array().unwrap().clone();
    events.into_iter().filter(|event| event["ph"] == "X").collect()
}

fn values(events: &[Value], field: &str) -> BTreeSet<String> {
    events.iter().map(|event| event[field].to_string().trim_matches('"').into()).collect()
}

#[test]
fn a_timeline_has_a_gapless_track_for_each_worker() {
    let events = timeline("--goal 'tree(14, _)' -j 3 --nursery 64K --engine interpreter");
    assert!(values(&events, "tid").iter().eq(["1", "2", "3"]));
    assert!(
        ["running", "collecting", "idle"].iter().all(|it| values(&events, "cat").contains(*it))
    );
    assert!(values(&events, "name").contains("tree/2"));
    for pair in events.windows(2).filter(|pair| pair[0]["tid"] == pair[1]["tid"]) {
        let [start, length, next] =
            [&pair[0]["ts"], &pair[0]["dur"], &pair[1]["ts"]].map(|it| it.as_u64().unwrap());
        assert_eq!(start + length, next, "{pair:?}");
    }
}

#[test]
fn a_timeline_of_a_busy_run_is_bounded() {
    let events = timeline("--goal 'tree(21, _)' -j 1 --nursery 1K --engine interpreter");
    assert!(events.len() <= 32_768 && events.iter().any(|event| event["args"].is_object()));
}

#[test]
fn a_timeline_keeps_odd_names_and_is_written_after_a_failure_too() {
    let events = timeline(r#"--goal "'<b>&\"odd\"\\n'(-1)@priority(1)" --seed 1"#);
    assert!(events.iter().any(|event| event["name"] == r#"'<b>&"odd"\n'/1"#), "{events:?}");
}

#[test]
fn a_timeline_replaces_no_source() {
    scratch()
        .shell("cp p.kl1 q.kl1; kl1 run --timeline q.kl1 p.kl1")
        .complains(2, &["source file"]);
}

#[cfg(all(feature = "native", target_os = "linux"))]
#[test]
fn perf_is_told_the_names_of_compiled_predicates() {
    let baseline = cfg!(target_arch = "x86_64").then_some("baseline");
    for engine in baseline.into_iter().chain(["native"]) {
        let line = format!(
            "PERF_BUILDID_DIR=. \"$0\" run p.kl1 --goal 'tree(3, _)' --engine {engine} &
            wait; grep -c -m 1 main:tree /tmp/perf-$!.map; rm /tmp/perf-$!.map"
        );
        scratch().shell(&line).prints("yes\n1\n");
    }
}

#[test]
fn the_calls_of_a_search_are_counted_but_not_taken_for_a_span() {
    let scratch = Scratch::with("p.pl", "down(0). down(N) :- N > 0, M is N - 1, down(M).");
    let outcome = scratch.shell("kl1 run p.pl --goal 'down(999)' --profile --span");
    outcome.complains(0, &["left out     1000 reductions of searches", "0  in searches"]);
    let report = json_of(&scratch.shell("kl1 speedup p.pl --goal 'down(999)' -j 1 -r 1 --json"));
    assert_eq!(report["projected"], serde_json::json!([]));
}
