//! The backward pass that finds how far ahead each record's object next appears.

use std::hash::{BuildHasher, RandomState};
use std::hint::select_unpredictable;
use std::io;
use std::path::Path;

use super::column::{Column, width_for};
use super::contents::Contents;
use super::layout::Kind;
use super::spool::{blocks, filled_backwards};
use super::storage::StoredColumn;
use super::views::Ops;
use crate::base::cpu::prefetch;
use crate::base::memory::zeroed;

/// For each record, the distance to the next one of its object; 0 if there is none.
pub(super) fn next_uses(contents: &Contents, folder: Option<&Path>) -> io::Result<StoredColumn> {
    // By id: the position of the object's earliest record so far. Position 0 is never the next use of
    // anything, so it stands for none.
    let mut upcoming = zeroed::<u64>(contents.objects);
    let (ids, ops) = (contents.ids(), Ops(contents.column(Kind::Op)));
    filled_backwards(ids.len(), width_for(ids.len() as u64).max(4), folder, |span, distances| {
        distances.clear();
        distances.resize(span.len(), 0);
        for (position, distance) in span.clone().zip(distances).rev() {
            prefetch(&upcoming, ids[position.saturating_sub(32)] as usize);
            if ops.get(position).has_object() {
                let next =
                    std::mem::replace(&mut upcoming[ids[position] as usize], position as u64);
                *distance = next.saturating_sub(position as u64);
            }
        }
        folder.inspect(|_| contents.release(span));
    })
}

/// Whether the stored distances are the true ones. They are if each record but the first of its object is pointed at
/// exactly once, by an earlier record of that object. So sums of a hash with a secret key are compared, in one pass.
pub(super) fn are_true(contents: &Contents, distances: Column) -> bool {
    let [one, other] = [0, 1].map(|part| RandomState::new().hash_one(part));
    let hash = |position: u64, id: u32| {
        let product = u128::from(position ^ one) * u128::from(u64::from(id) ^ other);
        product as u64 ^ (product >> 64) as u64
    };
    let (ids, ops, mut values) = (contents.ids(), Ops(contents.column(Kind::Op)), Vec::new());
    let (mut balance, mut next_id, mut are_forward) = (0u64, 0, true);
    for span in blocks(ids.len()) {
        distances.copy(span.clone(), &mut values);
        for (position, (&id, &distance)) in span
            .clone()
            .zip(ids[span].iter().zip(&values))
            .filter(|record| ops.get(record.0).has_object())
        {
            let (next, is_first) = ((position as u64).wrapping_add(distance), id == next_id);
            are_forward &= next >= position as u64;
            balance = balance
                .wrapping_add(select_unpredictable(distance == 0, 0, hash(next, id)))
                .wrapping_sub(select_unpredictable(is_first, 0, hash(position as u64, id)));
            next_id += u32::from(is_first);
        }
    }
    balance == 0 && are_forward
}
