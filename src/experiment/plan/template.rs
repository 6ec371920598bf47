//! All of a job but its trace and its seed.

use std::sync::{Arc, Mutex};

use crate::base::error::Result;
use crate::base::param::Params;
use crate::job::{Groups, Job, Model, PolicyChoice, Size, Warmup, Windows};
use crate::model;
use crate::trace::Trace;
use crate::trace::sample::Samples;

#[derive(Clone)]
pub(in crate::experiment) struct JobTemplate {
    pub model: &'static Model,
    pub policy: PolicyChoice,
    pub params: Params,
    pub size: Written<Size>,
    pub warmup: Written<Warmup>,
    pub sample: Option<f64>,
}

/// A value with the text that it was read from, which is what names a job in a results folder.
#[derive(Clone)]
pub(in crate::experiment) struct Written<T> {
    pub text: String,
    value: T,
}

impl<T> Written<T> {
    pub(super) fn parse(text: &str, parse: impl FnOnce(&str) -> Result<T>) -> Result<Self> {
        Ok(Self { text: text.trim().to_owned(), value: parse(text)? })
    }
}

/// The samples of one trace by rate and seed, for its jobs to share.
#[derive(Default)]
pub(in crate::experiment) struct SampleCache(Mutex<Vec<(f64, u64, Arc<Samples>)>>);

impl SampleCache {
    fn get(&self, trace: &Trace, rate: f64, seed: u64) -> Result<Arc<Samples>> {
        let mut known = self.0.lock().expect("no holder panics");
        if let Some((.., samples)) = known.iter().find(|entry| (entry.0, entry.1) == (rate, seed)) {
            return Ok(samples.clone());
        }
        let samples = Arc::new(Samples::new(trace, rate, seed)?);
        known.push((rate, seed, samples.clone()));
        Ok(samples)
    }
}

impl JobTemplate {
    /// Makes the job on `trace`, and checks that it can run.
    pub(in crate::experiment) fn job<'t>(
        &self,
        trace: &'t Trace,
        seed: u64,
        samples: &SampleCache,
        (windows, groups): (Option<Arc<Windows>>, Option<Arc<Groups>>),
    ) -> Result<Job<'t>> {
        let Self { model, policy, params, size, warmup, sample } = self.clone();
        let page_bytes = model.page_size.map(|param| params.count(param));
        let capacity = size.value.on(trace, page_bytes, policy.object_bytes())?;
        let job = Job {
            trace,
            model,
            policy,
            capacity,
            asked_bytes: size.value.bytes(),
            params,
            warmup: warmup.value,
            seed,
            samples: None,
            windows,
            groups,
        };
        job.check()?;
        let Some(rate) = sample else { return Ok(job) };
        model::check_sampling(&job)?;
        Ok(Job { samples: Some(samples.get(trace, rate, seed)?), ..job })
    }

    /// Text that differs between any two templates whose rows could.
    pub(in crate::experiment) fn identity(&self) -> String {
        let settings = [&self.policy.params, &self.params].map(|params| params.spelled(" "));
        format!(
            "{} {} {settings:?} {} {} {:?}",
            self.model.entry.name, self.policy.label, self.size.text, self.warmup.text, self.sample
        )
    }
}
