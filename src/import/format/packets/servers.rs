//! The servers in a capture, and what is said of them at its end.

use std::net::{IpAddr, SocketAddr};

use indexmap::{IndexMap, IndexSet};

use super::memcached::MemcachedSession;
use super::redis::RedisSession;
use super::session::{ServerState, Session};
use super::{memcached_binary, memcached_text, resp};
use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::import::sink::Sink;
use crate::trace::LoggedBy;

/// So many servers are named, and so many ports of encrypted connections.
const MOST_NAMED: usize = 8;

/// Colons would end a format's setting, so an IPv6 address has hyphens in their place.
pub(super) fn parse_host(text: &str) -> Result<IpAddr> {
    text.replace('-', ":").parse().map_err(|_| {
        Error::usage("write an address such as 192.0.2.7, or 2001-db8--7 for 2001:db8::7")
    })
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Protocol {
    Redis,
    Memcached,
}

impl Protocol {
    pub(super) fn could_be_request(bytes: &[u8]) -> bool {
        resp::can_start(bytes) || MemcachedSession::can_start(bytes)
    }

    pub(super) fn of_exchange(request: &[u8], reply: &[u8]) -> Option<Self> {
        let is_memcached = || memcached_binary::is_reply(reply) || memcached_text::is_reply(reply);
        let redis = (resp::can_start(request) && resp::is_reply(reply)).then_some(Self::Redis);
        redis.or_else(|| {
            (MemcachedSession::can_start(request) && is_memcached()).then_some(Self::Memcached)
        })
    }

    fn server(self) -> LoggedBy {
        if self == Self::Redis { LoggedBy::Redis } else { LoggedBy::Memcached }
    }
}

#[derive(Default)]
pub(super) struct Servers {
    /// What the user has narrowed them to.
    host: Option<IpAddr>,
    port: Option<u16>,
    /// Those that are passed over have no state.
    all: IndexMap<SocketAddr, (Protocol, Option<ServerState>)>,
    taken: usize,
    pub usual_database: Option<u64>,
    encrypted_connections: u64,
    encrypted_ports: IndexSet<u16>,
    /// The connections that had what could be requests, and nothing that could be their replies.
    pub unanswered: u64,
}

impl Servers {
    pub(super) fn new(host: Option<IpAddr>, port: Option<u16>) -> Self {
        Self { host, port, ..Self::default() }
    }

    pub(super) fn find(&self, address: SocketAddr) -> Option<usize> {
        self.all.get_index_of(&address)
    }

    pub(super) fn add(&mut self, address: SocketAddr, protocol: Protocol) -> usize {
        let is_taken = self.host.is_none_or(|host| host == address.ip())
            && self.port.is_none_or(|port| port == address.port());
        self.taken += usize::from(is_taken);
        let label =
            if self.taken > 1 { format!("@{}", self.taken).into_bytes() } else { Vec::new() };
        let usual_database = self.usual_database;
        self.all
            .insert_full(
                address,
                (
                    protocol,
                    is_taken.then(|| ServerState {
                        label,
                        usual_database,
                        ..ServerState::default()
                    }),
                ),
            )
            .0
    }

    /// There is none for a server that is passed over.
    pub(super) fn session(&self, server: usize, is_whole: bool) -> Option<Box<dyn Session>> {
        match self.all[server] {
            (_, None) => None,
            (Protocol::Redis, _) => Some(Box::new(RedisSession::new(is_whole))),
            (Protocol::Memcached, _) => Some(Box::new(MemcachedSession::default())),
        }
    }

    pub(super) fn state(&mut self, server: usize) -> &mut ServerState {
        self.all[server].1.as_mut().expect("only a server that is taken has sessions")
    }

    /// The server is taken to be on the lower of the two ports.
    pub(super) fn note_encrypted(&mut self, sides: [SocketAddr; 2]) {
        self.encrypted_connections += 1;
        if self.encrypted_ports.len() < MOST_NAMED {
            self.encrypted_ports.insert(sides[0].port().min(sides[1].port()));
        }
    }

    /// Tells what was found, or why nothing was.
    pub(super) fn tell(&self, sink: &mut Sink) -> Result<()> {
        let ports: Vec<String> = self.encrypted_ports.iter().map(u16::to_string).collect();
        let encrypted = (self.encrypted_connections > 0).then(|| {
            format!(
                "{} encrypted with TLS, on port {}",
                counted(self.encrypted_connections, "connection"),
                ports.join(", ")
            )
        });
        let taken = || {
            self.all.iter().filter_map(|(address, (protocol, state))| {
                Some((address, *protocol, state.as_ref()?))
            })
        };
        let Some((_, protocol, _)) = taken().next() else {
            return Err(self.nothing_found(encrypted).at(sink.name()));
        };
        sink.found_server =
            Some(taken().all(|other| other.1 == protocol).then_some(protocol.server()));
        for (address, protocol, state) in taken().take(MOST_NAMED) {
            let label =
                Some(String::from_utf8_lossy(&state.label)).filter(|label| !label.is_empty());
            let label =
                label.map(|label| format!(", whose keys are marked {label}")).unwrap_or_default();
            sink.note(format!(
                "{} to {} at {address}{label}",
                counted(state.commands, "command"),
                protocol.server().name()
            ));
            if let Some(database) =
                state.usual_database.filter(|&database| database != 0 && state.has_unknown_database)
            {
                let swap = if state.swaps_names {
                    format!(", and databases 0 and {database} go by each other's numbers")
                } else {
                    String::new()
                };
                sink.note(format!("connections to {address} that were open before the capture are taken to use database {database}{swap}"));
            }
        }
        if self.taken > 1 {
            sink.note(format!(
                "warning: the trace has {} servers together, each with keys of its own; for advice take one, with --input-format pcap:port=N or pcap:host=ADDRESS",
                self.taken
            ));
        }
        encrypted
            .into_iter()
            .for_each(|encrypted| sink.note(format!("warning: left out {encrypted}")));
        Ok(())
    }

    fn nothing_found(&self, encrypted: Option<String>) -> Error {
        let others: Vec<String> =
            self.all.keys().take(MOST_NAMED).map(SocketAddr::to_string).collect();
        Error::input(match encrypted {
            _ if !others.is_empty() => format!("no server has that port and host; the capture has {}", others.join(", ")),
            Some(encrypted) => format!(
                "nothing can be read, as the capture has {encrypted}; capture behind what decrypts them, or use MONITOR or memcached's watch"
            ),
            None if self.unanswered > 0 => {
                "the capture has requests and no replies to them; capture both directions, as with tcpdump port 6379".to_owned()
            }
            None => "the capture has no TCP traffic of Redis or memcached; check its interface and its port".to_owned(),
        })
    }
}
