//! The colour, the dashes and the marker of each series.

use crate::report::chart::{Chart, Series};

/// Okabe and Ito's palette for colour-blind readers. Each series has its own marker too.
pub(super) const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#666666"];
pub(super) const MARKERS: [&str; 6] = [
    "m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
    "m-3.2-3.2h6.4v6.4h-6.4z",
    "m0-4.5l4.2 7.5h-8.4z",
    "m0-4.5l4.2 4.5-4.2 4.5-4.2-4.5z",
    "m0 4.5l4.2-7.5h-8.4z",
    "m-3.5-3.5l7 7m0-7l-7 7",
];
/// Two rings, for a series that is one point.
pub(super) const LONE_MARKER: &str =
    "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0-14 0m4.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0-5 0";
pub(super) const DASHES: [&str; 4] = ["none", "8 3", "2 2", "8 3 2 3"];

/// How a series is drawn.
pub(super) struct Pen {
    pub colour: &'static str,
    pub dash: &'static str,
    pub marker: &'static str,
}

pub(super) fn pens(chart: &Chart) -> impl Iterator<Item = (&Series, Pen)> {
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
