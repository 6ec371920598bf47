//! What log collectors put around each line of a program's output: syslog, CRI, Docker, compose and kubectl.

use crate::base::units::SECOND;
use crate::import::text::fields::Fields;
use crate::import::text::json::JsonColumns;
use crate::import::text::scan::{find, split_at};
use crate::import::text::time::{date_ns, month_named};

/// Classic syslog gives no year, so its dates are put in this one, which has every day.
const YEARLESS: std::ops::Range<u64> = 946_684_800 * SECOND..978_307_200 * SECOND;

/// Counts the new years that a log with no years has passed.
#[derive(Default)]
pub(in crate::import) struct YearCounter {
    latest_ns: u64,
    added_ns: u64,
}

impl YearCounter {
    pub(in crate::import) fn add_passed_years(&mut self, time_ns: &mut u64) {
        let year_ns = YEARLESS.end - YEARLESS.start;
        if YEARLESS.contains(time_ns) {
            self.added_ns +=
                if *time_ns + self.added_ns + year_ns / 2 < self.latest_ns { year_ns } else { 0 };
            // A straggler from December may follow the first lines of January.
            let is_straggler =
                self.added_ns > 0 && *time_ns + self.added_ns > self.latest_ns + year_ns / 2;
            *time_ns += self.added_ns - if is_straggler { year_ns } else { 0 };
            self.latest_ns = self.latest_ns.max(*time_ns);
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Layer {
    /// The line is inside `{"log": "...", "time": ...}`, or inside journald's JSON.
    Docker,
    /// The line follows a name such as `web-1  | `.
    Compose,
    /// The line follows a name such as `[pod/web/nginx] `.
    Pod,
    /// The line follows `2024-05-02T10:00:00Z stdout F ` or the like.
    Cri,
    Syslog,
    /// The line follows a time such as `2024-05-02T10:00:00Z `, which `--timestamps` adds.
    Stamp,
}

#[derive(Clone, Copy, Default)]
pub(in crate::import) struct Message<'a> {
    pub text: &'a [u8],
    stamp: &'a [u8],
    /// Whether the line goes on in the next message.
    pub is_partial: bool,
}

impl Message<'_> {
    pub(in crate::import) fn time_ns(&self) -> Option<u64> {
        match self.stamp {
            [] => None,
            [b'0'..=b'9', ..] => date_ns(self.stamp, None)
                .ok()
                .or_else(|| crate::trace::decimal(self.stamp)?.checked_mul(1000)),
            yearless => {
                let (month_and_day, clock) = (yearless.get(..6)?, yearless.get(7..)?);
                date_ns(&[month_and_day.trim_ascii(), b" 2000 ", clock].concat(), None).ok()
            }
        }
    }
}

/// A first word that is a date with a time, and the rest.
fn after_stamp(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let (stamp, rest) = split_at(text, b' ').unwrap_or((text, &[]));
    let is_whole = || stamp.iter().all(|byte| byte.is_ascii_digit() || b"-:T.Z+".contains(byte));
    (matches!(stamp, [b'0'..=b'9', _, _, _, b'-', _, _, b'-', _, _, b'T', _, _, b':', ..])
        && is_whole())
    .then_some((stamp, rest))
}

/// What follows `program[pid]: `, with or without a host before that.
fn after_tag(text: &[u8], needs_host: bool) -> Option<&[u8]> {
    let is_tag = |word: &[u8]| {
        word.len() > 1
            && word.ends_with(b":")
            && word[0].is_ascii_alphabetic() | (word[0] == b'/')
            && !word[..word.len() - 1].contains(&b':')
    };
    let (first, rest) = split_at(text, b' ')?;
    let (second, last) = split_at(rest, b' ').unwrap_or((rest, &[]));
    if is_tag(first) && !needs_host {
        Some(rest)
    } else {
        (is_tag(second) && !is_tag(first)).then_some(last)
    }
}

/// Splits a line of syslog into its time stamp and its message.
fn syslog(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let priority = text
        .strip_prefix(b"<")
        .and_then(|rest| split_at(rest, b'>'))
        .filter(|(number, _)| crate::trace::decimal(number).is_some());
    let text = priority.map_or(text, |parts| parts.1);
    if let Some(text) = text.strip_prefix(b"1 ").filter(|_| priority.is_some()) {
        let mut parts = text.splitn(6, |&byte| byte == b' ');
        let (stamp, mut rest) = (parts.next()?, parts.nth(4)?);
        // The structured data is a dash, or elements in brackets within which a bracket is escaped.
        let end = if rest.starts_with(b"-") {
            1
        } else {
            (1..rest.len()).find(|&at| {
                rest[at] == b']' && rest[at - 1] != b'\\' && rest.get(at + 1) != Some(&b'[')
            })? + 1
        };
        rest = rest[end..].strip_prefix(b" ").unwrap_or(&rest[end..]);
        return Some((
            if stamp == b"-" { &[] } else { stamp },
            rest.strip_prefix("\u{feff}".as_bytes()).unwrap_or(rest),
        ));
    } else if let Some((stamp, rest)) = after_stamp(text) {
        return Some((stamp, after_tag(rest, true)?));
    }
    let is_dated =
        matches!(text, [_, _, _, b' ', _, b'0'..=b'9', b' ', _, _, b':', _, _, b':', ..])
            && month_named(text).is_some();
    let end = 13 + find(text.get(13..).filter(|_| is_dated)?, b' ')?;
    Some((&text[..end], after_tag(&text[end + 1..], false)?))
}

impl Layer {
    /// The likelier ones come first.
    pub(in crate::import) const ALL: [Self; 6] =
        [Self::Docker, Self::Compose, Self::Pod, Self::Cri, Self::Syslog, Self::Stamp];

