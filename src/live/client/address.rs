//! Where a server is and how to sign in to it. No message here quotes the text, since any part of a malformed address may be a password.

use std::fmt::{self, Debug, Display};
use std::net::Ipv6Addr;
use std::path::PathBuf;

use percent_encoding::percent_decode_str;

use crate::base::error::{Error, Result};
use crate::trace::LoggedBy;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Transport {
    Tcp,
    Tls,
    Unix,
}

const SCHEMES: [(&str, LoggedBy, Transport); 8] = [
    ("redis", LoggedBy::Redis, Transport::Tcp),
    ("rediss", LoggedBy::Redis, Transport::Tls),
    ("redis+unix", LoggedBy::Redis, Transport::Unix),
    ("valkey", LoggedBy::Redis, Transport::Tcp),
    ("valkeys", LoggedBy::Redis, Transport::Tls),
    ("valkey+unix", LoggedBy::Redis, Transport::Unix),
    ("memcached", LoggedBy::Memcached, Transport::Tcp),
    ("memcacheds", LoggedBy::Memcached, Transport::Tls),
];

fn scheme_named(name: &str) -> Option<(&'static str, LoggedBy, Transport)> {
    SCHEMES.into_iter().find(|(known, ..)| known.eq_ignore_ascii_case(name))
}

/// Whether `text` names a server and not a file.
pub(crate) fn is_address(text: &str) -> bool {
    text.split_once("://").is_some_and(|(scheme, _)| scheme_named(scheme).is_some())
}

/// A word of a command line as it may be shown. Of a malformed address only the scheme is left.
pub(crate) fn without_password(word: &str) -> String {
    let Some((before, rest)) = word.split_once(":/") else { return word.to_owned() };
    // An address may be the value of a flag, as in `--snapshot=redis://host`.
    let scheme = before.rsplit('=').next().unwrap_or(before);
    let flag = &before[..before.len() - scheme.len()];
    if let Ok(address) = Address::as_written(&word[flag.len()..]) {
        return format!("{flag}{address}{}", address.query);
    }
    // A mistyped scheme or a missing slash must not give a password away either.
    let has_password = rest.rsplit_once('@').is_some_and(|(account, _)| account.contains(':'));
    if has_password || is_address(&word[flag.len()..]) {
        return format!("{before}://...");
    }
    word.to_owned()
}

#[derive(Clone)]
pub(super) enum Endpoint {
    Tcp { host: String, port: u16 },
    Unix(PathBuf),
}

/// The PEM files that an address names.
#[derive(Clone, Default)]
pub(super) struct Certificates {
    pub authority: Option<PathBuf>,
    pub own: Option<PathBuf>,
    pub key: Option<PathBuf>,
}

#[derive(Clone)]
pub(crate) struct Address {
    kind: LoggedBy,
    /// The address as it was typed, less its password and its query.
    shown: String,
    query: String,
    pub(super) endpoint: Endpoint,
    /// It is `None` without TLS.
    pub(super) tls: Option<Certificates>,
    pub(super) user: Option<Vec<u8>>,
    pub(super) password: Option<Vec<u8>>,
    pub(super) names_database: bool,
}

impl Address {
    /// Takes the password from the environment if `text` has none.
    pub(crate) fn parse(text: &str) -> Result<Self> {
        let mut address = Self::as_written(text).map_err(|e| e.at(without_password(text)))?;
        let variable = |name| std::env::var_os(name).filter(|value| !value.is_empty());
        let of_redis = variable("REDISCLI_AUTH").filter(|_| address.kind == LoggedBy::Redis);
        let inherited = variable("MISSRATIO_PASSWORD").or(of_redis);
        address.password = address.password.or(inherited.map(|value| value.into_encoded_bytes()));
        Ok(address)
    }

    pub(crate) fn kind(&self) -> LoggedBy {
        self.kind
    }

