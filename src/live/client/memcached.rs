//! memcached, in its text protocol: `stats`, a metadump, and `watch`.

use std::collections::HashSet;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant, SystemTime};

use twox_hash::XxHash3_64;

use super::scan::{Scan, ScanRequest, partial_share};
use super::socket::{Dialer, Uninterrupted};
use super::traffic::{Feed, Guard, Transcriber, first_line};
use crate::base::error::Result;
use crate::base::text::counted;
use crate::import::metadump_item;

pub(super) struct Connection {
    reader: BufReader<Uninterrupted>,
    /// The latest line from the server, without its ending.
    line: Vec<u8>,
}

impl Connection {
    /// No line of memcached's comes near this, so it only bounds what another kind of server can make us hold.
    const LONGEST_LINE: u64 = 1 << 16;

    pub(super) fn open(dialer: &Dialer) -> Result<Self> {
        let reader = BufReader::with_capacity(1 << 16, Uninterrupted(dialer.open()?));
        let mut connection = Self { reader, line: Vec::new() };
        let reply = connection.ask(b"version").map_err(|error| dialer.unanswered(&error))?;
        if reply.starts_with(b"CLIENT_ERROR") {
            connection.sign_in(dialer)?;
        } else if reply.starts_with(b"ERROR Too many") {
            return Err(dialer.error("the server has too many connections; try again later"));
        } else if !reply.starts_with(b"VERSION ") {
            return Err(dialer.error(
                "the server does not answer as memcached does; check the port, and for Redis use redis://",
            ));
        }
        Ok(connection)
    }

    /// Signing in has the form of a `set`. A server that did not ask for it would store the password, so only one that did gets it.
    fn sign_in(&mut self, dialer: &Dialer) -> Result<()> {
        let cure = "put USER@ before the host, and the password in MISSRATIO_PASSWORD";
        if self.line != b"CLIENT_ERROR unauthenticated" {
            return Err(dialer.error("the server refused to give its version; check the port"));
        }
        let (Some(user), Some(password)) = (&dialer.address.user, &dialer.address.password) else {
            return Err(dialer.error(format!("the server needs a user and a password; {cure}")));
        };
        let account = [user.as_slice(), b" ", password].concat();
        let command = [format!("set auth 0 0 {}\r\n", account.len()).as_bytes(), &account].concat();
        if self.ask(&command).map_err(|error| dialer.unanswered(&error))? != b"STORED" {
            return Err(
                dialer.error(format!("the server refused the user or the password; {cure}"))
            );
        }
        Ok(())
    }

    fn send(&mut self, command: &[u8]) -> io::Result<()> {
        let socket = &mut self.reader.get_mut().0;
        socket.write_all(&[command, b"\r\n"].concat())?;
        socket.flush()
    }

    fn next_line(&mut self) -> io::Result<&[u8]> {
        self.line.clear();
        (&mut self.reader).take(Self::LONGEST_LINE).read_until(b'\n', &mut self.line)?;
        if !self.line.ends_with(b"\n") {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.line.truncate(self.line.trim_ascii_end().len());
        Ok(&self.line)
    }

    /// Returns the first line of the reply.
    fn ask(&mut self, command: &[u8]) -> io::Result<&[u8]> {
        self.send(command)?;
        self.next_line()
    }

    /// The `STAT` lines of a reply. There are none if the command is refused.
    fn stats(&mut self, command: &str) -> io::Result<String> {
        let mut stats = String::new();
        self.send(command.as_bytes())?;
        while self.next_line()?.starts_with(b"STAT ") {
            stats += &String::from_utf8_lossy(&self.line);
            stats += "\r\n";
        }
        Ok(stats)
    }
}

fn stat(stats: &str, name: &str) -> Option<u64> {
    let value = |line: &str| {
        line.strip_prefix("STAT ")?.strip_prefix(name)?.strip_prefix(' ')?.parse().ok()
    };
    stats.lines().find_map(value)
}

pub(super) fn state(dialer: &Dialer, notes: &mut Vec<String>) -> Result<Option<String>> {
    let mut connection = Connection::open(dialer)?;
    let mut state = String::new();
    for command in ["stats", "stats settings", "stats slabs"] {
        let stats = connection.stats(command).map_err(|error| dialer.unanswered(&error))?;
        if stats.is_empty() {
            notes.push(format!("the server refused \"{command}\", so its state is not all known"));
        }
        state += &stats;
    }
    Ok(Some(state).filter(|state| !state.is_empty()))
}

/// The order of a metadump.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Order {
    /// By the hash table. Each item comes once, and any beginning is a fair sample.
    Hash,
    /// By the LRU lists, as older versions do it. An item that moves meanwhile is missed or repeated, and only the whole is fair.
    Lists,
}

