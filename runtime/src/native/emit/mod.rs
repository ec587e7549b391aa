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
//! | `body` | a clause's body |
//! | `slots` | its terms, as late as it can |
//! | `builtin` | arithmetic and primitives in a body |
//! | `call` | a goal: a jump, a call, or the callee itself inline |
//! | `claim` | the outputs that a head binds |
//! | `arithmetic`, `intrinsic`, `marks`, `term` | the operations that those are made of |
//! | `flow`, `helper` | jumps, and calls to Rust |
//!
//! `facts` holds what is known at each point, and `prune` tidies the finished function.

mod arithmetic;
mod body;
mod builtin;
mod call;
mod claim;
mod facts;
mod flow;
mod guard;
mod helper;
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

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};

pub(super) use root::function;

use super::batch::Batch;
use super::stubs;
use crate::ir::PredicateId;
use crate::program::Program;
use facts::{Facts, Val};
use flow::{Emitted, Label, Landing, Unreachable};
use root::Root;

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
    fn constant(&mut self, bits: u64) -> Value {
        self.builder.ins().iconst(I64, bits as i64)
    }

    /// The address of something that outlives the code.
    fn address_of<T>(&mut self, referent: &T) -> Value {
        self.constant(std::ptr::from_ref(referent).expose_provenance() as u64)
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
