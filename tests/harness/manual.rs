//! The examples on a page of the manual.

use std::fs;
use std::path::Path;

use crate::support::Scratch;

/// Saves each program under the name in its first line, and replays each `console` block.
pub fn check(page: &Path) -> Result<(), String> {
    let page = fs::read_to_string(page).map_err(|error| error.to_string())?;
    let scratch = Scratch::new();
    let mut replayed = 0;
    for block in page.split("\n```").skip(1).step_by(2) {
        match block.split_once('\n') {
            Some(("prolog" | "reps" | "jlp", program)) => {
                let name = program.lines().next().and_then(|line| line.strip_prefix("% "));
                scratch.write(name.ok_or_else(|| format!("no file name in:\n{program}"))?, program);
            }
            Some(("console", transcript)) => {
                for exchange in format!("\n{transcript}").split("\n$ ").skip(1) {
                    replay(exchange, &scratch)?;
                    replayed += 1;
                }
            }
            _ => {}
        }
    }
    if replayed == 0 { Err("the page has no examples".into()) } else { Ok(()) }
}

fn replay(exchange: &str, scratch: &Scratch) -> Result<(), String> {
    let (command, wanted) = exchange.split_once('\n').unwrap_or((exchange, ""));
    let found = scratch.shell(&format!("exec 2>&1; {command}")).stdout;
    if found.lines().map(str::trim_end).eq(wanted.lines()) {
        return Ok(());
    }
    Err(format!("$ {command}\nprints:\n{found}\nbut the page says:\n{wanted}"))
}
