//! The backward pass that finds how far ahead each record's object next appears.

use std::io;
use std::path::Path;

use super::column::width_for;
use super::contents::Contents;
use super::layout::Kind;
use super::spool::filled_backwards;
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
