//! The templates that choose a clause.
//!
//! As in the interpreter, a test that meets an unbound variable notes it and fails. A second such
//! variable, one that is marked or veiled, or an overflow makes the code bail out.

use dynasmrt::x64::Rq;

use super::assembler::Transfer;
use super::intrinsic::has_intrinsic;
use super::{Emitter, Label, REFERENCE_BITS, at};
use crate::baseline::boundary;
use crate::foreign::{Mode, Primitive, verdict};
use crate::interpreter::code::{Place, PrimitiveCall, Slot, Source};
use crate::ir::{Shape, Test, Type, Var};
use crate::machine::offset;
use crate::term::header::{Header, Kind};
use crate::term::{Tag, Term};

/// A bit for each tag that is not a value's, in each byte, so that the low five bits of a word select it.
const UNRESOLVED_TAGS: u32 = u32::from_le_bytes(
    [1 << Tag::Ref as u8 | 1 << Tag::ReadOnly as u8 | 1 << Tag::Special as u8; 4],
);
/// The offset from a structure of its header's upper half, which tells its functor from all others.
pub(super) const FUNCTOR_NUMBER: i8 = 4 - Tag::Struct as i8;

impl<'c> Emitter<'c> {
    /// Leaves the term resolved in `rax` and in its slot. Changes `rcx` and `rdx`.
    pub(super) fn resolve(&mut self, source: Source) {
        self.load(Rq::RAX, source);
        if self.constant(source).is_some() || !self.facts.learn_resolved(source.0) {
            return;
        }
        self.follow(source);
    }

    /// The work of `resolve`, for a slot that is in `rax`.
    fn follow(&mut self, source: Source) {
        let (resolved, done) = (self.asm.label(), self.asm.label());
        let further = self.detour(move |this| {
            this.load(Rq::RAX, source);
            this.asm.transfer(Transfer::Call, this.stubs.resolve_and_note);
            x64!(this.asm; jz =>resolved; jmp =>this.bail_out);
        });
        // Every output has a cell here, so one bound reference is as usual as none.
        x64!(self.asm
            ; lea ecx, [BYTE rax - Tag::Ref as i8]
            ; test cl, REFERENCE_BITS
            ; jnz BYTE =>done
            ; test cl, Tag::MASK as i8
            ; jnz =>further
            ; mov rax, [BYTE rax + Tag::Ref.field_offset(0) as i8]
            ; mov ecx, UNRESOLVED_TAGS as i32
            ; bt ecx, eax
            ; jc =>further
            ; =>resolved
        );
        self.asm.store(Rq::RBX, at(source.0), Rq::RAX);
        x64!(self.asm; =>done);
    }

    /// Resolves the term, and goes on if it has the tag.
    pub(super) fn require_tag(&mut self, source: Source, tag: Tag, otherwise: Place) {
        self.resolve(source);
        let otherwise = self.toward(otherwise);
        self.asm.test_tag(tag);
        x64!(self.asm; jnz =>otherwise);
        self.facts.learn_value(source.0);
    }

    /// The same for an integer, which is seldom behind a reference.
    pub(super) fn require_integer(&mut self, source: Source, otherwise: Place) {
        if self.facts.is_integer(source.0) {
            return self.load(Rq::RAX, source);
        }
        if self.constant(source).is_some() || !self.facts.learn_resolved(source.0) {
            self.require_tag(source, Tag::Int, otherwise);
        } else {
            let (holds, otherwise) = (self.asm.label(), self.toward(otherwise));
            let indirect = self.detour(move |this| {
                this.follow(source);
                this.asm.test_tag(Tag::Int);
                x64!(this.asm; jz =>holds; jmp =>otherwise);
            });
            self.load(Rq::RAX, source);
            self.asm.test_tag(Tag::Int);
            x64!(self.asm; jnz =>indirect; =>holds);
        }
        self.facts.learn_integer(source.0);
    }

    fn require_bound(&mut self, source: Source, otherwise: Place) {
        self.resolve(source);
        if self.constant(source).is_none() && !self.facts.is_value(source.0) {
            let otherwise = self.toward(otherwise);
            self.asm.test_tag(Tag::Ref);
            x64!(self.asm; jz =>otherwise);
            self.facts.learn_value(source.0);
        }
    }

