//! The calls from Rust into generated code, and from generated code back into Rust.
//!
//! Generated code keeps the worker's [`Registers`] in the pinned register.
//! A helper takes the machine first; lists of terms go through the scratch area.
#![allow(unsafe_code)]

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use super::variant::{Entry, Variant};
pub(super) use crate::foreign::verdict;
use crate::goal::Goal;
use crate::ir::{FloatBinary, FloatUnary, MAX_ARITY, Mark, PredicateId, Site, Step};
use crate::machine::{Machine, Registers};
use crate::term::address::Address;
use crate::term::{Tag, Term, View, compare, order_at_a_glance, same};

pub(super) const MOST_AWAITED: usize = 32;

#[repr(C)]
pub(crate) struct Scratch {
    /// The machine on whose behalf generated code is running.
    pub(super) machine: AtomicU64,
    /// The variant that an indirect call is meant for, in case it reaches the stub.
    pub(super) callee: AtomicU64,
    /// A helper's argument that is better not passed in a register.
    pub(super) operand: AtomicU64,
    /// The hole for an output that nobody reads.
    pub(super) discard: AtomicU64,
    /// The variables for which the clauses that have been passed over wait.
    pub(super) awaited: [AtomicU64; MOST_AWAITED],
    pub(super) arguments: [AtomicU64; MAX_ARITY],
}

impl Default for Scratch {
    fn default() -> Scratch {
        let zero = || AtomicU64::new(0);
        Scratch {
            machine: zero(),
            callee: zero(),
            operand: zero(),
            discard: zero(),
            awaited: std::array::from_fn(|_| zero()),
            arguments: std::array::from_fn(|_| zero()),
        }
    }
}

impl Scratch {
    #[inline]
    pub(super) fn get(&self, index: usize) -> Term {
        Term::from_bits(self.arguments[index].load(Relaxed))
    }

    #[inline]
    pub(super) fn set(&self, index: usize, term: Term) {
        self.arguments[index].store(term.bits(), Relaxed);
    }

    fn set_all(&self, terms: &[Term]) {
        terms.iter().enumerate().for_each(|(index, &term)| self.set(index, term));
    }
}

impl Machine<'_> {
    /// Runs a goal as the variant that the entry belongs to.
    #[inline(always)]
    pub(super) fn enter(&mut self, entry: Entry, arguments: &[Term]) {
        type Gate = extern "C" fn(&Registers, *const Term);
        let registers = self.registers;
        registers.native.machine.store(Address::of(std::ptr::from_mut(self)).bits(), Relaxed);
        // SAFETY: only the compiler makes entries, each with a gate of this signature that lasts as
        // long as the compiler, which the machine borrows. The gate reads as many arguments as the
        // predicate has, and every goal has that many. The code uses the machine only through the
        // pointer stored above, while this frame does not.
        let gate = unsafe { std::mem::transmute::<usize, Gate>(entry.gate) };
        gate(registers, arguments.as_ptr());
    }
}

/// Frees a module's code.
pub(super) fn free_code(module: cranelift_jit::JITModule) {
    // SAFETY: only the compiler's destructor calls this, and every machine borrows the compiler.
    unsafe { module.free_memory() }
}

/// `top` is where an allocation that does not fit would have ended.
pub(super) extern "C" fn refill(machine: &mut Machine, top: Address) {
    machine.refill(machine.registers.top().words_until(top));
}

pub(super) extern "C" fn interrupt(machine: &mut Machine, _: usize) {
    machine.interrupt_self();
}

/// The goal whose header and arguments begin the last `words` that were allocated.
#[inline(always)]
fn last_goal(machine: &Machine, words: usize) -> Goal {
    Goal::completing(machine.registers.top().back(words), machine.context)
}

pub(super) extern "C" fn defer(machine: &mut Machine, words: usize) {
    // It may be the stack that is full, and then every caller has to stop too.
    machine.interrupt_self();
    machine.gained += 1;
    machine.defer(last_goal(machine, words));
}

pub(super) extern "C" fn interpret(machine: &mut Machine, words: usize) {
    let goal = last_goal(machine, words);
    machine.interpret(goal.predicate(), goal.arguments());
}

/// The operand is the variable.
#[inline(always)]
pub(super) extern "C" fn suspend(machine: &mut Machine, words: usize) {
    let variable = Term::from_bits(machine.registers.native.operand.load(Relaxed));
    let goal = last_goal(machine, words);
    if machine.suspend_by_shortcut(goal, variable, true) {
        machine.gained += 1;
    } else {
        machine.suspend_or_unveil(goal, variable);
    }
}

/// The same, for a variant that a resident process should not use.
pub(super) extern "C" fn suspend_and_count(machine: &mut Machine, words: usize) {
    machine.family(last_goal(machine, words).predicate()).inspect(|it| it.note_suspension());
    suspend(machine, words);
}

/// The operand is how many variables have been noted.
pub(super) extern "C" fn suspend_on_noted(machine: &mut Machine, words: usize) {
    let (scratch, goal) = (&machine.registers.native, last_goal(machine, words));
    machine.family(goal.predicate()).inspect(|it| it.note_suspension());
    machine.suspend_on_several(goal, &scratch.awaited[..scratch.operand.load(Relaxed) as usize]);
}

