//! The instructions whose best encoding depends on their operands.

use std::ops::{Deref, DerefMut};

use dynasmrt::x64::{Rq, X64Relocation};
use dynasmrt::{DynamicLabel, DynasmApi, VecAssembler};

use crate::term::Tag;

/// Assembles code that will run at a known address.
pub(super) struct Assembler {
    code: VecAssembler<X64Relocation>,
    base: usize,
}

/// With its opcode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Transfer {
    Call = 0xE8,
    Jump = 0xE9,
}

const TRANSFER_BYTES: usize = 5;

impl Assembler {
    /// Has room for about so many of the interpreter's instructions.
    pub(super) fn new(base: usize, ops: usize) -> Assembler {
        let code = VecAssembler::new_with_capacity(base, 64 * ops, 0, 0, 2 * ops, 0, 4 * ops);
        Assembler { code, base }
    }

    pub(super) fn finish(self) -> Option<Vec<u8>> {
        let code = self.code.finalize();
        debug_assert!(code.is_ok(), "{code:?}");
        code.ok()
    }

    pub(super) fn address(&self) -> usize {
        self.base + self.code.offset().0
    }

    pub(super) fn label(&mut self) -> DynamicLabel {
        self.code.new_dynamic_label()
    }

    pub(super) fn set(&mut self, register: Rq, word: u64) {
        match u32::try_from(word) {
            Ok(word) => x64!(self; mov Rd(register), word as i32),
            Err(_) => x64!(self; mov Rq(register), QWORD word as i64),
        }
    }

    /// For something that lasts as long as the code.
    pub(super) fn set_address<T>(&mut self, register: Rq, target: &T) {
        self.set(register, std::ptr::from_ref(target).expose_provenance() as u64);
    }

    pub(super) fn load(&mut self, register: Rq, base: Rq, offset: i32) {
        self.access_memory(0x8B, register, base, offset);
    }

    pub(super) fn store(&mut self, base: Rq, offset: i32, register: Rq) {
        self.access_memory(0x89, register, base, offset);
    }

    pub(super) fn add(&mut self, sum: Rq, base: Rq, offset: i32) {
        self.access_memory(0x8D, sum, base, offset);
    }

    /// These make up most of the code, and `dynasm` would take twice the bytes for them, since it fixes
    /// an instruction's length before it knows the operands. The base is `rax` or `rbx`.
    fn access_memory(&mut self, opcode: u8, register: Rq, base: Rq, offset: i32) {
        debug_assert!(matches!(base, Rq::RAX | Rq::RBX));
        let prefix = 0x48 | (register as u8 >> 3) << 2;
        let operands = (register as u8 & 7) << 3 | base as u8;
        if let Ok(offset) = i8::try_from(offset) {
            self.code.push_u32(u32::from_le_bytes([prefix, opcode, 0x40 | operands, offset as u8]));
        } else {
            self.code.extend([prefix, opcode, 0x80 | operands]);
            self.code.push_i32(offset);
        }
    }

    /// Compares `rax` with a word. Changes `rcx`.
    pub(super) fn compare_with(&mut self, word: u64) {
        match i32::try_from(word as i64) {
            Ok(word) => x64!(self; cmp rax, word),
            Err(_) => x64!(self; mov rcx, QWORD word as i64; cmp rax, rcx),
        }
    }

    /// Sets the zero flag if `rax` has the tag. Changes `rcx`.
    pub(super) fn test_tag(&mut self, tag: Tag) {
        match tag {
            Tag::Int => x64!(self; test al, Tag::MASK as i8),
            _ => x64!(self; lea ecx, [BYTE rax - tag as i8]; test cl, Tag::MASK as i8),
        }
    }

    /// Changes `r11` if the target is far away.
    pub(super) fn transfer(&mut self, transfer: Transfer, target: usize) {
        let distance = target.wrapping_sub(self.address() + TRANSFER_BYTES) as isize;
        match (i32::try_from(distance), transfer) {
            (Ok(distance), _) => {
                self.code.push(transfer as u8);
                self.code.push_i32(distance);
            }
            (Err(_), Transfer::Call) => x64!(self; mov r11, QWORD target as i64; call r11),
            (Err(_), Transfer::Jump) => x64!(self; mov r11, QWORD target as i64; jmp r11),
        }
    }

    /// Pads so that the distance in the next transfer is aligned, and can be changed while it runs.
    pub(super) fn align_transfer(&mut self) {
        const NOPS: [&[u8]; 4] = [&[], &[0x90], &[0x66, 0x90], &[0x0F, 0x1F, 0x00]];
        let padding = (self.address() + TRANSFER_BYTES).wrapping_neg() % align_of::<i32>();
        self.code.extend(NOPS[padding]);
    }
}

impl Deref for Assembler {
    type Target = VecAssembler<X64Relocation>;

    fn deref(&self) -> &Self::Target {
        &self.code
    }
}

impl DerefMut for Assembler {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.code
    }
}
