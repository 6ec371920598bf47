//! The two axes of a chart of lines, and where values lie between them.

use super::canvas::{Canvas, TOP, caption, width_of};
use crate::report::chart::Axis;
use crate::report::scale::Scale;

pub(super) struct Frame {
    x: Scale,
    y: Scale,
    pub left: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Frame {
    pub(super) fn new(canvas: &Canvas, x: Scale, y: Scale) -> Self {
        let left = 36.0 + y.ticks.iter().map(|&tick| width_of(&y.label(tick))).fold(0.0, f64::max);
        Self { x, y, left, right: canvas.right, bottom: canvas.size.bottom }
    }

    /// Leaves out ticks of the bottom axis, evenly, until their labels have room.
    pub(super) fn thinned(mut self) -> Self {
        let room = |pair: &[f64]| {
            let labels = width_of(&self.x.label(pair[0])) + width_of(&self.x.label(pair[1]));
            ((labels / 2.0 + 4.0) / (self.x_of(pair[1]) - self.x_of(pair[0]))).ceil() as usize
        };
        let stride = self.x.ticks.windows(2).map(room).fold(1, usize::max);
        self.x.ticks = self.x.ticks.into_iter().step_by(stride).collect();
        self
    }

    pub(super) fn x_of(&self, value: f64) -> f64 {
        self.left + 10.0 + self.x.place(value) * (self.right - self.left - 20.0)
    }

    pub(super) fn y_of(&self, value: f64) -> f64 {
        self.bottom - self.y.place(value) * (self.bottom - TOP)
    }

    /// The path through pairs of values.
    pub(super) fn path(&self, values: impl Iterator<Item = (f64, f64)>) -> String {
        let steps = values.map(|(x, y)| format!("{:.1} {:.1}", self.x_of(x), self.y_of(y)));
        format!("M{}", steps.collect::<Vec<_>>().join("L"))
    }

    /// Returns where the drawing ends.
    pub(super) fn draw(&self, canvas: &mut Canvas, across: &Axis, value: &Axis) -> f64 {
        let Self { left, right, bottom, .. } = *self;
        for &tick in &self.y.ticks {
            let y = self.y_of(tick);
            canvas.rule(&format!("M{left} {y:.1}H{right}"), "#e6e6e6");
            canvas.rule(&format!("M{left} {y:.1}h-4"), "#000");
            canvas.text(left - 7.0, y + 4.5, "end", &self.y.label(tick));
        }
        canvas.upright_text((TOP + bottom) / 2.0, &caption(value, &self.y));
        canvas.bottom_axis(across, &self.x, left, bottom, |value| self.x_of(value))
    }
}
