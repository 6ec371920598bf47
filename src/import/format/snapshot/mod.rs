//! A server's contents and state, which are evidence beside its traffic and no traffic themselves.

mod metadump;
mod rdb;
mod state;

use std::collections::BTreeMap;
use std::io::Read;

pub(crate) use metadump::item as metadump_item;

use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::import::open::decompress::read_error;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::server;
use crate::trace::{Holding, Inventory, LoggedBy, Resident, Snapshot, State};

/// No server's statistics are longer.
const MOST_STATE_BYTES: u64 = 64 << 20;

pub(crate) type Visit<'a> = &'a mut dyn FnMut(&Resident) -> Result<()>;

/// A state is read first, since it dates a metadump.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::import) enum Kind {
    State,
    Rdb,
    Metadump,
}

impl Kind {
    pub(in crate::import) fn of(source: &Source) -> Option<Self> {
        if rdb::is_dump(&source.head) {
            Some(Self::Rdb)
        } else if source.lines().find(|&line| line != b"OK").is_some_and(metadump::is_item) {
            Some(Self::Metadump)
        } else {
            let text = source.lines().collect::<Vec<_>>().join(&b'\n');
            state::is_state(&text).then_some(Self::State)
        }
    }
}

/// All that is learnt of one server while its keys stream past.
#[derive(Debug, Default)]
pub(crate) struct Survey {
    states: Vec<State>,
    /// What an RDB file says of its server. It stands in where no state does.
    of_dump: BTreeMap<String, String>,
    inventory: Option<Inventory>,
    pub server: Option<LoggedBy>,
    /// The Unix time of the contents.
    pub time_s: Option<f64>,
    pub notes: Vec<String>,
    /// The formats that have been read.
    pub formats: Vec<&'static str>,
}

impl Survey {
    /// Gives each key of a snapshot to `visit`.
    pub(in crate::import) fn read(
        &mut self,
        source: Source,
        kind: Kind,
        options: &ParseOptions,
        visit: Visit,
    ) -> Result<()> {
        let name = source.name.clone();
        let mut notes = match kind {
            Kind::State => self.read_state(source),
            Kind::Rdb => self.read_rdb(source, visit),
            Kind::Metadump => self.read_metadump(source, options, visit),
        }
        .map_err(|error| error.at(&name))?;
        let keys = self.inventory.as_ref().map_or(0, |inventory| inventory.all().keys);
        let server = self.server.map_or("", LoggedBy::name);
        let format = ["state", "rdb", "metadump"][kind as usize];
        self.formats.push(format);
        notes.insert(
            0,
            match kind {
                Kind::State => format!("read as the state of {server}"),
                _ => format!("read as {format}, with {}", counted(keys, "key")),
            },
        );
        self.notes.extend(notes.into_iter().map(|note| format!("{name}: {note}")));
        Ok(())
    }

    fn read_state(&mut self, source: Source) -> Result<Vec<String>> {
        let mut text = Vec::new();
        let read = source.into_text().take(MOST_STATE_BYTES).read_to_end(&mut text);
        read.map_err(|error| read_error("its text", &error))?;
        self.add_state(&String::from_utf8_lossy(&text)).map(|()| Vec::new())
    }

    fn read_rdb(&mut self, source: Source, visit: Visit) -> Result<Vec<String>> {
        let dump =
            self.list(LoggedBy::Redis, visit, |visit| rdb::read(source.into_bytes(), visit))?;
        self.time_s = dump.time_s.map(|time_s| time_s as f64);
        let facts = [
            (if dump.is_valkey { "valkey_version" } else { "redis_version" }, dump.version),
            ("used_memory", dump.used_memory.map(|bytes| bytes.to_string())),
        ];
        let lines =
            facts.into_iter().filter_map(|(name, value)| Some(format!("{name}:{}\n", value?)));
        self.of_dump = state::parse(&lines.collect::<String>())
            .pop()
            .map(|state| state.values)
            .unwrap_or_default();
        Ok(dump.notes)
    }

