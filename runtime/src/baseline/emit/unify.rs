//! The templates that unify. They bind a variable if it is the running scope's, nobody waits for it,
//! and the collector need not be told. All else is left to a helper.

use std::mem::offset_of;

use dynasmrt::x64::Rq;

use super::assembler::{Assembler, Transfer};
use super::{Emitter, Label, REFERENCE_BITS};
use crate::baseline::boundary;
use crate::interpreter::code::{Op, Source};
use crate::machine::{Machine, offset};
use crate::sync::Access;
use crate::term::Tag;

// They are written as single bytes.
const _: () = assert!(offset::START < 128 && offset::TOP < 128 && offset::UNBOUND < 128);

impl<'c> Emitter<'c> {
    pub(super) fn unify(&mut self, left: Source, right: Source, op: &'c Op) {
        let done = self.asm.label();
        let by_helper = self.detour(move |this| {
            this.load(Rq::RSI, left);
            this.load(Rq::RDX, right);
            this.asm.set_address(Rq::RCX, op);
            this.call_helper(boundary::unify as _);
            x64!(this.asm; jmp =>done);
        });
        let by_stub = move |this: &mut Self| {
            this.asm.transfer(Transfer::Call, this.stubs.settle);
            x64!(this.asm; jnz =>by_helper);
        };
        self.load(Rq::RSI, left);
        self.load(Rq::RDX, right);
        let is_constant = self.constant(right).is_some();
        if !is_constant && !self.facts.is_value(right.0) {
            by_stub(self);
            return x64!(self.asm; =>done);
        }

        let miss = self.detour(move |this| {
            by_stub(this);
            x64!(this.asm; jmp =>done);
        });
        let contended = self.detour(move |this| {
            x64!(this.asm; lock cmpxchg [rcx], rdx; je =>done; jmp =>by_helper);
        });
        if !is_constant {
            require_young(&mut self.asm, miss);
        }
        x64!(self.asm
            ; lea rcx, [BYTE rsi - Tag::Ref as i8]
            ; test cl, Tag::MASK as i8
            ; jnz =>miss
            ; mov rax, [BYTE registers + offset::UNBOUND as i8]
            ; cmp [rcx], rax
            ; jne =>miss
        );
        require_sole(&mut self.asm, contended);
        x64!(self.asm; mov [rcx], rdx; =>done);
    }
}

/// The routine that unifies what `rsi` and `rdx` are bound to, if that takes one such binding. It sets
/// the zero flag if it has.
pub(super) fn settle(asm: &mut Assembler) {
    let [left, left_is_value, right, bind, contended, declined] =
        std::array::from_fn(|_| asm.label());
    let require_term = |asm: &mut Assembler| {
        x64!(asm; lea edi, [BYTE rcx - Tag::Special as i8]; test edi, Tag::MASK as i32; jz =>declined);
    };
    x64!(asm
        ; mov rax, [BYTE registers + offset::UNBOUND as i8]
        ; =>left
        ; lea rcx, [BYTE rsi - Tag::Ref as i8]
        ; test cl, Tag::MASK as i8
        ; jnz =>left_is_value
        ; mov rcx, [rcx]
        ; cmp rcx, rax
        ; je =>right
    );
    require_term(asm);
    x64!(asm
        ; mov rsi, rcx
        ; jmp =>left

        ; =>left_is_value
        ; xchg rsi, rdx
        ; lea ecx, [BYTE rsi - Tag::Ref as i8]
        ; test cl, Tag::MASK as i8
        ; jz =>left
        ; ret

        ; =>right
        ; lea rcx, [BYTE rdx - Tag::Ref as i8]
        ; test cl, REFERENCE_BITS
        ; jnz =>bind
        ; test cl, Tag::MASK as i8
        ; jnz =>declined
        ; mov rcx, [rcx]
        ; cmp rcx, rax
        ; je >join
    );
    require_term(asm);
    x64!(asm; mov rdx, rcx; jmp =>right);

    // As in `Cell::try_join`, the higher of two variables gives way.
    x64!(asm; join:);
    require_sole(asm, declined);
    x64!(asm; mov rcx, rsi; cmp rsi, rdx; je >done; cmovb rsi, rdx; cmovb rdx, rcx; =>bind);
    require_young(asm, declined);
    require_sole(asm, contended);
    x64!(asm
        ; mov [BYTE rsi - Tag::Ref as i8], rdx
        ; done:
        ; ret
        ; =>contended
        ; lock cmpxchg [BYTE rsi - Tag::Ref as i8], rdx
        ; ret
        ; =>declined
        ; or ecx, 1
        ; ret
    );
}

/// Of what `rsi` points at.
fn require_young(asm: &mut Assembler, otherwise: Label) {
    x64!(asm
        ; cmp rsi, [BYTE registers + offset::START as i8]
        ; jb =>otherwise
        ; cmp rsi, [BYTE registers + offset::TOP as i8]
        ; jae =>otherwise
    );
}

/// Goes on with the zero flag set.
fn require_sole(asm: &mut Assembler, otherwise: Label) {
    const ACCESS: i32 = offset_of!(Machine, access) as i32;
    x64!(asm; cmp BYTE [machine + ACCESS], Access::Sole as i8; jne =>otherwise);
}
