//! The binary protocol of memcached.

use super::memcached_message::{Channel, Outcome, Reply, Request, Silence};
use super::session::Step;
use crate::import::format::kv::memcached_command::{Action, Verb};

pub(super) const REQUEST: u8 = 0x80;
pub(super) const REPLY: u8 = 0x81;
const HEADER_BYTES: usize = 24;
const STAT: u8 = 0x10;

struct Message<'a> {
    opcode: u8,
    status: u16,
    opaque: u32,
    extras: &'a [u8],
    key: &'a [u8],
    value_bytes: u64,
    bytes: u64,
}

/// Reads a message up to its value.
fn parse(bytes: &[u8], magic: u8) -> Result<Message<'_>, Step> {
    let header: &[u8; HEADER_BYTES] = bytes.first_chunk().ok_or(Step::NeedsMore)?;
    let [key_bytes, status] = [2, 6].map(|at| u16::from_be_bytes([header[at], header[at + 1]]));
    let [body_bytes, opaque] =
        [8, 12].map(|at| u32::from_be_bytes(std::array::from_fn(|byte| header[at + byte])));
    let (extra_bytes, key_bytes) = (usize::from(header[4]), usize::from(key_bytes));
    let is_sound = header[0] == magic
        && header[1] < 0x40
        && header[5] == 0
        && key_bytes <= 250
        && body_bytes <= 1 << 30;
    let value_bytes = u64::from(body_bytes)
        .checked_sub((extra_bytes + key_bytes) as u64)
        .filter(|_| is_sound)
        .ok_or(Step::Garbled)?;
    let (extras, key) = bytes[HEADER_BYTES..]
        .get(..extra_bytes + key_bytes)
        .ok_or(Step::NeedsMore)?
        .split_at(extra_bytes);
    Ok(Message {
        opcode: header[1],
        status,
        opaque,
        extras,
        key,
        value_bytes,
        bytes: HEADER_BYTES as u64 + u64::from(body_bytes),
    })
}

pub(super) fn can_start(bytes: &[u8]) -> bool {
    parse(bytes, REQUEST).is_ok()
}

pub(super) fn is_reply(bytes: &[u8]) -> bool {
    parse(bytes, REPLY).is_ok()
}

pub(super) fn request(bytes: &[u8], take: &mut impl FnMut(Request)) -> Step {
    let message = match parse(bytes, REQUEST) {
        Ok(message) => message,
        Err(step) => return step,
    };
    // The second of each pair is where the extras have a TTL.
    let verb = match message.opcode {
        0x00 | 0x09 | 0x0c | 0x0d => Some((Verb::Get, 0)),
        0x1d | 0x1e | 0x23 | 0x24 => Some((Verb::GetAndTouch, 0)),
        0x01..=0x03 | 0x11..=0x13 => Some((Verb::Store, 4)),
        0x0e | 0x0f | 0x19 | 0x1a => Some((Verb::Append, 0)),
        0x05 | 0x06 | 0x15 | 0x16 => Some((Verb::Count, 16)),
        0x04 | 0x14 => Some((Verb::Delete, 0)),
        0x1c => Some((Verb::Touch, 0)),
        0x08 | 0x18 => Some((Verb::Flush, 0)),
        _ => None,
    };
    let ttl_at = |at: usize| {
        message
            .extras
            .get(at..)
            .and_then(<[u8]>::first_chunk)
            .map_or(0, |ttl| i32::from_be_bytes(*ttl))
    };
    let action =
        verb.map(|(verb, at)| Action { verb, ttl: ttl_at(at).into(), bytes: message.value_bytes });
    let silence = match message.opcode {
        0x17 => Silence::Always,
        0x09 | 0x0d | 0x11..=0x1a | 0x1e | 0x24 => Silence::Usually,
        _ => Silence::Never,
    };
    let key = if action.is_some() { message.key } else { b"" };
    take(Request {
        action,
        key,
        channel: Channel::Binary(message.opcode),
        silence,
        tag: Some(message.opaque.into()),
    });
    Step::Took(message.bytes)
}

/// There is no reply in the step if it is one statistic of many.
pub(super) fn reply(bytes: &[u8]) -> (Step, Option<Reply<'_>>) {
    let message = match parse(bytes, REPLY) {
        Ok(message) => message,
        Err(step) => return (step, None),
    };
    let outcome = match message.status {
        0 => Outcome::Done(Some(message.value_bytes)),
        1 | 2 | 5 => Outcome::NotDone,
        _ => Outcome::Refused,
    };
    let (key, tag) = (Some(message.key).filter(|key| !key.is_empty()), Some(message.opaque.into()));
    let reply = Reply {
        outcome,
        suits: |channel, opcode| channel == Channel::Binary(opcode),
        code: message.opcode,
        key,
        tag,
    };
    (Step::Took(message.bytes), (message.opcode != STAT || key.is_none()).then_some(reply))
}
