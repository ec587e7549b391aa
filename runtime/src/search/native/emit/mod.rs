//! From a unit's points to Cranelift's IR.

mod arithmetic;
mod control;
mod ops;
mod unify;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, Function, InstBuilder, MemFlagsData, Signature, UserFuncName, Value,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext, Variable};
use rustc_hash::FxHashMap;

use crate::search::code::Label;
use crate::search::terms::Word;
use crate::search::theory::Theory;
use crate::term::Tag;
use crate::term::address::WORD_BYTES;

/// The offset of a field of the [`Port`](super::boundary::Port).
macro_rules! port {
    ($field:ident) => {
        std::mem::offset_of!(crate::search::native::boundary::Port, $field) as i32
    };
}
use port;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();

const fn bytes(words: usize) -> i32 {
    (words * WORD_BYTES) as i32
}

struct Emitter<'e> {
    builder: FunctionBuilder<'e>,
    convention: CallConv,
    theory: &'e Theory,
    port: Value,
    /// The address of the heap, the offset of its top, and the address of the top of the choice points.
    heap: Value,
    top: Variable,
    choices: Variable,
    /// For each point of the unit. That of a procedure takes its arguments, and so does that of a retry,
    /// whose choice point is gone by then.
    blocks: FxHashMap<Label, Block>,
    /// These go on at the newest choice point, and at the label that they are given.
    backtrack: Block,
    resume: Block,
    /// Leaves, for the interpreter to go on at the label that it is given.
    exit: Block,
}

pub(super) fn unit(isa: &dyn TargetIsa, theory: &Theory, labels: &[Label]) -> Function {
    let convention = isa.default_call_conv();
    let mut function =
        Function::with_name_signature(UserFuncName::default(), signature(convention, 1, 0));
    let mut context = FunctionBuilderContext::new();
    let mut builder = FunctionBuilder::new(&mut function, &mut context);
    let [start, backtrack, resume, exit] = [1, 0, 1, 1].map(|count| new_block(&mut builder, count));
    builder.switch_to_block(start);
    let port = builder.block_params(start)[0];
    let heap = builder.ins().load(I64, TRUSTED, port, port!(heap));
    let [top, choices] = [(); 2].map(|()| builder.declare_var(I64));
    let blocks = FxHashMap::default();
    let mut emitter = Emitter {
        builder,
        convention,
        theory,
        port,
        heap,
        top,
        choices,
        blocks,
        backtrack,
        resume,
        exit,
    };
    emitter.all(labels);
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(isa.frontend_config());
    function
}

fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(parameters), returns: words(results), call_conv: convention }
}

fn new_block(builder: &mut FunctionBuilder, parameters: usize) -> Block {
    let block = builder.create_block();
    (0..parameters).for_each(|_| _ = builder.append_block_param(block, I64));
    block
}

