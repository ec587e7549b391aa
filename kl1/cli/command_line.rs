//! The commands. Each has its flags in its own module.

use std::env;

use clap::{ArgGroup, Parser, Subcommand};

use super::build::Build;
use super::bundle::Bundle;
use super::help;
use super::input::Input;
use super::run::Run;
use super::shell::Shell;
use super::speedup::Speedup;
use super::stress::Stress;

/// A parallel runtime for the concurrent logic language KL1
#[derive(Parser)]
#[command(name = "kl1", version, args_override_self = true, after_help = help::KL1)]
pub struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a program and run main:main
    #[command(after_help = help::RUN, group = files_or_goal())]
    Run(Run),
    /// Report errors and warnings, without running
    #[command(mut_arg("files", |files| files.required(true)))]
    Check(Input),
    /// Run goals as they are typed, or as they come from a pipe
    #[command(after_help = help::SHELL, mut_arg("goal", |goal| goal.help("Run this goal first")))]
    Shell(Shell),
    /// Make an executable that needs neither the sources nor kl1
    #[command(after_help = help::BUILD, group = files_or_goal())]
    Build(Build),
    /// Measure how a program scales, and why not better
    #[command(after_help = help::SPEEDUP, group = files_or_goal())]
    Speedup(Speedup),
    /// Run a program under many schedules, and give a seed for each outcome
    #[command(after_help = help::STRESS, group = files_or_goal())]
    Stress(Stress),
    /// Print a script that completes kl1's commands and flags in a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

fn files_or_goal() -> ArgGroup {
    ArgGroup::new("program").args(["files", "goal"]).required(true).multiple(true)
}

impl Command {
    /// What this process is to do. In an executable that `kl1 build` has made, that is to run its program.
    pub fn of_process() -> Command {
        let Some(Bundle { words, contents }) = Bundle::own() else {
            return CommandLine::parse().command;
        };
        let line = ["kl1".into(), "run".into()].into_iter().chain(words).chain(["--".into()]);
        let mut command = CommandLine::parse_from(line.chain(env::args_os().skip(1))).command;
        if let Command::Run(run) = &mut command {
            (run.input.contents, run.input.no_warnings) = (Some(contents), true);
        }
        command
    }
}
