//! Which families of keys take the memory.

use std::path::{Path, PathBuf};

use super::report::Report;
use super::sources::Sorted;
use crate::analysis::census::Census;
use crate::base::error::{Error, Result};
use crate::import::{self, ImportOptions, Survey};
use crate::live::{self, Plan};
use crate::trace::{LoggedBy, Trace};
use crate::view::keys::{self, KeysTable, Subject};

/// Says which families of keys take the memory, have no TTL, lie idle or miss, as `missratio keys` does. A family is a key with
/// its ids folded, such as `user:*:cart`.
///
/// ```
/// # use missratio::*;
/// let report = Keys::new().report(&Trace::open("traces/nginx.log.gz")?)?;
/// let reads: u64 = report.rows().iter().filter_map(|row| row.get("reads").as_u64()).sum();
/// assert_eq!(reads, 12_000);
/// # Ok::<(), Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Keys {
    patterns: Vec<String>,
    table: KeysTable,
}

impl Keys {
    /// Finds the families by itself.
    ///
    /// ```
    /// # use missratio::*;
    /// let trace = Trace::from_records("t", ["user:1:cart", "user:2:cart"].map(Record::new))?;
    /// assert_eq!(Keys::new().report(&trace)?.rows()[0].get("family").as_str(), Some("user:*:cart"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes a family of the keys that match `pattern`, in which `*` stands for any text. The first pattern that matches counts.
    ///
    /// ```
    /// # use missratio::*;
    /// let trace = Trace::from_records("t", ["user:1:cart", "user:1:name"].map(Record::new))?;
    /// assert_eq!(Keys::new().family("user:*").report(&trace)?.rows()[0].get("keys").as_u64(), Some(2));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn family(mut self, pattern: impl ToString) -> Self {
        self.patterns.push(pattern.to_string());
        self
    }

    /// Gives the rows of this table, and not those of the families.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// assert_eq!(Keys::new().rows(KeysTable::Missed).report(&trace)?.rows().len(), 10);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn rows(self, table: KeysTable) -> Self {
        Self { table, ..self }
    }

    /// Goes through the contents and the traffic of a trace.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// assert!(Keys::new().report(&trace)?.to_string().contains("most missed"));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn report(&self, trace: &Trace) -> Result<Report> {
        let mut census = Census::new(trace.structure().server, &self.patterns)?;
        trace.while_unchanged(|| {
            census.add_trace(trace);
            Ok(())
        })?;
        Report::on(&[trace], keys::report(&Subject::of(trace), census.finish(), self.table))
    }

    /// Goes through one server's snapshots as they are read, in memory that does not follow the number of keys.
    ///
    /// ```
    /// # use missratio::*;
    /// # let dump = tempfile::NamedTempFile::new()?;
    /// std::fs::write(&dump, "key=job%3A7 exp=-1 la=1700000000 fetch=no cls=1 size=70\nEND\n")?;
    /// let report = Keys::new().report_snapshots([&dump])?;
    /// assert_eq!(report.rows()[0].get("memory_bytes").as_u64(), Some(70));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report_snapshots(
        &self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<Report> {
        let paths = paths.into_iter().map(|path| path.as_ref().to_owned());
        self.stream(&paths.fold(ImportOptions::new(), ImportOptions::snapshot))
    }

    /// Takes whatever the command takes.
    pub(crate) fn report_sources(
        &self,
        sources: Sorted,
        plan: &Plan,
        remark: impl Fn(&str),
    ) -> Result<Report> {
        let mut census = self.census()?;
        let report = match sources {
            Sorted::Snapshots(options) => self.stream(&options)?,
            Sorted::Server(address, None, _) => {
                let mut survey = Survey::default();
                live::survey(&address, plan, &mut survey, &mut |resident| {
                    census.add(resident);
                    Ok(())
                })?;
                self.of_survey(&address.to_string(), survey, census, Vec::new())?
            }
            sorted => return self.report(&sorted.open("keys", plan, remark)?),
        };
        report.notes().iter().for_each(|note| remark(note));
        Ok(report)
    }

    /// Only stores have snapshots with keys, and the keys of all stores are folded alike.
    fn census(&self) -> Result<Census> {
        Census::new(Some(LoggedBy::STORES[0]), &self.patterns)
    }

    fn stream(&self, options: &ImportOptions) -> Result<Report> {
        let mut census = self.census()?;
        let mut survey = Survey::default();
        import::stream_snapshots(options, &mut survey, &mut |resident| {
            census.add(resident);
            Ok(())
        })?;
        self.of_survey(
            &import::name_of(&options.snapshots)?,
            survey,
            census,
            options.snapshots.clone(),
        )
    }

    fn of_survey(
        &self,
        name: &str,
        survey: Survey,
        census: Census,
        inputs: Vec<PathBuf>,
    ) -> Result<Report> {
        let snapshot = survey.snapshot();
        if snapshot.inventory.is_none() {
            let said = survey.notes.last().map_or(String::new(), |note| format!(" ({note})"));
            let fault = format!(
                "there are no keys to go through{said}; add an RDB file, a metadump, a log or packets"
            );
            return Err(Error::input(fault).at(name));
        }
        let subject = Subject::of_snapshot(name, &snapshot, survey.server);
        Ok(Report::new(keys::report(&subject, census.finish(), self.table), survey.notes, inputs))
    }
}
