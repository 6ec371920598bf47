//! Runs an experiment, or one shard of it.
//!
//! A trace is opened when the first of its jobs starts and closed when the last ends, so only about one
//! for each thread is open at a time.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::file::source::Source;
use super::file::{Batch, ExperimentFile};
use super::plan::template::{JobTemplate, SampleCache};
use super::results::Results;
use super::runner::Runner;
use super::shard::Shard;
use super::store::Store;
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::row::Row;
use crate::base::text::counted;
use crate::base::watched::{Stamp, has_changed};
use crate::job::Outcome;
use crate::trace::Trace;

/// A trace, with the samples that its jobs share.
type OpenTrace = Arc<(Trace, SampleCache)>;

/// One trace of the experiment, which the threads that run its jobs share.
struct SharedTrace<'e> {
    key: &'e str,
    batch: &'e Batch,
    /// The digest of its content, which is worked out only for a results folder.
    content: OnceLock<Result<String>>,
    /// The stamps that its files had before `content` was worked out.
    stamps: OnceLock<Vec<Stamp>>,
    open: Mutex<Option<Result<OpenTrace>>>,
    jobs_left: AtomicUsize,
}

struct PendingJob<'e> {
    /// The place of its trace among the experiment's.
    trace: usize,
    key: &'e str,
    template: &'e JobTemplate,
    seed: u64,
}

/// Takes what the importers have to say.
type Remark<'a> = &'a (dyn Fn(&str) + Sync);

impl ExperimentFile {
    /// Shards take whole traces in turn if there are enough, and else equal runs of jobs.
    fn jobs_of(&self, shard: Shard) -> Vec<PendingJob<'_>> {
        let total: usize = self.batches.values().map(|batch| batch.jobs.len()).sum();
        let all = self.batches.values().enumerate().flat_map(|(trace, batch)| {
            batch.jobs.iter().map(move |(key, (template, seed))| PendingJob {
                trace,
                key,
                template,
                seed: *seed,
            })
        });
        let shard_of = |at: usize, job: &PendingJob| match self.batches.len() >= shard.count {
            true => job.trace % shard.count,
            false => at * shard.count / total,
        };
        all.enumerate()
            .filter(|(at, job)| shard_of(*at, job) == shard.index)
            .map(|(_, job)| job)
            .collect()
    }

    /// Every trace, each ready to count down those of `jobs` that replay it.
    fn shared_traces(&self, jobs: &[PendingJob]) -> Vec<SharedTrace<'_>> {
        let traces = self.batches.iter().map(|(key, batch)| SharedTrace {
            key,
            batch,
            content: OnceLock::new(),
            stamps: OnceLock::new(),
            open: Mutex::new(None),
            jobs_left: AtomicUsize::new(0),
        });
        let mut traces: Vec<SharedTrace> = traces.collect();
        jobs.iter().for_each(|job| *traces[job.trace].jobs_left.get_mut() += 1);
        traces
    }

    /// A row for each job of the shard, which says whether `store` has its result.
    pub(crate) fn list(&self, shard: Shard, store: Option<&Store>) -> Result<Vec<Row>> {
        let jobs = self.jobs_of(shard);
        let traces = self.shared_traces(&jobs);
        let planned_jobs: HashMap<_, _> =
            self.manifest.planned_jobs.iter().map(|planned| (planned.key(), planned)).collect();
        let row = |job: &PendingJob| {
            let SharedTrace { key, batch, content, .. } = &traces[job.trace];
            let content = || content.get_or_init(|| batch.source.content(batch.seed)).clone();
            let is_done = match store {
                Some(store) => matches!(store.job(&content()?, job.key), Ok(Some(_))),
                None => false,
            };
            let planned = planned_jobs[&(key.to_string(), job.key.to_owned())];
            let row = planned.config.coordinates().with(field::SEED, planned.seed);
            Ok(row.with("trace_number", job.trace as u64 + 1).with("done", is_done))
        };
        jobs.iter().map(row).collect()
    }

    /// The files that it reads.
    pub(crate) fn inputs(&self) -> Vec<std::path::PathBuf> {
        let path = |batch: &Batch| {
            if let Source::File { path, .. } = &batch.source { Some(path.clone()) } else { None }
        };
        self.batches.values().filter_map(path).collect()
    }

    /// Takes from `store` what it has, and saves there each job as it finishes.
    pub(crate) fn run(
        self,
        shard: Shard,
        store: Option<&Store>,
        runner: &Runner,
        remark: Remark,
    ) -> Result<Results> {
        runner.hold_rows(self.manifest.planned_jobs.len() as u64, "split the experiment")?;
        if let Some(store) = store {
            store.begin(&self.manifest)?.inspect(|text| remark(text));
        }
        let jobs = self.jobs_of(shard);
        let (traces, reused) = (self.shared_traces(&jobs), AtomicUsize::new(0));
        let bar = runner.progress.bar("running", Some(jobs.len() as u64));
        let remark = |text: &str| bar.suspend(|| remark(text));
        let outcome_of = |job: &PendingJob| {
            let trace = &traces[job.trace];
            let Some(store) = store else { return trace.run(job, runner, &remark) };
            let content = trace.note_content(store)?;
            match store.job(content, job.key) {
                Ok(Some(saved)) => {
                    reused.fetch_add(1, Ordering::Relaxed);
                    return Ok(saved);
                }
                Ok(None) => {}
                Err(_) => remark(&format!("job {content}-{} is damaged, and runs again", job.key)),
            }
            let outcome = trace.run(job, runner, &remark)?;
            store.save_job(content, job.key, &outcome).map(|()| outcome)
        };
        let outcomes = runner.map(&jobs, |job| {
            let (trace, outcome) = (&traces[job.trace], outcome_of(job));
            trace.close_after_last_job();
            bar.inc(1);
            ((trace.key.to_owned(), job.key.to_owned()), outcome)
        });
        if let reused @ 1.. = reused.into_inner() {
            remark(&format!(
                "{} of {} already had a result",
                counted(reused as u64, "job"),
                jobs.len()
            ));
        }
        drop(traces);
        Ok(Results { manifest: self.manifest, outcomes: outcomes.into_iter().collect() })
    }
}

