//! RESP2 and RESP3, the protocol of Redis. A request becomes its words, and a reply only its shape and its sizes.

use super::session::{Step, line};
use crate::import::format::kv::redis_command::{Meaning, Reply, Shape, Word};
use crate::import::text::scan::words;
use crate::trace::decimal;

/// A longer word is taken for a value and stepped over. Its start still tells it from other members of a collection.
const MOST_KEPT_BYTES: u64 = 4096;
const START_BYTES: usize = 64;
/// A word so short may be a number or an option, which a command cannot do without.
const OPTION_BYTES: u64 = 20;
/// Redis can be set to take strings of over 512 MiB, but not of this size.
const MOST_STRING_BYTES: u64 = 1 << 40;
const MOST_DEPTH: usize = 64;

/// Whether `bytes` begin with a command that is known.
pub(super) fn can_start(bytes: &[u8]) -> bool {
    let mut lines = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end);
    let name = match lines.next() {
        Some([b'*', count @ ..]) => decimal(count)
            .and(lines.next().and_then(|length| decimal(length.strip_prefix(b"$")?)))
            .and(lines.next()),
        inline => inline
            .filter(|line| line.len() < bytes.len() && !line.ends_with(b" HTTP/1.1"))
            .and_then(|line| words(line).next()),
    };
    // The commands of modules have a dot.
    name.is_some_and(|name| {
        name.len() <= 32
            && (Meaning::of(&name.to_ascii_lowercase()).is_some()
                || (bytes[0] == b'*' && name.contains(&b'.')))
    })
}

pub(super) fn is_reply(bytes: &[u8]) -> bool {
    line(bytes).is_some_and(|(line, _)| match line {
        [b'$' | b'*' | b':' | b'%' | b'~' | b'=' | b'>', number @ ..] => {
            decimal(number.strip_prefix(b"-").unwrap_or(number)).is_some()
        }
        [b'+' | b'-', first, ..] => first.is_ascii_alphabetic(),
        _ => line == b"_",
    })
}

/// The words of one request.
#[derive(Default)]
pub(super) struct Request {
    text: Vec<u8>,
    /// Where the kept part of each word ends, and the word's length.
    ends: Vec<(usize, u64)>,
    /// How many are yet to come.
    pub expected: u64,
}

impl Request {
    pub(super) fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.expected = 0;
    }

    pub(super) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn buffered_bytes(&self) -> usize {
        size_of::<Self>() + self.text.capacity() + self.ends.capacity() * size_of::<(usize, u64)>()
    }

    pub(super) fn word(&self, at: usize) -> Option<Word<'_>> {
        let (&(end, length), start) =
            (self.ends.get(at)?, at.checked_sub(1).map_or(0, |before| self.ends[before].0));
        Some(Word {
            text: &self.text[start..end],
            length,
            is_whole: (end - start) as u64 == length,
        })
    }

    /// The name in lower case, once the request is whole.
    pub(super) fn name(&self) -> &[u8] {
        &self.text[..self.ends[0].0]
    }

    /// Wipes all but the name, since the rest may be a password.
    pub(super) fn keep_only_name(&mut self) {
        self.text[self.ends[0].0..].fill(0);
        self.text.truncate(self.ends[0].0);
        self.ends.truncate(1);
    }

    fn push(&mut self, text: &[u8], length: u64) {
        self.text.extend_from_slice(text);
        if self.ends.is_empty() {
            self.text.make_ascii_lowercase();
        }
        self.ends.push((self.text.len(), length));
    }

    /// Takes the next part. The request is whole once it has words and expects no more.
    pub(super) fn step(&mut self, bytes: &[u8], is_cut: bool) -> Step {
        let Some((head, head_bytes)) = line(bytes) else { return Step::NeedsMore };
        match (head, self.expected) {
            ([b'*', count @ ..], 0) if let Some(count) = decimal(count) => self.expected = count,
            ([b'$', length @ ..], 1..)
                if let Some(length @ ..MOST_STRING_BYTES) = decimal(length) =>
            {
                return self
                    .take_string(&bytes[head_bytes as usize..], length, is_cut)
                    .map_or_else(|step| step, |()| Step::Took(head_bytes + length + 2));
            }
            ([] | [b'a'..=b'z' | b'A'..=b'Z' | b' ', ..], 0) => self.take_inline(head),
            _ => return Step::Garbled,
        }
        Step::Took(head_bytes)
    }

    fn take_string(&mut self, bytes: &[u8], length: u64, is_cut: bool) -> Result<(), Step> {
        let wanted = if length > MOST_KEPT_BYTES { START_BYTES } else { length as usize };
        if bytes.len() < wanted && !(is_cut && length > OPTION_BYTES) {
            return Err(Step::NeedsMore);
        } else if bytes.get(length as usize).is_some_and(|&after| after != b'\r') {
            return Err(Step::Garbled);
        }
        self.push(&bytes[..wanted.min(bytes.len())], length);
        self.expected -= 1;
        Ok(())
    }

    /// Words are parted by blanks, and may be quoted as in redis-cli.
    fn take_inline(&mut self, mut line: &[u8]) {
        let mut unquoted = Vec::new();
        while let [first, rest @ ..] = line.trim_ascii_start() {
            line = line.trim_ascii_start();
            let word = if let b'"' | b'\'' = first {
                unquoted.clear();
                line = unquote(rest, *first, &mut unquoted);
                &unquoted
            } else {
                line.split_off(..memchr::memchr2(b' ', b'\t', line).unwrap_or(line.len()))
                    .unwrap_or_default()
            };
            self.push(
                &word[..if word.len() as u64 > MOST_KEPT_BYTES { START_BYTES } else { word.len() }],
                word.len() as u64,
            );
        }
    }
}

