//! Published table formats. Each names its columns, and says what one row stands for.
//!
//! With a header the columns are found by name, in any order. Without one they are taken in the
//! published order. Either way the table may have any delimiter, as a spreadsheet may have saved it.

use std::sync::Arc;

use super::choices::ColumnChoices;
use super::delimited::each_row;
use super::roles::simplified;
use super::shape::Shape;
use crate::base::error::{Error, Result};
use crate::base::text::quoted;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Extent, Fault, MEND, Sink};
use crate::import::text::fields::{DELIMITERS, Fields};
use crate::import::text::values::{Notation, hexadecimal, operation};
use crate::trace::{Key, Op, Record};

pub(in crate::import) enum Item<'a> {
    Extent(Extent<'a>),
    /// The record is made `count` times. If it has no size, the object has at least `least_size` bytes.
    Object {
        record: Record<'a>,
        count: u64,
        least_size: u64,
        /// Parts that follow the record's key, each after a colon. They have no colon of their own.
        more_of_key: [&'a [u8]; 2],
    },
    Skip(&'static str),
}

pub(in crate::import) type Parsed<'a> = Result<Item<'a>, Fault>;

impl<'a> Item<'a> {
    pub(in crate::import) fn once(record: Record<'a>) -> Self {
        Self::Object { record, count: 1, least_size: 0, more_of_key: [b""; 2] }
    }

    pub(in crate::import) fn with_more_of_key(mut self, parts: [&'a [u8]; 2]) -> Self {
        if let Self::Object { more_of_key, .. } = &mut self {
            *more_of_key = parts;
        }
        self
    }

    /// A key-value store charges for both. A read that missed in production has no value's size.
    #[inline(always)]
    pub(in crate::import) fn key_value(
        record: Record<'a>,
        key_size: u64,
        value_size: u64,
        count: u64,
    ) -> Self {
        let size =
            (value_size > 0 || record.op == Op::Write).then(|| key_size.saturating_add(value_size));
        Self::Object {
            record: Record { size, ..record },
            count,
            least_size: key_size,
            more_of_key: [b""; 2],
        }
    }

    #[inline(always)]
    pub(in crate::import) fn push(self, sink: &mut Sink) -> Result<(), Fault> {
        match self {
            Self::Extent(extent) => sink.push_extent(&extent)?,
            Self::Skip(reason) => sink.skip(reason),
            Self::Object { record, count, least_size, more_of_key: [b"", _] } => {
                sink.push_repeated(record, least_size, count)?
            }
            Self::Object { record, count, least_size, more_of_key } => {
                let mut key = record.key.to_bytes();
                more_of_key
                    .iter()
                    .filter(|part| !part.is_empty())
                    .for_each(|part| key.extend(b":".iter().chain(*part)));
                sink.push_repeated(Record { key: Key::Text(&key), ..record }, least_size, count)?;
            }
        }
        Ok(())
    }
}

/// Whether a table can be in a layout without a header that names the layout's columns.
#[derive(Debug)]
pub(in crate::import) enum Header {
    Required,
    /// Rows that can be parsed are enough.
    Optional,
    /// Other tables could be parsed too, so one with no header is detected only if it also passes this test.
    OptionalIf(fn(&Shape) -> bool),
}

#[derive(Debug)]
pub(in crate::import) struct Layout {
    /// Each column's headers, separated by `|`. Those after the first `required` may be missing.
    pub columns: &'static [&'static str],
    pub required: usize,
    pub header: Header,
    pub parse: for<'a> fn(Cells<'a>) -> Parsed<'a>,
}

type ReadRow = dyn Fn(Cells, &mut Sink) -> Result<(), Fault> + Send + Sync;

/// A row, indexed by the layout's columns.
#[derive(Clone, Copy)]
pub(in crate::import) struct Cells<'a> {
    fields: &'a Fields,
    delimiter: u8,
    /// The unit that `--time-unit` gives, if it was passed.
    time_unit_ns: Option<u64>,
    /// A column that takes up more than one field, and how many more.
    overflow: Option<(usize, usize)>,
    layout: &'a Layout,
    /// Where the header put each column; empty if there is no header.
    order: &'a [usize],
}

