//! `kl1 speedup`: one program at several worker counts.

mod chart;
mod scaling;
mod tables;

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use indicatif::ProgressBar;

use super::console;
use super::launch::{Launch, shell_line};
use super::output::{Output, print};
use super::status::Status;
use super::trial::{Trial, Trials, progress_bar};
use super::values::{seconds, workers};
use crate::diagnostic::{Diagnostic, counted};
use crate::report::Parallelism;
use crate::resources::cores;
use scaling::Scaling;

#[derive(Args)]
pub struct Speedup {
    #[command(flatten)]
    launch: Launch,

    /// Worker counts, such as 1,6,12. A single one stands for the powers of two up to it [default: the available cores]
    #[arg(long, short = 'j', visible_short_alias = 'p', value_name = "N,…", value_parser = counts)]
    workers: Option<Counts>,

    /// Runs at each count
    #[arg(long, short, value_name = "N", default_value_t = 5, alias = "runs")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    repeats: u16,

    /// Print JSON in place of the tables
    #[arg(long, overrides_with = "csv")]
    json: bool,

    /// Print the measurements as CSV in place of the tables
    #[arg(long)]
    csv: bool,

    /// Also draw a chart
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,

    /// Do not measure work and span, which takes one more run, and a much slower one
    #[arg(long)]
    no_span: bool,

    /// Cut that run off after so many seconds, and tell of its start
    #[arg(long, value_name = "SECONDS", default_value = "20", value_parser = seconds)]
    span_time: Duration,

    /// What unix:argv gives the program
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<OsString>,
}

/// In rising order, from 1.
#[derive(Clone)]
struct Counts(Vec<usize>);

impl Counts {
    fn up_to(most: usize) -> Counts {
        let powers = (0..).map(|power| 1 << power).take_while(|&count| count < most);
        Counts(powers.chain([most]).collect())
    }
}

fn counts(text: &str) -> Result<Counts, String> {
    let mut counts = text.split(',').map(str::trim).map(workers).collect::<Result<Vec<_>, _>>()?;
    if let [most] = counts[..] {
        return Ok(Counts::up_to(most));
    }
    counts.push(1);
    counts.sort_unstable();
    counts.dedup();
    Ok(Counts(counts))
}

pub fn speedup(speedup: Speedup) -> Result<Status, Status> {
    let Speedup { launch, arguments, .. } = &speedup;
    let plot = speedup.plot.as_ref().map(|path| Output::new(path, &launch.input.files));
    let (plot, trials) = (plot.transpose()?, Trials::new(launch, arguments.clone())?);
    let Counts(counts) = speedup.workers.clone().unwrap_or_else(|| Counts::up_to(cores()));
    let has_span = !speedup.no_span && (!speedup.csv || plot.is_some());
    let bar = progress_bar(counts.len() * usize::from(speedup.repeats) + usize::from(has_span));

    // The counts take turns, so that a machine whose speed drifts treats all alike.
    let mut runs: Vec<_> = counts.iter().map(|&count| (count, Vec::new())).collect();
    for _ in 0..speedup.repeats {
        for (count, runs) in &mut runs {
            bar.set_message(counted(*count, "worker"));
            runs.push(timed_run(&trials, *count, &bar)?);
            bar.inc(1);
        }
    }
    bar.set_message("work and span");
    let parallelism = if has_span { span_run(&trials, speedup.span_time)? } else { None };
    bar.finish_and_clear();

    let dashes = (!arguments.is_empty()).then(|| "--".into());
    let words: Vec<_> = launch.words.iter().chain(&dashes).chain(arguments).cloned().collect();
    let scaling = Scaling::new(shell_line(&words), cores(), &runs, parallelism);
    warn(&scaling);
    let table = match speedup {
        Speedup { json: true, .. } => tables::json,
        Speedup { csv: true, .. } => tables::csv,
        _ => tables::text,
    };
    let status = print(table(&scaling).as_bytes());
    if let Some(plot) = plot {
        plot.write(|file| file.write_all(chart::svg(&scaling).as_bytes()))?;
    }
    Ok(status)
}

/// The time of a run that goes wrong means nothing, so that ends the command as it would `run`.
fn timed_run(trials: &Trials, workers: usize, bar: &ProgressBar) -> Result<Trial, Status> {
    let flags = ["-j".into(), workers.to_string()];
    let trial = trials.run(&flags)?;
    if trial.status != Status::SUCCESS {
        bar.finish_and_clear();
        let error = format!("`{}` ended with status {}", trials.command(&flags), trial.status.0);
        console::complain(Diagnostic::error(error));
        console::say(trial.stderr.text.trim_end());
        return Err(trial.status);
    }
    Ok(trial)
}

fn span_run(trials: &Trials, limit: Duration) -> Result<Option<Parallelism>, Status> {
    let trial = trials.run(&["--span".into(), format!("--max-time={}", limit.as_secs_f64())])?;
    let is_whole = trial.status == Status::SUCCESS;
    if !is_whole && !trial.measurement.is_cut_off {
        let warning = Diagnostic::warning("the run that measures work and span did not succeed");
        console::complain(warning.notes(trial.stderr.text.lines().next().map(String::from)));
    }
    Ok(trial.measurement.parallelism.map(|parallelism| Parallelism { is_whole, ..parallelism }))
}

fn warn(scaling: &Scaling) {
    if scaling.outputs_differ {
        let warning = Diagnostic::warning("the output differs between runs");
        console::complain(
            warning.hint("they may not do the same work; `kl1 stress` shows how they differ"),
        );
    }
    if scaling.measured.iter().any(|row| row.workers > scaling.cores) {
        let cores = counted(scaling.cores, "core");
        console::complain(Diagnostic::warning(format!(
            "some runs had more workers than the {cores} here"
        )));
    }
}
