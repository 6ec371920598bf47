//! The common and combined logs of nginx, Apache and varnishncsa, with whatever a site has added to them.
//!
//! A line has a date in brackets, a quoted request, a status and a byte count. Around those stand fields whose
//! meaning is judged from the first lines: the host, the cache status, the time taken, the range and the lifetime.

use crate::base::error::Result;
use crate::base::text::quoted;
use crate::base::units::{MICROSECOND, SECOND};
use crate::import::format::declaration::Format;
use crate::import::http::{self, ByteRange, Request, is_host_name, is_ip_address};
use crate::import::open::source::Source;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink};
use crate::import::table::layout::timed;
use crate::import::text::scan::{find, find_either, split_at, split_at_closing_quote};
use crate::import::text::time::date_ns;
use crate::import::text::values::plain_duration;
use crate::trace::{Key, Op, Record, Recorded, decimal};

pub(in crate::import) const FORMAT: Format = Format::new(
    "access-log",
    "nginx, Apache and varnishncsa access logs",
    |source, _| source.fit_of_lines(|line| Line::split(line).is_some()).at_most_likely(),
    read,
);

const CURE: &str = "give the server's own layout with --log-format";

#[derive(Clone, Copy)]
struct Line<'a> {
    /// What stands before the date, between it and the request, and after the byte count.
    zones: [&'a [u8]; 3],
    date: &'a [u8],
    request: &'a [u8],
    status: u64,
    bytes: u64,
}

/// Takes the next field: a word, or text in quotes, or `name="text"`. A list such as `a, b` is one field.
#[inline(always)]
fn next_field<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let text = rest.trim_ascii_start();
    if let Some((field, after)) = text.strip_prefix(b"\"").and_then(split_at_closing_quote) {
        *rest = after;
        return Some(field);
    }
    let mut end = 0;
    loop {
        end += find_either(&text[end..], b' ', b'"').unwrap_or(text.len() - end);
        match &text[end.saturating_sub(1)..] {
            [b',', b' ', ..] => end += 1,
            [b'=', b'"', inside @ ..] => {
                end = text.len() - split_at_closing_quote(inside).map_or(0, |parts| parts.1.len())
            }
            _ if text.get(end) == Some(&b'"') => end += 1,
            _ => break,
        }
    }
    *rest = &text[end..];
    (end > 0).then(|| &text[..end])
}

fn fields(mut zone: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || next_field(&mut zone))
}

impl<'a> Line<'a> {
    #[inline(always)]
    fn split(line: &'a [u8]) -> Option<Self> {
        let mut open = 0;
        // An address or a user may be in brackets too, but a date has a slash or a dash early on.
        let (before, date, mut rest) = loop {
            open += find(&line[open..], b'[')? + 1;
            let (date, rest) = split_at(&line[open..], b']')?;
            if matches!(date, [_, _, b'/', ..] | [_, b'/', ..] | [_, _, _, _, b'-', ..]) {
                break (&line[..open - 1], date, rest);
            }
        };
        let start = rest;
        loop {
            let (between, mut after) = (&start[..start.len() - rest.len()], rest);
            let is_quoted = rest.trim_ascii_start().starts_with(b"\"");
            let request = next_field(&mut after)?;
            rest = after;
            if is_quoted
                && let Some(status) =
                    next_field(&mut after).filter(|status| status.len() == 3).and_then(decimal)
            {
                let bytes = next_field(&mut after).and_then(|bytes| {
                    if bytes == b"-" { Some(0) } else { decimal(bytes.trim_ascii_end()) }
                })?;
                return Some(Self {
                    zones: [before, between, after],
                    date,
                    request,
                    status,
                    bytes,
                });
            }
        }
    }

    fn counts(&self) -> [usize; 2] {
        [0, 1].map(|zone| fields(self.zones[zone]).count())
    }
}

/// Where a field stands: its zone, and its index there or the name before its `=`.
#[derive(Clone, PartialEq, Eq)]
struct Spot {
    zone: usize,
    index: usize,
    name: Vec<u8>,
}

fn named(field: &[u8]) -> Option<(&[u8], &[u8])> {
    let (name, value) = split_at(field, b'=').filter(|(name, _)| {
        !matches!(*name, b"bytes" | b"max-age" | b"s-maxage")
            && name.iter().all(|byte| byte.is_ascii_alphabetic() || b"_-".contains(byte))
    })?;
    Some((
        name,
        value.strip_prefix(b"\"").and_then(|value| value.strip_suffix(b"\"")).unwrap_or(value),
    ))
}

