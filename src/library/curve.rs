//! Hit ratio against cache size.

use super::replay::Replay;
use super::report::Report;
use crate::base::error::{Error, Result};
use crate::base::units::check_share;
use crate::experiment::curve::curves;
use crate::experiment::{AskedPolicy, Plan};
use crate::policy::{Policy, Setup};
use crate::trace::Trace;
use crate::view;

const USUAL_POINTS: u32 = 25;
const MOST_POINTS: u32 = 100_000;

/// The hit ratio at many sizes, or the size that reaches a hit ratio. Each method matches a flag of `missratio curve`.
///
/// ```
/// # use missratio::*;
/// let trace = Trace::open("traces/zipf-scan.mrt")?;
/// let report = Curve::new().policies(["lru", "arc"]).target_hit_ratio(0.5).report(&trace)?;
/// let size = |at: usize| report.rows()[at].get("cache_size").as_u64();
/// assert!(size(1) < size(0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Curve {
    replay: Replay,
    points: Option<u32>,
    target: Option<f64>,
    is_only_rows: bool,
}

impl Curve {
    /// LRU at 25 sizes, from a thousandth of the footprint to all of it.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert_eq!(Curve::new().report(&trace)?.rows().len(), 25);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// With the policies, the sizes and the settings of `replay`.
    pub(crate) fn of(replay: Replay) -> Self {
        Self { replay, ..Self::default() }
    }

    /// Does as [`Replay::policies`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().policies(["sieve"]).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("method").as_str(), Some("replay"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn policies(self, policies: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { replay: self.replay.policies(policies), ..self }
    }

    /// Does as [`Replay::custom_policy`].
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
    /// let curve = Curve::new().custom_policy("mine", |_| Fifo(Default::default()));
    /// assert_eq!(curve.report(&trace)?.rows()[0].get("policy").as_str(), Some("mine"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn custom_policy<P: Policy + 'static>(
        self,
        name: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        Self { replay: self.replay.custom_policy(name, build), ..self }
    }

    /// Does as [`Replay::sizes`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().sizes([10, 100]).report(&trace)?;
    /// assert_eq!(report.rows().len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sizes(self, sizes: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { replay: self.replay.sizes(sizes), ..self }
    }

    /// Does as [`Replay::model`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().model("broadcast").points(2).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("model").as_str(), Some("broadcast"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn model(self, model: &str) -> Self {
        Self { replay: self.replay.model(model), ..self }
    }

    /// Does as [`Replay::set`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().set("ttl", ["1min"]).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("ttl").as_f64(), Some(60.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set(self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { replay: self.replay.set(name, values), ..self }
    }

    /// Does as [`Replay::warmup`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().warmup("50%").report(&trace)?;
    /// assert!(report.rows()[0].get("requests").as_u64() < Some(trace.requests()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn warmup(self, warmup: impl ToString) -> Self {
        Self { replay: self.replay.warmup(warmup), ..self }
    }

    /// Does as [`Replay::sample`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().sample(0.5).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("sample").as_f64(), Some(0.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn sample(self, share: f64) -> Self {
        Self { replay: self.replay.sample(share), ..self }
    }

    /// Does as [`Replay::seed`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().seed(7).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("seed").as_u64(), Some(7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn seed(self, seed: u64) -> Self {
        Self { replay: self.replay.seed(seed), ..self }
    }

    /// Does as [`Replay::threads`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().threads(1).report(&trace)?;
    /// assert_eq!(report.rows(), Curve::new().report(&trace)?.rows());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn threads(self, threads: usize) -> Self {
        Self { replay: self.replay.threads(threads), ..self }
    }

    /// Does as [`Replay::memory`].
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().memory(1 << 30).report(&trace)?;
    /// assert!(report.failures().is_empty());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn memory(self, bytes: u64) -> Self {
        Self { replay: self.replay.memory(bytes), ..self }
    }

    /// Spreads this many sizes up to the footprint, where none are named.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().points(5).report(&trace)?;
    /// assert_eq!(report.rows().len(), 5);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn points(self, points: u32) -> Self {
        Self { points: Some(points), ..self }
    }

    /// Finds the smallest size that reaches this hit ratio. The rows are then the answers, one for each policy.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// let report = Curve::new().target_hit_ratio(0.999).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("reached").as_bool(), Some(false));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn target_hit_ratio(self, ratio: f64) -> Self {
        Self { target: Some(ratio), ..self }
    }

    /// Whether to leave out the curves where the rows are the answers to a target.
    pub(crate) fn only_rows(self, is_only_rows: bool) -> Self {
        Self { is_only_rows, ..self }
    }

    fn plan(&self) -> Result<Plan> {
        let mut description = self.replay.description.clone();
        if description.policies.is_empty() && description.model.is_none() {
            description.policies.push(AskedPolicy::Spec("lru".to_owned()));
        }
        self.target.map(|ratio| check_share("--target-hit-ratio", ratio)).transpose()?;
        match self.points {
            Some(_) if !description.sizes.is_empty() => {
                Err(Error::usage("--points cannot be used with --sizes; leave out one of the two"))
            }
            Some(points) if !(2..=MOST_POINTS).contains(&points) => Err(Error::usage(format!(
                "--points cannot be {points}; give from 2 to {MOST_POINTS}"
            ))),
            _ => Plan::new(&description),
        }
    }

    /// Does as [`Replay::check`].
    ///
    /// ```
    /// # use missratio::*;
    /// assert_eq!(Curve::new().points(1).check().unwrap_err().kind(), ErrorKind::Usage);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(&self) -> Result<()> {
        self.plan().map(drop)
    }

    /// Measures the curves. A size whose replay fails is among the [failures](Report::failures).
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// assert!(Curve::new().report(&trace)?.render(Format::Html).contains("<svg"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self, trace: &Trace) -> Result<Report> {
        let is_drawn = self.target.is_none() || !self.is_only_rows;
        let points = is_drawn.then_some(self.points.unwrap_or(USUAL_POINTS) as usize);
        let curves =
            curves(&self.plan()?, trace, points, self.target, &self.replay.machine.runner())?;
        let failures: Vec<Error> = curves.iter().flat_map(|curve| curve.failures.clone()).collect();
        let results: usize =
            curves.iter().map(|curve| curve.points.len() + curve.answer.iter().len()).sum();
        let jobs = results + failures.len();
        let report = Report::on(&[trace], view::curve::report(curves, self.target.is_some()))?;
        Ok(report.with_failures(failures, jobs, "failed"))
    }
}
