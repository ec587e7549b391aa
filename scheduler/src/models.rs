//! Models of going to sleep, ending and pausing, which loom runs under every interleaving.
//!
//! A lost wake-up shows as a deadlock, and an early end as work left undone.

use std::sync::Arc;

use loom::cell::UnsafeCell;
use loom::sync::atomic::Ordering::Relaxed;
use loom::sync::atomic::{AtomicBool, AtomicUsize};
use loom::thread;

use crate::{Interrupt, Market, Ready, Reasons, Roster, Solo, Waking};

const STACK_FLOOR: usize = 0;

fn model(body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(body);
}

fn roster(workers: usize) -> Arc<Roster> {
    let interrupt = |_| Arc::new(Interrupt::default()) as Arc<dyn AsRef<Interrupt> + Send + Sync>;
    Arc::new(Roster::new((0..workers).map(interrupt), workers))
}

/// A worker's life. `attend` runs each time that it wakes.
fn live(roster: &Roster, worker: usize, mut attend: impl FnMut(Reasons)) {
    let mut waking = roster.rise(worker, &|| {});
    while waking != Waking::Ended {
        let reasons = roster.interrupt(worker).take(STACK_FLOOR);
        if reasons.has(Reasons::END) {
            return;
        }
        attend(reasons);
        waking = roster.sleep(worker, &|| {}, &|| false);
    }
}

/// Catches a `take` that lowers the limit after it has taken the reasons.
#[test]
fn a_raised_interrupt_is_taken_or_stays_up() {
    model(|| {
        let interrupt = Arc::new(Interrupt::default());
        let raiser = thread::spawn({
            let interrupt = interrupt.clone();
            move || interrupt.raise(Reasons::MAIL)
        });
        let is_taken = interrupt.take(STACK_FLOOR).has(Reasons::MAIL);
        raiser.join().unwrap();
        assert!(is_taken || interrupt.is_raised());
    });
}

/// Catches a relaxed swap in `resume`.
#[test]
fn the_end_of_a_halt_does_not_hide_a_raised_interrupt() {
    model(|| {
        let interrupt = Arc::new(Interrupt::default());
        let limit = interrupt.halt().unwrap();
        let raiser = thread::spawn({
            let interrupt = interrupt.clone();
            move || interrupt.raise(Reasons::MAIL)
        });
        interrupt.resume(limit);
        raiser.join().unwrap();
        assert!(interrupt.is_raised());
    });
}

/// Catches the loss of the fence in `post` or in `set_busy`.
#[test]
fn mail_for_a_worker_that_is_going_idle_is_taken_or_calls_it() {
    model(|| {
        let (roster, market) = (roster(1), Arc::new(Market::new(1).0));
        market.set_busy(0, true);
        let sender = thread::spawn({
            let (roster, market) = (roster.clone(), market.clone());
            move || market.post(0, [(0, 0)], false, &roster)
        });
        let mut ready = Ready::default();
        market.set_busy(0, false);
        market.take_mail(0, &mut ready);
        sender.join().unwrap();
        assert!(!ready.is_empty() || roster.interrupt(0).is_raised());
    });
}

/// Catches a `sleep` that ignores its interrupt, or the workers that have been called.
#[test]
fn work_ends_only_after_a_task_has_been_passed_back_and_forth() {
    const PASSES: usize = 3;
    model(|| {
        let (roster, passes) = (roster(2), Arc::new(AtomicUsize::new(0)));
        let work = |worker: usize| {
            let (roster, passes) = (roster.clone(), passes.clone());
            move || {
                live(&roster, worker, |_| {
                    let done = passes.load(Relaxed);
                    if done < PASSES && done % 2 == worker {
                        passes.store(done + 1, Relaxed);
                        roster.call(1 - worker, Reasons::MAIL);
                    }
                });
            }
        };
        let second = thread::spawn(work(1));
        work(0)();
        second.join().unwrap();
        assert_eq!(passes.load(Relaxed), PASSES);
    });
}

/// Catches a `sleep` that ignores its interrupt, or the holds.
#[test]
fn a_hold_keeps_the_work_open_until_what_it_brings_is_done() {
    model(|| {
        let (roster, has_arrived) = (roster(1), Arc::new(AtomicBool::new(false)));
        roster.hold();
        let outside = thread::spawn({
            let (roster, has_arrived) = (roster.clone(), has_arrived.clone());
            move || {
                has_arrived.store(true, Relaxed);
                roster.release();
            }
        });
        let mut is_done = false;
        live(&roster, 0, |reasons| {
            is_done |= reasons.has(Reasons::MAIL) && has_arrived.load(Relaxed)
        });
        outside.join().unwrap();
        assert!(is_done);
    });
}

/// Catches a sleeper that gets up during a pause.
#[test]
fn the_leader_of_a_pause_has_the_world_to_itself() {
    model(|| {
        let roster = roster(2);
        // Loom reports any two accesses to one of these that nothing orders.
        let heaps = loom::sync::Arc::new([UnsafeCell::new(()), UnsafeCell::new(())]);
        let pauses = Arc::new(AtomicUsize::new(0));
        let work = |worker: usize| {
            let (roster, heaps, pauses) = (roster.clone(), heaps.clone(), pauses.clone());
            move || {
                let mut has_asked = worker != 0;
                live(&roster, worker, |reasons| {
                    heaps[worker].with_mut(|_| {});
                    if !std::mem::replace(&mut has_asked, true) {
                        roster.call(1, Reasons::MAIL);
                        roster.request_pause();
                    }
                    if reasons.has(Reasons::PAUSE)
                        && let Some(_pause) = roster.attend(worker, &|| {})
                    {
                        heaps.iter().for_each(|heap| heap.with_mut(|_| {}));
                        pauses.fetch_add(1, Relaxed);
                    }
                });
            }
        };
        let second = thread::spawn(work(1));
        work(0)();
        second.join().unwrap();
        assert_eq!(pauses.load(Relaxed), 1);
    });
}

/// Catches an `enter` that does not wait for the soloist, or a relaxed `leave`.
#[test]
fn nobody_touches_anything_during_a_solo() {
    model(|| {
        let solo = Arc::new(Solo::default());
        let words = loom::sync::Arc::new([UnsafeCell::new(()), UnsafeCell::new(())]);
        let work = |worker: usize| {
            let (solo, words) = (solo.clone(), words.clone());
            move || {
                solo.enter(|| {});
                words[worker].with_mut(|_| {});
                if solo.claim() {
                    words[1 - worker].with_mut(|_| {});
                    solo.give_up();
                }
                solo.leave();
            }
        };
        let second = thread::spawn(work(1));
        work(0)();
        second.join().unwrap();
    });
}
