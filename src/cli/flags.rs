//! The flags that several commands share.

use std::io::IsTerminal;
use std::path::PathBuf;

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
    /// The unit of a table's numeric times: s, ms, us or ns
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
        type Setter = fn(ImportOptions, &str) -> Result<ImportOptions>;
        let given: [(&Option<String>, Setter); _] = [
            (&self.input_format, ImportOptions::input_format),
            (&self.columns, ImportOptions::columns),
            (&self.time_unit, ImportOptions::time_unit),
            (&self.date_order, ImportOptions::date_order),
            (&self.block_size, ImportOptions::block_size),
            (&self.only_ops, ImportOptions::only_ops),
            (&self.only_clients, ImportOptions::only_clients),
            (&self.from, ImportOptions::from),
            (&self.until, ImportOptions::until),
        ];
        let mut options = ImportOptions::new();
        for (text, set) in given {
            if let Some(text) = text {
                options = set(options, text)?;
            }
        }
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
    output: Output,
}

impl ReportFlags {
    pub(super) fn prepare(&self, inputs: &[PathBuf]) -> Result<Destination> {
        let path = self.output.as_deref();
        let format = self.format.or(path.and_then(Format::of)).unwrap_or(Format::Table);
        Ok(Destination { format, output: Output::prepare(path, inputs)? })
    }
}

impl Destination {
    pub(super) fn write(self, report: &Report) -> Result<()> {
        self.output.write(|out| report.write(self.format, out))
    }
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
    /// Checks the output, then writes what `make` builds in the scratch folder it is given.
    pub(super) fn write(
        &self,
        inputs: &[PathBuf],
        make: impl FnOnce(PathBuf) -> Result<Draft>,
    ) -> Result<()> {
        let target = self.to.map_or_else(|| Target::of(&self.output), Ok)?;
        let output = Output::prepare(Some(&self.output), inputs)?;
        if target != Target::Csv {
            output.refuse_terminal()?;
        }
        let (draft, name) = (make(output.scratch_folder())?, output.name().to_owned());
        let (records, objects) =
            (counted(draft.records(), "record"), counted(draft.objects(), "object"));
        let notes = target.write(draft, output)?;
        remark(&format!("{name}: wrote {records} of {objects}"));
        notes.iter().for_each(|note| remark(&format!("{name}: {note}")));
        Ok(())
    }
}
