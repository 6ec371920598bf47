//! What is asked of `advise`, and the cache and the changes that those words come to.

use std::sync::Arc;

use super::general::handbook_of;
use super::money::Prices;
use super::pasted::{Pasted, items, name_and_settings};
use crate::analysis::history::{History, Start};
use crate::base::error::{Error, Result};
use crate::base::param::{Param, Params};
use crate::base::registry::find;
use crate::base::row::Value;
use crate::base::text::byte_size;
use crate::base::units::check_share;
use crate::job::{Job, PolicyChoice, Size, Warmup, Windows};
use crate::model::{MODELS, parse_policy, server_for};
use crate::server::{self, SERVERS};
use crate::trace::{MAX_SIZE, Trace};

/// The policy of a cache whose log does not tell what it is.
const USUAL_POLICY: &str = "lru";

#[derive(Debug, Clone, Default)]
pub(crate) struct Question {
    /// A server or a general policy, perhaps with settings.
    pub server: Option<String>,
    pub current_size: Option<String>,
    /// Further settings of the present cache.
    pub settings: Vec<String>,
    /// Changes to simulate. Each text may have several, with commas between them.
    pub tries: Vec<String>,
    pub current_hit_ratio: Option<f64>,
    pub target_hit_ratio: Option<f64>,
    pub prices: Prices,
}

/// A question in our own terms.
pub(super) struct Understood {
    policy: PolicyChoice,
    /// The cache model's parameters.
    params: Params,
    pub size: Option<Size>,
    /// Whether the server's state says that it has no limit.
    pub is_unlimited: bool,
    /// Where the user's words differ from the server's state.
    pub conflicts: Vec<String>,
    /// Each change to simulate, with the text that was typed for it.
    pub tries: Vec<(String, Pasted)>,
}

/// The parameter called `name` of the policy or of the cache model, and whether it is the policy's.
pub(super) fn param_called(policy: &PolicyChoice, name: &str) -> Result<(&'static Param, bool)> {
    let of = |params: &'static [&'static Param], is_own| {
        params.iter().map(move |&param| (param, is_own))
    };
    let all: Vec<_> =
        of(policy.entry.params, true).chain(of(MODELS[0].entry.params, false)).collect();
    find("parameter", name, &all, |found| found.0.name).map_err(|error| error.at(policy.name()))
}

fn policy_called(name: &str) -> Result<PolicyChoice> {
    parse_policy(name).ok().filter(|policy| MODELS[0].runs(policy) && !policy.offline).ok_or_else(|| {
        let servers = SERVERS.iter().map(|server| server.entry.name).collect::<Vec<_>>().join(", ");
        Error::usage(format!(
            "advise has no model of \"{name}\"; give --server {servers}, or a general policy that does not know the future, such as lru"
        ))
    })
}

/// The name of the server that the evidence is of, if that is known.
pub(super) fn detected_server(trace: &Trace) -> Option<&'static str> {
    server::detected(trace.snapshot(), trace.structure().server).map(|server| server.entry.name)
}

impl Question {
    /// Finds what can be found wrong before the log is read. If no server is named, the words may be those of any,
    /// so only a fault that all of them find is certain.
    pub(crate) fn check(&self) -> Result<()> {
        let Err(fault) = self.understood(USUAL_POLICY) else { return Ok(()) };
        let is_same = |other: Error| other.to_string() == fault.to_string();
        match SERVERS.iter().all(|server| self.understood(server.entry.name).is_err_and(is_same)) {
            true => Err(fault),
            false => Ok(()),
        }
    }

