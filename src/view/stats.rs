//! Everything that `stats` says of a trace, arranged for a report.

use crate::analysis::distribution::Distribution;
use crate::analysis::popularity::Popularity;
use crate::analysis::{stats, timeline};
use crate::base::error::Result;
use crate::base::field;
use crate::base::metric::{Metric, Style};
use crate::base::progress::Progress;
use crate::base::registry::Named;
use crate::base::row::{Row, Value};
use crate::report::chart::{Axis, Chart, Form, Point, Series};
use crate::report::{Block, Document, Grid};
use crate::trace::Trace;

/// One of the tables of [`Stats`](crate::Stats).
///
/// ```
/// use missratio::{Stats, StatsTable, Trace};
///
/// let report = Stats::new().rows(StatsTable::Keys).report(&Trace::open("traces/web.csv")?)?;
/// assert_eq!(report.rows().len(), 10);
/// # Ok::<(), missratio::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum StatsTable {
    /// Counts, the footprint and the skew.
    Summary,
    /// The most requested keys.
    Keys,
    /// The distribution of sizes.
    Sizes,
    /// The distribution of reuse distances.
    Reuse,
    /// The distribution of TTLs.
    Ttls,
    /// The request rate and the working set over time.
    Time,
}

impl Named for StatsTable {
    const WHAT: &str = "table";
    const ALL: &[(Self, &[&str], &str)] = &[
        (Self::Summary, &["summary"], "Counts, the footprint and the skew"),
        (Self::Keys, &["keys"], "The most requested keys"),
        (Self::Sizes, &["sizes"], "The distribution of sizes"),
        (Self::Reuse, &["reuse"], "The distribution of reuse distances"),
        (Self::Ttls, &["ttls"], "The distribution of TTLs"),
        (Self::Time, &["time"], "The request rate and the working set over time"),
    ];
}

const SUMMARY: &[Metric] = &[
    Metric::number("format", "format"),
    Metric::number("requests", "requests"),
    Metric::number("objects", "objects"),
    Metric::number("reads", "reads"),
    Metric::number("writes", "writes"),
    Metric::number("deletes", "deletes"),
    Metric::percent("write_ratio", "writes among requests"),
    Metric::number("skipped_lines", "skipped lines"),
    Metric::bytes("footprint_bytes", "footprint"),
    Metric::bytes("requested_bytes", "requested"),
    Metric::number("resized_objects", "objects that change size"),
    Metric::number("one_hit_wonders", "one-hit wonders"),
    Metric::percent("one_hit_wonder_ratio", "one-hit wonders among objects"),
    Metric::percent("compulsory_miss_ratio", "compulsory miss ratio"),
    Metric::percent("recorded_hit_ratio", "hit ratio that the log recorded"),
    Metric::number("zipf_alpha", "fitted Zipf skew"),
    Metric::number("clients", "clients"),
    Metric::number("duration_s", "duration, s"),
    RATE,
    Metric::number("source", "source"),
];
const RATE: Metric = Metric::number("requests_per_s", "requests a second");
const REQUESTS: Metric = Metric::number("requests", "requests");
const SHARE: Metric = Metric::percent("share", "share");
const CUMULATIVE: Metric = Metric::percent("cumulative_share", "cumulative share");
const WORKING_SET: Metric = Metric::number("objects", "distinct objects");
const TIME: &[Metric] = &[
    Metric::number("start_s", "from second"),
    Metric::number("start_record", "from record"),
    REQUESTS,
    RATE,
    WORKING_SET,
    Metric::number("new_objects", "new objects"),
    Metric::bytes("working_set_bytes", "working set"),
];

/// The profile of each trace: `only` one table, or else every table with the rows of the summary.
pub(crate) fn report(
    traces: &[&Trace],
    only: Option<StatsTable>,
    progress: Progress,
) -> Result<Document> {
    let tables = StatsTable::ALL.iter().map(|table| table.0);
    let tables: Vec<StatsTable> =
        tables.filter(|&table| only.is_none_or(|only| table == only)).collect();
    let mut report = Document::default();
    for trace in traces {
        trace.while_unchanged(|| {
            let traffic = trace.without_contents()?;
            describe(traffic.as_ref().unwrap_or(trace), &tables, progress, &mut report);
            Ok(())
        })?;
    }
    Ok(report)
}

