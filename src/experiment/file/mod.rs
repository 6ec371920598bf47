//! An experiment file, read and checked from end to end. See docs/experiments.md.

mod claim;
mod layout;
mod names;
mod node;
pub(super) mod source;
mod traces;

use std::path::Path;

use indexmap::IndexMap;
use node::Node;
use source::Source;

use super::configuration::Configuration;
use super::plan::Plan;
use super::plan::description::{AskedPolicy, Description};
use super::plan::template::JobTemplate;
use super::store::manifest::{FORMAT, Manifest, PlannedJob, digest};
use crate::base::error::{Error, Result};
use crate::base::row::Row;
use crate::base::text::owned;
use crate::base::units;
use crate::job::{Size, Warmup};
use crate::model::parse_policies;

/// What a `[[sweep]]` may set, and takes from the top of the file if it does not.
const SWEEP_KEYS: &[&str] = &[
    "name",
    "traces",
    "workload",
    "import",
    "policies",
    "sizes",
    "model",
    "set",
    "warmup",
    "sample",
    "seeds",
    "across",
    "metrics",
    "figures",
    "relative-to",
];
const MOST_JOBS: usize = super::plan::MOST_JOBS as usize;
const LARGEST_FILE: u64 = 16 << 20;

pub(crate) struct ExperimentFile {
    pub(super) manifest: Manifest,
    /// The traces with their jobs, each under the digest of its identity.
    pub(super) batches: IndexMap<String, Batch>,
}

/// A trace with its jobs. A job that several sweeps ask for is here once.
pub(super) struct Batch {
    pub source: Source,
    /// The seed from which the trace is generated. A file has no use for it.
    pub seed: u64,
    /// The jobs with their seeds, each under the digest of its identity.
    pub jobs: IndexMap<String, (JobTemplate, u64)>,
}

impl ExperimentFile {
    /// `first_seed` is where a number of seeds counts from.
    pub(crate) fn open(path: &Path, first_seed: Option<u64>) -> Result<Self> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let read = std::fs::File::open(path).and_then(|file| {
            std::io::Read::read_to_end(&mut std::io::Read::take(file, LARGEST_FILE), &mut bytes)
        });
        read.map_err(|error| Error::io(&name, "read", &error))?;
        let is_whole = (bytes.len() as u64) < LARGEST_FILE;
        let Some(text) = crate::import::decoded_text(bytes).filter(|_| is_whole) else {
            return Err(Error::input(format!(
                "{name}: this is no experiment file; save it as UTF-8, or give a trace to replay"
            )));
        };
        Self::parse(&name, &text, path.parent().unwrap_or(Path::new("")), first_seed)
    }

    pub(super) fn parse(
        name: &str,
        text: &str,
        folder: &Path,
        first_seed: Option<u64>,
    ) -> Result<Self> {
        let top = Node::parse(name, text)?;
        top.allow(&[SWEEP_KEYS, &["baseline", "sweep", "claim"]].concat())?;
        let stem = Path::new(name).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let manifest = Manifest {
            format: FORMAT,
            program: env!("CARGO_PKG_VERSION").to_owned(),
            name: top.text_of("name")?.unwrap_or(stem),
            ..Manifest::default()
        };
        let mut experiment = Self { manifest, batches: IndexMap::new() };
        for sweep in top.all("sweep")? {
            sweep.allow(SWEEP_KEYS)?;
            let name = sweep.required("name")?;
            if experiment
                .manifest
                .sweeps
                .iter()
                .any(|layout| name.text().is_ok_and(|name| name == layout.name))
            {
                return Err(name.fault("an earlier sweep has this name; choose another"));
            }
            experiment.add(name.text()?, &sweep.inheriting(&top), folder, first_seed)?;
        }
        if experiment.manifest.sweeps.is_empty() {
            experiment.add("", &top, folder, first_seed)?;
        }
        let manifest = &mut experiment.manifest;
        let configs: Vec<_> = manifest.planned_jobs.iter().map(|planned| &planned.config).collect();
        let baseline = |name: &str| names::find_policy("baseline", name, &configs);
        manifest.baseline = top.get("baseline").map(|node| node.read(baseline)).transpose()?;
        manifest.claims = top
            .all("claim")?
            .iter()
            .map(|node| claim::read(node, manifest))
            .collect::<Result<_>>()?;
        Ok(experiment)
    }

    fn add(
        &mut self,
        name: &str,
        node: &Node,
        folder: &Path,
        first_seed: Option<u64>,
    ) -> Result<()> {
        let plan = plan(node)?;
        let (templates, seeds, sources) =
            (plan.templates(), seeds(node, first_seed)?, traces::sources(node, folder)?);
        let (sweep, first) = (self.manifest.sweeps.len(), self.manifest.planned_jobs.len());
        if first + templates.len() * seeds.len() * sources.len() > MOST_JOBS {
            return Err(node.fault(format!(
                "over {MOST_JOBS} jobs; split the experiment, or sweep fewer values"
            )));
        }
        for (source, template) in sources
            .iter()
            .flat_map(|source| templates.iter().map(move |template| (source, template)))
        {
            let mut config = Configuration::new(
                source.name(),
                template.model,
                &template.params,
                &template.policy,
                template.size.text.clone(),
            );
            config.workload = workload_fields(source, template);
            for &seed in &seeds {
                let trace = digest(&source.identity(seed));
                let job = digest(&format!(
                    "{} {} {} {seed}",
                    self.manifest.program,
                    source.name(),
                    template.identity()
                ));
                let batch = self.batches.entry(trace.clone()).or_insert_with(|| Batch {
                    source: source.clone(),
                    seed,
                    jobs: IndexMap::new(),
                });
                batch.jobs.entry(job.clone()).or_insert_with(|| (template.clone(), seed));
                self.manifest.planned_jobs.push(PlannedJob {
                    sweep,
                    trace,
                    job,
                    seed,
                    config: config.clone(),
                });
            }
        }
        let configs: Vec<&Configuration> =
            self.manifest.planned_jobs[first..].iter().map(|planned| &planned.config).collect();
        let layout = layout::read(name, node, &configs)?;
        self.manifest.sweeps.push(layout);
        Ok(())
    }
}

