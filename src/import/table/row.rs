//! One row of a table, whose cells are asked for by their roles.

use super::meaning::TableMeaning;
use super::roles::Role;
use crate::base::error::Result;
use crate::base::text::quoted;
use crate::base::units::{self, MICROSECOND, MILLISECOND};
use crate::import::http;
use crate::import::sink::{Extent, Fault, SECTOR_BYTES, Sink};
use crate::import::text::cell::push_escaped;
use crate::import::text::fields::Fields;
use crate::import::text::values::{is_missing, plain_duration};
use crate::trace::{Key, NAMED_TRANSACTIONS, Op, Record};

pub(super) const OTHER_COLUMN: &str = "pick another column with --columns";

#[cold]
pub(super) fn bad_cell(role: Role, cell: &[u8], fault: &str, cure: &'static str) -> Fault {
    Fault::line(format!("{} {} {fault}", role.name(), quoted(cell)), cure)
}

#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub fields: &'a Fields,
    pub meaning: &'a TableMeaning,
}

impl<'a> Row<'a> {
    #[inline(always)]
    pub(super) fn cell(self, role: Role) -> Option<&'a [u8]> {
        Some(self.fields.get(self.meaning.mapping.get(role)?))
    }

    #[inline(always)]
    pub(super) fn given(self, role: Role) -> Option<&'a [u8]> {
        let cell = self.cell(role)?;
        if is_missing(cell) { None } else { Some(cell) }
    }

    #[inline(always)]
    pub(super) fn whole(self, role: Role, text: &[u8]) -> Result<u64, Fault> {
        self.meaning.notation.whole(text).map_err(|fault| bad_cell(role, text, fault, OTHER_COLUMN))
    }

    #[inline(always)]
    pub(super) fn size(self, role: Role) -> Result<Option<u64>, Fault> {
        let Some(text) =
            self.given(role).filter(|&text| !self.meaning.mapping.is_http || text != b"-1")
        else {
            return Ok(None);
        };
        self.meaning
            .notation
            .size(text)
            .map(Some)
            .map_err(|fault| bad_cell(role, text, fault, OTHER_COLUMN))
    }

    /// A colon stands between the parts, and one within a part gets a backslash, so that no two keys merge.
    pub(super) fn joined_key<'k>(self, first: &[u8], key: &'k mut Vec<u8>) -> &'k [u8] {
        key.clear();
        push_escaped(first, b':', key);
        for &column in &self.meaning.mapping.more_of_key {
            key.push(b':');
            push_escaped(self.fields.get(column), b':', key);
        }
        key
    }

    #[inline(always)]
    pub(super) fn time_ns(self, latest: &mut (Vec<u8>, u64)) -> Result<Option<u64>, Fault> {
        let Some(text) = self.given(Role::Time) else { return Ok(None) };
        let parse = |text: &[u8]| {
            self.meaning
                .time
                .parse(text)
                .map_err(|(fault, cure)| bad_cell(Role::Time, text, fault, cure))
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
    pub(super) fn fill(self, record: &mut Record<'a>) -> Result<Option<Key<'a>>, Fault> {
        if record.op != Op::Delete || self.meaning.mapping.has_address() {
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
        if let Some(text) =
            self.cell(Role::Outcome).filter(|_| matches!(record.op, Op::Read | Op::Head))
        {
            record.outcome = if self.meaning.has_statuses {
                http::logged_outcome(text)
            } else {
                http::outcome(text)
            };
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

    /// Reads a TTL, in which -1 means none. It is rounded up, so that a very short life does not become an endless one.
    #[inline]
    fn ttl_ms(self, text: &[u8]) -> Result<Option<u64>, Fault> {
        let plain = self
            .meaning
            .notation
            .whole(text)
            .ok()
            .map(|ttl| ttl.saturating_mul(self.meaning.ttl_unit_ns));
        match plain.or_else(|| self.duration_ns(text, self.meaning.ttl_unit_ns)) {
            None if text != b"-1" => {
                Err(bad_cell(Role::Ttl, text, "is not a duration", OTHER_COLUMN))
            }
            ttl_ns => Ok(ttl_ns.map(|ttl| ttl.div_ceil(MILLISECOND))),
        }
    }

    /// Adds a row of a table of offsets, or of keys that mean something only on their own device.
    pub(super) fn push_on_volume(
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
            return Err(bad_cell(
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
}
