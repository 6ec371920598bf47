//! What a comparison shows, in a few plain lines: the best policy, its gain over LRU, and its distance
//! from a bound.

use super::comparison::{Comparison, PolicyLine};
use super::fields::point;
use crate::base::groups::distinct;
use crate::base::metric::{HIT_RATIO, Metric};

pub(super) fn of(comparison: &Comparison) -> Vec<String> {
    let Some(metric) = comparison.metrics.iter().find(|metric| metric.best.is_some()) else {
        return Vec::new();
    };
    let count = comparison.columns.len();
    let columns: Vec<usize> =
        if count <= 4 { (0..count).collect() } else { distinct([0, count / 2, count - 1]) };
    let all: Vec<Option<String>> =
        (0..count).map(|column| finding(comparison, column, metric)).collect();
    if let [Some(only)] = distinct(&all)[..]
        && count > 1
    {
        return vec![format!("In every column {only}.")];
    }
    let name = if comparison.across.label.starts_with("cache size") {
        String::new()
    } else {
        format!("{}=", comparison.across.label)
    };
    let line = |column: usize| {
        Some(format!("At {name}{} {}.", comparison.columns[column].0, all[column].as_ref()?))
    };
    columns.into_iter().filter_map(line).collect()
}

fn finding(comparison: &Comparison, column: usize, metric: &Metric) -> Option<String> {
    let at = |line: &PolicyLine| point(0.0, line.rows[column]?, metric);
    let named = |name: &str| comparison.lines.iter().find(|line| line.name == name).and_then(at);
    let mut ranked: Vec<(f64, &PolicyLine)> = comparison
        .lines
        .iter()
        .filter_map(|line| Some((line.score(column, metric)?, line)))
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let &(top, winner) = ranked.first().filter(|_| comparison.lines.len() > 1)?;
    let (best, tied) = (at(winner)?, ranked.iter().take_while(|other| other.0 == top).count());
    let mut parts = vec![match (tied, ranked.len()) {
        (_, 1) => format!("{} reaches {}", winner.name, metric.style.show(&best.y.into())),
        (1, _) => format!("{} is best", winner.name),
        (_, all) if tied == all => "the policies tie".to_owned(),
        (2, _) => format!("{} and {} tie for best", winner.name, ranked[1].1.name),
        _ => format!("{} and {} others tie for best", winner.name, tied - 1),
    }];
    // Under `relative-to` the field holds a ratio to another policy, which says nothing of misses.
    let is_hit_ratio = metric.field == HIT_RATIO.field && metric.style == HIT_RATIO.style;
    if let Some(lru) = named("lru").filter(|lru| lru.y != best.y && (is_hit_ratio || lru.y > 0.0)) {
        let gain = 100.0 * (best.y - lru.y) / if is_hit_ratio { 1.0 - lru.y } else { lru.y };
        parts.push(match is_hit_ratio {
            true => format!("with {gain:.1}% fewer misses than lru"),
            false => {
                format!("{:.1}% {} lru", gain.abs(), if gain > 0.0 { "above" } else { "below" })
            }
        });
    }
    // Where Belady is a bound at all, it is the closer one.
    let is_bound =
        |name: &&str| comparison.lines.iter().any(|line| line.name == *name && !line.can_be_passed);
    if let Some(name) = ["belady", "bound"].into_iter().find(is_bound).filter(|_| is_hit_ratio)
        && let Some(bound) = named(name)
    {
        parts.push(match 100.0 * (bound.y - best.y) {
            0.0 => format!("level with {name}"),
            gap => format!(
                "{:.2} points {} {name}",
                gap.abs(),
                if gap > 0.0 { "below" } else { "above" }
            ),
        });
    }
    if let Some((_, second)) = ranked.get(tied)
        && at(second).is_some_and(|next| (best.y - next.y).abs() < best.error + next.error)
    {
        parts.push(format!("but its interval overlaps that of {}", second.name));
    }
    if winner.is_over_limit[column] {
        parts.push(format!("though {} takes far more room than that", winner.name));
    }
    Some(parts.join(", "))
}