/// Adds `tables` of a trace's profile to `report`.
fn describe(trace: &Trace, tables: &[StatsTable], progress: Progress, report: &mut Document) {
    let popularity = std::cell::LazyCell::new(|| Popularity::of(trace));
    let mut writer = ProfileWriter { trace, report };
    for (at, table) in tables.iter().enumerate() {
        let earlier_rows = writer.report.rows.len();
        match table {
            StatsTable::Summary => writer.summary(stats::row(trace, &popularity)),
            StatsTable::Keys => writer.keys(&popularity),
            StatsTable::Sizes => writer.distribution(
                "Request sizes",
                Metric::bytes("up_to", "size up to"),
                &Distribution::sizes(trace),
            ),
            StatsTable::Reuse => {
                let distances = Distribution::reuse_distances(
                    trace,
                    &progress.bar("measuring", Some(trace.len() as u64)),
                );
                writer.distribution(
                    "Reuse distances",
                    Metric::number("up_to", "distance up to, objects"),
                    &distances,
                );
            }
            StatsTable::Ttls => writer.distribution(
                "TTLs",
                Metric::number("up_to", "TTL up to, s"),
                &Distribution::ttls(trace),
            ),
            StatsTable::Time => writer.time(),
        }
        if at > 0 {
            writer.report.rows.truncate(earlier_rows);
        }
    }
}

struct ProfileWriter<'a> {
    trace: &'a Trace,
    report: &'a mut Document,
}

fn series(rows: &[Row], x: &Metric, y: &Metric) -> Series {
    let point =
        |row: &Row| Some(Point::exact(row.get(x.field).as_f64()?, row.get(y.field).as_f64()?));
    Series::new("", rows.iter().filter_map(point))
}

impl ProfileWriter<'_> {
    fn summary(&mut self, row: Row) {
        let known = || SUMMARY.iter().filter(|metric| *row.get(metric.field) != Value::Null);
        let grid = Grid::default()
            .text("", known().map(|metric| metric.label))
            .text("", known().map(|metric| metric.style.show(row.get(metric.field))));
        self.report
            .blocks
            .extend([Block::Heading(self.trace.name().to_owned()), Block::Table(grid)]);
        self.report.rows.push(row);
        if !self.trace.examples.is_empty() {
            let lines =
                self.trace.examples.iter().flat_map(|[line, reading]| {
                    [line.clone(), format!("    is read as: {reading}")]
                });
            self.report.blocks.extend([
                Block::Heading("The first lines".to_owned()),
                Block::Verbatim(lines.collect()),
            ]);
        }
    }

    fn table(&mut self, heading: &str, metrics: &[Metric], rows: &[Row]) {
        if !rows.is_empty() {
            self.report.blocks.extend([
                Block::Heading(heading.to_owned()),
                Block::Table(Grid::of(rows, metrics)),
            ]);
            let named = Row::default().with("trace", self.trace.name());
            self.report.rows.extend(rows.iter().map(|row| named.clone().followed_by(row.clone())));
        }
    }

    fn chart(&mut self, title: &str, form: Form, value: &Metric, series: Series) {
        let title = format!("{title} in {}", self.trace.name());
        self.report.blocks.push(Block::Chart(Chart {
            title,
            form,
            value: Axis::of(value),
            series: vec![series],
        }));
    }

    fn keys(&mut self, popularity: &Popularity) {
        let rows = popularity.top.iter().zip(1u64..).map(|(&(id, requests), rank)| {
            let row = Row::default().with("rank", rank).with(field::REQUESTS, requests);
            let row = row.with("share", Value::ratio(requests, self.trace.requests()));
            row.with("key", self.trace.keys().get(id as usize).to_string().as_str())
        });
        let metrics =
            [Metric::number("rank", "rank"), REQUESTS, SHARE, Metric::number("key", "key")];
        self.table("Most requested keys", &metrics, &rows.collect::<Vec<_>>());
        let points = popularity.ranks().map(|(rank, requests)| Point::exact(rank, requests));
        self.chart(
            "Popularity",
            Form::Lines(Axis::new("rank", Style::Number)),
            &REQUESTS,
            Series::new("", points),
        );
    }

    fn distribution(&mut self, heading: &str, bound: Metric, distribution: &Distribution) {
        let rows = distribution.bins().into_iter().map(|bin| {
            let row = Row::default().with("up_to", bin.up_to).with(field::REQUESTS, bin.count);
            row.with("share", bin.share).with("cumulative_share", bin.cumulative_share)
        });
        let rows: Vec<Row> = rows.collect();
        self.table(heading, &[bound, REQUESTS, SHARE, CUMULATIVE], &rows);
        let mut series = series(&rows, &bound, &CUMULATIVE);
        series.points.retain(|point| point.x > 0.0);
        if series.points.len() > 1 {
            self.chart(heading, Form::Lines(Axis::of(&bound)), &CUMULATIVE, series);
        }
    }

    fn time(&mut self) {
        let rows = timeline::rows(self.trace);
        self.table("Over time", TIME, &rows);
        let (start, label) = if rows[0].get(field::START_S).as_f64().is_some() {
            (&TIME[0], "time, s")
        } else {
            (&TIME[1], "record")
        };
        for (title, metric) in [("Request rate", &RATE), ("Working set of each step", &WORKING_SET)]
        {
            self.chart(
                title,
                Form::Timeline(Axis::new(label, Style::Number)),
                metric,
                series(&rows, start, metric),
            );
        }
    }
}
