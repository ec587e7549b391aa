//! What a writer has still to write. Between runs of its goal this lives on the heap.

use kl1_runtime::{Build, Machine, Term};

use super::state::count;

#[derive(Clone, Copy)]
pub(super) enum Task {
    /// A term, and the highest priority that it may have without brackets.
    Term(Term, u16),
    /// A comma and a further argument or element.
    Argument(Term),
    /// The rest of a list, after so many elements.
    Tail(Term, usize),
    Infix(Term),
    Postfix(Term),
    Close(u8),
    /// Stands for the arguments that an abbreviation leaves out.
    Ellipsis,
}

impl Task {
    const KIND_BITS: u32 = 3;

    fn to_terms(self) -> [Term; 2] {
        let (kind, number, term) = match self {
            Task::Term(term, room) => (0, room.into(), term),
            Task::Argument(term) => (1, 0, term),
            Task::Tail(term, elements) => (2, elements, term),
            Task::Infix(name) => (3, 0, name),
            Task::Postfix(name) => (4, 0, name),
            Task::Close(byte) => (5, byte.into(), Term::NIL),
            Task::Ellipsis => (6, 0, Term::NIL),
        };
        [Term::int((number << Self::KIND_BITS | kind) as i64), term]
    }

    fn from_terms(code: Term, term: Term) -> Task {
        let number = count(code) >> Self::KIND_BITS;
        match count(code) % (1 << Self::KIND_BITS) {
            0 => Task::Term(term, number as u16),
            1 => Task::Argument(term),
            2 => Task::Tail(term, number),
            3 => Task::Infix(term),
            4 => Task::Postfix(term),
            5 => Task::Close(number as u8),
            _ => Task::Ellipsis,
        }
    }
}

/// A stack whose older part is a list on the heap. Saving it copies only the newer part, so a
/// writer that waits at every step still takes linear time.
pub(super) struct Agenda {
    newer: Vec<Task>,
    older: Term,
    len: usize,
}

impl Agenda {
    pub(super) fn from_terms([older, len]: [Term; 2]) -> Agenda {
        Agenda { newer: Vec::new(), older, len: count(len) }
    }

    pub(super) fn into_terms(self, machine: &mut Machine) -> [Term; 2] {
        let older =
            self.newer.iter().fold(self.older, |rest, task| machine.list(&task.to_terms(), rest));
        [older, Term::int(self.len as i64)]
    }

    pub(super) fn of(task: Task) -> Agenda {
        Agenda { newer: vec![task], older: Term::NIL, len: 1 }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn push(&mut self, task: Task) {
        self.newer.push(task);
        self.len += 1;
    }

    pub(super) fn pop(&mut self) -> Option<Task> {
        self.len = self.len.checked_sub(1)?;
        self.newer.pop().or_else(|| {
            let (code, rest) = self.older.to_list().ok()??;
            let (term, rest) = rest.to_list().ok()??;
            self.older = rest;
            Some(Task::from_terms(code, term))
        })
    }
}
