//! The small notations of HTTP as logs repeat them: request lines, hosts, ranges, lifetimes and cache statuses.

use std::net::IpAddr;

use crate::import::text::scan::{contains, find, find_either, split_at};
use crate::trace::{LoggedBy, Recorded, decimal};

/// The method and the target of `GET /a HTTP/1.1`. The protocol may be missing, and the target may hold spaces.
#[inline]
pub(in crate::import) fn request_line(line: &[u8]) -> Option<(&[u8], &[u8])> {
    let (method, rest) = if let Some(rest) = line.strip_prefix(b"GET ") {
        (&line[..3], rest)
    } else {
        split_at(line, b' ')?
    };
    let target = match rest {
        [target @ .., b' ', b'H', b'T', b'T', b'P', b'/', _, b'.', _]
        | [target @ .., b' ', b'H', b'T', b'T', b'P', b'/', _] => target,
        _ => rest,
    };
    Some((method, target))
}

/// Whether its scheme is https, its host, and the rest.
#[inline]
pub(super) fn split_url(url: &[u8]) -> Option<(bool, &[u8], &[u8])> {
    let (scheme, rest) = url.split_first_chunk::<4>().filter(|_| url[0] != b'/')?;
    let (is_secure, rest) = match rest {
        [b's' | b'S', b':', b'/', b'/', rest @ ..] => (true, rest),
        [b':', b'/', b'/', rest @ ..] => (false, rest),
        _ => return None,
    };
    let (host, path) = rest.split_at(find_either(rest, b'/', b'?').unwrap_or(rest.len()));
    scheme.eq_ignore_ascii_case(b"http").then_some((is_secure, host, path))
}

pub(in crate::import) fn is_url(text: &[u8]) -> bool {
    split_url(text).is_some()
}

/// Takes the port off `192.0.2.1:80`, `[::1]:80` or `example.com:80`.
#[inline]
pub(in crate::import) fn without_port(address: &[u8]) -> &[u8] {
    match address {
        [b'[', rest @ ..] => &rest[..find(rest, b']').unwrap_or(rest.len())],
        _ => split_at(address, b':')
            .filter(|(_, port)| decimal(port).is_some())
            .map_or(address, |(host, _)| host),
    }
}

pub(in crate::import) fn is_ip_address(text: &[u8]) -> bool {
    let first = split_at(text, b',').map_or(text, |(first, _)| first);
    str::from_utf8(without_port(first)).is_ok_and(|text| text.parse::<IpAddr>().is_ok())
}

pub(in crate::import) fn is_host_name(text: &[u8]) -> bool {
    let name = without_port(text);
    let is_label = |label: &[u8]| {
        !label.is_empty()
            && label.iter().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(byte))
    };
    let mut labels = name.rsplit(|&byte| byte == b'.');
    let is_top =
        labels.next().is_some_and(|top| top.len() > 1 && top.iter().all(u8::is_ascii_alphabetic));
    name == b"localhost" || (is_top && name.contains(&b'.') && labels.all(is_label))
}

#[derive(Debug, Clone, Copy, Default)]
pub(in crate::import) struct ByteRange {
    pub first: Option<u64>,
    pub last: Option<u64>,
    /// The length of the whole object.
    pub total: Option<u64>,
}

impl ByteRange {
    /// Reads a `Content-Range`, a `Range`, or a bare `0-499` or `0`. Of several ranges it takes the first.
    pub(in crate::import) fn parse(text: &[u8]) -> Self {
        let digits = |text: &[u8]| {
            decimal(&text[..text.iter().take_while(|byte| byte.is_ascii_digit()).count()])
        };
        let text = &text[text
            .iter()
            .take_while(|byte| !byte.is_ascii_digit() && !b"-*".contains(byte))
            .count()..];
        // `-500` asks for the last bytes, and so does not tell where they are.
        let first = digits(text);
        let last =
            split_at(text, b'-').filter(|_| first.is_some()).and_then(|(_, rest)| digits(rest));
        Self { first, last, total: split_at(text, b'/').and_then(|(_, rest)| digits(rest)) }
    }
}

fn directives(header: &[u8]) -> impl Iterator<Item = &[u8]> {
    header.split(|byte| b", \"[]".contains(byte))
}

