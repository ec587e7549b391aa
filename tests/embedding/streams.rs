//! Streams to and from Rust.

use std::sync::mpsc;

use kl1::{ErrorKind, Term};

use crate::{assert_error, builder, runtime};

#[test]
fn streams_far_longer_than_the_heap_pass_through() {
    let runtime = builder().max_heap(8 << 20).build().unwrap();
    let mut goal = runtime.goal("take(700000, In, Out)").feed("In", 0_i64..);
    let output = goal.receiver("Out");
    let job = goal.spawn();
    let is_whole = output.eq((0..700_000).map(Term::Int));
    job.wait().unwrap();
    assert!(is_whole);
}

#[test]
fn an_unread_stream_does_not_starve_another() {
    let mut goal = runtime().goal("take(9000, In, Late), take(9000, In, Early)").feed("In", 0..);
    let (late, early) = (goal.receiver("Late"), goal.receiver("Early"));
    let _job = goal.spawn();
    assert_eq!([early.count(), late.count()], [9000, 9000]);
}

#[test]
fn an_endless_producer_keeps_to_its_readers_pace() {
    let mut goal = builder().max_heap(32 << 20).build().unwrap().goal("from(0, Out)");
    let mut output = goal.receiver("Out");
    let job = goal.spawn();
    assert_eq!(output.next(), Some(0.into()));
    // Time enough to fill the heap many times over.
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert_eq!(output.nth(99_999), Some(100_000.into()));
    job.cancel();
    assert_error(job.wait(), ErrorKind::Cancelled, "cancelled");
}

#[test]
fn an_order_gets_in_though_nobody_reads_the_output() {
    let (tell, told) = mpsc::channel();
    let runtime =
        builder().predicate("rust", "tell", move |[term]| Ok(tell.send(term).map(|()| [])?));
    let text = "upto(1, 5000, Out), take(2, Orders, _Taken), rust:tell(_Taken)";
    let mut goal = runtime.build().unwrap().goal(text);
    let (orders, mut output) = (goal.sender("Orders"), goal.receiver("Out"));
    let _job = goal.spawn();
    orders.send(7).unwrap();
    assert_eq!(output.nth(999), Some(1000.into()));
    orders.send(8).unwrap();
    assert_eq!(told.recv(), Ok(vec![7, 8].into()));
}

#[test]
fn a_channel_can_feed_a_dialogue() {
    let (questions, channel) = mpsc::channel();
    let mut goal = runtime().goal("take(100, In, Out)").feed("In", channel);
    let mut answers = goal.receiver("Out");
    let job = goal.spawn();
    for number in 0..100 {
        questions.send(number).unwrap();
        assert_eq!(answers.next(), Some(number.into()));
    }
    job.wait().unwrap();
    assert_eq!(answers.next(), None);
}

#[test]
fn a_stream_can_be_written_before_the_run_and_read_after_it() {
    let mut goal = runtime().goal("sum(In, 0, N), upto(1, N, Out), upto(1, N, Unread)");
    let (input, output, _) = (goal.sender("In"), goal.receiver("Out"), goal.receiver("Unread"));
    (0..5000).for_each(|_| input.send(1).unwrap());
    drop(input);
    assert_eq!(goal.run().unwrap()["N"], 5000.into());
    assert_eq!(output.count(), 5000);
}

#[test]
fn the_end_of_a_run_ends_its_streams() {
    for (text, kind, delivered) in [
        ("In = _, Out = [a, b|_] & sum(oops, 0, _)", ErrorKind::Failure, 2),
        ("In = _, Out = [a, f(_)]", ErrorKind::Deadlock, 1),
        ("In = _, Out = no_stream", ErrorKind::Failure, 0),
        ("nothing(In, Out)", ErrorKind::Source, 0),
    ] {
        let mut goal = runtime().goal(text);
        let (input, output) = (goal.sender("In"), goal.receiver("Out"));
        assert_eq!(goal.run().unwrap_err().kind(), kind, "{text}");
        assert_eq!((input.send(1), output.count()), (Err(1.into()), delivered), "{text}");
    }
}

#[test]
fn a_panicking_iterator_does_not_pass_for_a_short_one() {
    let items = (0..).inspect(|&number| assert!(number < 5));
    assert_error(
        runtime().goal("sum(In, 0, N)").feed("In", items).run(),
        ErrorKind::Failure,
        "panic",
    );
}
