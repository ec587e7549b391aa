//! The ops of a chunk. The usual cases are inline, and for the rest the interpreter performs that one op.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::{Emitter, bytes, port};
use crate::ir::Comparison;
use crate::search::code::{self, Chunk, Fact, Op, Operand, Relation, SLOTS, Type};
use crate::search::engine::Choices;
use crate::search::native::boundary::{self, verdict};
use crate::search::terms::Word;
use crate::term::{Tag, Term};

#[derive(Clone, Copy)]
pub(super) struct Temporary {
    pub(super) value: Value,
    pub(super) fact: Fact,
}

impl Temporary {
    pub(super) fn unknown(value: Value) -> Temporary {
        Temporary { value, fact: Fact::Unknown }
    }

    pub(super) fn is_bound(self) -> bool {
        matches!(self.fact, Fact::Bound | Fact::Key(_))
    }

    pub(super) fn immediate(self) -> Option<Word> {
        if let Fact::Key(key) = self.fact { key.is_immediate().then_some(key) } else { None }
    }
}

/// The state of a chunk's code so far.
pub(super) struct Run<'c> {
    pub(super) chunk: &'c Chunk,
    temporaries: Vec<Option<Temporary>>,
    /// Where a failure goes now, and where it will once anything may have been bound.
    pub(super) fail: Block,
    pub(super) fail_after_binding: Block,
    /// The top of the heap for a choice point that has not been made yet.
    pub(super) boundary: Option<Value>,
}

impl<'c> Run<'c> {
    pub(super) fn new(chunk: &'c Chunk, arguments: Vec<Temporary>, fail: Block) -> Run<'c> {
        let mut temporaries: Vec<_> = arguments.into_iter().map(Some).collect();
        temporaries.resize(chunk.temporaries, None);
        Run { chunk, temporaries, fail, fail_after_binding: fail, boundary: None }
    }

    pub(super) fn temporary(&self, index: code::Temporary) -> Temporary {
        self.temporaries[index as usize].expect("a temporary is set before it is used")
    }

    pub(super) fn define(&mut self, index: code::Temporary, value: Value, fact: Fact) {
        self.temporaries[index as usize] = Some(Temporary { value, fact });
    }

    pub(super) fn note_binding(&mut self) {
        self.fail = self.fail_after_binding;
        let unbound = self.temporaries.iter_mut().flatten().filter(|it| it.fact == Fact::Unbound);
        unbound.for_each(|temporary| temporary.fact = Fact::Unknown);
    }
}

impl Emitter<'_> {
    pub(super) fn ops(&mut self, run: &mut Run, ops: &[Op]) {
        ops.iter().for_each(|op| self.op(run, op));
    }

    pub(super) fn operand(&mut self, run: &Run, operand: Operand) -> Temporary {
        match operand {
            Operand::Temporary(index) => run.temporary(index),
            Operand::Immediate(word) => {
                Temporary { value: self.constant(word), fact: Fact::Key(word) }
            }
        }
    }

    /// Resolves it, and keeps the result for later ops.
    pub(super) fn resolved(&mut self, run: &mut Run, operand: Operand) -> Value {
        let Temporary { value, fact } = self.operand(run, operand);
        let (Operand::Temporary(index), Fact::Unknown | Fact::Followed) = (operand, fact) else {
            return value;
        };
        let resolved = self.resolve(value);
        run.define(index, resolved, Fact::Followed);
        resolved
    }

    fn op(&mut self, run: &mut Run, op: &Op) {
        match *op {
            Op::Load(target, slot) => {
                let frame = self.get(port!(frame));
                run.define(target, self.cell(frame, Tag::List, SLOTS + slot), Fact::Unknown);
            }
            Op::Forget(slot) => {
                let (frame, zero) = (self.get(port!(frame)), self.constant(Word::ZERO));
                self.set_cell(frame, Tag::List, SLOTS + slot, zero);
            }
            Op::Variable(target) => {
                let cell = self.allocate(1);
                run.define(target, self.clear(cell, 0), Fact::Unbound);
            }
            Op::Paste(target, ref image) => run.define(target, self.paste(image), Fact::Bound),
            Op::Build(target, shape, ref parts) => {
                let term = self.build(run, shape, parts);
                run.define(target, term, Fact::Bound);
            }
            Op::Match(subject, shape, ref parts) => self.take_apart(run, subject, shape, parts),
            Op::Unify(left, right) => {
                let (left, right) = (self.operand(run, left), self.operand(run, right));
                self.unify(run, left, right);
            }
            Op::Test(kind, subject) => self.test(run, op, kind, subject),
            Op::Relate(how, left, right) => self.relate(run, op, how, [left, right]),
            Op::Evaluate(target, ref expression) => self.evaluation(run, op, target, expression),
            Op::Compare(how, ref sides) => self.comparison(run, op, how, sides),
            Op::Barrier(target) => run.define(target, self.barrier(), Fact::Bound),
            Op::Cut(barrier) => self.cut(run.temporary(barrier).value),
            Op::Fail => {
                self.jump(run.fail, &[]);
                let unreachable = self.block(0);
                self.land(unreachable, 0);
            }
            Op::Raise(_) => self.interpret(run, op, &[]),
            Op::Undefined(_, goal) => self.interpret(run, op, &[goal]),
        }
    }