impl<'a> Cells<'a> {
    #[inline(always)]
    pub(in crate::import) fn text(self, column: usize) -> &'a [u8] {
        let at = self.order.get(column).copied().unwrap_or(column);
        match self.overflow {
            Some((wide, extra)) if column == wide => self.fields.spanning(at, at + extra),
            Some((wide, extra)) if column > wide => self.fields.get(at + extra),
            _ => self.fields.get(at),
        }
    }

    /// The same row, with any fields beyond the layout's taken for unquoted parts of `column`.
    #[inline(always)]
    pub(in crate::import) fn with_overflow_in(self, column: usize) -> Self {
        let extra = self.fields.filled().saturating_sub(self.layout.columns.len());
        Self { overflow: self.order.is_empty().then_some((column, extra)), ..self }
    }

    pub(in crate::import) fn has_header(self) -> bool {
        !self.order.is_empty()
    }

    pub(in crate::import) fn has_time_unit(self) -> bool {
        self.time_unit_ns.is_some()
    }

    #[cold]
    pub(in crate::import) fn fault(self, column: usize, fault: &str) -> Fault {
        let name = self.layout.columns[column].split('|').next().unwrap_or_default();
        Fault::line(format!("{name} {} {fault}", quoted(self.text(column))), MEND)
    }

    #[inline(always)]
    pub(in crate::import) fn name(self, column: usize) -> Result<&'a [u8], Fault> {
        Some(self.text(column))
            .filter(|text| !text.is_empty())
            .ok_or_else(|| self.fault(column, "is empty"))
    }

    #[inline(always)]
    pub(in crate::import) fn whole(self, column: usize) -> Result<u64, Fault> {
        Notation::of(self.delimiter)
            .whole(self.text(column))
            .map_err(|fault| self.fault(column, fault))
    }

    /// Checks that a cell is a whole number, and gives it as it was written, for use in a key.
    #[inline(always)]
    pub(in crate::import) fn digits(self, column: usize) -> Result<&'a [u8], Fault> {
        self.whole(column).map(|_| self.text(column))
    }

    pub(in crate::import) fn hexadecimal(self, column: usize) -> Result<u64, Fault> {
        hexadecimal(self.text(column))
            .ok_or_else(|| self.fault(column, "is not a hexadecimal number"))
    }

    /// Reads a whole number. An empty cell and -1 give `None`.
    #[inline(always)]
    pub(in crate::import) fn optional(self, column: usize) -> Result<Option<u64>, Fault> {
        if matches!(self.text(column), b"" | b"-1") {
            Ok(None)
        } else {
            self.whole(column).map(Some)
        }
    }

    /// A time that may have a fraction, in nanoseconds. `unit_ns` is its unit unless the user has named another.
    #[inline(always)]
    pub(in crate::import) fn time(self, column: usize, unit_ns: u64) -> Result<u64, Fault> {
        let time = Notation::of(self.delimiter)
            .scaled(self.text(column), self.time_unit_ns.unwrap_or(unit_ns));
        time.ok_or_else(|| self.fault(column, "is not a time"))
    }

    #[inline(always)]
    pub(in crate::import) fn ttl_ms(self, column: usize) -> Result<Option<u64>, Fault> {
        Ok(self.optional(column)?.map(|seconds| seconds.saturating_mul(1000)))
    }

    /// An operation in words. A number is refused, since it would fit too many other tables.
    #[inline(always)]
    pub(in crate::import) fn op(self, column: usize) -> Result<Op, Fault> {
        let word = Some(self.text(column)).filter(|text| {
            text.len() > 2 && text[0] != b'0' || !text.iter().any(u8::is_ascii_digit)
        });
        word.and_then(operation)
            .filter(|op| op.has_object())
            .ok_or_else(|| self.fault(column, "is not known"))
    }
}

