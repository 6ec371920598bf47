//! Runs jobs on several threads. Each job has one, so no result depends on how many there are.

use rayon::prelude::*;

use crate::error::{Error, Result};
use crate::model::{Job, Outcome};
use crate::progress::Progress;

/// One result for each job, in order. `threads` is 0 for one on each core.
pub(crate) fn run(
    jobs: &[Job],
    threads: usize,
    progress: Progress,
) -> Result<Vec<Result<Outcome>>> {
    let bar = progress.bar("replaying", Some(jobs.iter().map(|job| job.trace.len() as u64).sum()));
    let cores = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = jobs.len().min(if threads == 0 { cores() } else { threads });
    if threads <= 1 {
        return Ok(jobs.iter().map(|job| job.run(&bar)).collect());
    }
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().map_err(|error| {
        Error::input(format!("cannot start {threads} threads: {error}; lower --threads"))
    })?;
    Ok(pool.install(|| jobs.par_iter().with_max_len(1).map(|job| job.run(&bar)).collect()))
}
