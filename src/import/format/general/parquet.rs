//! Parquet. Its columns are chosen as a CSV's are, and their types keep their meaning.

use std::io::Write;

use base64::Engine;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use super::arrow::schema::{Type, power_of_ten};
use super::arrow::stream_schema;
use crate::base::error::Result;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::columnar::{self, Columns, ROWS, guarded};
use crate::import::text::cell::{push_hex, push_integer, push_list_member};
use crate::import::text::fields::Fields;

/// One column that can be a cell.
struct Leaf {
    index: usize,
    header: Vec<u8>,
    /// The definition level of a value that is not null.
    present: i16,
    is_list: bool,
    is_unsigned: bool,
    is_decimal: bool,
    /// What follows a number: its unit of time, or its power of ten.
    suffix: String,
}

impl Leaf {
    /// Returns `None` for a part of a map, or of a list of anything but plain values.
    fn new(index: usize, column: &ColumnDescriptor) -> Option<Self> {
        use ConvertedType::*;
        let (parts, is_list) = (column.path().parts(), column.max_rep_level() > 0);
        let name = match parts {
            _ if column.max_rep_level() > 1 => return None,
            [outer @ .., list, _] if is_list && ["list", "bag"].contains(&&**list) => outer,
            [outer @ .., array] if is_list && array == "array" => outer,
            [_, _, ..] if is_list => return None,
            _ => parts,
        };
        let suffix = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(time) | LogicalType::Time(time)), _)
                if time.unit == TimeUnit::NANOS =>
            {
                "ns".to_owned()
            }
            (Some(LogicalType::Timestamp(time) | LogicalType::Time(time)), _)
                if time.unit == TimeUnit::MICROS =>
            {
                "us".to_owned()
            }
            (Some(LogicalType::Timestamp(_) | LogicalType::Time(_)), _)
            | (_, TIMESTAMP_MILLIS | TIME_MILLIS) => "ms".to_owned(),
            (_, TIMESTAMP_MICROS | TIME_MICROS) => "us".to_owned(),
            (_, DATE) => "d".to_owned(),
            (_, DECIMAL) => power_of_ten(column.type_scale()),
            _ => String::new(),
        };
        let (is_unsigned, is_decimal) = (
            matches!(column.converted_type(), UINT_32 | UINT_64),
            column.converted_type() == DECIMAL,
        );
        Some(Self {
            index,
            header: name.join(".").into_bytes(),
            present: column.max_def_level(),
            is_list,
            is_unsigned,
            is_decimal,
            suffix,
        })
    }

    fn decode<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        cells: &mut Fields,
        spell: impl Fn(&T::T, &mut Vec<u8>),
    ) -> Result<(), ParquetError> {
        let (mut levels, mut repeats, mut values, mut member) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let (rows, ..) =
            reader.read_records(ROWS, Some(&mut levels), Some(&mut repeats), &mut values)?;
        let (mut levels, mut values) = (levels.into_iter(), values.iter());
        let mut next = || {
            levels.next().is_none_or(|level| level == self.present).then(|| values.next()).flatten()
        };
        if !self.is_list {
            (0..rows).for_each(|_| {
                cells.push_with(|out| next().into_iter().for_each(|value| spell(value, out)))
            });
        }
        for list in repeats.chunk_by(|_, &repeat| repeat != 0).filter(|_| self.is_list) {
            cells.push_with(|out| {
                let start = out.len();
                for value in list.iter().filter_map(|_| next()) {
                    member.clear();
                    spell(value, &mut member);
                    push_list_member(&member, start, out);
                }
                out.extend_from_slice(if out.len() == start { b"[]" } else { b"" });
            });
        }
        Ok(())
    }

    /// A decimal in bytes is big-endian, in two's complement.
    fn push_decimal(&self, bytes: &[u8], out: &mut Vec<u8>) {
        let sign = if bytes.first().is_some_and(|&first| first >= 0x80) { -1 } else { 0 };
        match bytes
            .iter()
            .try_fold(sign, |number: i128, &byte| number.checked_mul(256)?.checked_add(byte.into()))
        {
            Some(number) => push_integer(number, &self.suffix, out),
            None => {
                out.extend(b"0x");
                push_hex(bytes, out);
            }
        }
    }

    fn read(&self, reader: &mut ColumnReader, cells: &mut Fields) -> Result<(), ParquetError> {
        use ColumnReader::*;
        let (suffix, is_unsigned) = (&self.suffix, self.is_unsigned);
        match reader {
            BoolColumnReader(r) => self.decode(r, cells, |v, out| _ = write!(out, "{v}")),
            Int32ColumnReader(r) => self.decode(r, cells, |&v, out| {
                push_integer(if is_unsigned { (v as u32).into() } else { v.into() }, suffix, out)
            }),
            Int64ColumnReader(r) => self.decode(r, cells, |&v, out| {
                push_integer(if is_unsigned { (v as u64).into() } else { v.into() }, suffix, out)
            }),
            Int96ColumnReader(r) => {
                self.decode(r, cells, |v, out| push_integer(v.to_nanos().into(), "ns", out))
            }
            FloatColumnReader(r) => self.decode(r, cells, |v, out| _ = write!(out, "{v}")),
            DoubleColumnReader(r) => self.decode(r, cells, |v, out| _ = write!(out, "{v}")),
            ByteArrayColumnReader(r) if self.is_decimal => {
                self.decode(r, cells, |v, out| self.push_decimal(v.data(), out))
            }
            ByteArrayColumnReader(r) => {
                self.decode(r, cells, |v, out| out.extend_from_slice(v.data()))
            }
            FixedLenByteArrayColumnReader(r) if self.is_decimal => {
                self.decode(r, cells, |v, out| self.push_decimal(v.data(), out))
            }
            FixedLenByteArrayColumnReader(r) => {
                self.decode(r, cells, |v, out| push_hex(v.data(), out))
            }
        }
    }
}

