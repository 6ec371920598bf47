//! The description of a replay: policies x sizes x parameters, as they were asked for.

use crate::engine::Custom;
use crate::job::GroupBy;

/// Whatever is left empty is the model's usual choice.
#[derive(Debug, Clone, Default)]
pub(crate) struct Description {
    pub policies: Vec<AskedPolicy>,
    pub sizes: Vec<String>,
    pub model: Option<String>,
    pub settings: Vec<(String, Vec<String>)>,
    pub warmup: Option<String>,
    pub sample: Option<f64>,
    pub window: Option<String>,
    pub by: Option<GroupBy>,
    pub seed: Option<u64>,
}

#[derive(Debug, Clone)]
pub(crate) enum AskedPolicy {
    Spec(String),
    Custom(Custom),
}
