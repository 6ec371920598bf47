//! Redis and Valkey: signing in, their state, and `MONITOR` with its guard.
//!
//! The `redis` crate writes the commands and reads the replies. The socket is our own, since the crate's connection cannot
//! hand over a monitor's bytes in bulk.
//!
//! Our commands are spelt with one capital, as in `Info`. `MONITOR` echoes the spelling, which so marks them as ours even
//! where an address does not: behind NAT, and on a Unix socket.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use ::redis::{Cmd, Parser, RedisError, Value, cmd};

use super::socket::{Dialer, Uninterrupted};
use super::traffic::{Feed, Guard, Transcriber, first_line};
use crate::base::error::Result;
use crate::base::text::{counted, rounded_bytes};

const OWN_COMMANDS: [&str; 10] =
    ["Client", "Config", "Dbsize", "Info", "Memory", "Object", "Ping", "Pttl", "Scan", "Select"];

pub(super) struct Connection {
    socket: Uninterrupted,
    parser: Parser,
    /// The quickest exchange so far, which is about the time that the network takes.
    pub round_trip: Duration,
    pub commands_sent: u64,
}

impl Connection {
    pub(super) fn open(dialer: &Dialer) -> Result<Self> {
        let mut connection = Self {
            socket: Uninterrupted(dialer.open()?),
            parser: Parser::new(),
            round_trip: Duration::MAX,
            commands_sent: 0,
        };
        // The password is sent only to what has answered as a Redis.
        let greeting = connection.ask(&cmd("Ping")).map_err(|error| match error.kind() {
            io::ErrorKind::InvalidData => dialer.error(
                "the server does not answer as Redis does; check the port, and for memcached use memcached://",
            ),
            _ => dialer.unanswered(&error),
        })?;
        let address = &dialer.address;
        let has_account = address.user.is_some() || address.password.is_some();
        match refusal(&greeting) {
            Some(("DENIED", _)) => Err(dialer.error(
                "the server is in protected mode; run this on its own machine, or give it a password",
            )),
            Some((_, why)) if why.starts_with("max number of clients") => {
                Err(dialer.error("the server has reached maxclients; try again later"))
            }
            Some(("NOAUTH", _)) if !has_account => Err(dialer.error(
                "the server needs a password; put it in the environment variable MISSRATIO_PASSWORD",
            )),
            _ if has_account => connection.sign_in(dialer).map(|()| connection),
            _ => Ok(connection),
        }
    }

    fn sign_in(&mut self, dialer: &Dialer) -> Result<()> {
        let address = &dialer.address;
        let mut auth = cmd("Auth");
        if let Some(user) = &address.user {
            auth.arg(user.as_slice());
        }
        auth.arg(address.password.as_deref().unwrap_or_default());
        match refusal(&self.ask(&auth).map_err(|error| dialer.unanswered(&error))?) {
            None => Ok(()),
            // The environment may hold the password of another server than this one, which has none.
            Some((_, why)) if why.contains("without any password") => Ok(()),
            Some((_, why)) if why.contains("no password is set") => Ok(()),
            Some(_) => Err(dialer.error(
                "the server refused the user or the password; give them as USER:PASSWORD@ or :PASSWORD@ before the host, or put the password in MISSRATIO_PASSWORD",
            )),
        }
    }

    /// Sends `commands` in one write. A refusal is a reply like any other, and an error means that the connection is lost.
    pub(super) fn ask_all(&mut self, commands: &[Cmd]) -> io::Result<Vec<Value>> {
        let packed: Vec<u8> = commands.iter().flat_map(Cmd::get_packed_command).collect();
        let sent = Instant::now();
        self.socket.0.write_all(&packed)?;
        self.socket.0.flush()?;
        self.commands_sent += commands.len() as u64;
        let replies = commands.iter().map(|_| self.parser.parse_value(&mut self.socket));
        let replies = replies.collect::<Result<_, _>>().map_err(|error| without_text(&error))?;
        if !commands.is_empty() {
            self.round_trip = self.round_trip.min(sent.elapsed());
        }
        Ok(replies)
    }

