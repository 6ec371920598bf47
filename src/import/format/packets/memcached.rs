//! A connection to memcached: which request each reply answers, where many get none. Keys are URL-encoded, as `watch` prints them.

use std::collections::VecDeque;

use super::memcached_message::{Channel, Outcome, Reply, Request, Silence};
use super::session::{MOST_WAITING_BYTES, Output, REFUSED, Session, Step};
use super::{memcached_binary as binary, memcached_text as text};
use crate::import::format::kv::memcached_command::{Action, Verb};
use crate::import::format::kv::memcached_watch::encode;
use crate::import::sink::{Hint, Shown};
use crate::trace::{Key, Record, Recorded};

/// A request whose key lies in the session's `keys`.
struct Waiting {
    request: Request<'static>,
    key_bytes: usize,
    place: Option<u32>,
}

impl Waiting {
    fn is_get(&self) -> bool {
        self.request.channel == Channel::Meta(b'g')
            || self
                .request
                .action
                .is_some_and(|action| matches!(action.verb, Verb::Get | Verb::GetAndTouch))
    }

    /// What it means if the server passes over it.
    fn usual_outcome(&self) -> Outcome {
        if self.is_get() { Outcome::NotDone } else { Outcome::Done(None) }
    }
}

#[derive(Default)]
pub(super) struct MemcachedSession {
    waiting: VecDeque<Waiting>,
    /// Their keys end to end, from `first_key` on.
    keys: Vec<u8>,
    first_key: usize,
}

impl MemcachedSession {
    pub(super) fn can_start(bytes: &[u8]) -> bool {
        binary::can_start(bytes) || text::can_start(bytes)
    }

    fn send(&mut self, request: Request, output: &mut Output) {
        let is_command = request.channel != Channel::End;
        let waiting = Waiting {
            request: Request { key: b"", ..request },
            key_bytes: request.key.len(),
            place: output.place,
        };
        output.server.commands += u64::from(is_command);
        if request.silence == Silence::Always && (self.waiting.is_empty() || !output.is_paired) {
            settle(request, request.key, Outcome::Done(None), output);
        } else if output.is_paired {
            self.keys.extend_from_slice(request.key);
            self.waiting.push_back(waiting);
        } else {
            output.lose(is_command.into());
        }
    }

    /// Settles the first request that waits. With no `outcome` it has got no reply.
    fn settle_first(&mut self, outcome: Option<Outcome>, output: &mut Output) {
        let first = self.waiting.pop_front().expect("one waits");
        let key = &self.keys[self.first_key..][..first.key_bytes];
        settle(first.request, key, outcome.unwrap_or(first.usual_outcome()), output);
        self.first_key += first.key_bytes;
        if 2 * self.first_key >= self.keys.len() {
            self.keys.drain(..std::mem::take(&mut self.first_key));
        }
    }

    /// Returns whether the reply fits the requests. Those that it passes over must be ones that can go without.
    fn answer(&mut self, reply: &Reply, output: &mut Output) -> bool {
        let mut key_start = self.first_key;
        for (at, waiting) in self
            .waiting
            .iter()
            .enumerate()
            .take_while(|(_, waiting)| output.can_answer(waiting.place))
        {
            let (Request { channel, silence, tag, .. }, key) =
                (waiting.request, &self.keys[key_start..][..waiting.key_bytes]);
            let is_unusual = || {
                std::mem::discriminant(&reply.outcome)
                    != std::mem::discriminant(&waiting.usual_outcome())
            };
            // A quiet increment still gives its value if that is asked for.
            let can_reply = silence == Silence::Never
                || (silence == Silence::Usually
                    && (is_unusual()
                        || (channel == Channel::Meta(b'a')
                            && reply.outcome != Outcome::Done(None))));
            let is_named = (reply.outcome == Outcome::Refused && reply.tag.is_none())
                || (reply.tag == tag && reply.key.is_none_or(|named| named == key));
            if can_reply && is_named && (reply.suits)(channel, reply.code) {
                (0..at).for_each(|_| self.settle_first(None, output));
                self.settle_first(Some(reply.outcome), output);
                // An error ends a get.
                while channel == Channel::Value
                    && reply.outcome == Outcome::Refused
                    && let Some(next) = self.waiting.front()
                {
                    let is_last = next.request.channel == Channel::End;
                    self.settle_first(Some(reply.outcome), output);
                    if is_last {
                        break;
                    }
                }
                while self
                    .waiting
                    .front()
                    .is_some_and(|next| next.request.silence == Silence::Always)
                {
                    self.settle_first(None, output);
                }
                return true;
            } else if silence == Silence::Never {
                return false;
            }
            key_start += waiting.key_bytes;
        }
        // It answers a request from before the capture, or from within a gap.
        true
    }
}

