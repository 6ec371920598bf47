//! Experiment files, their saved results, and the experiments of the five papers.

use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::machine::Machine;
use super::report::Report;
use crate::base::error::{Error, Result};
use crate::base::output::pinned;
use crate::base::progress::announce;
use crate::experiment::papers::{self, PAPERS, Paper};
use crate::experiment::results::Results;
use crate::experiment::store::Store;
use crate::experiment::{ExperimentFile, Shard, merge_folders};
use crate::report::Document;
use crate::view;
use crate::view::results::ResultsTable;

/// Traces x policies x sizes x parameters x seeds. Each method matches a flag of `missratio run`, `merge` or
/// `reproduce`, and nothing is read before [`report`](Self::report).
///
/// ```
/// # use missratio::*;
/// let report = Experiment::file("examples/sweep.toml").report()?;
/// assert!(report.rows()[0].get("hit_ratio_ci95").as_f64().is_some());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Experiment {
    subject: Subject,
    results: Option<PathBuf>,
    shard: Option<(u32, u32)>,
    seed: Option<u64>,
    only: Option<ResultsTable>,
    is_dry_run: bool,
    machine: Machine,
}

#[derive(Debug, Clone)]
enum Subject {
    File(PathBuf),
    /// One paper, or all of them.
    Papers(Option<String>),
    Folders(Vec<PathBuf>),
}

/// An experiment that has been read and checked.
pub(crate) struct Loaded {
    /// The files that it reads.
    pub inputs: Vec<PathBuf>,
    work: Work,
}

enum Work {
    File(Box<ExperimentFile>, Shard),
    Papers(Vec<Paper>),
    Folders(Vec<PathBuf>),
}

impl Experiment {
    fn of(subject: Subject) -> Self {
        Self {
            subject,
            results: None,
            shard: None,
            seed: None,
            only: None,
            is_dry_run: false,
            machine: Machine::default(),
        }
    }