    pub(super) fn ask(&mut self, command: &Cmd) -> io::Result<Value> {
        Ok(self.ask_all(std::slice::from_ref(command))?.swap_remove(0))
    }

    /// One section of `INFO`, or `None` if it is refused.
    pub(super) fn info(&mut self, section: &str) -> io::Result<Option<String>> {
        Ok(text(&self.ask(cmd("Info").arg(section))?))
    }
}

/// The crate's messages quote what the server sent, so only the kind of the fault is kept.
fn without_text(error: &RedisError) -> io::Error {
    io::Error::from(match error {
        _ if error.is_timeout() => io::ErrorKind::TimedOut,
        _ if error.is_io_error() => io::ErrorKind::ConnectionAborted,
        _ => io::ErrorKind::InvalidData,
    })
}

/// The code and the words of an error reply. They are for telling errors apart, and never for showing.
pub(super) fn refusal(reply: &Value) -> Option<(&str, &str)> {
    let Value::ServerError(error) = reply else { return None };
    Some((error.code(), error.details().unwrap_or_default()))
}

pub(super) fn integer(reply: &Value) -> Option<u64> {
    let &Value::Int(number) = reply else { return None };
    number.try_into().ok()
}

pub(super) fn text(reply: &Value) -> Option<String> {
    let Value::BulkString(bytes) = reply else { return None };
    Some(String::from_utf8_lossy(bytes).into_owned())
}

pub(super) fn field<'a>(info: &'a str, name: &str) -> Option<&'a str> {
    info.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(':'))
}

pub(super) fn number(info: &str, name: &str) -> Option<u64> {
    field(info, name)?.parse().ok()
}

/// Connects, and returns notes on how this server's place among others limits what it can tell.
pub(super) fn introduce(dialer: &Dialer) -> Result<Vec<String>> {
    let mut connection = Connection::open(dialer)?;
    let info = connection.info("default").map_err(|error| dialer.unanswered(&error))?;
    let info = info.unwrap_or_default();
    if field(&info, "redis_mode").or(field(&info, "server_mode")) == Some("sentinel") {
        return Err(
            dialer.error("this is a Sentinel, which holds no keys; name the primary itself")
        );
    }
    if number(&info, "loading") == Some(1) {
        return Err(dialer.error("the server is still loading its keys; try again when it is done"));
    }
    let mut notes = Vec::new();
    if dialer.address.names_database {
        notes.push("all databases are read, since they share the server's memory".to_owned());
    }
    if number(&info, "cluster_enabled") != Some(0) {
        let reply = connection.ask(cmd("Cluster").arg("INFO"));
        let cluster = text(&reply.map_err(|error| dialer.unanswered(&error))?);
        let masters = cluster.and_then(|cluster| number(&cluster, "cluster_size"));
        if masters.is_some() || number(&info, "cluster_enabled") == Some(1) {
            let size = masters.map_or(String::new(), |n| format!(" of {}", counted(n, "master")));
            notes.push(format!(
                "this is one node of a cluster{size}, and only its own keys and traffic are seen; capture each master by its own address"
            ));
        }
    }
    if matches!(field(&info, "role"), Some("slave" | "replica")) {
        notes.push(
            "this is a replica, so its idle times and its traffic are not the primary's".to_owned(),
        );
    }
    Ok(notes)
}

pub(super) fn state(dialer: &Dialer, notes: &mut Vec<String>) -> Result<Option<String>> {
    let mut connection = Connection::open(dialer)?;
    let lost = |error| dialer.unanswered(&error);
    let Some(mut state) = connection.info("default").map_err(lost)? else {
        notes.push("the server refused INFO, so its size and its policy are unknown".to_owned());
        return Ok(None);
    };
    // Before version 7, CONFIG GET takes one name, and a pattern could match a password.
    for name in ["maxmemory-samples", "lfu-log-factor", "lfu-decay-time"] {
        let reply = connection.ask(cmd("Config").arg("GET").arg(name)).map_err(lost)?;
        let Value::Array(pair) = reply else {
            notes.push(
                "the server refused CONFIG GET, so its eviction is taken to be tuned as by default"
                    .to_owned(),
            );
            break;
        };
        if let Some(value) = pair.get(1).and_then(text) {
            state += &format!("{name}:{value}\r\n");
        }
    }
    Ok(Some(state))
}

