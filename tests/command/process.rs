//! Signals, and closed and full outputs.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use rustix::process::{Pid, Signal, kill_process};

use crate::support::{KL1, Scratch, wait};

#[test]
fn ctrl_c_ends_an_endless_run_and_flushes_its_output() {
    let program = "main :- klicio:klicio([stdout(normal(Out)), stderr(normal(Err))]),
            Out = [putt(accepted), nl, sync(Done) | _], announce(Done, Err), spin.
        announce(0, Err) :- Err = [putt(running), nl, fflush(_)].
        spin :- spin.";
    let scratch = Scratch::with("spin.kl1", program);
    let mut command = scratch.command(KL1);
    command.args(["run", "spin.kl1"]).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut announcements = BufReader::new(child.stderr.take().unwrap()).lines();
    assert_eq!(announcements.next().unwrap().unwrap(), "running");

    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    let stdout = child.stdout.take().unwrap();
    assert_eq!(wait(child), Some(130));
    assert_eq!(std::io::read_to_string(stdout).unwrap(), "accepted\n");
}

#[test]
fn a_closed_pipe_ends_a_long_answer_quietly() {
    let line = "kl1 run --goal 'new_vector(V, 1000000)' | head -c 8";
    Scratch::new().shell(line).prints("V = {0,0");
}

#[cfg(target_os = "linux")]
#[test]
fn an_answer_that_cannot_be_written_is_an_error() {
    let outcome = Scratch::new().shell("kl1 run --goal true > /dev/full");
    outcome.complains(1, &["cannot write to standard output"]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_message_that_cannot_be_written_keeps_its_status() {
    Scratch::new().shell("kl1 run --goal '1 = 2' 2> /dev/full; echo $?").prints("1\n");
}

#[test]
fn ctrl_c_ends_a_run_that_spends_its_time_collecting() {
    let program = "main :- hoard(2000000, []).
        hoard(0, Kept) :- io:errstream([print(running), nl, flush]), collect(Kept).
        hoard(N, Kept) :- N > 0 | hoard(~(N - 1), [{N}|Kept]).
        collect(Kept) :- system_control:gc(_, Words), again(Words, Kept).
        again(Words, Kept) :- integer(Words), list(Kept) | collect(Kept).";
    let scratch = Scratch::with("collect.kl1", program);
    let mut command = scratch.command(KL1);
    command.args(["run", "collect.kl1", "-j", "3"]).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut announcements = BufReader::new(child.stderr.take().unwrap()).lines();
    assert_eq!(announcements.next().unwrap().unwrap(), "running");
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    assert_eq!(wait(child), Some(130));
}
