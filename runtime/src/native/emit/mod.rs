//! Translates one variant of a predicate to Cranelift's IR.
//!
//! | module | emits |
//! | --- | --- |
//! | `root` | the function's entry, its loop, and its exits to the interpreter |
//! | `loops` | what pays only in a long loop |
//! | `select` | the choice of a clause |
//! | `switch` | a many-way match on one term |
//! | `guard` | any other test |
//! | `waiting` | what follows when a test meets an unbound variable |
//! | `body` | a clause's body, building terms as late as it can |
//! | `builtin` | arithmetic and primitives in a body |
//! | `call` | a goal: a jump, a call, or the callee itself inline |
//! | `claim` | the outputs that a head binds |
//! | `arithmetic`, `intrinsic`, `marks`, `term` | the operations that those are made of |

mod arithmetic;
mod body;
mod builtin;
mod call;
mod claim;
mod facts;
mod guard;
mod intrinsic;
mod loops;
mod marks;
mod prune;
mod root;
mod select;
mod slots;
mod switch;
mod term;
mod waiting;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};

pub(super) use root::function;

use super::batch::Batch;
use super::stubs::{self, Stub, offset};
use crate::ir::PredicateId;
use crate::program::Program;
use facts::{Facts, Val};
use root::Root;

/// A place to jump to. It knows what holds on all the jumps that lead there.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Label(usize);

struct Landing {
    block: Block,
    /// How often it is reached, to compare with its rivals. Zero is cold.
    odds: u32,
    /// `None` while nothing jumps here.
    facts: Option<Facts>,
}

/// The code that would follow cannot be reached: a test is known to fail.
struct Unreachable;

type Emitted<T = ()> = Result<T, Unreachable>;

/// Where an output goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Destination {
    Hole { base: Value, offset: i32 },
    Local(Variable),
}

#[derive(Clone, Copy)]
enum Argument {
    In(Val),
    Out(Destination),
}

/// What follows a goal.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Return,
    Jump(Label),
}

/// Where to go when a goal, which has had no effect yet, cannot be reduced here.
#[derive(Clone, Copy)]
struct Exits {
    /// To code that copes with anything.
    slow: Label,
    /// `None` where suspending too is left to `slow`.
    wait: Option<Waits>,
    /// To code that does not count on numbers having arrived. `None` in such code.
    impatient: Option<Label>,
}

impl Exits {
    fn several(self) -> Option<Label> {
        self.wait?.several
    }
}

/// Where to go to suspend a goal.
#[derive(Clone, Copy)]
struct Waits {
    /// On the variable that `operand` holds.
    one: Label,
    /// On as many as it says, of those that have been noted. `None` where that is left to `slow`.
    several: Option<Label>,
    operand: Variable,
}

struct Emitter<'e, 'c> {
    builder: FunctionBuilder<'e>,
    batch: &'e mut Batch<'c>,
    program: &'c Program,
    host_convention: CallConv,
    root: Root,
    facts: Facts,
    landings: Vec<Landing>,
    /// As for a [`Landing`], of the code in hand.
    odds: u32,
    /// Blocks that are to hold only a jump, and where to.
    ramps: Vec<(Block, Block)>,
    /// Arguments that an exit will need. Keeping each variable at the argument's latest name saves
    /// keeping the reference alive beside the term that it led to.
    tracked: Vec<(Val, Variable)>,
    /// The predicates whose clauses are being emitted, the root first.
    open: Vec<PredicateId>,
    inlining_budget: usize,
}

impl Emitter<'_, '_> {
    fn is_cold(&self) -> bool {
        self.odds == 0
    }

    /// A block as hot as the present one.
    fn block(&mut self) -> Block {
        let block = self.builder.create_block();
        if self.is_cold() {
            self.builder.set_cold_block(block);
        }
        block
    }

    fn label(&mut self) -> Label {
        self.label_with(self.odds)
    }

    fn cold_label(&mut self) -> Label {
        self.label_with(0)
    }

    /// A label that is cold in cold code, whatever its odds.
    fn label_with(&mut self, odds: u32) -> Label {
        let odds = if self.is_cold() { 0 } else { odds };
        self.landings.push(Landing { block: self.builder.create_block(), odds, facts: None });
        Label(self.landings.len() - 1)
    }

    fn odds_of(&self, label: Label) -> u32 {
        self.landings[label.0].odds
    }

    /// The block of a label, for a jump that the caller emits.
    fn edge_to(&mut self, label: Label) -> Block {
        let landing = &mut self.landings[label.0];
        match &mut landing.facts {
            Some(facts) => facts.meet(&self.facts),
            None => landing.facts = Some(self.facts.clone()),
        }
        landing.block
    }