pub(super) fn monitor(dialer: &Dialer, notes: &mut Vec<String>) -> Result<Option<Feed>> {
    let lost = |error| dialer.unanswered(&error);
    let mut monitor = Connection::open(dialer)?;
    let id = integer(&monitor.ask(cmd("Client").arg("ID")).map_err(lost)?);
    let guard = BufferGuard::new(Connection::open(dialer)?, id).map_err(lost)?;
    let mut socket = monitor.socket.0;
    socket.write_all(&cmd("Monitor").get_packed_command()).and(socket.flush()).map_err(lost)?;
    if first_line(socket.as_mut()).map_err(lost)? != b"+OK\r\n" {
        notes.push("the server refused MONITOR, so no traffic was captured".to_owned());
        return Ok(None);
    }
    if guard.monitor_id.is_none() && guard.first.is_none() {
        notes.push(
            "the server refused CLIENT LIST and INFO, so only the delay of the traffic shows whether its buffer grows"
                .to_owned(),
        );
    }
    let transcriber = MonitorLog { started: Instant::now(), least_lag_s: f64::MAX, late_bytes: 0 };
    Ok(Some(Feed { socket, transcriber: Box::new(transcriber), guard: Box::new(guard) }))
}

/// Writes a monitor's lines as `redis-cli` does. Their times also show a backlog, with no need of any other command.
struct MonitorLog {
    started: Instant,
    /// The least that our clock has been ahead of a line's time. It stands for no delay, whatever the two clocks read.
    least_lag_s: f64,
    /// The bytes that have come late since any came on time.
    late_bytes: usize,
}

impl MonitorLog {
    const LATE_S: f64 = 0.5;
    const MOST_LATE_BYTES: usize = 1 << 20;

    /// Whether a line, such as `1.5 [0 127.0.0.1:4000] "GET" "key"`, is another client's and has no password.
    fn is_kept(line: &[u8]) -> bool {
        let name = line.split(|&byte| byte == b'"').nth(1).unwrap_or_default();
        !(name.eq_ignore_ascii_case(b"auth")
            || name.eq_ignore_ascii_case(b"hello")
            || OWN_COMMANDS.iter().any(|own| own.as_bytes() == name))
    }

    fn time_s(line: &[u8]) -> Option<f64> {
        str::from_utf8(line.get(1..memchr::memchr(b' ', line)?)?).ok()?.parse().ok()
    }
}

impl Transcriber for MonitorLog {
    fn transcribe(&mut self, lines: &[u8], log: &mut Vec<u8>) -> Result<(), String> {
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', lines) {
            let line = lines[start..end].trim_ascii_end().strip_prefix(b"+");
            if let Some(line) = line.filter(|line| Self::is_kept(line)) {
                log.extend_from_slice(line);
                log.push(b'\n');
            }
            start = end + 1;
        }
        let Some(time_s) = Self::time_s(lines) else { return Ok(()) };
        let lag_s = self.started.elapsed().as_secs_f64() - time_s;
        self.least_lag_s = self.least_lag_s.min(lag_s);
        let delay_s = lag_s - self.least_lag_s;
        self.late_bytes = if delay_s > Self::LATE_S { self.late_bytes + lines.len() } else { 0 };
        if self.late_bytes > Self::MOST_LATE_BYTES {
            return Err(format!(
                "it fell {delay_s:.1} s behind, and the monitor's buffer takes the server's memory"
            ));
        }
        Ok(())
    }
}

/// What the guard needs of `INFO`.
#[derive(Clone, Copy)]
struct Pressure {
    /// It is 0 if there is no limit.
    maxmemory: u64,
    used_bytes: u64,
    evicted_keys: u64,
    /// The largest output buffer of any client in the last few seconds.
    largest_buffer_bytes: u64,
}

