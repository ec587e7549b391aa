//! Clauses that meet an unbound variable, and goals that have only such clauses left.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, Value};

use super::facts::Val;
use super::select::{Row, Selection};
use super::{Emitter, Label, Unreachable, Waits};
use crate::foreign::Mode;
use crate::ir::Test;
use crate::native::stubs::{TRUSTED, offset};
use crate::term::address::WORD_BYTES;

impl Emitter<'_, '_> {
    /// What happens when the clause in hand has met an unbound variable.
    pub(super) fn await_variable(&mut self, selection: &Selection, variable: Value) {
        let needs_it = |row: &Row| {
            let mut needs = false;
            for test in row.tests.iter().filter(
                |test| !matches!(test, Test::Primitive(p, _) if p.modes.contains(&Mode::Pass)),
            ) {
                test.for_each_input(|var| needs |= self.is_same(row, var, Val::Word(variable)));
            }
            needs
        };
        let next = selection.next_unless(needs_it);
        let exits = selection.goal.exits;
        if next != selection.exhausted && !selection.is_otherwise(next) {
            self.note_awaited(selection, variable);
            self.pass_over(selection, next);
            return;
        }
        // No other clause can commit without this variable.
        let Some(Waits { one, operand, .. }) = exits.wait else {
            self.goto(exits.slow);
            return;
        };
        let company = self.cold_label();
        self.branch_if_some_clause_waits(selection, company);
        self.builder.def_var(operand, variable);
        self.goto(one);
        if self.land(company).is_ok() {
            self.note_awaited(selection, variable);
            self.wait_for_noted(selection);
        }
    }

    /// If the goal may be suspended on several variables, adds one to those.
    fn note_awaited(&mut self, selection: &Selection, variable: Value) {
        if selection.goal.exits.several().is_some() {
            let (registers, count) =
                (self.registers(), self.builder.use_var(selection.some_clause_waits));
            let distance = self.builder.ins().imul_imm_s(count, WORD_BYTES as i64);
            let place = self.builder.ins().iadd(registers, distance);
            self.builder.ins().store(TRUSTED, variable, place, offset::AWAITED);
            let count = self.builder.ins().iadd_imm_s(count, 1);
            self.builder.def_var(selection.some_clause_waits, count);
        }
    }

    fn wait_for_noted(&mut self, selection: &Selection) -> Unreachable {
        let exits = selection.goal.exits;
        let Some(Waits { operand, several: Some(several), .. }) = exits.wait else {
            return self.goto(exits.slow);
        };
        let count = self.builder.use_var(selection.some_clause_waits);
        self.builder.def_var(operand, count);
        self.goto(several)
    }

    /// Leaves a clause that has not failed.
    pub(super) fn pass_over(&mut self, selection: &Selection, next: Label) -> Unreachable {
        if selection.goal.exits.several().is_none() {
            let yes = self.constant(1);
            self.builder.def_var(selection.some_clause_waits, yes);
        }
        self.facts.some_clause_waits = true;
        self.goto(next)
    }

    /// Goes on here if no clause has been passed over because it has to wait. If one has, so does the goal.
    pub(super) fn unless_some_clause_waits(&mut self, selection: &Selection) {
        let (waits, here) = (self.cold_label(), self.label());
        self.branch_if_some_clause_waits(selection, waits);
        self.goto(here);
        if self.land(waits).is_ok() {
            self.wait_for_noted(selection);
        }
        let _ = self.land(here);
    }

    fn branch_if_some_clause_waits(&mut self, selection: &Selection, otherwise: Label) {
        if std::mem::take(&mut self.facts.some_clause_waits) {
            let waits = self.builder.use_var(selection.some_clause_waits);
            let none_waits = self.builder.ins().icmp_imm_s(IntCC::Equal, waits, 0);
            self.continue_if(none_waits, otherwise);
        }
    }
}
