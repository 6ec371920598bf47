//! A report before it has a format: rows for programs, and blocks for people.

use super::chart::{Chart, Sizing};
use super::grid::Grid;
use crate::base::row::Row;

/// A piece of a report for people. Its text is raw: each format escapes it in its own way.
#[derive(Debug, Clone)]
pub(crate) enum Block {
    Heading(String),
    Table(Grid),
    Note(String),
    /// The answer, in a sentence or two. It opens a report.
    Verdict(String),
    /// What could change the answer, or keeps one from being given.
    Warning(String),
    /// Lines of configuration to copy, under the name of their option.
    Config(String, Vec<String>),
    /// A curve with its range, from which any size can be read. Only HTML draws it.
    Sizing(Sizing),
    /// Lines that are shown as they are, and never folded.
    Verbatim(Vec<String>),
    /// A chart that only HTML draws.
    Chart(Chart),
    /// A chart that only HTML draws, as wide as the page.
    LargeChart(Chart),
    /// A chart that a terminal draws too.
    Plot(Chart),
}

/// One result, in both of its forms.
#[derive(Debug, Clone, Default)]
pub(crate) struct Document {
    pub rows: Vec<Row>,
    pub blocks: Vec<Block>,
    /// What the blocks warn of. CSV and JSON have no place for it, so with those it is said on stderr.
    pub warnings: Vec<String>,
    /// The command or the call that made it, if that is known.
    pub command: String,
}

/// Lines of configuration as plain text, under a comment with their name.
pub(super) fn named_lines(name: &str, lines: &[String]) -> Vec<String> {
    [format!("# {name}")].into_iter().chain(lines.iter().cloned()).collect()
}
