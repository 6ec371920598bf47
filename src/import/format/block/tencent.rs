//! Tencent CBS block traces. Offsets and sizes are in 512-byte sectors, and type 0 is a read. One
//! re-release has its offsets in bytes.

use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param};
use crate::base::units::SECOND;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Extent, SECTOR_BYTES, Sink, timed_record};
use crate::import::table::layout::{Cells, Header, Item, Layout, Parsed};
use crate::import::text::fields::Fields;
use crate::trace::{Op, decimal};

const OFFSETS: Param = Param::new(
    "offsets",
    "sectors",
    Kind::Choice(&["sectors", "bytes"]),
    "the unit of the offsets",
);

pub(in crate::import) const FORMAT: Format =
    Format::new("tencent", "Tencent CBS block I/O", |source, _| LAYOUT.detect(source), read)
        .with_time_unit()
        .with_params(&[&OFFSETS]);

const LAYOUT: Layout = Layout {
    columns: &["timestamp", "offset", "size", "io_type", "volume_id"],
    required: 5,
    // Five integers say little, so the first must be a Unix time.
    header: Header::OptionalIf(|shape| {
        shape.has_width(5) && shape.most_numbers(0, |time| time.checked_ilog10() == Some(9))
    }),
    parse: |cells| parse(cells, SECTOR_BYTES),
};

fn parse(cells: Cells<'_>, offset_unit: u64) -> Parsed<'_> {
    let op = [Op::Read, Op::Write]
        .get(cells.whole(3)? as usize)
        .ok_or_else(|| cells.fault(3, "is not 0 or 1"))?;
    let bytes =
        cells.whole(2)?.checked_mul(SECTOR_BYTES).ok_or_else(|| cells.fault(2, "is too large"))?;
    Ok(Item::Extent(Extent::new(
        timed_record(b"", *op, cells.time(0, SECOND)?),
        cells.digits(4)?,
        cells.whole(1)?,
        offset_unit,
        bytes,
    )))
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let params = &sink.options().format_params;
    let is_aligned =
        |row: &Fields| decimal(row.get(1)).is_some_and(|offset| offset % SECTOR_BYTES == 0);
    if !params.is_set(&OFFSETS)
        && LAYOUT
            .shape(&source)
            .is_some_and(|shape| shape.rows.len() >= 8 && shape.rows.iter().all(is_aligned))
    {
        let cure = "choose with --input-format tencent:offsets=sectors or tencent:offsets=bytes";
        return Err(Error::input(format!(
            "every offset is a multiple of 512, so they could be sectors or bytes; {cure}"
        ))
        .at(&source.name));
    }
    let unit = if params.text(&OFFSETS) == "bytes" { 1 } else { SECTOR_BYTES };
    LAYOUT.read_with(source, sink, move |cells, sink| parse(cells, unit)?.push(sink))
}
