//! One process that does mixed work for long, on more workers than cores. `docs/testing.md` says how to run it.
#![cfg(target_os = "linux")]

#[path = "../support/mod.rs"]
mod support;

use std::io::{BufRead, BufReader};
use std::process::Stdio;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use support::{KL1, PATIENCE, Scratch, wait};

/// How much more memory the last third of the rounds may take than the middle one, in per cent.
const MOST_GROWTH: u64 = 20;

fn resident_pages(process: u32) -> u64 {
    let counts = fs::read_to_string(format!("/proc/{process}/statm")).unwrap();
    counts.split(' ').nth(1).unwrap().parse().unwrap()
}

/// Gives the resident pages after each round.
fn soak(is_enough: impl Fn(usize) -> bool) -> Vec<u64> {
    let workers = 4 * thread::available_parallelism().unwrap().get();
    let scratch = Scratch::with("mixture.cp", include_str!("mixture.cp"));
    let mut command = scratch.command(KL1);
    command.args(["run", "mixture.cp", "--max-heap", "1G", "-j", &workers.min(1024).to_string()]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();

    let (lines, (sender, rounds)) =
        (BufReader::new(child.stdout.take().unwrap()).lines(), mpsc::channel());
    thread::spawn(move || lines.map(Result::unwrap).for_each(|line| _ = sender.send(line)));
    let mut pages = Vec::new();
    while !is_enough(pages.len()) {
        let round = rounds.recv_timeout(PATIENCE).inspect_err(|_| _ = child.kill());
        assert_eq!(round, Ok((pages.len() + 1).to_string()));
        pages.push(resident_pages(child.id()));
    }
    drop(child.stdin.take());
    assert_eq!(wait(child), Some(0));
    pages
}

#[test]
fn a_few_rounds_come_out_right() {
    soak(|rounds| rounds == 20);
}

#[test]
#[ignore = "takes half an hour"]
fn memory_stays_level() {
    let minutes = env::var("KL1_TEST_MINUTES").map_or(30, |text| text.parse().unwrap());
    let start = Instant::now();
    let pages = soak(|_| start.elapsed() >= Duration::from_mins(minutes));
    let third =
        |index: usize| *pages.chunks(pages.len() / 3).nth(index).unwrap().iter().max().unwrap();
    println!(
        "{} rounds; most resident pages in each third: {:?}",
        pages.len(),
        [0, 1, 2].map(third)
    );
    assert!(third(2) * 100 <= third(1) * (100 + MOST_GROWTH));
}