impl Spot {
    #[inline]
    fn of<'a>(&self, line: &Line<'a>) -> &'a [u8] {
        let mut fields = fields(line.zones[self.zone]);
        let field = if self.name.is_empty() {
            fields.nth(self.index)
        } else {
            fields.find_map(|field| {
                named(field).filter(|named| named.0 == self.name).map(|named| named.1)
            })
        };
        field.map_or(&[], |field| {
            field.strip_prefix(b"[").and_then(|field| field.strip_suffix(b"]")).unwrap_or(field)
        })
    }

    fn is_named(&self, names: &str) -> bool {
        names.split(' ').any(|name| name.as_bytes().eq_ignore_ascii_case(&self.name))
    }

    fn describe(&self) -> String {
        let place = ["before the date", "after the date", "after the byte count"][self.zone];
        if self.name.is_empty() {
            format!("field {} {place}", self.index + 1)
        } else {
            quoted(&self.name)
        }
    }
}

fn spots_in(lines: &[&Line]) -> Vec<Spot> {
    let mut spots = Vec::new();
    for (zone, text) in lines.iter().flat_map(|line| line.zones.into_iter().enumerate()) {
        for (index, field) in fields(text).enumerate().take(40) {
            let spot = named(field).map_or(Spot { zone, index, name: Vec::new() }, |(name, _)| {
                Spot { zone, index: 0, name: name.to_vec() }
            });
            spots.extend((!spots.contains(&spot)).then_some(spot));
        }
    }
    spots
}

#[derive(Clone, Default)]
struct Layout {
    /// How many fields stand before the date, and between it and the request.
    counts: [usize; 2],
    client: Option<Spot>,
    host: Option<Spot>,
    outcome: Option<Spot>,
    latency: Option<Spot>,
    range: Option<Spot>,
    cache_control: Option<Spot>,
}

impl Layout {
    fn of(lines: &[Line]) -> Self {
        let all: Vec<[usize; 2]> = lines.iter().map(Line::counts).collect();
        let counts = all
            .iter()
            .copied()
            .max_by_key(|counts| all.iter().filter(|&other| other == counts).count())
            .unwrap_or_default();
        let lines: Vec<&Line> = lines.iter().filter(|line| line.counts() == counts).collect();
        let spots = spots_in(&lines);
        let share = |spot: &Spot, test: &dyn Fn(&[u8]) -> bool| {
            lines.iter().filter(|line| test(spot.of(line))).count() as f64 / lines.len() as f64
        };
        let first = |test: &dyn Fn(&Spot) -> bool| spots.iter().find(|spot| test(spot)).cloned();
        let client = first(&|spot| {
            spot.zone == 0
                && share(spot, &|field| {
                    is_ip_address(field)
                        && (spot.index > 0 || counts[0] < 4 || http::without_port(field) == field)
                }) >= 0.5
        });
        let is_host = |spot: &Spot| match (spot.zone, spot.index) {
            _ if !spot.name.is_empty() => {
                spot.is_named("host vhost http_host server server_name domain")
            }
            // Before the client stands the site, whatever it is called.
            (0, 0) if client.as_ref().is_some_and(|client| client.index == 1) => true,
            (0, 0) => {
                client.is_none()
                    && counts[0] > 3
                    && share(spot, &|field| {
                        is_host_name(field) || http::without_port(field) != field
                    }) >= 0.5
            }
            // A user can be called first.last.
            (0, 2) if counts[0] == 3 => share(spot, &is_surely_host_name) >= 0.5,
            _ => share(spot, &is_host_name) >= 0.5,
        };
        let host =
            first(&|spot| !spot.name.is_empty() && is_host(spot)).or_else(|| first(&is_host));
        Self {
            counts,
            client: client
                .clone()
                .or_else(|| first(&|spot| spot.zone == 0 && Some(spot) != host.as_ref())),
            outcome: first(&|spot| {
                spot.zone > 0
                    && share(spot, &is_status) > 0.0
                    && share(spot, &|field| {
                        is_status(field) || matches!(field, b"-" | b"" | b"synth")
                    }) > 0.9
            }),
            latency: first(&|spot| spot.is_named("rt request_time")).or_else(|| {
                first(&|spot| {
                    spot.zone > 0 && spot.name.is_empty() && share(spot, &is_seconds) > 0.9
                })
            }),
            range: first(&|spot| share(spot, &|field| field.starts_with(b"bytes ")) > 0.0).or_else(
                || first(&|spot| share(spot, &|field| field.starts_with(b"bytes=")) > 0.0),
            ),
            // A request has this header too, but with no lifetime above 0.
            cache_control: first(&|spot| {
                share(spot, &|field| http::max_age_ms(field) > Some(0)) > 0.0
            }),
            host,
        }
    }

