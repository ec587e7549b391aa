//! Several runs and runtimes in one process, and their ends.

use std::thread;

use kl1::{ErrorKind, Runtime};

use crate::{assert_error, builder, runtime};

#[test]
fn runtimes_and_threads_keep_apart() {
    let with = |text| Runtime::builder().source("f.kl1", text).workers(2).build().unwrap();
    let runtimes = [(with("f(X, Y) :- Y := X + 1."), 1), (with("f(X, Y) :- Y := X + 2."), 2)];
    thread::scope(|scope| {
        for (runtime, step) in runtimes.iter().cycle().take(4) {
            scope.spawn(move || {
                for number in 0..30 {
                    let answer = runtime.goal("f(X, Y)").bind("X", number).run().unwrap();
                    assert_eq!(answer["Y"].as_int(), Some(number + step));
                }
            });
        }
    });
}

#[test]
fn a_cancellation_ends_its_own_run_and_no_other() {
    let runtime = runtime();
    let mut goal = runtime.goal("Out = [started|_], In = [_|_], loop");
    let (canceller, _input, mut output) =
        (goal.canceller(), goal.sender("In"), goal.receiver("Out"));
    let watcher = thread::spawn(move || output.next().map(|_| canceller.cancel()));
    assert_error(goal.run(), ErrorKind::Cancelled, "cancelled");
    assert_eq!(watcher.join().unwrap(), Some(()));

    for _ in 0..50 {
        let job = runtime.goal("X = 1").spawn();
        runtime.run("X = 1").unwrap();
        job.cancel();
    }
}

#[cfg(target_os = "linux")]
#[test]
fn dropping_a_runtime_frees_its_threads_and_memory() {
    use std::process::Command;
    use std::time::Duration;
    use std::{env, fs};

    // It needs a process to itself.
    if env::var_os("KL1_TEST_ALONE").is_none() {
        let mut alone = Command::new(env::current_exe().unwrap());
        let output = alone.arg("dropping_a_runtime").env("KL1_TEST_ALONE", "1").output().unwrap();
        return assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
    }
    let figure = |name| {
        let status = fs::read_to_string("/proc/self/status").unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix(name)).unwrap();
        line.trim().trim_end_matches(" kB").parse::<usize>().unwrap()
    };
    let (threads, resident) = (figure("Threads:"), figure("VmRSS:"));
    for _ in 0..3 {
        let runtime = builder().max_heap(256 << 20).build().unwrap();
        let _endless = runtime.goal("loop").spawn();
        runtime.run("upto(1, 3000000, _L), sum(_L, 0, A) & sum(_L, 0, B)").unwrap();
        assert!(figure("Threads:") > threads && figure("VmRSS:") > resident + (48 << 10));
    }
    // The compiler's threads end in their own time.
    let is_freed = || figure("Threads:") == threads && figure("VmRSS:") < resident + (32 << 10);
    (0..3000).take_while(|_| !is_freed()).for_each(|_| thread::sleep(Duration::from_millis(10)));
    assert!(is_freed());
}