/// For a goal that would wait, and that has a fallback.
pub(super) extern "C" fn fall_back(machine: &mut Machine, words: usize) {
    let goal = last_goal(machine, words);
    let (id, arguments) = (goal.predicate(), goal.arguments());
    let fallback = machine.program.predicate(id).fallback;
    if !fallback.is_some_and(|fallback| machine.suspend_if_plain(id, fallback, arguments)) {
        machine.interpret(id, arguments);
    }
}

/// Claims so many variables in the scratch area, if they may also be bound late.
pub(super) extern "C" fn claim(machine: &mut Machine, count: usize) -> u64 {
    let mut outputs = machine.scratch_arguments(count);
    let is_claimed =
        outputs.iter().all(|&output| machine.may_bind_late(output)) && machine.claim(&mut outputs);
    machine.registers.native.set_all(&outputs);
    is_claimed.into()
}

pub(super) extern "C" fn write_early(machine: &mut Machine, term: Term) -> Term {
    machine.mark(term, Mark::WriteEarly)
}

pub(super) extern "C" fn call_cold(machine: &mut Machine, variant: &Variant) -> Term {
    machine.call_cold(variant)
}

pub(super) extern "C" fn call(machine: &mut Machine, predicate: usize) {
    let id = PredicateId(predicate as u32);
    let arguments = machine.scratch_arguments(machine.program.predicate(id).arity);
    machine.call(id, &arguments);
}

/// Leaves the outputs in the scratch area.
pub(super) extern "C" fn run_builtin(machine: &mut Machine, predicate: usize) {
    let id = PredicateId(predicate as u32);
    let mut arguments = machine.scratch_arguments(machine.program.predicate(id).arity);
    machine.run_builtin(id, &mut arguments);
    machine.registers.native.set_all(&arguments);
}

pub(super) extern "C" fn spawn(machine: &mut Machine, step: &Step, amount: Term) {
    if let Step::Spawn { predicate, arguments, pragma, .. } = step {
        let arguments = machine.scratch_arguments(arguments.len());
        machine.spawn_with(*pragma, amount.resolve().int_value(), *predicate, &arguments);
    }
}

/// `origin` holds the predicate above the site.
pub(super) extern "C" fn unify(machine: &mut Machine, left: Term, right: Term, origin: u64) {
    machine.unify_or_fail(
        left,
        right,
        PredicateId((origin >> 32) as u32),
        Some(Site(origin as u32)),
    );
}

/// Binds an output that a call has built in private.
pub(super) extern "C" fn bind_late(
    machine: &mut Machine,
    output: Term,
    value: Term,
    predicate: usize,
) {
    machine.unify_or_fail(output, value, PredicateId(predicate as u32), None);
}

pub(super) extern "C" fn may_bind_late(machine: &mut Machine, output: Term) -> u64 {
    machine.may_bind_late(output).into()
}

pub(super) extern "C" fn test_same(_: &mut Machine, left: Term, right: Term) -> u64 {
    verdict::of(same(left, right))
}

/// The order of two resolved values as an integer, or something else if they must wait.
pub(super) extern "C" fn order(machine: &mut Machine, left: Term, right: Term) -> Term {
    order_at_a_glance(left, right)
        .or_else(|| compare(left, right, machine.program).ok())
        .map_or(Term::NIL, Term::int)
}

/// Gives the updated vector or string, and leaves a vector's former element in the scratch area.
/// Gives zero if the arguments do not fit. The array is resolved, and the index an integer.
pub(super) extern "C" fn set_element(
    machine: &mut Machine,
    array: Term,
    index: Term,
    element: Term,
) -> Term {
    let Some((former, updated)) = machine.update_by_shortcut(array, index, element) else {
        return set_byte(machine, array, index, element);
    };
    machine.registers.native.set(0, former);
    updated
}

#[inline(never)]
extern "C" fn set_byte(machine: &mut Machine, array: Term, index: Term, element: Term) -> Term {
    let byte = element.is(Tag::Int).then(|| u8::try_from(element.int_value()).ok()).flatten();
    match byte.and_then(|byte| machine.update_by_shortcut(array, index, byte)) {
        Some((_, updated)) => updated,
        None => set_any_element(machine, array, index, element),
    }
}

#[inline(never)]
extern "C" fn set_any_element(
    machine: &mut Machine,
    array: Term,
    index: Term,
    element: Term,
) -> Term {
    match (array.view_resolved(), index.as_index(), element.as_index().map(u8::try_from)) {
        (View::Vector(vector), Some(index), _) if index < vector.len() => {
            let (former, updated) = machine.set_vector_element(vector, index, element);
            machine.registers.native.set(0, former);
            updated
        }
        (View::String(string), Some(index), Some(Ok(byte))) if index < string.len() => {
            machine.set_string_element(string, index, byte)
        }
        _ => Term::ZERO,
    }
}

pub(super) extern "C" fn float_function(function: &FloatUnary, operand: f64) -> f64 {
    function.apply(operand)
}

pub(super) extern "C" fn power(base: f64, exponent: f64) -> f64 {
    FloatBinary::Power.apply(base, exponent)
}
