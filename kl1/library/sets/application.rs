//! A set with the tuple that it is applied to, in the theory that has its goals.
//!
//! Most need only the program's. One that has anything to do with a module value needs an [`Outlook`].

use std::sync::Arc;

use kl1_runtime::search::{Query, Theory, original_of};
use kl1_runtime::{Build, Fault, Functor, Machine, Stop, Term};

use super::reading::{Set, is_about_stranger};
use super::running::Running;
use crate::library::meta::{Outlook, Place};
use crate::library::support::Outcome;

pub struct Application<'t> {
    pub set: Set,
    pattern: Term,
    program: &'t Arc<Theory>,
    outlook: Option<Outlook>,
}

impl<'t> Application<'t> {
    /// Reads what a caller has written, and applies to a pattern. If `work` meets a term that needs a
    /// stand-in, it must have had no effect, and is called again.
    #[inline]
    pub fn with<T>(
        machine: &mut Machine,
        program: &'t Arc<Theory>,
        [caller, written, pattern]: [Term; 3],
        mut work: impl FnMut(&mut Machine, Application<'t>) -> Outcome<T>,
    ) -> Outcome<T> {
        let set = written.as_structure().filter(|it| it.functor() == Functor::SET);
        let own = set.map(|it| it.arguments()[2]).filter(|&home| Place::of(home).is_some());
        let caller = own.unwrap_or(caller);
        let mut plain_module = caller.to_atom().ok();
        loop {
            let mut query = [written, pattern];
            let (outlook, module) = match plain_module.take() {
                Some(module) => (None, module),
                None => Outlook::new(machine, program, caller, &mut query)
                    .map(|(outlook, module)| (Some(outlook), module))?,
            };
            let [written, pattern] = query;
            let theory = outlook.as_ref().map_or(program, |it| &it.theory);
            let set = match Set::read(machine, theory, module, written, pattern) {
                Ok(set) => set,
                Err(stop) if is_about_stranger(&stop) => continue,
                Err(stop) => return Err(with_original(stop, outlook)),
            };
            match work(machine, Application { set, pattern, program, outlook }) {
                Err(stop) if is_about_stranger(&stop) => {}
                outcome => return outcome,
            }
        }
    }

    pub fn theory(&self) -> &Arc<Theory> {
        self.outlook.as_ref().map_or(self.program, |it| &it.theory)
    }

    /// What the stand-ins in its terms stand for.
    pub fn originals(&self) -> &[Term] {
        self.outlook.as_ref().map_or(&[], Outlook::originals)
    }

    /// For solutions in any order.
    pub fn query(&self) -> Query {
        let Set { module, tuple, goals } = self.set;
        Query { module, tuple, goals, pattern: self.pattern, is_ordered: false }
    }

    /// See [`Running::start`].
    pub fn search(self, machine: &mut Machine, query: Query, state: &mut Term) -> Outcome<Running> {
        let running = Running::start(machine, self.theory(), query, state)?;
        let Some(outlook) = self.outlook else { return Ok(running) };
        let originals = machine.list(outlook.originals(), Term::NIL);
        // Only now that it has all its inputs is it clear what it could reach.
        outlook
            .await_holes(&[query.tuple, query.goals, query.pattern])
            .inspect_err(|_| running.search.close(machine))?;
        Ok(Running { originals, ..running })
    }
}

/// A report must not show a stand-in.
fn with_original(mut stop: Stop, outlook: Option<Outlook>) -> Stop {
    if let (Stop::Fault(fault), Some(outlook)) = (&mut stop, outlook)
        && let Fault::Type { found, .. } = &mut **fault
        && found.is_immediate()
    {
        *found = original_of(*found, outlook.originals());
    }
    stop
}