impl Pressure {
    fn of(connection: &mut Connection) -> io::Result<Option<Self>> {
        // Before version 7, INFO takes one section.
        let sections = ["memory", "stats", "clients"].map(|name| cmd("Info").arg(name).clone());
        let info: String = connection.ask_all(&sections)?.iter().filter_map(text).collect();
        let or_zero = |name| number(&info, name).unwrap_or(0);
        Ok(number(&info, "used_memory").map(|used| Self {
            maxmemory: or_zero("maxmemory"),
            used_bytes: used.saturating_sub(or_zero("mem_not_counted_for_evict")),
            evicted_keys: or_zero("evicted_keys"),
            largest_buffer_bytes: or_zero("client_recent_max_output_buffer"),
        }))
    }

    /// How large the monitor's buffer may be: the free memory, but from 0.5% to 2% of `maxmemory`.
    fn allowance(self, buffer_bytes: u64) -> u64 {
        let free = self.maxmemory.saturating_sub(self.used_bytes.saturating_sub(buffer_bytes));
        let bytes = match self.maxmemory {
            0 => u64::MAX,
            most => free.clamp(most / 200, most / 50),
        };
        // Less than this can gather in one turn of a busy server's loop, however fast it is read.
        bytes.clamp(256 << 10, 32 << 20)
    }

    /// A full cache evicts all the time. One that has evicted, and whose keys are far from filling it, made room for a buffer.
    fn has_evicted_for_buffer(self, before: Self, buffer_bytes: u64) -> bool {
        let for_keys = self.used_bytes.saturating_sub(buffer_bytes);
        self.evicted_keys > before.evicted_keys && for_keys < self.maxmemory / 10 * 9
    }
}

/// What the server has not yet sent to a monitor counts against `maxmemory`, and has no limit but this guard.
struct BufferGuard {
    connection: Connection,
    /// It is `None` if the server will not list that client.
    monitor_id: Option<u64>,
    first: Option<Pressure>,
    latest: Option<Pressure>,
}

impl BufferGuard {
    /// The allowance on a server that does not tell its size.
    const BLIND_ALLOWANCE: u64 = 1 << 20;

    fn new(mut connection: Connection, monitor_id: Option<u64>) -> io::Result<Self> {
        let first = Pressure::of(&mut connection)?;
        let mut guard = Self { connection, monitor_id, first, latest: first };
        if guard.listed_buffer()?.is_none() {
            guard.monitor_id = None;
        }
        Ok(guard)
    }

    fn listed_buffer(&mut self) -> io::Result<Option<u64>> {
        let Some(id) = self.monitor_id else { return Ok(None) };
        let listed = text(&self.connection.ask(cmd("Client").arg("LIST").arg("ID").arg(id))?);
        Ok(listed.and_then(|l| l.split(' ').find_map(|f| f.strip_prefix("omem=")?.parse().ok())))
    }
}

impl Guard for BufferGuard {
    fn check(&mut self) -> Result<(), String> {
        let lost = |_| "the connection was lost".to_owned();
        let listed = self.listed_buffer().map_err(lost)?;
        let now = match self.first {
            Some(_) => Pressure::of(&mut self.connection).map_err(lost)?,
            None => None,
        };
        // Without CLIENT LIST, any buffer larger than those before the capture is taken to be the monitor's.
        let grown = now.zip(self.first).map(|(now, first)| {
            now.largest_buffer_bytes.saturating_sub(first.largest_buffer_bytes)
        });
        let buffer = listed.or(grown).unwrap_or(0);
        if buffer > now.map_or(Self::BLIND_ALLOWANCE, |now| now.allowance(buffer)) {
            let size = rounded_bytes(buffer as f64);
            return Err(format!("the monitor's buffer had taken {size} of the server's memory"));
        }
        let before = std::mem::replace(&mut self.latest, now);
        if now.zip(before).is_some_and(|(now, before)| now.has_evicted_for_buffer(before, buffer)) {
            return Err(
                "the server evicted keys though they do not fill it, as it does for the monitor's buffer"
                    .to_owned(),
            );
        }
        Ok(())
    }
}
