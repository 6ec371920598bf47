//! The families of keys as a table, with the largest and the most missed keys under it.

use std::cmp::Reverse;

use crate::analysis::census::{Findings, Notable, Tally};
use crate::analysis::stats::duration_s;
use crate::base::field;
use crate::base::metric::{Metric, Style};
use crate::base::param::Params;
use crate::base::registry::Named;
use crate::base::row::{Row, Value};
use crate::base::text::{counted, rounded_bytes, shortened, span_of};
use crate::report::chart::{Axis, Chart, Form, Point, Series};
use crate::report::{Block, Document, Grid};
use crate::server;
use crate::trace::{Inventory, LoggedBy, Snapshot, Trace};

/// A table shows so many families, and a chart so many. The rest are summed, and CSV and JSON have them all.
const MOST_LINES: usize = 25;
const MOST_BARS: usize = 12;
const MOST_KEY_CHARS: usize = 70;

/// One of the tables of [`Keys`](crate::Keys).
///
/// ```
/// use missratio::{Keys, KeysTable, Trace};
///
/// let report = Keys::new().rows(KeysTable::Largest).report(&Trace::open("traces/web.csv")?)?;
/// assert!(report.rows()[0].get("key").as_str().is_some());
/// # Ok::<(), missratio::Error>(())
/// ```
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeysTable {
    /// A row for each family, the largest first.
    #[default]
    Families,
    /// The ten largest keys.
    Largest,
    /// The ten keys with most misses, of those that have more than one.
    Missed,
}

impl Named for KeysTable {
    const WHAT: &str = "table";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Families, &["families"], "A row for each family"),
        (Self::Largest, &["largest"], "The largest keys"),
        (Self::Missed, &["missed"], "The keys with most misses"),
    ];
}

const FAMILY: Metric = Metric::number("family", "family");
const KEY: Metric = Metric::number("key", "key");
const MEMORY: Metric = Metric::bytes("memory_bytes", "memory");
const READS: Metric = Metric::number("reads", "reads");
const MISSES: Metric = Metric::number("recorded_misses", "misses");
const COLUMNS: [Metric; 9] = [
    FAMILY,
    Metric::number("keys", "keys"),
    MEMORY,
    Metric::percent("no_ttl_share", "no TTL"),
    Metric::number("median_idle_s", "idle, s"),
    READS,
    Metric::percent(field::RECORDED_HIT_RATIO, "hit ratio"),
    MISSES,
    Metric::bytes("unread_bytes", "never read"),
];

/// What the evidence is, and so what it can tell.
pub(crate) struct Subject<'a> {
    name: &'a str,
    snapshot: &'a Snapshot,
    server: Option<LoggedBy>,
    /// There is none if there is no traffic.
    traffic: Option<&'a Trace>,
}

impl<'a> Subject<'a> {
    pub(crate) fn of(trace: &'a Trace) -> Self {
        let traffic = (trace.requests() > 0).then_some(trace);
        Self {
            traffic,
            ..Self::of_snapshot(trace.name(), trace.snapshot(), trace.structure().server)
        }
    }

    pub(crate) fn of_snapshot(
        name: &'a str,
        snapshot: &'a Snapshot,
        server: Option<LoggedBy>,
    ) -> Self {
        Self { name, snapshot, server, traffic: None }
    }

    fn inventory(&self) -> Option<&Inventory> {
        self.snapshot.inventory.as_ref()
    }

    /// The keys of a family, their memory, and the share of them with no TTL.
    fn holding(&self, tally: &Tally) -> (u64, Option<u64>, Option<f64>) {
        let share = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        let Some(inventory) = self.inventory() else {
            let has_sizes = self.traffic.and_then(Trace::sizes).is_some();
            // A proxy gives a lifetime of its own to a reply that has none.
            let tells_ttls = self.server.is_some_and(LoggedBy::is_store);
            let no_ttl_share = share(tally.immortal_stores, tally.stores).filter(|_| tells_ttls);
            return (
                tally.requested_keys,
                has_sizes.then_some(tally.requested_bytes),
                no_ttl_share,
            );
        };
        (
            inventory.scaled(tally.held.keys),
            inventory.has_memory.then(|| inventory.scaled(tally.held.memory[inventory.allocator])),
            share(tally.immortal_keys, tally.held.keys).filter(|_| inventory.has_ttls),
        )
    }

