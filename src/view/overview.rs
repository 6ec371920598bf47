//! The one table that opens a replay of several models, with the three measures that all of them have.

use std::collections::HashMap;

use super::comparison::{marked, top_score};
use super::fields::capacity_of;
use crate::base::groups::{distinct, grouped_by};
use crate::base::metric::{BYTES_A_REQUEST, Best, HIT_RATIO, LATENCY, Metric};
use crate::base::row::{Value, spelled};
use crate::experiment::configuration::ConfiguredOutcome;
use crate::job::Warning;
use crate::model;
use crate::report::{Block, Grid};

const MEASURES: [Metric; 3] =
    [HIT_RATIO.best(Best::Highest), LATENCY.best(Best::Lowest), BYTES_A_REQUEST.best(Best::Lowest)];

/// A section for each trace that was replayed in more than one model.
pub(super) fn blocks(results: &[ConfiguredOutcome]) -> Vec<Block> {
    let traces = grouped_by(results, |result| &result.0.trace);
    traces
        .iter()
        .filter(|results| models(results).len() > 1)
        .flat_map(|results| section(results))
        .collect()
}

fn models<'a>(results: &[&'a ConfiguredOutcome]) -> Vec<&'a str> {
    distinct(results.iter().map(|result| result.0.model.as_str()))
}

fn settings((config, _): &ConfiguredOutcome) -> String {
    spelled(config.all_settings(), " ").trim_start().to_owned()
}

/// What two rows must have in common to be compared.
fn conditions(result: &ConfiguredOutcome) -> (&str, &str, String) {
    (&result.0.model, &result.0.size, settings(result))
}

/// A policy that is the baseline of several models has its rows in the first, and a note for the others.
fn section(results: &[&ConfiguredOutcome]) -> Vec<Block> {
    let mut homes = HashMap::new();
    let (shown, baselines): (Vec<&ConfiguredOutcome>, Vec<_>) =
        results.iter().partition(|(config, _)| {
            *homes.entry(&config.policy).or_insert(&config.model) == &config.model
        });
    let columns = MEASURES.map(|metric| Column::new(results, metric));
    let mut grid = Grid::default()
        .text("model", shown.iter().map(|result| &result.0.model))
        .text("policy", shown.iter().map(|result| &result.0.policy))
        .figures("", "size", shown.iter().map(|result| capacity_of(&result.1.row).to_string()));
    if shown.iter().any(|result| !settings(result).is_empty()) {
        let or_default = |text: String| if text.is_empty() { "default".to_owned() } else { text };
        grid = grid.text("settings", shown.iter().map(|result| or_default(settings(result))));
    }
    for column in &columns {
        let label = format!("{} ", column.metric.label);
        grid = grid.figures("", &label, shown.iter().map(|result| column.cell(result)));
    }
    let mut notes = vec![
        "* The best among the rows of one model, size and setting. Models differ in their machines and in what a request is, so their rows cannot be compared with each other. Where rows tie, the tables below say why."
            .to_owned(),
    ];
    let by_policy = grouped_by(baselines, |(config, _)| (&config.policy, &config.model));
    notes.extend(by_policy.iter().map(|own| baseline_note(own, &columns)));
    if shown.iter().any(|result| *result.1.row.get(BYTES_A_REQUEST.field) == Value::Null) {
        notes.push(
            "The bytes of a row with - are not known, as where the trace has no sizes.".to_owned(),
        );
    }
    let is_overloaded =
        |result: &&ConfiguredOutcome| Warning::is_among(Warning::OVERLOADED, &result.1.warnings);
    let overloaded: Vec<_> = results.iter().copied().filter(is_overloaded).collect();
    notes.extend(models(&overloaded).iter().map(|model| {
        format!("In {model} the channel cannot keep up, so latency is mostly backlog.")
    }));
    let known = models(results).into_iter().filter_map(|name| model::find(name).ok());
    notes.extend(
        known.map(|model| format!("In {} a request is {}.", model.entry.name, model.request)),
    );
    let heading = format!("{}: all models", results[0].0.trace);
    [Block::Heading(heading), Block::Table(grid)]
        .into_iter()
        .chain(notes.into_iter().map(Block::Note))
        .collect()
}

/// `own` are the results of one policy in one model.
fn baseline_note(own: &[&ConfiguredOutcome], columns: &[Column; 3]) -> String {
    let figures = match own {
        [only] => {
            let [hits, latency, bytes] =
                columns.each_ref().map(|column| column.cell(only).trim_end().to_owned());
            format!("with {hits} of hits, {latency} ms and {bytes} a request")
        }
        _ => "whose table follows".to_owned(),
    };
    format!("{} is also a baseline in the {} model, {figures}.", own[0].0.policy, own[0].0.model)
}

/// One measure, with its best score under each of the conditions.
struct Column<'a> {
    metric: Metric,
    tops: HashMap<(&'a str, &'a str, String), Option<f64>>,
}

impl<'a> Column<'a> {
    fn new(results: &[&'a ConfiguredOutcome], metric: Metric) -> Self {
        let top = |rivals: Vec<&'a ConfiguredOutcome>| {
            (
                conditions(rivals[0]),
                top_score(rivals.iter().filter_map(|result| score(result, &metric))),
            )
        };
        let rivals = grouped_by(results.iter().copied(), |result| conditions(result));
        Self { tops: rivals.into_iter().map(top).collect(), metric }
    }

    fn cell(&self, result: &'a ConfiguredOutcome) -> String {
        let text = self.metric.style.show(result.1.row.get(self.metric.field));
        marked(text, score(result, &self.metric), self.tops[&conditions(result)])
    }
}

/// A policy that knows the future has none.
fn score((config, outcome): &ConfiguredOutcome, metric: &Metric) -> Option<f64> {
    metric.score(&outcome.row).filter(|_| !config.offline)
}
