//! The shapes, texts and axis that charts of lines and of bars share.

use textwrap::core::display_width;

use super::pen::Pen;
use crate::report::chart::{Axis, Chart, Point, Series};
use crate::report::markup::escaped;
use crate::report::scale::Scale;

pub(super) const TOP: f64 = 12.0;
/// The room that a character takes, a little more than it does on average.
const CHARACTER: f64 = 7.0;
const MOST_CHARACTERS: usize = 32;

/// All lengths are in pixels, from the top left corner.
#[derive(Clone, Copy)]
pub(in crate::report) struct Size {
    pub width: f64,
    /// Where the plot ends in a chart of lines. In a chart of bars their number decides that.
    pub bottom: f64,
}

impl Size {
    pub(in crate::report) const USUAL: Self = Self { width: 520.0, bottom: 262.0 };
    pub(in crate::report) const LARGE: Self = Self { width: 1000.0, bottom: 400.0 };
    pub(in crate::report) const WIDE: Self = Self { width: 900.0, bottom: 300.0 };
    pub(in crate::report) const NARROW: Self = Self { width: 360.0, bottom: 240.0 };
}

pub(super) struct Canvas {
    pub markup: String,
    pub size: Size,
    /// Where the plot ends on the right.
    pub right: f64,
    /// Whether the values are shares above 0, on a log scale.
    pub is_log: bool,
}

pub(super) fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

pub(super) fn width_of(text: &str) -> f64 {
    CHARACTER * display_width(text) as f64
}

pub(super) fn caption(axis: &Axis, scale: &Scale) -> String {
    axis.label.clone() + if scale.is_log { " (log scale)" } else { "" }
}

impl Canvas {
    pub(super) fn text(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        self.markup += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n",
            escaped(text)
        );
    }

    /// Text inside the plot, with a rim that keeps lines from running through it.
    pub(super) fn label(&mut self, middle: f64, y: f64, text: &str) {
        self.markup += "<g font-weight=\"bold\" stroke=\"#fff\" stroke-width=\"3\" \
                        stroke-linejoin=\"round\" paint-order=\"stroke\">";
        self.text(middle, y, "middle", text);
        self.markup += "</g>\n";
    }

    pub(super) fn upright_text(&mut self, middle: f64, text: &str) {
        self.markup += &format!(
            "<text transform=\"translate(16 {middle:.1}) rotate(-90)\" text-anchor=\"middle\">{}</text>\n",
            escaped(text)
        );
    }

    pub(super) fn rule(&mut self, path: &str, colour: &str) {
        self.markup += &format!("<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\"/>\n");
    }

    pub(super) fn stroke(&mut self, path: &str, Pen { colour, dash, .. }: &Pen) {
        self.markup += &format!(
            "<path class=\"series\" d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.8\" \
             stroke-linejoin=\"round\" stroke-dasharray=\"{dash}\"/>\n"
        );
    }

    pub(super) fn band(&mut self, outline: &str, Pen { colour, .. }: &Pen) {
        self.markup += &format!(
            "<path class=\"band\" d=\"{outline}z\" fill=\"{colour}\" fill-opacity=\"0.2\"/>\n"
        );
    }

    pub(super) fn marker(&mut self, x: f64, y: f64, Pen { colour, marker, .. }: &Pen) {
        self.markup += &format!(
            "<path d=\"M{x:.1} {y:.1}{marker}\" fill=\"#fff\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\n"
        );
    }

    pub(super) fn rectangle(&mut self, x: f64, y: f64, width: f64, height: f64, colour: &str) {
        self.markup += &format!(
            "<path class=\"series\" d=\"M{x:.1} {y:.1}h{width:.1}v{height}H{x:.1}z\" fill=\"{colour}\"/>\n"
        );
    }

    pub(super) fn hover_value(
        &mut self,
        shape: &str,
        chart: &Chart,
        series: &Series,
        place: &str,
        point: &Point,
    ) {
        let value = chart.value.style.show_within(&point.y.into(), Some(point.error));
        self.hover_text(shape, &[&series.name, place, &format!("{} {value}", chart.value.label)]);
    }

    /// A shape that is not seen, and that shows `lines` on hover.
    pub(super) fn hover_text(&mut self, shape: &str, lines: &[impl AsRef<str>]) {
        let lines: Vec<String> = lines.iter().map(|line| escaped(line.as_ref())).collect();
        self.markup += &format!(
            "<path class=\"value\" d=\"{shape}\" fill=\"none\" pointer-events=\"all\"><title>{}</title></path>\n",
            lines.join("\n").trim_start()
        );
    }

    /// The axis along the bottom. Returns where its caption ends.
    pub(super) fn bottom_axis(
        &mut self,
        axis: &Axis,
        scale: &Scale,
        left: f64,
        bottom: f64,
        x_of: impl Fn(f64) -> f64,
    ) -> f64 {
        let right = self.right;
        for &tick in &scale.ticks {
            self.rule(&format!("M{:.1} {TOP}V{bottom}", x_of(tick)), "#e6e6e6");
            self.rule(&format!("M{:.1} {bottom}v4", x_of(tick)), "#000");
            self.text(x_of(tick), bottom + 18.0, "middle", &scale.label(tick));
        }
        self.rule(&format!("M{left} {TOP}V{bottom}H{right}"), "#000");
        self.text((left + right) / 2.0, bottom + 38.0, "middle", &caption(axis, scale));
        bottom + 48.0
    }
}