    pub(super) fn equals(&mut self, subject: Slot, constant: Term, otherwise: Place) {
        self.resolve(Source(subject));
        let otherwise = self.toward(otherwise);
        self.asm.compare_with(constant.bits());
        x64!(self.asm; jne =>otherwise);
    }

    /// There is no `otherwise` if the term is known to match, here and in the next.
    pub(super) fn list(&mut self, subject: Slot, first: Slot, otherwise: Option<Place>) {
        match otherwise {
            Some(otherwise) => self.require_tag(Source(subject), Tag::List, otherwise),
            None => self.load(Rq::RAX, Source(subject)),
        }
        self.unpack(Tag::List, 0..2, first);
    }

    pub(super) fn structure(
        &mut self,
        subject: Slot,
        header: Header,
        first: Slot,
        otherwise: Option<Place>,
    ) {
        if let Some(otherwise) = otherwise {
            self.require_tag(Source(subject), Tag::Struct, otherwise);
            let otherwise = self.toward(otherwise);
            x64!(self.asm
                ; cmp DWORD [BYTE rax + FUNCTOR_NUMBER], header.number() as i32
                ; jne =>otherwise
            );
        } else {
            self.load(Rq::RAX, Source(subject));
        }
        self.unpack(Tag::Struct, 1..1 + header.fields(), first);
    }

    fn unpack(&mut self, tag: Tag, fields: std::ops::Range<usize>, first: Slot) {
        for (index, slot) in fields.zip(first..) {
            self.asm.load(Rq::RCX, Rq::RAX, tag.field_offset(index));
            self.store(slot, Rq::RCX);
        }
    }

    pub(super) fn has_type(&mut self, subject: Slot, wanted: Type, otherwise: Place) {
        let subject = Source(subject);
        let (kind, ignored) = match wanted {
            Type::Bound => return self.require_bound(subject, otherwise),
            Type::Integer => return self.require_integer(subject, otherwise),
            Type::List => return self.require_tag(subject, Tag::List, otherwise),
            Type::Atom | Type::Atomic => {
                self.resolve(subject);
                let (holds, otherwise) = (self.asm.label(), self.toward(otherwise));
                if wanted == Type::Atomic {
                    self.asm.test_tag(Tag::Int);
                    x64!(self.asm; jz BYTE =>holds);
                }
                return x64!(self.asm; cmp al, Term::ATOM as i8; jne =>otherwise; =>holds);
            }
            Type::Float => (Kind::FLOAT, 0),
            Type::Vector => (Kind::VECTOR_VERSION, Kind::VERSION_BIT),
            Type::String => (Kind::STRING_VERSION, Kind::VERSION_BIT),
        };
        self.require_tag(subject, Tag::Object, otherwise);
        let otherwise = self.toward(otherwise);
        self.asm.load(Rq::RAX, Rq::RAX, Tag::Object.field_offset(0));
        x64!(self.asm; or al, ignored as i8; cmp al, kind.0 as i8; jne =>otherwise);
    }

    pub(super) fn same(&mut self, left: Source, right: Source, otherwise: Place) {
        self.require_bound(left, otherwise);
        x64!(self.asm; mov rsi, rax);
        self.require_bound(right, otherwise);
        let (holds, fails) = (self.asm.label(), self.toward(otherwise));
        let in_depth = self.asm.label();
        // Different words can be the same term only if both are pointers, with one tag.
        x64!(self.asm
            ; mov rdx, rax
            ; xor rax, rsi
            ; jz =>holds
            ; test al, Tag::MASK as i8
            ; jnz =>fails
            ; test dl, Term::POINTER_BITS as i8
            ; jz =>fails
            ; lea ecx, [BYTE rdx - Tag::Struct as i8]
            ; test cl, Tag::MASK as i8
            ; jnz BYTE =>in_depth
            ; mov eax, [BYTE rsi + FUNCTOR_NUMBER]
            ; cmp eax, [BYTE rdx + FUNCTOR_NUMBER]
            ; jne =>fails
            ; =>in_depth
        );
        self.call_helper(boundary::test_same as _);
        self.branch_on_verdict(fails);
        x64!(self.asm; =>holds);
    }

