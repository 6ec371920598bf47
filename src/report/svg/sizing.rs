//! The curve of hit ratio against size, with its band, its marks and a cursor to drag.

use super::canvas::{Canvas, TOP, width_of};
use super::frame::Frame;
use super::legend::draw as draw_legend;
use super::pen::{COLOURS, DASHES, LONE_MARKER, MARKERS, Pen};
use crate::base::metric::HIT_RATIO;
use crate::report::chart::{Axis, SizePoint, Sizing};
use crate::report::scale::Scale;

const SEEN: Pen = Pen { colour: COLOURS[0], dash: DASHES[0], marker: "" };
const EXTRAPOLATED: Pen = Pen { colour: COLOURS[1], dash: DASHES[1], marker: "" };
const NOW: Pen = Pen { colour: "#000", dash: DASHES[0], marker: MARKERS[3] };
const RECOMMENDED: Pen = Pen { colour: COLOURS[2], dash: DASHES[0], marker: LONE_MARKER };

/// Returns where the drawing ends.
pub(super) fn draw(canvas: &mut Canvas, sizing: &Sizing) -> f64 {
    let points = &sizing.points;
    let x = Scale::tight(points.iter().map(|point| point.size), sizing.across.style, 1.5);
    let y = Scale::around_shares(points.iter().flat_map(|point| [point.low, point.high]));
    let frame = Frame::new(canvas, x, y).thinned();
    let end = frame.draw(canvas, &sizing.across, &Axis::of(&HIT_RATIO));
    let seen = points.partition_point(|point| !sizing.is_extrapolated(point.size));
    let parts = [
        ("predicted, with its range", SEEN, &points[..seen]),
        ("extrapolated", EXTRAPOLATED, &points[seen.saturating_sub(1)..]),
    ];
    let mut legend = Vec::new();
    for (name, pen, part) in parts.into_iter().filter(|part| part.2.len() > 1) {
        let highs = part.iter().map(|point| (point.size, point.high));
        let lows = part.iter().rev().map(|point| (point.size, point.low));
        canvas.band(&frame.path(highs.chain(lows)), &pen);
        canvas.stroke(&frame.path(part.iter().map(|point| (point.size, point.hit_ratio))), &pen);
        legend.push((name, pen));
    }
    cursor(canvas, &frame, &sizing.stops());
    marks(canvas, &frame, sizing);
    hover_values(canvas, &frame, sizing);
    draw_legend(canvas, legend.into_iter(), false, end)
}

/// The curve rises, so there is room above it on the left, and below it on the right.
fn marks(canvas: &mut Canvas, frame: &Frame, sizing: &Sizing) {
    let place = |size| (frame.x_of(size), frame.y_of(sizing.at(size).hit_ratio));
    let label = |canvas: &mut Canvas, middle: f64, y: f64, text: &str| {
        let half = width_of(text) / 2.0;
        canvas.label(middle.min(frame.right - half).max(frame.left + half + 2.0), y, text);
    };
    if let Some((x, y)) = sizing.evidence_ends.map(place) {
        canvas.markup += &format!(
            "<path d=\"M{x:.1} {TOP}V{}\" stroke=\"#000\" stroke-dasharray=\"2 3\"/>\n",
            frame.bottom
        );
        let is_curve_low = y > (TOP + frame.bottom) / 2.0;
        label(
            canvas,
            x,
            if is_curve_low { TOP + 14.0 } else { frame.bottom - 14.0 },
            "evidence ends",
        );
    }
    if let Some(size) = sizing.recommended {
        let (x, y) = place(size);
        let text = format!("recommended: {}", sizing.size_text(size));
        canvas.marker(x, y, &RECOMMENDED);
        label(canvas, x - width_of(&text) / 3.0, (y - 13.0).max(TOP), &text);
    }
    let (x, y) = place(sizing.now);
    let text = format!("now: {}", sizing.size_text(sizing.now));
    canvas.marker(x, y, &NOW);
    label(canvas, x + width_of(&text) / 3.0, (y + 23.0).min(frame.bottom - 4.0), &text);
}

/// Each point answers for the upright strip that is nearest to it.
fn hover_values(canvas: &mut Canvas, frame: &Frame, sizing: &Sizing) {
    let xs: Vec<f64> = sizing.points.iter().map(|point| frame.x_of(point.size)).collect();
    let between = xs.windows(2).map(|pair| pair[0].midpoint(pair[1]));
    let edges: Vec<f64> = [frame.left].into_iter().chain(between).chain([frame.right]).collect();
    for (point, edges) in sizing.points.iter().zip(edges.windows(2)) {
        let shape = format!("M{:.1} {TOP}H{:.1}V{}H{0:.1}z", edges[0], edges[1], frame.bottom);
        canvas.hover_text(
            &shape,
            &sizing.read_out(point).map(|figure| figure.to_string()).collect::<Vec<_>>(),
        );
    }
}

/// It is not seen until the page's script shows it, and it lists the places where it may stop.
fn cursor(canvas: &mut Canvas, frame: &Frame, stops: &[SizePoint]) {
    let list = |place: &dyn Fn(&SizePoint) -> f64| {
        stops.iter().map(|stop| format!("{:.1}", place(stop))).collect::<Vec<_>>().join(" ")
    };
    canvas.markup += &format!(
        "<g class=\"cursor\" display=\"none\" data-x=\"{}\" data-y=\"{}\">\
         <path d=\"M0 {TOP}V{}m0-7l7 7-7 7-7-7z\"/><circle r=\"4\"/></g>\n",
        list(&|stop| frame.x_of(stop.size)),
        list(&|stop| frame.y_of(stop.hit_ratio)),
        frame.bottom
    );
}
