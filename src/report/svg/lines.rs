//! A chart of lines.

use super::canvas::Canvas;
use super::frame::Frame;
use super::pen::pens;
use crate::base::metric::Style;
use crate::report::chart::{Axis, Chart, Point};
use crate::report::scale::Scale;

/// Of a series with more points, only so many show their values on hover.
const MOST_VALUES: usize = 100;

/// Values that span a factor of 100 or so get a log scale. Percentages get one only if `is_log` asks for it.
fn value_scale(chart: &Chart, is_log: bool) -> Scale {
    if is_log {
        return Scale::of_shares(chart.points().map(|point| point.y));
    }
    let (tops, style) = (chart.points().map(|point| point.y + point.error), chart.value.style);
    let tight = Scale::tight(tops.clone().flat_map(|y| [y / 1.3, y * 1.3]), style, 100.0);
    if tight.is_log && style != Style::Percent { tight } else { Scale::from_zero(tops, style) }
}

/// The bottom axis is logarithmic if its values span a factor of `log_from`. Returns where the drawing ends.
pub(super) fn draw(canvas: &mut Canvas, chart: &Chart, axis: &Axis, log_from: f64) -> f64 {
    let xs = chart.points().map(|point| point.x);
    let x = Scale::tight(xs.clone(), axis.style, log_from).ticked_at(xs);
    let frame = Frame::new(canvas, x, value_scale(chart, canvas.is_log));
    let x_of = |value| frame.x_of(value);
    let y_of = |value| frame.y_of(value);
    let end = frame.draw(canvas, axis, &chart.value);
    for (at, (series, pen)) in pens(chart).enumerate() {
        canvas.stroke(&frame.path(series.points.iter().map(|point| (point.x, point.y))), &pen);
        for &Point { x, y, error } in series.points.iter().filter(|point| point.error > 0.0) {
            let (x, low, high) = (x_of(x), y_of(y - error), y_of(y + error));
            canvas.rule(&format!("M{x:.1} {low:.1}m-3 0h6m-3 0V{high:.1}m-3 0h6"), pen.colour);
        }
        // On a long series the markers are staggered, so that lines that coincide all show.
        let stride = series.points.len().div_ceil(12).max(1);
        for point in series
            .points
            .iter()
            .skip(at * stride.div_ceil(chart.series.len()) % stride)
            .step_by(stride)
        {
            canvas.marker(x_of(point.x), y_of(point.y), &pen);
        }
    }
    for series in &chart.series {
        for point in series.points.iter().step_by(series.points.len().div_ceil(MOST_VALUES).max(1))
        {
            let place =
                if point.x.fract() == 0.0 { (point.x as u64).into() } else { point.x.into() };
            let shape = format!(
                "M{:.1} {:.1}m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0",
                x_of(point.x),
                y_of(point.y)
            );
            canvas.hover_value(
                &shape,
                chart,
                series,
                &format!("{} {}", axis.label, axis.style.show(&place)),
                point,
            );
        }
    }
    end
}