    fn goto(&mut self, label: Label) -> Unreachable {
        let block = self.edge_to(label);
        self.builder.ins().jump(block, &[]);
        Unreachable
    }

    /// Jumps, leaving the terms in variables for the code there to pick up.
    fn goto_with(
        &mut self,
        label: Label,
        variables: &[Variable],
        terms: impl IntoIterator<Item = Val>,
    ) {
        for (&variable, term) in variables.iter().zip(terms) {
            let word = self.word(term);
            self.builder.def_var(variable, word);
        }
        self.goto(label);
    }

    /// The same for one arm of a branch. Moves between registers may be needed on the way, and
    /// Cranelift would put them in the path of the other arm unless they have a block of their own.
    fn ramp_to(&mut self, label: Label) -> Block {
        let target = self.edge_to(label);
        if self.odds_of(label) == 0 {
            return target;
        }
        let ramp = self.block();
        self.ramps.push((ramp, target));
        ramp
    }

    /// Cranelift lets a branch fall through to its second arm, so the likelier one goes there.
    fn branch(&mut self, condition: Value, then: Block, otherwise: Block, is_likely: bool) {
        if is_likely {
            let opposite = self.builder.ins().icmp_imm_s(IntCC::Equal, condition, 0);
            self.builder.ins().brif(opposite, otherwise, &[], then, &[]);
        } else {
            self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        }
    }

    fn continue_if(&mut self, condition: Value, otherwise: Label) {
        let is_contested = (1..=self.odds).contains(&self.odds_of(otherwise));
        let (then, otherwise) = (self.block(), self.ramp_to(otherwise));
        self.branch(condition, then, otherwise, is_contested);
        self.builder.switch_to_block(then);
    }

    /// Goes on at a label, all jumps to which have been emitted.
    fn land(&mut self, label: Label) -> Emitted {
        let landing = &mut self.landings[label.0];
        self.facts = landing.facts.take().ok_or(Unreachable)?;
        self.odds = landing.odds;
        if landing.odds == 0 {
            self.builder.set_cold_block(landing.block);
        }
        self.builder.switch_to_block(landing.block);
        Ok(())
    }

    fn constant(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits as i64)
    }

    /// The address of something that outlives the code.
    fn address_of<T>(&mut self, referent: &T) -> Value {
        self.constant(std::ptr::from_ref(referent).expose_provenance() as u64)
    }

    fn load_register(&mut self, offset: i32) -> Value {
        stubs::load_register(&mut self.builder, offset)
    }

    fn store_register(&mut self, offset: i32, value: Value) {
        stubs::store_register(&mut self.builder, offset, value);
    }

    fn store_arguments(&mut self, words: &[Value]) {
        for (index, &word) in words.iter().enumerate() {
            self.store_register(offset::argument(index), word);
        }
    }

    /// Calls a function of [`boundary`](super::boundary), passing it the machine and `arguments`.
    /// The result means nothing if the helper has none.
    fn call_helper(&mut self, helper: *const (), arguments: &[Value]) -> Value {
        let signature = self.builder.import_signature(stubs::signature(
            self.host_convention,
            1 + arguments.len(),
            1,
        ));
        let machine = self.load_register(offset::MACHINE);
        let helper = self.constant(helper.expose_provenance() as u64);
        let call =
            self.builder.ins().call_indirect(signature, helper, &[&[machine], arguments].concat());
        self.reload_top();
        self.builder.inst_results(call)[0]
    }

    /// The same for a rare call that rejoins hot code, which then need not save its registers.
    fn call_helper_rarely(&mut self, helper: *const (), operand: Option<Value>) {
        operand.into_iter().for_each(|operand| self.store_register(offset::OPERAND, operand));
        let stub =
            self.batch.import_stub(Stub::Preserving(helper.expose_provenance()), self.builder.func);
        self.builder.ins().call(stub, &[]);
        self.reload_top();
    }

    fn local(&mut self) -> Variable {
        self.builder.declare_var(I64)
    }

    /// Leaves the goal in hand.
    fn finish(&mut self, next: Next) -> Unreachable {
        match next {
            Next::Jump(label) => self.goto(label),
            Next::Return => {
                let result = match self.root.result {
                    Some(result) => self.builder.use_var(result),
                    None => self.constant(0),
                };
                self.builder.ins().return_(&[result]);
                Unreachable
            }
        }
    }

    fn deliver(&mut self, destination: Destination, word: Value) {
        match destination {
            Destination::Hole { base, offset } => {
                _ = self.builder.ins().store(stubs::TRUSTED, word, base, offset)
            }
            Destination::Local(variable) => self.builder.def_var(variable, word),
        }
    }
}