    /// Has the interpreter perform an op that reads these operands.
    pub(super) fn interpret(&mut self, run: &Run, op: &Op, operands: &[Operand]) {
        let registers = self.get(port!(registers));
        for &operand in operands {
            if let Operand::Temporary(index) = operand {
                self.store(registers, bytes(index as usize), run.temporary(index).value);
            }
        }
        let top = self.builder.use_var(self.top);
        self.set(port!(top), top);
        let arguments = [self.address(run.chunk), self.address(op)];
        let answer = self.call(boundary::perform as _, &arguments);
        let top = self.get(port!(top));
        self.builder.def_var(self.top, top);
        let (is_stuck, nowhere) =
            (self.equals(answer, Word(verdict::STUCK)), self.constant(Word::ZERO));
        self.jump_if(is_stuck, self.exit, &[nowhere]);
        self.jump_unless(answer, run.fail, &[]);
    }

    fn paste(&mut self, image: &[Word]) -> Value {
        let start = self.allocate(image.len());
        let mut moved = |word: Word| {
            let value = self.constant(word);
            if word.is_pointer() { self.builder.ins().iadd(start, value) } else { value }
        };
        let words: Vec<_> = image.iter().copied().map(&mut moved).collect();
        words
            .iter()
            .enumerate()
            .for_each(|(index, &word)| self.set_cell(start, Tag::Int, index, word));
        words[0]
    }

    fn test(&mut self, run: &mut Run, op: &Op, kind: Type, subject: Operand) {
        let term = self.resolved(run, subject);
        let done = self.block(0);
        let usual: &[Tag] = match kind {
            Type::Variable | Type::Bound => &[Tag::Ref],
            Type::Integer | Type::Number => &[Tag::Int],
            Type::Atomic => &[Tag::Int, Tag::Symbol],
            Type::List => &[Tag::List],
            Type::Compound | Type::Callable => &[Tag::List, Tag::Struct],
            Type::Atom | Type::Float | Type::Vector | Type::String => &[],
        };
        let (if_so, if_not) = if kind == Type::Bound { (run.fail, done) } else { (done, run.fail) };
        for &tag in usual {
            let lacks_tag = self.lacks_tag(term, tag);
            self.jump_unless(lacks_tag, if_so, &[]);
        }
        if matches!(kind, Type::Atom | Type::Callable) {
            let low_byte = self.builder.ins().band_imm_s(term, 0xFF);
            let is_atom = self.equals(low_byte, Word(Term::ATOM.into()));
            self.jump_if(is_atom, done, &[]);
        }
        if matches!(kind, Type::Number | Type::Atomic | Type::Float | Type::Vector | Type::String) {
            let is_no_object = self.lacks_tag(term, Tag::Object);
            self.jump_if(is_no_object, run.fail, &[]);
            self.interpret(run, op, &[subject]);
            self.jump(done, &[]);
        } else {
            self.jump(if_not, &[]);
        }
        self.land(done, 0);
    }

    fn relate(&mut self, run: &mut Run, op: &Op, how: Relation, operands: [Operand; 2]) {
        let [left, right] = operands.map(|operand| self.resolved(run, operand));
        let slow = self.block(0);
        let how = if let Relation::Order(how) = how { how } else { Comparison::NotEqual };
        // Words tell whether any two immediate terms are equal, but only integers are in their order.
        let telltale =
            if matches!(how, Comparison::Equal | Comparison::NotEqual) { 3 } else { Tag::MASK };
        let both = self.builder.ins().bor(left, right);
        let is_hard = self.builder.ins().band_imm_s(both, telltale as i64);
        self.jump_if(is_hard, slow, &[]);
        let holds = self.compare(how.on_integers(), left, right);
        self.require_or_interpret(run, holds, slow, op, &operands);
    }

    /// Ends the quick way through a test, and writes the `slow` one.
    pub(super) fn require_or_interpret(
        &mut self,
        run: &Run,
        holds: Value,
        slow: Block,
        op: &Op,
        operands: &[Operand],
    ) {
        let done = self.block(0);
        self.jump_unless(holds, run.fail, &[]);
        self.jump(done, &[]);
        self.land(slow, 0);
        self.interpret(run, op, operands);
        self.jump(done, &[]);
        self.land(done, 0);
    }

    /// Levels are in bytes here, and in words within a barrier.
    const BARRIER_SHIFT: i64 = 8 - Tag::BITS as i64;

    fn barrier(&mut self) -> Value {
        let (height, floor) = (self.choices_height(), self.get(port!(floor)));
        let sum = self.builder.ins().iadd(height, floor);
        let level = self.add(sum, -bytes(Choices::FIELDS));
        let shifted = self.builder.ins().ishl_imm_s(level, Self::BARRIER_SHIFT);
        self.add(shifted, Word::BARRIER.into())
    }

    fn cut(&mut self, barrier: Value) {
        let shifted = self.add(barrier, -i32::from(Word::BARRIER));
        let level = self.builder.ins().ushr_imm_s(shifted, Self::BARRIER_SHIFT);
        let floor = self.get(port!(floor));
        let is_lower = self.compare(IntCC::UnsignedLessThan, level, floor);
        let floor = self.builder.ins().select(is_lower, level, floor);
        self.set(port!(floor), floor);
        let (stack, height) = (self.get(port!(choices)), self.builder.ins().isub(level, floor));
        let start = self.builder.ins().iadd(stack, height);
        let choices = self.add(start, bytes(Choices::FIELDS));
        self.builder.def_var(self.choices, choices);
    }
}
