//! Sorting items into groups, in an order that never depends on a hash.

use std::hash::Hash;

use indexmap::{IndexMap, IndexSet};

/// The different items, in order of first appearance.
pub(crate) fn distinct<T: Hash + Eq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items.into_iter().collect::<IndexSet<T>>().into_iter().collect()
}

/// The items that share a key form a group. The groups come in order of first appearance.
pub(crate) fn grouped_by<T, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut groups: IndexMap<K, Vec<T>> = IndexMap::new();
    items.into_iter().for_each(|item| groups.entry(key(&item)).or_default().push(item));
    groups.into_values().collect()
}
