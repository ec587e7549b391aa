//! Primitives: the usual cases of the commonest in line, and the others by a call. A case that is not
//! handled jumps to `miss`, having done nothing.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::{Computation, Known, Range, Val};
use super::{Emitted, Emitter, Label};
use crate::foreign::{Mode, Nature, Primitive};
use crate::ir::Type;
use crate::native::boundary;
use crate::native::stubs::{TRUSTED, offset, stack_words};
use crate::term::address::WORD_BYTES;
use crate::term::header::{Header, Kind};
use crate::term::{Functor, Tag, Term, version};

const LENGTHS: Range = Range { low: 0, high: 1 << 48 };
const BYTES: Range = Range { low: 0, high: 255 };
const ORDERS: Range = Range { low: -LENGTHS.high, high: LENGTHS.high };

/// Whether there is code for it that only reads.
pub(super) fn is_inline_reader(nature: Nature) -> bool {
    use Nature::*;
    matches!(
        nature,
        Length
            | Element
            | VectorLength
            | VectorElement
            | StringLength
            | StringElement
            | Compare
            | Argument
    )
}

/// What holds of a primitive's first output, however it was computed.
pub(super) fn known_result(nature: Nature) -> Option<Known> {
    match nature {
        Nature::Length | Nature::VectorLength | Nature::StringLength => Some(Known::Int(LENGTHS)),
        Nature::StringElement => Some(Known::Int(BYTES)),
        _ => None,
    }
}

impl Emitter<'_, '_> {
    /// The outputs, in order.
    pub(super) fn intrinsic(
        &mut self,
        primitive: &Primitive,
        inputs: &[Val],
        miss: Label,
    ) -> Emitted<Vec<Val>> {
        let mut outputs = match (primitive.nature, inputs) {
            (Nature::Length, &[array]) => {
                let length =
                    self.for_either(miss, |emitter, kind, miss| emitter.length(array, kind, miss))?;
                self.facts.learn(length, Known::Int(LENGTHS));
                vec![length]
            }
            (Nature::Element, &[array, index]) => {
                vec![self.for_either(miss, |emitter, kind, miss| {
                    emitter.element(array, kind, index, miss)
                })?]
            }
            (Nature::VectorLength, &[vector]) => vec![self.length(vector, Type::Vector, miss)?],
            (Nature::StringLength, &[string]) => {
                vec![self.length(string, Type::String, miss)?, Val::Constant(Term::int(8))]
            }
            (Nature::VectorElement, &[vector, index]) => {
                vec![self.element(vector, Type::Vector, index, miss)?]
            }
            (Nature::StringElement, &[string, index]) => {
                vec![self.element(string, Type::String, index, miss)?]
            }
            (Nature::Argument, &[position, term]) => vec![self.argument(position, term, miss)?],
            (Nature::Compare, &[left, right]) => vec![self.order_of_ints(left, right, miss)?],
            (Nature::SetElement, &[array, index, element]) => {
                let wants_former = primitive.modes.len() == 5;
                let array = self.expect(
                    array,
                    if wants_former { Type::Vector } else { Type::Bound },
                    miss,
                )?;
                let index = self.expect(index, Type::Integer, miss)?;
                let arguments = [array, index, element].map(|val| self.word(val));
                let updated = self.call_helper(boundary::set_element as _, &arguments);
                self.continue_if(updated, miss);
                self.facts.learn(Val::Word(updated), Known::BOUND);
                let former =
                    wants_former.then(|| Val::Word(self.load_register(offset::argument(0))));
                former.into_iter().chain([Val::Word(updated)]).collect()
            }
            _ => {
                let (verdict, outputs) = self.call_primitive(primitive, inputs);
                let holds = self.builder.ins().icmp_imm_s(
                    IntCC::Equal,
                    verdict,
                    boundary::verdict::HOLDS as i64,
                );
                self.continue_if(holds, miss);
                outputs
            }
        };
        outputs.truncate(primitive.modes.len() - inputs.len());
        Ok(outputs)
    }

