//! What the runs say about how a program scales. The fields' names are those of `--json`.

use serde::Serialize;

use crate::cli::measurement::Measurement;
use crate::cli::trial::Trial;
use crate::report::Parallelism;

pub const MOST_PROJECTED_WORKERS: usize = 256;
/// What a step of the burdened span costs a work-stealing scheduler, as Cilkview has it.
const SPAN_COEFFICIENT: f64 = 1.7;

#[derive(Serialize)]
pub struct Scaling {
    pub program: String,
    pub cores: usize,
    pub outputs_differ: bool,
    /// The first is for one worker.
    pub measured: Vec<Row>,
    pub work_and_span: Option<Parallelism>,
    pub projected: Vec<Projection>,
}

/// The runs at one worker count. The last four are shares of all the workers' time.
#[derive(Serialize)]
pub struct Row {
    pub workers: usize,
    /// The median of `runs`, which are in rising order.
    pub seconds: f64,
    pub runs: Vec<f64>,
    pub speedup: f64,
    pub efficiency: f64,
    pub idle: f64,
    pub stealing: f64,
    pub collecting: f64,
    /// They had goals to run, but no core.
    pub starved: f64,
}

/// The range in which the speed-up is expected.
#[derive(Serialize)]
pub struct Projection {
    pub workers: usize,
    pub low: f64,
    pub high: f64,
}

impl Scaling {
    /// `runs` has some for each worker count, from 1 up.
    pub fn new(
        program: String,
        cores: usize,
        runs: &[(usize, Vec<Trial>)],
        work_and_span: Option<Parallelism>,
    ) -> Scaling {
        let alone = &runs[0].1;
        let baseline = median(&times(alone));
        let serial = share(alone, 1, |run| {
            let own = &run.measurement;
            (run.time.saturating_sub(own.running) + own.compiling + own.collecting).as_secs_f64()
        });
        let project = |parallelism: &Parallelism| {
            let counts = (1..=MOST_PROJECTED_WORKERS.ilog2()).map(|power| 1 << power);
            counts.map(|workers| Projection::new(workers, parallelism, serial)).collect()
        };
        let mut all = runs.iter().flat_map(|(_, runs)| runs);
        Scaling {
            program,
            cores,
            outputs_differ: all.any(|run| run.stdout.digest != alone[0].stdout.digest),
            measured: runs
                .iter()
                .map(|(workers, runs)| Row::new(*workers, runs, baseline))
                .collect(),
            projected: work_and_span
                .as_ref()
                .filter(|it| it.is_telling())
                .map_or(Vec::new(), project),
            work_and_span,
        }
    }
}

impl Row {
    fn new(workers: usize, trials: &[Trial], baseline: f64) -> Row {
        let runs = times(trials);
        let seconds = median(&runs);
        let speedup = baseline / seconds;
        // Reading the program, and ending, keep only one core busy.
        let idle = |run: &Trial| {
            let outside = run.time.saturating_sub(run.measurement.running);
            (run.measurement.asleep + outside * (workers as u32 - 1)).as_secs_f64()
        };
        let starved = |run: &Trial| {
            let Measurement { running, asleep, collecting, processor, .. } = run.measurement;
            (running * workers as u32)
                .saturating_sub(asleep + collecting)
                .saturating_sub(processor)
                .as_secs_f64()
        };
        Row {
            workers,
            seconds,
            runs,
            speedup,
            efficiency: speedup / workers as f64,
            idle: share(trials, workers, idle),
            starved: share(trials, workers, starved),
            stealing: share(trials, workers, |run| run.measurement.stealing.as_secs_f64()),
            collecting: share(trials, workers, |run| run.measurement.collecting.as_secs_f64()),
        }
    }

    pub fn fastest(&self) -> f64 {
        self.runs[0]
    }

    pub fn slowest(&self) -> f64 {
        self.runs[self.runs.len() - 1]
    }
}

impl Projection {
    /// No schedule beats the work shared evenly, or the span. A greedy one takes no longer than both
    /// together, where the span pays for moving goals and a `serial` share of the time gains nothing.
    fn new(workers: usize, parallelism: &Parallelism, serial: f64) -> Projection {
        let even = 1.0 / workers as f64;
        let burden = SPAN_COEFFICIENT * (1.0 - even) / parallelism.burdened_parallelism;
        let high = parallelism.parallelism.min(workers as f64);
        // The scheduler keeps goals together where moving them does not pay.
        let low = (1.0 / (serial + (1.0 - serial) * (even + burden))).max(1.0).min(high);
        Projection { workers, low, high }
    }
}

fn times(runs: &[Trial]) -> Vec<f64> {
    let mut times: Vec<_> = runs.iter().map(|run| run.time.as_secs_f64()).collect();
    times.sort_by(f64::total_cmp);
    times
}

fn median(sorted: &[f64]) -> f64 {
    sorted[sorted.len() / 2].midpoint(sorted[(sorted.len() - 1) / 2])
}

fn share(runs: &[Trial], workers: usize, seconds: impl Fn(&Trial) -> f64) -> f64 {
    let whole: f64 = runs.iter().map(|run| run.time.as_secs_f64() * workers as f64).sum();
    (runs.iter().map(seconds).sum::<f64>() / whole).min(1.0)
}
