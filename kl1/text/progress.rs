//! A writer's place in its term, which outlasts a run of its goal.

use kl1_runtime::{Build, Machine, Stop, Term, View};

use super::CycleWatch;
use super::agenda::{Agenda, Task};
use super::notation::WHOLE;
use super::state::count;
use super::writer::BRIEF_BYTES;

/// How far the writing of one term has come.
pub struct Progress {
    pub(super) agenda: Agenda,
    pub(super) watch: CycleWatch,
    /// How many bytes have been written.
    pub(super) length: usize,
    /// The last byte written, which decides whether the next token needs a space.
    pub(super) last: u8,
    pub(super) after_prefix_operator: bool,
}

impl Progress {
    pub fn new(term: Term) -> Progress {
        Progress::within(term, WHOLE)
    }

    pub(super) fn within(term: Term, room: u16) -> Progress {
        Progress {
            agenda: Agenda::of(Task::Term(term, room)),
            watch: CycleWatch::default(),
            length: 0,
            last: 0,
            after_prefix_operator: false,
        }
    }

    /// Puts it on the heap, where the collector keeps its terms up to date.
    pub fn save(self, machine: &mut Machine) -> Term {
        let [older, len] = self.agenda.into_terms(machine);
        let [mark, height, steps] = self.watch.to_terms();
        let (length, last) = (Term::int(self.length as i64), Term::int(self.last.into()));
        let after_prefix = Term::int(self.after_prefix_operator.into());
        machine.vector(&[older, len, mark, height, steps, length, last, after_prefix])
    }

    /// `None` for a term that [`Progress::save`] did not make.
    pub fn restore(saved: Term) -> Option<Progress> {
        let fields = saved.to_vector().ok()?.elements().as_ref().try_into().ok()?;
        let [older, len, mark, height, steps, length, last, after_prefix]: [Term; 8] = fields;
        Some(Progress {
            agenda: Agenda::from_terms([older, len]),
            watch: CycleWatch::from_terms([mark, height, steps]),
            length: count(length),
            last: count(last) as u8,
            after_prefix_operator: count(after_prefix) != 0,
        })
    }

    /// Whether more has been written than a report would show.
    pub fn is_far(&self) -> bool {
        self.length > BRIEF_BYTES
    }

    /// Goes through the term without writing it, to wait for all of it that is not in a vector.
    pub fn await_parts(&mut self, machine: &Machine) -> Result<(), Stop> {
        while let Some(task @ Task::Term(term, _)) = self.pop() {
            let term = term.bound().inspect_err(|_| self.retry_later(task))?;
            let parts: &[Term] = match term.view() {
                View::List(head, tail) => &[head, tail],
                View::Struct(structure) => structure.arguments(),
                _ => continue,
            };
            if self.watch.reenters(term, self.agenda.len()) {
                break;
            }
            parts.iter().rev().for_each(|&part| self.agenda.push(Task::Term(part, WHOLE)));
            if machine.interrupted() {
                return Err(Stop::Yield);
            }
        }
        Ok(())
    }

    pub(super) fn pop(&mut self) -> Option<Task> {
        let task = self.agenda.pop()?;
        self.watch.popped(self.agenda.len());
        Some(task)
    }

    pub(super) fn retry_later(&mut self, task: Task) {
        self.agenda.push(task);
        // The mark would keep all that has been written since alive.
        self.watch = CycleWatch::default();
    }
}
