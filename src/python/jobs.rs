//! Each of the library's jobs, set up from keywords.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::keywords::Keywords;
use super::policy;
use super::report::Report;
use super::trace::Trace;
use super::work::Call;
use crate::base::error::{Error, Result};
use crate::base::units;
use crate::experiment::Shard;
use crate::library::{
    self, Advise, Curve, Experiment, Keys, Machine, Replay, Sorted, Sources, Stats,
    TraceDestination,
};
use crate::trace;
use crate::view::stats::StatsTable;

/// What the package passes to a job.
#[derive(FromPyObject)]
pub(super) struct Arguments {
    /// There are either paths or traces.
    paths: Vec<PathBuf>,
    traces: Vec<Py<Trace>>,
    /// Each policy's name, with its constructor if it is one's own.
    policies: Vec<(String, Option<Py<PyAny>>)>,
    keywords: Keywords,
    /// The call as it was written.
    command: String,
}

/// The traces of a job, of which those in files have not been read yet.
struct Inputs {
    sources: Sources,
    traces: Vec<Arc<trace::Trace>>,
}

impl Inputs {
    fn count(&self) -> usize {
        if self.traces.is_empty() { self.sources.count() } else { self.traces.len() }
    }

    fn open(self, call: &Call) -> Result<Vec<Arc<trace::Trace>>> {
        match self.traces.is_empty() {
            true => {
                Ok(self.sources.open(|note| call.remark(note))?.into_iter().map(Arc::new).collect())
            }
            false => Ok(self.traces),
        }
    }

    /// The sources of a job on one server, by what they are. There are none if its traces are open already.
    fn sorted(self, job: &str) -> Result<Result<Sorted, Vec<Arc<trace::Trace>>>> {
        if self.traces.is_empty() { self.sources.sorted(job).map(Ok) } else { Ok(Err(self.traces)) }
    }

    fn open_one(self, job: &str, call: &Call) -> Result<Arc<trace::Trace>> {
        Sources::check_one(job, self.count())?;
        Ok(self.open(call)?.remove(0))
    }
}

impl Arguments {
    /// Makes a report on a thread of its own.
    fn run(
        mut self,
        listener: &Bound<PyAny>,
        work: impl FnOnce(Self, Machine, &Call) -> Result<library::Report> + Send + 'static,
    ) -> PyResult<Report> {
        let names = self.traces.iter().map(|trace| trace.get().0.name());
        Call::new().naming(&self.paths).naming(names).run(listener, move |call| {
            let (machine, command) =
                (self.keywords.machine(call.progress())?, std::mem::take(&mut self.command));
            Ok(Report::new(work(self, machine, call)?, command, call))
        })
    }

    /// Takes the keywords that `replay` and `curve` share.
    fn replay(&mut self, machine: Machine, call: &Call) -> Result<Replay> {
        let mut replay = Replay::new().on(machine);
        for (name, make) in std::mem::take(&mut self.policies) {
            replay = match make {
                Some(make) => replay.custom(policy::custom(name, make, call.clone())),
                None => replay.policies(name.split(',')),
            };
        }
        let keywords = &mut self.keywords;
        replay =
            replay.policies(keywords.list(&["policy"])).sizes(keywords.list(&["sizes", "size"]));
        replay = keywords.text("model").iter().fold(replay, |replay, model| replay.model(model));
        replay = keywords.text("warmup").into_iter().fold(replay, Replay::warmup);
        replay = keywords.share("sample")?.into_iter().fold(replay, Replay::sample);
        replay = keywords.number("seed")?.into_iter().fold(replay, Replay::seed);
        keywords.all("set").iter().try_fold(replay, |replay, text| replay.setting(text))
    }

    fn inputs(self, machine: Machine) -> Result<Inputs> {
        let traces = self.traces.iter().map(|trace| trace.get().0.clone()).collect();
        Ok(Inputs { sources: self.keywords.sources(self.paths, machine)?, traces })
    }
}

#[pyfunction]
pub(super) fn replay(listener: &Bound<PyAny>, arguments: Arguments) -> PyResult<Report> {
    arguments.run(listener, |mut arguments, machine, call| {
        let mut replay = arguments.replay(machine, call)?;
        replay = arguments.keywords.text("window").into_iter().fold(replay, Replay::window);
        replay = arguments.keywords.named("by")?.into_iter().fold(replay, Replay::by);
        let misses = arguments.keywords.text("misses").map(PathBuf::from);
        let inputs = arguments.inputs(machine)?;
        replay.check()?;
        let Some(path) = misses else {
            return replay.report_all(inputs.open(call)?.iter().map(|trace| &**trace));
        };
        replay.plan_misses(inputs.count())?;
        let trace = inputs.open(call)?.remove(0);
        let destination = TraceDestination::prepare(&path, None, &trace.paths)?;
        let misses = replay.misses_in(&trace, destination.scratch())?;
        destination.write(&misses, call.progress())?.iter().for_each(|note| call.remark(note));
        replay.report(&trace)
    })
}

