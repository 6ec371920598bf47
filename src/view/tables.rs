//! Finished jobs, arranged in comparisons.

use indexmap::IndexMap;

use super::comparison::{Comparison, PolicyLine};
use super::fields::{capacity_of, estimate_caption, recorded_note, size_axis};
use super::findings;
use crate::base::field;
use crate::base::groups::{distinct, grouped_by};
use crate::base::metric::{HIT_RATIO, LATENCY, Metric, Style};
use crate::base::row::{Value, spelled};
use crate::base::text::{byte_size, counted};
use crate::base::units;
use crate::experiment::Configuration;
use crate::experiment::configuration::ConfiguredOutcome;
use crate::experiment::store::manifest::SweepLayout;
use crate::job::{Outcome, Warning};
use crate::model;
use crate::report::Block;
use crate::report::chart::Axis;
use crate::server::OVER_LIMIT;

/// Each kind of warning once for each trace, with its trace, for the formats that have no place for them.
pub(super) fn warnings(results: &[ConfiguredOutcome]) -> Vec<String> {
    let of_trace = |results: Vec<&ConfiguredOutcome>| {
        let all = Warning::once_each(Warning::of(results.iter().map(|result| &result.1)));
        all.into_iter().map(|text| format!("{}: {text}", results[0].0.trace)).collect::<Vec<_>>()
    };
    grouped_by(results, |result| &result.0.trace).into_iter().flat_map(of_trace).collect()
}

pub(super) fn blocks(results: &[ConfiguredOutcome], layout: &SweepLayout) -> Vec<Block> {
    let mut blocks = Vec::new();
    for group in grouped_by(results, |(config, _)| (config.trace.clone(), config.model.clone())) {
        let across =
            layout.across.as_deref().or_else(|| varying(&group)).filter(|&name| name != "size");
        let title = |(config, outcome): &&ConfiguredOutcome| {
            let settings =
                spelled(config.all_settings().filter(|setting| Some(setting.0) != across), ", ");
            let unit = if config.size.ends_with(|c: char| c.is_ascii_digit())
                && !capacity_of(&outcome.row).in_bytes
            {
                " objects"
            } else {
                ""
            };
            // The title tells tables apart, so a size is never rounded in it.
            let exact =
                |bytes| Some(byte_size(bytes)).filter(|text| units::bytes(text) == Some(bytes));
            let size = units::bytes(&config.size).and_then(exact).unwrap_or(config.size.clone());
            let size = across.map(|_| format!(", size {size}{unit}"));
            format!(
                "{}: {} model{settings}{}",
                config.trace,
                config.model,
                size.unwrap_or_default()
            )
        };
        for table in grouped_by(group.iter().copied(), title) {
            blocks.extend(section(title(&table[0]), &table, across, layout));
        }
    }
    blocks
}

/// The setting to put across, where there is only one size.
fn varying<'a>(group: &[&'a ConfiguredOutcome]) -> Option<&'a str> {
    let first = &group[0].0;
    let mut names = first.all_settings().map(|setting| setting.0);
    let is_everywhere = |name: &str| {
        group.iter().all(|(config, _)| config.all_settings().any(|setting| setting.0 == name))
    };
    let varies = |name: &&str| {
        is_everywhere(name)
            && group.iter().any(|(config, _)| setting(config, name) != setting(first, name))
    };
    names.find(varies).filter(|_| group.iter().all(|(config, _)| config.size == first.size))
}

fn setting<'a>(config: &'a Configuration, name: &str) -> &'a Value {
    config
        .all_settings()
        .find(|setting| setting.0 == name)
        .map_or(&Value::Null, |setting| setting.1)
}

/// The label of the column that holds `results`, and its place on the axis.
fn column(results: &[&ConfiguredOutcome], across: Option<&str>) -> (String, Option<f64>) {
    let (config, outcome) = results[0];
    match across.map(|name| setting(config, name)) {
        Some(value) => (value.or_none(), value.as_f64()),
        None if !have_one_size(results) => (config.size.clone(), None),
        None => {
            (capacity_of(&outcome.row).to_string(), outcome.row.get(field::CACHE_SIZE).as_f64())
        }
    }
}

/// One share of a trace without sizes comes to objects for a plain cache, and to bytes for a server.
fn have_one_size(results: &[&ConfiguredOutcome]) -> bool {
    let sizes = results.iter().map(|result| capacity_of(&result.1.row));
    distinct(sizes.map(|size| (size.amount, size.in_bytes))).len() == 1
}

