//! The templates of a body.

use std::borrow::Cow;

use dynasmrt::x64::Rq;

use super::arithmetic::has_template;
use super::assembler::Transfer;
use super::intrinsic::has_intrinsic;
use super::{Emitter, at};
use crate::baseline::boundary;
use crate::foreign::verdict;
use crate::heap::LARGEST_SMALL_WORDS;
use crate::interpreter::code::{Op, Slot, Source};
use crate::ir::{Definition, Expr, PredicateId};
use crate::machine::offset;
use crate::term::Tag;
use crate::term::address::WORD_BYTES;
use crate::term::header::Header;

// They are written as single bytes.
const _: () = assert!(offset::TOP < 128 && offset::END < 128 && offset::UNBOUND < 128);

/// What an instruction puts on the heap.
struct Object<'c> {
    target: Slot,
    tag: Tag,
    header: Option<Header>,
    parts: Cow<'c, [Source]>,
}

impl Object<'_> {
    fn made_by(op: &Op) -> Option<Object<'_>> {
        let (target, (tag, header), parts) = match *op {
            Op::Variable { target } => (target, (Tag::Ref, None), Cow::default()),
            Op::Cons { target, head, tail } => (target, (Tag::List, None), vec![head, tail].into()),
            Op::Build { target, shape, ref parts } => (target, shape.layout(), parts[..].into()),
            _ => return None,
        };
        Some(Object { target, tag, header, parts })
    }

    fn words(&self) -> usize {
        usize::from(self.tag != Tag::List) + self.parts.len()
    }
}

impl<'c> Emitter<'c> {
    /// Makes the terms of the first few instructions in one allocation, and tells how many those were.
    /// `None` if the very first is too large.
    pub(super) fn build_terms(&mut self, ops: &[Op]) -> Option<usize> {
        let (mut objects, mut words) = (Vec::new(), 0);
        for object in ops.iter().map_while(Object::made_by) {
            if words + object.words() > LARGEST_SMALL_WORDS {
                break;
            }
            words += object.words();
            objects.push(object);
        }
        self.allocate(words);
        let mut offsets = (0..).step_by(WORD_BYTES).peekable();
        for Object { target, tag, header, parts } in &objects {
            let start = *offsets.peek()?;
            if *tag != Tag::List {
                match header {
                    Some(header) => self.asm.set(Rq::RCX, header.0),
                    None => x64!(self.asm; mov rcx, [BYTE registers + offset::UNBOUND as i8]),
                }
                self.asm.store(Rq::RAX, offsets.next()?, Rq::RCX);
            }
            for &part in parts.iter() {
                self.load(Rq::RCX, part);
                self.asm.store(Rq::RAX, offsets.next()?, Rq::RCX);
            }
            self.asm.add(Rq::RCX, Rq::RAX, start + *tag as i32);
            self.store(*target, Rq::RCX);
            if *tag != Tag::Ref {
                self.facts.learn_value(*target);
            }
        }
        Some(objects.len()).filter(|&count| count > 0)
    }

    /// Leaves their address in `rax`.
    fn allocate(&mut self, words: usize) {
        let again = self.asm.label();
        let refill = self.detour(move |this| {
            x64!(this.asm; mov esi, words as i32);
            this.call_helper(boundary::refill as _);
            x64!(this.asm; jmp =>again);
        });
        x64!(self.asm; =>again; mov rax, [BYTE registers + offset::TOP as i8]);
        self.asm.add(Rq::RCX, Rq::RAX, (words * WORD_BYTES) as i32);

        x64!(self.asm
            ; cmp rcx, [BYTE registers + offset::END as i8]
            ; ja =>refill
            ; mov [BYTE registers + offset::TOP as i8], rcx
        );
    }

    pub(super) fn builtin(&mut self, id: PredicateId, arguments: &'c [Source], first: Slot) {
        let done = self.asm.label();
        let in_general = move |this: &mut Self| {
            this.gather(arguments, first);
            this.call_with_predicate(boundary::run_builtin as _, id, first);
            x64!(this.asm; jmp =>done);
        };
        match &self.program.predicate(id).definition {
            Definition::Arithmetic(Expr::Int(expr)) if has_template(expr) => {
                let miss = self.detour(in_general);
                self.evaluate(expr, &|var| arguments[var.index()], 0, miss);
                self.store(first + arguments.len() as Slot - 1, Rq::RAX);
            }
            Definition::Primitive(primitive) => {
                let miss = self.detour(in_general);
                if has_intrinsic(primitive) {
                    self.intrinsic(primitive, arguments, first, miss);
                } else {
                    self.call_primitive(primitive, arguments, first);
                    x64!(self.asm; cmp rax, BYTE verdict::HOLDS as i32; jne =>miss);
                }
            }
            _ => in_general(self),
        }
        (first..).take(arguments.len()).for_each(|slot| self.facts.forget(slot));
        x64!(self.asm; =>done);
    }

    pub(super) fn spawn(&mut self, op: &'c Op, arguments: &[Source], first: Slot) {
        self.gather(arguments, first);
        self.asm.set_address(Rq::RSI, op);
        self.call_with_frame(boundary::spawn as _, first);
    }

    pub(super) fn call(&mut self, callee: PredicateId, arguments: &[Source], first: Slot) {
        self.gather(arguments, first);
        x64!(self.asm; push frame);
        self.asm.add(Rq::RBX, Rq::RBX, at(first));
        self.transfer_to(callee, Transfer::Call);
        x64!(self.asm; pop frame);
    }

    pub(super) fn last_call(&mut self, callee: PredicateId, arguments: &[Source]) {
        self.gather(arguments, 0);
        if callee == self.predicate {
            x64!(self.asm; jmp =>self.loop_entry);
        } else {
            self.transfer_to(callee, Transfer::Jump);
        }
        self.is_reachable = false;
    }

    /// A callee that has no code is reached through Rust, until it gets some and the call is redirected.
    fn transfer_to(&mut self, callee: PredicateId, transfer: Transfer) {
        let own_entry = (callee == self.predicate).then_some(self.entry);
        if let Some(entry) = own_entry.or(self.baseline.compiled(callee).map(|code| code.entry)) {
            return self.asm.transfer(transfer, entry);
        }
        x64!(self.asm; mov esi, callee.0 as i32);
        self.asm.align_transfer();
        self.asm.transfer(transfer, self.stubs.dispatch);
        self.unlinked.push((callee, self.asm.address()));
    }
}
