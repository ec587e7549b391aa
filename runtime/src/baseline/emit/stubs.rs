//! The routines that all predicates share.

use super::assembler::{Assembler, Transfer};
use super::{Label, unify};
use crate::baseline::boundary;
use crate::term::Tag;
use crate::term::header::Kind;

/// Their addresses.
#[derive(Clone, Copy)]
pub(in crate::baseline) struct Stubs {
    /// Called from Rust, as `enter_baseline` shows.
    pub(in crate::baseline) gate: usize,
    /// Stands in for the predicate in `esi`.
    pub(super) dispatch: usize,
    /// Follows the plain references from `rax`. Changes only `rcx` and `rdx` besides, as do the next.
    pub(super) resolve: usize,
    /// Resolves `rax`, and notes it as awaited if it is unbound. Clears the zero flag to ask for a
    /// bail-out, as for a variable that is marked or veiled.
    pub(super) resolve_and_note: usize,
    /// Takes a verdict in `rax` that neither holds nor fails, and does likewise.
    pub(super) note: usize,
    /// See [`unify::settle`].
    pub(super) settle: usize,
}

impl Stubs {
    /// With their code, which is to run at `base`.
    pub(in crate::baseline) fn new(base: usize) -> Option<(Stubs, Vec<u8>)> {
        let mut asm = Assembler::new(base, 0);
        let gate = asm.address();
        x64!(asm
            ; push frame; push frame_end; push machine; push counters; push awaited; push registers
            ; mov machine, rdi
            ; mov frame, rdx
            ; mov frame_end, rcx
            ; mov registers, r8
            ; mov counters, r9
            ; call rsi
            ; pop registers; pop awaited; pop counters; pop machine; pop frame_end; pop frame
            ; ret
        );

        let dispatch = asm.address();
        x64!(asm; mov rdi, machine; mov rdx, frame; mov rcx, frame_end);
        asm.transfer(Transfer::Call, (boundary::dispatch as *const ()).expose_provenance());
        x64!(asm; test rax, rax; jz >done; jmp rax; done:; ret);

        let [done, bound, unbound, noted, bail_out] = std::array::from_fn(|_| asm.label());
        let resolve = asm.address();
        follow_references(&mut asm, done, done);

        let resolve_and_note = asm.address();
        follow_references(&mut asm, bound, unbound);
        x64!(asm; =>bound);
        asm.test_tag(Tag::ReadOnly);
        x64!(asm; jz >marked; xor ecx, ecx; =>done; ret);
        x64!(asm; marked:; xor rax, Tag::READ_ONLY_BIT as i32);
        follow_references(&mut asm, bound, bail_out);
        x64!(asm; =>unbound; cmp dl, Kind::FIRST_VEILED.0 as i8; jb =>noted);
        x64!(asm; =>bail_out; or ecx, 1; ret);

        let note = asm.address();
        asm.test_tag(Tag::Ref);
        x64!(asm
            ; jnz =>bail_out
            ; =>noted
            ; test awaited, awaited
            ; cmovz awaited, rax
            ; cmp awaited, rax
            ; ret
        );

        let settle = asm.address();
        unify::settle(&mut asm);
        Some((Stubs { gate, dispatch, resolve, resolve_and_note, note, settle }, asm.finish()?))
    }
}

/// Follows plain references from `rax`. At `unbound`, the cell's state is in `rdx`.
fn follow_references(asm: &mut Assembler, bound: Label, unbound: Label) {
    x64!(asm; again:);
    asm.test_tag(Tag::Ref);
    x64!(asm
        ; jnz =>bound
        ; mov rdx, [rax + Tag::Ref.field_offset(0)]
        ; lea ecx, [rdx - Tag::Special as i32]
        ; test cl, Tag::MASK as i8
        ; jz =>unbound
        ; mov rax, rdx
        ; jmp <again
    );
}
