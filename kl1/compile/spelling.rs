//! How alike two names are.

use kl1_runtime::Atom;

/// No slip of the fingers is looked for in a longer name, as that takes quadratic time.
const LONGEST_NAME: usize = 100;

/// How many slips of the fingers turn one name into the other, if they are few.
pub fn slips(written: Atom, meant: Atom) -> Option<usize> {
    let (length, other_length) = (written.name().len(), meant.name().len());
    let most = length.div_ceil(3).min(3);
    if length > LONGEST_NAME || length.abs_diff(other_length) > most {
        return None;
    }
    Some(strsim::osa_distance(&written.to_string(), &meant.to_string()))
        .filter(|&slips| slips <= most)
}