    fn as_written(text: &str) -> Result<Self> {
        let known = text.split_once("://").and_then(|(s, rest)| Some((scheme_named(s)?, rest)));
        let Some(((scheme, kind, transport), rest)) = known else {
            let schemes = SCHEMES.map(|(name, ..)| format!("{name}://")).join(", ");
            return Err(Error::usage(format!(
                "this is no address; begin it with one of {schemes}"
            )));
        };
        // People paste passwords without escaping them, so only the last `@` ends one.
        let (account, rest) = rest.rsplit_once('@').unwrap_or(("", rest));
        let (user, password) = account.split_once(':').unwrap_or((account, ""));
        let has_query = account.split_once('?').is_some_and(|(_, after)| after.contains('='));
        if has_query || user.contains('/') {
            return Err(Error::usage(
                "it is unclear where the password ends; write ? in a password as %3F, and @ in a path as %40",
            ));
        }
        let (place, query) = rest.split_at(rest.find('?').unwrap_or(rest.len()));
        let (endpoint, names_database) = match transport {
            Transport::Unix => (socket_at(place)?, false),
            Transport::Tcp | Transport::Tls => host_at(place, kind)?,
        };
        let certificates = certificates_in(query, transport)?;
        // redis-cli takes a lone word before the `@` as a password, so such a word is not shown.
        let shows_user = !user.is_empty() && account.contains(':');
        let shown_user = if shows_user { format!("{user}@") } else { String::new() };
        let decoded = |part: &str| (!part.is_empty()).then(|| percent_decode_str(part).collect());
        Ok(Self {
            kind,
            shown: format!("{scheme}://{shown_user}{place}"),
            query: query.to_owned(),
            endpoint,
            tls: (transport == Transport::Tls).then_some(certificates),
            user: decoded(user),
            password: decoded(password),
            names_database,
        })
    }
}

fn path_of(text: &str) -> PathBuf {
    percent_decode_str(text).decode_utf8_lossy().into_owned().into()
}

fn socket_at(place: &str) -> Result<Endpoint> {
    if !place.starts_with('/') {
        return Err(Error::usage(
            "the socket has no full path; write it as in redis+unix:///run/redis/redis.sock",
        ));
    }
    Ok(Endpoint::Unix(path_of(place)))
}

/// Reads `host:port/database`, and also returns whether it has a database.
fn host_at(place: &str, kind: LoggedBy) -> Result<(Endpoint, bool)> {
    let usual_port: u16 = if kind == LoggedBy::Redis { 6379 } else { 11211 };
    let fault = |what: &str| {
        let example = format!("{}://USER:PASSWORD@HOST:{usual_port}", kind.name());
        Error::usage(format!(
            "{what}; write the address as in {example}, where only HOST is needed"
        ))
    };
    let (authority, database) = place.split_once('/').unwrap_or((place, ""));
    let (host, port) = match authority.rsplit_once(':') {
        Some((host, port)) if !authority.ends_with(']') => (host, port.parse().unwrap_or(0)),
        _ => (authority, usual_port),
    };
    let in_brackets = host.strip_prefix('[').and_then(|host| host.strip_suffix(']'));
    let is_name = host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
    if host.is_empty() {
        return Err(fault("there is no host"));
    }
    if !in_brackets.map_or(is_name, |inner| inner.parse::<Ipv6Addr>().is_ok()) {
        return Err(fault("the host is no name, IPv4 address, or IPv6 address in brackets"));
    }
    if port == 0 {
        return Err(fault("the port is not a number from 1 to 65535"));
    }
    let names_database = !database.is_empty();
    if names_database && (kind != LoggedBy::Redis || database.parse::<u32>().is_err()) {
        return Err(fault("the path is not the number of a database of Redis"));
    }
    Ok((Endpoint::Tcp { host: in_brackets.unwrap_or(host).to_owned(), port }, names_database))
}

