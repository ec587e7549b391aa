//! A map by priority, which is quickest for the few highest.

use std::collections::BTreeMap;

use crate::Priority;

const MOST_NEAR: usize = 8;

pub(crate) struct Ladder<V> {
    /// The highest, in rising order. Empty only if `far` is.
    near: Vec<(Priority, V)>,
    far: BTreeMap<Priority, V>,
}

impl<V> Default for Ladder<V> {
    fn default() -> Self {
        Ladder { near: Vec::new(), far: BTreeMap::new() }
    }
}

impl<V> Ladder<V> {
    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.near.is_empty()
    }

    /// Adds an entry above all the others.
    pub(crate) fn push(&mut self, priority: Priority, value: V) {
        self.make_room();
        self.near.push((priority, value));
    }

    pub(crate) fn pop(&mut self) -> Option<(Priority, V)> {
        let highest = self.near.pop();
        if self.near.is_empty() {
            self.near.extend(self.far.pop_last());
        }
        highest
    }

    pub(crate) fn highest(&mut self) -> Option<&mut V> {
        self.near.last_mut().map(|(_, value)| value)
    }

    pub(crate) fn get_or_insert_with(
        &mut self,
        priority: Priority,
        new: impl FnOnce() -> V,
    ) -> &mut V {
        self.make_room();
        if !self.far.is_empty() && priority < self.near[0].0 {
            return self.far.entry(priority).or_insert_with(new);
        }
        let index = self.near.partition_point(|entry| entry.0 < priority);
        if self.near.get(index).is_none_or(|entry| entry.0 != priority) {
            self.near.insert(index, (priority, new()));
        }
        &mut self.near[index].1
    }

    fn make_room(&mut self) {
        if self.near.len() > MOST_NEAR {
            let (priority, value) = self.near.remove(0);
            self.far.insert(priority, value);
        }
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.far.values_mut().chain(self.near.iter_mut().map(|(_, value)| value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn behaves_as_an_ordered_map() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut ladder, mut model) = (Ladder::default(), BTreeMap::new());
        for _ in 0..10_000 {
            if random.u8(..3) == 0 {
                assert_eq!(ladder.pop(), model.pop_last());
            } else {
                let priority = random.i64(0..60);
                *ladder.get_or_insert_with(priority, || 0) += 1;
                *model.entry(priority).or_insert(0) += 1;
            }
        }
        assert!(ladder.values_mut().eq(model.values_mut()));
    }
}
