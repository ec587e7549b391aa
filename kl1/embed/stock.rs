//! The goals of a runtime that are kept compiled.

use parking_lot::Mutex;

use super::prepared::Prepared;
use super::setup::Setup;
use super::supply::Supply;
use super::{Answer, Canceller, Error};

/// How many goals are kept for another run.
const MOST_SPARE: usize = 4;

pub struct Stock {
    pub setup: Setup,
    /// The goals that have succeeded, the latest last.
    spare: Mutex<Vec<Prepared>>,
}

impl Stock {
    pub fn new(setup: Setup) -> Stock {
        Stock { setup, spare: Mutex::default() }
    }

    pub fn run(
        &self,
        text: &str,
        supplies: &[(String, Supply)],
        canceller: &Canceller,
    ) -> Result<Answer, Error> {
        let spare = self.spare.lock().extract_if(.., |spare| spare.text == text).next();
        let mut prepared = spare.map_or_else(|| Prepared::new(&self.setup, text), Ok)?;
        let answer = canceller
            .during(prepared.canceller(), || prepared.run(supplies, self.setup.max_heap))?;
        // A cancellation that came too late for this run would end the next.
        if !canceller.is_cancelled() {
            let mut spare = self.spare.lock();
            spare.push(prepared);
            if spare.len() > MOST_SPARE {
                spare.remove(0);
            }
        }
        Ok(answer)
    }
}
