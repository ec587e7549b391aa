//! Feeds a goal an endless iterator, and reads as much of its endless output as is wanted.

use kl1::{Error, Runtime};

const PROGRAM: &str = r"
sift([Prime|Numbers], Primes) :-
    Primes = [Prime|Rest], strike(Numbers, Prime, Others), sift(Others, Rest).

strike([N|Numbers], Prime, Out) :- N mod Prime =:= 0 | strike(Numbers, Prime, Out).
strike([N|Numbers], Prime, Out) :- N mod Prime =\= 0 | Out = [N|Rest], strike(Numbers, Prime, Rest).
";

fn main() -> Result<(), Error> {
    let runtime = Runtime::builder().source("sieve.kl1", PROGRAM).build()?;
    let mut goal = runtime.goal("sift(Numbers, Primes)").feed("Numbers", 2..);
    let primes = goal.receiver("Primes");
    // Dropping it, at the end of `main`, stops the sieve.
    let _job = goal.spawn();
    for prime in primes.take(10) {
        println!("{prime}");
    }
    Ok(())
}
