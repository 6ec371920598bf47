//! Packet captures of Redis and memcached. Frames become TCP segments, segments become streams, and streams become commands
//! with their replies. See docs/packets.md.

mod capture;
mod connection;
mod dialogue;
mod frame;
mod memcached;
mod memcached_binary;
mod memcached_message;
mod memcached_text;
mod redis;
mod resp;
mod servers;
mod session;
mod stream;
mod traffic;

use capture::Container;
use traffic::Traffic;

use super::declaration::Format;
use crate::base::error::{Error, Result};
use crate::base::param::{Kind, Param};
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::reading::{Chunk, Parser, Reading};
use crate::import::sink::Sink;

const PORT: Param =
    Param::new("port", "none", Kind::Count(1, 65_535), "takes only the servers on this port");
const HOST: Param = Param::new(
    "host",
    "none",
    Kind::Text("an IP address, with hyphens for the colons of IPv6", |text| {
        servers::parse_host(text).map(drop)
    }),
    "takes only the servers at this address",
);

pub(in crate::import) const FORMAT: Format = Format::new(
    "pcap",
    "a capture of the packets of Redis, Valkey or memcached, as pcap or pcapng",
    |source, _| Fit::Sure.when(Container::open(&source.head).is_some()),
    read,
)
.with_params(&[&PORT, &HOST]);

struct Packets {
    container: Container,
    traffic: Traffic,
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    let fault = "it does not start as a pcap or pcapng file does; check --input-format";
    let (container, header_bytes) =
        Container::open(&source.head).ok_or_else(|| Error::input(fault).at(&source.name))?;
    (sink.facts.is_store, sink.facts.structure.has_replies) = (true, true);
    let params = &sink.options().format_params;
    let host = params.get(&HOST).as_str().map(servers::parse_host).transpose()?;
    let mut traffic = Traffic::new(host, params.get(&PORT).as_u64().map(|port| port as u16));
    traffic.servers.usual_database = sink.options().usual_database;
    let (length, parser) = (container.block_length(), Box::new(Packets { container, traffic }));
    Ok(Reading {
        unit: "command",
        ..Reading::chunks_of_records(source, header_bytes, length, parser)
    })
}

impl Parser for Packets {
    fn parse(&mut self, chunk: &Chunk, sink: &mut Sink) -> Result<()> {
        sink.has_changed_parser = true;
        let mut rest = chunk.bytes();
        while !rest.is_empty() {
            let Some((block, after)) = rest.split_at_checked(self.container.block_length()(rest))
            else {
                sink.note(
                    "the capture ends in the middle of a packet, which is left out".to_owned(),
                );
                break;
            };
            match self.container.packet(block) {
                Ok(Some(packet)) => self.traffic.take(&packet, sink)?,
                Ok(None) => {}
                Err(fault) => sink.refuse(
                    format!(" byte {}", chunk.first + (chunk.length - rest.len()) as u64),
                    fault,
                )?,
            }
            rest = after;
        }
        Ok(())
    }

    fn finish(&mut self, sink: &mut Sink) -> Result<()> {
        self.traffic.finish(sink)
    }

    fn copy(&self) -> Box<dyn Parser> {
        unreachable!("every chunk changes it, so all are parsed in order")
    }
}
