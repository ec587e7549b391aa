//! Labels and jumps. Each jump takes along what is known, and each label how often it is reached.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use cranelift_frontend::Variable;

use super::Emitter;
use super::facts::{Facts, Val};

/// A place to jump to. It knows what holds on all the jumps that lead there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Label(usize);

pub(super) struct Landing {
    block: Block,
    /// How often it is reached, to compare with its rivals. Zero is cold.
    odds: u32,
    /// `None` while nothing jumps here.
    facts: Option<Facts>,
}

/// The code that would follow cannot be reached: a test is known to fail.
pub(super) struct Unreachable;

pub(super) type Emitted<T = ()> = Result<T, Unreachable>;

impl Emitter<'_, '_> {
    pub(super) fn is_cold(&self) -> bool {
        self.odds == 0
    }

    /// A block as hot as the present one.
    pub(super) fn block(&mut self) -> Block {
        let block = self.builder.create_block();
        if self.is_cold() {
            self.builder.set_cold_block(block);
        }
        block
    }

    pub(super) fn label(&mut self) -> Label {
        self.label_with(self.odds)
    }

    pub(super) fn cold_label(&mut self) -> Label {
        self.label_with(0)
    }

    /// A label that is cold in cold code, whatever its odds.
    pub(super) fn label_with(&mut self, odds: u32) -> Label {
        let odds = if self.is_cold() { 0 } else { odds };
        self.landings.push(Landing { block: self.builder.create_block(), odds, facts: None });
        Label(self.landings.len() - 1)
    }

    pub(super) fn odds_of(&self, label: Label) -> u32 {
        self.landings[label.0].odds
    }

    /// The block of a label, for a jump that the caller emits.
    pub(super) fn edge_to(&mut self, label: Label) -> Block {
        let landing = &mut self.landings[label.0];
        match &mut landing.facts {
            Some(facts) => facts.meet(&self.facts),
            None => landing.facts = Some(self.facts.clone()),
        }
        landing.block
    }

    pub(super) fn goto(&mut self, label: Label) -> Unreachable {
        let block = self.edge_to(label);
        self.builder.ins().jump(block, &[]);
        Unreachable
    }

    /// Jumps, leaving the terms in variables for the code there to pick up.
    pub(super) fn goto_with(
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
    pub(super) fn ramp_to(&mut self, label: Label) -> Block {
        let target = self.edge_to(label);
        if self.odds_of(label) == 0 {
            return target;
        }
        let ramp = self.block();
        self.ramps.push((ramp, target));
        ramp
    }

    /// Cranelift lets a branch fall through to its second arm, so the likelier one goes there.
    pub(super) fn branch(
        &mut self,
        condition: Value,
        then: Block,
        otherwise: Block,
        is_likely: bool,
    ) {
        if is_likely {
            let opposite = self.builder.ins().icmp_imm_s(IntCC::Equal, condition, 0);
            self.builder.ins().brif(opposite, otherwise, &[], then, &[]);
        } else {
            self.builder.ins().brif(condition, then, &[], otherwise, &[]);
        }
    }

    pub(super) fn continue_if(&mut self, condition: Value, otherwise: Label) {
        let is_contested = (1..=self.odds).contains(&self.odds_of(otherwise));
        let (then, otherwise) = (self.block(), self.ramp_to(otherwise));
        self.branch(condition, then, otherwise, is_contested);
        self.builder.switch_to_block(then);
    }

    /// Goes on at a label, all jumps to which have been emitted.
    pub(super) fn land(&mut self, label: Label) -> Emitted {
        let landing = &mut self.landings[label.0];
        self.facts = landing.facts.take().ok_or(Unreachable)?;
        self.odds = landing.odds;
        if landing.odds == 0 {
            self.builder.set_cold_block(landing.block);
        }
        self.builder.switch_to_block(landing.block);
        Ok(())
    }
}
