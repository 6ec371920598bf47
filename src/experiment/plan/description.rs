//! The description of a replay: policies x sizes x parameters.

use crate::engine::Custom;
use crate::job::GroupBy;
use crate::policy::{Policy, Setup};

/// What to replay a trace under. Each method matches a flag of `missratio replay`, and nothing is
/// checked before [`Replay::run`].
#[derive(Debug, Clone)]
pub struct Replay {
    pub(super) policies: Vec<AskedPolicy>,
    pub(super) sizes: Vec<String>,
    pub(super) model: Option<String>,
    pub(super) settings: Vec<(String, Vec<String>)>,
    pub(super) warmup: Option<String>,
    pub(super) sample: Option<f64>,
    pub(super) window: Option<String>,
    pub(super) by: Option<GroupBy>,
    pub(super) seed: u64,
    pub(super) threads: usize,
}

#[derive(Debug, Clone)]
pub(super) enum AskedPolicy {
    Spec(String),
    Custom(Custom),
}

fn texts(values: impl IntoIterator<Item = impl ToString>) -> impl Iterator<Item = String> {
    values.into_iter().map(|value| value.to_string())
}

impl Default for Replay {
    fn default() -> Self {
        Self::new()
    }
}

impl Replay {
    /// The model's usual policies and sizes, with no warm-up, seed 1 and every core.
    pub fn new() -> Self {
        let (policies, sizes, settings) = Default::default();
        Self {
            policies,
            sizes,
            model: None,
            settings,
            warmup: None,
            sample: None,
            window: None,
            by: None,
            seed: 1,
            threads: 0,
        }
    }

    /// Adds policies, such as `lru` or `s3fifo:small=0.05`. `all` stands for every general one.
    pub fn policies(mut self, policies: impl IntoIterator<Item = impl ToString>) -> Self {
        self.policies.extend(texts(policies).map(AskedPolicy::Spec));
        self
    }

    /// Adds a policy of one's own, which `build` makes anew for each job. It runs in the cache model,
    /// or as a baseline in the broadcast model.
    ///
    /// # Panics
    ///
    /// [`Replay::run`] panics if the policy evicts an object that is not cached.
    pub fn custom_policy<P: Policy + 'static>(
        self,
        name: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        self.custom(Custom::new(name, build))
    }

    pub(crate) fn custom(mut self, policy: Custom) -> Self {
        self.policies.push(AskedPolicy::Custom(policy));
        self
    }

    /// Adds cache sizes, such as `1000`, `64MiB` or `10%`.
    pub fn sizes(mut self, sizes: impl IntoIterator<Item = impl ToString>) -> Self {
        self.sizes.extend(texts(sizes));
        self
    }

    /// Runs every policy in this model, and not in the one that it belongs to.
    pub fn model(mut self, model: &str) -> Self {
        self.model = Some(model.to_owned());
        self
    }

    /// Sets a parameter of the model or of the policies. Several values sweep it, and several
    /// parameters make a grid.
    pub fn set(mut self, name: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        self.settings.push((name.to_owned(), texts(values).collect()));
        self
    }

    /// Leaves the start of the trace uncounted: `4000` requests, `20%` or `15s`.
    pub fn warmup(mut self, warmup: impl ToString) -> Self {
        self.warmup = Some(warmup.to_string());
        self
    }

    /// Estimates the rows from five samples, each with this share of the keys.
    pub fn sample(mut self, share: f64) -> Self {
        self.sample = Some(share);
        self
    }

    pub(crate) fn window(self, window: Option<String>) -> Self {
        Self { window, ..self }
    }

    pub(crate) fn by(self, by: Option<GroupBy>) -> Self {
        Self { by, ..self }
    }

    /// Seeds the samples, and the policies and models that make random choices.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Runs at most this many jobs at once; 0 for one on each core. The rows do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }
}
