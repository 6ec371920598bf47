//! A chart as an SVG image that stands alone, in print as on a screen.

use textwrap::core::display_width;

use super::chart::{Axis, Chart, Form, Point, Series};
use super::markup::escaped;
use super::scale::Scale;
use crate::base::metric::Style;

const WIDTH: f64 = 520.0;
const RIGHT: f64 = WIDTH - 30.0;
const TOP: f64 = 12.0;
/// The room that a character takes, a little more than it does on average.
const CHARACTER: f64 = 7.0;
const MOST_CHARACTERS: usize = 32;

/// Okabe and Ito's palette for colour-blind readers. Each series has its own marker too.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666"];
const MARKERS: [&str; 6] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m-3.2-3.2h6.4v6.4h-6.4z",
    "m0-4.5l4.2 7.5h-8.4z",
    "m0-4.5l4.2 4.5-4.2 4.5-4.2-4.5z",
    "m0 4.5l4.2-7.5h-8.4z",
    "m-3.5-3.5l7 7m0-7l-7 7",
];
const DASHES: [&str; 4] = ["none", "8 3", "2 2", "8 3 2 3"];

#[derive(Default)]
struct Canvas(String);

pub(super) fn draw(chart: &Chart) -> String {
    let mut canvas = Canvas::default();
    let bottom = match &chart.form {
        Form::Lines(axis) => canvas.lines(chart, axis, 20.0),
        Form::Timeline(axis) => canvas.lines(chart, axis, f64::INFINITY),
        Form::Bars(label, names) => canvas.bars(chart, label, names),
    };
    let is_named_by_its_axis = chart.series.len() == 1 && chart.series[0].name.is_empty();
    let height = if is_named_by_its_axis { bottom } else { canvas.legend(chart, bottom) };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{WIDTH}\" height=\"{height}\" \
         viewBox=\"0 0 {WIDTH} {height}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        escaped(&chart.title),
        canvas.0
    )
}

/// How a series is drawn.
struct Pen {
    colour: &'static str,
    dash: &'static str,
    marker: &'static str,
}

fn pens(chart: &Chart) -> impl Iterator<Item = (&Series, Pen)> {
    let mut counts = [0, 0];
    chart.series.iter().map(move |series| {
        let at = counts[usize::from(series.is_bound)];
        counts[usize::from(series.is_bound)] += 1;
        let (colour, dash) = match series.is_bound {
            true => ("#000", DASHES[1 + at % 3]),
            false => (COLOURS[at % COLOURS.len()], DASHES[at / COLOURS.len() % DASHES.len()]),
        };
        (
            series,
            Pen {
                colour,
                dash,
                marker: if series.is_bound { "" } else { MARKERS[at % MARKERS.len()] },
            },
        )
    })
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}

fn width_of(text: &str) -> f64 {
    CHARACTER * display_width(text) as f64
}

fn caption(axis: &Axis, scale: &Scale) -> String {
    axis.label.clone() + if scale.is_log { " (log scale)" } else { "" }
}

