//! What `speedup` prints.

use super::scaling::{Row, Scaling};
use crate::diagnostic::counted;
use crate::report::Parallelism;

/// Above this, there is nothing to explain.
const GOOD_EFFICIENCY: f64 = 0.8;
/// A share of the workers' time that deserves a remark.
const LARGE_SHARE: f64 = 0.15;
const SHORT_SECONDS: f64 = 0.05;
/// Work stealing needs about so many times as much parallelism as there are workers.
const SLACK: f64 = 4.0;

pub fn json(scaling: &Scaling) -> String {
    serde_json::to_string_pretty(scaling).expect("its keys are all names") + "\n"
}

/// It has nothing but numbers, so no spreadsheet can mistake any of it.
pub fn csv(scaling: &Scaling) -> String {
    let line = |row: &Row| {
        let Row { workers, seconds, speedup, efficiency, idle, stealing, collecting, .. } = row;
        let (fastest, slowest) = (row.fastest(), row.slowest());
        format!(
            "{workers},{seconds:.6},{fastest:.6},{slowest:.6},{speedup:.4},{efficiency:.4},\
             {idle:.4},{stealing:.4},{collecting:.4}\n"
        )
    };
    let header = "workers,seconds,fastest,slowest,speedup,efficiency,idle,stealing,collecting\n";
    scaling.measured.iter().map(line).fold(header.into(), |text, line| text + &line)
}

pub fn text(scaling: &Scaling) -> String {
    let span = scaling.work_and_span.as_ref().map(|it| match it.is_whole {
        true => it.to_string(),
        false => format!("{it}\n\nThat is only the start of the run. --span-time gives it longer."),
    });
    let parts = [Some(measured(scaling)), span, projected(scaling), verdict(scaling)];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n") + "\n"
}

fn measured(Scaling { measured, cores, .. }: &Scaling) -> String {
    let (runs, cores) = (counted(measured[0].runs.len(), "run"), counted(*cores, "core"));
    let mut lines = vec![
        format!("measured on {cores}, the median of {runs}"),
        "workers       time   spread  speed-up  efficiency    idle  stealing  collecting".into(),
    ];
    for row in measured {
        let Row { workers, seconds, speedup, .. } = row;
        let spread = format!("±{:.1}%", 50.0 * (row.slowest() - row.fastest()) / seconds);
        let [efficiency, idle, stealing, collecting] =
            [row.efficiency, row.idle, row.stealing, row.collecting].map(|share| 100.0 * share);
        lines.push(format!(
            "{workers:>7}{seconds:>9.3} s{spread:>9}{speedup:>10.2}{efficiency:>11.0}%\
             {idle:>7.1}%{stealing:>9.1}%{collecting:>11.1}%"
        ));
    }
    lines.join("\n")
}

fn projected(Scaling { projected, .. }: &Scaling) -> Option<String> {
    let mut lines =
        vec!["projected from work and span, not measured\n  cores  speed-up".to_owned()];
    lines.extend(
        projected.iter().map(|it| format!("{:>7}  {:.1} to {:.1}", it.workers, it.low, it.high)),
    );
    (!projected.is_empty()).then(|| lines.join("\n"))
}

/// The likeliest reason why the most workers that had a core each did no better.
fn verdict(scaling: &Scaling) -> Option<String> {
    let row = scaling.measured.iter().rfind(|row| row.workers <= scaling.cores)?;
    let needed = SLACK * row.workers as f64;
    let span = scaling.work_and_span.as_ref().filter(|span| span.is_telling());
    Some(match span {
        Some(span) if span.parallelism < needed && let Some(step) = span.critical_path.first() => {
            let Parallelism { parallelism, is_whole, .. } = span;
            let part = if *is_whole { "it" } else { "its start" };
            format!(
                "Its goals wait for one another, so no number of cores makes {part} more than \
                 {parallelism:.1} times as fast.\nShorten the critical path, of which {} has the most.",
                step.predicate
            )
        }
        _ if row.efficiency >= GOOD_EFFICIENCY => return None,
        _ if scaling.measured[0].seconds < SHORT_SECONDS => {
            "So short a run is mostly starting up. Give it more to do.".into()
        }
        _ if row.starved >= LARGE_SHARE => {
            "Workers often had no core. Measure again when the machine has nothing else to do.".into()
        }
        _ if row.collecting >= LARGE_SHARE => {
            "Much of the time goes to collecting. Keep less data alive, above all in long lists.".into()
        }
        Some(span) if span.burdened_parallelism < needed => {
            "Its goals do too little between messages to repay another core. Give each a larger piece."
                .into()
        }
        _ if row.idle + row.stealing >= LARGE_SHARE => {
            "Workers are often without goals. `kl1 run --timeline` shows when.".into()
        }
        _ => "The workers are busy, but slower than one alone: they compete for memory, or share a core."
            .into(),
    })
}
