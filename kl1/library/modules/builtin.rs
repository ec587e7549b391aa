//! The module `builtin`: quick output, and measuring time.

use std::sync::atomic::{AtomicI64, Ordering::Relaxed};

use kl1_runtime::{Machine, Term};
use nix::sys::resource::UsageWho;

use super::unix::milliseconds;
use crate::library::io::console;
use crate::library::support::{Foreign, Outcome, foreign, observer};

pub fn predicates() -> Vec<Foreign> {
    vec![
        observer("print", |machine, &mut [term]: &mut [Term; 1]| {
            console::print_line(machine, term)
        }),
        observer("print", console::print),
        foreign("putc", console::putc),
        foreign("readint", console::readint),
        foreign("start_measure", start_measure),
        foreign("report_measure", report_measure),
        foreign("idle", |_, []: &mut [Term; 0]| Ok(())),
    ]
}

/// User time and system time at the last `start_measure`.
static MEASURE_START: [AtomicI64; 2] = [const { AtomicI64::new(0) }; 2];

fn start_measure(_: &mut Machine, []: &mut [Term; 0]) -> Outcome {
    for (start, now) in MEASURE_START.iter().zip(milliseconds(UsageWho::RUSAGE_SELF)?) {
        start.store(now, Relaxed);
    }
    Ok(())
}

fn report_measure(machine: &mut Machine, &mut [result]: &mut [Term; 1]) -> Outcome {
    let now = milliseconds(UsageWho::RUSAGE_SELF)?;
    let [user, system] = [0, 1].map(|clock| now[clock] - MEASURE_START[clock].load(Relaxed));
    let (total, heap) = (user + system, machine.heap_words());
    let report =
        format!("heap size = {heap} words\n{total} ms total; {user} user; {system} system\n");
    console::write(machine, report.as_bytes())?;
    machine.unify(result, Term::int(total))
}
