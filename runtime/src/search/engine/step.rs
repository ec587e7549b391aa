//! The interpreter's loop: calling, trying clauses, and returning.

use super::{Engine, Miss, Outcome, Pause};
use crate::search::code::{Attempt, Body, Clauses, Point};
use crate::search::theory::Theory;

/// The interpreter's counts of a point stop here.
const MOST_VISITS: u32 = 1 << 14;

impl Engine {
    pub(in crate::search) fn run(&mut self, theory: &Theory) -> Pause {
        loop {
            if let Some(pause) = self.step(theory) {
                return pause;
            }
        }
    }

    /// Interprets from one point to the next.
    #[inline]
    pub(in crate::search) fn step(&mut self, theory: &Theory) -> Option<Pause> {
        let (label, spot) = (self.at, theory.spot(self.at));
        spot.visits.count_to(MOST_VISITS);
        let outcome = match &spot.point {
            Point::Exhausted => return Some(Pause::Exhausted),
            Point::Solved => return Some(Pause::Solved),
            Point::Enter(_) if self.fuel <= 0 => return Some(Pause::OutOfFuel),
            Point::Enter(_) | Point::Resume(_) if self.is_crowded() => return Some(Pause::Crowded),
            Point::Enter(procedure) => {
                self.fuel -= 1;
                self.overhead += i64::from(!procedure.is_users);
                match theory.body(procedure) {
                    Body::Clauses(code) => {
                        let first =
                            code.index.select(theory, label, &mut self.registers, &self.store);
                        self.try_clauses(theory, code, procedure.name.arity, first)
                    }
                    Body::Call => self.call_term(theory, procedure.name.arity),
                    Body::Builtin(builtin) => match self.shared_bag(*builtin) {
                        Some(level) => return Some(Pause::Gathering(level)),
                        None => self.run_builtin(theory, *builtin, procedure.name),
                    },
                }
            }
            &Point::Retry { procedure, arity, attempt, .. } => {
                self.backtrack(arity);
                let Body::Clauses(code) = theory.body(theory.procedure(procedure)) else {
                    unreachable!("only clauses leave choice points")
                };
                self.try_clauses(theory, code, arity, Some(attempt))
            }
            Point::Resume(chunk) => {
                self.perform_all(chunk, &chunk.ops).map(|()| self.leave_chunk(chunk))
            }
        };
        match outcome {
            Ok(()) => {}
            Err(Miss::Fail) => self.at = self.choices.alternative(),
            Err(Miss::Problem(problem)) => return Some(self.get_stuck(theory, problem)),
        }
        None
    }

    /// Tries clauses until one gets to its neck, and only then makes a choice point for the rest.
    #[inline]
    fn try_clauses(
        &mut self,
        theory: &Theory,
        code: &Clauses,
        arity: usize,
        first: Option<Attempt>,
    ) -> Outcome {
        let (heap, trailed, boundary) = (self.store.top, self.store.trailed, self.store.boundary);
        let mut attempt = first.ok_or(Miss::Fail)?;
        loop {
            let clause = &code.clauses[attempt.clause as usize];
            let (guard, rest) = clause.first.ops.split_at(clause.neck);
            self.store.boundary = if attempt.alternative.is_some() { heap } else { boundary };
            match (self.perform_all(&clause.first, guard), attempt.alternative) {
                (Ok(()), Some(alternative)) if !clause.commits => {
                    self.push_choice(arity, heap, trailed, alternative);
                }
                (Ok(()), _) => self.store.boundary = boundary,
                (Err(Miss::Fail), Some(alternative)) => {
                    self.store.undo(trailed);
                    self.store.top = heap;
                    let spot = theory.spot(alternative);
                    spot.visits.count_to(MOST_VISITS);
                    let Point::Retry { attempt: next, .. } = spot.point else {
                        unreachable!("an alternative is a retry")
                    };
                    attempt = next;
                    continue;
                }
                (miss, _) => return miss,
            }
            self.perform_all(&clause.first, rest)?;
            self.leave_chunk(&clause.first);
            return Ok(());
        }
    }
}
