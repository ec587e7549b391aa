//! Ordering the nodes of a graph, which are numbered from zero, without native recursion.

/// The roots in order, each after what it depends on. A cycle is cut where it closes.
pub(super) fn dependencies_first<D: IntoIterator<Item = usize, IntoIter: DoubleEndedIterator>>(
    roots: impl Iterator<Item = usize>,
    count: usize,
    dependencies: impl Fn(usize) -> D,
) -> Vec<usize> {
    enum Visit {
        Enter(usize),
        Leave(usize),
    }
    let mut entered = vec![false; count];
    let mut order = Vec::with_capacity(count);
    let mut pending = Vec::with_capacity(2 * count);
    for root in roots {
        pending.push(Visit::Enter(root));
        while let Some(visit) = pending.pop() {
            match visit {
                Visit::Enter(node) if std::mem::replace(&mut entered[node], true) => {}
                Visit::Enter(node) => {
                    pending.push(Visit::Leave(node));
                    pending.extend(dependencies(node).into_iter().rev().map(Visit::Enter));
                }
                Visit::Leave(node) => order.push(node),
            }
        }
    }
    order
}
