//! Over many traces: how many of a baseline's misses each policy saves.

use std::collections::HashMap;

use crate::base::field;
use crate::base::groups::grouped_by;
use crate::base::metric::Metric;
use crate::base::row::{Row, spelled};
use crate::base::text::counted;
use crate::experiment::Configuration;
use crate::experiment::configuration::ConfiguredOutcome;
use crate::report::chart::{Axis, Chart, Form, Point, Series};
use crate::report::{Block, Document, Grid};

const MEAN: Metric = Metric::percent("mean_miss_reduction", "mean");
const PERCENTILES: [(Metric, f64); 7] = [
    (Metric::percent("least_miss_reduction", "least"), 0.0),
    (Metric::percent("p10_miss_reduction", "p10"), 0.1),
    (Metric::percent("p25_miss_reduction", "p25"), 0.25),
    (Metric::percent("p50_miss_reduction", "median"), 0.5),
    (Metric::percent("p75_miss_reduction", "p75"), 0.75),
    (Metric::percent("p90_miss_reduction", "p90"), 0.9),
    (Metric::percent("most_miss_reduction", "most"), 1.0),
];

/// It interpolates between the two nearest values, as NumPy and spreadsheets do.
fn percentile(sorted: &[f64], share: f64) -> f64 {
    let rank = share * (sorted.len() - 1) as f64;
    let (below, above) = (sorted[rank.floor() as usize], sorted[rank.ceil() as usize]);
    below + (above - below) * rank.fract()
}

/// The baseline is `wanted`, or else lru, or else the first policy.
pub(super) fn report(results: &[ConfiguredOutcome], wanted: Option<&str>) -> Document {
    let mut report = Document::default();
    let title = |(config, _): &&ConfiguredOutcome| {
        format!(
            "{} model{}, size {}",
            config.model,
            spelled(config.settings.fields(), ", "),
            config.size
        )
    };
    for group in grouped_by(results, title) {
        let has = |policy: &&str| group.iter().any(|result| result.0.policy == *policy);
        let Some(baseline) =
            wanted.or(Some("lru").filter(has)).or(Some(&group[0].0.policy)).filter(has)
        else {
            continue;
        };
        let misses =
            |result: &ConfiguredOutcome| result.1.row.get(field::MISSES).as_f64().unwrap_or(0.0);
        let bases =
            group.iter().filter(|result| result.0.policy == baseline && misses(result) > 0.0);
        let bases: HashMap<String, f64> =
            bases.map(|result| (result.0.source(), misses(result))).collect();
        let rows = grouped_by(&group, |result| &result.0.policy).into_iter().filter_map(|line| {
            let reductions = line
                .iter()
                .filter_map(|result| Some(1.0 - misses(result) / bases.get(&result.0.source())?));
            row(&line[0].0, baseline, reductions.collect())
        });
        let rows: Vec<Row> = rows.collect();
        let heading = format!(
            "Fewer misses than {baseline} over {}: {}",
            counted(bases.len() as u64, "trace"),
            title(&group[0])
        );
        report.blocks.extend(blocks(heading, baseline, &rows));
        report.rows.extend(rows);
    }
    report
}

fn row(config: &Configuration, baseline: &str, mut reductions: Vec<f64>) -> Option<Row> {
    reductions.first()?;
    reductions.sort_by(f64::total_cmp);
    let row =
        Row::default().with("model", config.model.as_str()).with("policy", config.policy.as_str());
    let row = row
        .with("size", config.size.as_str())
        .followed_by(config.settings.clone())
        .with("baseline", baseline);
    let row = row
        .with("traces", reductions.len() as u64)
        .with(MEAN.field, reductions.iter().sum::<f64>() / reductions.len() as f64);
    Some(
        PERCENTILES.iter().fold(row, |row, (metric, share)| {
            row.with(metric.field, percentile(&reductions, *share))
        }),
    )
}

fn blocks(title: String, baseline: &str, rows: &[Row]) -> [Block; 3] {
    let metrics = [
        &[Metric::number("policy", "policy"), Metric::number("traces", "traces"), MEAN][..],
        &PERCENTILES.map(|p| p.0),
    ]
    .concat();
    let series = rows.iter().map(|row| {
        let points = PERCENTILES.iter().filter_map(|(metric, share)| {
            Some(Point::exact(100.0 * share, row.get(metric.field).as_f64()?))
        });
        Series::new(&row.get("policy").to_string(), points)
    });
    let form =
        Form::Timeline(Axis::new("percentile of the traces", crate::base::metric::Style::Number));
    let value = Axis::new(&format!("fewer misses than {baseline}"), MEAN.style);
    let chart = Chart { title: title.clone(), form, value, series: series.collect() };
    [Block::Heading(title), Block::Table(Grid::of(rows, &metrics)), Block::Chart(chart)]
}
