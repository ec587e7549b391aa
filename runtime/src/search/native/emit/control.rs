//! Calls, returns, indexing and backtracking.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};

use super::ops::{Run, Temporary};
use super::{Case, Emitter, bytes, port};
use crate::search::code::{
    Attempt, CONTINUATION, Chunk, Clauses, Fact, Label, Link, PARENT, Point, SLOTS,
};
use crate::search::compile::{Node, Plan, Switch};
use crate::search::engine::Choices;
use crate::search::native::selection::{clauses_of, heap_needed, size_of_chunk};
use crate::search::terms::Word;
use crate::term::Tag;

/// A call whose clause is being looked for.
#[derive(Clone)]
struct Call<'c> {
    code: &'c Clauses,
    arguments: Vec<Temporary>,
    /// Leaves the call to the interpreter.
    give_up: Block,
}

impl<'e> Emitter<'e> {
    pub(super) fn all(&mut self, labels: &[Label]) {
        let theory = self.theory;
        let (mut entries, mut retries, mut returns) = (Vec::new(), Vec::new(), Vec::new());
        for &label in labels {
            let (cases, parameters) = match theory.point(label) {
                Point::Enter(procedure) => (&mut entries, procedure.name.arity),
                Point::Retry { arity, .. } => (&mut retries, *arity),
                _ => (&mut returns, 0),
            };
            let weight = 1 + u64::from(theory.spot(label).visits.get());
            cases.push(Case { key: label.word(), block: self.block(0), weight });
            let block = self.block(parameters);
            self.blocks.insert(label, block);
        }

        let top = self.get(port!(top));
        self.builder.def_var(self.top, top);
        let [stack, height] = [port!(choices), port!(choices_top)].map(|field| self.get(field));
        let choices = self.builder.ins().iadd(stack, height);
        self.builder.def_var(self.choices, choices);
        let (at, not_a_call) = (self.get(port!(at)), self.block(0));
        self.dispatch(at, &mut entries, not_a_call, &[]);
        self.land(not_a_call, 0);
        let alternative = self.choice_field(Choices::ALTERNATIVE);
        let is_retry = self.compare(IntCC::Equal, at, alternative);
        self.jump_if(is_retry, self.backtrack, &[]);
        self.jump(self.resume, &[at]);

        for case in entries.iter().chain(&retries).chain(&returns) {
            self.land(case.block, 0);
            self.point(Label::of(case.key));
        }
        self.land(self.backtrack, 0);
        self.restore();
        let alternative = self.choice_field(Choices::ALTERNATIVE);
        self.dispatch(alternative, &mut retries, self.exit, &[alternative]);
        let continuation = self.land(self.resume, 1)[0];
        self.dispatch(continuation, &mut returns, self.exit, &[continuation]);
        self.leave();
    }

    fn leave(&mut self) {
        self.builder.set_cold_block(self.exit);
        let at = self.land(self.exit, 1)[0];
        self.set(port!(at), at);
        let top = self.builder.use_var(self.top);
        self.set(port!(top), top);
        let height = self.choices_height();
        self.set(port!(choices_top), height);
        self.builder.ins().return_(&[]);
    }

    pub(super) fn choices_height(&mut self) -> Value {
        let (choices, stack) = (self.builder.use_var(self.choices), self.get(port!(choices)));
        self.builder.ins().isub(choices, stack)
    }

    /// Of the newest choice point.
    pub(super) fn choice_field(&mut self, field: usize) -> Value {
        let choices = self.builder.use_var(self.choices);
        self.load(choices, -bytes(field))
    }

    /// The way in from a dispatch, and then the point itself.
    fn point(&mut self, label: Label) {
        let (theory, block) = (self.theory, self.blocks[&label]);
        let code = |procedure| clauses_of(theory, procedure).expect("it has been selected");
        match *theory.point(label) {
            Point::Enter(ref procedure) => {
                let registers = self.get(port!(registers));
                let arguments: Vec<_> = (0..procedure.name.arity)
                    .map(|index| self.load(registers, bytes(index)))
                    .collect();
                self.jump(block, &arguments);
                let arguments = self.land(block, arguments.len());
                self.procedure(label, code(label), procedure.is_users, &arguments);
            }
            Point::Retry { procedure, arity, attempt, ref facts } => {
                let arguments = self.pop_choice(arity);
                self.jump(block, &arguments);
                let facts = facts.iter().copied().chain(std::iter::repeat(Fact::Unknown));
                let arguments = self.land(block, arity).into_iter().zip(facts);
                let arguments = arguments.map(|(value, fact)| self.knowing(value, fact)).collect();
                self.attempt(code(procedure), attempt, arguments);
            }
            Point::Resume(ref chunk) => {
                self.jump(block, &[]);
                self.land(block, 0);
                if heap_needed(chunk) > 0 {
                    let (is_crowded, at) = (self.is_heap_crowded(), self.constant(label.word()));
                    self.jump_if(is_crowded, self.exit, &[at]);
                }
                let mut run = Run::new(chunk, Vec::new(), self.backtrack);
                self.ops(&mut run, &chunk.ops);
                self.leave_chunk(&mut run);
            }
            Point::Exhausted | Point::Solved => unreachable!("neither is selected"),
        }
    }

