//! What the templates know of the slots, and so need not test again.

use crate::interpreter::code::Slot;

/// What holds on every way to an instruction.
#[derive(Clone, Copy, Default)]
pub(super) struct Facts {
    /// A bit for each of the first slots that has been resolved, and noted as awaited if it is unbound.
    resolved: u64,
    /// The same for those that hold no reference, and for those that hold an integer.
    values: u64,
    integers: u64,
    /// Whether a switch has found that this instruction's test holds.
    pub(super) is_matched: bool,
}

impl Facts {
    fn bit(slot: Slot) -> u64 {
        1u64.checked_shl(slot).unwrap_or(0)
    }

    /// Tells whether it is news.
    pub(super) fn learn_resolved(&mut self, slot: Slot) -> bool {
        let is_news = self.resolved & Facts::bit(slot) == 0;
        self.resolved |= Facts::bit(slot);
        is_news
    }

    pub(super) fn forget(&mut self, slot: Slot) {
        self.resolved &= !Facts::bit(slot);
        self.values &= !Facts::bit(slot);
        self.integers &= !Facts::bit(slot);
    }

    pub(super) fn learn_value(&mut self, slot: Slot) {
        self.resolved |= Facts::bit(slot);
        self.values |= Facts::bit(slot);
    }

    pub(super) fn is_value(&self, slot: Slot) -> bool {
        self.values & Facts::bit(slot) != 0
    }

    pub(super) fn learn_integer(&mut self, slot: Slot) {
        self.learn_value(slot);
        self.integers |= Facts::bit(slot);
    }

    pub(super) fn is_integer(&self, slot: Slot) -> bool {
        self.integers & Facts::bit(slot) != 0
    }

    pub(super) fn matched(self) -> Facts {
        Facts { is_matched: true, ..self }
    }

    /// For an instruction that can also be reached with the `other` facts.
    pub(super) fn keep_common(&mut self, other: Facts) {
        self.resolved &= other.resolved;
        self.values &= other.values;
        self.integers &= other.integers;
        self.is_matched &= other.is_matched;
    }
}