    fn describe(&self) -> String {
        let spots = [
            ("host", &self.host),
            ("outcome", &self.outcome),
            ("latency", &self.latency),
            ("range", &self.range),
            ("cache-control", &self.cache_control),
        ];
        let found = spots
            .into_iter()
            .filter_map(|(role, spot)| Some(format!(", {role}={}", spot.as_ref()?.describe())));
        format!("key=the request's target{}", found.collect::<String>())
    }

    #[inline(always)]
    fn push(&self, line: &Line, time_ns: u64, sink: &mut Sink) -> Result<(), Fault> {
        let (method, target) = http::request_line(line.request).unwrap_or_default();
        let op = http::logged_op(method, self.outcome.is_some());
        let (true, Some(op)) = (sink.takes_http(op, Some(line.status)), op) else { return Ok(()) };
        let field = |spot: &Option<Spot>| spot.as_ref().map(|spot| spot.of(line));
        let record = Record {
            size: Some(line.bytes).filter(|_| op == Op::Read),
            client: field(&self.client).map(Key::Text),
            outcome: field(&self.outcome).map_or(Recorded::Unknown, http::outcome),
            latency_us: field(&self.latency).and_then(|seconds| {
                (plain_duration(seconds, SECOND)? / MICROSECOND).try_into().ok()
            }),
            ..timed(target, op, time_ns)
        };
        let (host, range) = (
            field(&self.host).unwrap_or_default(),
            field(&self.range).map(ByteRange::parse).unwrap_or_default(),
        );
        let max_age_ms = field(&self.cache_control).and_then(http::max_age_ms);
        sink.push_http(&Request {
            host,
            range,
            max_age_ms,
            ..Request::new(record, Some(line.status))
        })
    }
}

fn is_status(field: &[u8]) -> bool {
    (3..24).contains(&field.len())
        && !matches!(field, b"true" | b"false")
        && field.iter().all(|byte| byte.is_ascii_alphabetic() || b"_, ".contains(byte))
        && http::outcome(field) != Recorded::Unknown
}

/// Whether it has the three or six decimals of a server's timer, which a version number lacks.
fn is_seconds(field: &[u8]) -> bool {
    split_at(field, b'.').is_some_and(|(_, decimals)| matches!(decimals.len(), 3 | 6))
        && plain_duration(field, SECOND).is_some()
}

fn is_surely_host_name(field: &[u8]) -> bool {
    let labels: Vec<&[u8]> = http::without_port(field).split(|&byte| byte == b'.').collect();
    let is_usual = |top: &&[u8]| {
        top.len() == 2
            || "com net org edu gov dev app info test example local internal"
                .split(' ')
                .any(|known| known.as_bytes() == *top)
    };
    is_host_name(field) && (labels.len() != 2 || labels.last().is_some_and(is_usual))
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let lines: Vec<Line> =
        source.sample.iter().take(200).filter_map(|(_, line)| Line::split(line)).collect();
    let layout = Layout::of(&lines);
    sink.facts.structure.server = layout
        .outcome
        .as_ref()
        .and_then(|spot| http::server_of(lines.iter().map(|line| spot.of(line))));
    sink.note(layout.describe());
    (sink.facts.is_http, sink.facts.key_origin) =
        (true, Some(layout.describe().replacen("key=", "", 1)));
    // Most lines have the date of the line before.
    let mut latest = (Vec::new(), 0);
    Ok(Reading::statements(source, move |sink, text| {
        let line = Line::split(text).ok_or_else(|| {
            Fault::line(format!("{} is not a line of an access log", quoted(text)), CURE)
        })?;
        if line.date != latest.0 {
            latest.1 = date_ns(line.date, None)
                .map_err(|_| Fault::line(format!("{} is not a date", quoted(line.date)), CURE))?;
            line.date.clone_into(&mut latest.0);
        }
        // A log may hold lines of several layouts.
        let is_usual = (layout.counts == [3, 0]
            && line.zones[0].ends_with(b" - - ")
            && line.zones[1].is_empty()
            && find(line.zones[0], b' ') == Some(line.zones[0].len() - 5))
            || line.counts() == layout.counts;
        if is_usual {
            layout.push(&line, latest.1, sink)
        } else {
            Layout::of(&[line]).push(&line, latest.1, sink)
        }
    }))
}
