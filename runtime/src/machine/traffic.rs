//! Notices when goals cross between workers so often that one worker might run them faster.
//!
//! Each crossing drags a goal and its data to another cache, which costs more than a short goal's
//! work. Counting crossings would cost too, so one goal is sampled for each block of the heap.

const BLOCKS_PER_VERDICT: u32 = 32;
/// So many add a good part to the time that it takes to fill a block.
const CROSSINGS_PER_BLOCK: u64 = 20;

#[derive(Default)]
pub(crate) struct Traffic {
    blocks: u32,
    crossings: u64,
    /// The worker's count of suspensions at the last sample.
    suspensions: u64,
    /// Where the last goal that crossed came from.
    pub(crate) partner: usize,
}

impl Traffic {
    /// Takes a sample: the other worker that made the running goal, if one did. Tells whether the
    /// traffic has now proved too heavy.
    pub(super) fn sample(&mut self, origin: Option<usize>, suspensions: u64) -> bool {
        let goals = suspensions - std::mem::replace(&mut self.suspensions, suspensions);
        if let Some(origin) = origin {
            self.crossings += goals;
            self.partner = origin;
        }
        self.blocks = (self.blocks + 1) % BLOCKS_PER_VERDICT;
        self.blocks == 0
            && std::mem::take(&mut self.crossings)
                > CROSSINGS_PER_BLOCK * u64::from(BLOCKS_PER_VERDICT)
    }
}