    /// `unnamed` is the server if the question names none.
    fn understood(&self, unnamed: &str) -> Result<Understood> {
        self.current_hit_ratio
            .map(|ratio| check_share("--current-hit-ratio", ratio))
            .transpose()?;
        self.target_hit_ratio.map(|ratio| check_share("--target-hit-ratio", ratio)).transpose()?;
        self.prices.check()?;
        let (name, settings) = name_and_settings(self.server.as_deref().unwrap_or(unnamed));
        let mut policy = policy_called(name)?;
        let handbook = handbook_of(&policy);
        let mut present = Pasted::default();
        if let Some(text) = &self.current_size {
            present = Pasted::read(text, handbook)?;
            if present.size.is_none() {
                let source = handbook.sizes.source;
                return Err(Error::usage(format!(
                    "\"{text}\" is not a size; give --current-size {source}, and other settings with --set"
                )));
            }
        }
        for text in settings.iter().chain(&self.settings) {
            present.add(Pasted::read(text, handbook)?)?;
        }
        if server_for(&policy).is_some() && matches!(present.size, Some(Size::Bytes(0))) {
            return Err(Error::usage(
                "a size of 0 sets no limit, so there is no size to change; curve shows what each limit would give",
            ));
        }
        let mut params = Params::default();
        for (name, value) in &present.settings {
            let (param, is_own) = param_called(&policy, name)?;
            if is_own { &mut policy.params } else { &mut params }.set(param, value)?;
        }
        let mut tries = Vec::new();
        for text in self.tries.iter().flat_map(|list| items(list, handbook)) {
            let change = Pasted::read(&text, handbook)?;
            for (name, value) in &change.settings {
                param_called(&policy, name)?.0.parse(value)?;
            }
            tries.push((text, change));
        }
        Ok(Understood {
            policy,
            params,
            size: present.size,
            is_unlimited: false,
            conflicts: Vec::new(),
            tries,
        })
    }

    pub(super) fn of(&self, trace: &Trace) -> Result<Understood> {
        Ok(self.understood(detected_server(trace).unwrap_or(USUAL_POLICY))?.informed(trace))
    }
}

impl Understood {
    /// The same with what the server's state says, where the user has said nothing.
    fn informed(mut self, trace: &Trace) -> Self {
        let Some(server) = server_for(&self.policy) else { return self };
        let reading = server.reading(trace.snapshot()).unwrap_or_default();
        let given = self.policy.params.clone();
        self.policy.params = server.informed(&given, trace.snapshot());
        for (name, value) in &reading.settings {
            let is_other = |own: &Value| !value.starts_with(&own.to_string());
            if let Some((_, own)) =
                given.given().find(|given| given.0 == *name && is_other(given.1))
            {
                self.conflicts.push(format!(
                    "The server's state has {name}={value}, but {own} was given and is used."
                ));
            }
        }
        match (self.size, reading.size) {
            (None, Some(0)) => self.is_unlimited = true,
            (None, Some(bytes)) => self.size = Some(Size::Bytes(bytes.min(MAX_SIZE))),
            (Some(Size::Bytes(own)), Some(bytes)) if own.abs_diff(bytes) > bytes / 100 => {
                let real = if bytes == 0 {
                    "no limit".to_owned()
                } else {
                    format!("a size of {}", byte_size(bytes))
                };
                self.conflicts.push(format!(
                    "The server's state has {real}, but {} was given and is used.",
                    byte_size(own)
                ));
            }
            _ => {}
        }
        self
    }

    /// The present cache, and whether the first half of the trace only warms it. With no size it has a tenth of the footprint.
    pub(super) fn job<'t>(&self, trace: &'t Trace) -> Result<(Job<'t>, bool)> {
        let (model, size) = (MODELS[0], self.size.map_or_else(|| Size::parse("10%"), Ok)?);
        // A server's model fills itself, and a general policy has to be given time.
        let skips_half = self.policy.general.is_some()
            && trace.outcomes().is_some()
            && History::of(trace).start != Start::Cold;
        let job = Job {
            trace,
            model,
            policy: self.policy.clone(),
            capacity: size.on(trace, None, self.policy.object_bytes())?,
            asked_bytes: size.bytes(),
            params: self.params.clone(),
            warmup: Warmup::parse(if skips_half { "50%" } else { "0" })?,
            seed: 1,
            samples: None,
            windows: Some(Arc::new(Windows::new(Warmup::parse_window("5%")?))),
            groups: None,
        };
        if trace.requests() > 0 {
            job.check()?;
        }
        Ok((job, skips_half))
    }
}
