//! What a program can learn of its own process, and do to it.

use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use kl1_runtime::{Build, Machine, Stop, Term};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use super::io::{Host, console};
use super::support::{Foreign, Outcome, count, error, foreign};
use crate::text::{state_of, with_state};

/// The predicates of `unix` other than its stream.
pub fn unix(host: &Arc<Host>) -> Vec<Foreign> {
    let (host, argc) = (Arc::clone(host), count(host.arguments.len()));
    vec![
        foreign("argc", move |machine, &mut [result]: &mut [Term; 1]| machine.unify(result, argc)),
        foreign("argv", move |machine, &mut [result]: &mut [Term; 1]| {
            let words: Vec<_> =
                host.arguments.iter().map(|it| machine.string(it.as_bytes())).collect();
            let list = machine.list(&words, Term::NIL);
            machine.unify(result, list)
        }),
        foreign("exit", exit),
        foreign("times", times),
    ]
}

fn exit(machine: &mut Machine, &mut [status]: &mut [Term; 1]) -> Outcome {
    machine.exit(status.to_int()?.rem_euclid(256) as i32);
    Ok(())
}

fn times(machine: &mut Machine, results: &mut [Term; 4]) -> Outcome {
    let times = [milliseconds(UsageWho::RUSAGE_SELF)?, milliseconds(UsageWho::RUSAGE_CHILDREN)?];
    let mut pairs = results.iter().zip(times.as_flattened());
    pairs.try_for_each(|(&result, &time)| machine.unify(result, Term::int(time)))
}

/// User time and system time.
fn milliseconds(whose: UsageWho) -> Outcome<[i64; 2]> {
    let usage =
        getrusage(whose).map_err(|cause| error(format!("cannot read the clock: {cause}")))?;
    Ok([usage.user_time(), usage.system_time()].map(|time| time.num_milliseconds()))
}

/// User time and system time at the last `start_measure`.
static MEASURE_START: [AtomicI64; 2] = [const { AtomicI64::new(0) }; 2];

pub fn start_measure(_: &mut Machine, []: &mut [Term; 0]) -> Outcome {
    for (start, now) in MEASURE_START.iter().zip(milliseconds(UsageWho::RUSAGE_SELF)?) {
        start.store(now, Relaxed);
    }
    Ok(())
}

pub fn report_measure(machine: &mut Machine, &mut [result]: &mut [Term; 1]) -> Outcome {
    let now = milliseconds(UsageWho::RUSAGE_SELF)?;
    let [user, system] = [0, 1].map(|clock| now[clock] - MEASURE_START[clock].load(Relaxed));
    let (total, heap) = (user + system, machine.heap_words());
    let report =
        format!("heap size = {heap} words\n{total} ms total; {user} user; {system} system\n");
    console::write(machine, report.as_bytes())?;
    machine.unify(result, Term::int(total))
}

pub fn collect(machine: &mut Machine, [before, after]: &mut [Term; 2]) -> Outcome {
    let words = count(machine.heap_words());
    let Some((before, [words_before])) = state_of(*before) else {
        *before = with_state(machine, *before, &[words]);
        machine.request_collection();
        return Err(Stop::Yield);
    };
    machine.unify(before, words_before)?;
    machine.unify(*after, words)
}
