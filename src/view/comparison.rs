//! The table of a replay, with its charts: policies down, sizes or a setting across, the best marked.

use super::fields::{point, shown_with_interval};
use crate::base::field;
use crate::base::metric::{Metric, Style};
use crate::base::row::{Row, Value};
use crate::report::chart::{Axis, Chart, Form, Point, Series};
use crate::report::{Block, Grid};

/// A policy with its parameters.
pub(super) struct PolicyLine<'a> {
    pub name: &'a str,
    /// Whether it knows the future, and so is never marked as the best.
    pub offline: bool,
    /// Whether another policy may do better all the same.
    pub can_be_passed: bool,
    /// Whether it is a server that takes far more than its size in each column.
    pub is_over_limit: Vec<bool>,
    /// Its row in each column, if it has one there.
    pub rows: Vec<Option<&'a Row>>,
}

pub(super) struct Comparison<'a> {
    pub title: String,
    pub across: Axis,
    /// The label of each column, and its place on the axis if it has one.
    pub columns: Vec<(String, Option<f64>)>,
    pub lines: Vec<PolicyLine<'a>>,
    /// The most important metric comes first.
    pub metrics: Vec<Metric>,
    /// How many of them get a chart.
    pub charted: usize,
    /// Fields, each with the name of its chart.
    pub figures: &'a [(String, String)],
}

impl PolicyLine<'_> {
    /// The metric's value, signed so that higher is better. A policy that knows the future has no score.
    pub(super) fn score(&self, column: usize, metric: &Metric) -> Option<f64> {
        metric.score(self.rows[column].filter(|_| !self.offline)?)
    }
}

/// The score to mark as the best. Nothing is marked unless something else is worse.
pub(super) fn top_score(scores: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let top = scores.clone().reduce(f64::max)?;
    scores.into_iter().any(|score| score < top).then_some(top)
}

/// A cell's text, followed by the mark of the best or by a blank in its place.
pub(super) fn marked(text: String, score: Option<f64>, top: Option<f64>) -> String {
    text + if top.is_some() && score == top { "*" } else { " " }
}

impl<'a> Comparison<'a> {
    /// For each line and column, the first metric divided by its value for `policy`.
    pub(super) fn ratios_to(&self, policy: &str) -> Vec<Vec<Row>> {
        let field = self.metrics[0].field;
        let reference = self.lines.iter().find(|line| line.name == policy);
        let ratio = |(column, row): (usize, &Option<&Row>)| {
            let base = reference.and_then(|line| line.rows[column]?.get(field).as_f64());
            let own = row.and_then(|row| row.get(field).as_f64());
            Row::default().with(field, own.zip(base).map(|(own, base)| own / base))
        };
        self.lines.iter().map(|line| line.rows.iter().enumerate().map(ratio).collect()).collect()
    }

    /// Shows the result of [`Self::ratios_to`] in place of all metrics.
    pub(super) fn show_ratios(&mut self, policy: &str, ratios: &'a [Vec<Row>]) {
        let first = self.metrics[0];
        self.title += &format!(", {} relative to {policy}", first.label);
        self.metrics = vec![Metric { best: first.best, ..Metric::number(first.field, "ratio") }];
        for (line, rows) in self.lines.iter_mut().zip(ratios) {
            line.rows = rows.iter().map(Some).collect();
        }
    }

    fn rows(&self) -> impl Iterator<Item = &Row> {
        self.lines.iter().flat_map(|line| line.rows.iter().flatten().copied())
    }

    /// Whether a metric says something: it is not empty, and no copy of the hit ratio.
    fn is_telling(&self, metric: &Metric) -> bool {
        self.rows().any(|row| match row.get(metric.field) {
            Value::Null => false,
            value if metric.optional && value.as_f64() == Some(0.0) => false,
            value => !metric.may_equal_hit_ratio || value != row.get(field::HIT_RATIO),
        })
    }

