//! The replications of one job as one row.

use crate::analysis::interval::Interval;
use crate::base::field;
use crate::base::groups::grouped_by;
use crate::base::metric::error_field;
use crate::base::row::{Row, Value};
use crate::job::Outcome;

/// Each measured number becomes its mean, followed by the half width of its 95% interval.
pub(super) fn combine(outcomes: &[Outcome]) -> Outcome {
    if let [only] = outcomes {
        return Outcome { row: only.row.clone().with(field::REPLICATIONS, 1u64), ..only.clone() };
    }
    let (mut row, mut is_measured) = (Row::default(), false);
    for (name, first) in outcomes[0].row.fields().filter(|field| !field.0.ends_with("_ci95")) {
        let values: Vec<&Value> = outcomes
            .iter()
            .map(|outcome| outcome.row.get(name))
            .filter(|&value| *value != Value::Null)
            .collect();
        let numbers: Vec<f64> = values.iter().filter_map(|value| value.as_f64()).collect();
        let is_constant = values.iter().all(|&value| value == first);
        // The fields that say which job a row is of come before this one.
        is_measured |= name == "requests";
        match (name, Interval::of(&numbers)) {
            ("seed", _) => row.set(name, Value::Null),
            // A share of the footprint may come to other sizes on the traces of other seeds.
            ("cache_size", Some(interval)) if !is_constant => {
                row.set(name, interval.mean.round() as u64)
            }
            (_, Some(interval)) if is_measured && name != "sample" => {
                row.set(name, if is_constant { first.clone() } else { interval.mean.into() });
                row.set(&error_field(name), interval.half_width);
            }
            _ => row.set(name, commonest(values)),
        }
    }
    // Warnings quote figures and examples, which differ with the seed. One of each kind is enough.
    let warnings = outcomes.iter().flat_map(|outcome| &outcome.warnings);
    let warnings = grouped_by(warnings, |warning| &warning.kind)
        .into_iter()
        .map(|same| same[0].clone())
        .collect();
    Outcome::new(row.with(field::REPLICATIONS, outcomes.len() as u64), warnings)
}

/// Of values that are equally common, it takes the earliest.
fn commonest(values: Vec<&Value>) -> Value {
    let groups = grouped_by(values, |value| value.to_string());
    groups
        .iter()
        .rev()
        .max_by_key(|group| group.len())
        .map_or(Value::Null, |group| group[0].clone())
}
