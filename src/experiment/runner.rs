//! Runs jobs on several threads, within a memory budget. Each job has one thread, so no result depends
//! on how many there are.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex};

use super::configuration::{Configuration, ConfiguredOutcome};
use crate::base::error::{Error, Result};
use crate::base::memory::Budget;
use crate::base::progress::{Bar, Progress, announce};
use crate::base::text::{counted, grouped, rounded_bytes};
use crate::import::ImportOptions;
use crate::job::{Job, Model, Outcome};

/// About what a row takes at its peak, with its job and its place in the report.
const ROW_BYTES: u64 = 4000;

/// This many rows are allowed under any budget.
const FEW_ROWS: u64 = 1000;

pub(super) fn check_rows(budget: Budget, rows: u64, cure: &str) -> Result<()> {
    let bytes = rows.saturating_mul(ROW_BYTES);
    if rows <= FEW_ROWS || budget.allows(bytes) {
        return Ok(());
    }
    let [needed, budget] =
        [bytes, budget.bytes_for(bytes)].map(|bytes| rounded_bytes(bytes as f64));
    Err(Error::input(format!(
        "{} rows need about {needed} of memory, and the budget is {budget}; {cure}",
        grouped(rows)
    )))
}

fn effort_per_record(model: &Model) -> u64 {
    if model.has_clock { 100 } else { 1 }
}

#[derive(Debug)]
pub(crate) struct Runner {
    /// The most jobs that run at once, or 0 for one on each core.
    threads: usize,
    budget: Budget,
    pub(crate) progress: Progress,
    /// The part of the budget that is set aside for the rows.
    held_bytes: AtomicU64,
    reserved_bytes: Mutex<u64>,
    released: Condvar,
}

/// Gives its bytes back when dropped, even by a job that panics.
struct Reservation<'a>(&'a Runner, u64);

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        *self.0.reserved_bytes.lock().expect("no holder panics") -= self.1;
        self.0.released.notify_all();
    }
}

impl Runner {
    pub(crate) fn new(threads: usize, budget_bytes: Option<u64>, progress: Progress) -> Self {
        Self {
            threads,
            budget: Budget(budget_bytes),
            progress,
            held_bytes: AtomicU64::new(0),
            reserved_bytes: Mutex::new(0),
            released: Condvar::new(),
        }
    }

    /// Gives an import the same threads and memory.
    pub(crate) fn limit_import(&self, options: ImportOptions) -> ImportOptions {
        self.budget.0.into_iter().fold(options.threads(self.threads), ImportOptions::memory)
    }

    /// Refuses a job that needs more than the whole budget.
    pub(crate) fn check_memory(&self, job: &Job, bytes: u64) -> Result<()> {
        let bytes = bytes + self.held_bytes.load(Ordering::Relaxed);
        let budget = self.budget.bytes_for(bytes);
        if bytes <= budget {
            return Ok(());
        }
        let [needed, budget] = [bytes, budget].map(|bytes| rounded_bytes(bytes as f64));
        let cure = match job.model.is_plain_cache() {
            true => "replay a share of the keys with --sample 0.01",
            false => "replay a part of the trace with --until",
        };
        Err(Error::input(format!(
            "needs about {needed} of memory, and the budget is {budget}; {cure}, or raise --memory"
        )))
    }

    /// Sets aside what so many rows will take until they are written, or refuses them.
    pub(super) fn hold_rows(&self, rows: u64, cure: &str) -> Result<()> {
        check_rows(self.budget, rows, &format!("{cure}, or raise --memory"))?;
        self.held_bytes
            .store(if rows <= FEW_ROWS { 0 } else { rows * ROW_BYTES }, Ordering::Relaxed);
        Ok(())
    }

