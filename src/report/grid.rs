//! A table of text, and how it breaks into pieces that fit the page.

use textwrap::core::display_width;

use crate::base::metric::Metric;
use crate::base::row::{Row, Value};
use crate::base::text::printable;

/// The blanks between two columns.
pub(super) const GAP: usize = 2;

#[derive(Debug, Clone)]
pub(super) struct Column {
    /// The caption over a run of columns; empty for none.
    pub group: String,
    pub label: String,
    pub cells: Vec<String>,
    /// Words are set to the left, and figures to the right.
    pub is_text: bool,
}

impl Column {
    pub(super) fn width(&self) -> usize {
        self.cells.iter().chain([&self.label]).map(|cell| display_width(cell)).max().unwrap_or(0)
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Grid {
    pub(super) columns: Vec<Column>,
}

impl Grid {
    /// A line for each row, and a column for each of `metrics` that any of them has.
    pub(crate) fn of(rows: &[Row], metrics: &[Metric]) -> Self {
        let known = metrics
            .iter()
            .filter(|metric| rows.iter().any(|row| *row.get(metric.field) != Value::Null));
        known.fold(Self::default(), |grid, metric| {
            let cells = rows.iter().map(|row| metric.style.show(row.get(metric.field)));
            match rows[0].get(metric.field) {
                Value::Text(_) => grid.text(metric.label, cells),
                _ => grid.figures("", metric.label, cells),
            }
        })
    }

    /// Adds a column of words.
    pub(crate) fn text(
        self,
        label: &str,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let mut grid = self.figures("", label, cells);
        grid.columns.last_mut().expect("just added").is_text = true;
        grid
    }

    /// Adds a column of figures under the caption `group`.
    pub(crate) fn figures(
        mut self,
        group: &str,
        label: &str,
        cells: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let cells = cells.into_iter().map(|cell| printable(cell.as_ref())).collect();
        let (group, label) = (printable(group), printable(label));
        self.columns.push(Column { group, label, cells, is_text: false });
        self
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = impl Iterator<Item = &str>> {
        let height = self.columns.first().map_or(0, |column| column.cells.len());
        (0..height).map(|row| self.columns.iter().map(move |column| column.cells[row].as_str()))
    }

    pub(super) fn groups(&self) -> impl Iterator<Item = &[Column]> {
        self.columns.chunk_by(|a, b| a.group == b.group && !a.group.is_empty())
    }

    /// Tables no wider than `page`, each starting with the first column. A group stays together
    /// if it can, and words are left for the renderer to fold.
    pub(super) fn pieces(&self, page: usize) -> Vec<Grid> {
        let Some(first) = self.columns.first() else { return Vec::new() };
        let room = page - first.width().min(page / 2);
        let (mut pieces, mut used) = (vec![vec![first.clone()]], 0);
        for group in self.groups().skip(1) {
            let whole = group_width(group);
            let parts = group.chunks(if whole <= room { group.len() } else { 1 });
            for (at, part) in parts.enumerate() {
                let width = if at == 0 { group_width(part) } else { GAP + part[0].width() };
                let needed = if at == 0 { whole } else { width };
                if used > 0 && used + needed > room && !part[0].is_text {
                    pieces.push(vec![first.clone()]);
                    used = group_width(part);
                } else {
                    used += width;
                }
                pieces.last_mut().expect("never empty").extend_from_slice(part);
            }
        }
        pieces.into_iter().map(|columns| Grid { columns }).collect()
    }
}

/// The width of a run of columns with the gap before it, which is doubled before a caption.
pub(super) fn group_width(group: &[Column]) -> usize {
    let columns: usize = group.iter().map(|column| GAP + column.width()).sum();
    let caption = display_width(&group[0].group);
    if caption == 0 { columns } else { GAP + columns.max(GAP + caption) }
}

/// The columns that a table for people may take.
pub(super) const WIDTH: usize = 100;
