//! Turns a table's row into records.

use super::meaning::{KeyKind, TableMeaning};
use super::roles::Role;
use super::row::{OTHER_COLUMN, Row, bad_cell};
use super::shape::Shape;
use crate::base::error::Result;
use crate::import::http::Request;
use crate::import::sink::{Fault, MEND, Sink};
use crate::import::text::fields::Fields;
use crate::import::text::json::split_array;
use crate::import::text::values::operation;
use crate::trace::{Key, Record};

#[derive(Clone)]
pub(in crate::import) struct CellReader {
    meaning: TableMeaning,
    /// The latest time as it was written, and as it was read. Most rows of a busy log repeat it.
    latest_time: (Vec<u8>, u64),
    /// These are kept only for their memory.
    joined: Vec<u8>,
    members: Fields,
}

impl CellReader {
    /// Works out what the columns of a table mean, and tells the user which ones it will use.
    pub(in crate::import) fn announced(shape: &Shape, sink: &mut Sink) -> Result<Self> {
        let meaning =
            TableMeaning::new(shape, sink.options()).map_err(|error| error.at(sink.name()))?;
        meaning.announce(shape, sink);
        Ok(Self {
            meaning,
            latest_time: Default::default(),
            joined: Vec::new(),
            members: Fields::default(),
        })
    }

    /// Takes up a column that first appears after the sample, if its role is still open.
    pub(in crate::import) fn adopt(&mut self, header: &[u8], column: usize, sink: &mut Sink) {
        self.meaning.adopt(header, column, sink);
    }

    pub(in crate::import) fn uses(&self, column: usize) -> bool {
        self.meaning.mapping.uses(column)
    }

    pub(in crate::import) fn read(
        &mut self,
        fields: &Fields,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let (row, mapping) = (Row { fields, meaning: &self.meaning }, &self.meaning.mapping);
        let mut key = row.cell(Role::Key).unwrap_or_default();
        if key.is_empty() && self.meaning.has_messages {
            return sink.passed("another message");
        }
        let (mut record, mut status) = (Record::new(""), None);
        if mapping.is_http {
            let Some(taken) = row.http_start(key, sink)? else { return Ok(()) };
            (record.op, key, status) = taken;
        } else if let Some(text) = row.cell(Role::Op) {
            record.op = operation(text).ok_or_else(|| {
                bad_cell(Role::Op, text, "is not a read, a write or a delete", OTHER_COLUMN)
            })?;
        }
        let mut more_of_key = &[][..];
        if !mapping.more_of_key.is_empty() {
            if mapping.is_http {
                // The rest is joined on only when the target has become a key.
                more_of_key = row.joined_key(b"", &mut self.joined);
            } else {
                key = row.joined_key(key, &mut self.joined);
            }
        } else if key.is_empty() && record.op.has_object() && mapping.get(Role::Key).is_some() {
            return Err(Fault::line("the key is empty".to_owned(), MEND));
        }
        record.key = Key::Text(key);
        record.time_ns = row.time_ns(&mut self.latest_time)?;
        let (transaction, first) = (row.fill(&mut record)?, sink.parcel.len());
        let count = row.given(Role::Count).map_or(Ok(1), |text| row.whole(Role::Count, text))?;
        if self.meaning.key == KeyKind::List {
            split_array(key, &mut self.members)
                .ok_or_else(|| bad_cell(Role::Key, key, "is not a list", MEND))?;
            if self.members.len() == 0 {
                return sink.skipped("an empty list");
            } else if self.members.iter().any(<[u8]>::is_empty) {
                return Err(bad_cell(Role::Key, key, "has an empty member", MEND));
            }
            Fault::check_expansion(count.saturating_mul(self.members.len() as u64))?;
            sink.repeat(count, |sink| {
                let mut keys = self.members.iter().map(Key::Text);
                Ok(keys.try_for_each(|key| sink.push(Record { key, ..record }))?)
            })?;
        } else if mapping.is_http {
            row.push_http(Request { more_of_key, ..Request::new(record, status) }, count, sink)?;
        } else if mapping.has_address() || mapping.get(Role::Volume).is_some() {
            row.push_on_volume(record, key, count, sink)?;
        } else {
            sink.push_repeated(record, 0, count)?;
        }
        if let Some(name) = transaction {
            sink.parcel.batch.name_transaction(first, name);
        }
        Ok(())
    }
}
