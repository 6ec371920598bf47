//! The mean of independent replications, with its 95% confidence interval.

use statrs::distribution::{ContinuousCDF, StudentsT};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Interval {
    pub mean: f64,
    /// It comes from Student's t, and a single value has none.
    pub half_width: Option<f64>,
}

impl Interval {
    pub(crate) fn of(values: &[f64]) -> Option<Self> {
        let (first, count) = (*values.first()?, values.len() as f64);
        // Summing the differences keeps the mean of equal values exact.
        let mean = first + values.iter().map(|value| value - first).sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        let half_width = StudentsT::new(0.0, 1.0, count - 1.0).ok().map(|t| match squares {
            0.0 => 0.0,
            // Rounded, because the last digits come from the platform's mathematics library.
            _ => {
                (t.inverse_cdf(0.975) * 1e6).round() / 1e6
                    * (squares / (count - 1.0) / count).sqrt()
            }
        });
        Some(Self { mean, half_width })
    }
}