    fn row(&self, family: &str, tally: &Tally) -> Row {
        let (keys, memory_bytes, no_ttl_share) = self.holding(tally);
        let known = tally.hits + tally.misses;
        let is_recorded = self.traffic.is_some_and(|trace| {
            trace.outcomes().is_some()
                && (known == tally.reads || !trace.structure().has_write_backs)
        });
        let has_sizes = self.traffic.and_then(Trace::sizes).is_some();
        Row::default()
            .with(FAMILY.field, family)
            .with("keys", keys)
            .with(MEMORY.field, memory_bytes)
            .with("no_ttl_share", no_ttl_share)
            .with("median_idle_s", tally.median_idle_s())
            .with(READS.field, self.traffic.map(|_| tally.reads))
            .with(field::RECORDED_HIT_RATIO, is_recorded.then(|| Value::ratio(tally.hits, known)))
            .with(MISSES.field, is_recorded.then_some(tally.misses))
            .with(
                "unread_bytes",
                (has_sizes && (is_recorded || tally.reads == 0)).then_some(tally.unread_bytes),
            )
    }

    /// The families, the largest first.
    fn ranked(&self, mut families: Vec<(String, Tally)>) -> Vec<(String, Tally)> {
        families.retain(|(_, tally)| tally.held.keys + tally.requested_keys > 0);
        families.sort_by_cached_key(|(name, tally)| {
            let (keys, memory_bytes, _) = self.holding(tally);
            (Reverse((memory_bytes, keys, tally.reads)), name.clone())
        });
        families
    }

    /// The rows of the first `most` families, or of fewer and one for the rest.
    fn summed(&self, families: &[(String, Tally)], most: usize) -> Vec<Row> {
        let (named, rest) =
            families.split_at(if families.len() > most { most - 1 } else { families.len() });
        let mut others = Tally::default();
        rest.iter().for_each(|family| others.add(&family.1));
        let others =
            (!rest.is_empty()).then(|| self.row(&format!("({} more)", rest.len()), &others));
        named
            .iter()
            .map(|(name, tally)| self.row(&shortened(name.as_bytes(), 45), tally))
            .chain(others)
            .collect()
    }

    /// A chart of the memory of the largest families.
    fn chart(&self, families: Vec<(String, Tally)>) -> Chart {
        let rows = self.summed(&self.ranked(families), MOST_BARS);
        let names = rows.iter().map(|row| row.get(FAMILY.field).to_string()).collect();
        let bar =
            |(row, at): (&Row, u32)| Some(Point::exact(at.into(), row.get(MEMORY.field).as_f64()?));
        let label =
            if self.inventory().is_some() { "memory" } else { "size of what was asked for" };
        Chart {
            title: format!("Memory by family in {}", self.name),
            form: Form::Bars("family".to_owned(), names),
            value: Axis::new(label, Style::Bytes),
            series: vec![Series::new("", rows.iter().zip(0..).filter_map(bar))],
        }
    }

    fn heading(&self, families: usize) -> String {
        let contents = self.inventory().map(|inventory| {
            let about = if inventory.share < 1.0 { "about " } else { "" };
            format!("{about}{}", counted(inventory.scaled(inventory.all().keys), "key"))
        });
        let traffic = self.traffic.map(|trace| {
            let duration = duration_s(trace)
                .map_or(String::new(), |seconds| format!(" in {}", span_of(seconds)));
            counted(trace.requests(), "request") + &duration
        });
        let evidence: Vec<String> = contents.into_iter().chain(traffic).collect();
        let noun = if families == 1 { "family" } else { "families" };
        format!("{}: {}, of {families} {noun}", self.name, evidence.join(" and "))
    }

    /// What the columns mean, and what the evidence lacks.
    fn remarks(&self) -> Vec<String> {
        let of_contents = match self.inventory() {
            None if self.server.is_some_and(LoggedBy::is_store) => Some(
                "Keys and memory are only those of the keys in the traffic, without overheads. --snapshot shows all that the server holds.".to_owned(),
            ),
            None => Some("Keys and memory are those of the objects that were asked for, cached or not.".to_owned()),
            Some(inventory) if inventory.share < 1.0 => Some(format!(
                "Keys and memory are scaled up from a sample of {:.1}% of the keys, which may miss a rare large one. A dump has them all.",
                100.0 * inventory.share
            )),
            Some(inventory) if !inventory.has_idle_times && inventory.all().keys > 0 => Some(
                "There are no idle times, which a dump has only under the policies of LRU.".to_owned(),
            ),
            Some(_) => None,
        };
        let of_idle =
            self.inventory().filter(|own| own.has_idle_times).map(|_| "\"Idle\" is the median.");
        let of_traffic = match self.traffic {
            Some(_) => {
                "\"Never read\" was stored, and not read before it was replaced or the traffic ended."
            }
            None => "With a log or packets, the table also has hits and misses.",
        };
        let of_columns = of_idle.into_iter().chain([of_traffic]).collect::<Vec<_>>().join(" ");
        of_contents.into_iter().chain([of_columns]).collect()
    }

