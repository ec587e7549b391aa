//! Notices a loop that updates a vector at even steps, as down the column of a matrix. The processor's own
//! prefetcher gives up at the end of a page.

/// About as many misses of the cache as a core can have under way.
const STEPS_AHEAD: usize = 16;

#[derive(Default)]
pub(super) struct Stride {
    index: usize,
    step: usize,
}

impl Stride {
    /// The index whose element is best fetched while this one is updated. It may be out of range.
    #[inline(always)]
    pub(super) fn foresee(&mut self, index: usize) -> usize {
        let step = index.wrapping_sub(std::mem::replace(&mut self.index, index));
        let is_even = std::mem::replace(&mut self.step, step) == step;
        index.wrapping_add(if is_even { step.wrapping_mul(STEPS_AHEAD) } else { 0 })
    }
}
