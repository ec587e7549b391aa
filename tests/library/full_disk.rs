//! Output that a device refuses.

use crate::support::{Outcome, Scratch};

fn send(messages: &str) -> Outcome {
    let goal = format!(r#"klicio:klicio([write_open("/dev/full", normal({messages}))])"#);
    Scratch::new().kl1(&["run", "--goal", &goal])
}

#[test]
fn a_program_that_asks_gets_a_result() {
    send("[nl, fflush(A), sync(B), fclose(C)]").prints("A = -1\nB = -1\nC = -1\n");
    send(r#"[fwrite("ab", A), fflush(_), fclose(B)]"#).prints("A = 2\nB = -1\n");
}

#[test]
fn a_program_that_does_not_ask_gets_an_error() {
    send("[nl]").complains(1, &["cannot write to /dev/full", "No space left"]);
}

#[test]
fn a_stream_that_is_left_open_is_checked_at_the_end() {
    let goal = r#"unix:unix([write_open("/dev/full", normal([10|_]))])"#;
    Scratch::new().kl1(&["run", "--goal", goal]).complains(1, &["cannot write to /dev/full"]);
}

#[test]
fn losing_standard_output_is_always_an_error() {
    for goal in
        ["builtin:print(x)", "io:outstream([nl, sync(_)])", "builtin:print(x), unix:exit(0)"]
    {
        let outcome = Scratch::new().shell(&format!("kl1 run --goal '{goal}' > /dev/full"));
        outcome.complains(1, &["cannot write to standard output"]);
    }
}