    fn is_heap_crowded(&mut self) -> Value {
        let (top, limit) = (self.builder.use_var(self.top), self.get(port!(limit)));
        self.compare(IntCC::UnsignedGreaterThan, top, limit)
    }

    fn procedure(&mut self, label: Label, code: &'e Clauses, is_users: bool, arguments: &[Value]) {
        let give_up = self.cold_block(0);
        if !is_users {
            self.add_to(port!(overhead), 1);
        }
        let fuel = self.add_to(port!(fuel), -1);
        let is_spent = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, fuel, 0);
        self.jump_if(is_spent, give_up, &[]);
        let is_crowded = self.is_heap_crowded();
        self.jump_if(is_crowded, give_up, &[]);
        if code.clauses.len() > 1 {
            let (choices, limit) =
                (self.builder.use_var(self.choices), self.get(port!(choices_limit)));
            let is_crowded = self.compare(IntCC::UnsignedGreaterThan, choices, limit);
            self.jump_if(is_crowded, give_up, &[]);
        }
        let unknown = arguments.iter().copied().map(Temporary::unknown).collect();
        self.select(&code.index.root, Call { code, arguments: unknown, give_up });

        self.land(give_up, 0);
        self.add_to(port!(fuel), 1);
        if !is_users {
            self.add_to(port!(overhead), -1);
        }
        self.exit_to(label, arguments);
    }

    fn exit_to(&mut self, label: Label, arguments: &[Value]) {
        let registers = self.get(port!(registers));
        (0..).zip(arguments).for_each(|(index, &value)| self.store(registers, bytes(index), value));
        let at = self.constant(label.word());
        self.jump(self.exit, &[at]);
    }

    fn select(&mut self, node: &Node, call: Call<'e>) {
        let can_run =
            |it: &Attempt| size_of_chunk(&call.code.clauses[it.clause as usize].first).is_some();
        match node.plan.get() {
            Some(Plan::Try(None)) => self.jump(self.backtrack, &[]),
            Some(Plan::Try(Some(it))) if can_run(it) => {
                self.attempt(call.code, *it, call.arguments)
            }
            Some(Plan::Switch(switch)) => self.switch(switch, call),
            _ => self.jump(call.give_up, &[]),
        }
    }

    fn switch(&mut self, switch: &Switch, call: Call<'e>) {
        let go_on = |this: &mut Self, node, value, fact| {
            let mut call = call.clone();
            call.arguments[switch.argument] = this.knowing(value, fact);
            this.select(node, call);
        };
        let (unbound, other) = (self.block(1), self.block(0));
        let term = self.resolve_or(call.arguments[switch.argument].value, unbound);
        let mut nodes: Vec<_> =
            switch.cases.iter().map(|(&key, node)| (key, node, self.block(0))).collect();
        nodes.sort_unstable_by_key(|(key, ..)| *key);
        let case = |&(key, _, block): &_| Case { key, block, weight: 1 };
        let (mut immediates, mut headers): (Vec<_>, Vec<_>) =
            nodes.iter().map(case).partition(|case| case.key.is_immediate());

        if let Some(list) = headers.extract_if(.., |case| case.key == Switch::LIST).next() {
            let is_no_list = self.lacks_tag(term, Tag::List);
            self.jump_unless(is_no_list, list.block, &[]);
        }
        for tag in [Tag::Struct, Tag::Object] {
            let mut cases: Vec<_> =
                headers.extract_if(.., |case| case.key.tag_of_object() == tag).collect();
            if !cases.is_empty() {
                let (lacks_tag, rest) = (self.lacks_tag(term, tag), self.block(0));
                self.jump_if(lacks_tag, rest, &[]);
                let header = self.cell(term, tag, 0);
                self.dispatch(header, &mut cases, other, &[]);
                self.enter_successor(rest);
            }
        }
        self.dispatch(term, &mut immediates, other, &[]);

        for (key, node, block) in nodes {
            self.land(block, 0);
            go_on(self, node, term, Fact::Key(key));
        }
        self.land(other, 0);
        go_on(self, &switch.other, term, Fact::Bound);
        let variable = self.land(unbound, 1)[0];
        go_on(self, &switch.unbound, variable, Fact::Unbound);
    }

    fn knowing(&mut self, value: Value, fact: Fact) -> Temporary {
        let known = Temporary { value, fact };
        Temporary { value: known.immediate().map_or(value, |word| self.constant(word)), fact }
    }

    /// As [`Engine::try_clauses`](crate::search::engine::Engine) does it.
    fn attempt(&mut self, code: &'e Clauses, attempt: Attempt, arguments: Vec<Temporary>) {
        let clause = &code.clauses[attempt.clause as usize];
        let (guard, rest) = clause.first.ops.split_at(clause.neck);
        let values: Vec<_> = arguments.iter().map(|argument| argument.value).collect();
        let mut run = Run::new(&clause.first, arguments, self.backtrack);
        let Some(alternative) = attempt.alternative else {
            self.ops(&mut run, &clause.first.ops);
            return self.leave_chunk(&mut run);
        };

        let (top, trailed) = (self.builder.use_var(self.top), self.get(port!(trailed)));
        let (undo, next) = (self.block(0), self.block(0));
        (run.fail, run.fail_after_binding, run.boundary) = (next, undo, Some(top));
        self.ops(&mut run, guard);
        if !clause.commits {
            self.push_choice(&values, top, trailed, alternative);
        }
        (run.fail, run.fail_after_binding) = (self.backtrack, self.backtrack);
        run.boundary = None;
        self.ops(&mut run, rest);
        self.leave_chunk(&mut run);

        self.land(undo, 0);
        self.undo(trailed);
        self.jump(next, &[]);
        self.land(next, 0);
        self.builder.def_var(self.top, top);
        match self.blocks.get(&alternative) {
            Some(&block) => self.jump(block, &values),
            None => {
                self.builder.set_cold_block(next);
                self.push_choice(&values, top, trailed, alternative);
                self.exit_to(alternative, &[]);
            }
        }
    }

    fn push_choice(&mut self, arguments: &[Value], top: Value, trailed: Value, alternative: Label) {
        let [frame, continuation] =
            [port!(frame), port!(continuation)].map(|field| self.get(field));
        let fields = [frame, continuation, top, trailed, self.constant(alternative.word())];
        let start = self.builder.use_var(self.choices);
        for (index, &value) in arguments.iter().chain(&fields).enumerate() {
            self.store(start, bytes(index), value);
        }
        let end = self.add(start, bytes(arguments.len() + Choices::FIELDS));
        self.builder.def_var(self.choices, end);
    }

    /// Goes back to the state of the newest choice point. It does no harm if the interpreter does so again.
    fn restore(&mut self) {
        let trailed = self.choice_field(Choices::TRAIL);
        self.undo(trailed);
        for (field, own) in
            [(Choices::FRAME, port!(frame)), (Choices::CONTINUATION, port!(continuation))]
        {
            let saved = self.choice_field(field);
            self.set(own, saved);
        }
        let top = self.choice_field(Choices::HEAP);
        self.builder.def_var(self.top, top);
    }

    /// Gives its arguments.
    fn pop_choice(&mut self, arity: usize) -> Vec<Value> {
        let end = self.builder.use_var(self.choices);
        let start = self.add(end, -bytes(arity + Choices::FIELDS));
        self.builder.def_var(self.choices, start);
        (0..arity).map(|index| self.load(start, bytes(index))).collect()
    }

    fn leave_chunk(&mut self, run: &mut Run) {
        let Chunk { ref link, ref call, slots, filled, .. } = *run.chunk;
        match *link {
            Link::None => {}
            Link::Keep { opens, ref saves, next } => {
                let frame = if opens { self.open_frame(slots) } else { self.get(port!(frame)) };
                for (slot, &saved) in (SLOTS + filled..).zip(saves) {
                    self.set_cell(frame, Tag::List, slot, run.temporary(saved).value);
                }
                let next = self.constant(next.word());
                self.set(port!(continuation), next);
            }
            Link::Leave => {
                let frame = self.get(port!(frame));
                let [parent, continuation] =
                    [PARENT, CONTINUATION].map(|it| self.cell(frame, Tag::List, it));
                self.set(port!(frame), parent);
                self.set(port!(continuation), continuation);
            }
        }
        let Some((callee, operands)) = call else {
            let continuation = self.get(port!(continuation));
            return self.jump(self.resume, &[continuation]);
        };
        let arguments: Vec<_> = operands.iter().map(|&it| self.operand(run, it).value).collect();
        match self.blocks.get(callee) {
            Some(&block) => self.jump(block, &arguments),
            None => self.exit_to(*callee, &arguments),
        }
    }

    fn open_frame(&mut self, slots: usize) -> Value {
        let start = self.allocate(SLOTS + slots);
        for (index, field) in [(PARENT, port!(frame)), (CONTINUATION, port!(continuation))] {
            let value = self.get(field);
            self.set_cell(start, Tag::Int, index, value);
        }
        let frame = self.add(start, Tag::List as i32);
        self.set(port!(frame), frame);
        frame
    }
}

impl Word {
    /// That of the terms which have this header.
    fn tag_of_object(self) -> Tag {
        if self.kind() == crate::term::header::Kind::STRUCT { Tag::Struct } else { Tag::Object }
    }
}
