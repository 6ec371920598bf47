//! Any delimited table. The columns are found by their headers, or named with `--columns`.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::choices::ColumnChoices;
use crate::import::table::{CellReader, Shape, each_row};

pub(in crate::import) const FORMAT: Format =
    Format::new("csv", "a table split by commas, semicolons, tabs, bars or spaces", detect, read)
        .with_columns();

fn detect(source: &Source, options: &ParseOptions) -> Fit {
    match Shape::find(&source.sample, &options.columns) {
        Some(shape) if shape.has_key_header() => Fit::Likely,
        shape => Fit::Weak
            .when(shape.is_some() || !(options.columns.is_empty() || source.sample.is_empty())),
    }
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let shape = Shape::find(&source.sample, &sink.options().columns)
        .or_else(|| Shape::find(&source.sample, &ColumnChoices::default()))
        .unwrap_or_else(|| Shape::list(&source.sample));
    let mut cells = CellReader::announced(&shape, sink)?;
    Ok(each_row(source, shape, move |fields, sink| cells.read(fields, sink)))
}