    /// The table, and a note on its marks.
    pub(super) fn table(&self) -> Vec<Block> {
        let (mut grid, mut marked) =
            (Grid::default().text("policy", self.lines.iter().map(|line| line.name)), false);
        for metric in self.metrics.iter().filter(|metric| self.is_telling(metric)) {
            for (column, (label, _)) in self.columns.iter().enumerate() {
                let cells = self.cells(column, metric);
                marked |= cells.iter().any(|cell| cell.ends_with('*'));
                grid = grid.figures(
                    metric.label,
                    &(label.clone() + if metric.best.is_some() { " " } else { "" }),
                    cells,
                );
            }
        }
        let mut blocks = vec![Block::Table(grid)];
        if marked {
            let offline = self.lines.iter().any(|line| line.offline);
            let among =
                if offline { " among the policies that do not know the future" } else { "" };
            blocks.push(Block::Note(format!("* The best in its column{among}.")));
        }
        blocks
    }

    /// The cells of one metric in one column.
    fn cells(&self, column: usize, metric: &Metric) -> Vec<String> {
        let top = top_score(self.lines.iter().filter_map(|line| line.score(column, metric)));
        let cell = |line: &PolicyLine| {
            let text =
                line.rows[column].map_or("-".to_owned(), |row| shown_with_interval(row, metric));
            if metric.best.is_some() { marked(text, line.score(column, metric), top) } else { text }
        };
        self.lines.iter().map(cell).collect()
    }

    pub(super) fn charts(&self) -> Vec<Block> {
        let is_number =
            |metric: &&Metric| self.rows().any(|row| row.get(metric.field).as_f64().is_some());
        let shown = self.metrics.iter().filter(|metric| self.is_telling(metric)).filter(is_number);
        // The split shows every part of the traffic, so one of them is enough on its own.
        let mut parts_seen = 0;
        let shown = shown.filter(|metric| {
            parts_seen += usize::from(metric.is_traffic);
            !metric.is_traffic || parts_seen == 1
        });
        let charts = shown.take(self.charted).map(|metric| {
            let chart = match self.places() {
                Some(places) => self.line_chart(metric, &places),
                None => self.bar_chart(Axis::of(metric), std::slice::from_ref(metric)),
            };
            match self.figures.iter().find(|figure| figure.0 == metric.field) {
                Some((_, name)) => Chart { title: format!("{name}. {}", chart.title), ..chart },
                None => chart,
            }
        });
        let parts: Vec<Metric> =
            self.metrics.iter().copied().filter(|metric| metric.is_traffic).collect();
        let split = (parts.len() > 1)
            .then(|| self.bar_chart(Axis::new("bytes sent", Style::Bytes), &parts));
        charts.chain(split).map(Block::Chart).collect()
    }

    fn places(&self) -> Option<Vec<f64>> {
        let places: Option<Vec<f64>> = self.columns.iter().map(|column| column.1).collect();
        places.filter(|places| places.len() > 1)
    }

    fn line_chart(&self, metric: &Metric, places: &[f64]) -> Chart {
        let series = self.lines.iter().map(|line| {
            let points =
                places.iter().zip(&line.rows).filter_map(|(&x, row)| point(x, (*row)?, metric));
            Series { is_bound: line.offline, ..Series::new(line.name, points) }
        });
        let (title, form) = (self.title.clone(), Form::Lines(self.across.clone()));
        Chart { title, form, value: Axis::of(metric), series: series.collect() }
    }

    /// A bar for each row, made of `parts`.
    fn bar_chart(&self, value: Axis, parts: &[Metric]) -> Chart {
        let is_one = self.columns.len() == 1;
        let bars = self.lines.iter().flat_map(|line| {
            let name = move |label: &str| {
                if is_one { line.name.to_owned() } else { format!("{}, {label}", line.name) }
            };
            self.columns
                .iter()
                .zip(&line.rows)
                .filter_map(move |(column, row)| Some((name(&column.0), (*row)?)))
        });
        let (names, rows): (Vec<String>, Vec<&Row>) = bars.unzip();
        let series = parts.iter().map(|metric| {
            let points =
                rows.iter().zip(0..).filter_map(|(row, bar)| point(f64::from(bar), row, metric));
            match parts.len() {
                1 => Series::new("", points),
                _ => Series::new(metric.label, points.map(|point| Point::exact(point.x, point.y))),
            }
        });
        let (title, label) = match is_one {
            true => (
                format!("{}; {}: {}", self.title, self.across.label, self.columns[0].0),
                "policy".to_owned(),
            ),
            false => (self.title.clone(), format!("policy, {}", self.across.label)),
        };
        Chart { title, form: Form::Bars(label, names), value, series: series.collect() }
    }
}