fn metrics(config: &Configuration, layout: &SweepLayout) -> Vec<Metric> {
    let all = model::find(&config.model).map_or(&[HIT_RATIO][..], |model| model.metrics);
    let chosen =
        layout.metrics.iter().filter_map(|field| all.iter().find(|metric| metric.field == field));
    let usual = all.iter().filter(|metric| {
        metric.settings.is_empty() || metric.settings.iter().any(|name| config.settings.has(name))
    });
    if layout.metrics.is_empty() { usual.copied().collect() } else { chosen.copied().collect() }
}

/// Names the times that a mean latency rests on and that nobody has set, in a model with no clock.
fn assumed_latencies(config: &Configuration, metrics: &[Metric]) -> Option<String> {
    let model = model::find(&config.model).ok()?;
    let assumed = model
        .entry
        .params
        .iter()
        .filter(|param| param.name.ends_with("-latency") && !config.settings.has(param.name));
    let assumed: Vec<String> =
        assumed.map(|param| format!("{}={}", param.name, param.default)).collect();
    let is_shown = metrics.iter().any(|metric| metric.field == LATENCY.field);
    (is_shown && !assumed.is_empty())
        .then(|| format!("Latency assumes {}; --set changes that.", assumed.join(", ")))
}

/// How many requests the results are of, if that is the same in all.
fn requests_caption(results: &[&ConfiguredOutcome]) -> String {
    match distinct(results.iter().map(|result| result.1.row.get(field::REQUESTS).as_u64()))[..] {
        [Some(requests)] => format!(", {}", counted(requests, "request")),
        _ => String::new(),
    }
}

fn section(
    title: String,
    results: &[&ConfiguredOutcome],
    across: Option<&str>,
    layout: &SweepLayout,
) -> Vec<Block> {
    let key = |(config, _): &ConfiguredOutcome| {
        across.map_or(config.size.clone(), |name| setting(config, name).to_string())
    };
    let columns = grouped_by(results.iter().copied(), |result| key(result));
    let keys: Vec<String> = columns.iter().map(|column| key(column[0])).collect();
    let lines =
        grouped_by(results.iter().copied(), |result| &result.0.policy).into_iter().map(|line| {
            let outcomes: IndexMap<String, &Outcome> =
                line.iter().map(|result| (key(result), &result.1)).collect();
            let outcomes = keys.iter().map(|key| outcomes.get(key).copied());
            let is_over_limit =
                |outcome: &Outcome| Warning::is_among(OVER_LIMIT, &outcome.warnings);
            PolicyLine {
                name: &line[0].0.policy,
                offline: line[0].0.offline,
                can_be_passed: Warning::is_among(
                    Warning::NO_BOUND,
                    Warning::of(line.iter().map(|result| &result.1)),
                ),
                is_over_limit: outcomes
                    .clone()
                    .map(|outcome| outcome.is_some_and(is_over_limit))
                    .collect(),
                rows: outcomes.map(|outcome| Some(&outcome?.row)).collect(),
            }
        });
    let units = distinct(results.iter().map(|result| capacity_of(&result.1.row).in_bytes));
    let columns = columns.iter().map(|results| column(results, across));
    let mut comparison = Comparison {
        across: across.map_or(size_axis(units[0]), |name| Axis::new(name, Style::Number)),
        columns: columns
            .map(|(label, at)| (label, at.filter(|_| across.is_some() || units.len() == 1)))
            .collect(),
        lines: lines.collect(),
        metrics: metrics(&results[0].0, layout),
        charted: layout.metrics.len().max(2),
        figures: &layout.figures,
        title,
    };
    let reference = layout.relative_to.as_deref().filter(|_| !comparison.metrics.is_empty());
    let ratios = reference.map(|policy| (policy, comparison.ratios_to(policy)));
    if let Some((policy, ratios)) = &ratios {
        comparison.show_ratios(policy, ratios);
    }
    let requests = requests_caption(results);
    let columns = across
        .map(|name| format!(", by {name}"))
        .or(units.contains(&false).then(|| ", sizes in objects".to_owned()));
    let name = if layout.name.is_empty() { String::new() } else { format!("{}. ", layout.name) };
    let heading = format!(
        "{name}{}{requests}{}{}",
        comparison.title,
        columns.unwrap_or_default(),
        estimate_caption(&results[0].1.row)
    );
    let notes = Warning::once_each(Warning::of(results.iter().map(|result| &result.1)))
        .into_iter()
        .map(Block::Note)
        .collect();
    let findings = findings::of(&comparison)
        .into_iter()
        .chain(recorded_note(&results[0].1.row))
        .chain(assumed_latencies(&results[0].0, &comparison.metrics))
        .map(Block::Note)
        .collect();
    [vec![Block::Heading(heading)], comparison.table(), findings, notes, comparison.charts()]
        .concat()
}
