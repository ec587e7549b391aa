//! What `--stats` prints.

use std::time::Duration;

use kl1_runtime::{Statistics, WorkerStatistics};

use crate::diagnostic::counted;

pub fn table(run: &Statistics) -> String {
    let total = |count: fn(&WorkerStatistics) -> u64| run.workers.iter().map(count).sum::<u64>();
    let (minor, major) = (run.minor_collections, run.major_collections);
    let compiled = counted(run.compiled_predicates, "predicate");
    let mut lines = vec![
        format!("time         {}", seconds(run.elapsed)),
        format!("reductions   {}", total(|worker| worker.reductions)),
        format!("suspensions  {}", total(|worker| worker.suspensions)),
        format!("steals       {}", total(|worker| worker.steals)),
        format!("collections  {minor} minor and {major} major, in {}", seconds(run.collecting)),
        format!("peak heap    {}", bytes(run.peak_heap)),
        format!("allocated    {}", bytes(run.allocated)),
        format!("baseline     {}", counted(run.baseline_predicates, "predicate")),
        format!("compiled     {compiled}, in {}", seconds(run.compiling)),
        String::new(),
        "worker    reductions  suspensions    steals       idle     paused".into(),
    ];
    for (number, worker) in run.workers.iter().enumerate() {
        let WorkerStatistics { reductions, suspensions, steals, .. } = worker;
        let (idle, paused) = (seconds(worker.idle), seconds(worker.paused));
        lines.push(format!(
            "{number:>6}{reductions:>14}{suspensions:>13}{steals:>10}{idle:>11}{paused:>11}"
        ));
    }
    lines.join("\n")
}

fn seconds(time: Duration) -> String {
    format!("{:.3} s", time.as_secs_f64())
}

pub fn bytes(count: usize) -> String {
    let (power, unit) = match count.max(1).ilog2() / 10 {
        0 => return counted(count, "byte"),
        1 => (1, "KiB"),
        2 => (2, "MiB"),
        _ => (3, "GiB"),
    };
    format!("{:.1} {unit}", count as f64 / 1024f64.powi(power))
}
