//! Statements about an experiment's results, and the verdicts that a run gives them.

use serde::{Deserialize, Serialize};

use super::manifest::Slot;
use super::place::Place;
use crate::analysis::interval::Interval;
use crate::base::metric::Style;
use crate::base::row::{Row, Value, spelled};
use crate::model;
use crate::report::{Block, Grid, Report};

/// In `over`: the value of a setting that comes just before the one in question.
const PREVIOUS: &str = "previous";

/// That a field, or its ratio between two jobs, lies within bounds. Results folders store this.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Claim {
    pub text: String,
    /// The claimed figure, in words.
    pub expected: Option<String>,
    /// Empty for all.
    pub sweeps: Vec<usize>,
    pub field: String,
    pub of: Selector,
    /// How the job to divide by differs. Empty for no ratio.
    pub over: Selector,
    pub at_least: Option<f64>,
    pub at_most: Option<f64>,
    /// Whether the bounds are for the largest case, and not for all.
    pub largest_only: bool,
}

/// Coordinates of a place, each with the values that it may have.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Selector(pub Vec<(String, Vec<String>)>);

fn is_spelled(value: &Value, text: &str) -> bool {
    value.or_none() == text
        || value.as_f64().is_some_and(|number| {
            text.parse() == Ok(number)
                || crate::base::units::count(text).is_some_and(|count| count as f64 == number)
        })
}

impl Selector {
    pub(super) fn can_match(name: &str, text: &str, places: &[&Place]) -> bool {
        text == PREVIOUS
            || places.iter().any(|place| is_spelled(place.coordinates().get(name), text))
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

/// The numbers of two groups: the one measured, and the one it is divided by.
type Case = (usize, Option<usize>);

impl Claim {
    pub(super) fn cases(&self, groups: &[Vec<&Slot>]) -> Vec<Case> {
        let places: Vec<Row> = groups.iter().map(|group| group[0].place.coordinates()).collect();
        let in_scope =
            |&at: &usize| self.sweeps.is_empty() || self.sweeps.contains(&groups[at][0].sweep);
        let mut cases = Vec::new();
        for at in (0..groups.len()).filter(in_scope).filter(|&at| self.of.matches(&places[at])) {
            let is_counterpart = |&other: &usize| {
                let mut others = places[at].fields().filter(|field| !self.over.names(field.0));
                other != at
                    && groups[other][0].sweep == groups[at][0].sweep
                    && self.over.matches(&places[other])
                    && others.all(|(name, value)| places[other].get(name) == value)
            };
            if self.over.0.is_empty() {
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
        groups: &[Vec<&Slot>],
        row_of: &impl Fn(&Slot) -> Option<&'r Row>,
    ) -> Option<Interval> {
        let value =
            |group: usize, seed: usize| row_of(groups[group].get(seed)?)?.get(&self.field).as_f64();
        let values = (0..groups[at].len()).map(|seed| {
            let (own, base) =
                (value(at, seed)?, over.map_or(Some(1.0), |other| value(other, seed))?);
            Some(if own == base && over.is_some() { 1.0 } else { own / base })
                .filter(|ratio| ratio.is_finite())
        });
        Interval::of(&values.collect::<Option<Vec<_>>>()?)
    }

    fn style(&self, place: &Place) -> Style {
        let metric = model::find(&place.model)
            .ok()
            .and_then(|model| model.metrics.iter().find(|metric| metric.field == self.field));
        metric.filter(|_| self.over.0.is_empty()).map_or(Style::Number, |metric| metric.style)
    }

    /// The row, and our value as people read it.
    fn judge<'r>(
        &self,
        groups: &[Vec<&Slot>],
        row_of: &impl Fn(&Slot) -> Option<&'r Row>,
    ) -> (Row, String) {
        let cases = self.cases(groups);
        let measured: Option<Vec<(Case, Interval)>> =
            cases.iter().map(|&case| Some((case, self.measure(case, groups, row_of)?))).collect();
        let measured = measured.unwrap_or_default();
        let badness = |value: f64| if self.largest_only { -value } else { self.margin(value) };
        let deciding =
            measured.iter().min_by(|a, b| badness(a.1.mean).total_cmp(&badness(b.1.mean)));
        let holding = measured.iter().filter(|case| self.margin(case.1.mean) >= 0.0).count();
        let interval = deciding.map(|case| case.1);
        let row = Row::default()
            .with("claim", self.text.as_str())
            .with("expected", self.expected.as_deref())
            .with("field", self.field.as_str())
            .with("value", interval.map(|interval| interval.mean))
            .with("value_ci95", interval.and_then(|interval| interval.half_width))
            .with("at_least", self.at_least)
            .with("at_most", self.at_most)
            .with("cases", cases.len() as u64)
            .with("cases_within", interval.map(|_| holding as u64))
            .with("deciding_case", deciding.map(|case| describe(case.0, groups)).as_deref())
            .with("reproduced", interval.map(|interval| self.margin(interval.mean) >= 0.0));
        let shown = deciding.map_or("-".to_owned(), |&((at, over), interval)| {
            let value = self
                .style(&groups[at][0].place)
                .show_within(&interval.mean.into(), interval.half_width);
            if over.is_some() { format!("x{value}") } else { value }
        });
        (row, shown)
    }
}

fn describe((at, over): Case, groups: &[Vec<&Slot>]) -> String {
    let place = &groups[at][0].place;
    let (own, other) =
        (place.coordinates(), over.map(|other| groups[other][0].place.coordinates()));
    let differences = other.map(|other| {
        format!(
            ", over{}",
            spelled(other.fields().filter(|field| own.get(field.0) != field.1), " ")
        )
    });
    place.describe() + &differences.unwrap_or_default()
}

pub(super) fn report<'r>(
    name: &str,
    claims: &[Claim],
    groups: &[Vec<&Slot>],
    row_of: impl Fn(&Slot) -> Option<&'r Row>,
) -> Report {
    let (rows, shown): (Vec<Row>, Vec<String>) =
        claims.iter().map(|claim| claim.judge(groups, &row_of)).unzip();
    let verdict = |(row, claim): (&Row, &Claim)| match (
        row.get("reproduced").as_bool(),
        row.get("cases").as_u64(),
    ) {
        (None, _) => "results missing".to_owned(),
        (Some(true), _) => "reproduced".to_owned(),
        (_, Some(cases @ 2..)) if !claim.largest_only => {
            format!("not reproduced ({}/{cases})", row.get("cases_within"))
        }
        _ => "not reproduced".to_owned(),
    };
    let grid = Grid::default()
        .text("claim", claims.iter().map(|claim| &claim.text))
        .text("claimed", claims.iter().map(|claim| claim.expected.as_deref().unwrap_or("-")))
        .text("ours", shown)
        .text("verdict", rows.iter().zip(claims).map(verdict));
    let held = rows.iter().filter(|row| row.get("reproduced").as_bool() == Some(true)).count();
    let blocks = vec![
        Block::Heading(format!("{name}: {held} of {} claims reproduced", claims.len())),
        Block::Table(grid),
    ];
    Report { rows, blocks, ..Report::default() }
}

/// How to read the table of [`report`].
pub(super) fn legend() -> Block {
    let text = "Ours is the case that decides, with its 95% interval: the one nearest to failing, or farthest past it. \
    x marks a ratio, and (3/8) says that 3 of 8 cases hold.";
    Block::Note(text.to_owned())
}