    pub(in crate::import) fn name(self) -> &'static str {
        ["Docker's JSON", "docker compose", "kubectl's prefix", "CRI", "syslog", "a time stamp"]
            [self as usize]
    }

    /// Whether the first column of a table could look the same.
    pub(in crate::import) fn is_doubtful(self) -> bool {
        matches!(self, Self::Compose | Self::Stamp)
    }

    /// Takes this layer off a message. Docker's is left to the caller, since its message has to be unescaped.
    fn open(self, outer: Message) -> Option<Message> {
        let Message { text, mut stamp, mut is_partial } = outer;
        let inner;
        match self {
            Self::Docker => return None,
            Self::Compose => {
                // A terminal's colours may stand around the name.
                let (name, rest) = split_at(text, b'|')
                    .filter(|(name, _)| name.len() < 100 && name.ends_with(b" "))?;
                name.trim_ascii_end()
                    .iter()
                    .all(|byte| byte.is_ascii_alphanumeric() || b"_-.\x1b[;@".contains(byte))
                    .then_some(())?;
                let rest = rest.strip_prefix(b"\x1b[0m").unwrap_or(rest);
                let rest = if rest.is_empty() { rest } else { rest.strip_prefix(b" ")? };
                inner = rest.strip_prefix(b"\x1b[0m").unwrap_or(rest);
            }
            Self::Pod => inner = split_at(text.strip_prefix(b"[pod/")?, b' ')?.1,
            Self::Cri => {
                let rest;
                (stamp, rest) = after_stamp(text)?;
                let [tag @ (b'F' | b'P'), rest @ ..] =
                    rest.strip_prefix(b"stdout ").or(rest.strip_prefix(b"stderr "))?
                else {
                    return None;
                };
                (is_partial, inner) = (*tag == b'P', rest.get(1..).unwrap_or_default());
            }
            Self::Syslog => (stamp, inner) = syslog(text)?,
            Self::Stamp => (stamp, inner) = after_stamp(text)?,
        }
        Some(Message { text: inner, stamp, is_partial })
    }
}

#[derive(Clone, Default)]
pub(in crate::import) struct Envelope {
    /// The outermost layer comes first. Docker's can be there only once.
    pub layers: Vec<Layer>,
    columns: JsonColumns,
    row: Fields,
}

impl Envelope {
    /// The line within, and how many of the layers were around it.
    pub(in crate::import) fn open<'a>(&'a mut self, line: &'a [u8]) -> (Message<'a>, usize) {
        let (mut message, mut opened, mut json) = (
            Message { text: line, ..Message::default() },
            0,
            Some((&mut self.columns, &mut self.row)),
        );
        for &layer in &self.layers {
            let inner = match json.take_if(|_| layer == Layer::Docker) {
                Some((columns, row)) => from_json(message.text, columns, row),
                None => layer.open(message),
            };
            (message, opened) = (inner.unwrap_or(message), opened + usize::from(inner.is_some()));
        }
        (message, opened)
    }
}

fn from_json<'a>(
    line: &[u8],
    columns: &mut JsonColumns,
    row: &'a mut Fields,
) -> Option<Message<'a>> {
    columns.read(line, row).ok()?;
    let member = |name: &str| {
        columns.headers.iter().position(|header| header == name.as_bytes()).map(|at| row.get(at))
    };
    if let Some((text, stamp)) = member("MESSAGE").zip(member("__REALTIME_TIMESTAMP")) {
        return Some(Message { text, stamp, is_partial: false });
    }
    let (text, stamp) =
        (member("log")?, member("stream").map(|_| member("time").unwrap_or_default())?);
    // Docker cuts a line every 16 KiB, and only its last part has the line's ending.
    let whole = text.strip_suffix(b"\n").map(|text| text.strip_suffix(b"\r").unwrap_or(text));
    Some(Message {
        text: whole.unwrap_or(text),
        stamp,
        is_partial: whole.is_none() && text.len() >= 16_000,
    })
}
