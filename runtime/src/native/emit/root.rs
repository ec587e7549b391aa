//! The frame of a function: its entry, its loop, and its ways out.
//!
//! ```text
//! entry ─▶ check ─▶ head ─▶ interrupted? ─▶ choose a clause ─▶ body ─▶ return or tail call
//!            │       ▲          │               │               │
//!            │       └──────────┼───────────────┼───────────────┘ a last call to itself
//!            ▼                  ▼               ▼
//!   the patient variant      the runtime defers, suspends or interprets the goal
//! ```
//!
//! `check` makes sure of the arguments that the loop takes to be numbers, unboxes the floats and inverts
//! the divisors. A last call goes straight to `head` when it knows as much.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, Function, InstBuilder, UserFuncName, Value};
use cranelift_frontend::{FunctionBuilderContext, Variable};

use super::body::Goal;
use super::facts::{Facts, Known, Val};
use super::loops::{Held, Steady, Walk};
use super::{Argument, Destination, Emitted, Emitter, Exits, Label, Next, Unreachable, Waits};
use crate::goal;
use crate::ir::Type;
use crate::ir::modes::Positions;
use crate::native::batch::Batch;
use crate::native::boundary;
use crate::native::policy::{self, Inlining};
use crate::native::stubs::{begin, offset, variant_signature};
use crate::native::variant::{Key, Variant};

#[derive(Clone, Copy)]
struct Parameter {
    position: usize,
    /// The term or the hole.
    word: Variable,
    /// What it is from `head` on.
    number: Option<Type>,
    /// Takes the place of `word` from `head` on, if it is a float.
    float: Variable,
}

pub(super) struct Root {
    pub(super) key: Key,
    /// The output that is returned.
    pub(super) result: Option<Variable>,
    parameters: Vec<Parameter>,
    pub(super) steady: Vec<Steady>,
    walk: Option<Walk>,
    pub(super) held: Option<Held>,
    check: Block,
    head: Block,
}

pub(in crate::native) fn function<'c>(batch: &mut Batch<'c>, variant: &'c Variant) -> Function {
    let (key, isa) = (variant.key, batch.isa());
    let program = &*batch.compiler.program;
    let arity = program.predicate(key.predicate).arity;
    let numbers =
        if key.patient { vec![None; arity] } else { policy::loop_types(program, key.predicate) };
    let signature = variant_signature(key.parameters(arity).count());
    let mut function = Function::with_name_signature(UserFuncName::default(), signature);
    let mut context = FunctionBuilderContext::new();
    let (mut builder, given) = begin(&mut function, &mut context);
    let mut parameters = Vec::new();
    for (position, value) in key.parameters(arity).zip(given) {
        let (word, float) = (builder.declare_var(I64), builder.declare_var(F64));
        builder.def_var(word, value);
        parameters.push(Parameter {
            position,
            word,
            float,
            number: numbers[position].filter(|_| !key.outputs.has(position)),
        });
    }
    let result = key.returned.map(|_| builder.declare_var(I64));
    let root = Root {
        key,
        result,
        parameters,
        steady: Vec::new(),
        walk: None,
        held: None,
        check: builder.create_block(),
        head: builder.create_block(),
    };

    let mut emitter = Emitter {
        builder,
        batch,
        program,
        host_convention: isa.default_call_conv(),
        root,
        facts: Facts::default(),
        landings: Vec::new(),
        odds: policy::CERTAIN,
        ramps: Vec::new(),
        tracked: Vec::new(),
        open: vec![key.predicate],
        inlining_budget: policy::INLINING_BUDGET,
    };
    let stride = emitter.first_stride();
    emitter.enter();
    emitter.head(stride);
    // Only now is it known which arguments are divisors.
    emitter.check();
    for (ramp, target) in emitter.ramps {
        emitter.builder.switch_to_block(ramp);
        emitter.builder.ins().jump(target, &[]);
    }
    emitter.builder.seal_all_blocks();
    emitter.builder.finalize(isa.frontend_config());
    super::prune::prune_parameters(&mut function);
    function
}

