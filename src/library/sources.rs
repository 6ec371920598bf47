//! The paths that a caller names, and the traces that they make.

use std::path::PathBuf;

use super::capture::Capture;
use crate::base::error::{Error, Result};
use crate::import::{self, Evidence, ImportOptions};
use crate::live::{self, Address, Plan, is_address};
use crate::trace::Trace;

pub(crate) struct Sources {
    pub paths: Vec<PathBuf>,
    /// Whether they are the parts of one trace.
    pub join: bool,
    pub options: ImportOptions,
}

/// The sources of a job on one server, by what they are. Each has the snapshots among them in its options.
pub(crate) enum Sorted {
    /// A running server, perhaps with the pipe that has its traffic.
    Server(Address, Option<PathBuf>, ImportOptions),
    Snapshots(ImportOptions),
    Traffic(Sources),
}

impl Sorted {
    /// A trace for each node that they are of.
    pub(crate) fn open_nodes(self, plan: &Plan, remark: impl Fn(&str)) -> Result<Vec<Trace>> {
        match self {
            Self::Traffic(sources) if plan.duration.is_none() => sources.open(remark),
            sources => Ok(vec![sources.open("advise", plan, remark)?]),
        }
    }

    /// The one trace that they make. `plan` says what to take from a running server.
    pub(crate) fn open(self, job: &str, plan: &Plan, remark: impl Fn(&str)) -> Result<Trace> {
        let trace = match self {
            Self::Server(address, pipe, options) => {
                Capture::of(address, Plan { pipe, ..plan.clone() }, options).run()?
            }
            Self::Traffic(sources) if plan.duration.is_none() => {
                Sources::check_one(job, sources.count())?;
                return Ok(sources.open(remark)?.remove(0));
            }
            Self::Traffic(Sources { paths, options, .. })
                if paths.len() == 1 && !paths[0].is_file() && !paths[0].is_dir() =>
            {
                live::capture_pipe(&paths[0], plan, &options)?
            }
            Self::Snapshots(options) if plan.duration.is_none() => {
                let name = import::name_of(&options.snapshots)?;
                let mut trace = import::import_stream(&name, Evidence::default(), None, &options)?;
                trace.paths = options.snapshots;
                trace
            }
            _ => {
                return Err(Error::usage(
                    "traffic is captured from a server's address or from a pipe; a file is read as it is, and convert makes a .mrt of it",
                ));
            }
        };
        trace.notes().iter().for_each(|note| remark(note));
        Ok(trace)
    }
}

impl Sources {
    pub(crate) fn sorted(mut self, job: &str) -> Result<Sorted> {
        let is_server = |path: &mut PathBuf| path.to_str().is_some_and(is_address);
        let servers: Vec<PathBuf> = self.paths.extract_if(.., is_server).collect();
        let snapshots = self.paths.extract_if(.., |path| import::is_snapshot(path));
        self.options.snapshots.extend(snapshots);
        let fault = match (&servers[..], &self.paths[..]) {
            ([], []) if self.options.snapshots.is_empty() => {
                "needs a log, a snapshot or a server's address; name one"
            }
            ([], []) => return Ok(Sorted::Snapshots(self.options)),
            ([], _) => return Ok(Sorted::Traffic(self)),
            ([_], _) if !self.options.snapshots.is_empty() => {
                "takes a running server's snapshot itself; leave out the files or the address"
            }
            ([_], [path]) if path.is_file() || path.is_dir() => {
                "cannot join a server as it is now with traffic from the past; give the traffic on a pipe, or a snapshot of that time"
            }
            ([server], [] | [_]) => {
                let address = Address::parse(&server.to_string_lossy())?;
                return Ok(Sorted::Server(address, self.paths.pop(), self.options));
            }
            _ => "takes one server at a time, with at most one pipe; run it for each",
        };
        Err(Error::usage(format!("{job} {fault}")))
    }

    /// How many traces they make.
    pub(crate) fn count(&self) -> usize {
        if self.join { 1 } else { self.paths.len() }
    }

    /// Refuses `count` traces for a `job` that takes only one.
    pub(crate) fn check_one(job: &str, count: usize) -> Result<()> {
        match count {
            1 => Ok(()),
            _ => Err(Error::usage(format!(
                "{job} takes one trace; name one file, or pass --join if they are its parts"
            ))),
        }
    }

    /// Opens the traces, and passes on what each importer says as soon as it has ended.
    pub(crate) fn open(&self, remark: impl Fn(&str)) -> Result<Vec<Trace>> {
        import::check_paths(&self.paths)?;
        if self.count() > 1 && !self.options.snapshots.is_empty() {
            return Err(Error::usage(
                "a snapshot belongs to one trace; name one file, or pass --join if they are its parts",
            ));
        }
        let open = |paths| {
            let trace = Trace::open_joined(paths, &self.options)?;
            trace.notes().iter().for_each(|note| remark(note));
            Ok(trace)
        };
        match self.count() {
            0 | 1 => Ok(vec![open(&self.paths[..])?]),
            _ => self.paths.chunks(1).map(open).collect(),
        }
    }
}
