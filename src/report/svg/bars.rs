//! A chart of horizontal bars, in which the series are stacked.

use super::canvas::{Canvas, TOP, shortened, width_of};
use super::pen::pens;
use crate::report::chart::{Chart, Point};
use crate::report::scale::Scale;

/// `label` says what the bars are, and `names` has the name of each. Returns where the drawing ends.
pub(super) fn draw(canvas: &mut Canvas, chart: &Chart, label: &str, names: &[String]) -> f64 {
    const PITCH: f64 = 22.0;
    let right = canvas.right;
    let names: Vec<String> = names.iter().map(|name| shortened(name)).collect();
    let mut ends = vec![0.0; names.len()];
    chart.points().for_each(|point| ends[point.x as usize] += point.y + point.error);
    let scale = if canvas.is_log {
        Scale::of_shares(chart.points().map(|point| point.y))
    } else {
        Scale::from_zero(ends.iter().copied(), chart.value.style)
    };
    let left = 36.0 + names.iter().map(|name| width_of(name)).fold(0.0, f64::max);
    let bottom = TOP + PITCH * names.len() as f64 + 6.0;
    let x_of = |value| left + scale.place(value) * (right - left);
    let y_of = |bar: f64| TOP + 6.0 + PITCH * bar;
    let end = canvas.bottom_axis(&chart.value, &scale, left, bottom, x_of);
    if width_of(label) < bottom + TOP {
        canvas.upright_text((TOP + bottom) / 2.0, label);
    }
    for (bar, name) in names.iter().enumerate() {
        canvas.text(left - 7.0, y_of(bar as f64) + 12.5, "end", name);
    }
    ends.fill(0.0);
    for (series, pen) in pens(chart) {
        for point @ &Point { x: bar, y: value, error } in &series.points {
            let (start, end) = (ends[bar as usize], ends[bar as usize] + value);
            ends[bar as usize] = end;
            canvas.rectangle(x_of(start), y_of(bar), x_of(end) - x_of(start), 16.0, pen.colour);
            let shape = format!("M{:.1} {}H{:.1}v16H{0:.1}z", x_of(start), y_of(bar), x_of(end));
            canvas.hover_value(&shape, chart, series, &names[bar as usize], point);
            if error > 0.0 {
                let (y, low, high) = (y_of(bar) + 8.0, x_of(end - error), x_of(end + error));
                canvas.rule(&format!("M{low:.1} {y}m0-4v8m0-4H{high:.1}m0-4v8"), "#000");
            }
        }
    }
    end
}
