//! Finds a table's delimiter and its header, which may have a title above it.

use super::choices::ColumnChoices;
use super::roles::HeaderMeaning;
use super::vendors::Vendor;
use crate::import::open::lines::is_comment;
use crate::import::open::source::{Sample, WITNESSES};
use crate::import::text::fields::{DELIMITERS, Fields};
use crate::import::text::values::is_missing;
use crate::trace::decimal;

/// How many lines may stand above a header.
const MOST_TITLE_LINES: usize = 20;

#[derive(Clone)]
pub(in crate::import) struct Shape {
    pub delimiter: u8,
    /// The fewest fields in a row, and the most that may be filled.
    pub width: usize,
    pub most_fields: usize,
    /// The header's line number; 0 if there is none.
    pub header_line: u64,
    pub headers: Vec<Vec<u8>>,
    /// Some of the rows below the header.
    pub rows: Vec<Fields>,
    /// Whose names the headers are, if the format knows.
    pub vendor: Option<&'static Vendor>,
    /// Whether its cells come from typed values, as in JSON or Parquet.
    pub is_typed: bool,
}

fn rows(sample: &Sample, delimiter: u8) -> Vec<Fields> {
    let lines = sample.iter().filter(|(_, line)| !is_comment(line)).take(WITNESSES);
    lines
        .filter_map(|(_, line)| Fields::of(line, delimiter))
        .filter(|row| row.filled() > 0)
        .collect()
}

fn is_numeric(cell: &[u8]) -> bool {
    matches!(cell, [b'0'..=b'9', ..] | [b'-' | b'+' | b'.', b'0'..=b'9', ..])
}

impl Shape {
    /// Finds the table in a sample. Returns `None` for a plain list, whose lines have no common delimiter and no
    /// header.
    pub(in crate::import) fn find(sample: &Sample, choices: &ColumnChoices) -> Option<Self> {
        let starts = 0..sample.len().min(MOST_TITLE_LINES + 1);
        let mut headed = starts.flat_map(|at| DELIMITERS.map(|(delimiter, _)| (at, delimiter)));
        headed
            .find_map(|(at, delimiter)| Self::with_known_header(sample, at, delimiter, choices))
            .or_else(|| DELIMITERS.iter().find_map(|(d, _)| Self::of_rows(sample, *d, choices)))
    }

    /// The table whose header is `sample[at]`, if that line names columns in words we know.
    fn with_known_header(
        sample: &Sample,
        at: usize,
        delimiter: u8,
        choices: &ColumnChoices,
    ) -> Option<Self> {
        let (header_line, line) = &sample[at];
        let header =
            Fields::of(line.trim_ascii_start().strip_prefix(b"#").unwrap_or(line), delimiter)?;
        let width = header.filled();
        if header.iter().any(is_numeric) {
            return None;
        }
        let names_key =
            header.iter().any(|cell| HeaderMeaning::names_key(cell) || choices.mentions(cell));
        let known = header.iter().filter(|cell| HeaderMeaning::of(cell).is_some()).count();
        let headers: Vec<Vec<u8>> = header.iter().map(<[u8]>::to_vec).collect();
        let is_header = names_key || known >= 2 || Vendor::of(&headers).is_some();
        if !is_header || width < choices.least_width() {
            return None;
        }
        let below = rows(&sample[at + 1..], delimiter);
        let fits = |row: &&Fields| row.len() >= width && row.filled() <= header.len();
        if width == 1 {
            // In a list of words, "page" is a key like any other; a title has several words.
            let is_title =
                |(_, line): &(u64, Vec<u8>)| line.contains(&b' ') || line.starts_with(b"sep=");
            let has_parts =
                |(d, _): &(u8, &str)| Fields::of(line, *d).is_some_and(|f| f.filled() > 1);
            if !sample[..at].iter().all(is_title) || DELIMITERS[..4].iter().any(has_parts) {
                return None;
            }
        }
        // A title can have the word "key" in it too, so the rows must bear the header out. A line
        // of nothing but known names needs no witness, and the rows that do not fit it are errors.
        let agreeing = below.iter().filter(fits).count();
        let self_evident = known == width && width > 1 && delimiter != b' ';
        let below_header =
            |row: &Fields| row.iter().any(HeaderMeaning::names_key) && !row.iter().any(is_numeric);
        let is_title = known < width
            && below.first().is_some_and(|row| below_header(row) && known * 2 < width);
        if is_title || (agreeing * 2 < below.len() && !self_evident) {
            return None;
        }
        let plain = Self::ragged(&[], delimiter, width);
        Some(Self {
            most_fields: header.len(),
            header_line: *header_line,
            headers,
            rows: below,
            ..plain
        })
    }

