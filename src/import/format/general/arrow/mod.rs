//! Arrow IPC, as a file or as a stream. Feather 2 is the same as the file.
//!
//! The reader is our own because Arrow's crates would lengthen a build by half, and a table of text needs little of them.

mod array;
mod flatbuffer;
pub(super) mod schema;

use array::{Array, Buffers, Dictionaries};
use flatbuffer::{Table, read};
use schema::{Field, Type};

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::Sink;
use crate::import::table::columnar::{self, Columns, ROWS, guarded};
use crate::import::text::fields::Fields;
use crate::trace::Storage;

pub(in crate::import) const FORMAT: Format = Format::new(
    "arrow",
    "Arrow IPC and Feather 2",
    |source, _| {
        let is_stream =
            source.head.starts_with(&CONTINUATION) && stream_schema(&source.head).is_some();
        Fit::Sure.when(source.head.starts_with(b"ARROW1\0\0") || is_stream)
    },
    open,
)
.with_columns();

const CONTINUATION: [u8; 4] = [0xff; 4];
const DAMAGED: &str = "the Arrow data is damaged or cut short";
const SCHEMA: u8 = 1;
const DICTIONARY: u8 = 2;
const RECORDS: u8 = 3;

struct Message<'a> {
    kind: u8,
    header: Table<'a>,
    body: std::ops::Range<usize>,
}

fn message_at(bytes: &[u8], at: usize) -> Option<Message<'_>> {
    let at = at.checked_add(if bytes.get(at..)?.starts_with(&CONTINUATION) { 4 } else { 0 })?;
    let start = at + 4 + read::<u32>(bytes, at)? as usize;
    let message = Table::root(bytes.get(at + 4..start)?)?;
    let end =
        start.checked_add(message.scalar(3, 0u64) as usize).filter(|&end| end <= bytes.len())?;
    Some(Message { kind: message.scalar(1, 0), header: message.table(2)?, body: start..end })
}

/// The schema with which a stream starts. Parquet files carry one too.
pub(super) fn stream_schema(bytes: &[u8]) -> Option<Vec<Field>> {
    schema::fields(message_at(bytes, 0).filter(|message| message.kind == SCHEMA)?.header)
}

/// The schema, and where each later message starts.
fn contents(bytes: &[u8]) -> Option<(Vec<Field>, Vec<usize>)> {
    if bytes.starts_with(b"ARROW1") {
        let (rest, length) = bytes.strip_suffix(b"ARROW1")?.split_last_chunk()?;
        let footer = Table::root(
            rest.get(rest.len().checked_sub(u32::from_le_bytes(*length) as usize)?..)?,
        )?;
        let blocks = footer.values::<[u64; 3]>(2).chain(footer.values(3));
        return Some((
            schema::fields(footer.table(1)?)?,
            blocks.map(|block| block[0] as usize).collect(),
        ));
    }
    let (mut starts, mut at) = (Vec::new(), message_at(bytes, 0)?.body.end);
    while at < bytes.len() && !bytes[at..].starts_with(&[0xff, 0xff, 0xff, 0xff, 0, 0, 0, 0]) {
        starts.push(at);
        at = message_at(bytes, at)?.body.end;
    }
    Some((stream_schema(bytes)?, starts))
}

/// Collects the columns that can be cells. Each is its name, and the indices of the structs that lead to it.
fn leaves(fields: &[Field], outer: &(Vec<u8>, Vec<usize>), found: &mut Vec<(Vec<u8>, Vec<usize>)>) {
    for (at, field) in fields.iter().enumerate() {
        let dot: &[u8] = if outer.1.is_empty() { b"" } else { b"." };
        let leaf = ([&outer.0, dot, &field.name].concat(), [&outer.1[..], &[at]].concat());
        let is_cell =
            |field: &Field| !matches!(field.kind, Type::Struct | Type::Other(_) | Type::List(_));
        match field.kind {
            Type::Struct if field.dictionary.is_none() => leaves(&field.children, &leaf, found),
            Type::List(_) if field.children.iter().all(is_cell) => found.push(leaf),
            _ => found.extend(is_cell(field).then_some(leaf)),
        }
    }
}

