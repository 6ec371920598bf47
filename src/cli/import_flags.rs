//! The flags that say how to read traces.

use std::path::PathBuf;

use super::shell::remark;
use crate::base::error::Result;
use crate::import::ImportOptions;
use crate::library::{Machine, Sources};
use crate::trace::Trace;

#[derive(clap::Args)]
#[command(next_help_heading = "Reading traces")]
pub(super) struct ImportFlags {
    /// The traces' format, where detection cannot tell; see `missratio list`
    #[arg(long, value_name = "NAME")]
    input_format: Option<String>,
    /// A table's columns by number (from 1) or header, as in key=5,size=bytes,time=none
    #[arg(long, value_name = "ROLE=COLUMN,...")]
    columns: Option<String>,
    /// A web server's own layout: nginx's log_format, Apache's LogFormat or varnishncsa's -F
    #[arg(long, value_name = "STRING", allow_hyphen_values = true)]
    log_format: Option<String>,
    /// What of a query string is part of the key: keep, drop or sort [default: keep]
    #[arg(long, value_name = "RULE")]
    query: Option<String>,
    /// Leave these query parameters out of the key, as in 'utm_*,fbclid'
    #[arg(long, value_name = "NAME,...")]
    drop_params: Option<String>,
    /// The HTTP statuses that count [default: 200,206,304]
    #[arg(long, value_name = "STATUS,...")]
    statuses: Option<String>,
    /// The unit of a table's numeric times: d, s, ms, us or ns
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// Whether 01/02/2024 starts with the day (dmy) or the month (mdy)
    #[arg(long, value_name = "ORDER")]
    date_order: Option<String>,
    /// What block requests and HTTP ranges are split into, or none [default: 4KiB for block requests]
    #[arg(long, value_name = "SIZE")]
    block_size: Option<String>,
    /// Whether the write that answers a client's own miss is a fill: infer or none [default: infer for Redis and memcached]
    #[arg(long, value_name = "RULE")]
    fills: Option<String>,
    /// What the server held or reported as the traffic began: an RDB file, a metadump, or saved INFO, stats or varnishstat
    #[arg(long, value_name = "FILE")]
    snapshot: Vec<PathBuf>,
    /// Keep only these operations: read, write, delete
    #[arg(long, value_name = "OP,...")]
    only_ops: Option<String>,
    /// Keep only these clients
    #[arg(long, value_name = "CLIENT,...")]
    only_clients: Option<String>,
    /// Keep the records from a time since the start (90min) or a date (2024-02-13T15:00Z) on
    #[arg(long, value_name = "MOMENT")]
    from: Option<String>,
    /// Keep the records before that moment
    #[arg(long, value_name = "MOMENT")]
    until: Option<String>,
    /// Drop the objects' sizes
    #[arg(long)]
    ignore_size: bool,
    /// Count and skip malformed lines
    #[arg(long)]
    skip_bad_lines: bool,
    /// Read all the files as one trace, merged by time if they have times
    #[arg(long)]
    join: bool,
}

impl ImportFlags {
    /// `paths` and the snapshots, none of which an output may replace.
    pub(super) fn inputs(&self, paths: &[PathBuf]) -> Vec<PathBuf> {
        [paths, &self.snapshot].concat()
    }

    pub(super) fn sources(&self, paths: Vec<PathBuf>, machine: Machine) -> Result<Sources> {
        let given = [
            ("input-format", &self.input_format),
            ("columns", &self.columns),
            ("log-format", &self.log_format),
            ("query", &self.query),
            ("drop-params", &self.drop_params),
            ("statuses", &self.statuses),
            ("time-unit", &self.time_unit),
            ("date-order", &self.date_order),
            ("block-size", &self.block_size),
            ("fills", &self.fills),
            ("only-ops", &self.only_ops),
            ("only-clients", &self.only_clients),
            ("from", &self.from),
            ("until", &self.until),
        ];
        let mut given =
            given.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?)));
        let options = given
            .try_fold(ImportOptions::new(), |options, (name, value)| options.flag(name, value))?;
        let options = options.ignore_size(self.ignore_size).skip_bad_lines(self.skip_bad_lines);
        let options = self.snapshot.iter().fold(options, ImportOptions::snapshot);
        Ok(Sources { paths, join: self.join, options: machine.limit(options) })
    }

    /// Opens the trace of a `command` that takes only one, and refuses several.
    pub(super) fn open_one(
        &self,
        command: &str,
        paths: Vec<PathBuf>,
        machine: Machine,
    ) -> Result<Trace> {
        let sources = self.sources(paths, machine)?;
        Sources::check_one(command, sources.count())?;
        Ok(sources.open(remark)?.remove(0))
    }
}
