//! Binding, waiting and joining.

use std::sync::Arc;

use loom::sync::atomic::AtomicUsize;
use loom::sync::atomic::Ordering::Relaxed;
use loom::thread;

use super::{new_goal, race, wake};
use crate::cell::{Audience, Cell, Declined, Home};
use crate::goal::{Context, Goal, Waiter};
use crate::sync::Access::Shared;
use crate::term::{Build, Constants, Tag, Term, View};

/// Binds as unification does, following joins, and tells how many goals that woke.
pub(super) fn bind(variable: Term, value: Term) -> usize {
    loop {
        let variable = variable.resolve();
        if !variable.is(Tag::Ref) {
            return 0;
        }
        match Cell::of(variable).bind(value, Shared) {
            Ok(Audience::Nobody) => return 0,
            Ok(Audience::Waiters(first)) => return wake(Some(first)),
            Ok(Audience::Server(_)) => return 1,
            Err(_) => {}
        }
    }
}

/// Binds as a machine does: by the shortcut if one goal at most waits, and else in general.
fn bind_quickly(variable: Term, value: Term) -> usize {
    match Cell::of(variable).try_bind(value, Home::ROOT, Shared, Waiter::is_only_goal) {
        Ok(only) => usize::from(only.is_some()),
        Err(Declined) => bind(variable, value),
    }
}

/// Tells whether the goal has to wait.
fn hook(cell: Cell, goal: Goal) -> bool {
    cell.hook(Waiter::sole(goal), Shared).is_ok()
}

fn hook_quickly(cell: Cell, goal: Goal) -> bool {
    cell.try_hook(Waiter::sole(goal), Home::ROOT, Shared) || hook(cell, goal)
}

fn join(left: Term, right: Term) -> usize {
    loop {
        match (left.resolve(), right.resolve()) {
            (left, right) if left == right => return 0,
            (left, right) if !left.is(Tag::Ref) => return bind(right, left),
            (left, right) if !right.is(Tag::Ref) => return bind(left, right),
            (left, right) => {
                if let Ok((_, waiters)) = Cell::of(left).join(Cell::of(right), Shared) {
                    return wake(waiters);
                }
            }
        }
    }
}

/// Catches a plain store in place of the compare-and-swap of `Cell::change`.
#[test]
fn exactly_one_of_two_bindings_wins() {
    loom::model(|| {
        let mut heap = Constants::default();
        let cell = Cell::new(&mut heap, Home::ROOT);
        let attempt = |value| move || cell.bind(Term::int(value), Shared).is_ok();
        let (first, second) = race(attempt(1), attempt(2));
        assert_ne!(first, second);
        assert_eq!(cell.term().resolve(), Term::int(if first { 1 } else { 2 }));
    });
}

/// Catches a relaxed `Access::replace`, or a relaxed load in `Term::resolve`.
#[test]
fn whoever_sees_a_binding_sees_the_whole_term() {
    publishes_the_whole_term(bind);
}

fn publishes_the_whole_term(bind: fn(Term, Term) -> usize) {
    loom::model(move || {
        let mut heap = Constants::default();
        let (cell, list) = (Cell::new(&mut heap, Home::ROOT), heap.cons(Term::ZERO, Term::NIL));
        let write = move || {
            list.address().set(0, Term::int(7));
            bind(cell.term(), list)
        };
        let read = move || match cell.term().view() {
            View::List(head, _) => assert_eq!(head, Term::int(7)),
            view => assert!(matches!(view, View::Unbound(_))),
        };
        race(read, write);
    });
}

/// Catches a plain store in `Cell::change`, or a relaxed `Access::replace`.
#[test]
fn each_goal_that_races_a_binding_is_woken_or_sees_it() {
    wakes_every_waiter(hook, bind);
}

fn wakes_every_waiter(hook: fn(Cell, Goal) -> bool, bind: fn(Term, Term) -> usize) {
    loom::model(move || {
        let mut heap = Constants::default();
        let cell = Cell::new(&mut heap, Home::ROOT);
        let [first, second] = [(); 2].map(|()| {
            let goal = new_goal(&mut heap);
            move || usize::from(hook(cell, goal))
        });
        let first = thread::spawn(first);
        let (second, woken) = race(second, || bind(cell.term(), Term::NIL));
        assert_eq!(first.join().unwrap() + second, woken);
    });
}

