//! Finds which side of a connection is a server and what it speaks, and keeps requests and replies in step.
//!
//! Replies answer requests first in, first out, so after a gap nobody knows which is whose. The two are paired again at a request
//! that the client sends when the server has answered all that came before.

use std::net::SocketAddr;

use super::servers::{Protocol, Servers};
use super::session::{LOST, Output, Session, Step};
use super::stream::Clock;
use crate::base::error::Error;
use crate::base::units::MILLISECOND;
use crate::import::sink::Sink;

/// The longest line, and the most that is kept of requests whose protocol only their reply can tell.
const MOST_UNREAD_BYTES: usize = 1 << 20;
/// After so long a silence, no reply is taken to be still on its way.
const SILENCE_NS: u64 = 200 * MILLISECOND;

/// What all connections share.
pub(super) struct Context<'a> {
    pub sink: &'a mut Sink,
    pub servers: &'a mut Servers,
    pub clock: Clock,
    pub failure: Option<Error>,
}

/// The next bytes of one stream, and how many after them were not captured.
#[derive(Clone, Copy)]
pub(super) struct Piece<'a> {
    pub sequence: u32,
    pub bytes: &'a [u8],
    pub missing: u32,
    pub acknowledged: Option<u32>,
    /// Whether its sender had received all of the other stream so far.
    pub has_heard_all: bool,
}

/// Cuts a stream into the steps that a protocol takes.
#[derive(Default)]
struct Reader {
    unread: Vec<u8>,
    to_skip: u64,
}

impl Reader {
    /// Returns whether it still knows its place. `step` is also told whether the bytes after those that it sees are missing.
    fn read(&mut self, piece: Piece, mut step: impl FnMut(&[u8], bool) -> Step) -> bool {
        let skipped = self.to_skip.min(piece.bytes.len() as u64);
        let (mut joined, mut rest) =
            (std::mem::take(&mut self.unread), &piece.bytes[skipped as usize..]);
        self.to_skip -= skipped;
        if !joined.is_empty() {
            joined.extend_from_slice(rest);
            rest = &joined;
        }
        while !rest.is_empty() {
            match step(rest, piece.missing > 0) {
                Step::Took(bytes) => {
                    self.to_skip = bytes.saturating_sub(rest.len() as u64);
                    rest = &rest[(bytes - self.to_skip) as usize..];
                }
                Step::NeedsMore if rest.len() <= MOST_UNREAD_BYTES => break,
                Step::NeedsMore | Step::Garbled => return false,
            }
        }
        // Bytes that would have been stepped over are not missed.
        let left = self.to_skip.checked_sub(piece.missing.into());
        self.to_skip = left.unwrap_or(0);
        self.unread.extend_from_slice(if left.is_some() { rest } else { &[] });
        left.is_some()
    }

    fn is_between_steps(&self) -> bool {
        self.to_skip == 0 && self.unread.is_empty()
    }
}

/// A connection to a server that is known.
struct Exchange {
    session: Box<dyn Session>,
    server: usize,
    client_side: usize,
    client: Vec<u8>,
    requests: Reader,
    replies: Reader,
    /// Whether the place in each stream is known, and whether new requests can be paired with their replies.
    reads_requests: bool,
    reads_replies: bool,
    is_paired: bool,
    /// Whether the server has sent anything since the last request, and what it had received by then.
    answered: Option<Option<u32>>,
    /// Whether replies that were lost would leave a gap, as they do after the opening or after any reply.
    would_miss_replies: bool,
    latest_ns: u64,
}

impl Exchange {
    fn with_output<T>(
        &mut self,
        place: Option<u32>,
        context: &mut Context,
        work: impl FnOnce(&mut dyn Session, [&mut Reader; 2], &mut Output) -> T,
    ) -> T {
        let mut output = Output {
            sink: context.sink,
            failure: &mut context.failure,
            time_ns: context.clock.time_ns,
            client: &self.client,
            server: context.servers.state(self.server),
            place,
            is_paired: self.is_paired,
            is_cut: false,
        };
        work(&mut *self.session, [&mut self.requests, &mut self.replies], &mut output)
    }

    fn take_requests(&mut self, piece: Piece, context: &mut Context) {
        let has_all_answered = |received: Option<u32>| {
            piece.has_heard_all && received.is_none_or(|received| received == piece.sequence)
        };
        let is_quiet = self.answered.take().is_some_and(has_all_answered)
            || context.clock.time_ns - self.latest_ns > SILENCE_NS;
        if !self.reads_requests {
            self.reads_requests = self.session.can_start(piece.bytes);
            self.requests = Reader::default();
        }
        if !self.reads_requests {
            return;
        } else if !self.is_paired
            && is_quiet
            && self.requests.is_between_steps()
            && !self.session.is_within_request()
        {
            self.stop_reading_replies(context);
            (self.is_paired, self.reads_replies, self.replies) = (true, true, Reader::default());
        }
        self.reads_requests =
            self.with_output(Some(piece.sequence), context, |session, [requests, _], output| {
                requests.read(piece, |bytes, is_cut| {
                    output.is_cut = is_cut;
                    session.request(bytes, output)
                })
            });
        if !self.reads_requests {
            // The requests before the gap still get their replies.
            self.session.drop_request();
            context.sink.skip(LOST);
            self.is_paired = false;
            if !self.would_miss_replies {
                self.stop_reading_replies(context);
            }
        }
    }

