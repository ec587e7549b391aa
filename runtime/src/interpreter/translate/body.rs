//! The instructions of a body.
//!
//! A new variable gets a cell only if it has no value when it is first needed. Binding one before
//! that emits nothing: the variable becomes another name for its value.

use super::Translator;
use super::choice::simple;
use crate::foreign::Mode;
use crate::interpreter::Style;
use crate::interpreter::code::{Op, Slot, Source};
use crate::ir::{Definition, Expr, IntExpr, Operand, PredicateId, Shape, Step, Var};
use crate::observe::{Moment, Probe};
use crate::term::Term;

struct Body<'t, 'p> {
    translator: &'t mut Translator<'p>,
    /// Where each variable's value is, once it has one.
    homes: Vec<Option<Source>>,
    /// The first slot that is not in use.
    top: Slot,
    /// Where the moment of the commit is kept, if the span is measured.
    commit: Option<Slot>,
    has_called: bool,
}

impl Translator<'_> {
    pub(super) fn body(&mut self, row: usize) {
        let (clause, routine) = (&self.clauses[row], self.program.routine(self.predicate));
        let order = routine.watched_orders.get(&row).filter(|_| self.style == Style::Watched);
        let top = clause.variables.max(self.arity) as Slot;
        let mut homes: Vec<_> = (0..top).map(|slot| Some(Source(slot))).collect();
        clause.fresh_vars(self.arity).for_each(|var| homes[var.index()] = None);
        let mut body = Body { translator: self, homes, top, commit: None, has_called: false };
        body.probe_commit();
        for index in 0..clause.body.len() {
            let step = &clause.body[order.map_or(index, |order| order[index])];
            body.probe_step(step);
            body.step(step, index + 1 == clause.body.len());
        }
        if !matches!(self.ops.last(), Some(Op::LastCall { .. })) {
            self.emit(Op::Return);
        }
    }
}

impl Body<'_, '_> {
    fn probe_commit(&mut self) {
        if self.translator.observation.watches_goals() {
            self.translator.emit(Op::Probe(Probe::Reduce));
        }
        if self.translator.observation.span {
            let commit = self.take_slots(Moment::TERMS);
            self.translator.emit(Op::Probe(Probe::Save { commit }));
            self.commit = Some(commit);
        }
    }

    fn probe_step(&mut self, step: &Step) {
        let Some(commit) = self.commit.filter(|_| step.target().is_none()) else { return };
        let is_call = matches!(*step, Step::Call { predicate, .. } | Step::Spawn { predicate, .. }
            if !self.translator.program.predicate(predicate).is_builtin());
        let is_spare = is_call && std::mem::replace(&mut self.has_called, true);
        self.translator.emit(Op::Probe(Probe::Rewind { commit, is_spare }));
    }

    fn step(&mut self, step: &Step, is_last: bool) {
        let (first, origin) = (self.top, self.translator.predicate);
        let op = match *step {
            Step::Build { target: Var(target), shape, ref parts } => {
                match (shape, self.sources(parts)) {
                    (Shape::List, parts) => Op::Cons { target, head: parts[0], tail: parts[1] },
                    (_, parts) => Op::Build { target, shape, parts },
                }
            }
            Step::Mark { target: Var(target), mark, source } => {
                Op::Mark { target, mark, source: self.source(source) }
            }
            Step::Unify { left, right, site } => {
                if self.name_if_new(left, right) || self.name_if_new(right, left) {
                    return;
                }
                Op::Unify {
                    left: self.source(left),
                    right: self.source(right),
                    origin,
                    site: Some(site),
                }
            }
            Step::Call { predicate, ref arguments }
                if self.translator.program.predicate(predicate).is_builtin() =>
            {
                return self.builtin(predicate, arguments);
            }
            Step::Call { predicate, ref arguments } if is_last => {
                let arguments = self.sources(arguments);
                Op::LastCall { predicate, arguments: self.save_from_overwriting(arguments) }
            }
            Step::Call { predicate, ref arguments } => {
                Op::Call { predicate, arguments: self.sources(arguments), first }
            }
            Step::Spawn { predicate, ref arguments, pragma, amount } => Op::Spawn {
                predicate,
                pragma,
                arguments: self.sources(&[arguments, &[amount][..]].concat()),
                first,
            },
        };
        if let Op::Call { arguments, .. }
        | Op::Spawn { arguments, .. }
        | Op::LastCall { arguments, .. } = &op
        {
            self.translator.reserve(first, arguments.len());
        }
        self.translator.emit(op);
    }

