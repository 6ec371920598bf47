//! A connection to Redis: which request each reply answers, through pipelines, transactions and pushes.

use std::collections::VecDeque;

use super::resp::{self, ReplyReader, Request};
use super::session::{MOST_WAITING_BYTES, Output, REFUSED, ServerState, Session, Step};
use crate::import::format::kv::redis_command::{
    Command, KeyAction, Meaning, Reading, Reply, SCRIPT, Shape, Word,
};
use crate::trace::decimal;

/// So many requests are kept for their memory, if they are small.
const MOST_SPARE: usize = 4;
const SMALL_BYTES: usize = 8 << 10;

/// What a subscriber is sent begins with one of these, in RESP2 as an ordinary array.
const NOTICES: [&str; 9] = [
    "message",
    "pmessage",
    "smessage",
    "subscribe",
    "psubscribe",
    "ssubscribe",
    "unsubscribe",
    "punsubscribe",
    "sunsubscribe",
];

struct Waiting {
    /// It has no words if it stands for a command of a transaction that began unseen.
    request: Request,
    meaning: Option<Meaning>,
    place: Option<u32>,
}

#[derive(Default)]
pub(super) struct RedisSession {
    request: Request,
    replies: ReplyReader,
    /// The requests that wait for their replies, and those that wait for EXEC.
    waiting: VecDeque<Waiting>,
    queued: Vec<Waiting>,
    waiting_bytes: usize,
    spare: Vec<Request>,
    /// It is not known if the connection was open before the capture, until it chooses one.
    database: Option<u64>,
    has_subscribed: bool,
    /// Whether it has become a monitor or a replica, whose traffic is no client's.
    is_one_way: bool,
    /// For so many commands the client has asked for no reply.
    unreplied: u64,
}

/// Whether a reply can be that of a command. If not, the two are out of step.
fn fits(meaning: Option<Meaning>, words: usize, reply: &Reply) -> bool {
    match (meaning, reply.shape) {
        (_, Shape::Error | Shape::Redirection) => true,
        (Some(Meaning::Read(Reading::Value)), shape) => matches!(shape, Shape::String | Shape::Nil),
        (Some(Meaning::Read(Reading::Values)), shape) => {
            shape == Shape::List && reply.length + 1 == words as u64
        }
        (Some(Meaning::Read(Reading::Whole(_) | Reading::Ranks(_))), shape) => shape == Shape::List,
        (Some(Meaning::Key(KeyAction::Set)), Shape::String | Shape::Nil) => words > 3,
        (Some(Meaning::Key(KeyAction::Set | KeyAction::SetFor(_))), shape) => {
            shape == Shape::Status
        }
        (Some(Meaning::Key(KeyAction::Delete | KeyAction::Expire(_))), shape) => {
            matches!(shape, Shape::Number(_))
        }
        _ => true,
    }
}

/// The number under which a connection's keys go.
fn database_name(own: Option<u64>, server: &mut ServerState) -> u64 {
    let Some(own) = own else {
        server.has_unknown_database = true;
        return server.usual_database.filter(|_| !server.swaps_names).unwrap_or(0);
    };
    server.swaps_names |= server.usual_database.is_none() && server.has_unknown_database;
    match *server.usual_database.get_or_insert(own) {
        usual if server.swaps_names && (own == usual || own == 0) => usual - own,
        _ => own,
    }
}

impl RedisSession {
    pub(super) fn new(is_whole: bool) -> Self {
        Self { database: is_whole.then_some(0), ..Self::default() }
    }

    /// A request is whole.
    fn send(&mut self, output: &mut Output) {
        let mut request =
            std::mem::replace(&mut self.request, self.spare.pop().unwrap_or_default());
        let (meaning, is) = (Meaning::of(request.name()), |at, text| {
            request.word(at).is_some_and(|word| word.is(text))
        });
        let mut has_reply = self.unreplied == 0;
        self.unreplied = self.unreplied.saturating_sub(1);
        output.server.commands += 1;
        if !matches!(meaning, Some(Meaning::Read(_) | Meaning::Key(_) | Meaning::Edit(_))) {
            match request.name() {
                b"monitor" | b"sync" | b"psync" | b"replconf" => {
                    (self.is_one_way, has_reply) = (true, false)
                }
                b"client" if is(1, "reply") => {
                    has_reply = is(2, "on");
                    self.unreplied = if is(2, "off") { u64::MAX } else { (!has_reply).into() };
                }
                name if name.ends_with(b"subscribe") => {
                    (self.has_subscribed, has_reply) = (true, false)
                }
                _ => {}
            }
            if request.name() != b"select" {
                request.keep_only_name();
            }
        }
        self.waiting_bytes += request.buffered_bytes();
        let waiting = Waiting { request, meaning, place: output.place };
        match (has_reply, output.is_paired) {
            (true, true) => self.waiting.push_back(waiting),
            (false, _) if !matches!(meaning, Some(Meaning::Read(_))) => {
                self.settle(waiting, false, output)
            }
            _ => {
                output.lose(1);
                self.recycle(waiting.request);
            }
        }
    }

    fn recycle(&mut self, mut request: Request) {
        self.waiting_bytes -= request.buffered_bytes();
        if self.spare.len() < MOST_SPARE && request.buffered_bytes() <= SMALL_BYTES {
            request.clear();
            self.spare.push(request);
        }
    }