/// Reads up to the closing `quote`, and returns what follows it.
fn unquote<'a>(mut text: &'a [u8], quote: u8, word: &mut Vec<u8>) -> &'a [u8] {
    let hex = |digits: &[u8]| u8::from_str_radix(str::from_utf8(digits).ok()?, 16).ok();
    loop {
        let (byte, rest) = match text {
            [] => return text,
            [first, rest @ ..] if *first == quote => return rest,
            [b'\\', b'x', one, other, rest @ ..]
                if quote == b'"'
                    && let Some(byte) = hex(&[*one, *other]) =>
            {
                (byte, rest)
            }
            [b'\\', letter, rest @ ..] if quote == b'"' || *letter == quote => (
                b"nrtba"
                    .iter()
                    .position(|known| known == letter)
                    .map_or(*letter, |at| b"\n\r\t\x08\x07"[at]),
                rest,
            ),
            [byte, rest @ ..] => (*byte, rest),
        };
        word.push(byte);
        text = rest;
    }
}

/// Reads one reply after another.
#[derive(Default)]
pub(super) struct ReplyReader {
    pub reply: Reply,
    /// Whether the latest answers no request: a push, or the attributes that come before a reply.
    pub is_aside: bool,
    /// Whether it is the status of a command that a transaction has put off.
    pub is_queued: bool,
    /// For each list that is open: the elements that are yet to come, and whether they are only attributes.
    open: Vec<(u64, bool)>,
}

impl ReplyReader {
    pub(super) fn is_between_replies(&self) -> bool {
        self.open.is_empty()
    }

    /// Reads each element of the list that has just begun as a reply of its own.
    pub(super) fn unfold(&mut self) {
        self.open.clear();
    }

    /// Takes the next part, and notes the sizes of up to `most_elements` of a list.
    pub(super) fn step(&mut self, bytes: &[u8], is_cut: bool, most_elements: usize) -> Step {
        let Some((head, mut took)) = line(bytes) else { return Step::NeedsMore };
        let Some((shape, length)) = read_head(head).filter(|_| self.open.len() < MOST_DEPTH) else {
            return Step::Garbled;
        };
        let (is_first, is_attribute) =
            (self.open.len() == 1 && self.open[0].0 == self.reply.length, head[0] == b'|');
        if matches!(head[0], b'$' | b'=' | b'!') && shape != Shape::Nil {
            let rest = &bytes[took as usize..];
            if is_first && length <= MOST_KEPT_BYTES {
                match rest.get(..length as usize) {
                    None if !is_cut => return Step::NeedsMore,
                    text => self.reply.first = text.map(Reply::hash_of),
                }
            }
            if rest.get(length as usize).is_some_and(|&after| after != b'\r') {
                return Step::Garbled;
            }
            took += length + 2;
        }
        let (elements, bytes) = if shape == Shape::List { (length, 0) } else { (0, length) };
        if self.open.is_empty() {
            let mut elements_so_far = std::mem::take(&mut self.reply.elements);
            elements_so_far.clear();
            self.reply = Reply {
                shape,
                bytes,
                length: elements,
                elements: elements_so_far,
                ..Reply::default()
            };
            (self.is_aside, self.is_queued) = (is_attribute || head[0] == b'>', head == b"+QUEUED");
        } else if !is_attribute && self.open.iter().all(|list| !list.1) {
            self.reply.bytes = self.reply.bytes.saturating_add(bytes);
            self.reply.contents +=
                u64::from(!matches!(shape, Shape::Nil | Shape::Number(0) | Shape::List));
            self.reply.longest = self.reply.longest.max(bytes);
            if self.open.len() == 1 && self.reply.elements.len() < most_elements {
                self.reply.elements.push((shape != Shape::Nil).then_some(bytes));
            }
        }
        if let Some(list) = self.open.last_mut().filter(|_| !is_attribute) {
            list.0 -= 1;
        }
        self.open.push((elements, is_attribute));
        while self.open.pop_if(|list| list.0 == 0).is_some() {}
        Step::Took(took)
    }
}

/// The shape that a line announces, with the bytes of a string or the elements of a list.
fn read_head(line: &[u8]) -> Option<(Shape, u64)> {
    let length = |digits| decimal(digits).filter(|&length| length < MOST_STRING_BYTES);
    Some(match line {
        b"_" | b"$-1" | b"*-1" => (Shape::Nil, 0),
        [b'$' | b'=', digits @ ..] => (Shape::String, length(digits)?),
        [b'*' | b'~' | b'>', digits @ ..] => (Shape::List, length(digits)?),
        [b'%' | b'|', digits @ ..] => (Shape::List, 2 * length(digits)?),
        [b':', number @ ..] => (Shape::Number(str::from_utf8(number).ok()?.parse().ok()?), 0),
        [b'#', truth] => (Shape::Number((*truth == b't').into()), 0),
        [b',' | b'(', number @ ..] => (Shape::String, number.len() as u64),
        [b'+', ..] => (Shape::Status, 0),
        [b'-', error @ ..] if error.starts_with(b"MOVED ") || error.starts_with(b"ASK ") => {
            (Shape::Redirection, 0)
        }
        [b'-', ..] => (Shape::Error, 0),
        [b'!', digits @ ..] => (Shape::Error, length(digits)?),
        _ => return None,
    })
}
