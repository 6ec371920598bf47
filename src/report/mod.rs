//! From rows to text: fields for programs, and tables for people.

pub(crate) mod chart;
mod data;
mod document;
mod grid;
mod html;
mod markdown;
mod markup;
mod plot;
mod read_out;
mod scale;
mod svg;
mod terminal;

use std::io::{self, Write};
use std::path::Path;

pub(crate) use document::{Block, Document};
pub(crate) use grid::Grid;

use crate::base::registry::Named;
use crate::base::row::Row;

/// How a [`Report`](crate::Report) is written.
///
/// ```
/// use missratio::{Format, Stats, Trace};
///
/// let report = Stats::new().report(&Trace::open("traces/web.csv")?)?;
/// assert!(report.render(Format::Csv).starts_with("trace,"));
/// # Ok::<(), missratio::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Plain text for a terminal.
    Table,
    /// The rows alone, as CSV.
    Csv,
    /// The rows alone, as an array of objects.
    Json,
    /// The tables and the text, as Markdown.
    Markdown,
    /// One page that loads nothing, with the charts too.
    Html,
}

impl Named for Format {
    const WHAT: &str = "format";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Table, &["table"], ""),
        (Self::Csv, &["csv"], ""),
        (Self::Json, &["json"], ""),
        (Self::Markdown, &["markdown", "md"], ""),
        (Self::Html, &["html", "htm"], ""),
    ];
}

impl Format {
    /// The format that a file's name asks for.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?;
        Self::called(extension).ok()
    }

    /// Whether it holds only rows, and leaves no place for a warning.
    pub(crate) fn is_data(self) -> bool {
        matches!(self, Self::Csv | Self::Json)
    }
}

impl Document {
    /// A table of `rows` as they are.
    pub(crate) fn listing(rows: Vec<Row>) -> Self {
        let column = |grid: Grid, name: &&str| {
            grid.text(name, rows.iter().map(|row| row.get(name).to_string()))
        };
        let grid = data::field_names(&rows).iter().fold(Grid::default(), column);
        Self { blocks: vec![Block::Table(grid)], rows, ..Self::default() }
    }

    pub(crate) fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => terminal::write(&self.blocks, out),
            Format::Markdown => markdown::write(&self.blocks, out),
            Format::Html => html::write(self, out),
            Format::Csv => data::write_csv(&self.rows, out),
            Format::Json => data::write_json(&self.rows, out),
        }
    }
}
