//! A sample of the keys of Redis or Valkey, taken in batches so small and so far apart that its clients do not notice.
//!
//! `SCAN` goes by the keys' hashes, so wherever it stops, the keys so far are a fair sample of their database. The databases
//! advance in step, so that they are also the same share of each.

use std::collections::{HashSet, VecDeque};
use std::io;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use ::redis::{Cmd, Value, cmd};
use twox_hash::XxHash3_64;

use super::pace::Pace;
use super::redis::{Connection, field, integer, number, refusal, text};
use super::scan::{Scan, ScanRequest, partial_share};
use super::socket::Dialer;
use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::trace::{ALLOCATORS, Resident};

/// Why a scan cannot go on.
enum Halt {
    Lost,
    /// The server is loading, is running a long script, or has lost its primary or its cluster.
    Unavailable,
    Refused,
    Visitor(Error),
}

impl From<io::Error> for Halt {
    fn from(_: io::Error) -> Self {
        Self::Lost
    }
}

fn check_available(reply: &Value) -> Result<(), Halt> {
    match refusal(reply) {
        Some(("LOADING" | "BUSY" | "MASTERDOWN" | "CLUSTERDOWN", _)) => Err(Halt::Unavailable),
        _ => Ok(()),
    }
}

#[derive(Default)]
struct Database {
    number: u64,
    /// Its keys as the scan began, if the server tells.
    keys: Option<u64>,
    cursor: u64,
    is_listed: bool,
    /// The keys that are listed and not yet looked up.
    waiting: VecDeque<Vec<u8>>,
    /// The hashes of all that are listed, since `SCAN` repeats keys while a table shrinks.
    seen: HashSet<u64>,
    taken: u64,
}

impl Database {
    fn new(number: u64, keys: Option<u64>) -> Self {
        Self { number, keys, ..Self::default() }
    }

    fn is_done(&self) -> bool {
        self.is_listed && self.waiting.is_empty()
    }

    /// The share of the scan at which its next key is due. The half rounds its part of the sample to the nearest key.
    fn due_at(&self) -> f64 {
        (self.taken as f64 + 0.5) / self.keys.unwrap_or(1).max(1) as f64
    }

    /// With no count to go by, the cursor tells how far the listing is, as it counts through the table with its bits reversed.
    fn estimated_keys(&self) -> u64 {
        let listed = if self.is_listed { u64::MAX } else { self.cursor.reverse_bits().max(1) };
        self.keys.unwrap_or((self.seen.len() as f64 * (u64::MAX as f64 / listed as f64)) as u64)
    }
}

/// What is asked about each key. None of these refreshes it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lookup {
    Memory,
    Ttl,
    IdleTime,
    Frequency,
}

impl Lookup {
    fn command(self, key: &[u8]) -> Cmd {
        let (name, subcommand) = match self {
            Self::Memory => ("Memory", Some("USAGE")),
            Self::Ttl => ("Pttl", None),
            Self::IdleTime => ("Object", Some("IDLETIME")),
            Self::Frequency => ("Object", Some("FREQ")),
        };
        let mut command = cmd(name);
        command.arg(subcommand).arg(key);
        command
    }

    fn loss(self) -> &'static str {
        match self {
            Self::Memory => "MEMORY USAGE, so the keys' sizes are unknown",
            Self::Ttl => "PTTL, so the keys' TTLs are unknown",
            Self::IdleTime => "OBJECT IDLETIME, so the keys' idle times are unknown",
            Self::Frequency => "OBJECT FREQ, so the keys' counters are unknown",
        }
    }

    fn record(self, reply: &Value, resident: &mut Resident) {
        let number = integer(reply);
        match self {
            Self::Memory => resident.memory = [number.unwrap_or(0); ALLOCATORS],
            Self::Ttl => resident.ttl_ms = number,
            Self::IdleTime => resident.idle_s = number,
            Self::Frequency => resident.counter = number.and_then(|count| count.try_into().ok()),
        }
    }
}

/// Whether the key has been deleted, has expired or has moved to another node since it was listed.
fn is_gone(reply: &Value) -> bool {
    matches!(reply, Value::Nil | Value::Int(-2))
        || matches!(refusal(reply), Some(("MOVED" | "ASK" | "TRYAGAIN", _)))
}

/// Whether the user may run the command, though not on this key.
fn is_hidden(reply: &Value) -> bool {
    refusal(reply).is_some_and(|(code, why)| code == "NOPERM" && why.contains("to access"))
}

