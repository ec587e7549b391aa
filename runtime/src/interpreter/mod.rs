//! The reference engine. It runs the IR as it stands, with a cell for every logic variable.

mod arithmetic;
mod guard;

use crate::foreign::{Fault, Mode};
use crate::ir::{Definition, Operand, PredicateId, Shape, Step};
use crate::machine::{Arguments, Machine};
use crate::program::Routine;
use crate::term::header::{Header, Kind};
use crate::term::{Allocate, Tag, Term};

pub(crate) use guard::Choice;

const MOST_COUNTED_COMMITS: u32 = 1 << 14;

/// The values of a clause's variables, its arguments first.
type Frame = Vec<Term>;

/// Buffers that a worker uses again and again.
#[derive(Default)]
pub(crate) struct Scratch {
    spare_frames: Vec<Frame>,
    /// The variables that the goal in hand would have to wait for.
    awaited: Vec<Term>,
}

impl<'r> Machine<'r> {
    /// Runs a goal on the best engine that is ready for it.
    #[inline(always)]
    pub(crate) fn call(&mut self, id: PredicateId, arguments: &[Term]) {
        if !self.call_without_interpreting(id, arguments) {
            self.interpret(id, arguments);
        }
    }

    #[inline(always)]
    fn call_without_interpreting(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        #[cfg(feature = "native")]
        if self.call_as_usual(id, arguments) {
            return true;
        }
        self.call_by_definition(id, arguments)
    }

    #[inline(never)]
    fn call_by_definition(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        if self.must_defer() {
            let goal = self.goal(id, arguments);
            self.defer(goal);
            return true;
        }
        match &self.program.predicate(id).definition {
            #[cfg(feature = "native")]
            Definition::Clauses(_) => return self.call_native(id, arguments),
            #[cfg(not(feature = "native"))]
            Definition::Clauses(_) => return false,
            Definition::Process(process) => self.run_process(id, process, arguments),
            Definition::Arithmetic(expr) => self.run_arithmetic(id, expr, arguments),
            Definition::Primitive(_) => self.run_builtin(id, &mut Arguments::from_slice(arguments)),
        }
        true
    }

    /// Reduces a goal, and then its last subgoal in the same way, and so on.
    #[inline(never)]
    pub(crate) fn interpret(&mut self, mut id: PredicateId, arguments: &[Term]) {
        let mut frame = self.frame(id, arguments);
        let mut outgoing = self.interpreter.spare_frames.pop().unwrap_or_default();
        while let Some(next) = self.reduce(id, &mut frame, &mut outgoing) {
            if self.call_without_interpreting(next, &outgoing) {
                break;
            }
            id = next;
            let variables = self.program.routine(id).variables;
            if frame.len() < variables {
                frame.resize(variables, Term::UNSET);
            }
            frame.iter_mut().zip(&outgoing).for_each(|(slot, &argument)| *slot = argument);
        }
        self.interpreter.spare_frames.extend([outgoing, frame]);
    }

    #[inline]
    fn frame(&mut self, id: PredicateId, arguments: &[Term]) -> Frame {
        let mut frame = self.interpreter.spare_frames.pop().unwrap_or_default();
        let variables = self.program.routine(id).variables;
        if frame.len() < variables {
            frame.resize(variables, Term::UNSET);
        }
        frame.iter_mut().zip(arguments).for_each(|(slot, &argument)| *slot = argument);
        frame
    }

    /// Commits to a clause and runs its body, up to a last call, whose arguments go to `outgoing`.
    #[inline]
    fn reduce(
        &mut self,
        id: PredicateId,
        frame: &mut Frame,
        outgoing: &mut Frame,
    ) -> Option<PredicateId> {
        let routine = self.program.routine(id);
        let arity = routine.predicate.arity;
        match self.choose(routine, frame) {
            Choice::Commit(clause) => return self.run_body(id, routine, clause, frame, outgoing),
            Choice::Wait => self.suspend_on_awaited(id, &frame[..arity]),
            Choice::Fail => self.fail(id, &frame[..arity], Fault::Failed),
            Choice::Fault(fault) => self.fail(id, &frame[..arity], *fault),
        }
        None
    }

    fn suspend_on_awaited(&mut self, id: PredicateId, arguments: &[Term]) {
        let goal = self.goal(id, arguments);
        let mut awaited = std::mem::take(&mut self.interpreter.awaited);
        awaited.sort_unstable_by_key(|variable| variable.bits());
        awaited.dedup();
        self.suspend_on_any(goal, &awaited);
        self.interpreter.awaited = awaited;
    }

    /// Suspends a ready goal here and now if running it would do no more. Tells whether it did.
    pub(crate) fn suspend_if_unready(&mut self, id: PredicateId, arguments: &[Term]) -> bool {
        let routine = self.program.routine(id);
        if routine.predicate.clauses().is_empty() || routine.guards_have_effects {
            return false;
        }
        let mut frame = self.frame(id, arguments);
        let waits = matches!(self.choose(routine, &mut frame), Choice::Wait);
        self.interpreter.spare_frames.push(frame);
        if waits {
            self.suspend_on_awaited(id, arguments);
        }
        waits
    }