    fn read_metadump(
        &mut self,
        source: Source,
        options: &ParseOptions,
        visit: Visit,
    ) -> Result<Vec<String>> {
        let text = source.into_storage()?;
        let time_s = self.states.first().and_then(|state| state.number("time"));
        let dump = self.list(LoggedBy::Memcached, visit, |visit| {
            metadump::read(text.bytes(), time_s, options.skip_bad_lines, visit)
        })?;
        self.time_s = Some(dump.time_s as f64);
        let notes = [
            (!dump.is_ended)
                .then(|| "warning: the dump has no END, so it may be cut short".to_owned()),
            (dump.bad_lines > 0)
                .then(|| format!("skipped {}", counted(dump.bad_lines, "bad line"))),
        ];
        Ok(notes.into_iter().flatten().collect())
    }

    /// Takes the keys that `give` passes to its argument as the server's contents, and hands each on to `visit`.
    pub(crate) fn list<T>(
        &mut self,
        server: LoggedBy,
        visit: Visit,
        give: impl FnOnce(Visit) -> Result<T>,
    ) -> Result<T> {
        self.expect(server)?;
        if self.inventory.is_some() {
            return Err(Error::usage(
                "there are contents already; give those of one server at one moment",
            ));
        }
        let whole =
            Inventory { share: 1.0, has_memory: true, has_ttls: true, ..Inventory::default() };
        let inventory = self.inventory.insert(whole);
        give(&mut |resident| {
            let holding = match resident.ttl_ms {
                Some(_) => &mut inventory.mortal,
                None => &mut inventory.immortal,
            };
            *holding = holding.plus(Holding::of(resident));
            inventory.has_idle_times |= resident.idle_s.is_some();
            inventory.has_counters |= resident.counter.is_some();
            visit(resident)
        })
    }

    /// Says that the keys that were listed are only this share of the server's, and whether they came with their memory and TTLs.
    pub(crate) fn qualify(&mut self, share: f64, has_memory: bool, has_ttls: bool) {
        if let Some(inventory) = &mut self.inventory {
            inventory.share = share.clamp(f64::MIN_POSITIVE, 1.0);
            (inventory.has_memory, inventory.has_ttls) = (has_memory, has_ttls);
        }
    }

    /// Says that the keys could not be listed, which is not the same as that there are none.
    pub(crate) fn forget_contents(&mut self) {
        self.inventory = None;
    }

    pub(crate) fn add_state(&mut self, text: &str) -> Result<()> {
        let states = state::parse(text);
        if states.is_empty() {
            return Err(Error::input(
                "it is not a whole INFO, stats or varnishstat; save it again",
            ));
        }
        states.into_iter().try_for_each(|state| self.add(state))
    }

    /// A part of a state that has no uptime, such as `stats settings`, joins the one before it.
    pub(in crate::import) fn add(&mut self, state: State) -> Result<()> {
        self.expect(state.server)?;
        match self.states.last_mut() {
            Some(last) if state::uptime_s(last).and(state::uptime_s(&state)).is_none() => {
                state
                    .values
                    .into_iter()
                    .for_each(|(name, value)| _ = last.values.entry(name).or_insert(value));
            }
            _ => self.states.push(state),
        }
        self.states.sort_by_key(state::uptime_s);
        Ok(())
    }

    /// Refuses evidence of another kind of server than that so far.
    pub(in crate::import) fn expect(&mut self, server: LoggedBy) -> Result<()> {
        match *self.server.get_or_insert(server) {
            known if known == server => Ok(()),
            known => Err(Error::usage(format!(
                "this is of {}, and a snapshot is of {}; give the evidence of one server",
                server.name(),
                known.name()
            ))),
        }
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let mut states = self.states.clone();
        if states.is_empty() && !self.of_dump.is_empty() {
            states.push(State { server: LoggedBy::Redis, values: BTreeMap::new() });
        }
        if let Some(first) = states.first_mut() {
            // The file's own total is of the same moment as its keys.
            first.values.extend(self.of_dump.clone());
        }
        let mut snapshot = Snapshot { states, inventory: self.inventory.clone() };
        let allocator = server::allocator_of(&snapshot);
        snapshot.inventory.iter_mut().for_each(|inventory| inventory.allocator = allocator);
        snapshot
    }
}