impl<'c> Emitter<'_, 'c> {
    /// The function's arguments as its variables now hold them.
    fn own_arguments(&mut self, is_checked: bool) -> Vec<Argument> {
        let mut arguments = Vec::new();
        for Parameter { position, word, number, float } in self.root.parameters.clone() {
            arguments.push(match number.filter(|_| is_checked) {
                Some(Type::Float) => Argument::In(Val::Float(self.builder.use_var(float))),
                _ if self.root.key.outputs.has(position) => {
                    Argument::Out(Destination::Hole { base: self.builder.use_var(word), offset: 0 })
                }
                number => {
                    let val = Val::Word(self.builder.use_var(word));
                    number
                        .into_iter()
                        .for_each(|number| self.facts.learn(val, Known::of_type(number)));
                    Argument::In(val)
                }
            });
        }
        if let (Some(position), Some(result)) = (self.root.key.returned, self.root.result) {
            arguments.insert(position, Argument::Out(Destination::Local(result)));
        }
        arguments
    }

    fn start(&mut self, block: Block) {
        self.builder.switch_to_block(block);
        (self.facts, self.odds) = (Facts::default(), policy::CERTAIN);
    }

    /// Goes on here unless the worker is interrupted or its stack is full.
    pub(super) fn poll(&mut self, slow: Label) {
        let (stack, registers) =
            (self.builder.ins().get_stack_pointer(I64), self.builder.ins().get_pinned_reg(I64));
        let limit = self.load_shared(registers, offset::LIMIT);
        let may_go_on = self.builder.ins().icmp(IntCC::UnsignedGreaterThanOrEqual, stack, limit);
        self.continue_if(may_go_on, slow);
    }

    /// The same in a loop, which would otherwise spend a register on the stack pointer.
    fn poll_flag(&mut self, slow: Label) {
        let registers = self.registers();
        let limit = self.load_shared(registers, offset::LIMIT);
        let may_go_on = self.builder.ins().icmp_imm_s(IntCC::NotEqual, limit, usize::MAX as i64);
        self.continue_if(may_go_on, slow);
    }

    /// Ahead of a loop, turns a full stack into an interrupt.
    fn enter(&mut self) {
        if policy::is_tight_loop(self.program, self.root.key.predicate) {
            self.hold_registers();
        }
        if policy::is_loop(self.program, self.root.key.predicate) {
            let full = self.cold_label();
            self.poll(full);
            self.builder.ins().jump(self.root.check, &[]);
            if self.land(full).is_ok() {
                self.call_helper_rarely(boundary::interrupt as _, None);
            }
        }
        self.builder.ins().jump(self.root.check, &[]);
    }

    /// Keeps the variables of the arguments up to date as those are resolved.
    fn track(&mut self, arguments: &[Argument]) {
        let tracked = self.root.parameters.iter().filter_map(|parameter| {
            match arguments[parameter.position] {
                Argument::In(val @ Val::Word(_)) => Some((val, parameter.word)),
                _ => None,
            }
        });
        self.tracked = tracked.collect();
    }

    fn check(&mut self) {
        self.start(self.root.check);
        let (arguments, impatient) = (self.own_arguments(false), self.cold_label());
        self.track(&arguments);
        let all_checked = |emitter: &mut Self| -> Emitted {
            for parameter in emitter.root.parameters.clone() {
                if let (Some(number), Argument::In(val)) =
                    (parameter.number, arguments[parameter.position])
                {
                    emitter.expect(val, number, impatient)?;
                }
            }
            for Steady { position, reciprocal, .. } in emitter.root.steady.clone() {
                if let (Some(reciprocal), Argument::In(val)) = (reciprocal, arguments[position]) {
                    emitter.invert(val, reciprocal, impatient)?;
                }
            }
            Ok(())
        };
        if all_checked(self).is_ok() {
            self.go_round(&arguments, true);
        }
        if self.land(impatient).is_ok() {
            let arguments = self.own_arguments(false);
            self.jump_to_variant(Key { patient: true, ..self.root.key }, &arguments, false);
        }
    }

    fn plan_loop(&mut self, arguments: &[Argument], stride: Variable) {
        let id = self.root.key.predicate;
        let (steady, walked) = (policy::steady(self.program, id), policy::walked(self.program, id));
        for &Parameter { position, number, .. } in &self.root.parameters {
            let Argument::In(val) = arguments[position] else { continue };
            if number == Some(Type::Integer) && steady.has(position) {
                self.root.steady.push(Steady { position, val, reciprocal: None });
            } else if number.is_none() && walked == Some(position) {
                self.root.walk = Some(Walk { position, list: val, stride });
            }
        }
    }

    fn head(&mut self, stride: Variable) {
        let key = self.root.key;
        self.start(self.root.head);
        let arguments = self.own_arguments(true);
        self.track(&arguments);
        self.plan_loop(&arguments, stride);
        let (slow, wait, awaited) = (self.cold_label(), self.cold_label(), self.local());
        let (stopped, impatient) = (self.cold_label(), (!key.patient).then(|| self.cold_label()));

        if policy::is_loop(self.program, key.predicate) {
            self.poll_flag(stopped)
        } else {
            self.poll(stopped)
        }
        let several = policy::notes_waits(self.program, key.predicate).then(|| self.cold_label());
        let exits =
            Exits { slow, wait: Some(Waits { one: wait, several, operand: awaited }), impatient };
        self.select(&Goal::new(key.predicate, &arguments, Next::Return, exits), Inlining::Whole);

        if impatient.is_some_and(|impatient| self.land(impatient).is_ok()) {
            let arguments = self.own_arguments(true);
            self.jump_to_variant(Key { patient: true, ..key }, &arguments, false);
        }
        if self.land(wait).is_ok() {
            let has_result = key.outputs.without(self.program.routine(key.predicate).modes.growing)
                != Positions::default();
            let helper = match self.program.predicate(key.predicate).fallback {
                Some(_) => boundary::fall_back as _,
                None if has_result => boundary::suspend_and_count as _,
                None => boundary::suspend as _,
            };
            let awaited = self.builder.use_var(awaited);
            self.hand_over(helper, Some(awaited));
        }
        if several.is_some_and(|several| self.land(several).is_ok()) {
            let count = self.builder.use_var(awaited);
            self.hand_over(boundary::suspend_on_noted as _, Some(count));
        }
        for (exit, helper) in
            [(stopped, boundary::defer as *const ()), (slow, boundary::interpret as _)]
        {
            if self.land(exit).is_ok() {
                self.hand_over(helper, None);
            }
        }
    }

    /// Writes the call down as a goal, with a new variable for each output, and leaves that to a helper.
    /// The rest goes through memory: a value that had to be in a certain register here would be moved
    /// about in the loop.
    fn hand_over(&mut self, helper: *const (), operand: Option<Value>) {
        let mut arguments = self.own_arguments(true);
        // Floats get their boxes first, since the record must be the last thing allocated.
        for argument in &mut arguments {
            if let Argument::In(val) = argument {
                *val = Val::Word(self.word(*val));
            }
        }
        let outputs = self.root.key.outputs.iter().count();
        let mut free = goal::ARGUMENTS + arguments.len();
        let record = self.allocate(free + outputs);
        let header = self.constant(goal::Goal::header(self.root.key.predicate, arguments.len()).0);
        self.initialise(record, 0, header);
        for (position, argument) in arguments.into_iter().enumerate() {
            let word = match argument {
                Argument::In(val) => self.word(val),
                Argument::Out(destination) => {
                    let variable = self.new_variable(record, free);
                    free += 1;
                    self.deliver(destination, variable);
                    variable
                }
            };
            self.initialise(record, goal::ARGUMENTS + position, word);
        }
        operand.into_iter().for_each(|operand| self.store_register(offset::OPERAND, operand));
        let words = self.constant(free as u64);
        self.call_helper(helper, &[words]);
        self.finish(Next::Return);
    }

    /// Goes round the loop with new arguments.
    pub(super) fn repeat(&mut self, arguments: &[Argument]) -> Unreachable {
        let has_type =
            |parameter: &Parameter| match (parameter.number, arguments[parameter.position]) {
                (Some(number), Argument::In(val)) => {
                    self.facts.has_type(self.facts.latest(val), number) == Some(true)
                }
                _ => true,
            };
        let is_kept = |steady: &Steady| matches!(arguments[steady.position], Argument::In(val) if val == steady.val);
        let is_checked =
            self.root.parameters.iter().all(has_type) && self.root.steady.iter().all(is_kept);
        let mut arguments = arguments.to_vec();
        if let Some(walk) = self.root.walk
            && let Argument::In(next) = &mut arguments[walk.position]
        {
            *next = self.step_along(walk, *next);
        }
        self.go_round(&arguments, is_checked)
    }

    fn go_round(&mut self, arguments: &[Argument], is_checked: bool) -> Unreachable {
        for parameter in self.root.parameters.clone() {
            let (variable, value) = match arguments[parameter.position] {
                Argument::In(val) if is_checked && parameter.number == Some(Type::Float) => {
                    (parameter.float, self.unboxed(val))
                }
                argument => (parameter.word, self.parameter(argument)),
            };
            self.builder.def_var(variable, value);
        }
        self.builder.ins().jump(if is_checked { self.root.head } else { self.root.check }, &[]);
        Unreachable
    }
}