impl Layout {
    fn cells<'a>(&'a self, fields: &'a Fields, delimiter: u8, order: &'a [usize]) -> Cells<'a> {
        Cells { fields, delimiter, time_unit_ns: None, overflow: None, layout: self, order }
    }

    /// The table in `source` with where each column is, and how many of its first rows are valid.
    fn find(&self, source: &Source) -> Option<(Shape, Vec<usize>, usize)> {
        let valid = |shape: &Shape, order: &[usize]| {
            let is_valid = |row: &&Fields| {
                row.len() >= shape.width
                    && (self.parse)(self.cells(row, shape.delimiter, order)).is_ok()
            };
            shape.rows.iter().filter(is_valid).count()
        };
        if let Some(shape) = Shape::find(&source.sample, &ColumnChoices::default())
            .filter(|shape| shape.header_line != 0)
        {
            let position = |names: &&str| {
                let is_named = |header: &Vec<u8>| {
                    names.split('|').any(|name| simplified(name.as_bytes()) == simplified(header))
                };
                shape.headers.iter().position(is_named).unwrap_or(usize::MAX)
            };
            let order: Vec<usize> = self.columns.iter().map(position).collect();
            let valid = valid(&shape, &order);
            return (!order[..self.required].contains(&usize::MAX))
                .then_some((shape, order, valid));
        }
        let shapes = DELIMITERS
            .iter()
            .rev()
            .map(|(delimiter, _)| Shape::ragged(&source.sample, *delimiter, self.required));
        let scored = shapes
            .filter(|_| !matches!(self.header, Header::Required))
            .map(|shape| (valid(&shape, &[]), shape));
        let (valid, shape) = scored
            .max_by_key(|(valid, shape)| (*valid, shape.rows.iter().any(|row| row.len() > 1)))?;
        Some((shape, Vec::new(), valid))
    }

    pub(in crate::import) fn detect(&self, source: &Source) -> Fit {
        let plausible = |shape: &Shape| match self.header {
            Header::OptionalIf(test) => test(shape),
            _ => true,
        };
        match self.find(source) {
            Some((shape, _, _)) if shape.header_line != 0 => Fit::Named,
            Some((shape, _, valid)) => Fit::Likely
                .when(valid > 0 && valid * 2 >= source.witness_count() && plausible(&shape)),
            None => Fit::No,
        }
    }

    pub(in crate::import) fn shape(&self, source: &Source) -> Option<Shape> {
        self.find(source).map(|found| found.0)
    }

    pub(in crate::import) fn read(
        &'static self,
        source: Source,
        sink: &mut Sink,
    ) -> Result<Reading> {
        self.read_with(source, sink, |cells, sink| (self.parse)(cells)?.push(sink))
    }

    /// `read` takes the place of the layout's own `parse`.
    pub(in crate::import) fn read_with(
        &'static self,
        source: Source,
        sink: &mut Sink,
        read: impl Fn(Cells, &mut Sink) -> Result<(), Fault> + Send + Sync + 'static,
    ) -> Result<Reading> {
        self.read_rows(source, sink, Arc::new(read))
    }

    fn read_rows(
        &'static self,
        source: Source,
        sink: &mut Sink,
        read: Arc<ReadRow>,
    ) -> Result<Reading> {
        let names = self.columns.iter().filter_map(|names| names.split('|').next());
        let Some((shape, order, _)) = self.find(&source) else {
            let needed = names.take(self.required).collect::<Vec<_>>().join(", ");
            let fault = format!(
                "no header has the columns {needed}; pass --input-format csv with --columns"
            );
            return Err(Error::input(fault).at(&source.name));
        };
        let present = names.enumerate().filter(|(at, _)| order.get(*at) != Some(&usize::MAX));
        sink.note(format!(
            "columns {}",
            present.map(|(_, name)| name).collect::<Vec<_>>().join(", ")
        ));
        let (delimiter, time_unit_ns) = (shape.delimiter, sink.options().time_unit_ns);
        Ok(each_row(source, shape, move |fields, sink| {
            read(Cells { time_unit_ns, ..self.cells(fields, delimiter, &order) }, sink)
        }))
    }
}
