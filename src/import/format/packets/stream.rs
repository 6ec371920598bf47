//! One direction of a TCP connection: where it has got to, and the segments that have come too early.

use std::collections::VecDeque;

use super::frame::Header;

/// About what a held segment takes beside its payload.
const HELD_OVERHEAD: usize = 96;

/// How far `one` is beyond `other`, in sequence numbers that wrap.
pub(super) fn lead(one: u32, other: u32) -> i32 {
    one.wrapping_sub(other) as i32
}

/// A place in a capture: its time, and how many packets have come.
#[derive(Clone, Copy, Default)]
pub(super) struct Clock {
    pub time_ns: u64,
    pub packets: u64,
}

pub(super) struct Held {
    pub header: Header,
    pub payload: Vec<u8>,
    pub since: Clock,
}

#[derive(Default)]
pub(super) struct Stream {
    /// The number of its first byte, and that of the next to be passed on.
    pub first: Option<u32>,
    pub next: Option<u32>,
    /// The most that its sender has acknowledged, and whether that has ever moved. A connection's acknowledgements are
    /// relied on once some have, and until then only if they are near their mark.
    pub acknowledged: Option<u32>,
    pub has_live_acks: bool,
    pub is_closed: bool,
    /// In order of their numbers.
    pub held: VecDeque<Held>,
    pub held_bytes: usize,
}

impl Stream {
    /// Takes note of a segment, and returns its header with the number of its first byte.
    pub(super) fn see(&mut self, mut header: Header) -> Header {
        header.sequence = header.sequence.wrapping_add(header.opens.into());
        if self.next.is_none() && (header.opens || header.length > 0) {
            (self.first, self.next) = (Some(header.sequence), Some(header.sequence));
        }
        if let Some(number) = header.acknowledged {
            let most = self.acknowledged.get_or_insert(number);
            self.has_live_acks |= number != *most;
            *most = if lead(number, *most) > 0 { number } else { *most };
        }
        header
    }

    /// How many bytes are still to come before the number `place`.
    pub(super) fn lacks_before(&self, place: Option<u32>) -> u32 {
        place.zip(self.next).map_or(0, |(place, next)| lead(place, next).max(0) as u32)
    }

    pub(super) fn hold(&mut self, held: Held) {
        let is_earlier = |other: &Held| lead(other.header.sequence, held.header.sequence) <= 0;
        let at = self.held.iter().rposition(is_earlier).map_or(0, |at| at + 1);
        self.held_bytes += held.payload.len() + HELD_OVERHEAD;
        self.held.insert(at, held);
    }

    pub(super) fn release(&mut self) -> Option<Held> {
        let held = self.held.pop_front()?;
        self.held_bytes -= held.payload.len() + HELD_OVERHEAD;
        if self.held.is_empty() {
            self.held.shrink_to_fit();
        }
        Some(held)
    }
}
