//! What each worker did and when, in Chrome's trace-event format.

use std::io::{self, Write};
use std::time::Duration;

use kl1_runtime::{Activity, Stretch};
use rustc_hash::FxHashMap;
use serde_json::{Map, Value, json};

use super::Reporter;

fn name(activity: Activity) -> &'static str {
    match activity {
        Activity::Running => "running",
        Activity::Stealing => "stealing",
        Activity::Collecting => "collecting",
        Activity::Idle => "idle",
    }
}

/// Whole ones, since a viewer that rounded fractions could take two neighbours to overlap.
fn microseconds(time: Duration) -> u64 {
    time.as_micros() as u64
}

/// Each worker is a thread, and each stretch a complete event that is named after what took most of it.
pub fn write_timeline(
    reporter: &Reporter,
    workers: &[Vec<Stretch>],
    out: &mut dyn Write,
) -> io::Result<()> {
    let process = json!({"ph": "M", "pid": 1, "name": "process_name", "args": {"name": "kl1"}});
    write!(out, "{{\"traceEvents\":[\n{process}")?;
    let mut titles = FxHashMap::default();
    for (worker, stretches) in workers.iter().enumerate() {
        let (thread, label) = (worker + 1, json!({"name": format!("worker {worker}")}));
        write!(
            out,
            ",\n{}",
            json!({"ph": "M", "pid": 1, "tid": thread, "name": "thread_name", "args": label})
        )?;
        for stretch in stretches {
            let [start, end] = [stretch.start, stretch.start + stretch.length()].map(microseconds);
            if start == end {
                continue;
            }
            let spent = |activity: &Activity| stretch.spent(*activity);
            let chief = Activity::ALL.into_iter().max_by_key(spent).unwrap_or(Activity::Idle);
            let title = match stretch.predicate.filter(|_| chief == Activity::Running) {
                Some(id) => titles.entry(id).or_insert_with(|| reporter.label(id).title),
                None => name(chief),
            };
            let mut event = json!({
                "ph": "X", "pid": 1, "tid": thread, "name": title, "cat": name(chief),
                "ts": start, "dur": end - start,
            });
            if spent(&chief) < stretch.length() {
                let parts = Activity::ALL.iter().filter(|activity| !spent(activity).is_zero());
                let parts =
                    parts.map(|it| (format!("{}_us", name(*it)), microseconds(spent(it)).into()));
                event["args"] = Value::Object(Map::from_iter(parts));
            }
            write!(out, ",\n{event}")?;
        }
    }
    writeln!(out, "\n]}}")
}