struct File {
    reader: SerializedFileReader<bytes::Bytes>,
    leaves: Vec<Leaf>,
    wanted: Vec<bool>,
    next_group: usize,
    /// Each wanted column of the row group being read has a reader, with `rows_left` rows to go.
    readers: Vec<Option<ColumnReader>>,
    rows_left: usize,
}

impl File {
    fn new(bytes: bytes::Bytes) -> Result<Self, ParquetError> {
        let reader = SerializedFileReader::new(bytes)?;
        let metadata = reader.metadata().file_metadata();
        let mut leaves: Vec<Leaf> = metadata
            .schema_descr()
            .columns()
            .iter()
            .enumerate()
            .filter_map(|(at, column)| Leaf::new(at, column))
            .collect();
        // Parquet has no type for a duration, so its unit is only in the Arrow schema that the writer left.
        let schema = metadata
            .key_value_metadata()
            .into_iter()
            .flatten()
            .find(|pair| pair.key == "ARROW:schema");
        let schema = schema
            .and_then(|pair| base64::prelude::BASE64_STANDARD.decode(pair.value.as_ref()?).ok());
        for field in schema.and_then(|schema| stream_schema(&schema)).into_iter().flatten() {
            let leaf =
                leaves.iter_mut().find(|leaf| leaf.header == field.name && leaf.suffix.is_empty());
            if let (Some(leaf), Type::Integer { suffix, .. }) = (leaf, field.kind) {
                leaf.suffix = suffix;
            }
        }
        Ok(Self {
            reader,
            leaves,
            wanted: Vec::new(),
            next_group: 0,
            readers: Vec::new(),
            rows_left: 0,
        })
    }

    fn read(&mut self, cells: &mut [Fields]) -> Result<usize, ParquetError> {
        while self.rows_left == 0 && self.next_group < self.reader.num_row_groups() {
            let group = self.reader.get_row_group(self.next_group)?;
            let open = |(leaf, &is_wanted): (&Leaf, &bool)| {
                is_wanted.then(|| group.get_column_reader(leaf.index)).transpose()
            };
            self.readers =
                self.leaves.iter().zip(&self.wanted).map(open).collect::<Result<_, _>>()?;
            (self.rows_left, self.next_group) =
                (usize::try_from(group.metadata().num_rows())?, self.next_group + 1);
        }
        let rows = self.rows_left.min(ROWS);
        for ((leaf, reader), cells) in self.leaves.iter().zip(&mut self.readers).zip(cells) {
            cells.clear();
            if let Some(reader) = reader.as_mut().filter(|_| rows > 0)
                && leaf.read(reader, cells).map(|()| cells.len())? != rows
            {
                return Err(ParquetError::General(
                    "a column has the wrong number of rows".to_owned(),
                ));
            }
        }
        self.rows_left -= rows;
        Ok(rows)
    }
}

impl Columns for File {
    fn headers(&self) -> Vec<Vec<u8>> {
        self.leaves.iter().map(|leaf| leaf.header.clone()).collect()
    }

    fn rewind(&mut self, wanted: Vec<bool>) {
        (self.wanted, self.next_group, self.rows_left) = (wanted, 0, 0);
    }

    fn next(&mut self, cells: &mut [Fields]) -> Result<usize, String> {
        self.read(cells).map_err(|error| error.to_string())
    }
}

pub(in crate::import) fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let bytes = bytes::Bytes::from_owner(source.into_storage()?);
    columnar::read(
        guarded(sink.name(), || File::new(bytes).map_err(|error| error.to_string()))?,
        sink,
    )
}
