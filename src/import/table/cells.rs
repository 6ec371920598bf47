//! Turns a table's row into records.

use super::meaning::{KeyKind, TableMeaning};
use super::roles::Role;
use super::shape::Shape;
use crate::base::error::Result;
use crate::base::text::quoted;
use crate::base::units::{self, MICROSECOND, MILLISECOND};
use crate::import::http::{self, ByteRange, Method, Request};
use crate::import::sink::{Extent, Fault, MEND, SECTOR_BYTES, Sink};
use crate::import::text::cell::push_escaped;
use crate::import::text::fields::Fields;
use crate::import::text::json::split_array;
use crate::import::text::scan::split_at;
use crate::import::text::values::{is_missing, operation, plain_duration};
use crate::trace::{Key, NAMED_TRANSACTIONS, Op, Record};

const OTHER_COLUMN: &str = "pick another column with --columns";

#[derive(Clone)]
pub(in crate::import) struct CellReader {
    meaning: TableMeaning,
    /// The latest time as it was written, and as it was read. Most rows of a busy log repeat it.
    latest_time: (Vec<u8>, u64),
    /// These are kept only for their memory.
    joined: Vec<u8>,
    members: Fields,
}

#[cold]
fn bad(role: Role, cell: &[u8], fault: &str, cure: &'static str) -> Fault {
    Fault::line(format!("{} {} {fault}", role.name(), quoted(cell)), cure)
}