/// Each key is checked as it is added, so that an error gets that key's line.
fn plan(node: &Node) -> Result<Plan> {
    let mut replay = Description::default();
    let planned =
        |replay: &Description, key: &Node| Plan::new(replay).map_err(|error| key.blame(error));
    if let Some(policies) = node.get("policies") {
        let specs = policies.texts(|text| parse_policies(text, None))?;
        replay.policies =
            specs.into_iter().map(|spec| AskedPolicy::Spec(spec.to_string())).collect();
    }
    if let Some(model) = node.get("model") {
        replay.model = Some(model.text()?.to_owned());
        planned(&replay, model)?;
    }
    if let Some(sizes) = node.get("sizes") {
        replay.sizes = owned(sizes.texts(Size::parse)?);
        planned(&replay, sizes)?;
    }
    if let Some(warmup) = node.get("warmup") {
        replay.warmup = Some(warmup.read(Warmup::parse).and(warmup.text())?.to_owned());
    }
    if let Some(sample) = node.get("sample") {
        replay.sample = Some(sample.read(|text| units::fraction(text).map_err(Error::input))?);
        planned(&replay, sample)?;
    }
    for setting in node.get("set").map(Node::entries).transpose()?.into_iter().flatten() {
        replay.settings.push((setting.key.to_string(), owned(setting.texts(|_| Ok(()))?)));
        planned(&replay, setting)?;
    }
    planned(&replay, node)
}

fn seeds(node: &Node, first: Option<u64>) -> Result<Vec<u64>> {
    let number = |text: &str| {
        text.parse::<u64>().map_err(|_| {
            Error::input(format!(
                "seeds cannot be \"{text}\"; write how many (5), or which ([1, 2, 3])"
            ))
        })
    };
    let count = match node.get("seeds") {
        Some(list) if list.is_list() && first.is_some() => {
            return Err(list.fault("the seeds are listed here; leave out --seed"));
        }
        Some(list) if list.is_list() => {
            return list.texts(number)?.iter().map(|text| number(text)).collect();
        }
        Some(count) if !(1..=10_000).contains(&count.read(number)?) => {
            return Err(
                count.fault("there must be from 1 to 10,000 seeds; write how many, or list them")
            );
        }
        Some(count) => count.read(number)?,
        None => 1,
    };
    Ok((0..count).map(|at| first.unwrap_or(1).wrapping_add(at)).collect())
}

/// A workload's settings go under their own names, unless a row has a field of that name already.
fn workload_fields(source: &Source, template: &JobTemplate) -> Row {
    let Source::Generated { params, .. } = source else { return Row::default() };
    let taken = template.params.row().followed_by(template.policy.params.row());
    params.given().fold(Row::default(), |row, (name, value)| {
        match name == "requests" || taken.has(name) {
            true => row.with(format!("workload-{name}"), value.clone()),
            false => row.with(name, value.clone()),
        }
    })
}
