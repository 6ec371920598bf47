//! The text and the meta protocol of memcached.

use super::memcached_message::{Channel, Outcome, Reply, Request, Silence};
use super::session::{Step, line};
use crate::import::format::kv::memcached_command::{Action, Verb, signed};
use crate::import::text::scan::words;
use crate::trace::decimal;

/// memcached takes no item over 1 GiB.
const MOST_VALUE_BYTES: u64 = 1 << 30;

const KEYLESS: [&str; 15] = [
    "version",
    "stats",
    "verbosity",
    "quit",
    "watch",
    "slabs",
    "lru",
    "lru_crawler",
    "cache_memlimit",
    "shutdown",
    "extstore",
    "refresh_certs",
    "config",
    "mn",
    "me",
];

pub(super) fn can_start(bytes: &[u8]) -> bool {
    line(bytes).is_some_and(|(line, _)| read_request(line, &mut |_| {}).is_some())
}

pub(super) fn is_reply(bytes: &[u8]) -> bool {
    line(bytes).is_some_and(|(line, _)| read_reply(line).is_some())
}

/// Gives `take` each request that the next command makes.
pub(super) fn request(bytes: &[u8], take: &mut impl FnMut(Request)) -> Step {
    let Some((line, took)) = line(bytes) else { return Step::NeedsMore };
    read_request(line, take).map_or(Step::Garbled, |more| Step::Took(took + more))
}

/// There may be no reply in the step, as for one line of many.
pub(super) fn reply(bytes: &[u8]) -> (Step, Option<Reply<'_>>) {
    let Some((line, took)) = line(bytes) else { return (Step::NeedsMore, None) };
    read_reply(line).map_or((Step::Garbled, None), |(reply, more)| (Step::Took(took + more), reply))
}

fn value_bytes(word: Option<&[u8]>) -> Option<u64> {
    decimal(word?).filter(|&bytes| bytes <= MOST_VALUE_BYTES)
}

/// What follows the letter of a meta flag.
fn flag<'a>(mut flags: impl Iterator<Item = &'a [u8]>, letter: u8) -> Option<&'a [u8]> {
    flags.find_map(|flag| flag.strip_prefix(&[letter]))
}

fn tag_among<'a>(flags: impl Iterator<Item = &'a [u8]>) -> Option<u64> {
    flag(flags, b'O').map(twox_hash::XxHash3_64::oneshot)
}

/// Returns the bytes of the data that follow the line.
fn read_request(line: &[u8], take: &mut impl FnMut(Request)) -> Option<u64> {
    let mut rest = words(line);
    let (name, has_no_reply) = (rest.next()?, rest.clone().next_back() == Some(b"noreply"));
    let silence = if has_no_reply || name == b"quit" { Silence::Always } else { Silence::Never };
    let keyless = Request { action: None, key: b"", channel: Channel::Text, silence, tag: None };
    if let [b'm', kind @ (b'g' | b's' | b'd' | b'a')] = name {
        return read_meta(*kind, rest, take);
    }
    let Some((action, mut keys)) = Action::parse(line) else {
        return KEYLESS
            .iter()
            .any(|known| known.as_bytes() == name)
            .then(|| take(keyless))
            .map(|()| 0);
    };
    let request = Request { action: Some(action), ..keyless };
    match action.verb {
        Verb::Get | Verb::GetAndTouch if !line.ends_with(b" HTTP/1.1") => {
            keys.for_each(|key| {
                take(Request { key, channel: Channel::Value, silence: Silence::Usually, ..request })
            });
            take(Request { channel: Channel::End, silence: Silence::Never, ..keyless });
        }
        Verb::Flush => take(request),
        Verb::Store | Verb::Append => {
            let key = keys.next().filter(|_| action.bytes <= MOST_VALUE_BYTES)?;
            take(Request { key, ..request });
            return Some(action.bytes + 2);
        }
        _ => take(Request { key: keys.next()?, ..request }),
    }
    Some(0)
}

