//! Making a failing file smaller, by muting the parts that the failure does not need.

use std::time::{Duration, Instant};

use libtest_mimic::Failed;

use crate::agreement::{LARGE, reference};
use crate::generator::Dialect;
use crate::program::Recipe;

const TIME_LIMIT: Duration = Duration::from_secs(30);

/// Gives the failure of the smallest file that it finds.
pub fn shrink<T>(
    recipe: &Recipe,
    mut failure: Failed,
    check: impl Fn(&Recipe) -> Result<T, Failed>,
) -> Failed {
    smallest(recipe, |smaller| check(smaller).map_err(|its| failure = its).is_err());
    failure
}

/// Goes from the outermost parts inward. At each depth it tries all at once, then halves, and so on.
fn smallest(recipe: &Recipe, mut fails: impl FnMut(&Recipe) -> bool) -> Recipe {
    let (start, mut best, mut file) = (Instant::now(), recipe.clone(), recipe.generate());
    let mut depth = 0;
    while file.parts.iter().any(|part| part.depth >= depth) {
        let mut groups =
            vec![Vec::from_iter(file.parts.iter().copied().filter(|it| it.depth == depth))];
        while let Some(mut group) = groups.pop().filter(|_| start.elapsed() < TIME_LIMIT) {
            let mut candidate = best.clone();
            candidate.muted.extend(&group);
            let smaller = candidate.generate();
            let is_shorter = smaller.source.len() < file.source.len();
            if smaller.source == file.source || is_shorter && fails(&candidate) {
                (best, file) = (candidate, smaller);
            } else if group.len() > 1 {
                let later = group.split_off(group.len() / 2);
                groups.extend([group, later]);
            }
        }
        depth += 1;
    }
    best
}

/// Takes a file to fail if it has a certain goal.
pub fn keeps_only_the_cause() -> Result<(), Failed> {
    let has_cause = |recipe: &Recipe| recipe.generate().source.contains("generic:size(");
    let recipe = Recipe::new(1, LARGE, Dialect::Ornate);
    let shrunk = smallest(&recipe, has_cause);
    let shared = smallest(&recipe, |_| true).generate().source.len();
    let [before, after] = [&recipe, &shrunk].map(|it| it.generate().source.len() - shared);
    assert!(has_cause(&shrunk) && after * 10 < before, "from {before} bytes to {after}");
    reference(&shrunk).map(drop)
}
