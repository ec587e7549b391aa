//! Processes that take each message as part of the binding that sends it.

use kl1_scheduler::Task;

use super::Machine;
use crate::cell::Cell;
use crate::foreign::{Process, Stop};
use crate::goal::Goal;
use crate::ir::{Definition, PredicateId};
use crate::term::Term;

impl Machine<'_> {
    /// Starts a [server](Process::server), and gives its stream.
    pub fn start_server(&mut self, id: PredicateId, state: Term) -> Term {
        let messages = self.variable();
        let goal = self.goal(id, &[state, messages]);
        self.serve(goal);
        messages
    }

    /// Runs a server whose stream has been bound: now if it may, and else like any woken goal.
    #[inline(never)]
    pub(super) fn serve(&mut self, goal: Goal) {
        goal.mark_woken();
        let is_outranked = goal.context() != self.context && goal.priority() < self.priority();
        match (&self.program.predicate(goal.predicate()).definition, goal.arguments()) {
            (Definition::Process(process), &[state, messages])
                if !self.is_in_server && !is_outranked =>
            {
                let run = |machine: &mut Self| {
                    machine.gained -= 1;
                    machine.run_server(goal.predicate(), process, [state, messages]);
                };
                if goal.context() == self.context {
                    return run(self);
                }
                let woken_before = self.roots.woken.len();
                self.readmit(goal);
                self.visit(goal.context(), run);
                let outranks = |woken: &Goal| woken.priority() > self.priority();
                if self.roots.woken[woken_before..].iter().any(outranks) {
                    self.interrupt_self();
                }
            }
            _ => self.make_ready(goal),
        }
    }

    #[inline(always)]
    pub(super) fn run_server(&mut self, id: PredicateId, process: &Process, mut goal: [Term; 2]) {
        self.is_in_server = true;
        let outcome = self.call_foreign(|machine| (process.run)(machine, &mut goal));
        self.is_in_server = false;
        match outcome {
            Ok(()) => {}
            Err(Stop::Listen(variable)) if self.listen(id, process, &goal, variable) => {}
            Err(stop) => self.obey(stop, id, &goal, process.daemon),
        }
    }

    #[inline(always)]
    fn listen(&mut self, id: PredicateId, process: &Process, goal: &[Term; 2], on: Term) -> bool {
        let context = if process.daemon { self.context.dormant(self) } else { self.context };
        let (goal, cell) = (Goal::new(self, id, context, goal), Cell::of(on));
        let is_listening = cell.serve_by(goal, self.home);
        if is_listening {
            self.remember(cell.0);
            if !process.daemon {
                self.gained += 1;
                self.roots.suspended.push(goal);
            }
        }
        is_listening
    }
}
