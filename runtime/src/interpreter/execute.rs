//! The interpreter's loop.

use super::code::{Op, Slot};
use super::guard::has_type;
use crate::foreign::{Fault, Stop};
use crate::ir::PredicateId;
use crate::machine::Machine;
use crate::term::{Allocate, Build, Tag, Term, same};

const MOST_COUNTED_COMMITS: u32 = 1 << 16;

/// How the reduction of a goal, and of its last subgoal, and so on, has ended.
pub(super) enum Outcome {
    Done,
    /// The goal in the frame has to wait for the variables in [`Scratch::awaited`](super::Scratch).
    Waits(PredicateId),
    /// The goal in the frame cannot go on.
    Fails(PredicateId, Box<Fault>),
    /// The goal in the frame needs a larger one.
    Outgrown(PredicateId),
}

impl Machine<'_> {
    /// Runs the goal whose arguments start the frame. Without `COMMITS`, stops short of any body.
    #[inline(always)]
    pub(super) fn execute<const COMMITS: bool>(
        &mut self,
        mut id: PredicateId,
        frame: &mut [Term],
    ) -> Outcome {
        let mut code = self.code(id);
        'goal: loop {
            if frame.len() < code.frame_size {
                return Outcome::Outgrown(id);
            }
            self.interpreter.awaited.clear();
            let mut next = 0;
            loop {
                let op = &code.ops[next];
                next += 1;
                // Goes to `otherwise` unless the test holds.
                macro_rules! require {
                    ($verdict:expr, $otherwise:expr) => {
                        match $verdict {
                            Ok(true) => {}
                            Ok(false) => next = $otherwise as usize,
                            Err(stop) => match self.heed_stop(stop) {
                                Some(limit) => return Outcome::Fails(id, limit),
                                None => next = $otherwise as usize,
                            },
                        }
                    };
                }
                // The same for a test of one slot, whose term it gives.
                macro_rules! matching {
                    ($subject:expr, |$term:ident| $holds:expr, $otherwise:expr) => {{
                        let $term = self.resolve_slot(frame, $subject);
                        if !$holds {
                            next = $otherwise as usize;
                            continue;
                        }
                        $term
                    }};
                }
                match *op {
                    Op::Equals { subject, constant, otherwise } => {
                        _ = matching!(subject, |term| term == constant, otherwise)
                    }
                    Op::List { subject, first, otherwise } => {
                        let list =
                            matching!(subject, |term| term.is(Tag::List), otherwise).address();
                        frame[first as usize..][..2].copy_from_slice(&[list.get(0), list.get(1)]);
                    }
                    Op::Structure { subject, header, first, otherwise } => {
                        let structure = matching!(
                            subject,
                            |term| term.is(Tag::Struct) && term.address().header() == header,
                            otherwise
                        );
                        for (index, part) in
                            frame[first as usize..][..header.fields()].iter_mut().enumerate()
                        {
                            *part = structure.address().get(1 + index);
                        }
                    }
                    Op::Switch { subject, ref cases, otherwise } => {
                        next = cases.find(self.resolve_slot(frame, subject)).unwrap_or(otherwise)
                            as usize
                    }
                    Op::Is { subject, wanted, otherwise } => {
                        _ = matching!(subject, |term| has_type(term, wanted), otherwise)
                    }
                    Op::Compare { how, left, right, otherwise } => {
                        let int = |source| code.read(frame, source).to_int();
                        require!(
                            int(left).and_then(|left| Ok(how.holds(left, int(right)?))),
                            otherwise
                        );
                    }
                    Op::Same { left, right, otherwise } => {
                        require!(same(code.read(frame, left), code.read(frame, right)), otherwise)
                    }
                    Op::Primitive { ref call, first, otherwise } => {
                        require!(self.test_primitive(code, call, first, frame), otherwise)
                    }
                    Op::Test { ref test, otherwise } => require!(self.test(test, frame), otherwise),
                    Op::Shuffle { count, state } => {
                        let first = self.dice.as_mut().map_or(0, |dice| dice.u32(..count));
                        frame[state as usize..][..2].copy_from_slice(
                            &[first, first + count].map(|turn| Term::int(turn.into())),
                        );
                    }
                    Op::Deal { ref clauses, state, otherwise } => {
                        let [turn, end] =
                            [state, state + 1].map(|slot| frame[slot as usize].int_value());
                        frame[state as usize] = Term::int(turn + 1);
                        next = if turn < end {
                            clauses[turn as usize % clauses.len()]
                        } else {
                            otherwise
                        } as usize;
                    }
                    Op::Otherwise | Op::NoClause if !self.interpreter.awaited.is_empty() => {
                        return Outcome::Waits(id);
                    }
                    Op::Otherwise => {}
                    Op::NoClause => return Outcome::Fails(id, Box::new(Fault::Failed)),
                    Op::Commit { clause } if COMMITS => {
                        self.burn_fuel();
                        self.program.routine(id).commits[clause as usize]
                            .count_to(MOST_COUNTED_COMMITS);
                    }
                    _ if !COMMITS => return Outcome::Done,

                    Op::Move { target, source } => {
                        frame[target as usize] = code.read(frame, source)
                    }
                    Op::Variable { target } => frame[target as usize] = self.variable(),
                    Op::Mark { target, mark, source } => {
                        frame[target as usize] = self.mark(code.read(frame, source), mark)
                    }
                    Op::Cons { target, head, tail } => {
                        frame[target as usize] =
                            self.cons(code.read(frame, head), code.read(frame, tail))
                    }
                    Op::Build { target, shape, ref parts } => {
                        let ((tag, header), object) =
                            (shape.layout(), self.allocate(1 + parts.len()));
                        header.into_iter().for_each(|header| object.set_header(header));
                        for (index, &part) in parts.iter().enumerate() {
                            object.set(1 + index, code.read(frame, part));
                        }
                        frame[target as usize] = Term::pointer(tag, object);
                    }
                    Op::Unify { left, right, origin, site } => self.unify_or_fail(
                        code.read(frame, left),
                        code.read(frame, right),
                        origin,
                        site,
                    ),
                    Op::Arithmetic { operator, left, right, target } => {
                        let [left, right] =
                            [left, right].map(|source| code.read(frame, source).resolve());
                        if left.is(Tag::Int)
                            && right.is(Tag::Int)
                            && let Ok(value) = operator.apply(left.int_value(), right.int_value())
                        {
                            frame[target as usize] = Term::int(value);
                            next += 1;
                        }
                    }
                    Op::Builtin { predicate, ref arguments, first } => {
                        code.gather(frame, arguments, first);
                        self.run_builtin(
                            predicate,
                            &mut frame[first as usize..][..arguments.len()],
                        );
                    }
                    Op::Call { predicate, ref arguments, first } => {
                        code.gather(frame, arguments, first);
                        let frame = &mut frame[first as usize..];
                        if !self.call_without_interpreting(predicate, &frame[..arguments.len()]) {
                            self.call_in(predicate, frame);
                        }
                    }
                    Op::Spawn { predicate, pragma, ref arguments, first } => {
                        code.gather(frame, arguments, first);
                        if let [arguments @ .., amount] =
                            &frame[first as usize..][..arguments.len()]
                        {
                            self.spawn_with(
                                pragma,
                                amount.resolve().int_value(),
                                predicate,
                                arguments,
                            );
                        }
                    }
                    Op::LastCall { predicate, ref arguments } => {
                        code.gather(frame, arguments, 0);
                        if self.call_without_interpreting(predicate, &frame[..arguments.len()])
                            || self.call_baseline(predicate, frame)
                        {
                            return Outcome::Done;
                        }
                        if predicate != id {
                            (id, code) = (predicate, self.code(predicate));
                        }
                        continue 'goal;
                    }
                    Op::Probe(probe) => self.probe(probe, id, frame),
                    Op::Return | Op::Commit { .. } => return Outcome::Done,
                }
            }
        }
    }

    /// The term in a slot, which is left there resolved. An unbound one is noted, and keeps its marks.
    #[inline(always)]
    fn resolve_slot(&mut self, frame: &mut [Term], slot: Slot) -> Term {
        let place = &mut frame[slot as usize];
        if !place.is_reference() {
            return *place;
        }
        let term = self.reveal(*place);
        if term.is_reference() {
            self.heed_stop(Stop::Wait(term));
            *place = place.follow();
        } else {
            *place = term;
        }
        term
    }

    /// Notes why a test has not held, and gives the fault if that ends the program.
    #[inline(never)]
    fn heed_stop(&mut self, stop: Stop) -> Option<Box<Fault>> {
        match stop {
            Stop::Wait(variable) => self.interpreter.awaited.push(variable),
            Stop::Fault(fault) if fault.is_a_limit() => return Some(fault),
            _ => {}
        }
        None
    }
}
