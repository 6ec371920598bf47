//! From rows to text: fields for programs, and tables for people.

pub(crate) mod chart;
mod data;
mod document;
mod grid;
mod html;
mod markdown;
mod markup;
mod plot;
mod scale;
mod svg;
mod terminal;

use std::io::{self, Write};
use std::path::Path;

pub(crate) use document::{Block, Report};
pub(crate) use grid::Grid;

use crate::base::row::Row;

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Format {
    Table,
    Csv,
    Json,
    #[value(alias = "md")]
    Markdown,
    #[value(alias = "htm")]
    Html,
}

impl Format {
    /// The format that a file's name asks for.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.to_str()?;
        clap::ValueEnum::from_str(extension, true).ok()
    }

    /// Whether it holds only rows, and leaves no place for a warning.
    pub(crate) fn is_data(self) -> bool {
        matches!(self, Self::Csv | Self::Json)
    }
}

impl Report {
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
