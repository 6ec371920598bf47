//! JSON: one object a line, or one document of them. Their members are the columns of a table.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::{CellReader, Shape};
use crate::import::text::fields::Fields;
use crate::import::text::json::JsonColumns;

pub(in crate::import) const FORMAT: Format = Format::new(
    "jsonl",
    "JSON objects, one a line or in an array",
    |source, _| {
        source
            .fit_of_lines(|line| JsonColumns::default().read(line, &mut Fields::default()).is_ok())
    },
    read,
)
.with_columns();

/// The columns of the sample's objects, and those as rows.
pub(in crate::import) fn shape_of(source: &Source) -> (JsonColumns, Shape) {
    let (mut columns, mut row) = (JsonColumns::default(), Fields::default());
    let rows = source
        .lines()
        .filter_map(|line| columns.read(line, &mut row).ok().map(|()| row.clone()))
        .collect();
    let headers = columns
        .headers
        .iter()
        .enumerate()
        .map(|(at, header)| if columns.is_object(at) { Vec::new() } else { header.clone() });
    let shape = Shape::named(headers.collect(), rows);
    (columns, shape)
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let ((mut columns, shape), mut row) = (shape_of(&source), Fields::default());
    let mut cells = CellReader::announced(&shape, sink)?;
    let wanted = |cells: &CellReader, columns: &JsonColumns| {
        (0..columns.headers.len()).filter(|&at| cells.uses(at)).collect()
    };
    columns.want(wanted(&cells, &columns));
    Ok(Reading::single_lines(source, move |sink, line| {
        let known = columns.headers.len();
        let mut read = columns.read(line, &mut row);
        if columns.headers.len() > known {
            (known..columns.headers.len())
                .for_each(|at| cells.adopt(&columns.headers[at], at, sink));
            columns.want(wanted(&cells, &columns));
            sink.has_changed_parser = true;
            read = columns.read(line, &mut row);
        }
        read?;
        cells.read(&row, sink)
    }))
}
