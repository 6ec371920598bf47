//! What tells a result from the others: everything about its job but the seed.

use serde::{Deserialize, Serialize};

use crate::base::param::Params;
use crate::base::row::{Row, Value, spelled};
use crate::job::{Job, Model, Outcome, PolicyChoice};

/// Results folders store this, so its fields are part of their format.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Configuration {
    pub trace: String,
    /// The settings of a generated trace.
    pub workload: Row,
    pub model: String,
    /// The model's settings.
    pub settings: Row,
    /// The policy's name, followed by those of its parameters that were set or swept.
    pub policy: String,
    pub offline: bool,
    /// The size as it was asked for, so that a share is the same configuration on every trace.
    pub size: String,
}

impl Configuration {
    pub(super) fn new(
        trace: &str,
        model: &Model,
        params: &Params,
        policy: &PolicyChoice,
        size: String,
    ) -> Self {
        Self {
            trace: trace.to_owned(),
            workload: Row::default(),
            model: model.entry.name.to_owned(),
            settings: params.row(),
            policy: policy.name().to_owned() + &policy.params.spelled(":"),
            offline: policy.offline,
            size,
        }
    }

    pub(crate) fn of(job: &Job) -> Self {
        let size =
            format!("{}{}", job.capacity.amount, if job.capacity.in_bytes { "B" } else { "" });
        Self::new(job.trace.name(), job.model, &job.params, &job.policy, size)
    }

    /// The workload's settings, then the model's.
    pub(crate) fn all_settings(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.workload.fields().chain(self.settings.fields())
    }

    /// Everything that tells it from another, by name.
    pub(super) fn coordinates(&self) -> Row {
        let named = [
            ("trace", &self.trace),
            ("model", &self.model),
            ("policy", &self.policy),
            ("size", &self.size),
        ];
        let row = named
            .into_iter()
            .fold(Row::default(), |row, (name, text)| row.with(name, text.as_str()));
        row.followed_by(self.workload.clone()).followed_by(self.settings.clone())
    }

    /// The trace with its settings.
    pub(crate) fn source(&self) -> String {
        self.trace.clone() + &spelled(self.workload.fields(), ":")
    }

    /// A description for people, which differs between any two configurations.
    pub(super) fn describe(&self) -> String {
        let settings = spelled(self.settings.fields(), ", ");
        format!(
            "{}: {} at size {} in the {} model{settings}",
            self.source(),
            self.policy,
            self.size,
            self.model
        )
    }
}

pub(crate) type ConfiguredOutcome = (Configuration, Outcome);