    /// The experiment that a TOML file describes.
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Experiment::file("examples/sweep.toml").report()?.rows().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self::of(Subject::File(path.as_ref().to_owned()))
    }

    /// The experiments of one of the five papers. The rows are the verdicts on its claims.
    ///
    /// ```
    /// # use missratio::*;
    /// let report = Experiment::paper("broadcast").report()?;
    /// assert!(report.rows()[0].get("reproduced").as_bool().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn paper(name: &str) -> Self {
        Self::of(Subject::Papers(Some(name.to_owned())))
    }

    pub(crate) fn all_papers() -> Self {
        Self::of(Subject::Papers(None))
    }

    /// What the runs or the shards of one experiment have saved in these folders. It runs nothing.
    ///
    /// ```
    /// # use missratio::*;
    /// # let folder = tempfile::tempdir()?;
    /// let ran = Experiment::file("examples/sweep.toml").results(&folder).report()?;
    /// assert_eq!(Experiment::merge([&folder]).report()?.rows(), ran.rows());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn merge(folders: impl IntoIterator<Item = impl AsRef<Path>>) -> Self {
        Self::of(Subject::Folders(
            folders.into_iter().map(|folder| folder.as_ref().to_owned()).collect(),
        ))
    }

    /// Saves each job in this folder as it finishes, and skips those that are there already.
    ///
    /// ```
    /// # use missratio::*;
    /// # let folder = tempfile::tempdir()?;
    /// let experiment = Experiment::file("examples/sweep.toml").results(&folder);
    /// experiment.report()?;
    /// assert_eq!(experiment.report()?.notes(), ["4 jobs of 4 already had a result"]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn results(self, folder: impl AsRef<Path>) -> Self {
        Self { results: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Runs only one `part` of so many, which may count from 0 or from 1. The rows are then those of each seed.
    ///
    /// ```
    /// # use missratio::*;
    /// let report = Experiment::file("examples/sweep.toml").shard(1, 4).report()?;
    /// assert_eq!(report.rows().len(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn shard(self, part: u32, parts: u32) -> Self {
        Self { shard: Some((part, parts)), ..self }
    }

    /// Gives the first seed, where the file says only how many there are.
    ///
    /// ```
    /// # use missratio::*;
    /// let report = Experiment::file("examples/sweep.toml").seed(7).rows(ResultsTable::Seeds).report()?;
    /// assert_eq!(report.rows()[0].get("seed").as_u64(), Some(7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// Has only this table, and gives its rows. By default the rows are the means.
    ///
    /// ```
    /// # use missratio::*;
    /// let report = Experiment::file("examples/sweep.toml").rows(ResultsTable::Seeds).report()?;
    /// assert_eq!(report.rows().len(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rows(self, table: ResultsTable) -> Self {
        Self { only: Some(table), ..self }
    }

    /// Checks the file and gives a row for each of its jobs, and runs none.
    ///
    /// ```
    /// # use missratio::*;
    /// let report = Experiment::file("examples/sweep.toml").dry_run(true).report()?;
    /// assert_eq!(report.rows()[0].get("done").as_bool(), Some(false));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dry_run(self, is_dry_run: bool) -> Self {
        Self { is_dry_run, ..self }
    }

    /// Runs at most this many jobs at once; 0 for one on each core. The rows do not depend on it.
    ///
    /// ```
    /// # use missratio::*;
    /// let [one, two] = [1, 2].map(|threads| Experiment::file("examples/sweep.toml").threads(threads).report());
    /// assert_eq!(one?.rows(), two?.rows());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn threads(mut self, threads: usize) -> Self {
        self.machine.threads = threads;
        self
    }

    /// Keeps the jobs together within this many bytes, and refuses one that cannot fit. The default is what is free.
    ///
    /// ```
    /// # use missratio::*;
    /// let report = Experiment::file("examples/sweep.toml").memory(1 << 30).report()?;
    /// assert!(report.failures().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn memory(mut self, bytes: u64) -> Self {
        self.machine.memory = Some(bytes);
        self
    }

    pub(crate) fn on(self, machine: Machine) -> Self {
        Self { machine, ..self }
    }

    /// Runs the jobs. One that fails, or that no folder has, is among the [failures](Report::failures).
    ///
    /// ```
    /// # use missratio::*;
    /// assert!(Experiment::file("examples/sweep.toml").report()?.to_string().contains("s3fifo is best"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self) -> Result<Report> {
        self.report_on(self.load()?)
    }

    /// Refuses a method that would change nothing.
    fn check_settings(&self) -> Result<()> {
        let is_file = matches!(self.subject, Subject::File(_));
        let settings = [
            ("--results", self.results.is_some() && !is_file, "it is only for an experiment file"),
            ("--shard", self.shard.is_some() && !is_file, "it is only for an experiment file"),
            ("--dry-run", self.is_dry_run && !is_file, "it is only for an experiment file"),
            (
                "--seed",
                self.seed.is_some() && matches!(self.subject, Subject::Folders(_)),
                "the jobs have run",
            ),
            ("--rows", self.only.is_some() && self.is_dry_run, "a dry run only lists the jobs"),
        ];
        settings.into_iter().find(|setting| setting.1).map_or(Ok(()), |(name, _, reason)| {
            Err(Error::usage(format!("{name} would change nothing, as {reason}; leave it out")))
        })
    }

    pub(crate) fn load(&self) -> Result<Loaded> {
        self.check_settings()?;
        let (work, inputs) = match &self.subject {
            Subject::File(path) => {
                let shard =
                    self.shard.map_or(Ok(Shard::WHOLE), |(part, parts)| Shard::new(part, parts))?;
                let file = ExperimentFile::open(path, self.seed)?;
                let inputs =
                    [path.clone()].iter().chain(&file.inputs()).map(|path| pinned(path)).collect();
                (Work::File(Box::new(file), shard), inputs)
            }
            Subject::Papers(None) => (Work::Papers(PAPERS.to_vec()), Vec::new()),
            Subject::Papers(Some(name)) => (Work::Papers(vec![papers::find(name)?]), Vec::new()),
            Subject::Folders(folders) if folders.is_empty() => {
                return Err(Error::usage("there is no results folder to merge; name one"));
            }
            Subject::Folders(folders) => (Work::Folders(folders.clone()), Vec::new()),
        };
        Ok(Loaded { inputs, work })
    }

    pub(crate) fn report_on(&self, Loaded { inputs, work }: Loaded) -> Result<Report> {
        let (runner, store) = (self.machine.runner(), self.results.as_deref().map(Store::at));
        let notes = Mutex::new(Vec::new());
        let remark = |text: &str| {
            announce(text);
            notes.lock().expect("no holder panics").push(text.to_owned());
        };
        let shown = |results: Results, only| (view::results::report(&results, only), vec![results]);
        let fate =
            if let Work::Folders(_) = work { "missing; run their shards again" } else { "failed" };
        let (document, all) = match work {
            Work::File(file, shard) if self.is_dry_run => {
                (Document::listing(file.list(shard, store.as_ref())?), Vec::new())
            }
            Work::File(file, shard) => {
                let only = self.only.or(self.shard.map(|_| ResultsTable::Seeds));
                shown(file.run(shard, store.as_ref(), &runner, &remark)?, only)
            }
            Work::Folders(folders) => shown(merge_folders(&folders)?, self.only),
            Work::Papers(papers) => {
                let run = |paper: Paper| {
                    Ok((
                        paper,
                        paper.experiment(self.seed)?.run(Shard::WHOLE, None, &runner, &remark)?,
                    ))
                };
                let runs = papers.into_iter().map(run).collect::<Result<Vec<_>>>()?;
                (
                    view::papers::report(&runs, self.only),
                    runs.into_iter().map(|run| run.1).collect(),
                )
            }
        };
        let failures = all.iter().flat_map(Results::failures).collect();
        let report = Report::new(document, notes.into_inner().expect("no holder panics"), inputs);
        Ok(report.with_failures(failures, all.iter().map(Results::job_count).sum(), fate))
    }
}
