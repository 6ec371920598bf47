//! What more memory or other settings would gain.

use super::machine::Machine;
use super::report::Report;
use crate::advice::{Question, advise};
use crate::base::error::{Error, Result};
use crate::base::text::owned;
use crate::trace::Trace;
use crate::view::advice::{self, AdviseTable};

/// Says whether to change a cache, and what more memory or other settings would gain, from its traffic, its snapshot or both. Each method matches a flag of
/// `missratio advise`, and takes sizes and settings in our units or as the server spells them.
///
/// There is a row for each option and one for `now`. Show a row's `caveat` wherever you show its `config`.
///
/// ```
/// # use missratio::*;
/// let trace = Trace::open("traces/nginx.log.gz")?;
/// let report = Advise::new().current_size("max_size=12m").report(&trace)?;
/// assert_eq!(report.rows()[0].get("option").as_str(), Some("drop utm_id from keys"));
/// assert!(report.warnings()[0].contains("on disk"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Advise {
    question: Question,
    machine: Machine,
    has_no_charts: bool,
    table: AdviseTable,
}

impl Advise {
    /// The server that wrote the log, at the size that explains its recorded hit ratio. That size is a guess, so no other
    /// size gets a `config`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().report(&trace)?;
    /// assert!(report.warnings().iter().any(|text| text.contains("is a guess")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the server or a general policy, perhaps with settings, as in `redis:policy=allkeys-lfu`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().server("varnish").report(&trace)?;
    /// assert_eq!(report.rows()[0].get("policy").as_str(), Some("varnish"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn server(mut self, server: &str) -> Self {
        self.question.server = Some(server.to_owned());
        self
    }

    /// Gives the server's memory setting, such as `4GiB`, `malloc,20G` or `16.00G`.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").report(&trace)?;
    /// let now = report.rows().iter().find(|row| row.get("option").as_str() == Some("now")).unwrap();
    /// assert_eq!(now.get("cache_size").as_u64(), Some(12 << 20));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn current_size(mut self, size: impl ToString) -> Self {
        self.question.current_size = Some(size.to_string());
        self
    }

    /// Gives a setting that the cache has now.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().set("inactive", "60m").report(&trace)?;
    /// let now = report.rows().iter().find(|row| row.get("option").as_str() == Some("now")).unwrap();
    /// assert_eq!(now.get("policy").as_str(), Some("nginx:inactive=3600"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn set(self, name: &str, value: impl ToString) -> Self {
        self.setting(&format!("{name}={}", value.to_string()))
    }

    /// The same from one text, which may be a whole line of the server's configuration.
    pub(crate) fn setting(mut self, text: &str) -> Self {
        self.question.settings.push(text.to_owned());
        self
    }

    /// Also simulates these sizes or settings, each on its own, as `--try` does. Each gives a row whose `option` is its
    /// text, or a warning that says why the log cannot answer.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").trying(["20m", "inactive=1h"]).report(&trace)?;
    /// let row = report.rows().iter().find(|row| row.get("option").as_str() == Some("20m")).unwrap();
    /// assert_eq!(row.get("config").as_str(), Some("max_size=20m"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn trying(mut self, changes: impl IntoIterator<Item = impl ToString>) -> Self {
        self.question.tries.extend(owned(changes));
        self
    }

    /// Gives the hit ratio that the server reports, in place of the log's.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_hit_ratio(0.6).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("recorded_hit_ratio").as_f64(), Some(0.6));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn current_hit_ratio(mut self, ratio: f64) -> Self {
        self.question.current_hit_ratio = Some(ratio);
        self
    }

    /// Also finds the size that reaches this hit ratio.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().target_hit_ratio(0.99).report(&trace)?;
    /// assert!(report.warnings().iter().any(|text| text.contains("above the ceiling")));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn target_hit_ratio(mut self, ratio: f64) -> Self {
        self.question.target_hit_ratio = Some(ratio);
        self
    }

    /// Gives what a GiB of memory costs for a month, in any currency.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").price(2.5).report(&trace)?;
    /// assert!(report.rows()[0].get("monthly_cost").as_f64() > Some(0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn price(mut self, price: f64) -> Self {
        self.question.prices.memory = Some(price);
        self
    }

    /// Gives what a million misses cost. With the price of memory too, the cheapest size is found.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").miss_cost(2.5).report(&trace)?;
    /// assert!(report.rows()[0].get("monthly_cost").as_f64() > Some(0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn miss_cost(mut self, price: f64) -> Self {
        self.question.prices.misses = Some(price);
        self
    }

    /// Gives what a GB from the origin costs.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").egress_price(2.5).report(&trace)?;
    /// assert!(report.rows()[0].get("monthly_cost").as_f64() > Some(0.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn egress_price(mut self, price: f64) -> Self {
        self.question.prices.egress = Some(price);
        self
    }

    /// Gives the rows of this table, and not those of the options.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().rows(AdviseTable::Families).report(&trace)?;
    /// assert_eq!(report.rows()[0].get("family").as_str(), Some("/kind0/*"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn rows(self, table: AdviseTable) -> Self {
        Self { table, ..self }
    }

    /// Runs at most this many jobs at once; 0 for one on each core. The rows do not depend on it.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let [one, two] = [1, 2].map(|threads| Advise::new().threads(threads).report(&trace));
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
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().memory(1 << 30).report(&trace)?;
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

    /// Whether to make the replays that only the charts need.
    pub(crate) fn charts(self, has_charts: bool) -> Self {
        Self { has_no_charts: !has_charts, ..self }
    }

    /// Finds what is wrong whatever the log, so that a long import is not made in vain.
    ///
    /// ```
    /// # use missratio::*;
    /// assert!(Advise::new().server("belady").check().is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn check(&self) -> Result<()> {
        self.question.check()
    }

    /// Replays the log under the present cache and under each option.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").report(&trace)?;
    /// assert!(report.to_string().contains("max_size=24m"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report(&self, trace: &Trace) -> Result<Report> {
        self.report_all([trace])
    }

    /// Does the same for several nodes that are set up alike. Each option has a row for all, whose `trace` is `all`, and one for
    /// each node.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/nginx.log.gz")?;
    /// let report = Advise::new().current_size("12m").report_all([&trace, &trace])?;
    /// assert_eq!(report.rows()[0].get("trace").as_str(), Some("all"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn report_all<'t>(&self, traces: impl IntoIterator<Item = &'t Trace>) -> Result<Report> {
        let traces = Vec::from_iter(traces);
        let runner = self.machine.runner();
        let has_curve = !self.has_no_charts && traces.len() == 1;
        let of_node = |trace: &&Trace| {
            trace.while_unchanged(|| advise(&self.question, trace, has_curve, &runner))
        };
        let nodes = traces.iter().map(of_node).collect::<Result<Vec<_>>>()?;
        let first = nodes
            .first()
            .ok_or_else(|| Error::usage("there is nothing to advise on; name a trace"))?;
        if let Some(other) = nodes.iter().find(|node| {
            node.now.policy != first.now.policy
                || (node.now.size != first.now.size && !node.basis.is_guess())
        }) {
            return Err(Error::usage(format!(
                "{} and {} are not set up alike; advise on each by itself",
                first.trace, other.trace
            )));
        }
        Report::on(&traces, advice::report(&nodes, self.table))
    }
}
