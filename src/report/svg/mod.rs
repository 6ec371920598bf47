//! A chart as an SVG image that stands alone, in print as on a screen.

mod bars;
mod canvas;
mod frame;
mod lines;
mod pen;
mod sizing;

pub(super) use canvas::Size;
use canvas::{Canvas, shortened, width_of};
use pen::{Pen, pens};

use super::chart::{Chart, Form, Sizing};
use super::markup::escaped;

/// With `is_log`, the values must be shares above 0, and are drawn on a log scale.
pub(super) fn draw(chart: &Chart, size: Size, is_log: bool) -> String {
    image(&chart.title, size, is_log, |canvas| {
        let bottom = match &chart.form {
            Form::Lines(axis) => lines::draw(canvas, chart, axis, 20.0),
            Form::Timeline(axis) => lines::draw(canvas, chart, axis, f64::INFINITY),
            Form::Bars(label, names) => bars::draw(canvas, chart, label, names),
        };
        let is_named_by_its_axis = chart.series.len() == 1 && chart.series[0].name.is_empty();
        let entries = pens(chart).map(|(series, pen)| (series.name.as_str(), pen));
        let are_bars = matches!(chart.form, Form::Bars(..));
        if is_named_by_its_axis { bottom } else { legend(canvas, entries, are_bars, bottom) }
    })
}

/// The curve must have a point.
pub(super) fn draw_sizing(curve: &Sizing, size: Size) -> String {
    image(&curve.title, size, false, |canvas| sizing::draw(canvas, curve))
}

/// `paint` returns the height that it took.
fn image(title: &str, size: Size, is_log: bool, paint: impl FnOnce(&mut Canvas) -> f64) -> String {
    let width = size.width;
    let mut canvas = Canvas { markup: String::new(), size, right: width - 30.0, is_log };
    let height = paint(&mut canvas);
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        escaped(title),
        canvas.markup
    )
}

/// Draws the legend from `top` down, and returns where it ends.
fn legend<'a>(
    canvas: &mut Canvas,
    entries: impl Iterator<Item = (&'a str, Pen)>,
    are_bars: bool,
    top: f64,
) -> f64 {
    const LEFT: f64 = 60.0;
    let (mut x, mut y) = (LEFT, top + 8.0);
    for (name, pen) in entries {
        let name = shortened(name);
        if x > LEFT && x + 32.0 + width_of(&name) > canvas.size.width {
            (x, y) = (LEFT, y + 18.0);
        }
        if are_bars {
            canvas.rectangle(x + 14.0, y - 6.0, 12.0, 12.0, pen.colour);
        } else {
            canvas.stroke(&format!("M{x} {y}h26"), &pen);
            canvas.marker(x + 13.0, y, &pen);
        }
        canvas.text(x + 31.0, y + 4.5, "start", &name);
        x += 44.0 + width_of(&name);
    }
    y + 14.0
}