    /// Tries an operation on a vector, and failing that on a string.
    fn for_either(
        &mut self,
        miss: Label,
        operation: impl Fn(&mut Self, Type, Label) -> Emitted<Val>,
    ) -> Emitted<Val> {
        let (not_vector, done, result) = (self.label(), self.label(), self.local());
        let attempt = |emitter: &mut Self, kind, miss| {
            if let Ok(val) = operation(emitter, kind, miss) {
                emitter.goto_with(done, &[result], [val]);
            }
        };
        attempt(self, Type::Vector, not_vector);
        if self.land(not_vector).is_ok() {
            attempt(self, Type::String, miss);
        }
        self.land(done)?;
        Ok(Val::Word(self.builder.use_var(result)))
    }

    /// Calls a primitive's Rust function. Gives the [verdict](boundary::verdict), and the outputs,
    /// which mean something only if it holds.
    pub(super) fn call_primitive(
        &mut self,
        primitive: &Primitive,
        inputs: &[Val],
    ) -> (Value, Vec<Val>) {
        let words: Vec<_> = inputs.iter().map(|&input| self.word(input)).collect();
        let (slot, zero) =
            (stack_words(&mut self.builder, Primitive::MOST_ARGUMENTS), self.constant(0));
        let (arguments, mut words) =
            (self.builder.ins().stack_addr(I64, slot, 0), words.into_iter());
        let is_output = |&position: &usize| primitive.modes[position] == Mode::Out;
        for position in 0..primitive.modes.len() {
            let word = if is_output(&position) { None } else { words.next() };
            self.initialise(arguments, position, word.unwrap_or(zero));
        }
        let verdict = self.call_helper(primitive.entry as _, &[arguments]);
        let output = |position: usize| {
            Val::Word(self.builder.ins().stack_load(I64, I64, slot, (position * WORD_BYTES) as i32))
        };
        (verdict, (0..primitive.modes.len()).filter(is_output).map(output).collect())
    }

    fn length(&mut self, array: Val, kind: Type, miss: Label) -> Emitted<Val> {
        let array = self.expect(array, kind, miss)?;
        let array = self.word(array);
        let header = self.load(array, Tag::Object, 0);
        let length = self.builder.ins().ushr_imm_s(header, i64::from(Header::KIND_BITS));
        Ok(self.tagged(length, LENGTHS))
    }

    /// Reads a flat array, or the newest version of one as [`version`] describes.
    fn element(&mut self, array: Val, kind: Type, index: Val, miss: Label) -> Emitted<Val> {
        let (array, index) =
            (self.expect(array, kind, miss)?, self.expect(index, Type::Integer, miss)?);
        let length = self.length(array, kind, miss)?;
        let [array, tagged_index, length] = [array, index, length].map(|val| self.word(val));
        let in_range = self.builder.ins().icmp(IntCC::UnsignedLessThan, tagged_index, length);
        self.continue_if(in_range, miss);
        // A tagged index is the offset of a word.
        let distance = if kind == Type::Vector { tagged_index } else { self.untagged(index) };
        let element_type = if kind == Type::Vector { I64 } else { I8 };

        let (flat, done, element) =
            (self.label(), self.label(), self.builder.declare_var(element_type));
        let header = self.load(array, Tag::Object, 0);
        let is_version = self.builder.ins().band_imm_s(header, i64::from(Kind::VERSION_BIT));
        self.continue_if(is_version, flat);
        let link = self.load_shared(array, Tag::Object.field_offset(version::LINK));
        let is_newest = self.has_tag(link, version::STORE_TAG);
        self.continue_if(is_newest, miss);
        let address = self.element_address(link, version::STORE_TAG, distance);
        let stored = self.builder.ins().atomic_load(element_type, TRUSTED, address);
        self.builder.def_var(element, stored);
        let link_now = self.load_shared(array, Tag::Object.field_offset(version::LINK));
        let is_still_newest = self.builder.ins().icmp(IntCC::Equal, link, link_now);
        self.continue_if(is_still_newest, miss);
        self.goto(done);

        self.land(flat)?;
        let address = self.element_address(array, Tag::Object, distance);
        let stored = self.builder.ins().load(element_type, TRUSTED, address, 0);
        self.builder.def_var(element, stored);
        self.goto(done);

        self.land(done)?;
        let element = self.builder.use_var(element);
        if kind == Type::Vector {
            return Ok(Val::Word(element));
        }
        let byte = self.builder.ins().uextend(I64, element);
        Ok(self.tagged(byte, BYTES))
    }

