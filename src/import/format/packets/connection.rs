//! Puts the segments of one connection in order. A segment is passed on after those before it in its own direction, and after all
//! that it acknowledges in the other. So a reply never comes before its request, however the capture has shuffled them.

use std::net::SocketAddr;

use super::dialogue::{Context, Dialogue, Piece};
use super::frame::Header;
use super::stream::{Clock, Held, Stream, lead};
use crate::base::units::{MILLISECOND, SECOND};

/// The most that one connection holds back.
const MOST_HELD_BYTES: usize = 4 << 20;
/// How long missing bytes are waited for. Those that their receiver has acknowledged will not be sent again, and can only have
/// changed places in the capture.
const WAIT_PACKETS: u64 = 64;
const WAIT_NS: u64 = 3 * SECOND;
const WAIT_IF_RECEIVED_NS: u64 = 50 * MILLISECOND;

/// Each side is known by its index, which follows the order of their addresses.
pub(super) struct Connection {
    streams: [Stream; 2],
    dialogue: Dialogue,
    pub latest: Clock,
}

impl Connection {
    pub(super) fn new(sides: [SocketAddr; 2]) -> Self {
        Self {
            streams: Default::default(),
            dialogue: Dialogue::new(sides),
            latest: Clock::default(),
        }
    }

    /// Whether this segment opens another connection between the same two ports.
    pub(super) fn is_superseded_by(&self, side: usize, header: &Header) -> bool {
        let is_own =
            |first: u32| (0..1 << 16).contains(&lead(first, header.sequence.wrapping_add(1)));
        header.opens && self.streams[side].first.is_some_and(|first| !is_own(first))
    }

    pub(super) fn is_stalled(&self) -> bool {
        self.streams.iter().any(|stream| !stream.held.is_empty())
    }

    /// About the memory that its buffers take.
    pub(super) fn buffered_bytes(&self) -> usize {
        self.streams[0].held_bytes + self.streams[1].held_bytes + self.dialogue.buffered_bytes()
    }

    pub(super) fn take(
        &mut self,
        side: usize,
        header: Header,
        payload: &[u8],
        context: &mut Context,
    ) {
        let (acknowledged, mut header) =
            (self.streams[side].acknowledged, self.streams[side].see(header));
        if self.streams[side].has_live_acks {
            // The other side has sent something since, whether or not any of that was captured.
            self.streams[1 - side].next = self.streams[1 - side].next.or(acknowledged);
        } else if !self.streams[1 - side].has_live_acks {
            let next = self.streams[1 - side].next;
            header.acknowledged.take_if(|&mut number| {
                next.is_none_or(|next| !(0..MOST_HELD_BYTES as i32).contains(&lead(number, next)))
            });
        }
        self.latest = context.clock;
        self.dialogue.is_whole |= header.opens;
        if header.length == 0 && !header.closes {
            return;
        } else if self.is_ready(side, &header) {
            self.pass_on(side, header, payload, context);
        } else {
            self.streams[side].hold(Held {
                header,
                payload: payload.to_vec(),
                since: context.clock,
            });
        }
        self.go_on(context, false);
    }

    fn is_ready(&self, side: usize, header: &Header) -> bool {
        self.streams[side].lacks_before(Some(header.sequence)) == 0
            && self.streams[1 - side].lacks_before(header.acknowledged) == 0
    }

    /// Passes on what it holds as far as it can. It gives up on bytes that are overdue, and on all if it `must`.
    pub(super) fn go_on(&mut self, context: &mut Context, must: bool) {
        while self.is_stalled() {
            let first = |side: usize| self.streams[side].held.front();
            let side = match (0..2)
                .find(|&side| first(side).is_some_and(|held| self.is_ready(side, &held.header)))
            {
                Some(side) => side,
                None => {
                    let side = self.earliest_side();
                    if !must && !self.is_overdue(side, context.clock) {
                        return;
                    }
                    self.give_up(side, context);
                    side
                }
            };
            let held = self.streams[side].release().expect("it was just seen");
            self.pass_on(side, held.header, &held.payload, context);
        }
    }

    /// The side whose first held segment was sent first.
    fn earliest_side(&self) -> usize {
        match self.streams.each_ref().map(|stream| stream.held.front()) {
            [Some(one), Some(other)] => {
                let has_seen = |held: &Held, rival: &Held| {
                    held.header
                        .acknowledged
                        .is_some_and(|most| lead(most, rival.header.sequence) > 0)
                };
                usize::from(
                    has_seen(one, other)
                        || (!has_seen(other, one) && other.since.packets < one.since.packets),
                )
            }
            [one, _] => usize::from(one.is_none()),
        }
    }

    fn is_overdue(&self, side: usize, now: Clock) -> bool {
        let (own, other) = (&self.streams[side], &self.streams[1 - side]);
        let Held { header, since, .. } = &own.held[0];
        let was_received =
            own.lacks_before(Some(header.sequence)) <= own.lacks_before(other.acknowledged);
        let wait_ns = if was_received { WAIT_IF_RECEIVED_NS } else { WAIT_NS };
        (now.time_ns - since.time_ns >= wait_ns && now.packets - since.packets >= WAIT_PACKETS)
            || own.held_bytes + other.held_bytes > MOST_HELD_BYTES
    }

    /// Takes as lost all that the first held segment of `side` waits for. Its sender had received the other side's part of that
    /// by then, so that part is taken to be the later.
    fn give_up(&mut self, side: usize, context: &mut Context) {
        let header = self.streams[side].held[0].header;
        for (side, end) in [(side, Some(header.sequence)), (1 - side, header.acknowledged)] {
            // What has come of the other side stays for its own turn.
            let first_held = self.streams[side].held.front().map(|held| held.header.sequence);
            let stream = &self.streams[side];
            let length = first_held
                .map_or(u32::MAX, |first| stream.lacks_before(Some(first)))
                .min(stream.lacks_before(end));
            if let Some(sequence) = stream.next.filter(|_| length > 0) {
                self.pass_on(
                    side,
                    Header { sequence, acknowledged: None, length, opens: false, closes: false },
                    &[],
                    context,
                );
            }
        }
    }

    fn pass_on(&mut self, side: usize, header: Header, payload: &[u8], context: &mut Context) {
        let (other_next, stream) = (self.streams[1 - side].next, &mut self.streams[side]);
        let sequence = stream.next.unwrap_or(header.sequence);
        let repeated = sequence.wrapping_sub(header.sequence);
        let Some(length) = header.length.checked_sub(repeated) else { return };
        // The close takes a number too.
        stream.next = Some(sequence.wrapping_add(length).wrapping_add(header.closes.into()));
        stream.is_closed |= header.closes;
        if length > 0 {
            let bytes = payload.get(repeated as usize..).unwrap_or_default();
            let has_heard_all = header.acknowledged.is_none() || header.acknowledged == other_next;
            let missing = length - bytes.len() as u32;
            self.dialogue.take(
                side,
                Piece {
                    sequence,
                    bytes,
                    missing,
                    acknowledged: header.acknowledged,
                    has_heard_all,
                },
                context,
            );
        }
        if self.streams.iter().all(|stream| stream.is_closed) {
            self.dialogue.end(context);
        }
    }

    /// Nothing more will come, or there is no room to wait for it.
    pub(super) fn end(&mut self, context: &mut Context) {
        self.go_on(context, true);
        self.dialogue.end(context);
    }
}
