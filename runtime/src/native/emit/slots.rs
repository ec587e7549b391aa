//! The variables of a body, and the terms that it has described but not yet built.
//!
//! Binding a new variable emits nothing: it only gives the variable a meaning. A term is built when
//! something needs it, and a variable gets a cell only if it has no meaning by then.

use std::rc::Rc;

use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::{Computation, Known, Val};
use super::{Destination, Emitter};
use crate::cell::UNBOUND;
use crate::ir::{Mark, Operand, Shape, Var};
use crate::native::stubs::{TRUSTED, offset};
use crate::term::Tag;
use crate::term::address::WORD_BYTES;

#[derive(Clone)]
pub(super) enum Slot {
    /// A logic variable that nothing has seen.
    New,
    Known(Val),
    Same(Operand),
    Unbuilt(Shape, Rc<[Operand]>),
    Marked(Mark, Operand),
    /// An output of the last call, and once the terms around it are built, where it must go.
    Hole(Option<Destination>),
}

#[derive(Clone)]
pub(super) struct Slots(pub(super) Vec<Slot>);

impl Slots {
    pub(super) fn set(&mut self, var: Var, slot: Slot) {
        self.0[var.index()] = slot;
    }

    /// Follows `Same` to the end.
    pub(super) fn find(&self, mut operand: Operand) -> (Option<Var>, Slot) {
        loop {
            match operand {
                Operand::Constant(term) => return (None, Slot::Known(Val::Constant(term))),
                Operand::Var(var) => match &self.0[var.index()] {
                    Slot::Same(other) => operand = *other,
                    slot => return (Some(var), slot.clone()),
                },
            }
        }
    }

    pub(super) fn known(&self, operand: Operand) -> Option<Val> {
        if let (_, Slot::Known(val)) = self.find(operand) { Some(val) } else { None }
    }

    pub(super) fn new_variable(&self, operand: Operand) -> Option<Var> {
        if let (var, Slot::New) = self.find(operand) { var } else { None }
    }

    pub(super) fn survey(&self, operands: impl IntoIterator<Item = Operand>) -> Survey {
        let mut survey = Survey { missing: Vec::new(), uses: vec![0; self.0.len()] };
        operands.into_iter().for_each(|operand| self.visit(operand, &mut survey));
        survey
    }

    fn visit(&self, operand: Operand, survey: &mut Survey) {
        let (Some(var), slot) = self.find(operand) else { return };
        survey.uses[var.index()] += 1;
        if survey.uses(var) > 1 {
            return;
        }
        match slot {
            Slot::Unbuilt(_, parts) => parts.iter().for_each(|&part| self.visit(part, survey)),
            // It counts twice, since what is to be marked cannot be a hole.
            Slot::Marked(_, source) => (0..2).for_each(|_| self.visit(source, survey)),
            Slot::New => {}
            Slot::Known(_) | Slot::Same(_) | Slot::Hole(_) => return,
        }
        survey.missing.push(var);
    }
}

/// What it would take to give values to some operands.
pub(super) struct Survey {
    /// All that would have to be made, each once and parts before wholes.
    pub(super) missing: Vec<Var>,
    uses: Vec<u32>,
}

impl Survey {
    /// How many words would hold the variable.
    pub(super) fn uses(&self, var: Var) -> u32 {
        self.uses[var.index()]
    }
}

fn words_of(slot: &Slot) -> usize {
    match slot {
        Slot::Unbuilt(shape, parts) => usize::from(shape.layout().1.is_some()) + parts.len(),
        Slot::Marked(..) => 0,
        _ => 1,
    }
}

impl Emitter<'_, '_> {
    /// Gives each operand a value, with one allocation for all the terms and cells that this takes.
    pub(super) fn materialise(
        &mut self,
        slots: &mut Slots,
        operands: impl IntoIterator<Item = Operand>,
    ) {
        let missing = slots.survey(operands).missing;
        let total: usize = missing.iter().map(|var| words_of(&slots.0[var.index()])).sum();
        if missing.is_empty() {
            return;
        }
        let base = if total == 0 { self.constant(0) } else { self.allocate(total) };
        // Wholes go first in memory, as readers will meet them.
        let mut start = total;
        for var in missing {
            let slot = slots.0[var.index()].clone();
            start -= words_of(&slot);
            let val = match slot {
                Slot::Unbuilt(shape, parts) => self.build(slots, base, start, shape, &parts),
                Slot::Marked(mark, source) => {
                    let source = self.force(slots, source);
                    self.mark(source, mark)
                }
                _ => Val::Word(self.new_variable(base, start)),
            };
            slots.set(var, Slot::Known(val));
        }
    }

    /// The value of an operand, made now if need be.
    pub(super) fn force(&mut self, slots: &mut Slots, operand: Operand) -> Val {
        self.materialise(slots, [operand]);
        slots.known(operand).expect("only the last call has holes")
    }

    pub(super) fn force_words(&mut self, slots: &mut Slots, operands: &[Operand]) -> Vec<Value> {
        self.materialise(slots, operands.iter().copied());
        let word = |&operand| {
            let val = self.force(slots, operand);
            self.word(val)
        };
        operands.iter().map(word).collect()
    }

    fn build(
        &mut self,
        slots: &mut Slots,
        base: Value,
        start: usize,
        shape: Shape,
        parts: &[Operand],
    ) -> Val {
        let (tag, header) = shape.layout();
        if let Some(header) = header {
            let header = self.constant(header.0);
            self.initialise(base, start, header);
        }
        let whole = Val::Word(self.pointer(base, start, tag));
        self.facts.learn(whole, Known::Shape(shape));
        for (index, &part) in parts.iter().enumerate() {
            let place = start + usize::from(header.is_some()) + index;
            match slots.find(part) {
                (_, Slot::Known(val)) => {
                    let word = self.word(val);
                    self.initialise(base, place, word);
                    self.facts.record(Computation::Part(whole, index), val);
                }
                (Some(var), _) => slots.set(
                    var,
                    Slot::Hole(Some(Destination::Hole {
                        base,
                        offset: (place * WORD_BYTES) as i32,
                    })),
                ),
                (None, _) => unreachable!("a constant is known"),
            }
        }
        whole
    }

    /// Makes a cell of a word that has been allocated.
    pub(super) fn new_variable(&mut self, base: Value, index: usize) -> Value {
        let unbound = if self.program.is_flat {
            self.constant(UNBOUND.0)
        } else {
            self.load_register(offset::UNBOUND)
        };
        self.initialise(base, index, unbound);
        self.pointer(base, index, Tag::Ref)
    }

    pub(super) fn initialise(&mut self, base: Value, index: usize, word: Value) {
        self.builder.ins().store(TRUSTED, word, base, (index * WORD_BYTES) as i32);
    }

    fn pointer(&mut self, base: Value, index: usize, tag: Tag) -> Value {
        self.builder.ins().iadd_imm_s(base, (index * WORD_BYTES) as i64 + tag as i64)
    }
}
