//! Adding code to a running program.

use std::any::Any;
use std::sync::Arc;

use super::annex::Lodger;
use super::{Annex, Routine};
use crate::heap::Tethers;
use crate::ir::{Predicate, PredicateId};
use crate::machine::Machine;
use crate::term::address::WORD_BYTES;
use crate::term::{Constants, Term};

/// About what the IR and the interpreter's code take.
const BYTES_PER_PREDICATE: usize = 768;
const BYTES_PER_STEP: usize = 160;

/// Predicates that are numbered from zero, and name only each other. They reach any other through a
/// process that [calls](Machine::call_now) it, so nothing has to be compiled again when that changes.
pub struct Extension {
    /// Each with a note for [`Annex::note`].
    pub predicates: Vec<(Predicate, Box<dyn Any + Send + Sync>)>,
    pub constants: Constants,
}

/// Owns the rooms of an extension.
struct Lease {
    annex: Arc<Annex>,
    rooms: Vec<PredicateId>,
    _constants: Constants,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.rooms.iter().for_each(|&id| self.annex.evict(id));
    }
}

fn bytes_of(predicate: &Predicate) -> usize {
    let steps = predicate.clauses().iter().map(|clause| 1 + clause.guard.len() + clause.body.len());
    BYTES_PER_PREDICATE + BYTES_PER_STEP * steps.sum::<usize>()
}

impl Machine<'_> {
    /// Gives a [handle](Machine::handle) that keeps the code alive, and the number of its first predicate.
    pub fn extend_program(&mut self, extension: Extension) -> (Term, PredicateId) {
        let (Extension { predicates, constants }, annex) = (extension, self.program.annex.clone());
        let (predicates, notes): (Vec<_>, Vec<_>) = predicates.into_iter().unzip();
        let rooms = annex.reserve(predicates.len());
        let tethers =
            Tethers { predicates: rooms.clone(), constants: constants.extents().collect() };
        let words = tethers.constants.iter().map(|extent| extent.start.words_until(extent.end));
        let bytes =
            words.sum::<usize>() * WORD_BYTES + predicates.iter().map(bytes_of).sum::<usize>();

        let fellows = Arc::<[_]>::from(&rooms[..]);
        #[cfg(feature = "native")]
        let mut berths = crate::native::Berth::for_each_of(&rooms);
        for ((mut routine, note), &id) in
            Routine::analyse(predicates).into_iter().zip(notes).zip(&rooms)
        {
            routine.predicate.for_each_link(|link| *link = rooms[link.index()]);
            let lodger = Lodger {
                routine,
                codes: Default::default(),
                #[cfg(feature = "native")]
                native: berths(),
                note,
                fellows: fellows.clone(),
            };
            annex.lodge(id, lodger);
        }
        let first = rooms[0];
        let lease = Arc::new(Lease { annex, rooms, _constants: constants });
        (self.tethered_handle(lease, bytes, tethers), first)
    }
}