impl CellReader {
    /// Says which columns it will use.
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
            sink.pass("another message");
            return Ok(());
        }
        let (mut record, mut status) = (Record::new(""), None);
        if mapping.is_http {
            let Some(taken) = row.http_start(key, sink)? else { return Ok(()) };
            (record.op, key, status) = taken;
        } else if let Some(text) = row.cell(Role::Op) {
            record.op = operation(text).ok_or_else(|| {
                bad(Role::Op, text, "is not a read, a write or a delete", OTHER_COLUMN)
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
                .ok_or_else(|| bad(Role::Key, key, "is not a list", MEND))?;
            if self.members.len() == 0 {
                return sink.skipped("an empty list");
            } else if self.members.iter().any(<[u8]>::is_empty) {
                return Err(bad(Role::Key, key, "has an empty member", MEND));
            }
            Fault::check_expansion(count.saturating_mul(self.members.len() as u64))?;
            sink.repeat(count, |sink| {
                let mut keys = self.members.iter().map(Key::Text);
                Ok(keys.try_for_each(|key| sink.push(Record { key, ..record }))?)
            })?;
        } else if mapping.is_http {
            row.push_http(Request { more_of_key, ..Request::new(record, status) }, count, sink)?;
        } else if mapping
            .get(Role::Offset)
            .or(mapping.get(Role::Sector))
            .or(mapping.get(Role::Volume))
            .is_some()
        {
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

#[derive(Clone, Copy)]
struct Row<'a> {
    fields: &'a Fields,
    meaning: &'a TableMeaning,
}

/// The operation, the target and the status of an HTTP request.
type HttpStart<'a> = (Op, &'a [u8], Option<u64>);

impl<'a> Row<'a> {
    #[inline(always)]
    fn cell(self, role: Role) -> Option<&'a [u8]> {
        Some(self.fields.get(self.meaning.mapping.get(role)?))
    }

    #[inline(always)]
    fn given(self, role: Role) -> Option<&'a [u8]> {
        let cell = self.cell(role)?;
        if is_missing(cell) { None } else { Some(cell) }
    }

    #[inline(always)]
    fn whole(self, role: Role, text: &[u8]) -> Result<u64, Fault> {
        self.meaning.notation.whole(text).map_err(|fault| bad(role, text, fault, OTHER_COLUMN))
    }

    #[inline(always)]
    fn size(self, role: Role) -> Result<Option<u64>, Fault> {
        let Some(text) =
            self.given(role).filter(|&text| !self.meaning.mapping.is_http || text != b"-1")
        else {
            return Ok(None);
        };
        self.meaning
            .notation
            .size(text)
            .map(Some)
            .map_err(|fault| bad(role, text, fault, OTHER_COLUMN))
    }

    /// A colon stands between the parts, and one within a part gets a backslash, so that no two keys merge.
    fn joined_key<'k>(self, first: &[u8], key: &'k mut Vec<u8>) -> &'k [u8] {
        key.clear();
        push_escaped(first, b':', key);
        for &column in &self.meaning.mapping.more_of_key {
            key.push(b':');
            push_escaped(self.fields.get(column), b':', key);
        }
        key
    }

    #[inline(always)]
    fn time_ns(self, latest: &mut (Vec<u8>, u64)) -> Result<Option<u64>, Fault> {
        let Some(text) = self.given(Role::Time) else { return Ok(None) };
        let parse = |text: &[u8]| {
            self.meaning
                .time
                .parse(text)
                .map_err(|(fault, cure)| bad(Role::Time, text, fault, cure))
        };
        if let Some(date) = self.cell(Role::Date) {
            return parse(&[date, text].join(&b' ')).map(Some);
        } else if text != latest.0 {
            latest.1 = parse(text)?;
            text.clone_into(&mut latest.0);
        }
        Ok(Some(latest.1))
    }

    /// Sets the rest of what any kind of row may have. Returns the name of its transaction, if that is no number.
    #[inline(always)]
    fn fill(self, record: &mut Record<'a>) -> Result<Option<Key<'a>>, Fault> {
        if record.op != Op::Delete
            || self
                .meaning
                .mapping
                .get(Role::Offset)
                .or(self.meaning.mapping.get(Role::Sector))
                .is_some()
        {
            record.size = self.size(Role::Size)?;
        }
        if let Some(client) = self.given(Role::Client) {
            record.client = Some(Key::Text(if self.meaning.mapping.vendor.is_some() {
                http::without_port(client)
            } else {
                client
            }));
        }
        if let Some(text) = self.given(Role::Ttl) {
            record.ttl_ms = self.ttl_ms(text)?;
        }
        if let Some(text) = self.cell(Role::Outcome).filter(|_| record.op == Op::Read) {
            record.outcome = http::outcome(text);
        }
        if let Some(text) = self.given(Role::Latency) {
            let spelled = || self.duration_ns(text, self.meaning.latency_unit_ns);
            let latency_ns = plain_duration(text, self.meaning.latency_unit_ns).or_else(spelled);
            record.latency_us =
                latency_ns.map(|latency| (latency / MICROSECOND).try_into().unwrap_or(u32::MAX));
        }
        match self.given(Role::Transaction).map(|text| Key::Text(text).canonical()) {
            Some(Key::Number(number @ ..NAMED_TRANSACTIONS)) => record.transaction = Some(number),
            name => return Ok(name),
        }
        Ok(None)
    }

    #[cold]
    fn duration_ns(self, text: &[u8], usual_unit_ns: u64) -> Option<u64> {
        let (number, unit) = self.meaning.notation.decimal(text)?;
        Some(
            number
                .times(if unit.is_empty() { usual_unit_ns } else { units::time_unit(&unit)? })
                .unwrap_or(u64::MAX),
        )
    }

    /// Rounded up, so that a very short life does not become an endless one. -1 means none.
    #[inline]
    fn ttl_ms(self, text: &[u8]) -> Result<Option<u64>, Fault> {
        let plain = self
            .meaning
            .notation
            .whole(text)
            .ok()
            .map(|ttl| ttl.saturating_mul(self.meaning.ttl_unit_ns));
        match plain.or_else(|| self.duration_ns(text, self.meaning.ttl_unit_ns)) {
            None if text != b"-1" => Err(bad(Role::Ttl, text, "is not a duration", OTHER_COLUMN)),
            ttl_ns => Ok(ttl_ns.map(|ttl| ttl.div_ceil(MILLISECOND))),
        }
    }

    /// For a table of offsets, or of keys that mean something only on their own device.
    fn push_on_volume(
        self,
        record: Record,
        key: &[u8],
        times: u64,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let cell = |role| self.cell(role).map(|text| (role, text));
        let volume = self.cell(Role::Volume).unwrap_or_default();
        if let Some((role, text)) = cell(Role::Offset).or(cell(Role::Sector)) {
            let unit = if role == Role::Sector { SECTOR_BYTES } else { 1 };
            let extent = Extent::new(
                record,
                volume,
                self.whole(role, text)?,
                unit,
                record.size.unwrap_or(1),
            );
            return sink.push_extent(&Extent { volume: [volume, key], times, ..extent });
        } else if key.contains(&b':') {
            return Err(bad(
                Role::Key,
                key,
                "is not an address on a volume",
                "pass --columns volume=none",
            ));
        }
        sink.push_repeated(
            Record { key: Key::Text(&[volume, key].join(&b':')), ..record },
            0,
            times,
        )
    }

    /// `None` if the request is left out.
    #[inline(always)]
    fn http_start(self, key: &'a [u8], sink: &mut Sink) -> Result<Option<HttpStart<'a>>, Fault> {
        let (mapping, is_line) = (&self.meaning.mapping, self.meaning.key == KeyKind::RequestLine);
        let line = is_line.then(|| http::request_line(key).unwrap_or((b"-", b"")));
        let method = line.map(|line| line.0).or(self.cell(Role::Op));
        let op = match method.map(|name| (name, Method::of(name))) {
            None | Some((_, Some(Method::Get))) => Some(Op::Read),
            Some((name, _)) if mapping.vendor.is_some() || is_line => {
                http::logged_op(name, mapping.get(Role::Outcome).is_some())
            }
            Some((_, Some(Method::Put))) => Some(Op::Write),
            Some((_, Some(Method::Delete))) => Some(Op::Delete),
            Some((_, Some(Method::Other))) => None,
            Some((name, None)) => operation(name),
        };
        let status = match self.cell(Role::Status) {
            Some(text) if op.is_some() && !is_missing(text) && text != b"-1" => {
                Some(self.whole(Role::Status, text)?)
            }
            text => text.map(|_| 0),
        };
        let target = line.map_or(key, |line| line.1);
        let is_taken = sink.takes_http(op, status);
        Ok(op.filter(|_| is_taken).map(|op| (op, target, status)))
    }

    #[inline(always)]
    fn push_http(self, mut request: Request<'a>, times: u64, sink: &mut Sink) -> Result<(), Fault> {
        (request.host, request.query) =
            (self.cell(Role::Host).unwrap_or_default(), self.cell(Role::Query).unwrap_or_default());
        if self.meaning.query_is_request_line {
            request.query = http::request_line(request.query)
                .and_then(|(_, target)| split_at(target, b'?'))
                .map_or(&[], |parts| parts.1);
        }
        if let Some(text) = self.given(Role::Range) {
            request.range = ByteRange::parse(text);
            request.range.last = self.size(Role::RangeEnd)?.or(request.range.last);
        }
        // Some logs give 0 where they do not know the size.
        request.range.total = request
            .range
            .total
            .or(self.size(Role::FullSize)?.filter(|&size| size > 0 || request.status == Some(200)));
        request.length = self.size(Role::ContentLength)?;
        request.max_age_ms = request
            .record
            .ttl_ms
            .filter(|_| self.meaning.ttl_is_max_age)
            .or_else(|| http::max_age_ms(self.given(Role::CacheControl)?));
        sink.repeat(
            times,
            #[inline(always)]
            |sink| sink.push_http(&request),
        )
    }
}