/// The lines that are kept of a metadump. They are visited afterwards, since the crawler may hold a lock while it waits for us.
#[derive(Default)]
struct Dump {
    lines: Vec<u8>,
    kept: u64,
    read: u64,
    is_whole: bool,
}

impl Dump {
    /// With no more than this left, a dump is read to its end. In some versions a hang-up during its last write crashes the server.
    const FEW_ITEMS: u64 = 100_000;

    /// Asks until the crawler is free. If it agrees, the connection holds the dump's first line.
    fn begin(connection: &mut Connection, is_over: impl Fn() -> bool) -> io::Result<Option<Order>> {
        let mut order = Order::Hash;
        loop {
            let reply = connection.ask(match order {
                Order::Hash => b"lru_crawler metadump hash",
                Order::Lists => b"lru_crawler metadump all",
            })?;
            if reply.starts_with(b"key=") || reply == b"END" {
                return Ok(Some(order));
            } else if reply.starts_with(b"BADCLASS") && order == Order::Hash {
                order = Order::Lists;
            } else if Self::is_busy(reply) && !is_over() {
                std::thread::sleep(Duration::from_millis(100));
            } else {
                return Ok(None);
            }
        }
    }

    /// Whether the crawler has other work, or the hash table is growing.
    fn is_busy(reply: &[u8]) -> bool {
        reply.starts_with(b"BUSY") || reply.starts_with(b"ERROR locked")
    }

    /// Reads a dump of about `items`, and returns a note if something went wrong.
    fn take(
        &mut self,
        connection: &mut Connection,
        items: Option<u64>,
        request: &ScanRequest,
    ) -> io::Result<Option<&'static str>> {
        let started = Instant::now();
        let most = request.limits.most_keys;
        let is_stopped = || request.stop.load(Relaxed);
        let is_over = || is_stopped() || started.elapsed() >= request.limits.most_time;
        let Some(order) = Self::begin(connection, is_over)? else {
            return Ok(Some(if Self::is_busy(&connection.line) {
                "the server's crawler stayed busy, so no keys were scanned"
            } else {
                "the server refused \"lru_crawler metadump\", so no keys were scanned"
            }));
        };
        let bar = request.progress.bar("scanning", items.map(|items| items.min(most)));
        let highest_hash = (most as f64 / items.unwrap_or(0) as f64 * u64::MAX as f64) as u64;
        let mut seen = HashSet::new();
        while connection.line.starts_with(b"key=") {
            let line = &connection.line;
            let is_kept = match order {
                Order::Hash => self.kept < most,
                Order::Lists => {
                    let key = &line[..memchr::memchr(b' ', line).unwrap_or(line.len())];
                    let hash = XxHash3_64::oneshot(key);
                    hash <= highest_hash && seen.insert(hash)
                }
            };
            self.read += 1;
            if is_kept {
                self.lines.extend_from_slice(line);
                self.lines.push(b'\n');
                self.kept += 1;
                bar.inc(1);
            }
            let is_far_from_end = items.is_some_and(|items| items > self.read + Self::FEW_ITEMS);
            match order {
                Order::Hash if is_far_from_end && (!is_kept || is_over()) => return Ok(None),
                Order::Lists if is_far_from_end && is_stopped() => {
                    return Ok(Some("the scan was stopped, so it lacks the most recent keys"));
                }
                _ => connection.next_line()?,
            };
        }
        self.is_whole = connection.line == b"END";
        Ok((!self.is_whole).then_some("the server broke off the scan"))
    }
}

