//! The columns of a trace, wherever they came from.

use std::ops::Range;

use super::column::Column;
use super::layout::{Kind, Origin, SECTION_NAMES};
use super::limits::ObjectId;
use super::snapshot::Snapshot;
use super::storage::StoredColumn;

#[derive(Default)]
pub(super) struct Contents {
    pub origin: Origin,
    pub snapshot: Snapshot,
    /// Every id is below this.
    pub objects: usize,
    /// By kind. A trace that was built in memory has no next uses here.
    pub columns: [Option<StoredColumn>; SECTION_NAMES.len()],
}

impl Contents {
    #[inline]
    pub(super) fn column(&self, kind: Kind) -> Option<Column<'_>> {
        self.columns[kind as usize].as_ref().map(StoredColumn::view)
    }

    pub(super) fn bytes(&self, kind: Kind) -> Option<&[u8]> {
        self.columns[kind as usize].as_ref().map(|column| column.storage.bytes())
    }

    #[inline]
    pub(super) fn ids(&self) -> &[ObjectId] {
        bytemuck::cast_slice(self.bytes(Kind::Id).expect("required"))
    }

    /// Lets go of the pages that hold the records in `span`.
    pub(super) fn release(&self, span: Range<usize>) {
        let columns = Kind::OF_RECORDS.iter().flat_map(|&kind| &self.columns[kind as usize]);
        columns.for_each(|column| column.release(span.clone()));
    }
}
