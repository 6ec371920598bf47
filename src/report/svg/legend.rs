//! The names of a chart's series, under its plot.

use super::canvas::{Canvas, shortened, width_of};
use super::pen::Pen;

/// Draws the legend from `top` down, and returns where it ends.
pub(super) fn draw<'a>(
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