impl SharedTrace<'_> {
    /// Each job calls this once, when it has ended.
    fn close_after_last_job(&self) {
        if self.jobs_left.fetch_sub(1, Ordering::AcqRel) == 1 {
            self.open.lock().expect("no holder panics").take();
        }
    }

    /// The digest of its content. The first call works that out, and writes it to `store`.
    fn note_content(&self, store: &Store) -> Result<&String> {
        let noted = || {
            self.stamps.get_or_init(|| self.batch.source.stamps());
            self.batch
                .source
                .content(self.batch.seed)
                .and_then(|content| store.note_content(self.key, &content).map(|()| content))
        };
        self.content.get_or_init(noted).as_ref().map_err(Clone::clone)
    }

    fn run(&self, job: &PendingJob, runner: &Runner, remark: Remark) -> Result<Outcome> {
        let open = || {
            let trace = self.batch.source.open(self.batch.seed, runner)?;
            if self.stamps.get().is_some_and(|stamps| *stamps != self.batch.source.stamps()) {
                return Err(Error::machine(has_changed(self.batch.source.name())));
            }
            trace.notes().iter().for_each(|note| remark(note));
            Ok(Arc::new((trace, SampleCache::default())))
        };
        let opened =
            self.open.lock().expect("no holder panics").get_or_insert_with(open).clone()?;
        let (trace, samples) = &*opened;
        let job = job.template.job(trace, job.seed, samples, (None, None))?;
        runner.check_memory(&job, job.memory_bytes())?;
        runner.run(&job, &runner.progress.unseen_bar())
    }
}
