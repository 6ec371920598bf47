//! Statements about an experiment's results, and the verdicts that a run gives them.

use super::configuration::Configuration;
use super::store::manifest::{Claim, PlannedJob, Selector};
use crate::analysis::interval::Interval;
use crate::base::field;
use crate::base::row::{Row, Value, spelled};

/// In `over`, this word stands for the value of a setting that comes just before the one in question.
const PREVIOUS: &str = "previous";

fn is_spelled(value: &Value, text: &str) -> bool {
    value.or_none() == text
        || value.as_f64().is_some_and(|number| {
            text.parse() == Ok(number)
                || crate::base::units::count(text).is_some_and(|count| count as f64 == number)
        })
}

impl Selector {
    pub(super) fn can_match(name: &str, text: &str, configs: &[&Configuration]) -> bool {
        text == PREVIOUS
            || configs.iter().any(|config| is_spelled(config.coordinates().get(name), text))
    }

    fn matches(&self, at: &Row) -> bool {
        self.0.iter().all(|(name, texts)| {
            texts.iter().any(|text| text == PREVIOUS || is_spelled(at.get(name), text))
        })
    }

    fn names(&self, name: &str) -> bool {
        self.0.iter().any(|condition| condition.0 == name)
    }
}

/// What a run says of one claim.
pub(crate) struct Verdict {
    pub row: Row,
    /// The model of the case that decides, and our value in that case. `None` if a result is missing.
    pub deciding: Option<(String, Interval)>,
}

/// The places of two configurations among the groups of replications: the one that is measured, and the one that
/// it is divided by, if any.
type Case = (usize, Option<usize>);

impl Claim {
    pub(crate) fn is_ratio(&self) -> bool {
        !self.over.0.is_empty() || self.over_sweep.is_some()
    }

    pub(super) fn cases(&self, groups: &[Vec<&PlannedJob>]) -> Vec<Case> {
        let configs: Vec<Row> = groups.iter().map(|group| group[0].config.coordinates()).collect();
        let in_scope =
            |&at: &usize| self.sweeps.is_empty() || self.sweeps.contains(&groups[at][0].sweep);
        // What is the same all through another sweep is how that one differs, and need not match.
        let of_other = (0..groups.len()).filter(|&at| Some(groups[at][0].sweep) == self.over_sweep);
        let of_other: Vec<&Row> = of_other.map(|at| &configs[at]).collect();
        let must_match = |name: &str| {
            let varies = || of_other.iter().any(|config| config.get(name) != of_other[0].get(name));
            !self.over.names(name) && (self.over_sweep.is_none() || varies())
        };
        let mut cases = Vec::new();
        for at in (0..groups.len()).filter(in_scope).filter(|&at| self.of.matches(&configs[at])) {
            let is_counterpart = |&other: &usize| {
                let mut others = configs[at].fields().filter(|field| must_match(field.0));
                other != at
                    && groups[other][0].sweep == self.over_sweep.unwrap_or(groups[at][0].sweep)
                    && self.over.matches(&configs[other])
                    && others.all(|(name, value)| configs[other].get(name) == value)
            };
            if !self.is_ratio() {
                cases.push((at, None));
            } else if self.over.0.iter().any(|condition| condition.1 == [PREVIOUS]) {
                cases.extend((0..at).rfind(is_counterpart).map(|other| (at, Some(other))));
            } else {
                cases.extend(
                    (0..groups.len()).filter(is_counterpart).map(|other| (at, Some(other))),
                );
            }
        }
        cases
    }

    /// How far inside the bounds a value is; negative outside.
    fn margin(&self, value: f64) -> f64 {
        (value - self.at_least.unwrap_or(f64::NEG_INFINITY))
            .min(self.at_most.unwrap_or(f64::INFINITY) - value)
    }

    /// Ratios are taken seed by seed, on the same traces. `None` if a result is missing.
    fn measure<'r>(
        &self,
        (at, over): Case,
        groups: &[Vec<&PlannedJob>],
        row_of: &impl Fn(&PlannedJob) -> Option<&'r Row>,
    ) -> Option<Interval> {
        let value =
            |group: usize, seed: usize| row_of(groups[group][seed])?.get(&self.field).as_f64();
        // Another sweep may have more seeds or fewer. Those without a counterpart are left out.
        let seeds = groups[at].len().min(groups[over.unwrap_or(at)].len());
        let values = (0..seeds).map(|seed| {
            let (own, base) =
                (value(at, seed)?, over.map_or(Some(1.0), |other| value(other, seed))?);
            Some(if own == base && over.is_some() { 1.0 } else { own / base })
                .filter(|ratio| ratio.is_finite())
        });
        Interval::of(&values.collect::<Option<Vec<_>>>()?)
    }

    pub(super) fn judge<'r>(
        &self,
        groups: &[Vec<&PlannedJob>],
        row_of: &impl Fn(&PlannedJob) -> Option<&'r Row>,
    ) -> Verdict {
        let cases = self.cases(groups);
        let measured: Option<Vec<(Case, Interval)>> =
            cases.iter().map(|&case| Some((case, self.measure(case, groups, row_of)?))).collect();
        let measured = measured.unwrap_or_default();
        let badness = |value: f64| if self.largest_only { -value } else { self.margin(value) };
        let deciding =
            measured.iter().min_by(|a, b| badness(a.1.mean).total_cmp(&badness(b.1.mean)));
        let holding = measured.iter().filter(|case| self.margin(case.1.mean) >= 0.0).count();
        let interval = deciding.map(|case| case.1);
        let means = || measured.iter().map(|case| case.1.mean);
        let row = Row::default()
            .with("claim", self.text.as_str())
            .with("expected", self.expected.as_deref())
            .with("field", self.field.as_str())
            .with("value", interval.map(|interval| interval.mean))
            .with("value_ci95", interval.and_then(|interval| interval.half_width))
            .with("at_least", self.at_least)
            .with("at_most", self.at_most)
            .with(field::CASES, cases.len() as u64)
            .with(field::CASES_WITHIN, interval.map(|_| holding as u64))
            .with("deciding_case", deciding.map(|case| describe(case.0, groups)).as_deref())
            .with(field::REPRODUCED, interval.map(|interval| self.margin(interval.mean) >= 0.0))
            .with("value_min", means().reduce(f64::min))
            .with("value_max", means().reduce(f64::max))
            .with("kind", if self.is_finding { "finding" } else { "claim" })
            .with("source", self.source.as_deref());
        let deciding =
            deciding.map(|&((at, _), interval)| (groups[at][0].config.model.clone(), interval));
        Verdict { row, deciding }
    }
}

fn describe((at, over): Case, groups: &[Vec<&PlannedJob>]) -> String {
    let config = &groups[at][0].config;
    let (own, other) =
        (config.coordinates(), over.map(|other| groups[other][0].config.coordinates()));
    let differences = other.map(|other| {
        format!(
            ", over{}",
            spelled(other.fields().filter(|field| own.get(field.0) != field.1), " ")
        )
    });
    config.describe() + &differences.unwrap_or_default()
}
