//! A trace under several policies, sizes and settings.

use super::machine::Machine;
use super::report::Report;
use crate::base::error::{Error, Result};
use crate::base::row::Row;
use crate::base::text::owned;
use crate::engine::Custom;
use crate::experiment::{AskedPolicy, Description, Plan};
use crate::job::{GroupBy, Job};
use crate::policy::{Policy, Setup};
use crate::trace::{Scratch, Trace};
use crate::{model, view};

/// What to replay a trace under. Each method matches a flag of `missratio replay`, and nothing is checked before
/// [`report`](Self::report), [`run`](Self::run) or [`check`](Self::check).
///
/// ```
/// # use missratio::*;
/// let trace = Trace::open("traces/web.csv")?;
/// let report = Replay::new().policies(["lru", "s3fifo"]).sizes(["1MiB", "10%"]).report(&trace)?;
/// assert_eq!(report.rows().len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Replay {
    pub(super) description: Description,
    pub(super) machine: Machine,
}

impl Replay {
    /// The model's usual policies and sizes, with no warm-up, seed 1 and every core.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert_eq!(Replay::new().run(&trace)?.len(), 7 * 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds policies, such as `lru` or `s3fifo:small=0.05`. `all` stands for every general one.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["s3fifo:small=0.05"]).run(&trace)?;
    /// assert_eq!(rows[0].get("small").as_f64(), Some(0.05));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn policies(mut self, policies: impl IntoIterator<Item = impl ToString>) -> Self {
        self.description.policies.extend(owned(policies).into_iter().map(AskedPolicy::Spec));
        self
    }

    /// Adds a policy of one's own, which `build` makes anew for each job. It runs in the cache model,
    /// or as a baseline in the broadcast model. [`Policy`] shows how to write this `Fifo`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # struct Fifo(std::collections::VecDeque<u32>);
    /// # impl Policy for Fifo {
    /// #     fn hit(&mut self, _: &Request) {}
    /// #     fn evict(&mut self, _: &Request) -> u32 { self.0.pop_front().unwrap() }
    /// #     fn insert(&mut self, request: &Request) { self.0.push_back(request.id()) }
    /// #     fn remove(&mut self, request: &Request) { self.0.retain(|&id| id != request.id()) }
    /// # }
    /// let replay = Replay::new().custom_policy("mine", |_| Fifo(Default::default()));
    /// let rows = replay.policies(["fifo"]).sizes([100]).run(&trace)?;
    /// assert_eq!(rows[0].get("hits"), rows[1].get("hits"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    ///
    /// The replay panics if the policy evicts an object that is not cached.
    pub fn custom_policy<P: Policy + 'static>(
        self,
        name: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        self.custom(Custom::new(name, build))
    }

    pub(crate) fn custom(mut self, policy: Custom) -> Self {
        self.description.policies.push(AskedPolicy::Custom(policy));
        self
    }

    /// Adds cache sizes, such as `1000`, `64MiB` or `10%`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().sizes(["64KiB"]).run(&trace)?;
    /// assert_eq!(rows[0].get("cache_size").as_u64(), Some(65_536));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = impl ToString>) -> Self {
        self.description.sizes.extend(owned(sizes));
        self
    }

    /// Runs every policy in this model, and not in the one that it belongs to.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["lru"]).model("broadcast").run(&trace)?;
    /// assert!(rows[0].get("mean_response").as_f64() > Some(0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn model(mut self, model: &str) -> Self {
        self.description.model = Some(model.to_owned());
        self
    }

    /// Sets a parameter of the model or of the policies. Several values sweep it, and several
    /// parameters make a grid.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["lru"]).sizes([100]).set("ttl", ["1s", "1h"]).run(&trace)?;
    /// assert!(rows[0].get("hits").as_u64() < rows[1].get("hits").as_u64());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set(mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        self.description.settings.push((name.to_owned(), owned(values)));
        self
    }

    /// The same from `KEY=VALUE,VALUE`.
    pub(crate) fn setting(self, text: &str) -> Result<Self> {
        match text.split_once('=') {
            Some((name, values)) => Ok(self.set(name, values.split(','))),
            None => Err(Error::usage(format!("--set {text} has no value; write KEY=VALUE"))),
        }
    }

    /// Leaves the start of the trace uncounted: `4000` requests, `20%` or `15s`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().warmup(1000).run(&trace)?;
    /// assert_eq!(rows[0].get("requests").as_u64(), Some(trace.requests() - 1000));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warmup(mut self, warmup: impl ToString) -> Self {
        self.description.warmup = Some(warmup.to_string());
        self
    }

    /// Estimates the rows from five samples, each with this share of the keys.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["lru"]).sample(0.5).run(&trace)?;
    /// assert!(rows[0].get("hit_ratio_ci95").as_f64().is_some());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sample(mut self, share: f64) -> Self {
        self.description.sample = Some(share);
        self
    }

    /// Gives a row for every so many requests (`10k`), share of them (`5%`) or duration (`1h`), in place of each job's own.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["lru"]).sizes([100]).window("1min").run(&trace)?;
    /// assert_eq!(rows[1].get("window_index").as_u64(), Some(1));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn window(mut self, length: impl ToString) -> Self {
        self.description.window = Some(length.to_string());
        self
    }

    /// Gives a row for each group of requests within the one cache, in place of each job's own.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["lru"]).sizes([100]).by(GroupBy::Client).run(&trace)?;
    /// assert!(rows.len() > 1 && rows[0].get("group") != rows[1].get("group"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn by(mut self, groups: GroupBy) -> Self {
        self.description.by = Some(groups);
        self
    }

    /// Seeds the samples, and the policies and models that make random choices.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let random = Replay::new().policies(["random"]).seed(7);
    /// assert_eq!(random.run(&trace)?, random.run(&trace)?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn seed(mut self, seed: u64) -> Self {
        self.description.seed = Some(seed);
        self
    }

    /// Runs at most this many jobs at once; 0 for one on each core. The rows do not depend on it.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let [one, two] = [1, 2].map(|threads| Replay::new().threads(threads).report(&trace));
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
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Replay::new().memory(1 << 30).report(&trace)?;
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

    pub(crate) fn plan(&self) -> Result<Plan> {
        Plan::new(&self.description)
    }

    /// Finds what is wrong whatever the trace, so that a long import is not made in vain.
    ///
    /// ```
    /// # use missratio::*;
    /// let error = Replay::new().policies(["lur"]).check().unwrap_err();
    /// assert!(error.to_string().contains("did you mean lru"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(&self) -> Result<()> {
        self.plan().map(drop)
    }

    /// Replays the trace. There is a row for each policy, size and setting, in that order. A job that fails while it runs
    /// is among the [failures](Report::failures), as are those of a model that cannot take the trace. What stops every
    /// model from starting is an error.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Replay::new().sizes(["1GiB"]).report(&trace)?;
    /// assert!(report.warnings().iter().any(|text| text.contains("nothing was evicted")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self, trace: &Trace) -> Result<Report> {
        self.report_all([trace])
    }

    /// Does as [`report`](Self::report) on several traces, with the rows of each in turn.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let other = Trace::open("traces/zipf-scan.mrt")?;
    /// let report = Replay::new().policies(["lru"]).sizes([100]).report_all([&trace, &other])?;
    /// assert_eq!(report.rows()[1].get("trace").as_str(), Some(other.name()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report_all<'t>(&self, traces: impl IntoIterator<Item = &'t Trace>) -> Result<Report> {
        let (plan, traces) = (self.plan()?, Vec::from_iter(traces));
        let (mut jobs, mut refusals) = (Vec::new(), Vec::new());
        for trace in &traces {
            let (own, refused) = plan.jobs_and_refusals(trace)?;
            jobs.extend(own);
            refusals.extend(refused);
        }
        let (results, failures) = self.machine.runner().run_all(&jobs)?;
        let asked = jobs.len() + refusals.len();
        let report = Report::on(&traces, view::replay::report(results, self.description.by))?;
        Ok(report.with_failures([refusals, failures].concat(), asked, "failed"))
    }

    /// Only the rows of [`report`](Self::report), with none of its warnings. If any job fails, its error is all that comes back.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let rows = Replay::new().policies(["lru"]).sizes([100]).run(&trace)?;
    /// assert_eq!(rows[0].get("requests").as_u64(), Some(trace.requests()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run(&self, trace: &Trace) -> Result<Vec<Row>> {
        let jobs = self.plan()?.jobs(trace)?;
        let (results, failures) = self.machine.runner().run_all(&jobs)?;
        match failures.into_iter().next() {
            Some(first) => Err(first),
            None => Ok(results.into_iter().flat_map(|(_, outcome)| outcome.into_rows()).collect()),
        }
    }

    /// What gets past the cache, as a trace for the next level. It needs one policy and one size, in the cache model.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let misses = Replay::new().policies(["lru"]).sizes([100]).misses(&trace)?;
    /// assert!(misses.requests() < trace.requests());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn misses(&self, trace: &Trace) -> Result<Trace> {
        self.misses_in(trace, Scratch::default())
    }

    pub(crate) fn misses_in(&self, trace: &Trace, scratch: Scratch) -> Result<Trace> {
        model::misses_as_trace(&self.job_of_misses(trace)?, scratch, self.machine.progress)
    }

    /// Finds what would stop [`misses`](Self::misses) on so many traces, before they are read.
    pub(crate) fn plan_misses(&self, traces: usize) -> Result<Plan> {
        Some(self.plan()?).filter(|plan| plan.is_one_cache() && traces == 1).ok_or_else(|| {
            Error::usage("--misses writes those of one job in the cache model; name one trace, one policy (-p) and one size (-s), and leave out --sample")
        })
    }

    pub(crate) fn job_of_misses<'t>(&self, trace: &'t Trace) -> Result<Job<'t>> {
        let job = self.plan_misses(1)?.jobs(trace)?.remove(0);
        model::check_misses(&job).map(|()| job)
    }
}
