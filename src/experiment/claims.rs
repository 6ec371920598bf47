//! Statements about an experiment's results, and the verdicts that a run gives them.

use super::configuration::Configuration;
use super::store::manifest::{Claim, PlannedJob, Selector};
use crate::analysis::interval::Interval;
use crate::base::field;
use crate::base::groups::grouped_by;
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

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    Holds,
    Fails,
    /// It holds for some choices of what is unstated, and fails for others.
    Depends,
}

/// What a run says of one claim.
pub(crate) struct Verdict {
    pub row: Row,
    /// `None` if a result is missing.
    pub standing: Option<Standing>,
    /// The model of the case that decides, and our value in that case. `None` if a result is missing.
    pub deciding: Option<(String, Interval)>,
}

/// The places of two configurations among the groups of replications: the one that is measured, and the one that
/// it is divided by, if any.
type Pair = (usize, Option<usize>);

/// The pair that is measured, and the one that the claim sets it against, if any.
type Case = (Pair, Option<Pair>);

impl Claim {
    pub(crate) fn is_ratio(&self) -> bool {
        !self.over.0.is_empty() || self.over_sweep.is_some() || self.against.is_some()
    }

    /// The verdict in words.
    pub(crate) fn words_for(&self, standing: Option<Standing>) -> &'static str {
        match (standing, self.is_finding) {
            (None, _) => "results missing",
            (Some(Standing::Holds), false) => "reproduced",
            (Some(Standing::Fails), false) => "not reproduced",
            (Some(Standing::Depends), false) => "depends on what the paper does not give",
            (Some(Standing::Holds), true) => "holds",
            (Some(Standing::Fails), true) => "does not hold",
            (Some(Standing::Depends), true) => "depends on the settings",
        }
    }

    pub(super) fn cases(&self, groups: &[Vec<&PlannedJob>]) -> Vec<Case> {
        let own = self.pairs(&self.of, groups);
        let Some(against) = &self.against else {
            return own.into_iter().map(|pair| (pair, None)).collect();
        };
        let kept = self.of.0.iter().filter(|condition| !against.names(&condition.0));
        let rivals = self.pairs(&Selector(kept.chain(&against.0).cloned().collect()), groups);
        let rest = |(at, over): Pair| {
            let spelled = |at: usize| {
                spelled(
                    groups[at][0]
                        .config
                        .coordinates()
                        .fields()
                        .filter(|field| !against.names(field.0)),
                    " ",
                )
            };
            (groups[at][0].sweep, spelled(at), over.map(spelled))
        };
        let all = own.into_iter().flat_map(|pair| rivals.iter().map(move |&rival| (pair, rival)));
        all.filter(|&(pair, rival)| pair != rival && rest(pair) == rest(rival))
            .map(|(pair, rival)| (pair, Some(rival)))
            .collect()
    }

    fn pairs(&self, of: &Selector, groups: &[Vec<&PlannedJob>]) -> Vec<Pair> {
        let is_over_sweep =
            |sweep| Some(sweep) == self.over_sweep || self.more_over_sweeps.contains(&sweep);
        let configs: Vec<Row> = groups.iter().map(|group| group[0].config.coordinates()).collect();
        let in_scope =
            |&at: &usize| self.sweeps.is_empty() || self.sweeps.contains(&groups[at][0].sweep);
        // What is the same all through another sweep is how that one differs, and need not match.
        let of_other = (0..groups.len()).filter(|&at| is_over_sweep(groups[at][0].sweep));
        let of_other: Vec<&Row> = of_other.map(|at| &configs[at]).collect();
        let must_match = |name: &str| {
            let varies = || of_other.iter().any(|config| config.get(name) != of_other[0].get(name));
            !self.over.names(name) && (self.over_sweep.is_none() || varies())
        };
        let mut cases = Vec::new();
        for at in (0..groups.len()).filter(in_scope).filter(|&at| of.matches(&configs[at])) {
            let is_counterpart = |&other: &usize| {
                let mut others = configs[at].fields().filter(|field| must_match(field.0));
                let sweep = groups[other][0].sweep;
                other != at
                    && self
                        .over_sweep
                        .map_or(sweep == groups[at][0].sweep, |_| is_over_sweep(sweep))
                    && self.over.matches(&configs[other])
                    && others.all(|(name, value)| configs[other].get(name) == value)
            };
            if self.over.0.is_empty() && self.over_sweep.is_none() {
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
        (pair, rival): Case,
        groups: &[Vec<&PlannedJob>],
        row_of: &impl Fn(&PlannedJob) -> Option<&'r Row>,
    ) -> Option<Interval> {
        let value =
            |group: usize, seed: usize| row_of(groups[group][seed])?.get(&self.field).as_f64();
        let divided = |own: f64, base: f64| {
            Some(if own == base { 1.0 } else { own / base }).filter(|ratio| ratio.is_finite())
        };
        let of_pair = |(at, over): Pair, seed| {
            let own = value(at, seed)?;
            over.map_or(Some(own), |other| divided(own, value(other, seed)?))
        };
        // Another sweep may have more seeds or fewer. Those without a counterpart are left out.
        let seeds = groups[pair.0].len().min(groups[pair.1.unwrap_or(pair.0)].len());
        let values = (0..seeds).map(|seed| {
            let own = of_pair(pair, seed)?;
            rival.map_or(Some(own), |rival| divided(own, of_pair(rival, seed)?))
        });
        Interval::of(&values.collect::<Option<Vec<_>>>()?)
    }

    /// The case that is nearest to failing or farthest past it, or else the largest.
    fn deciding<'m>(
        &self,
        measured: impl IntoIterator<Item = &'m (Case, Interval)>,
    ) -> Option<&'m (Case, Interval)> {
        let badness = |value: f64| if self.largest_only { -value } else { self.margin(value) };
        measured.into_iter().min_by(|a, b| badness(a.1.mean).total_cmp(&badness(b.1.mean)))
    }

    fn standing(
        &self,
        measured: &[(Case, Interval)],
        groups: &[Vec<&PlannedJob>],
    ) -> Option<Standing> {
        let choice = |case: &&(Case, Interval)| {
            let planned = groups[case.0.0.0][0];
            let coordinates = planned.config.coordinates().with("sweep", planned.sweep as u64);
            self.unstated.iter().map(|name| coordinates.get(name).or_none()).collect::<Vec<_>>()
        };
        let standings =
            grouped_by(measured, choice).into_iter().filter_map(|cases| self.deciding(cases));
        standings
            .map(
                |case| {
                    if self.margin(case.1.mean) >= 0.0 { Standing::Holds } else { Standing::Fails }
                },
            )
            .reduce(|one, other| if one == other { one } else { Standing::Depends })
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
        let (deciding, standing) = (self.deciding(&measured), self.standing(&measured, groups));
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
            .with(field::REPRODUCED, standing.map(|standing| standing == Standing::Holds))
            .with("value_min", means().reduce(f64::min))
            .with("value_max", means().reduce(f64::max))
            .with("kind", if self.is_finding { "finding" } else { "claim" })
            .with("source", self.source.as_deref())
            .with("verdict", self.words_for(standing))
            .with(
                "unstated",
                Some(self.unstated.join(", ")).filter(|names| !names.is_empty()).as_deref(),
            );
        let deciding = deciding
            .map(|&(((at, _), _), interval)| (groups[at][0].config.model.clone(), interval));
        Verdict { row, standing, deciding }
    }
}

fn describe(((at, over), rival): Case, groups: &[Vec<&PlannedJob>]) -> String {
    let (config, own) = (&groups[at][0].config, groups[at][0].config.coordinates());
    let differences =
        [("over", over), ("against", rival.map(|rival| rival.0))].map(|(word, other)| {
            let other = groups[other?][0].config.coordinates();
            Some(format!(
                ", {word}{}",
                spelled(other.fields().filter(|field| own.get(field.0) != field.1), " ")
            ))
        });
    differences.into_iter().flatten().fold(config.describe(), |text, difference| text + &difference)
}
