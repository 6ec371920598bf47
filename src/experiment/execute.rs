//! Runs an experiment, or one shard of it.
//!
//! A trace is opened when the first of its jobs starts and closed when the last ends, so only about one
//! for each thread is open at a time.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use super::file::source::Source;
use super::file::{Batch, Experiment};
use super::plan::template::{JobTemplate, SampleCache};
use super::results::Results;
use super::runner::Runner;
use super::shard::Shard;
use super::store::Store;
use crate::base::error::{Error, Result};
use crate::base::row::Row;
use crate::base::text::counted;
use crate::base::watched::{Stamp, has_changed};
use crate::job::Outcome;
use crate::trace::Trace;

type Opened = Arc<(Trace, SampleCache)>;

/// A trace while its jobs run.
struct Lease<'e> {
    key: &'e String,
    batch: &'e Batch,
    content: OnceLock<Result<String>>,
    /// Of its files, from before `content` was worked out.
    stamps: OnceLock<Vec<Stamp>>,
    open: Mutex<Option<Result<Opened>>>,
    jobs_left: AtomicUsize,
}

/// The number of a trace, and the key, the template and the seed of one of its jobs.
type Turn<'e> = (usize, &'e String, &'e (JobTemplate, u64));

/// Takes what the importers have to say.
type Remark<'a> = &'a (dyn Fn(&str) + Sync);

impl Experiment {
    /// Shards take whole traces in turn if there are enough, and else equal runs of jobs.
    fn turns(&self, shard: Shard) -> Vec<Turn<'_>> {
        let batches = self.batches.values().enumerate();
        let all: Vec<Turn> = batches
            .flat_map(|(at, batch)| batch.jobs.iter().map(move |(key, job)| (at, key, job)))
            .collect();
        let total = all.len();
        let shard_of = |(at, turn): &(usize, Turn)| {
            if self.batches.len() >= shard.count {
                turn.0 % shard.count
            } else {
                at * shard.count / total
            }
        };
        all.into_iter()
            .enumerate()
            .filter(|turn| shard_of(turn) == shard.index)
            .map(|turn| turn.1)
            .collect()
    }

    fn leases(&self, turns: &[Turn]) -> Vec<Lease<'_>> {
        let lease = |(key, batch)| Lease {
            key,
            batch,
            content: OnceLock::new(),
            stamps: OnceLock::new(),
            open: Mutex::new(None),
            jobs_left: AtomicUsize::new(0),
        };
        let mut leases: Vec<Lease> = self.batches.iter().map(lease).collect();
        turns.iter().for_each(|turn| *leases[turn.0].jobs_left.get_mut() += 1);
        leases
    }

    /// A row for each job of the shard, which says whether `store` has its result.
    pub(crate) fn list(&self, shard: Shard, store: Option<&Store>) -> Result<Vec<Row>> {
        let turns = self.turns(shard);
        let (leases, planned_jobs): (_, HashMap<_, _>) = (
            self.leases(&turns),
            self.manifest.planned_jobs.iter().map(|planned| (planned.key(), planned)).collect(),
        );
        let row = |&(trace, job, _): &Turn| {
            let (lease, planned) =
                (&leases[trace], planned_jobs[&(leases[trace].key.clone(), job.clone())]);
            let content = || {
                lease.content.get_or_init(|| lease.batch.source.content(lease.batch.seed)).clone()
            };
            let is_done = match store {
                Some(store) => matches!(store.job(&content()?, job), Ok(Some(_))),
                None => false,
            };
            Ok(planned
                .config
                .coordinates()
                .with("seed", planned.seed)
                .with("trace_number", trace as u64 + 1)
                .with("done", is_done))
        };
        turns.iter().map(row).collect()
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
        store
            .map(|store| store.begin(&self.manifest))
            .transpose()?
            .flatten()
            .inspect(|text| remark(text));
        let turns = self.turns(shard);
        let (leases, reused) = (self.leases(&turns), AtomicUsize::new(0));
        let bar = runner.progress.bar("running", Some(turns.len() as u64));
        let remark = |text: &str| bar.suspend(|| remark(text));
        let outcomes = runner.map(&turns, |&(trace, key, (template, seed))| {
            let lease = &leases[trace];
            let compute = || lease.run(template, *seed, runner, &remark);
            let outcome = store.map_or_else(compute, |store| {
                let content = lease.note_content(store)?;
                if let Some(saved) = store
                    .job(content, key)
                    .inspect_err(|_| {
                        remark(&format!("job {content}-{key} is damaged, and runs again"))
                    })
                    .ok()
                    .flatten()
                {
                    reused.fetch_add(1, Ordering::Relaxed);
                    return Ok(saved);
                }

                compute()
                    .and_then(|outcome| store.save_job(content, key, &outcome).map(|()| outcome))
            });
            if lease.jobs_left.fetch_sub(1, Ordering::AcqRel) == 1 {
                lease.open.lock().expect("no holder panics").take();
            }
            bar.inc(1);
            ((lease.key.clone(), key.clone()), outcome)
        });
        if let reused @ 1.. = reused.into_inner() {
            remark(&format!(
                "{} of {} already had a result",
                counted(reused as u64, "job"),
                turns.len()
            ));
        }
        drop(leases);
        Ok(Results { manifest: self.manifest, outcomes: outcomes.into_iter().collect() })
    }
}

impl Lease<'_> {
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

    fn run(
        &self,
        template: &JobTemplate,
        seed: u64,
        runner: &Runner,
        remark: Remark,
    ) -> Result<Outcome> {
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
        let job = template.job(&opened.0, seed, &opened.1, (None, None))?;
        runner.check(&job, job.memory_bytes())?;
        runner.run(&job, &runner.progress.unseen_bar())
    }
}
