//! How large the nurseries are, when a major collection is due, and when the heap is full.

/// Fits the outer caches, and makes the fixed cost of a collection a few parts in a thousand.
const USUAL_SHARE: usize = 4 << 20;
const LARGEST_SHARE: usize = 32 << 20;
const SMALLEST_SHARE: usize = 32 << 10;
/// So little is as cheap to collect as to skip, and collecting it keeps the ends of streams young.
const TRIVIAL_BYTES: usize = 256 << 10;

pub(super) struct Sizing {
    pub(super) max_bytes: usize,
    /// The nurseries together get at most an eighth of the heap.
    most_share: usize,
    fixed_share: Option<usize>,
}

impl Sizing {
    pub(super) fn new(max_bytes: usize, fixed_share: Option<usize>, workers: usize) -> Sizing {
        let most_share = (max_bytes / 8 / workers).max(SMALLEST_SHARE);
        Sizing {
            max_bytes,
            most_share,
            fixed_share: fixed_share.map(|share| share.clamp(64, most_share)),
        }
    }

    pub(super) fn first_share(&self) -> usize {
        self.fixed_share.unwrap_or(USUAL_SHARE.min(self.most_share))
    }

    /// Grows while much survives, so that it has more time to die, and shrinks back when little does.
    pub(super) fn next_share(&self, share: usize, allocated: usize, survived: usize) -> usize {
        let wanted = match allocated / survived.max(1) {
            0..16 => share * 2,
            16..256 => share,
            _ => share / 2,
        };
        self.fixed_share.unwrap_or(wanted.clamp(USUAL_SHARE, LARGEST_SHARE).min(self.most_share))
    }

    /// `live` is what the last major collection left. Letting that double keeps the cost of copying
    /// in proportion to allocation, and the peak, which includes the copy, within three times it.
    pub(super) fn is_major_due(&self, small: usize, large: usize, live: usize) -> bool {
        let trivial = self.fixed_share.map_or(TRIVIAL_BYTES, |share| share.min(TRIVIAL_BYTES));
        small + large >= 2 * live
            || small + large <= trivial
            || 2 * small + large > self.max_bytes / 8 * 7
    }

    /// Small objects count twice, since a collection needs room to copy them.
    pub(super) fn is_full(&self, small: usize, large: usize) -> bool {
        2 * small + large > self.max_bytes / 16 * 13
    }
}