impl Canvas {
    fn text(&mut self, x: f64, y: f64, anchor: &str, text: &str) {
        self.0 += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n",
            escaped(text)
        );
    }

    fn upright_text(&mut self, middle: f64, text: &str) {
        self.0 += &format!(
            "<text transform=\"translate(16 {middle:.1}) rotate(-90)\" text-anchor=\"middle\">{}</text>\n",
            escaped(text)
        );
    }

    fn rule(&mut self, path: &str, colour: &str) {
        self.0 += &format!("<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\"/>\n");
    }

    fn stroke(&mut self, path: &str, Pen { colour, dash, .. }: &Pen) {
        self.0 += &format!(
            "<path class=\"series\" d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.8\" \
             stroke-linejoin=\"round\" stroke-dasharray=\"{dash}\"/>\n"
        );
    }

    fn marker(&mut self, x: f64, y: f64, Pen { colour, marker, .. }: &Pen) {
        self.0 += &format!(
            "<path d=\"M{x:.1} {y:.1}{marker}\" fill=\"#fff\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\n"
        );
    }

    fn block(&mut self, x: f64, y: f64, width: f64, height: f64, colour: &str) {
        self.0 += &format!(
            "<path class=\"series\" d=\"M{x:.1} {y:.1}h{width:.1}v{height}H{x:.1}z\" fill=\"{colour}\"/>\n"
        );
    }

    /// The axis along the bottom. Returns where its caption ends.
    fn bottom_axis(
        &mut self,
        axis: &Axis,
        scale: &Scale,
        left: f64,
        bottom: f64,
        x_of: impl Fn(f64) -> f64,
    ) -> f64 {
        for &tick in &scale.ticks {
            self.rule(&format!("M{:.1} {TOP}V{bottom}", x_of(tick)), "#e6e6e6");
            self.rule(&format!("M{:.1} {bottom}v4", x_of(tick)), "#000");
            self.text(x_of(tick), bottom + 18.0, "middle", &scale.label(tick));
        }
        self.rule(&format!("M{left} {TOP}V{bottom}H{RIGHT}"), "#000");
        self.text((left + RIGHT) / 2.0, bottom + 38.0, "middle", &caption(axis, scale));
        bottom + 48.0
    }

    fn lines(&mut self, chart: &Chart, axis: &Axis, log_from: f64) -> f64 {
        const BOTTOM: f64 = 262.0;
        let xs = chart.points().map(|point| point.x);
        let x = Scale::tight(xs.clone(), axis.style, log_from).ticked_at(xs);
        let tops = chart.points().map(|point| point.y + point.error);
        let y = Some(Scale::tight(
            tops.clone().flat_map(|y| [y / 1.3, y * 1.3]),
            chart.value.style,
            100.0,
        ))
        .filter(|scale| scale.is_log && chart.value.style != Style::Percent)
        .unwrap_or_else(|| Scale::from_zero(tops, chart.value.style));
        let left = 36.0 + y.ticks.iter().map(|&tick| width_of(&y.label(tick))).fold(0.0, f64::max);
        let x_of = |value| left + 10.0 + x.place(value) * (RIGHT - left - 20.0);
        let y_of = |value| BOTTOM - y.place(value) * (BOTTOM - TOP);
        for &tick in &y.ticks {
            self.rule(&format!("M{left} {:.1}H{RIGHT}", y_of(tick)), "#e6e6e6");
            self.rule(&format!("M{left} {:.1}h-4", y_of(tick)), "#000");
            self.text(left - 7.0, y_of(tick) + 4.5, "end", &y.label(tick));
        }
        self.upright_text((TOP + BOTTOM) / 2.0, &caption(&chart.value, &y));
        let end = self.bottom_axis(axis, &x, left, BOTTOM, x_of);
        for (at, (series, pen)) in pens(chart).enumerate() {
            let steps = series.points.iter().map(|p| format!("{:.1} {:.1}", x_of(p.x), y_of(p.y)));
            self.stroke(&format!("M{}", steps.collect::<Vec<_>>().join("L")), &pen);
            for &Point { x, y, error } in series.points.iter().filter(|point| point.error > 0.0) {
                let (x, low, high) = (x_of(x), y_of(y - error), y_of(y + error));
                self.rule(&format!("M{x:.1} {low:.1}m-3 0h6m-3 0V{high:.1}m-3 0h6"), pen.colour);
            }
            // On a long series the markers are staggered, so that lines that coincide all show.
            let stride = series.points.len().div_ceil(12).max(1);
            for point in series
                .points
                .iter()
                .skip(at * stride.div_ceil(chart.series.len()) % stride)
                .step_by(stride)
            {
                self.marker(x_of(point.x), y_of(point.y), &pen);
            }
        }
        end
    }

    fn bars(&mut self, chart: &Chart, label: &str, names: &[String]) -> f64 {
        const PITCH: f64 = 22.0;
        let names: Vec<String> = names.iter().map(|name| shortened(name)).collect();
        let mut ends = vec![0.0; names.len()];
        chart.points().for_each(|point| ends[point.x as usize] += point.y + point.error);
        let scale = Scale::from_zero(ends.iter().copied(), chart.value.style);
        let left = 36.0 + names.iter().map(|name| width_of(name)).fold(0.0, f64::max);
        let bottom = TOP + PITCH * names.len() as f64 + 6.0;
        let x_of = |value| left + scale.place(value) * (RIGHT - left);
        let y_of = |bar: f64| TOP + 6.0 + PITCH * bar;
        let end = self.bottom_axis(&chart.value, &scale, left, bottom, x_of);
        if width_of(label) < bottom + TOP {
            self.upright_text((TOP + bottom) / 2.0, label);
        }
        for (bar, name) in names.iter().enumerate() {
            self.text(left - 7.0, y_of(bar as f64) + 12.5, "end", name);
        }
        ends.fill(0.0);
        for (series, pen) in pens(chart) {
            for &Point { x: bar, y: value, error } in &series.points {
                let (start, end) = (ends[bar as usize], ends[bar as usize] + value);
                ends[bar as usize] = end;
                self.block(x_of(start), y_of(bar), x_of(end) - x_of(start), 16.0, pen.colour);
                if error > 0.0 {
                    let (y, low, high) = (y_of(bar) + 8.0, x_of(end - error), x_of(end + error));
                    self.rule(&format!("M{low:.1} {y}m0-4v8m0-4H{high:.1}m0-4v8"), "#000");
                }
            }
        }
        end
    }

    /// Returns where it ends.
    fn legend(&mut self, chart: &Chart, top: f64) -> f64 {
        const LEFT: f64 = 60.0;
        let (mut x, mut y) = (LEFT, top + 8.0);
        for (series, pen) in pens(chart) {
            let name = shortened(&series.name);
            if x > LEFT && x + 32.0 + width_of(&name) > WIDTH {
                (x, y) = (LEFT, y + 18.0);
            }
            if let Form::Bars(..) = chart.form {
                self.block(x + 14.0, y - 6.0, 12.0, 12.0, pen.colour);
            } else {
                self.stroke(&format!("M{x} {y}h26"), &pen);
                self.marker(x + 13.0, y, &pen);
            }
            self.text(x + 31.0, y + 4.5, "start", &name);
            x += 44.0 + width_of(&name);
        }
        y + 14.0
    }
}