struct Scanner<'a> {
    connection: Connection,
    notes: &'a mut Vec<String>,
    databases: Vec<Database>,
    selected: u64,
    lookups: Vec<Lookup>,
    visited: u64,
    hidden: u64,
}

impl Scanner<'_> {
    /// Finds the databases that have keys and that the user may select.
    fn survey(&mut self) -> Result<(), Halt> {
        let Some(info) = self.connection.info("default")? else { return self.probe_databases() };
        if field(&info, "maxmemory_policy").is_some_and(|policy| policy.ends_with("lfu")) {
            self.lookups = vec![Lookup::Memory, Lookup::Ttl, Lookup::Frequency];
        }
        if number(&info, "cluster_enabled") == Some(1) && field(&info, "role") != Some("master") {
            // A replica in a cluster otherwise redirects every look-up. This holds for our connection alone.
            self.connection.ask(&cmd("Readonly"))?;
        }
        let counts = info.lines().filter_map(|line| {
            let (number, rest) = line.strip_prefix("db")?.split_once(":keys=")?;
            Some((number.parse().ok()?, rest.split(',').next()?.parse().ok()?))
        });
        let mut left_out = 0;
        for (number, keys) in counts {
            if self.select(number)? {
                self.databases.push(Database::new(number, Some(keys)));
            } else {
                left_out += keys;
            }
        }
        if left_out > 0 {
            let keys = counted(left_out, "key");
            self.notes.push(format!("the server refused SELECT, which leaves out {keys}"));
        }
        Ok(())
    }

    /// Without `INFO`, tries the databases that a server has by default.
    fn probe_databases(&mut self) -> Result<(), Halt> {
        for number in 0..16 {
            if !self.select(number)? {
                break;
            }
            let Some(keys) = integer(&self.connection.ask(&cmd("Dbsize"))?) else {
                let note = "the server refused INFO and DBSIZE, so only database 0 is scanned";
                self.notes.push(note.to_owned());
                self.databases = vec![Database::new(0, None)];
                break;
            };
            self.databases.extend((keys > 0).then(|| Database::new(number, Some(keys))));
        }
        Ok(())
    }

    /// Returns whether the server agreed.
    fn select(&mut self, number: u64) -> Result<bool, Halt> {
        if number != self.selected {
            let reply = self.connection.ask(cmd("Select").arg(number))?;
            check_available(&reply)?;
            if refusal(&reply).is_none() {
                self.selected = number;
            }
        }
        Ok(number == self.selected)
    }

    fn list_more(&mut self, at: usize, count: u64) -> Result<(), Halt> {
        let database = &mut self.databases[at];
        let reply =
            self.connection.ask(cmd("Scan").arg(database.cursor).arg("COUNT").arg(count))?;
        check_available(&reply)?;
        let Value::Array(parts) = reply else { return Err(Halt::Refused) };
        let Ok([cursor, Value::Array(keys)]) = <[Value; 2]>::try_from(parts) else {
            return Err(Halt::Refused);
        };
        database.cursor = text(&cursor).and_then(|text| text.parse().ok()).ok_or(Halt::Refused)?;
        database.is_listed = database.cursor == 0;
        for key in keys {
            if let Value::BulkString(key) = key
                && database.seen.insert(XxHash3_64::oneshot(&key))
            {
                database.waiting.push_back(key);
            }
        }
        Ok(())
    }

    /// The replies about each key in turn. A look-up that is refused is given up, and the batch is asked again without it.
    fn look_up(&mut self, keys: &[Vec<u8>]) -> Result<Vec<Value>, Halt> {
        loop {
            let each = keys.iter().flat_map(|key| self.lookups.iter().map(|l| l.command(key)));
            let replies = self.connection.ask_all(&each.collect::<Vec<_>>())?;
            replies.iter().try_for_each(check_available)?;
            let refused = replies.iter().enumerate().find_map(|(at, reply)| {
                let (_, why) = refusal(reply).filter(|_| !is_gone(reply) && !is_hidden(reply))?;
                Some((at % self.lookups.len(), why))
            });
            let Some((at, why)) = refused else { return Ok(replies) };
            if self.lookups[at] == Lookup::IdleTime && why.starts_with("An LFU") {
                self.lookups[at] = Lookup::Frequency;
            } else {
                self.notes.push(format!("the server refused {}", self.lookups.remove(at).loss()));
            }
        }
    }

    /// Looks up and visits the next `count` keys of a database. Returns how long the server took.
    fn take(&mut self, at: usize, count: u64, request: &mut ScanRequest) -> Result<Duration, Halt> {
        let database = &mut self.databases[at];
        let number = database.number;
        let count = database.waiting.len().min(count as usize);
        let keys: Vec<Vec<u8>> = database.waiting.drain(..count).collect();
        database.taken += count as u64;
        let asked = Instant::now();
        let replies = self.look_up(&keys)?;
        let elapsed = asked.elapsed();
        for (place, key) in keys.iter().enumerate() {
            let replies = &replies[place * self.lookups.len()..][..self.lookups.len()];
            if replies.iter().any(is_hidden) {
                self.hidden += 1;
            } else if !replies.iter().any(is_gone) {
                let mut resident = Resident { database: number, key, ..Resident::default() };
                for (lookup, reply) in self.lookups.iter().zip(replies) {
                    lookup.record(reply, &mut resident);
                }
                (request.visit)(&resident).map_err(Halt::Visitor)?;
                self.visited += 1;
            }
        }
        Ok(elapsed)
    }

    /// Returns whether it reached the end of every database.
    fn run(&mut self, request: &mut ScanRequest) -> Result<bool, Halt> {
        let started = Instant::now();
        self.survey()?;
        let limits = request.limits;
        let all_keys: u64 = self.databases.iter().filter_map(|database| database.keys).sum();
        let most = if all_keys == 0 { limits.most_keys } else { all_keys.min(limits.most_keys) };
        let bar = request.progress.bar("scanning", Some(most));
        let mut pace = Pace::new(&mut self.connection)?;
        loop {
            let unfinished = self.databases.iter().enumerate().filter(|(_, d)| !d.is_done());
            let next = unfinished.min_by(|(_, a), (_, b)| a.due_at().total_cmp(&b.due_at()));
            let Some((at, database)) = next else { return Ok(true) };
            let room = limits.most_keys.saturating_sub(self.visited);
            let must_list = database.waiting.is_empty();
            // With no room left it still lists, which may show that no key is left either.
            let is_full = room == 0 && !must_list;
            if is_full || request.stop.load(Relaxed) || started.elapsed() >= limits.most_time {
                return Ok(false);
            }
            let batch = pace.batch_keys(&self.connection);
            let part = database.keys.map_or(batch, |keys| batch * keys / all_keys.max(1));
            let visited = self.visited;
            if !self.select(database.number)? {
                return Err(Halt::Refused);
            }
            let elapsed = if must_list {
                let asked = Instant::now();
                self.list_more(at, 2 * batch)?;
                asked.elapsed()
            } else {
                self.take(at, part.clamp(1, room), request)?
            };
            bar.inc(self.visited - visited);
            pace.rest(&mut self.connection, elapsed)?;
        }
    }
}