    /// The table that most lines agree on. It has a header if words stand above numbers.
    fn of_rows(sample: &Sample, delimiter: u8, choices: &ColumnChoices) -> Option<Self> {
        let mut rows = rows(sample, delimiter);
        let share = |width: &usize| rows.iter().filter(|row| row.len() == *width).count();
        let width = rows.iter().map(Fields::len).max_by_key(share)?;
        let divided = rows.iter().filter(|row| row.filled() > 1).count();
        if width < choices.least_width().max(2) || divided * 2 <= rows.len() {
            return None;
        }
        let (first, others) = rows.split_first()?;
        let heads =
            |at| !first.get(at).is_empty() && others.iter().all(|row| is_numeric(row.get(at)));
        let has_header =
            !others.is_empty() && !first.iter().any(is_numeric) && (0..width).any(heads);
        let (mut header_line, mut headers) = (0, Vec::new());
        if has_header {
            let is_row = |line: &[u8]| {
                !is_comment(line) && Fields::of(line, delimiter).is_some_and(|row| row.filled() > 0)
            };
            header_line = sample.iter().find(|(_, line)| is_row(line))?.0;
            headers = rows.remove(0).iter().map(<[u8]>::to_vec).collect();
        }
        Some(Self {
            most_fields: width,
            header_line,
            headers,
            rows,
            ..Self::ragged(&[], delimiter, width)
        })
    }

    /// Takes the sample for a table of one unnamed column.
    pub(in crate::import) fn list(sample: &Sample) -> Self {
        Self { most_fields: 1, ..Self::ragged(sample, b',', 1) }
    }

    /// Takes the sample for a table with no header, whose rows have at least `width` fields.
    pub(super) fn ragged(sample: &Sample, delimiter: u8, width: usize) -> Self {
        let rows = rows(sample, delimiter);
        Self {
            delimiter,
            width,
            most_fields: usize::MAX,
            header_line: 0,
            headers: vec![],
            rows,
            vendor: None,
            is_typed: false,
        }
    }

    /// A table that does not come from delimited text.
    pub(in crate::import) fn named(headers: Vec<Vec<u8>>, rows: Vec<Fields>) -> Self {
        let width = headers.len();
        Self { header_line: 1, headers, rows, is_typed: true, ..Self::ragged(&[], b',', width) }
    }

    /// The fields of a log, under the names that `vendor` gives them.
    pub(in crate::import) fn of_vendor(
        vendor: &'static Vendor,
        headers: Vec<Vec<u8>>,
        rows: Vec<Fields>,
    ) -> Self {
        Self { vendor: Some(vendor), is_typed: false, ..Self::named(headers, rows) }
    }

    /// Whether at least half of the rows pass `test`.
    pub(in crate::import) fn most_rows(&self, test: impl Fn(&Fields) -> bool) -> bool {
        2 * self.rows.iter().filter(|row| test(row)).count() >= self.rows.len()
    }

    /// Whether most rows have just this many fields.
    pub(in crate::import) fn has_width(&self, width: usize) -> bool {
        self.most_rows(|row| row.filled() == width)
    }

    /// Whether most rows have a whole number in `column` that passes `test`.
    pub(in crate::import) fn most_numbers(&self, column: usize, test: fn(u64) -> bool) -> bool {
        self.most_rows(|row| decimal(row.get(column)).is_some_and(test))
    }

    /// The cells of a column that hold a value.
    pub(in crate::import) fn cells(&self, column: usize) -> impl Iterator<Item = &[u8]> {
        self.rows.iter().map(move |row| row.get(column)).filter(|cell| !is_missing(cell))
    }

    /// Whether over half of those pass `test`.
    pub(in crate::import) fn most_cells(
        &self,
        column: usize,
        test: impl Fn(&[u8]) -> bool,
    ) -> bool {
        2 * self.cells(column).filter(|cell| test(cell)).count() > self.cells(column).count()
    }

    pub(super) fn repeats(&self, column: usize) -> bool {
        let mut seen = hashbrown::HashSet::new();
        !self.cells(column).all(|cell| seen.insert(cell))
    }

    pub(in crate::import) fn has_key_header(&self) -> bool {
        Vendor::of(&self.headers).is_some()
            || self
                .headers
                .iter()
                .any(|cell| HeaderMeaning::of(cell).is_some_and(|m| m.role.names_object()))
    }

    pub(super) fn delimiter_name(&self) -> &'static str {
        DELIMITERS.iter().find(|known| known.0 == self.delimiter).map_or("", |known| known.1)
    }
}
