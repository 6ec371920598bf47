//! A line chart drawn in characters.

use super::chart::{Chart, Form, Series};
use super::scale::Scale;
use crate::base::text::printable;

const COLUMNS: usize = 80;
/// The number of lines from one tick to the next.
const LINES: usize = 3;
const MARKS: &[u8] = b"*o+x#@%&=~abcdefghijklmnpqrstuvwyz";

pub(super) fn draw(chart: &Chart) -> String {
    let Form::Lines(axis) = &chart.form else { return String::new() };
    let x = Scale::tight(chart.points().map(|point| point.x), axis.style, 20.0);
    let y = Scale::from_zero(chart.points().map(|point| point.y), chart.value.style);
    let top = LINES * (y.ticks.len() - 1);
    let mut canvas = vec![[b' '; COLUMNS + 1]; top + 1];
    for (series, &mark) in chart.series.iter().zip(MARKS).rev() {
        for (column, value) in columns(series, &x) {
            canvas[(y.place(value) * top as f64).round() as usize][column] = mark;
        }
    }
    let mut lines = vec![printable(&chart.value.label)];
    for (at, line) in canvas.iter().enumerate().rev() {
        let label = if at % LINES == 0 { y.label(y.ticks[at / LINES]) } else { String::new() };
        lines.push(format!("{label:>6} |{}", String::from_utf8_lossy(line)));
    }
    let (mut rule, mut labels) = ([b'-'; COLUMNS + 1], String::new());
    for &tick in &x.ticks {
        let (column, label) = (column_of(&x, tick), x.label(tick));
        rule[column] = b'+';
        let blanks = (8 + column - label.len().min(16) / 2).saturating_sub(labels.len()).max(1);
        labels += &format!("{:blanks$}{label}", "");
    }
    lines.extend([format!("       +{}", String::from_utf8_lossy(&rule)), labels]);
    lines.push(format!("{:8}{}{}", "", axis.label, if x.is_log { " (log scale)" } else { "" }));
    let keys = chart.series.iter().zip(MARKS);
    lines.extend(keys.map(|(series, &mark)| {
        format!("{:8}{} {}", "", char::from(mark), printable(&series.name))
    }));
    lines.iter().map(|line| format!("{}\n", line.trim_end())).collect()
}

fn column_of(x: &Scale, value: f64) -> usize {
    (x.place(value) * COLUMNS as f64).round() as usize
}

/// The series' value in every column that it spans.
fn columns<'a>(series: &'a Series, x: &'a Scale) -> impl Iterator<Item = (usize, f64)> + 'a {
    let next = series.points.iter().skip(1).chain(series.points.last());
    series.points.iter().zip(next).flat_map(|(from, to)| {
        let (first, last) =
            (column_of(x, from.x), column_of(x, to.x).max(column_of(x, from.x) + 1));
        (first..last).map(move |at| {
            (at, from.y + (to.y - from.y) * (at - first) as f64 / (last - first) as f64)
        })
    })
}
