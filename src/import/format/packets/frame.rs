//! From a captured frame to the TCP segment in it.

use std::net::{IpAddr, SocketAddr};

use etherparse::{EtherType, LaxNetSlice, LaxSlicedPacket, TransportSlice};
use pcap_parser::Linktype;

use crate::base::error::{Error, Result};

pub(super) struct Packet<'a> {
    pub time_ns: u64,
    pub link: Linktype,
    pub data: &'a [u8],
    /// The bytes beyond the snap length.
    pub uncaptured: u32,
}

/// What a segment's header says of its place in the stream.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub sequence: u32,
    /// How much of the other direction its sender had received.
    pub acknowledged: Option<u32>,
    /// The bytes of its payload, captured or not.
    pub length: u32,
    pub opens: bool,
    pub closes: bool,
}

pub(super) struct Segment<'a> {
    pub from: SocketAddr,
    pub to: SocketAddr,
    pub header: Header,
    pub payload: &'a [u8],
}

impl<'a> Packet<'a> {
    fn sliced(&self) -> Result<Option<LaxSlicedPacket<'a>>> {
        let data = self.data;
        let ip_after = |header: usize| LaxSlicedPacket::from_ip(data.get(header..)?).ok();
        let typed_after = |header: usize, type_at: usize| {
            let ether_type = u16::from_be_bytes(*data.get(type_at..)?.first_chunk()?);
            Some(LaxSlicedPacket::from_ether_type(EtherType(ether_type), data.get(header..)?))
        };
        Ok(match self.link {
            Linktype::ETHERNET => typed_after(14, 12),
            Linktype::LINUX_SLL => typed_after(16, 14),
            Linktype::LINUX_SLL2 => typed_after(20, 0),
            Linktype::NULL | Linktype::LOOP => ip_after(4),
            Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => ip_after(0),
            Linktype(other) => {
                return Err(Error::input(format!(
                    "its frames are of the link type {other}, and not Ethernet, Linux's cooked form or raw IP; capture with tcpdump -i any"
                )));
            }
        })
    }

    pub(super) fn segment(&self) -> Result<Option<Segment<'a>>> {
        let Some(LaxSlicedPacket {
            net: Some(net), transport: Some(TransportSlice::Tcp(tcp)), ..
        }) = self.sliced()?
        else {
            return Ok(None);
        };
        // What the IP header promises after itself, and how much of that is here.
        let (from, to, promised, captured): (IpAddr, IpAddr, _, _) = match &net {
            LaxNetSlice::Ipv4(ip) => {
                let (header, payload) = (ip.header(), ip.payload().payload);
                let promised = usize::from(header.total_len()).saturating_sub(header.slice().len());
                (
                    header.source_addr().into(),
                    header.destination_addr().into(),
                    promised,
                    payload.len(),
                )
            }
            LaxNetSlice::Ipv6(ip) => {
                let (header, captured) =
                    (ip.header(), ip.extensions().slice().len() + ip.payload().payload.len());
                (
                    header.source_addr().into(),
                    header.destination_addr().into(),
                    header.payload_length().into(),
                    captured,
                )
            }
            LaxNetSlice::Arp(_) => return Ok(None),
        };
        // A packet that the network card is yet to split may promise nothing.
        let missing = if promised == 0 {
            self.uncaptured.min(1 << 20)
        } else {
            promised.saturating_sub(captured) as u32
        };
        let header = Header {
            sequence: tcp.sequence_number(),
            acknowledged: Some(tcp.acknowledgment_number())
                .filter(|&number| tcp.ack() && number != 0),
            length: tcp.payload().len() as u32 + missing,
            opens: tcp.syn(),
            closes: tcp.fin() || tcp.rst(),
        };
        let (from, to) =
            (SocketAddr::new(from, tcp.source_port()), SocketAddr::new(to, tcp.destination_port()));
        Ok(Some(Segment { from, to, header, payload: tcp.payload() }))
    }
}
