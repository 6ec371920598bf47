//! A chart as an SVG image that stands alone, in print as on a screen.

mod bars;
mod canvas;
mod frame;
mod legend;
mod lines;
mod pen;
mod sizing;

use canvas::Canvas;
pub(super) use canvas::Size;
use pen::pens;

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
        if is_named_by_its_axis { bottom } else { legend::draw(canvas, entries, are_bars, bottom) }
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
