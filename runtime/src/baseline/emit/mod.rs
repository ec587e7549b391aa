//! The templates: machine code for each of the interpreter's instructions.
//!
//! | register | holds |
//! | --- | --- |
//! | `frame`, `frame_end` | the goal's first slot, and the end of its buffer |
//! | `machine`, `registers`, `counters` | the worker's |
//! | `awaited` | in a guard, the one unbound variable that it has met, or zero |
//! | `rax`, and all that C may change | nothing from one instruction to the next |
//!
//! A predicate has nothing on the stack, which is aligned for calling a helper. A call saves `frame`.

/// Assembles, with the registers under their names.
macro_rules! x64 {
    ($assembler:expr; $($code:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        dynasmrt::dynasm!($assembler
            ; .arch x64
            ; .alias frame, rbx
            ; .alias frame_end, rbp
            ; .alias machine, r12
            ; .alias counters, r13
            ; .alias awaited, r14
            ; .alias registers, r15
            ; $($code)*
        )
    }};
}

mod arithmetic;
mod assembler;
mod body;
mod facts;
mod guard;
mod intrinsic;
mod stubs;
mod switch;
mod unify;

use dynasmrt::DynamicLabel as Label;
use dynasmrt::x64::Rq;

use super::{Baseline, boundary};
use crate::interpreter::code::{Code, Op, Place, Slot, Source};
use crate::ir::PredicateId;
use crate::machine::offset;
use crate::program::Program;
use crate::term::address::WORD_BYTES;
use crate::term::{Tag, Term};
use assembler::{Assembler, Transfer};
use facts::Facts;
pub(super) use stubs::Stubs;

/// The bits in which the tag of a read-only reference is that of a plain one.
const REFERENCE_BITS: i8 = (Tag::MASK ^ Tag::READ_ONLY_BIT) as i8;

/// Where a predicate's code will run, and where it finds what it shares with the others.
pub(super) struct Placement {
    pub(super) entry: usize,
    pub(super) stubs: Stubs,
    pub(super) first_counter: usize,
}

pub(super) struct Function {
    pub(super) bytes: Vec<u8>,
    /// The address just after the checks on entry.
    pub(super) start: usize,
    /// The callees that have no code yet, each with the end of a call to it.
    pub(super) unlinked: Vec<(PredicateId, usize)>,
}

type Detour<'c> = Box<dyn FnOnce(&mut Emitter<'c>) + 'c>;

pub(super) struct Emitter<'c> {
    asm: Assembler,
    baseline: &'c Baseline,
    program: &'c Program,
    predicate: PredicateId,
    code: &'c Code,
    stubs: Stubs,
    entry: usize,
    first_counter: usize,
    /// For each instruction that is jumped to.
    landings: Vec<Option<(Label, Facts)>>,
    facts: Facts,
    is_reachable: bool,
    bail_out: Label,
    /// The entry for a frame that is known to be long enough.
    loop_entry: Label,
    /// Code for rare cases, which goes after all the rest.
    detours: Vec<(Label, Detour<'c>)>,
    unlinked: Vec<(PredicateId, usize)>,
}

/// The offset of a slot from `frame`.
fn at(slot: Slot) -> i32 {
    slot as i32 * WORD_BYTES as i32
}

impl<'c> Emitter<'c> {
    pub(super) fn new(
        baseline: &'c Baseline,
        program: &'c Program,
        predicate: PredicateId,
        code: &'c Code,
        Placement { entry, stubs, first_counter }: Placement,
    ) -> Self {
        let mut asm = Assembler::new(entry, code.ops.len());
        Emitter {
            bail_out: asm.label(),
            loop_entry: asm.label(),
            asm,
            baseline,
            program,
            predicate,
            code,
            stubs,
            entry,
            first_counter,
            landings: vec![None; code.ops.len()],
            facts: Facts::default(),
            is_reachable: true,
            detours: Vec::new(),
            unlinked: Vec::new(),
        }
    }

    /// `None` if an instruction has no template.
    pub(super) fn function(mut self) -> Option<Function> {
        let start = self.check_on_entry();
        let (ops, mut place) = (&*self.code.ops, 0);
        while place < ops.len() {
            self.land(place);
            place += match ops[place] {
                _ if !self.is_reachable => 1,
                Op::Variable { .. } | Op::Cons { .. } | Op::Build { .. } => {
                    self.build_terms(&ops[place..])?
                }
                ref op => self.instruction(op).map(|()| 1)?,
            };
        }
        while let Some((label, detour)) = self.detours.pop() {
            x64!(self.asm; =>label);
            detour(&mut self);
        }
        x64!(self.asm; =>self.bail_out);
        self.call_with_predicate(boundary::interpret as _, self.predicate, 0);
        x64!(self.asm; ret);
        Some(Function { bytes: self.asm.finish()?, start, unlinked: self.unlinked })
    }

