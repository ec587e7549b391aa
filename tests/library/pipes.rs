//! The standard files, when the other end is slow or gone.

use crate::running::{COUNT, Running, counted};
use crate::support::Scratch;

/// Shows that timers ring, the collector runs and goals go on.
const CARRY_ON: &str = "
carry_on :- timer:instantiate_after(time(0, 0, 50000), Rung), collect(Rung).
collect([]) :- system_control:gc(_, After), ( wait(After) -> say(alive) ).
";

#[test]
fn a_wait_for_input_holds_up_nothing() {
    for read in [
        "klicio:klicio([stdin(normal([gett(X)]))])",
        "builtin:readint(X)",
        "read(X)",
        "instream([X])",
        r#"unix:unix([system("read line; exit 0", _S)]), X := _S + 42"#,
    ] {
        let mut program = Running::start(CARRY_ON, &format!("{read}, carry_on"));
        program.says(if read.contains("readint") { "> alive" } else { "alive" });
        program.send("42.\n");
        program.finish().prints("X = 42\n");
    }
}

#[test]
fn a_full_pipe_holds_up_nothing_and_loses_nothing() {
    let goal = "klicio:klicio([stdout(normal(_Out))]), count(1, 100000, _Out, []), carry_on";
    let mut program = Running::start(&[COUNT, CARRY_ON].concat(), goal);
    program.says("alive");
    program.finish().prints(&(counted(100_000) + "yes\n"));
}

#[test]
fn a_full_pipe_holds_back_the_producer() {
    let source = "flood(Out) :- new_vector(V, 1000), Out = [putt(V)|Rest], flood(Rest).";
    let goal = "klicio:klicio([stdout(normal(_Out))]), flood(_Out), \
        timer:instantiate_after(time(0, 2, 0), _Rung), ( _Rung = [] -> say(alive) )";
    for workers in ["1", "2"] {
        Running::with_flags(&["-j", workers, "--max-heap", "512M"], source, goal).says("alive");
    }
}

#[test]
fn prints_far_ahead_of_their_reader_hold_up_nothing_and_stay_in_order() {
    // The padding alone is more than may wait for a reader.
    let source = "pad(0, _, Done) :- prints(1, Done).
        pad(N, Text, Done) :- N > 0, M := N - 1 | builtin:print(Text), pad(M, Text, Done).
        prints(N, Done) :- N > 10 | Done = [].
        prints(N, Done) :- N =< 10 | builtin:print(N), prints(~(N + 1), Done).";
    let text = "x".repeat(1023);
    let goal = format!("pad(16460, {text}, _Done), ( _Done = [] -> carry_on )");
    let mut program = Running::start(&[source, CARRY_ON].concat(), &goal);
    program.says("alive");
    let expected = format!("{text}\n").repeat(16460) + &counted(10) + "yes\n";
    assert!(program.finish().stdout == expected);
}

#[test]
fn every_ending_waits_for_a_slow_reader() {
    let source = "prints(N, Done) :- N > 30000 | Done = [].
        prints(N, Done) :- N =< 30000 |
            builtin:print(N, Printed), line(Printed, Ended), ( Ended = [] -> prints(~(N + 1), Done) ).
        line([], Ended) :- builtin:putc(10, Ended).
        end([], exit) :- unix:exit(7).
        end([], deadlock) :- end(_, _).";
    for (ending, status) in [("exit", 7), ("failure", 1), ("deadlock", 3)] {
        let goal = format!(
            "prints(1, _Done), ( _Done = [] -> io:errstream([print(done), nl, sync(S)]), \
             ( S = 0 -> end([], {ending}) ) )"
        );
        let mut program = Running::start(source, &goal);
        program.says("done");
        let outcome = program.finish();
        assert_eq!((outcome.status, outcome.stdout), (Some(status), counted(30_000)));
    }
}

#[test]
fn a_stream_that_lags_behind_its_sender_loses_nothing_at_the_end() {
    let source = "dots(0, Ending, Out) :- Out = [10|_], end(Ending).
        dots(N, Ending, Out) :- N > 0, M := N - 1 | Out = [putc(46)|More], dots(M, Ending, More).
        end(exit) :- unix:exit(7).
        direct(normal(Out), Ending) :- dots(300000, Ending, Out).
        merged(normal(Out), Ending) :- generic:new(merge, In, Out), dots(300000, Ending, In).";
    let scratch = Scratch::with("dots.kl1", source);
    for flags in ["-j 1 --engine native", "-j 2 --engine interpreter", "--seed 1"] {
        for (open, route, reader) in [
            ("unix:unix([stdout(_R)])", "direct", "cat"),
            ("unix:unix([stdout(_R)])", "merged", "cat"),
            ("unix:unix([stdout(_R)])@lower_priority", "direct", "cat"),
            ("unix:unix([stdout(_R)])", "direct", "{ sleep 0.2; cat; }"),
        ] {
            for ending in ["exit", "failure"] {
                let run =
                    format!("kl1 run dots.kl1 {flags} --goal '{open}, {route}(_R, {ending})'");
                let outcome = scratch.shell(&format!("{run} | {reader}"));
                assert_eq!(outcome.stdout.len(), 300_001, "{run} | {reader}");
            }
        }
    }
}

#[test]
fn a_cyclic_stream_does_not_put_off_the_end() {
    let goal = "unix:unix([stdout(normal(_Out))]), _Out = [sync(0)|_Out], unix:exit(7)";
    assert_eq!(Scratch::new().kl1(&["run", "--max-heap", "8M", "--goal", goal]).status, Some(7));
}

#[test]
fn output_appears_without_a_flush() {
    let goal = r#"unix:unix([stdout(normal([fwrite("early\n")|_]))]), spin"#;
    Running::start("spin :- spin.", goal).prints("early");
}

#[test]
fn a_term_is_read_as_soon_as_it_ends() {
    let source = "echo(end_of_file, In, Out) :- In = [], Out = [].
        otherwise.
        echo(T, In, Out) :- Out = [putt(T), nl|Later], In = [gett(U)|Rest], echo(U, Rest, Later).";
    let goal = "klicio:klicio([stdin(normal(_I)), stdout(normal(_O))]), echo(ready, _I, _O)";
    let mut program = Running::start(source, goal);
    program.prints("ready");
    program.send("one. f('a. b', 1.");
    program.prints("one");
    program.send("5).\n");
    program.prints("f('a. b',1.5)");
    program.finish().prints("yes\n");
}

#[test]
fn a_closed_pipe_ends_an_endless_writer_quietly() {
    let source = "prints :- builtin:print(y), prints.
        repeat(Messages, Out) :- splice(Messages, Out, Rest), repeat(Messages, Rest).
        splice([], Out, Rest) :- Out = Rest.
        splice([M|Ms], Out, Rest) :- Out = [M|More], splice(Ms, More, Rest).";
    let scratch = Scratch::with("yes.kl1", source);
    for goal in [
        "prints",
        "unix:unix([stdout(normal(_O))]), repeat([121, 10], _O)",
        "klicio:klicio([stdout(normal(_O))]), repeat([putt(y), nl, fflush(0)], _O)",
        "io:outstream(_O), repeat([print(y), nl], _O)",
    ] {
        let line = format!("{{ kl1 run yes.kl1 --goal '{goal}'; echo $? > status; }} | head -n 2");
        scratch.shell(&format!("{line}; cat status")).prints("y\ny\n0\n");
    }
}
