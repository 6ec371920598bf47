//! Parquet. Its columns are chosen as a CSV's are, and only those that are used are decoded.

use std::io::Write;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use crate::base::error::{Error, Result};
use crate::import::open::source::Source;
use crate::import::sink::Sink;
use crate::import::table::{CellReader, Shape};
use crate::import::text::fields::Fields;

const BATCH: usize = 4096;

/// One column of a row group, read a batch at a time as text.
struct Cells {
    reader: ColumnReader,
    /// The definition level of a value that is not null.
    present: i16,
    unsigned: bool,
    /// What follows a number: its unit of time, or its power of ten.
    suffix: String,
    batch: Fields,
}

impl Cells {
    fn new(reader: ColumnReader, column: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        let suffix = match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(timestamp)), _) if timestamp.unit == TimeUnit::NANOS => {
                "ns".to_owned()
            }
            (_, TIMESTAMP_MILLIS | TIME_MILLIS) => "ms".to_owned(),
            (_, TIMESTAMP_MICROS | TIME_MICROS) => "us".to_owned(),
            (_, DATE) => "d".to_owned(),
            (_, DECIMAL) => format!("e-{}", column.type_scale()),
            _ => String::new(),
        };
        let unsigned = matches!(column.converted_type(), UINT_32 | UINT_64);
        Self { reader, present: column.max_def_level(), unsigned, suffix, batch: Fields::default() }
    }

    fn advance(&mut self) -> Result<(), ParquetError> {
        fn decode<T: DataType>(
            reader: &mut ColumnReaderImpl<T>,
            (present, batch): (i16, &mut Fields),
            spell: impl Fn(&T::T, &mut Vec<u8>) -> std::io::Result<()>,
        ) -> Result<(), ParquetError> {
            let (mut levels, mut values) = (Vec::new(), Vec::new());
            let (rows, ..) = reader.read_records(BATCH, Some(&mut levels), None, &mut values)?;
            let mut values = values.iter();
            batch.clear();
            for row in 0..rows {
                let value = levels
                    .get(row)
                    .is_none_or(|&level| level == present)
                    .then(|| values.next())
                    .flatten();
                batch.push_with(|text| value.map_or(Ok(()), |value| spell(value, text)))?;
            }
            Ok(())
        }
        let (into, suffix) = ((self.present, &mut self.batch), &self.suffix);
        match &mut self.reader {
            ColumnReader::BoolColumnReader(r) => decode(r, into, |v, text| write!(text, "{v}")),
            ColumnReader::Int32ColumnReader(r) if self.unsigned => {
                decode(r, into, |v, text| write!(text, "{}", *v as u32))
            }
            ColumnReader::Int64ColumnReader(r) if self.unsigned => {
                decode(r, into, |v, text| write!(text, "{}", *v as u64))
            }
            ColumnReader::Int32ColumnReader(r) => {
                decode(r, into, |v, text| write!(text, "{v}{suffix}"))
            }
            ColumnReader::Int64ColumnReader(r) => {
                decode(r, into, |v, text| write!(text, "{v}{suffix}"))
            }
            ColumnReader::Int96ColumnReader(r) => {
                decode(r, into, |v, text| write!(text, "{}ns", v.to_nanos()))
            }
            ColumnReader::FloatColumnReader(r) => decode(r, into, |v, text| write!(text, "{v}")),
            ColumnReader::DoubleColumnReader(r) => decode(r, into, |v, text| write!(text, "{v}")),
            ColumnReader::ByteArrayColumnReader(r) => {
                decode(r, into, |v, text| text.write_all(v.data()))
            }
            // Hashes and UUIDs, which would not be text.
            ColumnReader::FixedLenByteArrayColumnReader(r) => decode(r, into, |v, text| {
                v.data().iter().try_for_each(|byte| write!(text, "{byte:02x}"))
            }),
        }
    }
}

type File = SerializedFileReader<bytes::Bytes>;

/// Calls `read` with each row of the `wanted` columns, until it returns false.
fn each_row(
    file: &File,
    wanted: &[(usize, bool)],
    mut read: impl FnMut(&Fields) -> bool,
) -> Result<(), ParquetError> {
    let (schema, mut row) = (file.metadata().file_metadata().schema_descr(), Fields::default());
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group)?;
        let open = |&(at, is_wanted): &(usize, bool)| {
            is_wanted
                .then(|| Ok(Cells::new(group.get_column_reader(at)?, &schema.column(at))))
                .transpose()
        };
        let mut columns = wanted.iter().map(open).collect::<Result<Vec<_>, ParquetError>>()?;
        let mut left = usize::try_from(group.metadata().num_rows())?;
        while left > 0 {
            columns.iter_mut().flatten().try_for_each(Cells::advance)?;
            let rows = left.min(BATCH);
            if columns.iter().flatten().any(|column| column.batch.len() != rows)
                || columns.iter().all(Option::is_none)
            {
                return Err(ParquetError::General(
                    "a column has the wrong number of rows".to_owned(),
                ));
            }
            for at in 0..rows {
                row.fill(
                    columns
                        .iter()
                        .map(|column| column.as_ref().map_or(&b""[..], |c| c.batch.get(at))),
                );
                if !read(&row) {
                    return Ok(());
                }
            }
            left -= rows;
        }
    }
    Ok(())
}

/// The outer error is the file's, and the inner one a row's.
fn read_rows(bytes: bytes::Bytes, sink: &mut dyn Sink) -> Result<Result<()>, ParquetError> {
    let file = File::new(bytes)?;
    let schema = file.metadata().file_metadata().schema_descr();
    // A list cannot be a cell.
    let flat = (0..schema.num_columns()).filter(|&at| schema.column(at).max_rep_level() == 0);
    let mut wanted: Vec<_> = flat.map(|at| (at, true)).collect();
    let mut sample = Vec::new();
    each_row(&file, &wanted, |row| {
        sample.push(row.clone());
        sample.len() < 200
    })?;
    let headers = wanted.iter().map(|&(at, _)| schema.column(at).path().string().into_bytes());
    let mut cells = match CellReader::announced(&Shape::named(headers.collect(), sample), sink) {
        Ok(cells) => cells,
        Err(error) => return Ok(Err(error)),
    };
    wanted.iter_mut().enumerate().for_each(|(column, wanted)| wanted.1 = cells.uses(column));
    let (mut number, mut result) = (0, Ok(()));
    each_row(&file, &wanted, |row| {
        number += 1;
        result = cells.read(row, sink).or_else(|fault| sink.refuse(number, fault));
        result.is_ok()
    })?;
    Ok(result)
}

pub(in crate::import) fn read(source: Source, sink: &mut dyn Sink) -> Result<()> {
    let name = source.name.clone();
    let bytes = bytes::Bytes::from_owner(source.into_storage()?);
    let fault = match crate::base::error::contain_panic(|| read_rows(bytes, sink)) {
        Some(Ok(result)) => return result,
        Some(Err(error)) => error.to_string(),
        None => "the Parquet reader cannot make sense of it".to_owned(),
    };
    Err(Error::input(format!(
        "{name}: {fault}; copy the file again, or write it anew with snappy or zstd"
    )))
}
