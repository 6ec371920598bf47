//! What a protocol makes of a connection's two streams, and what it has to work with.

use crate::base::error::Error;
use crate::import::sink::Sink;
use crate::trace::{Key, Record};

/// A connection may have so many bytes of requests that wait for their replies, or of one that is not whole yet.
pub(super) const MOST_WAITING_BYTES: usize = 16 << 20;

pub(super) const LOST: &str = "its packets or those of its reply were not all captured";
pub(super) const REFUSED: &str = "the server refused it";

/// What a protocol does with the bytes at the front of a stream.
pub(super) enum Step {
    /// It has done with so many. They may be more than it has seen, and are then stepped over as they come.
    Took(u64),
    NeedsMore,
    /// They are not what can come here.
    Garbled,
}

/// Where a session puts its commands.
pub(super) struct Output<'a> {
    pub sink: &'a mut Sink,
    pub failure: &'a mut Option<Error>,
    pub time_ns: u64,
    pub client: &'a [u8],
    pub server: &'a mut ServerState,
    /// The number of the first byte of the request segment that is being read, or what the reply segment acknowledges.
    pub place: Option<u32>,
    /// Whether it is known which request the next reply answers. If not, a request that needs one is lost.
    pub is_paired: bool,
    /// Whether the bytes that would come next are missing.
    pub is_cut: bool,
}

impl Output<'_> {
    /// A record with only the time and the client.
    pub(super) fn record<'r>(time_ns: u64, client: &'r [u8]) -> Record<'r> {
        Record { time_ns: Some(time_ns), client: Some(Key::Text(client)), ..Record::new(0) }
    }

    /// Whether the reply that is being read was sent after the server had got a request from this `place`.
    pub(super) fn can_answer(&self, place: Option<u32>) -> bool {
        self.place
            .zip(place)
            .is_none_or(|(acknowledged, sent)| super::stream::lead(acknowledged, sent) > 0)
    }

    pub(super) fn lose(&mut self, commands: usize) {
        (0..commands).for_each(|_| self.sink.skip(LOST));
    }
}

/// What the sessions of one server share.
#[derive(Default)]
pub(super) struct ServerState {
    /// What sets its keys apart from those of the servers before it: `@2`, or nothing for the first.
    pub label: Vec<u8>,
    pub commands: u64,
    /// A connection that was open before the capture chose its database unseen. It is taken to be in the one that the first
    /// command of a known connection is in. If there are keys of 0 by then, those two swap their names.
    pub usual_database: Option<u64>,
    pub swaps_names: bool,
    pub has_unknown_database: bool,
}

pub(super) trait Session: Send {
    /// Whether a request may begin with these bytes. It is asked at the start of a segment, when the place has been lost.
    fn can_start(&self, bytes: &[u8]) -> bool;

    fn request(&mut self, bytes: &[u8], output: &mut Output) -> Step;

    fn reply(&mut self, bytes: &[u8], output: &mut Output) -> Step;

    /// Forgets the request that is not whole yet. Returns whether there was one.
    fn drop_request(&mut self) -> bool;

    /// Whether a request is not whole yet.
    fn is_within_request(&self) -> bool;

    /// Counts as lost the requests that wait for replies, and forgets the reply that is not whole yet.
    fn drop_waiting(&mut self, output: &mut Output);

    fn buffered_bytes(&self) -> usize;
}

/// The line at the front of `bytes` without its ending, and its length with that.
#[inline]
pub(super) fn line(bytes: &[u8]) -> Option<(&[u8], u64)> {
    let end = crate::import::text::scan::find(bytes, b'\n')?;
    Some((bytes[..end].strip_suffix(b"\r").unwrap_or(&bytes[..end]), end as u64 + 1))
}
