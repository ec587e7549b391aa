//! Following, binding and unbinding variables, and taking terms apart.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::ops::{Run, Temporary};
use super::{Emitter, bytes, port};
use crate::search::code::{self, Fact, Part};
use crate::search::compile::Switch;
use crate::search::engine::Choices;
use crate::search::native::boundary;
use crate::search::terms::{Shape, Word};
use crate::term::Tag;

impl Emitter<'_> {
    pub(super) fn resolve(&mut self, term: Value) -> Value {
        let done = self.block(1);
        self.follow(term, done, done);
        self.land(done, 1)[0]
    }

    /// Goes on with the term's value, or jumps to `unbound` with its variable.
    pub(super) fn resolve_or(&mut self, term: Value, unbound: Block) -> Value {
        let bound = self.block(1);
        self.follow(term, bound, unbound);
        self.land(bound, 1)[0]
    }

    /// The same, without a look if it is known to be bound.
    fn value_or(&mut self, term: Temporary, unbound: Block) -> Value {
        if term.is_bound() { term.value } else { self.resolve_or(term.value, unbound) }
    }

    fn follow(&mut self, term: Value, bound: Block, unbound: Block) {
        let (again, is_value) = (self.block(1), self.lacks_tag(term, Tag::Ref));
        self.jump_if(is_value, bound, &[term]);
        self.jump(again, &[term]);
        let reference = self.land(again, 1)[0];
        let content = self.cell(reference, Tag::Ref, 0);
        let is_value = self.lacks_tag(content, Tag::Ref);
        self.jump_if(is_value, bound, &[content]);
        let is_unbound = self.compare(IntCC::Equal, content, reference);
        self.jump_if(is_unbound, unbound, &[content]);
        self.jump(again, &[content]);
    }

    fn boundary(&mut self, run: &Run) -> Value {
        run.boundary.unwrap_or_else(|| self.choice_field(Choices::HEAP))
    }

    fn bind(&mut self, run: &Run, variable: Value, value: Value) {
        self.set_cell(variable, Tag::Ref, 0, value);
        let (boundary, done) = (self.boundary(run), self.block(0));
        let is_new = self.compare(IntCC::UnsignedGreaterThan, variable, boundary);
        self.jump_if(is_new, done, &[]);
        let (trail, trailed) = (self.get(port!(trail)), self.add_to(port!(trailed), bytes(1)));
        let end = self.builder.ins().iadd(trail, trailed);
        self.store(end, -bytes(1), variable);
        self.jump(done, &[]);
        self.enter_successor(done);
    }

    /// Unbinds variables until the trail is so long.
    pub(super) fn undo(&mut self, length: Value) {
        let (again, done) = (self.block(1), self.block(0));
        let trailed = self.get(port!(trailed));
        let is_done = self.compare(IntCC::Equal, trailed, length);
        self.jump_if(is_done, done, &[]);
        self.set(port!(trailed), length);
        let trail = self.get(port!(trail));
        self.jump(again, &[trailed]);
        let trailed = self.land(again, 1)[0];
        let end = self.builder.ins().iadd(trail, trailed);
        let variable = self.load(end, -bytes(1));
        self.set_cell(variable, Tag::Ref, 0, variable);
        let rest = self.add(trailed, -bytes(1));
        let is_done = self.compare(IntCC::Equal, rest, length);
        self.jump_unless(is_done, again, &[rest]);
        self.jump(done, &[]);
        self.enter_successor(done);
    }

    /// Makes a new variable of the cell that lies so many words after `start`.
    pub(super) fn clear(&mut self, start: Value, index: usize) -> Value {
        let variable = self.add(start, bytes(index) + Tag::Ref as i32);
        self.set_cell(start, Tag::Int, index, variable);
        variable
    }

    pub(super) fn build(&mut self, run: &mut Run, shape: Shape, parts: &[Part]) -> Value {
        let start = self.allocate(shape.lead() + parts.len());
        if let Some(header) = shape.header {
            let header = self.constant(header);
            self.set_cell(start, Tag::Int, 0, header);
        }
        for (index, &part) in (shape.lead()..).zip(parts) {
            match part {
                Part::New(target) => run.define(target, self.clear(start, index), Fact::Unbound),
                Part::Known(operand) => {
                    let value = self.operand(run, operand).value;
                    self.set_cell(start, Tag::Int, index, value);
                }
            }
        }
        self.add(start, shape.tag as i32)
    }

    pub(super) fn take_apart(
        &mut self,
        run: &mut Run,
        subject: code::Temporary,
        shape: Shape,
        parts: &[Part],
    ) {
        let subject = run.temporary(subject);
        if subject.fact == Fact::Unbound {
            run.note_binding();
            let term = self.build(run, shape, parts);
            return self.bind(run, subject.value, term);
        }
        let unbound = self.block(1);
        let term = self.value_or(subject, unbound);
        if subject.fact != Fact::Key(shape.header.unwrap_or(Switch::LIST)) {
            self.check_shape(run, term, shape);
        }
        for (index, &part) in (shape.lead()..).zip(parts) {
            let content = self.cell(term, shape.tag, index);
            match part {
                Part::New(target) => run.define(target, content, Fact::Unknown),
                Part::Known(operand) => {
                    let known = self.operand(run, operand);
                    self.unify(run, Temporary::unknown(content), known);
                }
            }
        }
        if subject.is_bound() {
            return;
        }

        let target = |part: &Part| if let Part::New(target) = *part { Some(target) } else { None };
        let targets: Vec<_> = parts.iter().filter_map(target).collect();
        let values = |run: &Run| Vec::from_iter(targets.iter().map(|&it| run.temporary(it).value));
        let done = self.block(targets.len());
        self.jump(done, &values(run));
        let variable = self.land(unbound, 1)[0];
        let term = self.build(run, shape, parts);
        self.bind(run, variable, term);
        self.jump(done, &values(run));
        run.note_binding();
        for (&target, value) in targets.iter().zip(self.land(done, targets.len())) {
            run.define(target, value, Fact::Unknown);
        }
    }

    fn check_shape(&mut self, run: &Run, term: Value, shape: Shape) {
        let lacks_tag = self.lacks_tag(term, shape.tag);
        self.jump_if(lacks_tag, run.fail, &[]);
        if let Some(wanted) = shape.header {
            let header = self.cell(term, shape.tag, 0);
            let matches = self.equals(header, wanted);
            self.jump_unless(matches, run.fail, &[]);
        }
    }

    pub(super) fn unify(&mut self, run: &mut Run, left: Temporary, right: Temporary) {
        // The side of which more is known goes right.
        let certainty = |it: Temporary| (it.immediate().is_some(), it.is_bound());
        let (left, right) =
            if certainty(left) > certainty(right) { (right, left) } else { (left, right) };
        match (left.fact, right.immediate()) {
            (Fact::Key(key), Some(word)) if key == word => return,
            (Fact::Unbound, _) if right.is_bound() => self.bind(run, left.value, right.value),
            (_, Some(word)) => self.unify_with_immediate(run, left, word),
            _ => self.unify_in_general(run, left, right),
        }
        if !left.is_bound() || right.immediate().is_none() {
            run.note_binding();
        }
    }

    fn unify_with_immediate(&mut self, run: &Run, term: Temporary, word: Word) {
        let (unbound, done) = (self.block(1), self.block(0));
        let value = self.value_or(term, unbound);
        let matches = self.equals(value, word);
        self.jump_unless(matches, run.fail, &[]);
        self.jump(done, &[]);
        let (variable, value) = (self.land(unbound, 1)[0], self.constant(word));
        self.bind(run, variable, value);
        self.jump(done, &[]);
        self.land(done, 0);
    }

    fn unify_in_general(&mut self, run: &Run, left: Temporary, right: Temporary) {
        let [left_unbound, right_unbound, binding, done] =
            [1, 1, 2, 0].map(|count| self.block(count));
        let first = self.value_or(left, left_unbound);
        let second = self.value_or(right, right_unbound);
        let is_same = self.compare(IntCC::Equal, first, second);
        self.jump_if(is_same, done, &[]);
        let has_parts = self.builder.ins().band_imm_s(first, 3);
        self.jump_unless(has_parts, run.fail, &[]);
        let boundary = self.boundary(run);
        let unifies = self.call(boundary::unify as _, &[first, second, boundary]);
        self.jump_unless(unifies, run.fail_after_binding, &[]);
        self.jump(done, &[]);

        let variable = self.land(right_unbound, 1)[0];
        self.jump(binding, &[variable, first]);

        let variable = self.land(left_unbound, 1)[0];
        let both_unbound = self.block(1);
        let value = self.value_or(right, both_unbound);
        self.jump(binding, &[variable, value]);

        let other = self.land(both_unbound, 1)[0];
        let is_newer = self.compare(IntCC::UnsignedGreaterThan, variable, other);
        self.jump_if(is_newer, binding, &[variable, other]);
        let is_same = self.compare(IntCC::Equal, variable, other);
        self.jump_if(is_same, done, &[]);
        self.jump(binding, &[other, variable]);

        let [variable, value] = self.land(binding, 2)[..] else { unreachable!("it has two") };
        self.bind(run, variable, value);
        self.jump(done, &[]);
        self.land(done, 0);
    }
}
