//! From rows to text: fields for programs, and tables for people.

pub(crate) mod chart;
pub(crate) mod comparison;
mod data;
mod findings;
mod grid;
mod html;
mod markdown;
mod plot;
mod scale;
mod svg;
mod terminal;

use std::io::{self, Write};
use std::path::Path;

pub(crate) use grid::Grid;

use crate::base::row::Row;

/// The columns that a table for people may take.
const WIDTH: usize = 100;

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

/// A piece of a report for people. Its text is raw: each format escapes it in its own way.
#[derive(Debug, Clone)]
pub(crate) enum Block {
    Heading(String),
    Table(Grid),
    Note(String),
    /// Drawn in HTML alone.
    Chart(chart::Chart),
    /// A chart that a terminal draws too.
    Plot(chart::Chart),
}

/// One result, in both of its forms.
#[derive(Debug, Clone, Default)]
pub(crate) struct Report {
    pub rows: Vec<Row>,
    pub blocks: Vec<Block>,
    /// The command line that made it.
    pub command: String,
}

impl Report {
    /// A table of `rows` as they are.
    pub(crate) fn listing(rows: Vec<Row>) -> Self {
        let column = |grid: Grid, name: &&str| {
            grid.text(name, rows.iter().map(|row| row.get(name).to_string()))
        };
        let grid = data::field_names(&rows).iter().fold(Grid::default(), column);
        Self { blocks: vec![Block::Table(grid)], rows, command: String::new() }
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
