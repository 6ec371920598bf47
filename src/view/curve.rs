//! Curves, arranged for a report: sizes down, policies across.

use super::comparison::{self, point};
use super::tables::{basis, capacity_of, size_axis};
use crate::base::groups::{distinct, grouped_by};
use crate::base::metric::{HIT_RATIO, Style};
use crate::base::row::spelled;
use crate::base::text::{counted, grouped};
use crate::experiment::Configuration;
use crate::experiment::curve::Curve;
use crate::job::Warning;
use crate::report::chart::{Axis, Chart, Form, Series};
use crate::report::{Block, Grid, Report};

/// Beyond these, people get every so many of the sizes. Programs get all.
const MOST_LINES: usize = 60;
const MOST_DRAWN: usize = 2000;

/// With the warnings, for the formats that have no place for them.
pub(crate) fn report(curves: Vec<Curve>) -> (Report, Vec<String>) {
    let title = |curve: &&Curve| {
        let config = Configuration::of(&curve.job);
        format!("{}: {} model{}", config.trace, config.model, spelled(config.all_settings(), ", "))
    };
    let drawn = curves.iter().filter(|curve| !curve.points.is_empty());
    let tables = grouped_by(drawn, |curve| (title(curve), curve.job.capacity.in_bytes));
    let blocks = tables.iter().flat_map(|table| section(title(&table[0]), table)).collect();
    let warnings = warnings(&curves.iter().collect::<Vec<_>>());
    let rows = curves.into_iter().flat_map(|curve| match curve.answer {
        Some(answer) => vec![answer.row],
        None => curve.points.into_iter().map(|point| point.row).collect(),
    });
    (Report { rows: rows.collect(), blocks, ..Report::default() }, warnings)
}

/// A curve is meant to run up to the size at which nothing is evicted, so that is no news.
fn warnings(curves: &[&Curve]) -> Vec<String> {
    let outcomes = curves.iter().flat_map(|curve| curve.points.iter().chain(&curve.answer));
    let news = outcomes
        .flat_map(|outcome| &outcome.warnings)
        .filter(|warning| warning.kind != Warning::NO_EVICTIONS);
    Warning::once_each(news)
}

/// At most about `most` of the numbers below `count`, with the first and the last.
fn thinned(count: usize, most: usize) -> Vec<usize> {
    distinct((0..count).step_by(count.div_ceil(most)).chain([count - 1]))
}

fn section(title: String, curves: &[&Curve]) -> Vec<Block> {
    let (first, across) = (&curves[0].points, size_axis(curves[0].job.capacity.in_bytes));
    let shown = thinned(first.len(), MOST_LINES);
    let mut grid = Grid::default().figures(
        "",
        &across.label,
        shown.iter().map(|&at| capacity_of(&first[at].row).to_string()),
    );
    let (mut series, mut notes) = (Vec::new(), Vec::new());
    for curve in curves {
        let name = Configuration::of(&curve.job).policy;
        let cell = |&at: &usize| {
            curve
                .points
                .get(at)
                .map_or("-".to_owned(), |point| comparison::spelled(&point.row, &HIT_RATIO))
        };
        grid = grid.figures("", &name, shown.iter().map(cell));
        let rows =
            thinned(curve.points.len(), MOST_DRAWN).into_iter().map(|at| &curve.points[at].row);
        let points = rows.filter_map(|row| point(row.get("cache_size").as_f64()?, row, &HIT_RATIO));
        series.push(Series { is_bound: curve.job.policy.offline, ..Series::new(&name, points) });
        notes.extend(answer(&name, curve));
    }
    notes.extend(super::tables::recorded(&first[0].row));
    if shown.len() < first.len() {
        notes.push(format!("CSV and JSON have all {} sizes.", grouped(first.len() as u64)));
    }
    let requests = counted(first[0].row.get("requests").as_u64().unwrap_or(0), "request");
    let heading = format!("{title}, hit ratios of {requests}{}", basis(&first[0].row));
    let chart = Chart { title, form: Form::Lines(across), value: Axis::of(&HIT_RATIO), series };
    let blocks = [Block::Heading(heading), Block::Plot(chart), Block::Table(grid)];
    blocks.into_iter().chain(warnings(curves).into_iter().chain(notes).map(Block::Note)).collect()
}

fn answer(name: &str, curve: &Curve) -> Option<String> {
    let row = &curve.answer.as_ref()?.row;
    let [target, best] =
        ["target_hit_ratio", "hit_ratio"].map(|field| Style::Percent.show(row.get(field)));
    let Some(size) = row.get("cache_size").as_u64() else {
        let is_compulsory = row.get("misses").as_u64() <= Some(curve.job.trace.objects());
        let others = if is_compulsory { "" } else { " and others that no size removes" };
        return Some(format!(
            "{name} cannot reach {target}: compulsory misses{others} rule it out, at {best} with every object cached."
        ));
    };
    Some(match curve.job.capacity.in_bytes {
        true => {
            format!("{name} reaches {target} at {} ({}).", capacity_of(row), counted(size, "byte"))
        }
        false => format!("{name} reaches {target} at {}.", counted(size, "object")),
    })
}