#[pyfunction]
pub(super) fn curve(listener: &Bound<PyAny>, arguments: Arguments) -> PyResult<Report> {
    arguments.run(listener, |mut arguments, machine, call| {
        let mut curve = Curve::of(arguments.replay(machine, call)?).only_rows(true);
        curve = arguments.keywords.number("points")?.into_iter().fold(curve, Curve::points);
        curve = arguments
            .keywords
            .share("target_hit_ratio")?
            .into_iter()
            .fold(curve, Curve::target_hit_ratio);
        let inputs = arguments.inputs(machine)?;
        curve.check()?;
        curve.report(&*inputs.open_one("curve", call)?)
    })
}

#[pyfunction]
pub(super) fn stats(listener: &Bound<PyAny>, arguments: Arguments) -> PyResult<Report> {
    arguments.run(listener, |mut arguments, machine, call| {
        let table = arguments.keywords.named("rows")?.unwrap_or(StatsTable::Summary);
        let traces = arguments.inputs(machine)?.open(call)?;
        Stats::new()
            .rows(table)
            .progress(call.progress())
            .report_all(traces.iter().map(|trace| &**trace))
    })
}

#[pyfunction]
pub(super) fn advise(listener: &Bound<PyAny>, arguments: Arguments) -> PyResult<Report> {
    arguments.run(listener, |mut arguments, machine, call| {
        let keywords = &mut arguments.keywords;
        let mut advise = Advise::new().on(machine).trying(keywords.all("try_"));
        advise =
            keywords.text("server").iter().fold(advise, |advise, server| advise.server(server));
        advise = keywords.text("current_size").into_iter().fold(advise, Advise::current_size);
        advise = keywords.all("set").iter().fold(advise, |advise, text| advise.setting(text));
        advise = keywords
            .share("current_hit_ratio")?
            .into_iter()
            .fold(advise, Advise::current_hit_ratio);
        advise =
            keywords.share("target_hit_ratio")?.into_iter().fold(advise, Advise::target_hit_ratio);
        advise = keywords.price("price")?.into_iter().fold(advise, Advise::price);
        advise = keywords.price("miss_cost")?.into_iter().fold(advise, Advise::miss_cost);
        advise = keywords.price("egress_price")?.into_iter().fold(advise, Advise::egress_price);
        advise = keywords.named("rows")?.into_iter().fold(advise, Advise::rows);
        let plan = call.plan(keywords.read("capture", units::duration)?);
        let inputs = arguments.inputs(machine)?;
        advise.check()?;
        match inputs.sorted("advise")? {
            Ok(sources) => advise.report_all(&sources.open_nodes(&plan, |note| call.remark(note))?),
            Err(_) if plan.duration.is_some() => {
                Err(Error::usage("--capture needs a server's address; leave it out"))
            }
            Err(traces) => advise.report_all(traces.iter().map(|trace| &**trace)),
        }
    })
}

#[pyfunction]
pub(super) fn keys(listener: &Bound<PyAny>, arguments: Arguments) -> PyResult<Report> {
    arguments.run(listener, |mut arguments, machine, call| {
        let keys = arguments.keywords.all("family").into_iter().fold(Keys::new(), Keys::family);
        let keys = arguments.keywords.named("rows")?.into_iter().fold(keys, Keys::rows);
        match arguments.inputs(machine)?.sorted("keys")? {
            Ok(sources) => keys.report_sources(sources, &call.plan(None), |note| call.remark(note)),
            Err(traces) => {
                Sources::check_one("keys", traces.len()).and_then(|()| keys.report(&traces[0]))
            }
        }
    })
}

#[pyfunction]
pub(super) fn run(listener: &Bound<PyAny>, arguments: Arguments) -> PyResult<Report> {
    arguments.run(listener, |Arguments { paths, mut keywords, .. }, machine, call| {
        let mut experiment =
            Experiment::file(&paths[0]).on(machine).dry_run(keywords.switch("dry_run")?);
        experiment = keywords.text("results").into_iter().fold(experiment, Experiment::results);
        let shard = keywords.read("shard", Shard::numbers)?;
        experiment =
            shard.into_iter().fold(experiment, |own, (part, parts)| own.shard(part, parts));
        experiment = keywords.named("rows")?.into_iter().fold(experiment, Experiment::rows);
        experiment = keywords.number("seed")?.into_iter().fold(experiment, Experiment::seed);
        keywords.finish()?;
        experiment
            .report()
            .inspect(|report| report.notes().iter().for_each(|note| call.remark(note)))
    })
}
