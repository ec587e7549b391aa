//! The write barrier, and two workers that copy the same objects.

use loom::thread;

use super::{bounded_model, race};
use crate::cell;
use crate::heap::Plan;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::run::Rig;
use crate::term::{Atom, Build, Constants, Functor, Term};

/// A term that `make` has built, once two collections have made it old.
fn old_term(rig: &Rig, make: impl FnOnce(&mut Machine) -> Term) -> Term {
    rig.on(0, |machine| {
        let term = make(machine);
        machine.set_field(machine.notebook(), 0, term);
    });
    rig.collect_young(0);
    rig.collect_young(0);
    let term = rig.on(0, |machine| machine.notebook().get(0));
    assert!(!rig.heap.map().space(term.address()).is_young());
    term
}

/// Whether the last collection has copied it out of a nursery, and kept the block that it went to.
fn has_survived(rig: &Rig, term: Term) -> bool {
    let map = rig.heap.map();
    map.owner(term.address()).is_none() && map.space(term.address()).is_condemned()
}

/// Catches the loss of the barrier in `Machine::bind` or in `Machine::hook`.
#[test]
fn an_old_cell_keeps_what_a_binding_and_a_wait_have_put_there() {
    loom::model(|| {
        let rig = Rig::new(Vec::new());
        let pair = old_term(&rig, |machine| {
            let [x, y] = [(); 2].map(|()| machine.variable());
            machine.cons(x, y)
        });
        let (other, [x, y]) = (rig.clone(), [0, 1].map(|index| pair.address().get(index)));
        let bind_x = move |machine: &mut Machine| {
            let value = machine.float(0.0);
            assert!(machine.unify(x, value).is_ok());
        };
        let wait_for_each = |machine: &mut Machine| {
            machine.suspend_call(PredicateId(0), &[], &mut [x]);
            machine.suspend_call(PredicateId(0), &[], &mut [y]);
        };
        race(move || other.on(1, bind_x), || rig.on(0, wait_for_each));
        rig.collect_young(0);
        assert!(has_survived(&rig, x.resolve()));
        assert!(has_survived(&rig, cell::waiters(y)[0].term()));
    });
}

/// Catches a `remember_change` that takes an immediate term for a young one.
#[test]
fn an_old_word_that_two_workers_swap_is_remembered_by_one() {
    loom::model(|| {
        let rig = Rig::new(Vec::new());
        let word = old_term(&rig, |machine| machine.cons(Term::NIL, Term::NIL)).address();
        let swap = move |machine: &mut Machine| {
            let young = machine.float(0.0);
            let former = Term::from_bits(machine.access.swap(word.word(), young.bits()));
            machine.remember_change(word, former);
        };
        let other = rig.clone();
        race(move || other.on(1, swap), || rig.on(0, swap));
        rig.collect_young(0);
        assert!(has_survived(&rig, word.get(0)));
    });
}

/// Catches a relaxed load in `Evacuator::forward` or in `Evacuator::scan_word`.
#[test]
fn old_words_that_two_workers_update_stay_remembered_while_their_term_is_young() {
    for words_of_helper in [&[1][..], &[0, 1]] {
        bounded_model(2, move || {
            // With no earlier collection, a stale label of the copy's block says that it is old.
            let (rig, mut outside) = (Rig::new(Vec::new()), Constants::default());
            let pair = outside.cons(Term::NIL, Term::NIL).address();
            let young = rig.on(0, |machine| machine.variable());
            for (worker, words) in [(0, &[0][..]), (1, words_of_helper)] {
                for &word in words {
                    pair.set(word, young);
                    rig.on(worker, |machine| machine.remember(pair.offset(word)));
                }
            }
            rig.collect_young(1);
            rig.collect_young(0);
            assert_eq!(pair.get(0), pair.get(1));
            assert!(!rig.heap.map().space(pair.get(0).address()).is_young());
        });
    }
}

/// A minor collection in which two workers have the same root. Gives where each has found it to be.
/// One that comes too late takes the other's word.
fn collect_together(rig: &Rig, root: Term) -> (Term, Term) {
    let plan = Plan { helpers: 1, ..Plan::default() };
    let trace = move |rig: &Rig| {
        let mut moved = None;
        rig.heap.trace(|evacuator| evacuator.trace_term(moved.insert(root)));
        moved
    };
    rig.heap.begin(plan);
    let other = rig.clone();
    let lead = || {
        let moved = trace(rig);
        rig.heap.finish(plan, 0, &mut Vec::new());
        moved
    };
    let (by_helper, by_leader) = race(move || trace(&other), lead);
    (by_helper.or(by_leader).unwrap(), by_leader.or(by_helper).unwrap())
}

/// Catches a plain store in place of the compare-and-swap of `Evacuator::copy`.
#[test]
fn a_variable_that_two_workers_reach_stays_one_variable() {
    bounded_model(3, || {
        let rig = Rig::new(Vec::new());
        let root = rig.on(0, |machine| {
            let variable = machine.variable();
            machine.structure(Functor::new(Atom::NIL, 1), &[variable])
        });
        let (first, second) = collect_together(&rig, root);
        let [first, second] = [first, second].map(|copy| copy.address().get(1));
        assert_eq!(first, second);
        assert!(has_survived(&rig, first));
    });
}

/// Catches a `copy_list` that takes a forwarding word for an element.
#[test]
fn a_list_that_two_workers_copy_is_whole_for_both() {
    bounded_model(3, || {
        let rig = Rig::new(Vec::new());
        let root = rig.on(0, |machine| machine.list(&[Term::int(1), Term::int(2)], Term::NIL));
        let (first, second) = collect_together(&rig, root);
        for mut list in [first, second] {
            for element in 1..=2 {
                assert!(has_survived(&rig, list));
                assert_eq!(list.address().get(0), Term::int(element));
                list = list.address().get(1);
            }
            assert_eq!(list, Term::NIL);
        }
    });
}

/// Catches a `finish` that does not wait for the helpers, or a `more_work` that leaves a range.
#[test]
fn a_collection_ends_only_when_what_has_been_handed_over_is_scanned() {
    /// Long enough for its scanning to be split.
    const LENGTH: usize = 256;
    bounded_model(2, || {
        let rig = Rig::new(Vec::new());
        let mut root = rig.on(0, |machine| {
            let mut elements = [Term::NIL; LENGTH];
            elements[LENGTH - 1] = machine.float(0.0);
            machine.vector(&elements)
        });
        let plan = Plan { helpers: 1, ..Plan::default() };
        rig.heap.begin(plan);
        let mut helper = None;
        rig.heap.trace(|evacuator| {
            let other = rig.clone();
            helper = Some(thread::spawn(move || other.heap.trace(|_| {})));
            thread::yield_now();
            evacuator.trace_term(&mut root);
        });
        rig.heap.finish(plan, 0, &mut Vec::new());
        assert!(has_survived(&rig, root.address().get(LENGTH)));
        helper.unwrap().join().unwrap();
    });
}