pub(super) fn scan(
    dialer: &Dialer,
    mut request: ScanRequest,
    notes: &mut Vec<String>,
) -> Result<Scan> {
    let connection = match Connection::open(dialer) {
        Ok(connection) => connection,
        Err(error) => {
            notes.push(format!("no keys were scanned: {error}"));
            return Ok(Scan::NOTHING);
        }
    };
    let mut scanner = Scanner {
        connection,
        notes,
        databases: Vec::new(),
        selected: 0,
        lookups: vec![Lookup::Memory, Lookup::Ttl, Lookup::IdleTime],
        visited: 0,
        hidden: 0,
    };
    let outcome = scanner.run(&mut request);
    let Scanner { databases, lookups, visited, hidden, .. } = scanner;
    let is_whole = matches!(outcome, Ok(true));
    let fault = match outcome {
        Ok(_) => None,
        Err(Halt::Visitor(error)) => return Err(error),
        Err(Halt::Lost) => Some("the connection was lost"),
        Err(Halt::Unavailable) => Some("the server was not serving keys"),
        Err(Halt::Refused) => Some("the server refused SCAN"),
    };
    notes.extend(
        fault.map(|why| format!("{why}, so the scan ended at {}", counted(visited, "key"))),
    );
    if hidden > 0 {
        let keys = counted(hidden, "key");
        notes.push(format!("the scan leaves out {keys} that this user may not read"));
    }
    let all_keys = databases.iter().map(Database::estimated_keys).sum();
    Ok(Scan {
        share: if is_whole { 1.0 } else { partial_share(visited + hidden, all_keys) },
        has_memory: lookups.contains(&Lookup::Memory),
        has_ttls: lookups.contains(&Lookup::Ttl),
    })
}
