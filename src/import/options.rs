//! The choices that a user can make about an import.

use std::path::PathBuf;

use super::assemble::filter::{self, Filter, Moment};
use super::format::{FORMATS, Format};
use super::parse_options::ParseOptions;
use super::sink::InputFacts;
use super::table::choices::ColumnChoices;
use crate::base::error::{Error, Result};
use crate::base::memory::Budget;
use crate::base::progress::Progress;
use crate::base::{registry, units};

/// How to read a file where detection should not, or cannot, decide.
///
/// Each method matches the command-line flag of the same name. In their examples, `open` reads text as if it were a file.
///
/// ```
/// # use missratio::*;
/// let options = ImportOptions::new().drop_params("utm_*")?.skip_bad_lines(true);
/// let trace = Trace::open_with("traces/nginx.log.gz", &options)?;
/// assert!(trace.records().all(|record| !record.key.to_string().contains("utm_id")));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct ImportOptions {
    pub(super) format: Option<&'static Format>,
    pub(super) parse: ParseOptions,
    pub(super) filter: Filter,
    /// If this is `None`, the format decides.
    pub(super) infers_fills: Option<bool>,
    pub(crate) snapshots: Vec<PathBuf>,
}

impl ImportOptions {
    /// Detect everything, and stop at the first bad line.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("a\nb\na\n", &ImportOptions::new())?;
    /// assert_eq!(trace.objects(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Reads the file as the format called `name`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("a,1\na,2\n", &ImportOptions::new().input_format("keys")?)?;
    /// assert_eq!(trace.objects(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn input_format(mut self, name: &str) -> Result<Self> {
        let (name, settings) = registry::parse_spec(name)?;
        let format = registry::find("input format", name, FORMATS, |format| format.entry.name)?;
        (self.format, self.parse.format_params) =
            (Some(format), format.entry.configure(&settings)?);
        Ok(self)
    }

    /// Names a table's columns by number or header, as in `key=5,size=bytes,time=none`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("shop,item\n1,a\n2,a\n", &ImportOptions::new().columns("key=item")?)?;
    /// assert_eq!(trace.objects(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn columns(mut self, choices: &str) -> Result<Self> {
        self.parse.columns =
            ColumnChoices::parse(choices).map_err(|error| error.at("--columns"))?;
        Ok(self)
    }

    /// Reads a web server's log by its nginx `log_format`, Apache `LogFormat` or varnishncsa `-F` string.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("GET /a HTTP/1.1|200\n", &ImportOptions::new().log_format("$request|$status")?)?;
    /// assert_eq!(trace.records().next().unwrap().key, Key::from("/a"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn log_format(mut self, layout: &str) -> Result<Self> {
        self.parse.log_format = Some(layout.to_owned());
        Ok(self)
    }

    /// Says what of an HTTP query string is part of the key: `keep`, `drop` or `sort`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("method,url,status\nGET,/a?x=1,200\nGET,/a?x=2,200\n", &ImportOptions::new().query("drop")?)?;
    /// assert_eq!(trace.objects(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn query(mut self, rule: &str) -> Result<Self> {
        self.parse.http.set_query(rule).map(|()| self)
    }

    /// Leaves these query parameters out of the key, as in `utm_*,fbclid`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("method,url,status\nGET,/a?x=1,200\nGET,/a?x=2,200\n", &ImportOptions::new().drop_params("x")?)?;
    /// assert_eq!(trace.objects(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn drop_params(mut self, names: &str) -> Result<Self> {
        self.parse.http.set_dropped_params(names).map(|()| self)
    }

    /// Counts the GETs that have these statuses, as in `200,206,304,404`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("method,url,status\nGET,/a?x=1,200\nGET,/a?x=2,404\n", &ImportOptions::new().statuses("200,404")?)?;
    /// assert_eq!(trace.requests(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn statuses(mut self, list: &str) -> Result<Self> {
        self.parse.http.set_statuses(list).map(|()| self)
    }

    /// Reads a table's numeric times in `d`, `s`, `ms`, `us` or `ns`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("time,key\n5,a\n", &ImportOptions::new().time_unit("ms")?)?;
    /// assert_eq!(trace.records().next().unwrap().time_ns, Some(5_000_000));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn time_unit(mut self, unit: &str) -> Result<Self> {
        let unknown = || Error::unknown("time unit", unit, ["d", "s", "ms", "us", "ns"]);
        self.parse.time_unit_ns = Some(units::time_unit(unit).ok_or_else(unknown)?);
        Ok(self)
    }

    /// Reads dates such as 01/02/2024 as `dmy` (day first) or `mdy`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("time,key\n02/01/1970 00:00:00,a\n", &ImportOptions::new().date_order("dmy")?)?;
    /// assert_eq!(trace.records().next().unwrap().time_ns, Some(86_400_000_000_000));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn date_order(mut self, order: &str) -> Result<Self> {
        self.parse.day_first =
            Some(registry::find("date order", order, &["dmy", "mdy"], |o| o)? == "dmy");
        Ok(self)
    }

    /// Splits block requests into blocks of this size, such as `512` or `64KiB`; `none` keeps each
    /// request as one object.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("offset,size\n0,2048\n", &ImportOptions::new().block_size("512")?)?;
    /// assert_eq!(trace.requests(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn block_size(mut self, size: &str) -> Result<Self> {
        let bytes = units::bytes(size).or(size.parse().ok()).filter(|&bytes| bytes > 0);
        if bytes.is_none() && !size.eq_ignore_ascii_case("none") {
            return Err(Error::usage(format!(
                "--block-size cannot be \"{size}\"; write 512, 64KiB or none"
            )));
        }
        self.parse.block_size = Some(bytes);
        Ok(self)
    }

    /// Says whether the write that answers a client's own miss is a fill and no request: `infer` or `none`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("client,op,key\n1,get,a\n1,set,a\n", &ImportOptions::new().fills("infer")?)?;
    /// assert_eq!(trace.requests(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fills(mut self, rule: &str) -> Result<Self> {
        self.infers_fills = Some(
            registry::find("rule for fills", rule, &["infer", "none"], |rule| rule)? == "infer",
        );
        Ok(self)
    }

    /// Adds what the server held or reported as the traffic began: an RDB file, a metadump, or saved `INFO`, `stats` or
    /// `varnishstat`. Every cache then starts with those contents, which are not counted.
    ///
    /// ```
    /// # use missratio::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let file = |name: &str, text: &str| { let path = folder.path().join(name); std::fs::write(&path, text).unwrap(); path };
    /// let dump = file("dump", "key=a exp=-1 la=1700000000 fetch=no cls=1 size=70\nEND\n");
    /// let trace = Trace::open_with(file("keys", "a\nb\n"), &ImportOptions::new().snapshot(dump))?;
    /// let rows = Replay::new().policies(["lru"]).sizes(["9"]).run(&trace)?;
    /// assert_eq!(rows[0].get("hit_ratio").as_f64(), Some(0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn snapshot(mut self, path: impl Into<PathBuf>) -> Self {
        self.snapshots.push(path.into());
        self
    }

    /// Keeps only these operations, as in `read,delete`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("op,key\nget,a\nset,b\n", &ImportOptions::new().only_ops("write")?)?;
    /// assert_eq!(trace.requests(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn only_ops(mut self, ops: &str) -> Result<Self> {
        self.filter.ops = Some(filter::parse_ops(ops)?);
        Ok(self)
    }

    /// Keeps only these clients, as in `7,12`, and the records that have no client.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("client,key\n7,a\n8,b\n", &ImportOptions::new().only_clients("7")?)?;
    /// assert_eq!(trace.requests(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn only_clients(mut self, clients: &str) -> Result<Self> {
        let mut names: Vec<String> =
            clients.split(',').map(|name| name.trim().to_owned()).collect();
        names.sort_unstable();
        names.dedup();
        self.filter.clients = Some(names);
        Ok(self)
    }

    /// Keeps the records from this moment on: a time since the first record, or a date.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("time,key\n0,a\n90,b\n", &ImportOptions::new().from("1min")?)?;
    /// assert_eq!(trace.records().next().unwrap().key, Key::from("b"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn from(mut self, moment: &str) -> Result<Self> {
        self.filter.from = Some(Moment::parse(moment).map_err(|error| error.at("--from"))?);
        Ok(self)
    }

    /// Keeps the records before this moment.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("time,key\n0,a\n90,b\n", &ImportOptions::new().until("1min")?)?;
    /// assert_eq!(trace.requests(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn until(mut self, moment: &str) -> Result<Self> {
        self.filter.until = Some(Moment::parse(moment).map_err(|error| error.at("--until"))?);
        Ok(self)
    }

    /// Drops the objects' sizes.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("key,size\na,9\n", &ImportOptions::new().ignore_size(true))?;
    /// assert_eq!(trace.records().next().unwrap().size, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn ignore_size(mut self, ignore: bool) -> Self {
        self.parse.ignore_size = ignore;
        self
    }

    /// Counts and skips malformed lines.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("key,size\na,9\nb,-1\nc,9\n", &ImportOptions::new().skip_bad_lines(true))?;
    /// assert_eq!(trace.requests(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn skip_bad_lines(mut self, skip: bool) -> Self {
        self.parse.skip_bad_lines = skip;
        self
    }

    /// Parses on this many threads; 0 is one on each core. The trace is the same on any number.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("a\nb\n", &ImportOptions::new().threads(1))?;
    /// assert_eq!(trace.requests(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn threads(mut self, threads: usize) -> Self {
        self.parse.threads = threads;
        self
    }

    /// Keeps the import within this many bytes, with temporary files for the rest. The default is what is free.
    ///
    /// ```
    /// # use missratio::*;
    /// # let file = tempfile::NamedTempFile::new()?;
    /// # let open = |text: &str, options: &ImportOptions| { std::fs::write(&file, text).unwrap(); Trace::open_with(&file, options) };
    /// let trace = open("a\nb\n", &ImportOptions::new().memory(256 << 20))?;
    /// assert_eq!(trace.requests(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn memory(mut self, bytes: u64) -> Self {
        self.parse.scratch.budget = Budget(Some(bytes));
        self
    }

    /// Keeps the records from this Unix time on, unless `from` says otherwise.
    pub(crate) fn after(mut self, time_ns: u64) -> Self {
        self.filter.from.get_or_insert(Moment::Date(time_ns));
        self
    }

    pub(crate) fn scratch_folder(mut self, folder: PathBuf) -> Self {
        self.parse.scratch.folder = folder;
        self
    }

    /// A note on each flag that was given and that means nothing to `format`.
    pub(super) fn idle_flags(&self, format: &Format, facts: &InputFacts) -> Vec<String> {
        let flags = [
            ("--log-format", self.parse.log_format.is_some() && format.entry.name != "log-format"),
            ("--columns", !self.parse.columns.is_empty() && !format.has_columns),
            ("--date-order", self.parse.day_first.is_some() && !format.has_columns),
            ("--time-unit", self.parse.time_unit_ns.is_some() && !format.has_time_unit),
            ("--fills", self.infers_fills == Some(false) && !facts.is_store),
            ("--block-size", self.parse.block_size.is_some() && format.entry.name == "mrt"),
            ("--skip-bad-lines", self.parse.skip_bad_lines && format.entry.name == "mrt"),
        ];
        let of_format = flags
            .iter()
            .filter(|flag| flag.1)
            .map(|flag| format!("{} does not apply to this format", flag.0));
        let of_http = self.parse.http.flags().filter(|_| !facts.is_http);
        of_format
            .chain(of_http.map(|flag| {
                format!("{flag} does not apply, as these are not the HTTP requests of a log")
            }))
            .collect()
    }

    pub(crate) fn progress(mut self, progress: Progress) -> Self {
        self.parse.progress = progress;
        self
    }

    #[cfg(feature = "python")]
    pub(crate) fn flags() -> impl Iterator<Item = &'static str> {
        SETTERS.iter().map(|setter| setter.0)
    }

    /// Any of the above, by the name of its flag.
    pub(crate) fn flag(self, name: &str, value: &str) -> Result<Self> {
        registry::find("import option", name, SETTERS, |setter| setter.0)?.1(self, value)
    }
}

type Setter = fn(ImportOptions, &str) -> Result<ImportOptions>;

fn truth(text: &str) -> Result<bool> {
    registry::find("choice", text, &["true", "false"], |choice| choice)
        .map(|choice| choice == "true")
}

/// Each method that has a flag, by the name of that flag.
const SETTERS: &[(&str, Setter)] = &[
    ("input-format", ImportOptions::input_format),
    ("columns", ImportOptions::columns),
    ("log-format", ImportOptions::log_format),
    ("query", ImportOptions::query),
    ("drop-params", ImportOptions::drop_params),
    ("statuses", ImportOptions::statuses),
    ("time-unit", ImportOptions::time_unit),
    ("date-order", ImportOptions::date_order),
    ("block-size", ImportOptions::block_size),
    ("fills", ImportOptions::fills),
    ("snapshot", |options, path| Ok(options.snapshot(path))),
    ("only-ops", ImportOptions::only_ops),
    ("only-clients", ImportOptions::only_clients),
    ("from", ImportOptions::from),
    ("until", ImportOptions::until),
    ("ignore-size", |options, text| Ok(options.ignore_size(truth(text)?))),
    ("skip-bad-lines", |options, text| Ok(options.skip_bad_lines(truth(text)?))),
];
