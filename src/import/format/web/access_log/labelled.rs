//! The headers that the formats of docs/capture.md add to a line, each as `name=value`.

use super::line::{Line, fields};
use super::place::name_and_value;
use crate::base::units::{MILLISECOND, SECOND};
use crate::import::http::Request;
use crate::import::text::time::date_ns;
use crate::import::text::values::plain_duration;
use crate::trace::{Recorded, VARIANT, decimal};

/// The headers of a request that those formats have, and so those that `Vary` can be followed for.
const VARIED: [&str; 5] = ["accept", "accept-encoding", "accept-language", "origin", "user-agent"];

/// A header that the reply or the request lacks is empty.
#[derive(Default)]
pub(super) struct Labelled<'a> {
    msec: &'a [u8],
    length: &'a [u8],
    expires: &'a [u8],
    date: &'a [u8],
    age: &'a [u8],
    vary: &'a [u8],
    varied: [&'a [u8]; VARIED.len()],
    /// Whether the reply sets a cookie, or Varnish remembers that the one before could not be cached.
    is_personal: bool,
}

impl<'a> Labelled<'a> {
    pub(super) fn of(line: &Line<'a>) -> Self {
        let mut own = Self::default();
        let given = fields(line.zones[2]).filter_map(name_and_value);
        for (name, value) in given.filter(|(_, value)| !matches!(*value, b"" | b"-")) {
            match name {
                b"msec" => own.msec = value,
                b"length" => own.length = value,
                b"expires" => own.expires = value,
                b"date" => own.date = value,
                b"age" => own.age = value,
                b"vary" => own.vary = value,
                b"set-cookie" | b"hit-for-miss" => own.is_personal = true,
                _ => place_among_varied(name).into_iter().for_each(|at| own.varied[at] = value),
            }
        }
        own
    }

    /// What sets this variant's key apart from the others', or nothing if the reply does not vary by a header that is logged.
    pub(super) fn variant(&self) -> String {
        let names = self.vary.split(|&byte| byte == b',');
        let values = names.filter_map(|name| Some(self.varied[place_among_varied(name)?]));
        let hash = |hash, value| twox_hash::XxHash3_64::oneshot_with_seed(hash, value);
        match values.fold(0, hash) {
            0 => String::new(),
            hash => format!("{VARIANT}{:012x}", hash >> 16),
        }
    }

    pub(super) fn add_to(&self, request: &mut Request) {
        let record = &mut request.record;
        record.time_ns = plain_duration(self.msec, SECOND).or(record.time_ns);
        request.stored_length = decimal(self.length);
        request.is_personal = self.is_personal || self.vary == b"*";
        // A hit has also aged in this cache, and its `Expires` has come nearer.
        let is_fetched = record.outcome != Recorded::Hit;
        request.age_ms = decimal(self.age).filter(|_| is_fetched).unwrap_or(0).saturating_mul(1000);
        if request.max_age_ms.is_none() && !self.expires.is_empty() {
            let now_ns = record.time_ns.filter(|_| is_fetched);
            // A date that cannot be read, such as 0, stands for one that has passed.
            let end_ns = http_date_ns(self.expires).unwrap_or(0);
            request.max_age_ms = http_date_ns(self.date)
                .or(now_ns)
                .map(|start_ns| end_ns.saturating_sub(start_ns) / MILLISECOND);
        }
    }
}

fn place_among_varied(name: &[u8]) -> Option<usize> {
    VARIED.iter().position(|known| known.as_bytes().eq_ignore_ascii_case(name.trim_ascii()))
}

/// Reads `Tue, 13 Feb 2024 15:04:05 GMT`.
fn http_date_ns(text: &[u8]) -> Option<u64> {
    date_ns(text.get(5..)?, None).ok()
}