    /// Says how much work the jobs are, if that is minutes or more.
    pub(super) fn announce<'a, 't: 'a>(jobs: impl Iterator<Item = &'a Job<'t>>) {
        let (mut count, mut records, mut effort) = (0, 0u64, 0u64);
        for job in jobs {
            count += 1;
            records = records.saturating_add(job.records());
            effort = effort.saturating_add(effort_per_record(job.model) * job.records());
        }
        if effort >= 10_000_000_000 {
            announce(&format!(
                "replaying {} records in {}, which may take long",
                grouped(records),
                counted(count, "job")
            ));
        }
    }

    /// Does `work` as soon as `bytes` are free, or nothing else is running.
    pub(super) fn with_memory<T>(&self, bytes: u64, work: impl FnOnce() -> T) -> T {
        let must_wait = |used: &mut u64| {
            *used > 0
                && !self.budget.allows(*used + bytes + self.held_bytes.load(Ordering::Relaxed))
        };
        let reserved = self.reserved_bytes.lock().expect("no holder panics");
        *self.released.wait_while(reserved, must_wait).expect("no holder panics") += bytes;
        let _reservation = Reservation(self, bytes);
        work()
    }

    pub(crate) fn run(&self, job: &Job, bar: &Bar) -> Result<Outcome> {
        self.with_memory(job.memory_bytes(), || job.run(bar))
    }

    /// The results of the jobs that succeed and the errors of the others, each in order. If any job cannot fit in
    /// memory, none is run.
    pub(crate) fn run_all(&self, jobs: &[Job]) -> Result<(Vec<ConfiguredOutcome>, Vec<Error>)> {
        let rows = jobs.iter().map(|job| 1 + job.parts()).sum();
        self.hold_rows(rows, "widen --window, or ask for fewer policies, sizes or settings")?;
        Self::announce(jobs.iter());
        jobs.iter().try_for_each(|job| {
            self.check_memory(job, job.memory_bytes()).map_err(|error| error.at(job.describe()))
        })?;
        let bar = self.progress.bar("replaying", Some(jobs.iter().map(Job::records).sum()));
        let (mut results, mut failures) = (Vec::new(), Vec::new());
        for (job, result) in jobs.iter().zip(self.map(jobs, |job| self.run(job, &bar))) {
            match result {
                Ok(outcome) => results.push((Configuration::of(job), outcome)),
                Err(error) => failures.push(error.at(job.describe())),
            }
        }
        Ok((results, failures))
    }

    /// Does `work` on each item, on several threads. The items are begun in order, and the results keep that order.
    pub(crate) fn map<I: Sync, T: Send>(
        &self,
        items: &[I],
        work: impl Fn(&I) -> T + Sync,
    ) -> Vec<T> {
        let threads = match self.threads {
            0 if items.len() > 1 => std::thread::available_parallelism().map_or(1, usize::from),
            threads => threads.min(items.len()),
        };
        let next = AtomicUsize::new(0);
        let worker = || {
            let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            turns.map_while(|at| Some((at, work(items.get(at)?)))).collect::<Vec<_>>()
        };
        let mut done = std::thread::scope(|scope| {
            // If the system grants fewer threads, those do all the work.
            let others = (1..threads)
                .map_while(|_| std::thread::Builder::new().spawn_scoped(scope, worker).ok());
            let (others, mut done): (Vec<_>, _) = (others.collect(), worker());
            for other in others {
                done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            done
        });
        done.sort_unstable_by_key(|result| result.0);
        done.into_iter().map(|result| result.1).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn jobs_that_run_together_stay_within_the_budget() {
        let runner = Runner::new(8, Some(100), Progress::Hidden);
        let (needs, in_use) =
            ((0..200).map(|at| 20 + at * 7 % 60).collect::<Vec<u64>>(), AtomicU64::new(0));
        let peaks = runner.map(&needs, |&bytes| {
            runner.with_memory(bytes, || {
                in_use.fetch_add(bytes, Ordering::SeqCst);
                std::thread::sleep(std::time::Duration::from_micros(200));
                in_use.fetch_sub(bytes, Ordering::SeqCst)
            })
        });
        assert!(peaks.iter().zip(&needs).all(|(peak, need)| (*need..=100).contains(peak)));
    }
}
