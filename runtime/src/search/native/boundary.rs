//! The calls from Rust into a unit, and from a unit back into Rust.
#![allow(unsafe_code)]

use cranelift_jit::JITModule;
use cranelift_module::FuncId;

use crate::search::code::{Chunk, Label, Op};
use crate::search::engine::{Engine, Miss, Problem};
use crate::search::terms::Word;

/// Machine code, which is freed with this.
pub(super) struct Unit {
    module: Option<JITModule>,
    pub(super) entry: usize,
}

impl Unit {
    pub(super) fn new(module: JITModule, function: FuncId) -> Unit {
        let entry = module.get_finalized_function(function).expose_provenance();
        Unit { module: Some(module), entry }
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: units go only with their theory, which every engine that runs one borrows.
        self.module.take().into_iter().for_each(|module| unsafe { module.free_memory() });
    }
}

/// An engine's state, as a unit reads and writes it. Places in its memory are counts, and so in bytes.
#[repr(C)]
pub(super) struct Port<'e> {
    pub(super) heap: *mut Word,
    pub(super) trail: *mut u64,
    pub(super) choices: *mut Word,
    pub(super) registers: *mut Word,
    pub(super) top: Word,
    pub(super) limit: Word,
    pub(super) trailed: Word,
    pub(super) choices_top: Word,
    /// The address beyond which a choice point might not fit.
    pub(super) choices_limit: *mut Word,
    pub(super) floor: Word,
    pub(super) at: Word,
    pub(super) continuation: Word,
    pub(super) frame: Word,
    pub(super) fuel: i64,
    pub(super) overhead: i64,
    engine: &'e mut Engine,
    problem: Option<Box<Problem>>,
}

/// Runs the unit at this address from the engine's point, until it leaves or meets a problem.
#[inline]
pub(super) fn enter(entry: usize, engine: &mut Engine) -> Option<Box<Problem>> {
    let (store, choices) = (&mut engine.store, &mut engine.choices);
    let stack = choices.words.as_mut_ptr();
    let mut port = Port {
        heap: store.cells.as_mut_ptr(),
        trail: store.trail.as_mut_ptr(),
        choices: stack,
        registers: engine.registers.as_mut_ptr(),
        top: Word::count(store.top),
        limit: Word::count(engine.limit),
        trailed: Word::count(store.trailed),
        choices_top: Word::count(choices.top),
        choices_limit: stack.wrapping_add(choices.words.len() - Engine::CHOICE_SLACK),
        floor: Word::count(choices.floor),
        at: engine.at.word(),
        continuation: engine.continuation.word(),
        frame: engine.frame,
        fuel: engine.fuel,
        overhead: engine.overhead,
        engine,
        problem: None,
    };
    // SAFETY: only the compiler makes entries, each of this signature, and the caller borrows its theory.
    // The code stays within the engine's vectors: it checks both limits before a chunk, takes no chunk
    // that needs more than the slack beyond them or more registers than every engine has, and follows
    // only offsets that an engine has made. Helpers make no vector grow unless there is a problem, after
    // which the code touches only the port.
    let unit = unsafe { std::mem::transmute::<usize, extern "C" fn(&mut Port)>(entry) };
    unit(&mut port);

    let engine = port.engine;
    (engine.store.top, engine.store.trailed) = (port.top.index(), port.trailed.index());
    (engine.at, engine.continuation) = (Label::of(port.at), Label::of(port.continuation));
    (engine.frame, engine.fuel, engine.overhead) = (port.frame, port.fuel, port.overhead);
    engine.choices.floor = port.floor.index();
    engine.set_choices_top(port.choices_top.index());
    port.problem
}

/// What a helper answers.
pub(super) mod verdict {
    pub(in crate::search::native) const FAILS: u64 = 0;
    pub(in crate::search::native) const HOLDS: u64 = 1;
    pub(in crate::search::native) const STUCK: u64 = 2;
}

/// See [`Store::unify_values`](crate::search::terms::Store::unify_values).
pub(super) extern "C" fn unify(port: &mut Port, left: Word, right: Word, boundary: Word) -> u64 {
    let store = &mut port.engine.store;
    (store.trailed, store.boundary) = (port.trailed.index(), boundary.index());
    let unifies = store.unify_values(left, right);
    port.trailed = Word::count(store.trailed);
    unifies.into()
}

/// Interprets an op that binds nothing. Its inputs and its result are in the registers.
pub(super) extern "C" fn perform(port: &mut Port, chunk: &Chunk, op: &Op) -> u64 {
    let engine = &mut *port.engine;
    (engine.store.top, engine.store.trailed) = (port.top.index(), port.trailed.index());
    let outcome = engine.perform_all(chunk, std::slice::from_ref(op));
    port.top = Word::count(engine.store.top);
    match outcome {
        Ok(()) => verdict::HOLDS,
        Err(Miss::Fail) => verdict::FAILS,
        Err(Miss::Problem(problem)) => {
            port.problem = Some(problem);
            verdict::STUCK
        }
    }
}