    /// Gives the address after the checks.
    fn check_on_entry(&mut self) -> usize {
        let declined = self.detour(|this| {
            x64!(this.asm; mov esi, this.predicate.0 as i32);
            this.asm.transfer(Transfer::Jump, this.stubs.dispatch);
        });
        let countdown = self.counter(0);
        x64!(self.asm
            ; lea rax, [frame + at(self.code.frame_size as Slot)]
            ; cmp rax, frame_end
            ; ja =>declined
            ; =>self.loop_entry
            ; cmp rsp, [registers + offset::LIMIT]
            ; jb =>declined
            ; sub DWORD [counters + countdown], 1
            ; jb =>declined
        );
        let start = self.asm.address();
        x64!(self.asm; xor r14d, r14d);
        start
    }

    fn instruction(&mut self, op: &'c Op) -> Option<()> {
        let is_matched = std::mem::take(&mut self.facts.is_matched);
        match *op {
            Op::Equals { .. } if is_matched => {}
            Op::Equals { subject, constant, otherwise } => {
                self.equals(subject, constant, otherwise)
            }
            Op::List { subject, first, otherwise } => {
                self.list(subject, first, (!is_matched).then_some(otherwise))
            }
            Op::Structure { subject, header, first, otherwise } => {
                self.structure(subject, header, first, (!is_matched).then_some(otherwise))
            }
            Op::Switch { subject, ref cases, otherwise } => self.switch(subject, cases, otherwise),
            Op::Is { subject, wanted, otherwise } => self.has_type(subject, wanted, otherwise),
            Op::Compare { how, left, right, otherwise } => {
                self.compare(how, left, right, otherwise)
            }
            Op::Same { left, right, otherwise } => self.same(left, right, otherwise),
            Op::Primitive { ref call, first, otherwise } => self.primitive(call, first, otherwise),
            Op::Test { ref test, otherwise } => self.test(test, otherwise),
            Op::Otherwise => self.otherwise(),
            Op::NoClause => self.no_clause(),
            Op::Commit { clause } => self.commit(clause),

            Op::Move { target, source } => self.copy(source, target),
            Op::Unify { left, right, .. } => self.unify(left, right, op),
            // The `Builtin` that follows has a quick way of its own.
            Op::Arithmetic { .. } => {}
            Op::Builtin { predicate, ref arguments, first } => {
                self.builtin(predicate, arguments, first)
            }
            Op::Call { predicate, ref arguments, first } => self.call(predicate, arguments, first),
            Op::Spawn { ref arguments, first, .. } => self.spawn(op, arguments, first),
            Op::LastCall { predicate, ref arguments } => self.last_call(predicate, arguments),
            Op::Return => self.leave(),
            _ => return None,
        }
        Some(())
    }

    /// The label for a jump from here to a later instruction.
    fn toward(&mut self, place: Place) -> Label {
        self.toward_with(place, self.facts)
    }

    fn toward_with(&mut self, place: Place, facts: Facts) -> Label {
        let (label, known) =
            self.landings[place as usize].get_or_insert_with(|| (self.asm.label(), facts));
        known.keep_common(facts);
        *label
    }

    fn land(&mut self, place: usize) {
        if self.is_reachable && self.landings[place].is_some() {
            self.toward(place as Place);
        }
        if let Some((label, facts)) = self.landings[place] {
            (self.facts, self.is_reachable) = (facts, true);
            x64!(self.asm; =>label);
        }
    }

    /// The label of code that is emitted out of the way. It may use no facts, and no `toward`.
    fn detour(&mut self, emit: impl FnOnce(&mut Emitter<'c>) + 'c) -> Label {
        let label = self.asm.label();
        self.detours.push((label, Box::new(emit)));
        label
    }

    fn leave(&mut self) {
        x64!(self.asm; ret);
        self.is_reachable = false;
    }

    /// The offset from `counters` of one of this predicate's.
    fn counter(&self, index: usize) -> i32 {
        ((self.first_counter + index) * size_of::<u32>()) as i32
    }

    fn constant(&self, source: Source) -> Option<Term> {
        self.code.constants.get(!source.0 as usize).copied()
    }

    fn load(&mut self, register: Rq, source: Source) {
        match self.constant(source) {
            Some(term) => self.asm.set(register, term.bits()),
            None => self.asm.load(register, Rq::RBX, at(source.0)),
        }
    }

    fn store(&mut self, slot: Slot, register: Rq) {
        self.facts.forget(slot);
        self.asm.store(Rq::RBX, at(slot), register);
    }

    /// Keeps `rax`.
    fn copy(&mut self, source: Source, target: Slot) {
        if source != Source(target) {
            self.load(Rq::RCX, source);
            self.store(target, Rq::RCX);
        }
    }

    fn gather(&mut self, sources: &[Source], first: Slot) {
        sources.iter().zip(first..).for_each(|(&source, target)| self.copy(source, target));
    }

    /// Its other arguments must be in place.
    fn call_helper(&mut self, helper: *const ()) {
        x64!(self.asm; mov rdi, machine);
        self.asm.transfer(Transfer::Call, helper.expose_provenance());
    }

    /// Passes `rsi`, and then the frame from `first` on.
    fn call_with_frame(&mut self, helper: *const (), first: Slot) {
        x64!(self.asm; lea rdx, [frame + at(first)]; mov rcx, frame_end);
        self.call_helper(helper);
    }

    fn call_with_predicate(&mut self, helper: *const (), predicate: PredicateId, first: Slot) {
        x64!(self.asm; mov esi, predicate.0 as i32);
        self.call_with_frame(helper, first);
    }
}
