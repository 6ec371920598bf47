//! What memcached answers to `lru_crawler metadump`: a line for each item, and then `END`.

use percent_encoding::percent_decode;

use crate::base::error::{Error, Result};
use crate::import::open::lines::{Line, Lines};
use crate::import::text::scan::{split_at, words};
use crate::trace::{ALLOCATORS, Resident, decimal};

/// What an item's size holds beyond its key and its value, with the default settings.
const HEADER_BYTES: u64 = 59;

struct Item<'a> {
    key: &'a [u8],
    expires_s: Option<u64>,
    used_s: u64,
    is_fetched: bool,
    bytes: u64,
}

impl<'a> Item<'a> {
    fn parse(line: &'a [u8]) -> Option<Self> {
        let mut pairs = words(line).filter_map(|word| split_at(word, b'='));
        let key = pairs.next().filter(|pair| pair.0 == b"key")?.1;
        let (mut expiry, mut used_s, mut bytes, mut is_fetched) = (None, None, None, false);
        for (name, value) in pairs {
            match name {
                b"exp" => expiry = Some(value),
                b"la" => used_s = decimal(value),
                b"size" => bytes = decimal(value),
                b"fetch" => is_fetched = value == b"yes",
                _ => {}
            }
        }
        let expires_s = match expiry? {
            b"-1" => None,
            time => Some(decimal(time)?),
        };
        let bytes = bytes.filter(|&bytes| bytes <= 1 << 32)?;
        Some(Self { key, expires_s, used_s: used_s?, is_fetched, bytes })
    }
}

/// The item on one line, judged at the Unix time `now_s`. Its key is decoded into `key`.
pub(crate) fn item<'k>(line: &[u8], now_s: u64, key: &'k mut Vec<u8>) -> Option<Resident<'k>> {
    let item = Item::parse(line.trim_ascii())?;
    key.clear();
    key.extend(percent_decode(item.key));
    Some(Resident {
        value_bytes: item.bytes.saturating_sub(HEADER_BYTES + key.len() as u64),
        key,
        memory: [item.bytes; ALLOCATORS],
        idle_s: Some(now_s.saturating_sub(item.used_s)),
        counter: Some(item.is_fetched.into()),
        ttl_ms: item.expires_s.map(|time_s| time_s.saturating_sub(now_s).saturating_mul(1000)),
        ..Resident::default()
    })
}

pub(super) fn is_item(line: &[u8]) -> bool {
    Item::parse(line.trim_ascii()).is_some()
}

/// What a whole dump tells beside its items.
pub(super) struct Dump {
    pub time_s: u64,
    pub is_ended: bool,
    pub bad_lines: u64,
}

/// A dump has no date. It is taken to be of the latest use of any item, or of the state's time if that is later.
pub(super) fn read(
    text: &[u8],
    state_time_s: Option<u64>,
    skips_bad_lines: bool,
    visit: &mut dyn FnMut(&Resident) -> Result<()>,
) -> Result<Dump> {
    let uses = Lines::new(text, 1).filter_map(|line| Some(Item::parse(line.text)?.used_s));
    let time_s = uses.chain(state_time_s).max().unwrap_or(0);
    let mut dump = Dump { time_s, is_ended: false, bad_lines: 0 };
    let mut key = Vec::new();
    for Line { number, text, ending } in Lines::new(text, 1) {
        match (item(text, time_s, &mut key), text.trim_ascii()) {
            // The size of a line that is cut may have lost its last digits.
            (Some(resident), _) if !ending.is_empty() => visit(&resident)?,
            (_, b"END") => dump.is_ended = true,
            (_, b"" | b"OK") => {}
            _ if skips_bad_lines => dump.bad_lines += 1,
            _ => {
                return Err(Error::input(format!(
                    "line {number} is no whole item of a metadump; take the dump again, or pass --skip-bad-lines"
                )));
            }
        }
    }
    Ok(dump)
}
