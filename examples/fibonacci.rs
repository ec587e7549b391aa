//! Runs one goal with several values, and reports one that goes wrong.

use kl1::{Error, Runtime};

const PROGRAM: &str = "
fib(N, F) :- N >= 0, N < 2 | F = N.
fib(N, F) :- N >= 2 | fib(~(N - 1), A), fib(~(N - 2), B), F := A + B.
";

fn main() -> Result<(), Error> {
    let runtime = Runtime::builder().source("fib.kl1", PROGRAM).build()?;
    for number in [10, 20, 30, -1] {
        match runtime.goal("fib(N, F)").bind("N", number).run() {
            Ok(answer) => println!("fib({number}) = {}", answer["F"]),
            Err(error) => println!("{:?}: {error}", error.kind()),
        }
    }
    Ok(())
}
