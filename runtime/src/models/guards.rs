//! Commits, marks, groups and scopes.

use loom::thread;

use super::cells::bind;
use super::{new_goal, race};
use crate::cell::{self, Cell, Change, Home, UNBOUND};
use crate::goal::{Context, Waiter};
use crate::group::Group;
use crate::ir::{PredicateId, Rule};
use crate::scope::{Purpose, Scope};
use crate::sight::{self, Sighting};
use crate::sync::Access::Shared;
use crate::term::{Build, Constants, Term};

fn new_cell(heap: &mut Constants) -> Cell {
    Cell::new(heap, Home::ROOT)
}

fn new_scope(heap: &mut Constants, outside: Context) -> Context {
    let end = new_cell(heap).term();
    Scope::open(heap, outside, Purpose::Guard(Rule::Cp, PredicateId(0)), end)
}

fn outermost_scope(heap: &mut Constants) -> Context {
    let root = Context::new(heap, 0);
    new_scope(heap, root)
}

/// Binds all the cells to the value, as a commit does, unless any is bound already.
fn commit(cells: [Cell; 2], value: Term) -> bool {
    while cells.iter().all(|cell| cell.content() == UNBOUND) {
        let mut changes = cells.map(|cell| Change { cell, seen: UNBOUND, word: value.bits() });
        if Cell::change_all(&mut changes, Shared) {
            return true;
        }
    }
    false
}

/// Tells whether the waiter has to wait.
fn hook(variable: Term, waiter: Waiter) -> bool {
    loop {
        let sighting = Sighting::new(variable, Scope::ROOT);
        let Some(cell) = sighting.cell() else { return false };
        let word = cell::with_waiter(&mut Constants::default(), sighting.state, waiter).0;
        if Cell::change_all(&mut [Change { cell, seen: sighting.state, word }], Shared) {
            return true;
        }
    }
}

#[test]
fn of_two_commits_over_two_variables_in_opposite_order_one_binds_both() {
    loom::model(|| {
        let mut heap = Constants::default();
        let [x, y] = [(); 2].map(|()| new_cell(&mut heap));
        let (first, second) =
            race(move || commit([x, y], Term::int(1)), || commit([y, x], Term::int(2)));
        assert_ne!(first, second);
        let value = Term::int(if first { 1 } else { 2 });
        assert_eq!([x, y].map(|cell| cell.term().resolve()), [value; 2]);
    });
}

#[test]
fn a_commit_that_loses_one_variable_leaves_the_other_unbound() {
    for taken in 0..2 {
        loom::model(move || {
            let mut heap = Constants::default();
            let cells = [(); 2].map(|()| new_cell(&mut heap));
            let (has_committed, _) =
                race(move || commit(cells, Term::int(1)), || bind(cells[taken].term(), Term::NIL));
            assert_eq!(cells[taken].term().resolve() == Term::int(1), has_committed);
            assert_eq!(cells[1 - taken].content() != UNBOUND, has_committed);
        });
    }
}

#[test]
fn nobody_sees_a_part_of_a_commit() {
    for first in 0..2 {
        loom::model(move || {
            let mut heap = Constants::default();
            let cells = [(); 2].map(|()| new_cell(&mut heap));
            let is_bound = move |index: usize| cells[index].term().as_variable().is_none();
            race(
                move || assert!(!is_bound(first) || is_bound(1 - first)),
                || commit(cells, Term::NIL),
            );
        });
    }
}

#[test]
fn a_read_only_wait_that_races_a_binding_is_woken_or_sees_it() {
    loom::model(|| {
        let mut heap = Constants::default();
        let (variable, goal) = (new_cell(&mut heap).term(), new_goal(&mut heap));
        let wait = move || hook(variable.read_only(), Waiter::sole(goal));
        let (waits, woken) = race(wait, || bind(variable, Term::NIL));
        assert_eq!(usize::from(waits), woken);
        assert_eq!(variable.read_only().resolve(), Term::NIL);
    });
}

#[test]
fn a_write_early_publication_is_whole_although_its_guard_fails() {
    loom::model(|| {
        let mut heap = Constants::default();
        let scope = outermost_scope(&mut heap).scope();
        let (stream, reply) = (new_cell(&mut heap), Cell::new(&mut heap, Home::of(scope)));
        let (message, successor) = (heap.cons(reply.term(), Term::NIL), new_cell(&mut heap));
        let early = sight::write_early(&mut heap, successor.term(), Some(Scope::ROOT));

        let serve = thread::spawn(move || {
            if let Some((reply, _)) = stream.term().as_cell() {
                let sighting = Sighting::new(reply, Scope::ROOT);
                assert!(cell::owner(sighting.state).is_root() && sighting.grant.is_some());
            }
        });
        let publish = move || {
            let change = |cell: Cell, term: Term| {
                Cell::change_all(
                    &mut [Change { cell, seen: cell.content(), word: term.bits() }],
                    Shared,
                )
            };
            !scope.is_dead() && change(reply, early) && change(stream, message)
        };
        let (has_published, ()) = race(publish, || scope.fail(Shared));
        serve.join().unwrap();
        assert_eq!(stream.term().resolve() == message, has_published);
    });
}

#[test]
fn two_guards_that_succeed_at_once_wake_their_race_once() {
    loom::model(|| {
        let mut heap = Constants::default();
        let goal = new_goal(&mut heap);
        let [first, second] = [(); 2].map(|()| {
            let group = outermost_scope(&mut heap).group().unwrap();
            group.take_credit(Shared);
            assert!(hook(group.end(), Waiter::hook(&mut heap, goal)));
            move || {
                assert!(group.settle(0, Shared));
                bind(group.end(), Term::NIL)
            }
        });
        let woken = race(first, second);
        assert_eq!(woken.0 + woken.1, 1);
    });
}

/// One that has a goal, which no worker has taken up.
fn group_of_one(heap: &mut Constants) -> Group {
    let group = Group::new(heap, Term::NIL);
    group.take_credit(Shared);
    assert!(!group.settle(1, Shared));
    group
}

/// Runs one of its goals, and tells whether that was the last.
fn run_goal(group: Group, work: impl FnOnce()) -> bool {
    group.take_credit(Shared);
    work();
    group.settle(-1, Shared)
}

#[test]
fn a_group_whose_last_goal_ends_while_another_is_added_ends_once() {
    loom::model(|| {
        let mut heap = Constants::default();
        let group = group_of_one(&mut heap);
        let (by_added, by_last) =
            race(move || group.readmit() && run_goal(group, || {}), || run_goal(group, || {}));
        assert_ne!(by_added, by_last);
    });
}

#[test]
fn a_group_outlasts_a_goal_that_is_stolen_before_its_maker_settles() {
    loom::model(|| {
        let mut heap = Constants::default();
        let (group, result) = (group_of_one(&mut heap), heap.cons(Term::ZERO, Term::NIL).address());
        group.take_credit(Shared);
        let maker = move || group.settle(0, Shared).then(|| result.get(0));
        let (seen, by_thief) = race(maker, || run_goal(group, || result.set(0, Term::NIL)));
        assert_eq!(seen, (!by_thief).then_some(Term::NIL));
    });
}

#[test]
fn a_scope_that_becomes_undecided_while_its_parent_fails_is_dead() {
    loom::model(|| {
        let mut heap = Constants::default();
        let parent = outermost_scope(&mut heap);
        let child = new_scope(&mut heap, parent).scope();
        race(move || child.register(Shared), || parent.scope().fail(Shared));
        assert!(child.is_dead());
    });
}