fn field_of_dictionary(fields: &[Field], id: i64) -> Option<&Field> {
    fields.iter().find_map(|field| {
        field
            .dictionary
            .as_ref()
            .filter(|own| own.0 == id)
            .map(|_| field)
            .or_else(|| field_of_dictionary(&field.children, id))
    })
}

struct File {
    bytes: Storage,
    fields: Vec<Field>,
    leaves: Vec<(Vec<u8>, Vec<usize>)>,
    wanted: Vec<bool>,
    starts: Vec<usize>,
    next_message: usize,
    dictionaries: Dictionaries,
    /// The batch being read, and its rows that are left.
    arrays: Vec<Array>,
    rows: std::ops::Range<usize>,
}

impl File {
    fn take_message(&mut self, start: usize) -> Option<()> {
        let Message { kind, header, body } = message_at(self.bytes.bytes(), start)?;
        if kind == DICTIONARY {
            let id = header.scalar(0, 0);
            let values =
                Field { dictionary: None, ..field_of_dictionary(&self.fields, id)?.clone() };
            let parts = self.dictionaries.entry(id).or_default();
            parts.truncate(if header.scalar(2, 0u8) != 0 { parts.len() } else { 0 });
            parts.push(Buffers::new(header.table(1)?, self.bytes.part(body)).take(&values, true)?);
        } else if kind == RECORDS {
            let mut buffers = Buffers::new(header, self.bytes.part(body));
            let is_wanted = |at| {
                self.leaves
                    .iter()
                    .zip(&self.wanted)
                    .any(|(leaf, &is_wanted)| is_wanted && leaf.1[0] == at)
            };
            self.arrays = self
                .fields
                .iter()
                .enumerate()
                .map(|(at, field)| buffers.take(field, is_wanted(at)))
                .collect::<Option<_>>()?;
            self.rows = 0..header.scalar(0, 0u64) as usize;
        }
        Some(())
    }

    fn spell(&self, path: &[usize], row: usize, out: &mut Vec<u8>) -> Option<()> {
        let (mut field, mut array) = (&self.fields[path[0]], &self.arrays[path[0]]);
        for &inner in &path[1..] {
            if array.is_null(row) {
                return Some(());
            }
            (field, array) = (&field.children[inner], array.children.get(inner)?);
        }
        array.spell(field, row, &self.dictionaries, out)
    }
}

impl Columns for File {
    fn headers(&self) -> Vec<Vec<u8>> {
        self.leaves.iter().map(|leaf| leaf.0.clone()).collect()
    }

    fn rewind(&mut self, wanted: Vec<bool>) {
        (self.wanted, self.next_message, self.rows) = (wanted, 0, 0..0);
    }

    fn next(&mut self, cells: &mut [Fields]) -> Result<usize, String> {
        while let Some(&start) = self.starts.get(self.next_message).filter(|_| self.rows.is_empty())
        {
            self.next_message += 1;
            self.take_message(start).ok_or(DAMAGED)?;
        }
        let rows = self.rows.start..self.rows.end.min(self.rows.start + ROWS);
        for ((leaf, cells), &is_wanted) in self.leaves.iter().zip(cells).zip(&self.wanted) {
            cells.clear();
            rows.clone()
                .filter(|_| is_wanted)
                .try_for_each(|row| cells.push_with(|out| self.spell(&leaf.1, row, out)))
                .ok_or(DAMAGED)?;
        }
        self.rows.start = rows.end;
        Ok(rows.len())
    }
}

fn open(source: Source, sink: &mut Sink) -> Result<Reading> {
    let (bytes, mut found) = (source.into_storage()?, Vec::new());
    let (fields, starts) = guarded(sink.name(), || Ok(contents(bytes.bytes()).ok_or(DAMAGED)?))?;
    leaves(&fields, &Default::default(), &mut found);
    let (wanted, dictionaries, arrays) = Default::default();
    columnar::read(
        File {
            bytes,
            fields,
            leaves: found,
            wanted,
            starts,
            next_message: 0,
            dictionaries,
            arrays,
            rows: 0..0,
        },
        sink,
    )
}
