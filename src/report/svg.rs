//! A chart as an SVG image that stands alone, in print as on a screen.

use textwrap::core::display_width;

use super::chart::{Axis, Chart, Form, Point, Series};
use super::markup::escaped;
use super::scale::Scale;
use crate::base::metric::Style;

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
/// Two rings, for a series that is one point.
const LONE_MARKER: &str =
    "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0m4.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0";
const DASHES: [&str; 4] = ["none", "8 3", "2 2", "8 3 2 3"];

/// Of a series with more points, only so many show their values on hover.
const MOST_VALUES: usize = 100;

#[derive(Clone, Copy)]
pub(super) struct Size {
    width: f64,
    /// Of the plot in a chart of lines.
    bottom: f64,
}

impl Size {
    pub(super) const USUAL: Self = Self { width: 520.0, bottom: 262.0 };
    pub(super) const LARGE: Self = Self { width: 1000.0, bottom: 400.0 };
}

struct Canvas {
    markup: String,
    size: Size,
    right: f64,
    /// Whether the values are shares above 0, on a log scale.
    is_log: bool,
}

pub(super) fn draw(chart: &Chart, size: Size, is_log: bool) -> String {
    let (mut canvas, width) =
        (Canvas { markup: String::new(), size, right: size.width - 30.0, is_log }, size.width);
    let bottom = match &chart.form {
        Form::Lines(axis) => canvas.lines(chart, axis, 20.0),
        Form::Timeline(axis) => canvas.lines(chart, axis, f64::INFINITY),
        Form::Bars(label, names) => canvas.bars(chart, label, names),
    };
    let is_named_by_its_axis = chart.series.len() == 1 && chart.series[0].name.is_empty();
    let height = if is_named_by_its_axis { bottom } else { canvas.legend(chart, bottom) };
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"Helvetica, Arial, sans-serif\" font-size=\"13\">\n\
         <title>{}</title>\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n{}</svg>\n",
        escaped(&chart.title),
        canvas.markup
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
        let marker = match series.points.len() {
            1 => LONE_MARKER,
            _ if series.is_bound => "",
            _ => MARKERS[at % MARKERS.len()],
        };
        (series, Pen { colour, dash, marker })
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
        self.markup += &format!(
            "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{anchor}\">{}</text>\n",
            escaped(text)
        );
    }

    fn upright_text(&mut self, middle: f64, text: &str) {
        self.markup += &format!(
            "<text transform=\"translate(16 {middle:.1}) rotate(-90)\" text-anchor=\"middle\">{}</text>\n",
            escaped(text)
        );
    }

    fn rule(&mut self, path: &str, colour: &str) {
        self.markup += &format!("<path d=\"{path}\" fill=\"none\" stroke=\"{colour}\"/>\n");
    }

    fn stroke(&mut self, path: &str, Pen { colour, dash, .. }: &Pen) {
        self.markup += &format!(
            "<path class=\"series\" d=\"{path}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"1.8\" \
             stroke-linejoin=\"round\" stroke-dasharray=\"{dash}\"/>\n"
        );
    }

    fn marker(&mut self, x: f64, y: f64, Pen { colour, marker, .. }: &Pen) {
        self.markup += &format!(
            "<path d=\"M{x:.1} {y:.1}{marker}\" fill=\"#fff\" stroke=\"{colour}\" stroke-width=\"1.5\"/>\n"
        );
    }

    fn block(&mut self, x: f64, y: f64, width: f64, height: f64, colour: &str) {
        self.markup += &format!(
            "<path class=\"series\" d=\"M{x:.1} {y:.1}h{width:.1}v{height}H{x:.1}z\" fill=\"{colour}\"/>\n"
        );
    }

    /// A shape that is not seen, and that shows a point's value on hover.
    fn value(&mut self, shape: &str, chart: &Chart, series: &Series, place: &str, point: &Point) {
        let value = chart.value.style.show_within(&point.y.into(), Some(point.error));
        let lines = [&series.name, place, &format!("{} {value}", chart.value.label)].map(escaped);
        self.markup += &format!(
            "<path class=\"value\" d=\"{shape}\" fill=\"none\" pointer-events=\"all\"><title>{}</title></path>\n",
            lines.join("\n").trim_start()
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

    fn lines(&mut self, chart: &Chart, axis: &Axis, log_from: f64) -> f64 {
        let (bottom, right) = (self.size.bottom, self.right);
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
        let y = if self.is_log { Scale::of_shares(chart.points().map(|point| point.y)) } else { y };
        let left = 36.0 + y.ticks.iter().map(|&tick| width_of(&y.label(tick))).fold(0.0, f64::max);
        let x_of = |value| left + 10.0 + x.place(value) * (right - left - 20.0);
        let y_of = |value| bottom - y.place(value) * (bottom - TOP);
        for &tick in &y.ticks {
            self.rule(&format!("M{left} {:.1}H{right}", y_of(tick)), "#e6e6e6");
            self.rule(&format!("M{left} {:.1}h-4", y_of(tick)), "#000");
            self.text(left - 7.0, y_of(tick) + 4.5, "end", &y.label(tick));
        }
        self.upright_text((TOP + bottom) / 2.0, &caption(&chart.value, &y));
        let end = self.bottom_axis(axis, &x, left, bottom, x_of);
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
        for series in &chart.series {
            for point in
                series.points.iter().step_by(series.points.len().div_ceil(MOST_VALUES).max(1))
            {
                let place =
                    if point.x.fract() == 0.0 { (point.x as u64).into() } else { point.x.into() };
                let shape = format!(
                    "M{:.1} {:.1}m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0",
                    x_of(point.x),
                    y_of(point.y)
                );
                self.value(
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

    fn bars(&mut self, chart: &Chart, label: &str, names: &[String]) -> f64 {
        const PITCH: f64 = 22.0;
        let right = self.right;
        let names: Vec<String> = names.iter().map(|name| shortened(name)).collect();
        let mut ends = vec![0.0; names.len()];
        chart.points().for_each(|point| ends[point.x as usize] += point.y + point.error);
        let scale = if self.is_log {
            Scale::of_shares(chart.points().map(|point| point.y))
        } else {
            Scale::from_zero(ends.iter().copied(), chart.value.style)
        };
        let left = 36.0 + names.iter().map(|name| width_of(name)).fold(0.0, f64::max);
        let bottom = TOP + PITCH * names.len() as f64 + 6.0;
        let x_of = |value| left + scale.place(value) * (right - left);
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
            for point @ &Point { x: bar, y: value, error } in &series.points {
                let (start, end) = (ends[bar as usize], ends[bar as usize] + value);
                ends[bar as usize] = end;
                self.block(x_of(start), y_of(bar), x_of(end) - x_of(start), 16.0, pen.colour);
                let shape =
                    format!("M{:.1} {}H{:.1}v16H{0:.1}z", x_of(start), y_of(bar), x_of(end));
                self.value(&shape, chart, series, &names[bar as usize], point);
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
            if x > LEFT && x + 32.0 + width_of(&name) > self.size.width {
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
