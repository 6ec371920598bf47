//! The advice on several servers that are set up alike, as that on one.

use super::findings::{Advice, Choice, Estimate, Range, Trial, Trust};
use super::verdict::recommend;
use crate::base::groups::grouped_by;

/// Each node counts by its rate of reads, or else by their number.
fn merged_estimate(parts: &[(f64, &Trial, &Estimate)]) -> (Trial, Estimate) {
    let all: f64 = parts.iter().map(|part| part.0).sum();
    let mean = |range: fn(&Estimate) -> Range| {
        parts.iter().fold(Range::default(), |sum, part| {
            sum.plus(range(part.2).map(|value| value * part.0 / all))
        })
    };
    let misses = |part: &(f64, &Trial, &Estimate)| part.0 * (1.0 - part.2.hit_ratio.value);
    let bytes: Option<f64> =
        parts.iter().map(|part| Some(misses(part) * part.1.bytes_per_miss?)).sum();
    let trial = Trial {
        hit_ratio: parts.iter().map(|part| part.1.hit_ratio * part.0 / all).sum(),
        bytes_per_miss: bytes
            .map(|bytes| bytes / parts.iter().map(misses).sum::<f64>().max(f64::MIN_POSITIVE)),
        over_time: Vec::new(),
        ..parts[0].1.clone()
    };
    let is_extrapolated = parts.iter().any(|part| part.2.is_extrapolated);
    (
        trial,
        Estimate {
            hit_ratio: mean(|own| own.hit_ratio),
            gain: mean(|own| own.gain),
            is_extrapolated,
        },
    )
}

/// Each warning once, with the nodes that it is about unless that is all of them.
fn merged_warnings(nodes: &[Advice]) -> Vec<String> {
    let warnings = nodes
        .iter()
        .flat_map(|node| node.warnings.iter().map(move |warning| (warning, &node.trace)));
    let once = |alike: Vec<(&String, &String)>| match alike.len() == nodes.len() {
        true => alike[0].0.clone(),
        false => format!(
            "{}: {}",
            alike.iter().map(|own| own.1.as_str()).collect::<Vec<_>>().join(", "),
            alike[0].0
        ),
    };
    grouped_by(warnings, |warning| warning.0).into_iter().map(once).collect()
}

/// The choices that every node has, with the same line. A size that a search finds stands only if it is the same for all.
pub(crate) fn merged(nodes: &[Advice]) -> Advice {
    let has_rates = nodes.iter().all(|node| node.reads_per_s.is_some());
    let weight = |node: &Advice| {
        node.reads_per_s.filter(|_| has_rates).unwrap_or(node.reads as f64).max(f64::MIN_POSITIVE)
    };
    let first = &nodes[0];
    let of_all = |choice: &Choice| {
        let is_same = |node: &Advice, other: &Choice| {
            let is_as_large = other.trial.size == choice.trial.size || node.basis.is_guess();
            other.name == choice.name && is_as_large
        };
        let own: Vec<&Choice> = nodes
            .iter()
            .map(|node| node.choices.iter().find(|other| is_same(node, other)))
            .collect::<Option<_>>()?;
        let parts: Vec<_> = nodes
            .iter()
            .zip(&own)
            .map(|(node, own)| (weight(node), &own.trial, &own.estimate))
            .collect();
        let (trial, estimate) = merged_estimate(&parts);
        // A line that is withheld from one node is withheld from all.
        let config = own
            .iter()
            .map(|own| &own.config)
            .find(|config| config.lines.is_empty())
            .unwrap_or(&choice.config)
            .clone();
        Some(Choice {
            trial,
            estimate,
            config,
            is_safe: own.iter().all(|own| own.is_safe),
            ..choice.clone()
        })
    };
    let (now, present) = merged_estimate(
        &nodes.iter().map(|node| (weight(node), &node.now, &node.present)).collect::<Vec<_>>(),
    );
    let recorded: Option<f64> =
        nodes.iter().map(|node| Some(node.recorded_hit_ratio? * weight(node))).sum();
    let mut all = Advice {
        trace: "all".to_owned(),
        nodes: nodes.len() as u64,
        reads: nodes.iter().map(|node| node.reads).sum(),
        reads_per_s: nodes.iter().map(|node| node.reads_per_s).sum(),
        recorded_hit_ratio: recorded.map(|sum| sum / nodes.iter().map(weight).sum::<f64>()),
        trust: nodes.iter().map(|node| node.trust).max().unwrap_or(Trust::Mismatch),
        shortfall: nodes.iter().find_map(|node| node.shortfall),
        choices: first.choices.iter().filter_map(of_all).collect(),
        warnings: merged_warnings(nodes),
        causes: None,
        general: None,
        families: Vec::new(),
        curve: Vec::new(),
        now,
        present,
        ..first.clone()
    };
    all.rank();
    all.recommended = recommend(&all);
    all
}
