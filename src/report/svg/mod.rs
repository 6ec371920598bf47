//! A chart as an SVG image that stands alone, in print as on a screen.

mod bars;
mod canvas;
mod lines;
mod pen;

pub(super) use canvas::Size;
use canvas::{Canvas, shortened, width_of};
use pen::pens;

use super::chart::{Chart, Form};
use super::markup::escaped;

/// With `is_log`, the values must be shares above 0, and are drawn on a log scale.
pub(super) fn draw(chart: &Chart, size: Size, is_log: bool) -> String {
    let (mut canvas, width) =
        (Canvas { markup: String::new(), size, right: size.width - 30.0, is_log }, size.width);
    let bottom = match &chart.form {
        Form::Lines(axis) => lines::draw(&mut canvas, chart, axis, 20.0),
        Form::Timeline(axis) => lines::draw(&mut canvas, chart, axis, f64::INFINITY),
        Form::Bars(label, names) => bars::draw(&mut canvas, chart, label, names),
    };
    let is_named_by_its_axis = chart.series.len() == 1 && chart.series[0].name.is_empty();
    let height = if is_named_by_its_axis { bottom } else { legend(&mut canvas, chart, bottom) };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        escaped(&chart.title),
        canvas.markup
    )
}

/// Draws the legend from `top` down, and returns where it ends.
fn legend(canvas: &mut Canvas, chart: &Chart, top: f64) -> f64 {
    const LEFT: f64 = 60.0;
    let (mut x, mut y) = (LEFT, top + 8.0);
    for (series, pen) in pens(chart) {
        let name = shortened(&series.name);
        if x > LEFT && x + 32.0 + width_of(&name) > canvas.size.width {
            (x, y) = (LEFT, y + 18.0);
        }
        if let Form::Bars(..) = chart.form {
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
