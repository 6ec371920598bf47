//! All the connections of a capture, within a bound on their number and on their buffers.

use std::net::{IpAddr, SocketAddr};

use hashbrown::DefaultHashBuilder;
use indexmap::IndexMap;

use super::connection::Connection;
use super::dialogue::Context;
use super::frame::Packet;
use super::servers::Servers;
use super::stream::Clock;
use crate::base::error::Result;
use crate::base::units::MILLISECOND;
use crate::import::sink::Sink;

/// Beyond either of these, the half of the connections that has been idle longest is ended.
const MOST_CONNECTIONS: usize = 1 << 17;
const MOST_BUFFERED_BYTES: usize = 256 << 20;
/// How often the connections that wait for missing bytes are looked at.
const SWEEP_NS: u64 = 20 * MILLISECOND;

/// An address and a port as plain numbers, which are quick to hash and to compare.
type Endpoint = (u128, u16);

fn endpoint(address: SocketAddr) -> Endpoint {
    let host = match address.ip() {
        IpAddr::V4(host) => host.to_ipv6_mapped(),
        IpAddr::V6(host) => host,
    };
    (host.to_bits(), address.port())
}

pub(super) struct Traffic {
    connections: IndexMap<(Endpoint, Endpoint), Connection, DefaultHashBuilder>,
    /// The places of those that hold segments back. Some may stand here twice, or no longer do so.
    stalled: Vec<usize>,
    next_sweep_ns: u64,
    buffered_bytes: usize,
    pub servers: Servers,
    /// Its time never steps back.
    clock: Clock,
    has_cut_packets: bool,
}

impl Traffic {
    pub(super) fn new(host: Option<IpAddr>, port: Option<u16>) -> Self {
        let (connections, stalled, next_sweep_ns, buffered_bytes, clock, has_cut_packets) =
            Default::default();
        Self {
            connections,
            stalled,
            next_sweep_ns,
            buffered_bytes,
            servers: Servers::new(host, port),
            clock,
            has_cut_packets,
        }
    }

    pub(super) fn take(&mut self, packet: &Packet, sink: &mut Sink) -> Result<()> {
        self.clock = Clock {
            time_ns: self.clock.time_ns.max(packet.time_ns),
            packets: self.clock.packets + 1,
        };
        self.has_cut_packets |= packet.uncaptured > 0;
        let Some(segment) = packet.segment().map_err(|error| error.at(sink.name()))? else {
            return Ok(());
        };
        let (from, to) = (endpoint(segment.from), endpoint(segment.to));
        let side = usize::from(from > to);
        let sides =
            || if side == 0 { [segment.from, segment.to] } else { [segment.to, segment.from] };
        let entry = self.connections.entry((from.min(to), from.max(to)));
        let place = entry.index();
        let was_stalled = entry.or_insert_with(|| Connection::new(sides())).is_stalled();
        self.with(place, sink, |connection, context| {
            if connection.is_superseded_by(side, &segment.header) {
                std::mem::replace(connection, Connection::new(sides())).end(context);
            }
            connection.take(side, segment.header, segment.payload, context);
        })?;
        self.stalled
            .extend((!was_stalled && self.connections[place].is_stalled()).then_some(place));
        if self.clock.time_ns >= self.next_sweep_ns || self.stalled.len() > 2 * MOST_CONNECTIONS {
            self.sweep(sink)?;
        }
        while self.connections.len() > MOST_CONNECTIONS || self.buffered_bytes > MOST_BUFFERED_BYTES
        {
            self.end_idlest(self.connections.len().div_ceil(2), sink)?;
        }
        Ok(())
    }

    /// Lets a connection work, and keeps count of its buffers.
    fn with(
        &mut self,
        place: usize,
        sink: &mut Sink,
        work: impl FnOnce(&mut Connection, &mut Context),
    ) -> Result<()> {
        let (connection, mut context) = (
            &mut self.connections[place],
            Context { sink, servers: &mut self.servers, clock: self.clock, failure: None },
        );
        self.buffered_bytes -= connection.buffered_bytes();
        work(connection, &mut context);
        self.buffered_bytes += connection.buffered_bytes();
        context.failure.map_or(Ok(()), |error| Err(error.at(sink.name())))
    }

    fn sweep(&mut self, sink: &mut Sink) -> Result<()> {
        let mut stalled = std::mem::take(&mut self.stalled);
        stalled.sort_unstable();
        stalled.dedup();
        stalled.iter().try_for_each(|&place| {
            self.with(place, sink, |connection, context| connection.go_on(context, false))
        })?;
        stalled.retain(|&place| self.connections[place].is_stalled());
        (self.stalled, self.next_sweep_ns) = (stalled, self.clock.time_ns.saturating_add(SWEEP_NS));
        Ok(())
    }

    /// One that speaks again is taken up in mid-stream.
    fn end_idlest(&mut self, count: usize, sink: &mut Sink) -> Result<()> {
        self.connections.sort_by_key(|_, connection| connection.latest.packets);
        (0..count).try_for_each(|place| self.with(place, sink, Connection::end))?;
        self.connections.drain(..count);
        self.stalled = (0..self.connections.len())
            .filter(|&place| self.connections[place].is_stalled())
            .collect();
        Ok(())
    }

    pub(super) fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        self.end_idlest(self.connections.len(), sink)?;
        if self.has_cut_packets {
            sink.note("some packets were cut at the snap length, which loses the commands in them; tcpdump -s 0 keeps them whole".to_owned());
        }
        self.servers.tell(sink)
    }
}
