//! The block traces that are no more than a list of columns: Google's Thesios, Fujitsu's K5 and FIU's.

use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::http::outcome;
use crate::import::sink::{Extent, SECTOR_BYTES};
use crate::import::table::layout::{Item, Layout, has_width, timed};
use crate::trace::{Op, Record, Recorded};

pub(in crate::import) const THESIOS: Format = Format::new(
    "thesios",
    "Google's Thesios file I/O",
    |source, _| OF_THESIOS.detect(source, |_| true),
    |source, sink| OF_THESIOS.read(source, sink),
)
.with_time_unit();

const OF_THESIOS: Layout = Layout {
    columns: &[
        "filename",
        "file_offset",
        "request_io_size_bytes",
        "op_type",
        "start_time",
        "cache_hit",
    ],
    required: 5,
    needs_header: true,
    parse: |cells| {
        let record = timed(b"", cells.op(3)?, cells.time(4, SECOND)?);
        let outcome =
            if record.op == Op::Read { outcome(cells.text(5)) } else { Recorded::Unknown };
        Ok(Item::Extent(Extent::new(
            Record { outcome, ..record },
            cells.name(0)?,
            cells.whole(1)?,
            1,
            cells.whole(2)?,
        )))
    },
};

pub(in crate::import) const K5: Format = Format::new(
    "k5",
    "Fujitsu's K5 cloud block I/O",
    |source, _| {
        OF_K5.detect(source, |shape| {
            has_width(shape, 5)
                && shape.mostly(4, |length| length % SECTOR_BYTES == 0)
                && shape.mostly(3, |offset| offset % SECTOR_BYTES == 0)
        })
    },
    |source, sink| OF_K5.read(source, sink),
)
.with_time_unit();

const OF_K5: Layout = Layout {
    columns: &["ID", "Timestamp", "Type", "Offset", "Length"],
    required: 5,
    needs_header: false,
    parse: |cells| {
        Ok(Item::Extent(Extent::new(
            timed(b"", cells.op(2)?, cells.time(1, SECOND)?),
            cells.name(0)?,
            cells.whole(3)?,
            1,
            cells.whole(4)?,
        )))
    },
};

pub(in crate::import) const FIU: Format = Format::new(
    "fiu",
    "FIU's block I/O, with content hashes",
    |source, _| OF_FIU.detect(source, |shape| has_width(shape, 9)),
    |source, sink| OF_FIU.read(source, sink),
)
.with_time_unit();

const OF_FIU: Layout = Layout {
    columns: &["time_ns", "pid", "process", "sector", "sectors", "op", "major", "minor", "hash"],
    required: 8,
    needs_header: false,
    parse: |cells| {
        let cells = cells.with_overflow_in(2);
        cells.whole(6).and(cells.whole(7))?;
        let extent = Extent::new(
            timed(b"", cells.op(5)?, cells.time(0, 1)?),
            b"",
            cells.whole(3)?,
            SECTOR_BYTES,
            cells.whole(4)?.saturating_mul(SECTOR_BYTES),
        );
        Ok(Item::Extent(Extent { volume: [cells.text(6), cells.text(7)], ..extent }))
    },
};
