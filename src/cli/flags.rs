//! The flags that several commands share.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use super::remark;
use crate::error::Result;
use crate::export::Target;
use crate::import::{self, ImportOptions};
use crate::output::Output;
use crate::progress::Progress;
use crate::report::{Format, Report};
use crate::text::counted;
use crate::trace::{Draft, Trace};

pub(super) fn progress() -> Progress {
    if std::io::stderr().is_terminal() { Progress::Shown } else { Progress::Hidden }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Reading traces")]
pub(super) struct ImportFlags {
    /// The traces' format, where detection cannot tell; see `missratio list`
    #[arg(long, value_name = "NAME")]
    input_format: Option<String>,
    /// A table's columns by number (from 1) or header, as in key=5,size=bytes,time=none
    #[arg(long, value_name = "ROLE=COLUMN,...")]
    columns: Option<String>,
    /// The unit of a table's numeric times: d, s, ms, us or ns
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<String>,
    /// Whether 01/02/2024 starts with the day (dmy) or the month (mdy)
    #[arg(long, value_name = "ORDER")]
    date_order: Option<String>,
    /// What block requests are split into, or none for one object a request [default: 4KiB]
    #[arg(long, value_name = "SIZE")]
    block_size: Option<String>,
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
}

impl ImportFlags {
    pub(super) fn options(&self) -> Result<ImportOptions> {
        let given = [
            ("input-format", &self.input_format),
            ("columns", &self.columns),
            ("time-unit", &self.time_unit),
            ("date-order", &self.date_order),
            ("block-size", &self.block_size),
            ("only-ops", &self.only_ops),
            ("only-clients", &self.only_clients),
            ("from", &self.from),
            ("until", &self.until),
        ];
        let mut given =
            given.into_iter().filter_map(|(name, value)| Some((name, value.as_deref()?)));
        let mut options = given
            .try_fold(ImportOptions::new(), |options, (name, value)| options.flag(name, value))?;
        options.progress = progress();
        Ok(options.ignore_size(self.ignore_size).skip_bad_lines(self.skip_bad_lines))
    }

    /// Opens each path as a trace of its own, and passes on what the importers say.
    pub(super) fn open(&self, paths: &[PathBuf]) -> Result<Vec<Trace>> {
        let options = self.options()?;
        import::check_paths(paths)?;
        let open = |path| {
            let trace = Trace::open_with(path, &options)?;
            trace.notes().iter().for_each(|note| remark(note));
            Ok(trace)
        };
        paths.iter().map(open).collect()
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct ReportFlags {
    /// [default: what the output file's extension says, else table]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Write to a file, not to stdout
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// Where a report will go. It is known to be writable.
pub(super) struct Destination {
    pub format: Format,
    pub output: Output,
}

impl ReportFlags {
    pub(super) fn goes_to(&self, path: &Path) -> bool {
        let absolute = |path: &Path| std::path::absolute(path).ok();
        absolute(self.output.as_deref().unwrap_or(Path::new("-"))) == absolute(path)
    }

    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<Destination> {
        let path = self.output.as_deref();
        let format = self.format.or(path.and_then(Format::of)).unwrap_or(Format::Table);
        Ok(Destination { format, output: Output::prepare(path, inputs)? })
    }
}

impl Destination {
    /// Puts warnings on stderr, if the format has no place for them.
    pub(super) fn warn(&self, warnings: &[String]) {
        warnings.iter().filter(|_| self.format.is_data()).for_each(|warning| remark(warning));
    }

    pub(super) fn write(self, report: Report) -> Result<()> {
        self.output
            .write(|out| Report { command: command_line(), ..report }.write(self.format, out))
    }
}

/// As a shell would take it.
fn command_line() -> String {
    let is_plain = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "%+,-./:=@_".contains(c))
    };
    let words = std::env::args_os().skip(1).map(|word| word.to_string_lossy().into_owned());
    let words = words.map(|word| {
        if is_plain(&word) { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
    });
    words.fold("missratio".to_owned(), |line, word| line + " " + &word)
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct TraceFlags {
    /// The trace to write; - for stdout
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Its format [default: what its extension says]
    #[arg(long, value_enum, value_name = "FORMAT", ignore_case = true)]
    to: Option<Target>,
}

impl TraceFlags {
    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<TraceDestination> {
        TraceDestination::prepare(&self.output, self.to, inputs)
    }
}

/// Where a trace will go. It is known to be writable.
pub(super) struct TraceDestination {
    target: Target,
    output: Output,
}

impl TraceDestination {
    pub(super) fn prepare(path: &Path, target: Option<Target>, inputs: &[PathBuf]) -> Result<Self> {
        let target = target.map_or_else(|| Target::of(path), Ok)?;
        let output = Output::prepare(Some(path), inputs)?;
        if target != Target::Csv {
            output.refuse_terminal()?;
        }
        Ok(Self { target, output })
    }

    /// Writes what `make` builds in the scratch folder that it is given.
    pub(super) fn write(self, make: impl FnOnce(PathBuf) -> Result<Draft>) -> Result<()> {
        let Self { target, output } = self;
        let (mut draft, name) = (make(output.scratch_folder())?, output.name().to_owned());
        draft.progress = progress();
        let (records, objects) =
            (counted(draft.records(), "record"), counted(draft.objects(), "object"));
        let notes = target.write(draft, output)?;
        remark(&format!("{name}: wrote {records} of {objects}"));
        notes.iter().for_each(|note| remark(&format!("{name}: {note}")));
        Ok(())
    }
}
