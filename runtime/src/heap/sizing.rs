//! How large the nurseries are, when a major collection is due, and when the heap is full.

/// Fits the outer caches, and makes the fixed cost of a collection a few parts in a thousand.
const USUAL_SHARE: usize = 4 << 20;

const LARGEST_SHARE: usize = 32 << 20;
const SMALLEST_SHARE: usize = 32 << 10;
/// So little is as cheap to collect as to skip, and collecting it keeps the ends of streams young.
const TRIVIAL_BYTES: usize = 16 << 10;

/// The bytes of some objects, by whether a collection moves them.
#[derive(Clone, Copy, Default)]
pub(super) struct Volume {
    pub(super) small: usize,
    pub(super) large: usize,
    /// The part of `large` that held pointers at the last major collection.
    pub(super) scanned: usize,
    /// What it takes to list those of them that are goals.
    pub(super) lists: usize,
}

impl Volume {
    pub(super) fn total(self) -> usize {
        self.small + self.large
    }

    /// With the room that it takes to copy and to list them.
    fn room(self) -> usize {
        2 * self.small + self.large + self.lists
    }

    /// What tracing them costs, in bytes copied. Scanning alone is far cheaper.
    fn work(self) -> usize {
        self.small + self.scanned / 16
    }
}

pub(super) struct Sizing {
    pub(super) max_bytes: usize,
    /// The nurseries together get at most a sixteenth of the heap.
    most_share: usize,
    fixed_share: Option<usize>,
}

impl Sizing {
    pub(super) fn new(max_bytes: usize, fixed_share: Option<usize>, workers: usize) -> Sizing {
        let most_share = (max_bytes / 16 / workers).max(SMALLEST_SHARE);
        Sizing {
            max_bytes,
            most_share,
            fixed_share: fixed_share.map(|share| share.clamp(64, most_share)),
        }
    }

    pub(super) fn first_share(&self) -> usize {
        self.fixed_share.unwrap_or(USUAL_SHARE.min(self.most_share))
    }

    /// A nursery of a fixed size may be far smaller than its block.
    pub(super) fn adapts(&self) -> bool {
        self.fixed_share.is_none()
    }

    /// Grows while much survives, so that it has more time to die, and shrinks back when little does.
    pub(super) fn next_share(&self, share: usize, allocated: usize, copied: usize) -> usize {
        let wanted = match allocated / copied.max(1) {
            0..8 => share * 2,
            8..32 => share,
            _ => share / 2,
        };
        self.fixed_share.unwrap_or(wanted.clamp(USUAL_SHARE, LARGEST_SHARE).min(self.most_share))
    }

    /// `live` is what the last major collection left. Letting that double keeps the cost of copying
    /// in proportion to allocation, and the peak, which includes the copy, within three times it.
    ///
    /// A dead old cell keeps alive all that is added to its stream. So minor collections can copy
    /// more than a major one would, and then, going by `minor_work`, they are no use.
    pub(super) fn is_major_due(&self, now: Volume, live: Volume, minor_work: usize) -> bool {
        let trivial = self.fixed_share.map_or(TRIVIAL_BYTES, |share| share.min(TRIVIAL_BYTES));
        now.total() >= 2 * live.total()
            || now.small >= live.small + live.work()
            || 2 * live.work() < minor_work
            || now.work() <= trivial
            || now.room() > self.max_bytes / 8 * 7
    }

    pub(super) fn is_full(&self, live: Volume) -> bool {
        live.room() > self.max_bytes / 16 * 13
    }
}
