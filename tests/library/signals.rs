//! Streams of signals.

use rustix::process::Signal;

use crate::running::Running;

const TWICE: &str = "
twice(normal(Signals), Both) :- say(ready), first(Signals, Both).
first([First|Rest], Both) :- say(again), ( Rest = [Second|_] -> Both = First + Second ).
";

#[test]
fn a_program_may_wait_for_nothing_but_a_signal() {
    for signal in [Signal::USR1, Signal::INT, Signal::TERM] {
        let number = signal.as_raw();
        let goal = format!("unix:unix([signal_stream({number}, _R)]), twice(_R, Both)");
        let mut program = Running::on_workers(2, TWICE, &goal);
        for line in ["ready", "again"] {
            program.says(line);
            program.signal(signal);
        }
        program.finish().prints(&format!("Both = {number}+{number}\n"));
    }
}