    pub(super) fn primitive(&mut self, call: &'c PrimitiveCall, first: Slot, otherwise: Place) {
        let PrimitiveCall { primitive, arguments, outputs } = call;
        let (holds, otherwise) = (self.asm.label(), self.toward(otherwise));
        let by_call = move |this: &mut Self| {
            this.call_primitive(primitive, arguments, first);
            this.branch_on_verdict(otherwise);
        };
        if has_intrinsic(primitive) {
            let miss = self.detour(move |this| {
                by_call(this);
                x64!(this.asm; jmp =>holds);
            });
            self.intrinsic(primitive, arguments, first, miss);
        } else {
            by_call(self);
        }
        x64!(self.asm; =>holds);
        for &(position, target) in outputs {
            self.copy(Source(first + position), target);
        }
    }

    /// Leaves the verdict in `rax`, and the outputs among the slots from `first` on.
    pub(super) fn call_primitive(
        &mut self,
        primitive: &Primitive,
        sources: &[Source],
        first: Slot,
    ) {
        for ((&source, mode), target) in sources.iter().zip(primitive.modes).zip(first..) {
            if *mode != Mode::Out {
                self.copy(source, target);
            }
        }
        self.asm.add(Rq::RSI, Rq::RBX, at(first));
        self.call_helper(primitive.entry as _);
    }

    pub(super) fn test(&mut self, test: &'c Test, otherwise: Place) {
        match *test {
            Test::Set(Var(target), constant) => {
                self.asm.set(Rq::RAX, constant.bits());
                self.store(target, Rq::RAX);
            }
            Test::Unpack { subject, shape: Shape::Vector(length), first } => {
                self.require_tag(Source(subject.0), Tag::Object, otherwise);
                self.in_line_or_by_helper(test, otherwise, |this, miss| {
                    this.asm.set(Rq::RCX, Header::new(Kind::VECTOR, length as usize).0);
                    x64!(this.asm; cmp rcx, [BYTE rax + Tag::Object.field_offset(0) as i8]; jne =>miss);
                    this.unpack(Tag::Object, 1..1 + length as usize, first.0);
                });
            }
            _ if self.test_arithmetic(test, otherwise) => {}
            _ => {
                let otherwise = self.toward(otherwise);
                self.test_by_helper(test, otherwise);
                test.for_each_output(|var| self.facts.forget(var.0));
            }
        }
    }

    /// `in_line` emits the usual case of a test, and is given a label for all others.
    pub(super) fn in_line_or_by_helper(
        &mut self,
        test: &'c Test,
        otherwise: Place,
        in_line: impl FnOnce(&mut Self, Label),
    ) {
        let (holds, otherwise) = (self.asm.label(), self.toward(otherwise));
        let miss = self.detour(move |this| {
            this.test_by_helper(test, otherwise);
            x64!(this.asm; jmp =>holds);
        });
        in_line(self, miss);
        x64!(self.asm; =>holds);
    }

    fn test_by_helper(&mut self, test: &Test, otherwise: Label) {
        self.asm.set_address(Rq::RSI, test);
        self.call_with_frame(boundary::test as _, 0);
        self.branch_on_verdict(otherwise);
    }

    fn branch_on_verdict(&mut self, otherwise: Label) {
        let undecided = self.detour(move |this| {
            this.asm.transfer(Transfer::Call, this.stubs.note);
            x64!(this.asm; jz =>otherwise; jmp =>this.bail_out);
        });
        const { assert!(verdict::HOLDS < verdict::FAILS && verdict::FAILS < verdict::UNSURE) };
        x64!(self.asm; cmp rax, BYTE verdict::FAILS as i32; je =>otherwise; ja =>undecided);
    }

    pub(super) fn otherwise(&mut self) {
        let waits = self.toward(self.code.ops.len() as Place - 1);
        x64!(self.asm; test awaited, awaited; jnz =>waits);
    }

    /// The interpreter reports a failure.
    pub(super) fn no_clause(&mut self) {
        x64!(self.asm; test awaited, awaited; jz =>self.bail_out; mov r8, awaited);
        self.call_with_predicate(boundary::suspend as _, self.predicate, 0);
        self.leave();
    }

    pub(super) fn commit(&mut self, clause: u32) {
        let commits = self.counter(1 + clause as usize);
        x64!(self.asm; inc DWORD [counters + commits]);
        if self.baseline.counts_reductions {
            x64!(self.asm; dec QWORD [registers + offset::FUEL]);
        }
    }
}
