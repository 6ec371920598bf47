//! The smallest size that reaches a hit ratio.
//!
//! The search starts from sizes that double, and then narrows the first step that reaches the target.
//! Where a larger cache never does worse, as under LRU and Belady, that finds the smallest size. Under
//! other policies a smaller one within an earlier step may reach it by chance.

use super::measure::{SizeSeries, measure};
use crate::base::error::{Error, Result};
use crate::base::field;
use crate::base::row::Value;
use crate::experiment::runner::Runner;
use crate::job::{Job, Outcome};
use crate::model::full_size;

struct Search {
    /// The largest size known to fall short, with none below it known to reach the target.
    short: u64,
    /// The smallest size that reaches it or, if there is none, the footprint.
    outcome: Outcome,
    is_reached: bool,
    /// A replay that fails ends the search.
    failure: Option<Error>,
}

impl Search {
    /// The sizes to try next; none when the answer is known.
    fn next_sizes(&self, series: &SizeSeries) -> Vec<u64> {
        let gap = if self.is_reached && self.failure.is_none() {
            self.outcome.row.get(field::CACHE_SIZE).as_u64().map_or(0, |size| size - self.short)
        } else {
            0
        };
        let parts = gap.min(if series.is_one_pass(self.short) { 4096 } else { 2 });
        (1..parts)
            .map(|part| {
                self.short + (u128::from(gap) * u128::from(part) / u128::from(parts)) as u64
            })
            .collect()
    }
}

/// For each of `trials`, the outcome at the smallest size that is found to reach `target`.
pub(super) fn search(
    mut trials: Vec<SizeSeries>,
    target: f64,
    runner: &Runner,
) -> Result<Vec<Result<Outcome>>> {
    let doubling = |job: &Job| {
        let full = full_size(job);
        (0..16).rev().map(|halvings| full >> halvings).filter(|&size| size > 0).collect()
    };
    trials.iter_mut().for_each(|series| series.sizes = doubling(&series.job));
    let mut searches: Vec<Search> = trials
        .iter()
        .map(|_| Search { short: 0, outcome: Outcome::default(), is_reached: false, failure: None })
        .collect();
    while trials.iter().any(|trial| !trial.sizes.is_empty()) {
        let measured = measure(&trials, runner)?;
        for ((search, series), outcomes) in searches.iter_mut().zip(&mut trials).zip(measured) {
            for (&size, outcome) in series.sizes.iter().zip(outcomes) {
                let Ok(outcome) = outcome.map_err(|error| search.failure = Some(error)) else {
                    break;
                };
                if outcome.row.get(field::HIT_RATIO).as_f64() >= Some(target) {
                    (search.outcome, search.is_reached) = (outcome, true);
                    break;
                } else if !search.is_reached {
                    search.outcome = outcome;
                }
                search.short = size;
            }
            series.sizes = search.next_sizes(series);
        }
    }
    let answer =
        |Search { outcome: Outcome { mut row, warnings, .. }, is_reached, failure, .. }| {
            if !is_reached {
                row.set(field::CACHE_SIZE, Value::Null);
            }
            let row = row.with("target_hit_ratio", target).with("reached", is_reached);
            failure.map_or(Ok(Outcome::new(row, warnings)), Err)
        };
    Ok(searches.into_iter().map(answer).collect())
}