    /// Adds the records of a command, which the latest reply answers if it `has_reply`.
    fn settle(
        &mut self,
        Waiting { request, meaning, .. }: Waiting,
        has_reply: bool,
        output: &mut Output,
    ) {
        let reply = has_reply.then_some(&self.replies.reply);
        match reply.map(|reply| reply.shape) {
            _ if request.len() == 0 => output.lose(1),
            Some(Shape::Redirection) => output.sink.skip("it was redirected to another node"),
            Some(Shape::Error) => output.sink.skip(REFUSED),
            _ => {
                let database = match (meaning, request.name()) {
                    (Some(Meaning::Skipped(SCRIPT)), _) => {
                        output.sink.note(
                            "packets do not show the commands that a script runs, as MONITOR does"
                                .to_owned(),
                        );
                        0
                    }
                    (_, b"select" | b"reset") => *self
                        .database
                        .insert(request.word(1).and_then(|word| decimal(word.text)).unwrap_or(0)),
                    (Some(Meaning::Skipped(_)) | None, _) => 0,
                    _ => database_name(self.database, output.server),
                };
                let (mut digits, record) =
                    (itoa::Buffer::new(), Output::record(output.time_ns, output.client));
                let (database, server) =
                    (digits.format(database).as_bytes(), Some(&output.server.label[..]));
                let arguments: Vec<Word> =
                    (1..request.len()).filter_map(|at| request.word(at)).collect();
                let mut command =
                    Command { record, database, reply, server, sink: output.sink, failure: None };
                if let Err(error) = command.apply(request.name(), meaning, &arguments) {
                    *output.failure = Some(error);
                }
            }
        }
        self.recycle(request);
    }

    /// The reply of EXEC has begun, and its elements are the replies of the commands that were put off.
    fn execute(&mut self, exec: Waiting, output: &mut Output) -> bool {
        let Some(unseen) = self
            .replies
            .reply
            .length
            .checked_sub(self.queued.len() as u64)
            .filter(|&unseen| unseen < 1 << 16)
        else {
            self.waiting.push_front(exec);
            return false;
        };
        self.queued.drain(..).rev().for_each(|queued| self.waiting.push_front(queued));
        for _ in 0..unseen {
            self.waiting_bytes += Request::default().buffered_bytes();
            self.waiting.push_front(Waiting {
                request: Request::default(),
                meaning: None,
                place: None,
            });
        }
        self.replies.unfold();
        self.settle(exec, true, output);
        true
    }

    /// A reply is whole. Returns whether it fits its request.
    fn answer(&mut self, output: &mut Output) -> bool {
        let reply = &self.replies.reply;
        let is_notice =
            || NOTICES.iter().any(|notice| reply.first == Some(Reply::hash_of(notice.as_bytes())));
        if self.replies.is_aside || (self.has_subscribed && is_notice()) {
            return true;
        }
        // A reply with no request is that of one from before the capture, or from within a gap.
        let Some(first) = self.waiting.pop_front_if(|first| output.can_answer(first.place)) else {
            return true;
        };
        if self.replies.is_queued {
            self.queued.push(first);
            return true;
        } else if !fits(first.meaning, first.request.len(), reply) {
            self.waiting.push_front(first);
            return false;
        } else if !self.queued.is_empty()
            && first.request.len() > 0
            && matches!(first.request.name(), b"exec" | b"discard" | b"reset")
        {
            for queued in std::mem::take(&mut self.queued) {
                output.sink.skip("its transaction was called off");
                self.recycle(queued.request);
            }
        }
        self.settle(first, true, output);
        true
    }
}

impl Session for RedisSession {
    fn can_start(&self, bytes: &[u8]) -> bool {
        resp::can_start(bytes)
    }

    fn request(&mut self, bytes: &[u8], output: &mut Output) -> Step {
        if self.is_one_way {
            return Step::Took(u64::MAX);
        } else if self.buffered_bytes() > MOST_WAITING_BYTES {
            return Step::Garbled;
        }
        let step = self.request.step(bytes, output.is_cut);
        if matches!(step, Step::Took(_)) && self.request.expected == 0 && self.request.len() > 0 {
            self.send(output);
        }
        step
    }

    fn reply(&mut self, bytes: &[u8], output: &mut Output) -> Step {
        if self.is_one_way && self.waiting.is_empty() {
            return Step::Took(u64::MAX);
        }
        let (begins, words) = (
            self.replies.is_between_replies(),
            self.waiting.front().map_or(0, |first| first.request.len()),
        );
        let step = self.replies.step(bytes, output.is_cut, words);
        if !matches!(step, Step::Took(_)) {
            return step;
        }
        let is_list = begins && self.replies.reply.shape == Shape::List && !self.replies.is_aside;
        let is_exec = |first: &mut Waiting| {
            is_list && first.request.len() > 0 && first.request.name() == b"exec"
        };
        let fits = match self.waiting.pop_front_if(is_exec) {
            Some(exec) => self.execute(exec, output),
            None => !self.replies.is_between_replies() || self.answer(output),
        };
        if fits { step } else { Step::Garbled }
    }

    fn drop_request(&mut self) -> bool {
        std::mem::take(&mut self.request).expected > 0
    }

    fn is_within_request(&self) -> bool {
        self.request.expected > 0
    }

    fn drop_waiting(&mut self, output: &mut Output) {
        output.lose(self.waiting.len() + self.queued.len());
        (self.waiting, self.queued, self.waiting_bytes, self.replies) = Default::default();
    }

    fn buffered_bytes(&self) -> usize {
        self.waiting_bytes + self.request.buffered_bytes()
    }
}