    fn take_replies(&mut self, piece: Piece, context: &mut Context) {
        (self.answered, self.would_miss_replies) = (Some(piece.acknowledged), true);
        let is_in_place = self.reads_replies
            && self.with_output(piece.acknowledged, context, |session, [_, replies], output| {
                replies.read(piece, |bytes, is_cut| {
                    output.is_cut = is_cut;
                    session.reply(bytes, output)
                })
            });
        if self.reads_replies && !is_in_place {
            self.stop_reading_replies(context);
        }
    }

    fn stop_reading_replies(&mut self, context: &mut Context) {
        self.with_output(None, context, |session, _, output| session.drop_waiting(output));
        (self.is_paired, self.reads_replies) = (false, false);
    }
}

/// What the side that spoke last has said, while it could be requests.
struct Said {
    side: usize,
    sequence: u32,
    bytes: Vec<u8>,
    missing: u32,
}

enum State {
    Unknown(Option<Said>),
    Known(Box<Exchange>),
    Encrypted,
    Ended,
}

pub(super) struct Dialogue {
    sides: [SocketAddr; 2],
    state: State,
    /// Whether its opening was captured, and so all that the client has chosen since.
    pub is_whole: bool,
}

impl Dialogue {
    pub(super) fn new(sides: [SocketAddr; 2]) -> Self {
        Self { sides, state: State::Unknown(None), is_whole: false }
    }

    pub(super) fn buffered_bytes(&self) -> usize {
        match &self.state {
            State::Known(exchange) => {
                exchange.requests.unread.capacity()
                    + exchange.replies.unread.capacity()
                    + exchange.session.buffered_bytes()
            }
            State::Unknown(Some(said)) => said.bytes.capacity(),
            _ => 0,
        }
    }

    pub(super) fn take(&mut self, side: usize, piece: Piece, context: &mut Context) {
        if let State::Unknown(_) = self.state {
            self.recognise(side, piece, context);
        }
        if let State::Known(exchange) = &mut self.state {
            match side == exchange.client_side {
                true => exchange.take_requests(piece, context),
                false => exchange.take_replies(piece, context),
            }
            exchange.latest_ns = context.clock.time_ns;
        }
    }

    /// `get KEY` is a request of both Redis and memcached, so a server is known only by a request together with its reply.
    fn recognise(&mut self, side: usize, piece: Piece, context: &mut Context) {
        let State::Unknown(said) = &mut self.state else { return };
        let known =
            (0..2).find_map(|side| Some((context.servers.find(self.sides[side])?, 1 - side)));
        let earlier = said.take_if(|said| said.side != side);
        let found = known.or_else(|| {
            let protocol = Protocol::of_exchange(&earlier.as_ref()?.bytes, piece.bytes)?;
            Some((context.servers.add(self.sides[side], protocol), 1 - side))
        });
        match (found, said) {
            (Some((server, client_side)), said) => {
                let earlier = earlier.or(said.take()).filter(|earlier| earlier.side == client_side);
                self.begin(server, client_side, context);
                if let Some(Said { sequence, bytes, missing, .. }) = &earlier {
                    self.take(
                        client_side,
                        Piece {
                            sequence: *sequence,
                            bytes,
                            missing: *missing,
                            acknowledged: None,
                            has_heard_all: true,
                        },
                        context,
                    );
                }
            }
            _ if matches!(piece.bytes, [0x14..=0x17, 3, 0..=4, _, _, ..]) => {
                context.servers.note_encrypted(self.sides);
                self.state = State::Encrypted;
            }
            (None, Some(said)) if said.missing == 0 && said.bytes.len() < MOST_UNREAD_BYTES => {
                said.bytes.extend_from_slice(piece.bytes);
                said.missing = piece.missing;
            }
            (None, said) => {
                *said = Protocol::could_be_request(piece.bytes).then(|| Said {
                    side,
                    sequence: piece.sequence,
                    bytes: piece.bytes.to_vec(),
                    missing: piece.missing,
                })
            }
        }
    }

    fn begin(&mut self, server: usize, client_side: usize, context: &mut Context) {
        self.state =
            context.servers.session(server, self.is_whole).map_or(State::Ended, |session| {
                let (requests, replies) = Default::default();
                State::Known(Box::new(Exchange {
                    session,
                    server,
                    client_side,
                    client: self.sides[client_side].to_string().into_bytes(),
                    requests,
                    replies,
                    reads_requests: false,
                    reads_replies: false,
                    is_paired: false,
                    answered: Some(None),
                    would_miss_replies: self.is_whole,
                    latest_ns: context.clock.time_ns,
                }))
            });
    }

    pub(super) fn end(&mut self, context: &mut Context) {
        match std::mem::replace(&mut self.state, State::Ended) {
            State::Known(mut exchange) => {
                if exchange.session.drop_request() || !exchange.requests.unread.is_empty() {
                    context.sink.skip(LOST);
                }
                exchange.stop_reading_replies(context);
            }
            State::Unknown(Some(_)) => context.servers.unanswered += 1,
            _ => {}
        }
    }
}