/// Catches a load and a store in place of the compare-and-swap of `Goal::claim`.
#[test]
fn a_goal_that_waits_for_two_cells_wakes_once() {
    loom::model(|| {
        let mut heap = Constants::default();
        let (goal, woken) = (new_goal(&mut heap), Arc::new(AtomicUsize::new(0)));
        let waits =
            [(); 2].map(|()| (Cell::new(&mut heap, Home::ROOT), Waiter::hook(&mut heap, goal)));
        let binders = waits.map(|(cell, _)| {
            let woken = woken.clone();
            thread::spawn(move || woken.fetch_add(bind(cell.term(), Term::NIL), Relaxed))
        });
        let is_too_late = waits.iter().any(|&(cell, hook)| cell.hook(hook, Shared).is_err());
        woken.fetch_add(usize::from(is_too_late && goal.claim(Shared)), Relaxed);
        binders.into_iter().for_each(|binder| _ = binder.join().unwrap());
        assert_eq!(woken.load(Relaxed), 1);
    });
}

/// Catches a `Cell::join` that locks the cells in the order given.
#[test]
fn opposite_joins_make_one_variable_and_no_cycle() {
    loom::model(|| {
        let mut heap = Constants::default();
        let [x, y] = [(); 2].map(|()| Cell::new(&mut heap, Home::ROOT).term());
        race(move || join(x, y), || join(y, x));
        assert!(x.resolve().is(Tag::Ref));
        assert_eq!(x.resolve(), y.resolve());
    });
}

/// Catches a `Cell::change` that does not wait out a lock.
#[test]
fn a_join_that_races_a_binding_loses_no_waiter() {
    for (watched, bound) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        loom::model(move || {
            let mut heap = Constants::default();
            let cells = [(); 2].map(|()| Cell::new(&mut heap, Home::ROOT));
            cells[watched].hook(Waiter::sole(new_goal(&mut heap)), Shared).unwrap();
            let [x, y] = cells.map(Cell::term);
            let woken = race(move || join(x, y), || bind(cells[bound].term(), Term::NIL));
            assert_eq!(woken.0 + woken.1, 1);
            assert_eq!([x.resolve(), y.resolve()], [Term::NIL; 2]);
        });
    }
}

/// Catches a relaxed `Cell::serve_by`.
#[test]
fn a_server_and_a_waiter_on_one_cell_both_wake_once() {
    loom::model(|| {
        let mut heap = Constants::default();
        let (cell, waiter) = (Cell::new(&mut heap, Home::ROOT), new_goal(&mut heap));
        let serves = thread::spawn(move || (cell.serve_by(new_goal(&mut heap), Home::ROOT), heap));
        let hook = move || usize::from(cell.hook(Waiter::sole(waiter), Shared).is_ok());
        let (waits, woken) = race(hook, || bind(cell.term(), Term::NIL));
        assert_eq!(usize::from(serves.join().unwrap().0) + waits, woken);
    });
}

/// Catches a plain store in `Cell::try_bind`.
#[test]
fn exactly_one_of_two_quick_bindings_wins() {
    loom::model(|| {
        let mut heap = Constants::default();
        let cell = Cell::new(&mut heap, Home::ROOT);
        let attempt =
            |value| move || cell.try_bind(Term::int(value), Home::ROOT, Shared, |_| true).is_ok();
        let (first, second) = race(attempt(1), attempt(2));
        assert_ne!(first, second);
        assert_eq!(cell.term().resolve(), Term::int(if first { 1 } else { 2 }));
    });
}

/// Catches a relaxed `Access::replace`, or a relaxed load in `Term::resolve`.
#[test]
fn whoever_sees_a_quick_binding_sees_the_whole_term() {
    publishes_the_whole_term(bind_quickly);
}

/// Catches a plain store in `Cell::try_hook`.
#[test]
fn each_goal_that_races_a_quick_binding_is_woken_or_sees_it() {
    wakes_every_waiter(hook_quickly, bind_quickly);
}

/// Catches a relaxed `Cell::peek`.
#[test]
fn a_quick_binding_sees_the_whole_goal_that_it_finds() {
    loom::model(|| {
        let mut heap = Constants::default();
        let (cell, goal) = (Cell::new(&mut heap, Home::ROOT), new_goal(&mut heap));
        let context = Context::new(&mut heap, 7);
        let wait = move || {
            let goal = Goal::completing(goal.term().address(), context);
            cell.try_hook(Waiter::sole(goal), Home::ROOT, Shared)
        };
        let accepts = move |first: Waiter| {
            assert!(first.sole_goal().context() == context);
            true
        };
        let (bound, waits) =
            race(move || cell.try_bind(Term::NIL, Home::ROOT, Shared, accepts), wait);
        assert_eq!(waits, !matches!(bound, Ok(None)));
    });
}

/// Catches a `Cell::try_bind` that takes a locked cell for an unbound one.
#[test]
fn a_quick_binding_leaves_a_join_alone() {
    loom::model(|| {
        let mut heap = Constants::default();
        let [x, y] = [(); 2].map(|()| Cell::new(&mut heap, Home::ROOT).term());
        race(move || bind_quickly(x, Term::NIL), || join(x, y));
        assert_eq!([x.resolve(), y.resolve()], [Term::NIL; 2]);
    });
}