fn settle(request: Request, key: &[u8], outcome: Outcome, output: &mut Output) {
    let (action, outcome, bytes) = match (request.action, outcome) {
        _ if request.channel == Channel::End => return,
        (_, Outcome::Refused) => return output.sink.skip(REFUSED),
        (None, _) => return output.sink.skip("a command that touches no key"),
        (Some(action), Outcome::Done(bytes)) => (action, Recorded::Hit, bytes),
        (Some(action @ Action { verb: Verb::Get | Verb::GetAndTouch, .. }), Outcome::NotDone) => {
            (Action { verb: Verb::Get, ..action }, Recorded::Miss, None)
        }
        (Some(_), Outcome::NotDone) => return output.sink.skip("a command that took no effect"),
    };
    let mut name = std::mem::take(&mut output.sink.key);
    name.clone_from(&output.server.label);
    // An encoded key has no colon, so what stands before one is its server, as a database is in Redis.
    name.extend((!name.is_empty() || action.verb == Verb::Flush).then_some(b':'));
    encode(key, &mut name);
    let size = bytes.map(|bytes| bytes + key.len() as u64);
    let record = Record {
        key: Key::Text(&name),
        outcome,
        size,
        ..Output::record(output.time_ns, output.client)
    };
    if let Err(error) =
        action.push(record, key.len() as u64, Hint::Replied(Shown::Presence), output.sink)
    {
        *output.failure = Some(error);
    }
    output.sink.key = name;
}

impl Session for MemcachedSession {
    fn can_start(&self, bytes: &[u8]) -> bool {
        Self::can_start(bytes)
    }

    fn request(&mut self, bytes: &[u8], output: &mut Output) -> Step {
        // Quiet writes alone are never answered, and must not pile up.
        while self.buffered_bytes() > MOST_WAITING_BYTES {
            match self
                .waiting
                .front()
                .filter(|first| first.request.silence != Silence::Never && !first.is_get())
            {
                Some(_) => self.settle_first(None, output),
                None => return Step::Garbled,
            }
        }
        let mut take = |request: Request| self.send(request, output);
        if bytes[0] == binary::REQUEST {
            binary::request(bytes, &mut take)
        } else {
            text::request(bytes, &mut take)
        }
    }

    fn reply(&mut self, bytes: &[u8], output: &mut Output) -> Step {
        let (step, reply) =
            if bytes[0] == binary::REPLY { binary::reply(bytes) } else { text::reply(bytes) };
        if reply.is_none_or(|reply| self.answer(&reply, output)) { step } else { Step::Garbled }
    }

    fn drop_request(&mut self) -> bool {
        false
    }

    fn is_within_request(&self) -> bool {
        false
    }

    fn drop_waiting(&mut self, output: &mut Output) {
        while let Some(first) = self.waiting.front() {
            if first.request.silence == Silence::Never || first.is_get() {
                output.lose((first.request.channel != Channel::End).into());
                self.first_key += first.key_bytes;
                self.waiting.pop_front();
            } else {
                self.settle_first(None, output);
            }
        }
        *self = Self::default();
    }

    fn buffered_bytes(&self) -> usize {
        self.waiting.len() * size_of::<Waiting>() + self.keys.len() - self.first_key
    }
}
