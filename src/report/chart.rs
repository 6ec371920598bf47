//! What a chart shows. Each format draws it in its own way, or leaves it out.

use crate::base::metric::{Metric, Style};

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub label: String,
    pub style: Style,
}

impl Axis {
    pub(crate) fn new(label: &str, style: Style) -> Self {
        Self { label: label.to_owned(), style }
    }

    pub(crate) fn of(metric: &Metric) -> Self {
        Self::new(metric.label, metric.style)
    }
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Point {
    /// In a bar chart, the number of the bar.
    pub x: f64,
    pub y: f64,
    /// Half the height of its error bar; 0 for none.
    pub error: f64,
}

impl Point {
    pub(crate) fn exact(x: f64, y: f64) -> Self {
        Self { x, y, error: 0.0 }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Series {
    pub name: String,
    /// A limit to compare the others with, which is drawn apart from them.
    pub is_bound: bool,
    pub points: Vec<Point>,
}

impl Series {
    pub(crate) fn new(name: &str, points: impl IntoIterator<Item = Point>) -> Self {
        let mut points: Vec<Point> = points.into_iter().collect();
        points.sort_by(|a, b| a.x.total_cmp(&b.x));
        Self { name: name.to_owned(), is_bound: false, points }
    }
}

#[derive(Debug, Clone)]
pub(crate) enum Form {
    /// Lines over an axis that is logarithmic if its values span enough.
    Lines(Axis),
    /// Lines over an axis that is always linear.
    Timeline(Axis),
    /// What the bars are, and the name of each. The series are stacked.
    Bars(String, Vec<String>),
}

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    pub title: String,
    pub form: Form,
    pub value: Axis,
    pub series: Vec<Series>,
}

impl Chart {
    /// The miss ratios that are above 0, if it is a chart of hit or miss ratios and has any.
    pub(super) fn of_misses(&self) -> Option<Self> {
        let (label, is_of_hits) = (
            self.value.label.replace("hit ratio", "miss ratio"),
            self.value.label.contains("hit ratio"),
        );
        let mut misses = label
            .contains("miss ratio")
            .then(|| Self { value: Axis { label, ..self.value }, ..self.clone() })?;
        for series in &mut misses.series {
            series
                .points
                .iter_mut()
                .filter(|_| is_of_hits)
                .for_each(|point| point.y = 1.0 - point.y);
            series.points.retain(|point| point.y > 0.0);
        }
        misses.series.retain(|series| !series.points.is_empty());
        (!misses.series.is_empty()).then_some(misses)
    }

    pub(super) fn points(&self) -> impl Iterator<Item = &Point> + Clone {
        self.series.iter().flat_map(|series| &series.points)
    }
}

/// What is predicted of a cache at one size.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SizePoint {
    pub size: f64,
    pub hit_ratio: f64,
    pub low: f64,
    pub high: f64,
    pub monthly_cost: Option<f64>,
}

/// Hit ratio against size, for whoever has to choose a size.
#[derive(Debug, Clone)]
pub(crate) struct Sizing {
    pub title: String,
    pub across: Axis,
    /// The smallest size comes first. Between two points the ratios are straight against the logarithm of the size,
    /// and the cost against the size itself, as the price of memory is.
    pub points: Vec<SizePoint>,
    /// Each of these three sizes is that of a point. Beyond `evidence_ends` the curve is extrapolated.
    pub now: f64,
    pub recommended: Option<f64>,
    pub evidence_ends: Option<f64>,
    pub reads_per_s: Option<f64>,
}