/// The number after `name`, which ends in `=`, in a `Cache-Control`.
fn seconds_of(header: &[u8], name: &str) -> Option<u64> {
    directives(header).find_map(|directive| {
        let (own, seconds) = directive.split_at_checked(name.len())?;
        own.eq_ignore_ascii_case(name.as_bytes()).then(|| decimal(seconds))?
    })
}

fn has_directive(header: &[u8], names: &[&str]) -> bool {
    directives(header).any(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name.as_bytes())))
}

pub(in crate::import) fn is_cache_control(text: &[u8]) -> bool {
    max_age_ms(text).is_some() || has_directive(text, &["public", "must-revalidate", "immutable"])
}

pub(in crate::import) fn stale_window_s(header: &[u8]) -> Option<u64> {
    seconds_of(header, "stale-while-revalidate=")
}

/// How long a shared cache may serve a reply with this `Cache-Control`, if that says.
pub(in crate::import) fn max_age_ms(header: &[u8]) -> Option<u64> {
    has_directive(header, &["no-store", "no-cache", "private"])
        .then_some(0)
        .or_else(|| seconds_of(header, "s-maxage="))
        .or_else(|| seconds_of(header, "max-age="))
        .map(|seconds| seconds.saturating_mul(1000))
}

/// What a cache status says. A reply whose body came from the cache is a hit, even if it was checked first.
#[inline]
pub(in crate::import) fn outcome(status: &[u8]) -> Recorded {
    match status {
        b"HIT" | b"hit" | b"1" | b"1.0" | b"true" => Recorded::Hit,
        b"MISS" | b"miss" | b"0" | b"0.0" | b"false" => Recorded::Miss,
        b"" | b"-" => Recorded::Unknown,
        _ => spelled_outcome(status),
    }
}

/// The same in a log that has other statuses. There these three say that no cache was in play.
#[inline]
pub(in crate::import) fn logged_outcome(status: &[u8]) -> Recorded {
    if matches!(status, b"-" | b"synth" | b"none") { Recorded::Bypass } else { outcome(status) }
}

/// The server that spells its cache statuses so, if there is one.
pub(in crate::import) fn server_of<'a>(
    statuses: impl Iterator<Item = &'a [u8]>,
) -> Option<LoggedBy> {
    let statuses: Vec<&[u8]> = statuses.filter(|status| !matches!(*status, b"" | b"-")).collect();
    let are_among = |words: &str| {
        !statuses.is_empty()
            && statuses.iter().all(|status| words.split(' ').any(|word| word.as_bytes() == *status))
    };
    let nginx =
        are_among("HIT MISS EXPIRED BYPASS STALE UPDATING REVALIDATED").then_some(LoggedBy::Nginx);
    nginx.or(are_among("hit miss pass pipe synth hitmiss hitpass").then_some(LoggedBy::Varnish))
}

fn spelled_outcome(status: &[u8]) -> Recorded {
    use Recorded::*;
    // The first word that is found decides.
    const WORDS: [(&str, Recorded); 20] = [
        ("unfilled", Unfilled),
        ("pass", Bypass),
        ("pipe", Bypass),
        ("dynamic", Bypass),
        ("nocache", Bypass),
        ("nostore", Bypass),
        ("uncacheable", Bypass),
        ("refreshmodified", Expired),
        ("refreshmiss", Expired),
        ("expired", Expired),
        ("miss", Miss),
        ("bybackend", Miss),
        ("false", Miss),
        ("hit", Hit),
        ("stale", Hit),
        ("updating", Hit),
        ("revalidated", Hit),
        ("unmodified", Hit),
        ("fromcache", Hit),
        ("true", Hit),
    ];
    // Where several caches have added their word, the last is the one that wrote the log.
    let own = status
        .rsplit(|&byte| byte == b',')
        .next()
        .filter(|own| own.len() <= 48)
        .unwrap_or_default();
    let letters: Vec<u8> =
        own.iter().filter(|byte| byte.is_ascii_alphabetic()).map(u8::to_ascii_lowercase).collect();
    WORDS.iter().find(|word| contains(&letters, word.0)).map_or(Unknown, |word| word.1)
}
