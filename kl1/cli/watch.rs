//! The flags of `run` that show what a program does.

use std::fs;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use kl1_runtime::{Observation, Runtime, Tracer};

use super::measurement::{Measurement, end_with_parent};
use super::output::Output;
use super::status::Status;
use super::{console, statistics};
use crate::diagnostic::Diagnostic;
use crate::hosted::HostedLanguage;
use crate::report::{self, Reporter, Trace};
use crate::source::has_extension;

#[derive(Args)]
#[command(next_help_heading = "Watching the run")]
pub struct Watch {
    /// Print times and counts to standard error
    #[arg(long)]
    pub stats: bool,

    /// Print reductions and suspensions by predicate to standard error
    #[arg(long)]
    profile: bool,

    /// Print the work, the critical path and the parallelism to standard error. It takes one worker
    #[arg(long)]
    pub span: bool,

    /// Print each call, reduce, suspend, wake and fail to standard error
    #[arg(long)]
    trace: bool,

    /// The same for some predicates only, such as append, append/3 or lists:append/3,main
    #[arg(long, value_name = "PRED")]
    spy: Option<String>,

    /// Write what each worker did and when, for ui.perfetto.dev
    #[arg(long, value_name = "FILE")]
    timeline: Option<PathBuf>,

    /// Where `speedup` or `stress` wants to be told of this run.
    #[arg(long, hide = true, value_name = "FILE")]
    measurement: Option<PathBuf>,
}

/// A [`Watch`] over one run.
pub struct Watcher {
    flags: Watch,
    reporter: &'static Reporter<'static>,
    timeline: Option<Output>,
    pub observation: Observation,
}

impl Watch {
    pub fn begin(
        self,
        reporter: &'static Reporter<'static>,
        files: &[PathBuf],
        workers: usize,
    ) -> Result<Watcher, Status> {
        let is_foreign =
            |file| has_extension(file, "pl") || HostedLanguage::of_file(file).is_some();
        if (self.trace || self.spy.is_some()) && files.iter().any(is_foreign) {
            let warning =
                "only processes are traced, not searches or the goals of a hosted language";
            console::complain(Diagnostic::warning(warning));
        }
        let spied = self.spy.as_deref().map(|names| reporter.spied(names)).transpose();
        let spied = spied.map_err(|error| Status::BAD_INPUT.because(error))?;
        let tracer = (self.trace || spied.is_some()).then(|| {
            let spied = spied.filter(|_| !self.trace);
            Arc::new(Trace::new(reporter, spied, workers)) as Arc<dyn Tracer>
        });
        let timeline = self.timeline.as_ref().map(|path| Output::new(path, files)).transpose()?;
        if self.measurement.is_some() {
            end_with_parent();
        }
        let (profile, span) = (self.profile, self.span);
        let observation = Observation { profile, tracer, span, timeline: timeline.is_some() };
        Ok(Watcher { flags: self, reporter, timeline, observation })
    }
}

impl Watcher {
    /// Tells what it has seen.
    pub fn end(&self, runtime: &Runtime, is_cut_off: bool) -> Result<(), Status> {
        let Watcher { flags, reporter, .. } = self;
        let (statistics, findings) = (runtime.statistics(), runtime.findings());
        let reductions = statistics.workers.iter().map(|worker| worker.reductions).sum();
        let span = reporter.parallelism(&findings, reductions);
        if let Some(path) = &flags.measurement {
            let measurement = Measurement::new(&statistics, span, is_cut_off);
            let written = serde_json::to_vec(&measurement).map(|text| fs::write(path, text));
            return if matches!(written, Ok(Ok(()))) { Ok(()) } else { Err(Status::FAILURE) };
        }
        let tables = [
            flags.stats.then(|| statistics::table(&statistics)),
            flags.profile.then(|| reporter.profile(&findings.profile, reductions)),
            span.map(|span| span.to_string()),
        ];
        let tables: Vec<_> = tables.into_iter().flatten().collect();
        if !tables.is_empty() {
            console::say(&tables.join("\n\n"));
        }
        self.timeline.iter().try_for_each(|output| {
            output.write(|file| report::write_timeline(reporter, &findings.timeline, file))
        })
    }
}