pub(super) fn scan(dialer: &Dialer, request: ScanRequest, notes: &mut Vec<String>) -> Result<Scan> {
    let opened = Connection::open(dialer).and_then(|mut connection| {
        let stats = connection.stats("stats").map_err(|error| dialer.unanswered(&error))?;
        Ok((connection, stats))
    });
    let (mut connection, stats) = match opened {
        Ok(opened) => opened,
        Err(error) => {
            notes.push(format!("no keys were scanned: {error}"));
            return Ok(Scan::NOTHING);
        }
    };
    let started = Instant::now();
    let items = stat(&stats, "curr_items");
    let mut dump = Dump::default();
    match dump.take(&mut connection, items, &request) {
        Ok(note) => notes.extend(note.map(str::to_owned)),
        Err(_) => notes.push(format!(
            "the connection was lost, so the scan ended at {}",
            counted(dump.kept, "key")
        )),
    }
    drop(connection);
    // A dump's times are by the server's clock, which need not agree with ours.
    let now_s = match stat(&stats, "time") {
        Some(time_s) => time_s + started.elapsed().as_secs(),
        None => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs(),
    };
    let mut key = Vec::new();
    for line in dump.lines.split(|&byte| byte == b'\n').filter(|line| !line.is_empty()) {
        if let Some(mut resident) = metadump_item(line, now_s, &mut key) {
            resident.value_bytes = 0;
            (request.visit)(&resident)?;
        }
    }
    let share = match dump.is_whole {
        true if dump.kept == dump.read || dump.read <= request.limits.most_keys => 1.0,
        true => partial_share(dump.kept, dump.read),
        false => partial_share(dump.kept, items.unwrap_or(0)),
    };
    Ok(Scan { share, has_memory: true, has_ttls: true })
}

pub(super) fn watch(dialer: &Dialer, notes: &mut Vec<String>) -> Result<Option<Feed>> {
    let lost = |error| dialer.unanswered(&error);
    let mut connection = Connection::open(dialer)?;
    let before = DropCounter::read(&mut connection).map_err(lost)?;
    let guard = DropCounter { connection, before };
    let mut watcher = Connection::open(dialer)?;
    // Versions before 1.6.20 refuse the whole command if it names deletions.
    for more in [" deletions", ""] {
        watcher
            .send(format!("watch fetchers mutations evictions{more}").as_bytes())
            .map_err(lost)?;
        if first_line(watcher.reader.get_mut().0.as_mut()).map_err(lost)? == b"OK\r\n" {
            let socket = watcher.reader.into_inner().0;
            return Ok(Some(Feed {
                socket,
                transcriber: Box::new(Verbatim),
                guard: Box::new(guard),
            }));
        }
    }
    notes.push("the server refused \"watch\", so no traffic was captured".to_owned());
    Ok(None)
}

/// A watcher's lines have no values, and none of our own commands.
struct Verbatim;

impl Transcriber for Verbatim {
    fn transcribe(&mut self, lines: &[u8], log: &mut Vec<u8>) -> Result<(), String> {
        log.extend_from_slice(lines);
        Ok(())
    }
}

/// memcached drops events where Redis would buffer them. So a capture cannot harm it, but may have gaps that no line marks.
struct DropCounter {
    connection: Connection,
    before: u64,
}

impl DropCounter {
    fn read(connection: &mut Connection) -> io::Result<u64> {
        let stats = connection.stats("stats")?;
        Ok(["log_worker_dropped", "log_watcher_skipped"].iter().flat_map(|n| stat(&stats, n)).sum())
    }
}

impl Guard for DropCounter {
    fn conclude(&mut self) -> Option<String> {
        let dropped = Self::read(&mut self.connection).ok()?.saturating_sub(self.before);
        (dropped > 0).then(|| {
            let events = counted(dropped, "event");
            format!(
                "the server dropped {events} that it could not log in time, so the traffic has gaps"
            )
        })
    }
}
