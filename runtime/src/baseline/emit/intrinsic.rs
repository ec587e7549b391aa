//! The templates that read a vector or a string which has never been updated in place.

use dynasmrt::x64::Rq;

use super::{Emitter, Label};
use crate::foreign::{Nature, Primitive};
use crate::interpreter::code::{Slot, Source};
use crate::term::Tag;
use crate::term::header::{Header, Kind};

pub(super) fn has_intrinsic(primitive: &Primitive) -> bool {
    matches!(primitive.nature, Nature::StringElement | Nature::VectorElement)
}

impl Emitter<'_> {
    /// Leaves the element where a call of the primitive would.
    pub(super) fn intrinsic(
        &mut self,
        primitive: &Primitive,
        sources: &[Source],
        first: Slot,
        miss: Label,
    ) {
        let kind =
            if primitive.nature == Nature::StringElement { Kind::STRING } else { Kind::VECTOR };
        self.expect(sources[1], Tag::Int, miss);
        x64!(self.asm; mov rsi, rax; sar rsi, Tag::BITS as i8);
        self.expect(sources[0], Tag::Object, miss);
        self.asm.load(Rq::RCX, Rq::RAX, Tag::Object.field_offset(0));
        x64!(self.asm
            ; cmp cl, kind.0 as i8
            ; jne =>miss
            ; shr rcx, Header::KIND_BITS as i8
            ; cmp rsi, rcx
            ; jae =>miss
        );
        let elements = Tag::Object.field_offset(1);
        match kind {
            Kind::STRING => {
                x64!(self.asm; movzx eax, BYTE [rax + rsi + elements]; shl eax, Tag::BITS as i8)
            }
            _ => x64!(self.asm; mov rax, [rax + rsi * 8 + elements]),
        }
        self.store(first + 2, Rq::RAX);
    }
}