    #[inline]
    fn run_body(
        &mut self,
        id: PredicateId,
        routine: &'r Routine,
        clause: usize,
        frame: &mut Frame,
        outgoing: &mut Frame,
    ) -> Option<PredicateId> {
        self.burn_fuel();
        routine.commits[clause].count_to(MOST_COUNTED_COMMITS);
        for var in &routine.fresh[clause] {
            frame[var.index()] = Term::UNSET;
        }
        let body = &routine.predicate.clauses()[clause].body;
        for (index, step) in body.iter().enumerate() {
            match step {
                Step::Build { target, shape, parts } => {
                    frame[target.index()] = self.build(*shape, parts, frame)
                }
                Step::Unify { left, right, site } => {
                    let right = self.value(*right, frame);
                    match left.var().filter(|var| frame[var.index()] == Term::UNSET) {
                        Some(var) => frame[var.index()] = right,
                        None => {
                            let left = self.value(*left, frame);
                            self.unify_or_fail(left, right, id, Some(*site));
                        }
                    }
                }
                Step::Call { predicate, arguments }
                    if self.program.predicate(*predicate).is_builtin() =>
                {
                    self.call_builtin(*predicate, arguments, frame, outgoing);
                }
                Step::Call { predicate, arguments } => {
                    self.gather(arguments, frame, outgoing);
                    if index + 1 == body.len() {
                        return Some(*predicate);
                    }
                    self.call(*predicate, outgoing);
                }
                Step::Spawn { predicate, arguments, pragma, amount } => {
                    self.gather(arguments, frame, outgoing);
                    let amount = self.value(*amount, frame).resolve().int_value();
                    self.spawn_with(*pragma, amount, *predicate, outgoing);
                }
            }
        }
        None
    }

    /// Counts a reduction.
    #[inline]
    pub(crate) fn burn_fuel(&mut self) {
        let fuel = self.registers.fuel() - 1;
        self.registers.set_fuel(fuel);
        if fuel <= 0 {
            self.interrupt_self();
        }
    }

    #[inline]
    fn call_builtin(
        &mut self,
        id: PredicateId,
        operands: &[Operand],
        frame: &mut Frame,
        arguments: &mut Frame,
    ) {
        let predicate = self.program.predicate(id);
        let peek = |operand: Operand, frame: &Frame| match operand {
            Operand::Var(var) => frame[var.index()],
            Operand::Constant(term) => term,
        };
        // The commonest step of all: arithmetic on numbers that are there, into a new variable.
        if let Definition::Arithmetic(expr) = &predicate.definition
            && let Some(&Operand::Var(target)) = operands.last()
            && frame[target.index()] == Term::UNSET
            && operands[..operands.len() - 1].iter().all(|&input| peek(input, frame) != Term::UNSET)
            && let Ok(value) = self.evaluate(expr, &|var| peek(operands[var.index()], frame))
        {
            frame[target.index()] = value;
            return;
        }
        // An output needs a cell only if it also stands elsewhere among the arguments.
        arguments.clear();
        for (index, &operand) in operands.iter().enumerate() {
            let is_sole_output = predicate.mode(index) == Mode::Out
                && operands.iter().filter(|&&other| other == operand).count() == 1;
            arguments.push(if is_sole_output {
                peek(operand, frame)
            } else {
                self.value(operand, frame)
            });
        }
        self.run_builtin(id, arguments);
        for (operand, &value) in operands.iter().zip(arguments.iter()) {
            if let Operand::Var(var) = operand {
                frame[var.index()] = value;
            }
        }
    }

    /// An operand's value. A logic variable gets its cell when it is first needed.
    #[inline]
    fn value(&mut self, operand: Operand, frame: &mut Frame) -> Term {
        match operand {
            Operand::Constant(term) => term,
            Operand::Var(var) => {
                let slot = &mut frame[var.index()];
                if *slot == Term::UNSET {
                    *slot = self.variable();
                }
                *slot
            }
        }
    }

    #[inline]
    fn gather(&mut self, operands: &[Operand], frame: &mut Frame, values: &mut Frame) {
        values.clear();
        values.extend(operands.iter().map(|&operand| self.value(operand, frame)));
    }

    #[inline]
    fn build(&mut self, shape: Shape, parts: &[Operand], frame: &mut Frame) -> Term {
        let (tag, header) = layout(shape);
        let first_part = usize::from(header.is_some());
        let address = self.allocate(first_part + parts.len());
        if let Some(header) = header {
            address.set_header(header);
        }
        for (index, &part) in parts.iter().enumerate() {
            address.set(first_part + index, self.value(part, frame));
        }
        Term::pointer(tag, address)
    }
}

/// The tag of a new term of this shape, and the header that precedes its parts.
#[inline]
pub(crate) fn layout(shape: Shape) -> (Tag, Option<Header>) {
    match shape {
        Shape::List => (Tag::List, None),
        Shape::Struct(functor) => (Tag::Struct, Some(functor.0)),
        Shape::Vector(length) => (Tag::Object, Some(Header::new(Kind::VECTOR, length as usize))),
    }
}
