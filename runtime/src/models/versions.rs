//! Updating a vector in place while others read it, update it or renew it.

use super::{bounded_model, race};
use crate::sync::Access::Shared;
use crate::term::version::{Element, Version};
use crate::term::{Build, Constants, Term};

const FIRST: [Term; 2] = [Term::int(1), Term::int(2)];

fn new_vector(heap: &mut Constants) -> Version {
    let store = Term::object(heap, Term::STORE, &FIRST);
    Version::new::<Term>(heap, store, FIRST.len())
}

/// `None` if the update would have to copy.
fn update(heap: &mut Constants, vector: Version, index: usize, element: Term) -> Option<Version> {
    vector.update(heap, index, element, Shared).map(|update| update.successor)
}

fn elements(vector: Version) -> [Term; 2] {
    [0, 1].map(|index| vector.read(index).0)
}

/// Catches a `Version::read` that does not check the link again, or a relaxed `Element::save`.
#[test]
fn a_reader_never_sees_a_later_update() {
    loom::model(|| {
        let mut heap = Constants::default();
        let vector = new_vector(&mut heap);
        let (read, _) = race(move || vector.read(0).0, || update(&mut heap, vector, 0, Term::NIL));
        assert_eq!(FIRST[0], read);
    });
}

/// Catches a relaxed `Element::save`.
#[test]
fn a_copy_of_all_elements_undoes_the_updates_that_it_has_seen() {
    bounded_model(3, || {
        let mut heap = Constants::default();
        let vector = new_vector(&mut heap);
        let update_both = || {
            let next = update(&mut heap, vector, 0, Term::NIL).unwrap();
            update(&mut heap, next, 1, Term::NIL)
        };
        assert_eq!(race(move || vector.prefix::<Term>(2), update_both).0, FIRST);
    });
}

/// Catches a plain store in place of the claim in `Version::update`.
#[test]
fn one_of_two_updates_gets_the_store() {
    loom::model(|| {
        let mut heap = Constants::default();
        let vector = new_vector(&mut heap);
        let attempt = |index| {
            move || {
                let mut heap = Constants::default();
                (update(&mut heap, vector, index, Term::NIL), heap)
            }
        };
        match race(attempt(0), attempt(1)) {
            ((Some(first), _heap), (None, _)) => assert_eq!(elements(first), [Term::NIL, FIRST[1]]),
            ((None, _), (Some(second), _heap)) => {
                assert_eq!(elements(second), [FIRST[0], Term::NIL])
            }
            _ => panic!("both have won, or neither"),
        }
        assert_eq!(elements(vector), FIRST);
    });
}

/// Catches a `Version::state` that does not check the link again, or a relaxed `Version::renew`.
#[test]
fn an_outdated_version_keeps_its_elements_while_it_is_renewed_and_updated_again() {
    bounded_model(3, || {
        let mut heap = Constants::default();
        let (vector, new) = (new_vector(&mut heap), heap.float(0.0));
        update(&mut heap, vector, 0, new).unwrap();
        let renew_and_update = || {
            vector.renew::<Term>(&mut heap);
            update(&mut heap, vector, 1, new).unwrap();
        };
        assert_eq!(race(move || elements(vector), renew_and_update).0, FIRST);
    });
}
