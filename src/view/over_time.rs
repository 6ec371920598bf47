//! The windows of a replay, arranged for a report.

use super::fields::point;
use crate::base::field;
use crate::base::metric::{HIT_RATIO, Style};
use crate::base::row::{Row, Value};
use crate::experiment::configuration::ConfiguredOutcome;
use crate::report::chart::{Axis, Chart, Form, Series};
use crate::report::{Block, Grid};

/// A chart, and a table with the windows down and the policies across.
pub(super) fn section(title: String, results: &[&ConfiguredOutcome]) -> Vec<Block> {
    let windows = &results[0].1.parts;
    let column = |rows: &[Row], field: &str, style: Style| {
        rows.iter().map(|row| style.show(row.get(field))).collect::<Vec<_>>()
    };
    let mut grid =
        Grid::default().figures("", "from request", column(windows, "window_start", Style::Number));
    let mut across = ("window_start", "request");
    if windows.last().is_some_and(|last| {
        last.get(field::WINDOW_START_S) != windows[0].get(field::WINDOW_START_S)
            && *last.get(field::WINDOW_START_S) != Value::Null
    }) {
        grid = grid.figures("", "from second", column(windows, "window_start_s", Style::Number));
        across = ("window_start_s", "time, s");
    }
    let mut series = Vec::new();
    for (config, outcome) in results {
        grid = grid.figures(
            "",
            &config.policy,
            column(&outcome.parts, HIT_RATIO.field, Style::Percent),
        );
        let points = outcome
            .parts
            .iter()
            .filter_map(|row| point(row.get(across.0).as_f64()?, row, &HIT_RATIO));
        series.push(Series { is_bound: config.offline, ..Series::new(&config.policy, points) });
    }
    let form = Form::Timeline(Axis::new(across.1, Style::Number));
    let chart = Chart { title: title.clone(), form, value: Axis::of(&HIT_RATIO), series };
    vec![Block::Heading(title), Block::Chart(chart), Block::Table(grid)]
}
