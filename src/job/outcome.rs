//! What a job comes to. Results folders store this, so its fields are part of their format.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::size::Capacity;
use crate::base::field;
use crate::base::groups::{distinct, grouped_by};
use crate::base::row::{Row, Value};
use crate::base::text::counted;
use crate::trace::{Disorder, Trace};

/// A row, with whatever its reader should be warned of.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub row: Row,
    pub warnings: Vec<Warning>,
    /// A row for each window or group, if any were asked for.
    #[serde(skip)]
    pub parts: Vec<Row>,
}

impl Outcome {
    pub(crate) fn new(row: Row, warnings: Vec<Warning>) -> Self {
        Self { row, warnings, parts: Vec::new() }
    }

    /// The rows of its windows or groups, or else its own.
    pub(crate) fn into_rows(self) -> Vec<Row> {
        if self.parts.is_empty() { vec![self.row] } else { self.parts }
    }

    /// Starts a model's result with the fields that all models have.
    pub(crate) fn counts(requests: u64, hits: u64) -> Row {
        Row::default()
            .with(field::REQUESTS, requests)
            .with(field::HITS, hits)
            .with(field::MISSES, requests - hits)
            .with(field::HIT_RATIO, Value::ratio(hits, requests))
    }

    /// The field that all models have for their traffic. Its `bytes` may be unknown.
    pub(crate) fn traffic(bytes: Option<u64>, requests: u64) -> Row {
        let each = bytes.map(|bytes| bytes as f64 / requests as f64);
        Row::default().with(field::BYTES_PER_REQUEST, each)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Warning {
    /// The same for warnings that differ only in their figures and examples.
    pub kind: Cow<'static, str>,
    pub text: String,
}

impl Warning {
    pub(crate) const NO_EVICTIONS: &str = "no-evictions";
    pub(crate) const ABOVE_CONTENTS: &str = "above-contents";
    pub(crate) const OVERSIZED: &str = "oversized";
    pub(crate) const OVERLOADED: &str = "overloaded";
    pub(crate) const NO_BOUND: &str = "no-bound";

    /// Whether one of `warnings` is of this `kind`.
    pub(crate) fn is_among<'a>(kind: &str, warnings: impl IntoIterator<Item = &'a Self>) -> bool {
        warnings.into_iter().any(|warning| warning.kind == kind)
    }

    /// That a parameter was set to no effect.
    pub(crate) fn idle(param: &str) -> Self {
        Self {
            kind: format!("idle-{param}").into(),
            text: format!(
                "{param} has no effect with this trace, these policies and the other settings."
            ),
        }
    }

    /// That a cache of pages has had room for all of them.
    pub(crate) fn no_evictions(capacity: Capacity) -> Self {
        let text = format!(
            "At {capacity} nothing was evicted, so the policies have no choice to make; lower -s."
        );
        Self::new(Self::NO_EVICTIONS, text)
    }

    /// That the times of `trace` are out of order, if they are.
    pub(crate) fn disorder(trace: &Trace) -> Option<Self> {
        Disorder::warning(trace).map(|text| Self::new(Disorder::KIND, text))
    }

    /// The warnings of `outcomes`. A parameter is idle only if it is so in all of them that set it.
    pub(crate) fn of<'a>(outcomes: impl IntoIterator<Item = &'a Outcome>) -> Vec<&'a Self> {
        let outcomes: Vec<&Outcome> = outcomes.into_iter().collect();
        let all = outcomes.iter().flat_map(|outcome| &outcome.warnings);
        let acts = |kind: &&str| {
            let is_active = |param, outcome: &Outcome| {
                outcome.row.has(param)
                    && outcome.warnings.iter().all(|warning| warning.kind != *kind)
            };
            kind.strip_prefix("idle-")
                .is_some_and(|param| outcomes.iter().any(|outcome| is_active(param, outcome)))
        };
        let void: Vec<&str> =
            distinct(all.clone().map(|warning| &*warning.kind)).into_iter().filter(acts).collect();
        all.filter(|warning| !void.contains(&&*warning.kind)).collect()
    }

    /// The first of each kind, with the number of the others.
    pub(crate) fn once_each<'a>(warnings: impl IntoIterator<Item = &'a Self>) -> Vec<String> {
        let once = |alike: Vec<&Self>| {
            let (first, texts) =
                (&alike[0].text, distinct(alike.iter().map(|warning| &warning.text)));
            match texts.len() as u64 - 1 {
                0 => first.clone(),
                others => {
                    format!("{first} Much the same holds in {}.", counted(others, "more case"))
                }
            }
        };
        grouped_by(warnings, |warning| &warning.kind).into_iter().map(once).collect()
    }

    pub(crate) fn new(kind: &'static str, text: impl Into<String>) -> Self {
        Self { kind: kind.into(), text: text.into() }
    }
}