    /// Of a structure that is not a set.
    fn argument(&mut self, position: Val, term: Val, miss: Label) -> Emitted<Val> {
        let (position, term) =
            (self.expect(position, Type::Integer, miss)?, self.expect(term, Type::Bound, miss)?);
        let [position, term] = [position, term].map(|val| self.word(val));
        // A tagged position is the offset of a structure's argument.
        let distance = self.builder.ins().iadd_imm_s(position, -(WORD_BYTES as i64));
        let is_structure = self.has_tag(term, Tag::Struct);
        self.continue_if(is_structure, miss);
        let header = self.load(term, Tag::Struct, 0);
        let is_plain =
            self.builder.ins().icmp_imm_s(IntCC::NotEqual, header, Functor::SET.0.0 as i64);
        self.continue_if(is_plain, miss);
        let fields = self.builder.ins().ushr_imm_s(header, i64::from(Header::KIND_BITS));
        let arity = self.builder.ins().band_imm_s(fields, Header::MAX_FIELDS as i64);
        let end = self.builder.ins().imul_imm_s(arity, WORD_BYTES as i64);
        let in_range = self.builder.ins().icmp(IntCC::UnsignedLessThan, distance, end);
        self.continue_if(in_range, miss);
        let address = self.element_address(term, Tag::Struct, distance);
        Ok(Val::Word(self.builder.ins().load(I64, TRUSTED, address, 0)))
    }

    fn element_address(&mut self, pointer: Value, tag: Tag, distance: Value) -> Value {
        let displaced = self.builder.ins().iadd(pointer, distance);
        self.builder.ins().iadd_imm_s(displaced, i64::from(tag.field_offset(1)))
    }

    /// The standard order of two bound terms, as an integer. Jumps to `waits` if a part has no value yet.
    pub(super) fn order(&mut self, left: Val, right: Val, waits: Label) -> Emitted<Val> {
        let computation = Computation::Order(left, right);
        if let Some(known) = self.facts.recall(computation) {
            return Ok(known);
        }
        let (general, done, result) = (self.label(), self.label(), self.local());
        if let Ok(order) = self.order_of_ints(left, right, general) {
            self.goto_with(done, &[result], [order]);
        }
        if self.land(general).is_ok() {
            let words = [left, right].map(|val| self.word(val));
            let order = self.call_helper(boundary::order as _, &words);
            let is_known = self.has_tag(order, Tag::Int);
            self.continue_if(is_known, waits);
            self.goto_with(done, &[result], [Val::Word(order)]);
        }
        self.land(done)?;
        let order = Val::Word(self.builder.use_var(result));
        self.facts.learn(order, Known::Int(ORDERS));
        Ok(self.facts.record(computation, order))
    }

    fn order_of_ints(&mut self, left: Val, right: Val, miss: Label) -> Emitted<Val> {
        let (left, right) =
            (self.expect(left, Type::Integer, miss)?, self.expect(right, Type::Integer, miss)?);
        let (x, y) = (self.word(left), self.word(right));
        let [above, below] = [IntCC::SignedGreaterThan, IntCC::SignedLessThan].map(|condition| {
            let holds = self.builder.ins().icmp(condition, x, y);
            self.builder.ins().uextend(I64, holds)
        });
        let order = self.builder.ins().isub(above, below);
        Ok(self.tagged(order, Range { low: -1, high: 1 }))
    }
}
