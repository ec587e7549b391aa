//! The small generated functions that adapt one calling convention to another.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, FuncRef, Function, InstBuilder, MemFlagsData, Signature, StackSlot, StackSlotData,
    StackSlotKind, UserFuncName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};

use super::boundary;
use super::variant::Key;
use crate::machine::Registers;
use crate::term::address::WORD_BYTES;

/// Offsets from the pinned register.
pub(super) mod offset {
    use super::*;
    pub(in crate::native) use crate::machine::offset::*;

    pub(in crate::native) const ALLOWANCE: i32 = offset_of!(Registers, allowance) as i32;
    pub(in crate::native) const MACHINE: i32 = offset_of!(Registers, native.machine) as i32;
    pub(in crate::native) const CALLEE: i32 = offset_of!(Registers, native.callee) as i32;
    pub(in crate::native) const OPERAND: i32 = offset_of!(Registers, native.operand) as i32;
    pub(in crate::native) const AWAITED: i32 = offset_of!(Registers, native.awaited) as i32;
    pub(in crate::native) const DISCARD: i32 = offset_of!(Registers, native.discard) as i32;

    pub(in crate::native) fn argument(index: usize) -> i32 {
        (offset_of!(Registers, native.arguments) + index * WORD_BYTES) as i32
    }
}

/// Every access is aligned, and none can fault.
pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// A signature in which everything is a word.
pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: convention }
}

/// Of a variant. All have a result, so that any can make a tail call to any other.
pub(super) fn variant_signature(parameters: usize) -> Signature {
    signature(CallConv::Tail, parameters, 1)
}

pub(super) fn load_register(builder: &mut FunctionBuilder, offset: i32) -> Value {
    let registers = builder.ins().get_pinned_reg(I64);
    builder.ins().load(I64, TRUSTED, registers, offset)
}

pub(super) fn store_register(builder: &mut FunctionBuilder, offset: i32, value: Value) {
    let registers = builder.ins().get_pinned_reg(I64);
    builder.ins().store(TRUSTED, value, registers, offset);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub(super) enum Stub {
    /// Stands in for a variant that has this many parameters and no code.
    Cold(usize),
    /// Calls the helper at this address and changes no register, so that a rare call in the middle
    /// of a loop costs the loop nothing. Even the helper's one argument comes through memory.
    Preserving(usize),
}

impl Stub {
    pub(super) fn signature(self) -> Signature {
        match self {
            Stub::Cold(parameters) => variant_signature(parameters),
            Stub::Preserving(_) => signature(CallConv::PreserveAll, 0, 0),
        }
    }

    pub(super) fn function(self, isa: &dyn TargetIsa) -> Function {
        let host = isa.default_call_conv();
        straight_function(isa, self.signature(), |builder, given| match self {
            Stub::Cold(_) => {
                for (index, &value) in given.iter().enumerate() {
                    store_register(builder, offset::argument(index), value);
                }
                let arguments =
                    [offset::MACHINE, offset::CALLEE].map(|offset| load_register(builder, offset));
                let helper = builder.ins().iconst(I64, boundary::call_cold as *const () as i64);
                call(builder, signature(host, 2, 1), helper, &arguments)
            }
            Stub::Preserving(helper) => {
                let arguments =
                    [offset::MACHINE, offset::OPERAND].map(|offset| load_register(builder, offset));
                let helper = builder.ins().iconst(I64, helper as i64);
                call(builder, signature(host, 2, 0), helper, &arguments)
            }
        })
    }
}

fn call(
    builder: &mut FunctionBuilder,
    signature: Signature,
    callee: Value,
    arguments: &[Value],
) -> Vec<Value> {
    let signature = builder.import_signature(signature);
    let call = builder.ins().call_indirect(signature, callee, arguments);
    builder.inst_results(call).to_vec()
}

/// Words of the frame, to serve as a hole or as a helper's arguments.
pub(super) fn stack_words(builder: &mut FunctionBuilder, count: usize) -> StackSlot {
    let bytes = (count * WORD_BYTES) as u32;
    builder.create_sized_stack_slot(StackSlotData::new(
        StackSlotKind::ExplicitSlot,
        bytes,
        WORD_BYTES.ilog2() as u8,
    ))
}

/// `(registers, arguments)`, called from Rust: runs a goal as a variant, and then binds its outputs.
/// Each variant has its own, so that the call is direct. `import` names the variant's code.
pub(super) fn gate(
    isa: &dyn TargetIsa,
    key: Key,
    arity: usize,
    import: impl FnOnce(&mut Function) -> FuncRef,
) -> Function {
    let host = isa.default_call_conv();
    straight_function(isa, signature(host, 2, 0), |builder, given| {
        // Rust expects the pinned register back, and Cranelift does not save it.
        let saved = builder.ins().get_pinned_reg(I64);
        builder.ins().set_pinned_reg(given[0]);
        let argument = |builder: &mut FunctionBuilder, position: usize| {
            builder.ins().load(I64, TRUSTED, given[1], (position * WORD_BYTES) as i32)
        };
        let (mut parameters, mut holes) = (Vec::new(), vec![None; arity]);
        for position in key.parameters(arity) {
            holes[position] = key.outputs.has(position).then(|| stack_words(builder, 1));
            parameters.push(match holes[position] {
                Some(hole) => builder.ins().stack_addr(I64, hole, 0),
                None => argument(builder, position),
            });
        }
        let code = import(builder.func);
        let variant_call = builder.ins().call(code, &parameters);
        let returned = builder.inst_results(variant_call)[0];

        for position in key.outputs.iter() {
            let value = holes[position]
                .map_or(returned, |hole| builder.ins().stack_load(I64, I64, hole, 0));
            let predicate = builder.ins().iconst(I64, i64::from(key.predicate.0));
            let arguments = [
                load_register(builder, offset::MACHINE),
                argument(builder, position),
                value,
                predicate,
            ];
            let helper = builder.ins().iconst(I64, boundary::bind_late as *const () as i64);
            call(builder, signature(host, 4, 0), helper, &arguments);
        }
        builder.ins().set_pinned_reg(saved);
        Vec::new()
    })
}

/// A builder at the start of an empty function, and the function's parameters.
pub(super) fn begin<'f>(
    function: &'f mut Function,
    context: &'f mut FunctionBuilderContext,
) -> (FunctionBuilder<'f>, Vec<Value>) {
    let mut builder = FunctionBuilder::new(function, context);
    let entry = builder.create_block();
    builder.append_block_params_for_function_params(entry);
    builder.switch_to_block(entry);
    let parameters = builder.block_params(entry).to_vec();
    (builder, parameters)
}

/// A function of one block. `body` is given the parameters, and gives the results.
fn straight_function(
    isa: &dyn TargetIsa,
    signature: Signature,
    body: impl FnOnce(&mut FunctionBuilder, &[Value]) -> Vec<Value>,
) -> Function {
    let mut function = Function::with_name_signature(UserFuncName::default(), signature);
    let mut context = FunctionBuilderContext::new();
    let (mut builder, given) = begin(&mut function, &mut context);
    let results = body(&mut builder, &given);
    builder.ins().return_(&results);
    builder.seal_all_blocks();
    builder.finalize(isa.frontend_config());
    function
}