    /// Makes a variable that has no value yet a name for the other operand, and tells whether it did.
    fn name_if_new(&mut self, variable: Operand, value: Operand) -> bool {
        let Some(var) = variable.var().filter(|var| self.homes[var.index()].is_none()) else {
            return false;
        };
        self.homes[var.index()] = Some(self.source(value));
        true
    }

    fn source(&mut self, operand: Operand) -> Source {
        match operand {
            Operand::Constant(term) => self.translator.constant(term),
            Operand::Var(var) => *self.homes[var.index()].get_or_insert_with(|| {
                self.translator.emit(Op::Variable { target: var.0 });
                Source(var.0)
            }),
        }
    }

    fn sources(&mut self, operands: &[Operand]) -> Box<[Source]> {
        operands.iter().map(|&operand| self.source(operand)).collect()
    }

    fn take_slots(&mut self, count: usize) -> Slot {
        let end = self.translator.reserve(self.top, count);
        std::mem::replace(&mut self.top, end)
    }

    /// Moves aside each source that copying them in order to the start of the frame would destroy.
    fn save_from_overwriting(&mut self, mut sources: Box<[Source]>) -> Box<[Source]> {
        self.top = self.top.max(sources.len() as Slot);
        for position in 0..sources.len() {
            let source = sources[position];
            if sources[..position]
                .get(source.0 as usize)
                .is_some_and(|&successor| successor != source)
            {
                let target = self.take_slots(1);
                self.translator.emit(Op::Move { target, source });
                sources[position] = Source(target);
            }
        }
        sources
    }

    fn builtin(&mut self, id: PredicateId, operands: &[Operand]) {
        let builtin = self.translator.program.predicate(id);
        let is_output = |position| builtin.mode(position) == Mode::Out;
        let input = |(position, &operand)| {
            if is_output(position) { Operand::Constant(Term::ZERO) } else { operand }
        };
        let arguments = self.sources(&operands.iter().enumerate().map(input).collect::<Vec<_>>());
        let first = self.take_slots(operands.len());
        if let Definition::Arithmetic(Expr::Int(IntExpr::Binary(operator, left, right))) =
            &builtin.definition
            && let Some(sides) = simple(left).zip(simple(right))
        {
            let [left, right] = <[Operand; 2]>::from(sides).map(|side| match side {
                Operand::Var(var) => arguments[var.index()],
                Operand::Constant(term) => self.translator.constant(term),
            });
            self.translator.emit(Op::Arithmetic {
                operator: *operator,
                left,
                right,
                target: self.top - 1,
            });
        }
        self.translator.emit(Op::Builtin { predicate: id, arguments, first });
        for (position, &output) in
            operands.iter().enumerate().filter(|&(position, _)| is_output(position))
        {
            let right = Source(first + position as Slot);
            match output.var().filter(|var| self.homes[var.index()].is_none()) {
                Some(var) => {
                    self.homes[var.index()] = Some(right);
                    if let Some(commit) = self.commit {
                        self.translator.emit(Op::Probe(Probe::Stamp { commit, result: right.0 }));
                    }
                }
                None => {
                    let left = self.source(output);
                    self.translator.emit(Op::Unify { left, right, origin: id, site: None });
                }
            }
        }
    }
}
