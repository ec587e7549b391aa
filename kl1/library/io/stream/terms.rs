//! The messages that read and write terms.

use kl1_runtime::{Build, Machine, Stop, Term, View};

use super::{Session, Syntax};
use crate::library::io::channel::Channel;
use crate::library::io::{console, forged};
use crate::library::support::{Outcome, atom, normal, yield_if_interrupted};
use crate::library::tree::{term_of, wrapped_term_of};
use crate::text::{Progress, Unparser};

impl Session<'_> {
    pub(super) fn gett(&mut self, machine: &mut Machine) -> Outcome<Term> {
        let tree = self.syntax()?.read(machine, self.source)?;
        Ok(tree.map_or_else(end_of_file, |tree| term_of(machine, &tree)))
    }

    pub(super) fn getwt(&mut self, machine: &mut Machine) -> Outcome<Term> {
        let tree = self.syntax()?.read(machine, self.source)?;
        let wrapped = tree.map_or_else(end_of_file, |tree| wrapped_term_of(machine, &tree));
        Ok(normal(machine, &[wrapped]))
    }

    pub(super) fn putt(&mut self, machine: &mut Machine, term: Term, is_wrapped: bool) -> Outcome {
        let operators = &self.syntax()?.operators;
        let unparser = Unparser { program: machine.program(), operators, is_wrapped };
        self.resume(machine, term, |sink, machine, progress| {
            loop {
                let (out, limit) = sink.room(machine)?;
                if unparser.write(progress, out, limit)? {
                    return Ok(());
                }
                yield_if_interrupted(machine)?;
            }
        })
    }

    pub(super) fn print(&mut self, machine: &mut Machine, term: Term) -> Outcome {
        self.resume(machine, term, |sink, machine, progress| {
            progress.await_parts(machine)?;
            sink.room(machine)?.0.append(&mut console::printed(machine, term));
            Ok(())
        })
    }

    /// Goes on with a term from where the last run stopped.
    fn resume(
        &mut self,
        machine: &mut Machine,
        term: Term,
        work: impl FnOnce(&mut Channel, &mut Machine, &mut Progress) -> Outcome,
    ) -> Outcome {
        let mut progress = match std::mem::replace(&mut self.state.progress, Term::NIL) {
            Term::NIL => Progress::new(term),
            saved => Progress::restore(saved).ok_or_else(forged)?,
        };
        let outcome = work(self.sink(), machine, &mut progress);
        if let Err(Stop::Wait(_) | Stop::Yield | Stop::Sleep(_)) = outcome {
            self.state.progress = progress.save(machine);
        }
        outcome
    }

    /// While a term is short, reports can show it in its message. Once it is long this stands in
    /// for the message, so that what has been written of it can be collected.
    pub(super) fn stub_of_long_term(&self, machine: &mut Machine, message: Term) -> Option<Term> {
        let View::Struct(message) = message.view() else { return None };
        let is_long = Progress::restore(self.state.progress)?.is_far();
        is_long.then(|| machine.structure(message.functor(), &[atom!("...").into()]))
    }

    fn syntax(&self) -> Outcome<Syntax> {
        let Some(key) = self.state.syntax else { return Ok(Syntax::default()) };
        self.host.syntaxes.lock().get(key).cloned().ok_or_else(forged)
    }

    pub(super) fn change_syntax(&mut self, change: impl FnOnce(&mut Syntax) -> Outcome) -> Outcome {
        let mut syntaxes = self.host.syntaxes.lock();
        let key = *self.state.syntax.get_or_insert_with(|| syntaxes.insert(Syntax::default()));
        change(syntaxes.get_mut(key).ok_or_else(forged)?)
    }
}

fn end_of_file() -> Term {
    atom!("end_of_file").into()
}
