//! Making and changing a [`Record`].

use std::sync::atomic::Ordering::Release;

use super::Machine;
use crate::sync::Access;
use crate::term::{Atom, Record, Term};

impl Machine<'_> {
    pub fn record(&mut self, class: Atom, fields: &[Term]) -> Record {
        let serial = self.next_serial();
        Record::new(self, class, serial, fields)
    }

    pub(crate) fn next_serial(&mut self) -> i64 {
        self.records += 1;
        self.records * self.workers() as i64 + self.index as i64
    }

    pub fn set_field(&mut self, record: Record, field: usize, term: Term) {
        let place = record.place(field);
        place.word().store(term.bits(), Release);
        self.remember(place);
    }

    /// Changes a field unless another worker has done so since it was `seen`. Tells whether it did.
    pub fn replace_field(&mut self, record: Record, field: usize, seen: Term, new: Term) -> bool {
        let place = record.place(field);
        let is_done = Access::Shared.replace(place.word(), seen.bits(), new.bits()).is_ok();
        if is_done {
            self.remember(place);
        }
        is_done
    }
}