fn certificates_in(query: &str, transport: Transport) -> Result<Certificates> {
    let mut files = Certificates::default();
    for parameter in query.trim_start_matches('?').split('&').filter(|part| !part.is_empty()) {
        let (name, path) = parameter.split_once('=').unwrap_or((parameter, ""));
        let file = match name {
            "cacert" => &mut files.authority,
            "cert" => &mut files.own,
            "key" => &mut files.key,
            _ => {
                return Err(Error::usage(
                    "the query has an unknown parameter; choose from cacert, cert and key",
                ));
            }
        };
        if transport != Transport::Tls {
            return Err(Error::usage(format!(
                "{name} is only for TLS; begin the address with rediss://, valkeys:// or memcacheds://"
            )));
        }
        if path.is_empty() {
            return Err(Error::usage(format!("{name} names no file; write {name}=FILE")));
        }
        *file = Some(path_of(path));
    }
    if files.own.is_some() != files.key.is_some() {
        return Err(Error::usage("a client certificate has two parts; give both cert and key"));
    }
    Ok(files)
}

impl Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.shown)
    }
}

impl Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Address").field(&self.shown).finish()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn passwords_are_read_escaped_or_not() {
        for (typed, meant) in [("a%40b%3F%3D", "a@b?="), ("a@b/c#d?e:f", "a@b/c#d?e:f")] {
            let address = Address::parse(&format!("rediss://me:{typed}@cache:7000/2")).unwrap();
            assert_eq!(address.user.as_deref(), Some(&b"me"[..]));
            assert_eq!(address.password.as_deref(), Some(meant.as_bytes()));
            assert_eq!(format!("{address:?}"), "Address(\"rediss://me@cache:7000/2\")");
            assert!(address.names_database && address.tls.is_some());
        }
    }

    #[test]
    fn each_kind_of_server_has_its_usual_port() {
        for (text, expected) in [
            ("valkey://cache", ("cache", 6379)),
            ("MEMCACHED://10.0.0.1/", ("10.0.0.1", 11211)),
            ("redis://[::1]", ("::1", 6379)),
            ("redis://[::1]:7000", ("::1", 7000)),
        ] {
            let Endpoint::Tcp { host, port } = Address::parse(text).unwrap().endpoint else {
                panic!("{text} is not a socket's path");
            };
            assert_eq!((host.as_str(), port), expected);
        }
    }

    #[test]
    fn malformed_addresses_are_refused_without_their_passwords() {
        for (text, fault) in [
            ("redis://:hunter2", "no host"),
            ("redis://:hunter2@", "no host"),
            ("redis://me:hunter2", "the port"),
            ("redis://me:hunter2@cache:65536", "the port"),
            ("redis://me:hunter2:cache:6379", "the host"),
            ("redis://cache/hunter2", "the path"),
            ("memcached://me:hunter2@cache/1", "the path"),
            ("redis://cache?password=hunter2", "unknown parameter"),
            ("redis://cache?password=x@hunter2", "where the password ends"),
            ("rediss://:hunter2@cache?cacert=/home/a@b", "where the password ends"),
            ("redis://:hunter2@cache?cacert=ca.pem", "only for TLS"),
            ("rediss://:hunter2@cache?cert=me.pem", "both cert and key"),
            ("redis+unix://:hunter2@redis.sock", "no full path"),
            ("redsi://:hunter2@cache", "no address"),
            ("redis:/:hunter2@cache", "no address"),
        ] {
            let message = Address::parse(text).unwrap_err().to_string();
            assert!(message.contains(fault) && !message.contains("hunter2"), "{text}: {message}");
        }
    }

    #[test]
    fn a_word_loses_its_password_and_nothing_else() {
        for (word, shown) in [
            ("redis://:p@ss/#?@cache:1", "redis://cache:1"),
            ("redis://hunter2@cache", "redis://cache"),
            ("--to=rediss://me:pw@cache?cacert=ca.pem", "--to=rediss://me@cache?cacert=ca.pem"),
            ("redis+unix://:pw@/run/redis.sock", "redis+unix:///run/redis.sock"),
        ] {
            assert_eq!(without_password(word), shown);
        }
        for word in ["redis:version=7", "logs/a@b:c.log", "C:/logs/a@b", "https://example.com/a"] {
            assert_eq!(without_password(word), word);
        }
    }
}
