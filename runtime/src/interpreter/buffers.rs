//! The memory for frames. Calls share a buffer, each frame above its caller's, until it is used up.

use crate::term::Term;
use crate::term::address::WORD_BYTES;

const FIRST_SLOTS: usize = 8192;
/// Each call from native code takes a buffer too, and those can nest deeply.
const FURTHER_SLOTS: usize = 256;
/// As much as the largest call stack.
const MOST_SLOTS_IN_USE: usize = (64 << 20) / WORD_BYTES;

#[derive(Default)]
pub(super) struct Buffers {
    spare: Vec<Vec<Term>>,
    slots_in_use: usize,
}

impl Buffers {
    #[inline(always)]
    pub(super) fn take(&mut self, frame_size: usize) -> Vec<Term> {
        let spare = self.spare.pop().filter(|buffer| buffer.len() >= frame_size);
        let buffer = spare.unwrap_or_else(|| self.new_buffer(frame_size));
        self.slots_in_use += buffer.len();
        buffer
    }

    /// A frame's size is that of its largest clause, and a call may start far lower in it. So with room
    /// to spare, one buffer serves many levels of a recursion.
    #[cold]
    fn new_buffer(&self, frame_size: usize) -> Vec<Term> {
        let least = if self.slots_in_use == 0 { FIRST_SLOTS } else { FURTHER_SLOTS };
        vec![Term::ZERO; least.max(2 * frame_size)]
    }

    #[inline(always)]
    pub(super) fn give_back(&mut self, buffer: Vec<Term>) {
        self.slots_in_use -= buffer.len();
        self.spare.push(buffer);
    }

    /// Whether the calls should be drained, although the stack has room for more.
    #[inline(always)]
    pub(super) fn are_too_many(&self) -> bool {
        self.slots_in_use > MOST_SLOTS_IN_USE
    }
}