    /// Sets the keys against the server's own total. Returns whether the two are at odds too.
    fn balance(&self) -> Option<(String, bool)> {
        let server = server::detected(self.snapshot, self.server)?;
        let balance = server.balance(self.snapshot, &Params::default())?;
        let reported = balance
            .reported_bytes
            .filter(|_| self.inventory().is_some_and(|own| own.has_memory))?;
        let [keys, own, reported] = [balance.key_bytes, balance.own_bytes, reported]
            .map(|bytes| rounded_bytes(bytes as f64));
        let sum = match balance.own_bytes {
            0 => format!("The keys take {keys}, and the server reports {reported}."),
            _ => format!(
                "Memory is as MEMORY USAGE gives it. With their tables the keys take {keys}, and the server itself takes {own}. It reports {reported} in all."
            ),
        };
        Some(match balance.discrepancy() {
            Some(_) => (
                format!(
                    "{sum} These do not add up, so the state is of another moment, or some memory is in buffers or in modules."
                ),
                true,
            ),
            None => (sum, false),
        })
    }
}

fn key_rows(keys: &[(Notable, String)], figures: impl Fn(Row, &Notable) -> Row) -> Vec<Row> {
    let row = |(key, family): &(Notable, String)| {
        let name = Row::default().with(KEY.field, &*String::from_utf8_lossy(&key.key));
        figures(name, key).with(FAMILY.field, family.as_str())
    };
    keys.iter().map(row).collect()
}

fn key_table(heading: &str, rows: &[Row]) -> Vec<Block> {
    let shorten = |row: &Row| {
        let mut row = row.clone();
        row.set(
            KEY.field,
            shortened(row.get(KEY.field).to_string().as_bytes(), MOST_KEY_CHARS).as_str(),
        );
        row
    };
    let shown: Vec<Row> = rows.iter().map(shorten).collect();
    match shown.is_empty() {
        true => Vec::new(),
        false => vec![
            Block::Heading(heading.to_owned()),
            Block::Table(Grid::of(&shown, &[KEY, MEMORY, MISSES, READS])),
        ],
    }
}

pub(crate) fn report(subject: &Subject, findings: Findings, table: KeysTable) -> Document {
    let families = subject.ranked(findings.families);
    let allocator = subject.inventory().map_or(0, |inventory| inventory.allocator);
    let mut largest = findings.largest;
    largest.sort_by_key(|(key, _)| Reverse(key.memory[allocator]));
    let largest = key_rows(&largest, |row, key| row.with(MEMORY.field, key.memory[allocator]));
    let missed = key_rows(&findings.most_missed, |row, key| {
        row.with(MISSES.field, key.amount).with(READS.field, key.reads)
    });
    let balance = subject.balance();
    let mut blocks = vec![Block::Heading(subject.heading(families.len()))];
    if !families.is_empty() {
        blocks.push(Block::Table(Grid::of(&subject.summed(&families, MOST_LINES), &COLUMNS)));
        blocks.extend(
            balance
                .iter()
                .map(|balance| balance.0.clone())
                .chain(subject.remarks())
                .map(Block::Note),
        );
    }
    let of_families = families.iter().map(|(name, tally)| subject.row(name, tally)).collect();
    blocks.push(Block::Chart(subject.chart(families)));
    blocks.extend(key_table("The largest keys", &largest));
    blocks.extend(key_table("The most missed keys", &missed));
    let rows = match table {
        KeysTable::Families => of_families,
        KeysTable::Largest => largest,
        KeysTable::Missed => missed,
    };
    let warnings =
        balance.filter(|balance| balance.1).map(|balance| balance.0).into_iter().collect();
    Document { rows, blocks, warnings, ..Document::default() }
}