fn read_meta<'a>(
    kind: u8,
    mut rest: impl Iterator<Item = &'a [u8]> + Clone,
    take: &mut impl FnMut(Request),
) -> Option<u64> {
    let key = rest.next()?;
    let bytes = if kind == b's' { value_bytes(rest.next())? } else { 0 };
    let (flag, tag) = (|letter| flag(rest.clone(), letter), tag_among(rest.clone()));
    let ttl = flag(b'T').and_then(signed);
    let verb = match kind {
        b'g' if ttl.is_none() => Verb::Get,
        b'g' if flag(b'v').is_some() => Verb::GetAndTouch,
        b'g' => Verb::Touch,
        b's' if matches!(flag(b'M'), Some(b"A" | b"a" | b"P" | b"p")) => Verb::Append,
        b's' => Verb::Store,
        b'd' => Verb::Delete,
        _ => Verb::Count,
    };
    let silence = if flag(b'q').is_some() { Silence::Usually } else { Silence::Never };
    take(Request {
        action: Some(Action { verb, ttl: ttl.unwrap_or(0), bytes }),
        key,
        channel: Channel::Meta(kind),
        silence,
        tag,
    });
    Some(if kind == b's' { bytes + 2 } else { 0 })
}

/// Also returns the bytes of the data that follow the line.
fn read_reply(line: &[u8]) -> Option<(Option<Reply<'_>>, u64)> {
    let mut rest = words(line);
    let of = |outcome, suits| Reply { outcome, suits, code: 0, key: None, tag: None };
    let (is_text, name) = (|channel, _| channel == Channel::Text, rest.next()?);
    let reply = match name {
        b"VALUE" => {
            let (key, bytes) = (rest.next(), value_bytes(rest.nth(1))?);
            return Some((
                Some(Reply {
                    key,
                    ..of(Outcome::Done(Some(bytes)), |channel, _| channel == Channel::Value)
                }),
                bytes + 2,
            ));
        }
        b"VA" | b"HD" | b"EN" | b"NF" | b"NS" | b"EX" => {
            let data = if name == b"VA" { Some(value_bytes(rest.next())?) } else { None };
            let size = data.or_else(|| value_bytes(flag(rest.clone(), b's')));
            let reply = match name {
                b"VA" => of(Outcome::Done(size), |channel, _| {
                    matches!(channel, Channel::Meta(b'g' | b'a'))
                }),
                b"HD" => of(Outcome::Done(size), |channel, _| matches!(channel, Channel::Meta(_))),
                b"EN" => of(Outcome::NotDone, |channel, _| {
                    matches!(channel, Channel::Meta(b'g') | Channel::Text)
                }),
                _ => of(Outcome::NotDone, |channel, _| {
                    matches!(channel, Channel::Meta(b's' | b'd' | b'a'))
                }),
            };
            let (key, tag) = (flag(rest.clone(), b'k'), tag_among(rest));
            return Some((Some(Reply { key, tag, ..reply }), data.map_or(0, |bytes| bytes + 2)));
        }
        b"END" => {
            of(Outcome::Done(None), |channel, _| matches!(channel, Channel::End | Channel::Text))
        }
        b"STORED" | b"DELETED" | b"TOUCHED" | b"OK" | b"VERSION" | b"MN" | b"ME" | b"RESET" => {
            of(Outcome::Done(None), is_text)
        }
        b"NOT_STORED" | b"NOT_FOUND" | b"EXISTS" | b"BUSY" => of(Outcome::NotDone, is_text),
        b"ERROR" | b"CLIENT_ERROR" | b"SERVER_ERROR" => of(Outcome::Refused, |_, _| true),
        _ if decimal(line.trim_ascii()).is_some() => of(Outcome::Done(None), is_text),
        _ if [&b"STAT"[..], b"ITEM", b"PREFIX", b"key=", b"ts=", b"skipped="]
            .iter()
            .any(|start| name.starts_with(start)) =>
        {
            return Some((None, 0));
        }
        _ => return None,
    };
    Some((Some(reply), 0))
}
