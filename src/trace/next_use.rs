//! The backward pass that finds how far ahead each record's object next appears.

use std::hash::{BuildHasher, RandomState};
use std::hint::select_unpredictable;
use std::io;
use std::path::Path;

use super::column::{Column, width_for};
use super::contents::Contents;
use super::layout::Kind;
use super::record::Op;
use super::spool::filled_backwards;
use super::storage::StoredColumn;
use super::views::Ops;
use crate::base::bits::{each_one, pack};
use crate::base::cpu::{prefetch, with_modern_instructions};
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
    // The columns of so many records stay in the CPU's nearest cache.
    const STEP: usize = 1024;
    let (keys, ops) =
        ([0, 1, 2].map(|part| RandomState::new().hash_one(part)), Ops(contents.column(Kind::Op)));
    let (mut values, mut has_object, mut is_unseen, mut unseen) =
        (Vec::new(), [true; STEP], [false; STEP], Vec::new());
    let (mut balance, mut next_id, mut high_bits) = (0u64, 0, 0);
    for (start, ids) in (0..).step_by(STEP).zip(contents.ids().chunks(STEP)) {
        let (span, has_object) = (start..start + ids.len(), &mut has_object[..ids.len()]);
        ops.translate(span.clone(), Op::has_object, has_object);
        with_modern_instructions(
            #[inline(always)]
            || {
                distances.copy(span, &mut values);
                let (sum, bits) = pointers_less_records(start, ids, &values, has_object, keys);
                (balance, high_bits) = (balance.wrapping_add(sum), high_bits | bits);
                is_unseen
                    .iter_mut()
                    .zip(ids)
                    .for_each(|(is_unseen, &id)| *is_unseen = id >= next_id);
            },
        );
        // Ids count up in order of first appearance, and nothing points at an object's first record.
        pack(&is_unseen[..ids.len()], &mut unseen);
        each_one(&unseen, |at| {
            if ids[at] == next_id && has_object[at] {
                balance = balance.wrapping_add(hash((start + at) as u64, next_id, keys));
                next_id += 1;
            }
        });
    }
    // A distance with its top bit set could wrap round and point backwards.
    balance == 0 && high_bits >> 63 == 0
}

/// Two rounds of multiplication in 32 bits, which the compiler can turn into vector instructions.
#[inline(always)]
fn hash(position: u64, id: u32, keys: [u64; 3]) -> u64 {
    let product = |one: u64, other: u64| u64::from(one as u32) * u64::from(other as u32);
    let mixed = product(position ^ keys[0], u64::from(id) ^ keys[1]) ^ position ^ keys[2];
    product(mixed, mixed >> 32)
}

/// The hashes of the records that are pointed at less those of the records themselves, and the distances joined by "or".
#[inline(always)]
fn pointers_less_records(
    start: usize,
    ids: &[u32],
    distances: &[u64],
    has_object: &[bool],
    keys: [u64; 3],
) -> (u64, u64) {
    let (mut sum, mut bits) = (0u64, 0);
    for (at, ((&id, &distance), &has_object)) in
        ids.iter().zip(distances).zip(has_object).enumerate()
    {
        let position = (start + at) as u64;
        let pointed =
            select_unpredictable(distance == 0, 0, hash(position.wrapping_add(distance), id, keys));
        let difference = pointed.wrapping_sub(hash(position, id, keys));
        sum = sum.wrapping_add(select_unpredictable(has_object, difference, 0));
        bits |= distance;
    }
    (sum, bits)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Random;
    use crate::trace::{Record, Trace};

    #[test]
    fn true_distances_pass_and_any_change_to_them_is_found() {
        let mut random = Random::new(1, "distances");
        for (length, keys) in [(2, 1), (70, 9), (1024, 300), (5000, 40), (5000, 4000)] {
            let records = (0..length).map(|at| Record {
                op: if at % 11 == 10 {
                    Op::ALL[random.below(Op::ALL.len() as u64) as usize]
                } else {
                    Op::Read
                },
                ..Record::new(random.below(keys))
            });
            let trace = Trace::from_records("t", records).unwrap();
            let truth: Vec<u64> = next_uses(&trace.contents, None).unwrap().view().iter().collect();
            assert!(are_true(&trace.contents, Column::U64(&truth)));
            for round in 0..200 {
                let [one, other] = [0; 2].map(|_| random.below(length) as usize);
                let mut changed = truth.clone();
                match round % 4 {
                    0 => changed[one] = 0,
                    1 => changed[one] = random.below(length),
                    2 => changed[one] += 1 << 32,
                    // Two records trade their targets, so that the same positions are still pointed at.
                    _ => {
                        let gap = (other as u64).wrapping_sub(one as u64);
                        (changed[one], changed[other]) =
                            (truth[other].wrapping_add(gap), truth[one].wrapping_sub(gap));
                    }
                }
                if [one, other].iter().all(|&at| trace.ops().get(at).has_object()) {
                    assert_eq!(
                        are_true(&trace.contents, Column::U64(&changed)),
                        changed == truth,
                        "{length} {round}"
                    );
                }
            }
        }
    }
}
