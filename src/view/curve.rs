//! Curves, arranged for a report: sizes down, policies across.

use super::fields::{
    capacity_of, estimate_caption, point, recorded_note, shown_with_interval, size_axis,
};
use crate::base::field;
use crate::base::groups::{distinct, grouped_by};
use crate::base::metric::{HIT_RATIO, Style};
use crate::base::row::spelled;
use crate::base::text::{counted, grouped};
use crate::experiment::Configuration;
use crate::experiment::curve::Curve;
use crate::job::Warning;
use crate::report::chart::{Axis, Chart, Form, Series};
use crate::report::{Block, Document, Grid};

/// A table and a chart show at most about this many sizes, evenly picked. CSV and JSON have them all.
const MOST_LINES: usize = 60;
const MOST_DRAWN: usize = 2000;

/// Where there is a target, the answers to it stand in place of the curves' rows.
pub(crate) fn report(curves: Vec<Curve>, has_target: bool) -> Document {
    let title = |curve: &&Curve| {
        let config = Configuration::of(&curve.job);
        format!("{}: {} model{}", config.trace, config.model, spelled(config.all_settings(), ", "))
    };
    let drawn = curves.iter().filter(|curve| !curve.points.is_empty());
    let tables = grouped_by(drawn, |curve| (title(curve), curve.job.capacity.in_bytes));
    let bare_answers = curves.iter().filter(|curve| curve.points.is_empty()).filter_map(answer);
    let sections = tables.iter().flat_map(|table| section(title(&table[0]), table));
    let blocks = sections.chain(bare_answers.map(Block::Note)).collect();
    let warnings = warnings(&curves.iter().collect::<Vec<_>>());
    let outcomes =
        |curve: Curve| if has_target { Vec::from_iter(curve.answer) } else { curve.points };
    let rows = curves.into_iter().flat_map(outcomes).map(|outcome| outcome.row);
    Document { rows: rows.collect(), blocks, warnings, ..Document::default() }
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
    let (first, across) = (&curves[0].points[0].row, size_axis(curves[0].job.capacity.in_bytes));
    let requests = counted(first.get(field::REQUESTS).as_u64().unwrap_or(0), "request");
    let heading = format!("{title}, hit ratios of {requests}{}", estimate_caption(first));
    // A server needs more room than a plain cache does, so its curve is measured at other sizes.
    let sizes = |curve: &&Curve| -> Vec<u64> {
        curve.points.iter().map(|point| capacity_of(&point.row).amount).collect()
    };
    let tables: Vec<Block> = grouped_by(curves.iter().copied(), sizes)
        .iter()
        .map(|same_sizes| table(&across.label, same_sizes))
        .collect();
    let mut notes = warnings(curves);
    notes.extend(curves.iter().filter_map(|curve| answer(curve)));
    notes.extend(recorded_note(first));
    let most_sizes = curves.iter().map(|curve| curve.points.len()).max().unwrap_or(0);
    if thinned(most_sizes, MOST_LINES).len() < most_sizes {
        notes.push(format!("CSV and JSON have all {} sizes.", grouped(most_sizes as u64)));
    }
    let series = curves.iter().map(|curve| series(curve)).collect();
    let chart = Chart { title, form: Form::Lines(across), value: Axis::of(&HIT_RATIO), series };
    let opening = [Block::Heading(heading), Block::Plot(chart)];
    opening.into_iter().chain(tables).chain(notes.into_iter().map(Block::Note)).collect()
}

fn policy_of(curve: &Curve) -> String {
    Configuration::of(&curve.job).policy
}

/// The `curves` must all have been measured at the same sizes.
fn table(size_label: &str, curves: &[&Curve]) -> Block {
    let shown = thinned(curves[0].points.len(), MOST_LINES);
    let sizes = shown.iter().map(|&at| capacity_of(&curves[0].points[at].row).to_string());
    let mut grid = Grid::default().figures("", size_label, sizes);
    for curve in curves {
        let cell = |&at: &usize| shown_with_interval(&curve.points[at].row, &HIT_RATIO);
        grid = grid.figures("", &policy_of(curve), shown.iter().map(cell));
    }
    Block::Table(grid)
}

fn series(curve: &Curve) -> Series {
    let rows = thinned(curve.points.len(), MOST_DRAWN).into_iter().map(|at| &curve.points[at].row);
    let points =
        rows.filter_map(|row| point(row.get(field::CACHE_SIZE).as_f64()?, row, &HIT_RATIO));
    Series { is_bound: curve.job.policy.offline, ..Series::new(&policy_of(curve), points) }
}

fn answer(curve: &Curve) -> Option<String> {
    let (name, row) = (policy_of(curve), &curve.answer.as_ref()?.row);
    let [target, best] =
        ["target_hit_ratio", "hit_ratio"].map(|field| Style::Percent.show(row.get(field)));
    let Some(size) = row.get(field::CACHE_SIZE).as_u64() else {
        let is_compulsory = row.get(field::MISSES).as_u64() <= Some(curve.job.trace.objects());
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
