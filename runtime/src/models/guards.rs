//! Commits, marks, groups and scopes.

use loom::thread;

use super::cells::bind;
use super::{bounded_model, new_goal, race};
use crate::cell::{self, Cell, Change, Home, UNBOUND};
use crate::goal::{Context, Waiter};
use crate::group::Group;
use crate::ir::{Definition, Predicate, PredicateId, Rule};
use crate::machine::Machine;
use crate::run::Rig;
use crate::scope::{Purpose, Scope};
use crate::sight::{self, Sighting};
use crate::sync::Access::Shared;
use crate::term::{Atom, Build, Constants, Term};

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

/// For a program that is not flat.
fn rig_with_scopes() -> Rig {
    Rig::new(vec![Predicate::new(Atom::NIL, Atom::NIL, 3, Definition::AtomicUnification)])
}

/// Does the work inside a guard.
fn in_guard(rig: &Rig, guard: Context, work: impl FnOnce(&mut Machine)) {
    rig.on(0, |machine| machine.visit(guard, work));
}

/// Catches a `Cell::change_all` that does not sort, or that goes on without a lock.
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

/// Catches a `Cell::change_all` that does not put back what it has locked.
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

/// Catches a `Cell::content` that does not wait out a lock.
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

/// Catches a `hook_in_scope` that does not try again after losing.
#[test]
fn a_read_only_wait_that_races_a_binding_is_woken_or_sees_it() {
    loom::model(|| {
        let rig = rig_with_scopes();
        let (other, variable) = (rig.clone(), rig.on(0, |machine| machine.variable()));
        let wait = move |machine: &mut Machine| {
            machine.suspend_call(PredicateId(0), &[], &mut [variable.read_only()]);
            machine.roots.woken.len()
        };
        let (too_late, woken) = race(move || other.on(1, wait), || bind(variable, Term::NIL));
        assert_eq!(too_late + woken, 1);
        assert_eq!(variable.read_only().resolve(), Term::NIL);
    });
}

/// Catches a `carry_out` that does not export the value first.
#[test]
fn a_write_early_publication_is_whole_although_its_guard_fails() {
    bounded_model(3, || {
        let (rig, mut heap) = (rig_with_scopes(), Constants::default());
        let (guard, stream) = (outermost_scope(&mut heap), new_cell(&mut heap).term());
        let early = sight::write_early(&mut heap, stream, Some(Scope::ROOT));
        let serve = thread::spawn(move || {
            if let Some((reply, _)) = stream.as_cell() {
                let sighting = Sighting::new(reply, Scope::ROOT);
                assert!(cell::owner(sighting.state).is_root() && sighting.grant.is_some());
            }
        });
        let publish = move |machine: &mut Machine| {
            let reply = machine.variable();
            let message = machine.cons(reply, Term::NIL);
            assert!(machine.unify(early, message).is_ok());
        };
        let other = rig.clone();
        race(move || in_guard(&other, guard, publish), || guard.scope().fail(Shared));
        serve.join().unwrap();
    });
}

/// Catches a relaxed `Waiter::wake_all`, or no fence in `Sighting::is_outdated`.
#[test]
fn a_private_binding_stays_in_sight_while_the_variable_is_bound_outside() {
    for has_later_waiter in [false, true] {
        loom::model(move || {
            let (rig, mut heap) = (rig_with_scopes(), Constants::default());
            let (guard, variable) = (outermost_scope(&mut heap), new_cell(&mut heap).term());
            in_guard(&rig, guard, |machine| assert!(machine.unify(variable, Term::NIL).is_ok()));
            if has_later_waiter {
                rig.on(0, |machine| machine.suspend_call(PredicateId(0), &[], &mut [variable]));
            }
            let look = move || Sighting::new(variable, guard.scope()).term;
            assert_eq!(race(look, || bind(variable, Term::NIL)).0, Term::NIL);
        });
    }
}

/// Catches a load and a store in place of the compare-and-swap of `Goal::claim`.
#[test]
fn two_guards_that_succeed_at_once_wake_their_race_once() {
    loom::model(|| {
        let mut heap = Constants::default();
        let goal = new_goal(&mut heap);
        let [first, second] = [(); 2].map(|()| {
            let group = outermost_scope(&mut heap).group().unwrap();
            group.take_credit(Shared);
            Cell::of(group.end()).hook(Waiter::hook(&mut heap, goal), Shared).unwrap();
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

/// Catches a `Group::readmit` that revives a group which has ended.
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

/// Catches a relaxed `Access::add`.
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

/// Catches a relaxed `Access::add`, or a `Scope::register` that does not look at the parent.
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