fn passed(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl Emitter<'_> {
    fn block(&mut self, parameters: usize) -> Block {
        new_block(&mut self.builder, parameters)
    }

    fn cold_block(&mut self, parameters: usize) -> Block {
        let block = self.block(parameters);
        self.builder.set_cold_block(block);
        block
    }

    /// Goes on writing in a block, and gives its parameters.
    fn land(&mut self, block: Block, parameters: usize) -> Vec<Value> {
        self.builder.switch_to_block(block);
        self.builder.block_params(block)[..parameters].to_vec()
    }

    fn jump(&mut self, block: Block, values: &[Value]) {
        self.builder.ins().jump(block, &passed(values));
    }

    /// Goes on in a new block if the condition does not hold.
    fn jump_if(&mut self, condition: Value, block: Block, values: &[Value]) {
        let next = self.successor();
        self.builder.ins().brif(condition, block, &passed(values), next, &[]);
        self.enter_successor(next);
    }

    fn jump_unless(&mut self, condition: Value, block: Block, values: &[Value]) {
        let next = self.successor();
        self.builder.ins().brif(condition, next, &[], block, &passed(values));
        self.enter_successor(next);
    }

    /// A block that is as cold as the present one.
    fn successor(&mut self) -> Block {
        let is_cold =
            self.builder.current_block().is_some_and(|it| self.builder.func.layout.is_cold(it));
        if is_cold { self.cold_block(0) } else { self.block(0) }
    }

    fn enter_successor(&mut self, block: Block) {
        self.builder.seal_block(block);
        self.builder.switch_to_block(block);
    }

    fn constant(&mut self, word: Word) -> Value {
        self.builder.ins().iconst(I64, word.0 as i64)
    }

    fn add(&mut self, value: Value, amount: i32) -> Value {
        if amount == 0 { value } else { self.builder.ins().iadd_imm_s(value, i64::from(amount)) }
    }

    fn compare(&mut self, how: IntCC, left: Value, right: Value) -> Value {
        self.builder.ins().icmp(how, left, right)
    }

    fn equals(&mut self, value: Value, word: Word) -> Value {
        self.builder.ins().icmp_imm_s(IntCC::Equal, value, word.0 as i64)
    }

    /// Zero if it has the tag.
    fn lacks_tag(&mut self, value: Value, tag: Tag) -> Value {
        let untagged = self.add(value, -(tag as i32));
        self.builder.ins().band_imm_s(untagged, Tag::MASK as i64)
    }

    fn load(&mut self, address: Value, offset: i32) -> Value {
        self.builder.ins().load(I64, TRUSTED, address, offset)
    }

    fn store(&mut self, address: Value, offset: i32, value: Value) {
        self.builder.ins().store(TRUSTED, value, address, offset);
    }

    fn get(&mut self, field: i32) -> Value {
        self.load(self.port, field)
    }

    fn set(&mut self, field: i32, value: Value) {
        self.store(self.port, field, value);
    }

    /// Gives the sum.
    fn add_to(&mut self, field: i32, amount: i32) -> Value {
        let former = self.get(field);
        let sum = self.add(former, amount);
        self.set(field, sum);
        sum
    }

    /// The cell that lies so many words after the one that a pointer with this tag points at.
    fn cell(&mut self, pointer: Value, tag: Tag, index: usize) -> Value {
        let address = self.builder.ins().iadd(self.heap, pointer);
        self.load(address, bytes(index) - tag as i32)
    }

    fn set_cell(&mut self, pointer: Value, tag: Tag, index: usize, value: Value) {
        let address = self.builder.ins().iadd(self.heap, pointer);
        self.store(address, bytes(index) - tag as i32, value);
    }

    /// Gives the offset of the first of so many new cells, which is a pointer with the tag of an integer.
    fn allocate(&mut self, words: usize) -> Value {
        let start = self.builder.use_var(self.top);
        let end = self.add(start, bytes(words));
        self.builder.def_var(self.top, end);
        start
    }

    /// The helper takes the port first.
    fn call(&mut self, helper: *const (), arguments: &[Value]) -> Value {
        let signature = signature(self.convention, 1 + arguments.len(), 1);
        let signature = self.builder.import_signature(signature);
        let helper = self.address(helper);
        let call = self.builder.ins().call_indirect(
            signature,
            helper,
            &[&[self.port], arguments].concat(),
        );
        self.builder.inst_results(call)[0]
    }

    fn address<T>(&mut self, place: *const T) -> Value {
        self.builder.ins().iconst(I64, place.expose_provenance() as i64)
    }

    /// Jumps by comparisons, fewest for the heaviest cases. A jump through a table is slower.
    fn dispatch(&mut self, subject: Value, cases: &mut [Case], otherwise: Block, values: &[Value]) {
        let total: u64 = cases.iter().map(|case| case.weight).sum();
        cases.sort_unstable_by_key(|case| case.key);
        let Some(heaviest) = (0..cases.len()).max_by_key(|&index| cases[index].weight) else {
            return self.jump(otherwise, values);
        };
        if cases.len() <= 3 || 3 * cases[heaviest].weight > total {
            cases.swap(0, heaviest);
            let matches = self.equals(subject, cases[0].key);
            self.jump_if(matches, cases[0].block, &[]);
            return self.dispatch(subject, &mut cases[1..], otherwise, values);
        }
        let mut sum = 0;
        let lighter = cases.iter().take_while(|case| {
            sum += case.weight;
            2 * sum <= total
        });
        let (low, high) = cases.split_at_mut(lighter.count().max(1));
        let is_high = self.builder.ins().icmp_imm_s(
            IntCC::UnsignedGreaterThanOrEqual,
            subject,
            high[0].key.0 as i64,
        );
        let upper = self.block(0);
        self.jump_if(is_high, upper, &[]);
        self.dispatch(subject, low, otherwise, values);
        self.enter_successor(upper);
        self.dispatch(subject, high, otherwise, values);
    }
}

struct Case {
    key: Word,
    block: Block,
    /// At least one.
    weight: u64,
}
