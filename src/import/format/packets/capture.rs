//! The two file formats, pcap and pcapng.

use pcap_parser::pcapng::{Block, parse_block_be, parse_block_le, parse_sectionheaderblock};
use pcap_parser::{Linktype, parse_pcap_frame, parse_pcap_frame_be, parse_pcap_header};

use super::frame::Packet;
use crate::base::units::SECOND;
use crate::import::sink::Fault;

/// The most interfaces that one section may describe.
const MOST_INTERFACES: usize = 1 << 16;

#[derive(Clone, Copy)]
struct Interface {
    link: Linktype,
    ticks_a_second: u64,
    offset_s: i64,
}

impl Interface {
    fn packet<'a>(self, ticks: u64, data: &'a [u8], length: u32) -> Packet<'a> {
        let time_ns = match SECOND
            .checked_div(self.ticks_a_second)
            .filter(|each| each * self.ticks_a_second == SECOND)
        {
            Some(tick_ns) => ticks.saturating_mul(tick_ns),
            None => {
                (u128::from(ticks) * u128::from(SECOND) / u128::from(self.ticks_a_second)) as u64
            }
        };
        let time_ns = time_ns.saturating_add_signed(self.offset_s.saturating_mul(SECOND as i64));
        Packet {
            time_ns,
            link: self.link,
            data,
            uncaptured: length.saturating_sub(data.len() as u32),
        }
    }
}

pub(super) struct Container {
    is_big_endian: bool,
    /// A pcap file has one interface, which its header describes.
    is_pcapng: bool,
    interfaces: Vec<Interface>,
}

/// The length that stands at the offset `AT` of a block, with the `MORE` bytes that it leaves out.
fn length_at<const AT: usize, const MORE: usize, const IS_BIG_ENDIAN: bool>(bytes: &[u8]) -> usize {
    let field = bytes.get(AT..).and_then(<[u8]>::first_chunk).copied().unwrap_or_default();
    (if IS_BIG_ENDIAN { u32::from_be_bytes(field) } else { u32::from_le_bytes(field) } as usize
        + MORE)
        .max(12)
}

impl Container {
    /// Reads the start of a file, and also returns the bytes of the header that comes before its blocks.
    pub(super) fn open(head: &[u8]) -> Option<(Self, usize)> {
        if let Ok((_, section)) = parse_sectionheaderblock(head) {
            return Some((
                Self {
                    is_big_endian: section.big_endian(),
                    is_pcapng: true,
                    interfaces: Vec::new(),
                },
                0,
            ));
        }
        let (rest, header) =
            parse_pcap_header(head).ok().filter(|parsed| !parsed.1.is_modified_format())?;
        let ticks_a_second = if header.is_nanosecond_precision() { SECOND } else { 1_000_000 };
        // The upper bits tell of checksums at the ends of frames.
        let interfaces = vec![Interface {
            link: Linktype(header.network.0 & 0xffff),
            ticks_a_second,
            offset_s: 0,
        }];
        Some((
            Self { is_big_endian: header.is_bigendian(), is_pcapng: false, interfaces },
            head.len() - rest.len(),
        ))
    }

    pub(super) fn block_length(&self) -> fn(&[u8]) -> usize {
        match (self.is_pcapng, self.is_big_endian) {
            (true, true) => length_at::<4, 0, true>,
            (true, false) => length_at::<4, 0, false>,
            (false, true) => length_at::<8, 16, true>,
            (false, false) => length_at::<8, 16, false>,
        }
    }

    /// The packet in a block, if it has one.
    pub(super) fn packet<'a>(&mut self, block: &'a [u8]) -> Result<Option<Packet<'a>>, Fault> {
        let damaged =
            || Fault::line("a block of the capture is damaged".to_owned(), "copy the file again");
        if !self.is_pcapng {
            let (_, frame) = if self.is_big_endian {
                parse_pcap_frame_be(block)
            } else {
                parse_pcap_frame(block)
            }
            .map_err(|_| damaged())?;
            let ticks = u64::from(frame.ts_sec) * self.interfaces[0].ticks_a_second
                + u64::from(frame.ts_usec);
            return Ok(Some(self.interfaces[0].packet(ticks, frame.data, frame.origlen)));
        }
        let (_, block) =
            if self.is_big_endian { parse_block_be(block) } else { parse_block_le(block) }
                .map_err(|_| damaged())?;
        let (interface, ticks, data, captured, length) = match block {
            Block::EnhancedPacket(packet) => (
                packet.if_id,
                u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low),
                packet.data,
                packet.caplen,
                packet.origlen,
            ),
            Block::SimplePacket(packet) => (0, 0, packet.data, packet.origlen, packet.origlen),
            Block::SectionHeader(_) => {
                self.interfaces.clear();
                return Ok(None);
            }
            Block::InterfaceDescription(interface) if self.interfaces.len() < MOST_INTERFACES => {
                let (base, power) = (
                    if interface.if_tsresol < 0x80 { 10u64 } else { 2 },
                    interface.if_tsresol & 0x7f,
                );
                let ticks_a_second = base.checked_pow(power.into()).ok_or_else(damaged)?;
                self.interfaces.push(Interface {
                    link: interface.linktype,
                    ticks_a_second,
                    offset_s: interface.if_tsoffset,
                });
                return Ok(None);
            }
            _ => return Ok(None),
        };
        let interface = self.interfaces.get(interface as usize).ok_or_else(damaged)?;
        Ok(Some(interface.packet(ticks, &data[..data.len().min(captured as usize)], length)))
    }
}
