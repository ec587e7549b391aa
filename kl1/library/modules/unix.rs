//! The module `unix`, apart from its stream: the process's arguments, times and exit.

use std::os::unix::ffi::OsStrExt;
use std::sync::Arc;

use kl1_runtime::{Build, Machine, Term};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

use crate::library::io::{Host, requests};
use crate::library::support::{Foreign, Outcome, count, error, foreign};

pub fn predicates(host: &Arc<Host>) -> Vec<Foreign> {
    let mut predicates = requests::unix(host);
    let (host, argc) = (Arc::clone(host), count(host.arguments.len()));
    predicates.extend([
        foreign("argc", move |machine, &mut [result]: &mut [Term; 1]| machine.unify(result, argc)),
        foreign("argv", move |machine, &mut [result]: &mut [Term; 1]| {
            let words: Vec<_> =
                host.arguments.iter().map(|it| machine.string(it.as_bytes())).collect();
            let list = machine.list(&words, Term::NIL);
            machine.unify(result, list)
        }),
        foreign("exit", exit),
        foreign("times", times),
    ]);
    predicates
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
pub fn milliseconds(whose: UsageWho) -> Outcome<[i64; 2]> {
    let usage =
        getrusage(whose).map_err(|cause| error(format!("cannot read the clock: {cause}")))?;
    Ok([usage.user_time(), usage.system_time()].map(|time| time.num_milliseconds()))
}
