//! Where the machine reports to an observation.

use super::log::Log;
use super::observation::Port;
use super::span::{Causality, Moment};
use crate::goal::Goal;
use crate::group::Group;
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::run::Ending;
use crate::term::Term;

/// An instruction of the interpreter that only an observed run has. Numbers are slots of the frame,
/// and at `commit` it holds the [`Moment`] at which the clause was chosen.
#[derive(Clone, Copy)]
pub(crate) enum Probe {
    Call,
    Reduce,
    /// Comes after `Reduce` if the span is measured, and so do the rest.
    Save {
        commit: u32,
    },
    /// A step of the body need not wait for those before it. It `is_spare` if a thief could take it.
    Rewind {
        commit: u32,
        is_spare: bool,
    },
    /// A builtin's result has no cell, and yet it comes no earlier than its inputs.
    Stamp {
        commit: u32,
        result: u32,
    },
}

impl Machine<'_> {
    #[inline(never)]
    pub(crate) fn probe(&mut self, probe: Probe, id: PredicateId, frame: &mut [Term]) {
        let saved = |commit: u32| Moment::from_terms(&frame[commit as usize..]);
        match probe {
            Probe::Call => {
                if self.log().and_then(|log| log.retried.take()) != Some(id) {
                    self.pass(Port::Call, id, &frame[..self.program.predicate(id).arity]);
                }
            }
            Probe::Reduce => {
                self.log().into_iter().for_each(|log| log.counts(id).reductions += 1);
                self.pass(Port::Reduce, id, &frame[..self.program.predicate(id).arity]);
            }
            Probe::Save { commit } => {
                let now = Moment::now().after_reducing(self, id);
                self.reach(now);
                frame[commit as usize..][..Moment::TERMS].copy_from_slice(&now.to_terms());
            }
            Probe::Rewind { commit, is_spare: false } => saved(commit).make_now(),
            Probe::Rewind { commit, is_spare: true } => saved(commit).elsewhere().make_now(),
            Probe::Stamp { commit, result } => {
                if Moment::now().is_after(saved(commit)) {
                    frame[result as usize] = Moment::now().stamp(self, frame[result as usize]);
                }
            }
        }
    }

    #[inline(always)]
    pub(crate) fn is_observed(&self) -> bool {
        self.roots.log.is_some()
    }

    fn log(&mut self) -> Option<&mut Log> {
        self.roots.log.as_deref_mut()
    }

    fn causality(&mut self) -> Option<&mut Causality> {
        self.log()?.causality.as_mut()
    }

    #[inline]
    pub(crate) fn pass(&self, port: Port, predicate: PredicateId, arguments: &[Term]) {
        if let Some(tracer) = &self.shared.options.observation.tracer
            && !tracer.pass(port, self.index, predicate, arguments)
        {
            self.shared.end(Ending::Exit(0));
        }
    }

    /// Notes that the running goal has come so far.
    #[inline]
    fn reach(&mut self, moment: Moment) {
        let group = self.context.group();
        self.causality().into_iter().for_each(|causality| causality.reach(moment, group));
    }

    /// To be called before a goal from a queue runs.
    pub(crate) fn observe_start(&mut self, goal: Goal) {
        let Some(log) = self.log() else { return };
        log.retried = goal.is_woken().then(|| goal.predicate());
        if let Some(causality) = &mut log.causality {
            causality.take(goal.term()).make_now();
        }
        if goal.is_woken() && !goal.context().scope().is_dead() {
            self.pass(Port::Wake, goal.predicate(), goal.arguments());
        }
    }

    #[cold]
    pub(crate) fn observe_birth(&mut self, goal: Goal) {
        self.causality()
            .into_iter()
            .for_each(|causality| causality.put(goal.term(), Moment::now()));
    }

    #[cold]
    pub(crate) fn observe_suspension(&mut self, goal: Goal) {
        self.observe_birth(goal);
        self.log().into_iter().for_each(|log| log.counts(goal.predicate()).suspensions += 1);
        self.pass(Port::Suspend, goal.predicate(), goal.arguments());
    }

    /// What to store in a variable that is being bound to the value.
    #[inline(always)]
    pub(crate) fn stamped(&mut self, value: Term) -> Term {
        if self.causality().is_some() { self.stamp_now(value) } else { value }
    }

    #[inline(never)]
    fn stamp_now(&mut self, value: Term) -> Term {
        self.reach(Moment::now());
        Moment::now().stamp(self, value)
    }

    /// What to store in the variable that tells that a group has ended.
    #[inline(always)]
    pub(crate) fn stamped_end(&mut self, group: Group) -> Term {
        if self.is_observed() { self.stamp_end(group) } else { Term::NIL }
    }

    #[cold]
    fn stamp_end(&mut self, group: Group) -> Term {
        let end = self.causality().map(|causality| causality.take(group.term()));
        end.map_or(Term::NIL, |end| end.stamp(self, Term::NIL))
    }
}
