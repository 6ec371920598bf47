//! What the user can say of HTTP requests: which count, and what of their query is part of the key.

use crate::base::error::{Error, Result};
use crate::base::registry;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Query {
    Keep,
    Drop,
    Sort,
}

#[derive(Debug, Clone, Default)]
pub(in crate::import) struct HttpOptions {
    pub query: Option<Query>,
    pub dropped_params: Vec<glob::Pattern>,
    /// If this is empty, the usual statuses count.
    statuses: Vec<u64>,
}

impl HttpOptions {
    pub(in crate::import) fn set_query(&mut self, rule: &str) -> Result<()> {
        let rules = [("keep", Query::Keep), ("drop", Query::Drop), ("sort", Query::Sort)];
        self.query = Some(registry::find("rule for the query", rule, &rules, |rule| rule.0)?.1);
        Ok(())
    }

    pub(in crate::import) fn set_dropped_params(&mut self, names: &str) -> Result<()> {
        let pattern = |name: &str| {
            glob::Pattern::new(&glob::Pattern::escape(name.trim()).replace("[*]", "*"))
                .ok()
                .filter(|_| !name.trim().is_empty())
        };
        let patterns = names.split(',').map(pattern).collect::<Option<_>>();
        self.dropped_params = patterns.ok_or_else(|| {
            Error::usage(format!(
                "--drop-params cannot be \"{names}\"; write names such as 'utm_*,fbclid'"
            ))
        })?;
        Ok(())
    }

    pub(in crate::import) fn set_statuses(&mut self, list: &str) -> Result<()> {
        let statuses = list
            .split(',')
            .map(|status| status.trim().parse().ok().filter(|status| (100..600).contains(status)))
            .collect::<Option<_>>();
        self.statuses = statuses.ok_or_else(|| {
            Error::usage(format!(
                "--statuses cannot be \"{list}\"; write codes such as 200,206,304,404"
            ))
        })?;
        Ok(())
    }

    /// Why a GET with this status is left out, if it is.
    #[inline]
    pub(super) fn refusal(&self, status: u64) -> Option<&'static str> {
        match self.statuses.is_empty() {
            true => (!matches!(status, 200 | 206 | 304))
                .then_some("a status other than 200, 206 and 304"),
            false => (!self.statuses.contains(&status))
                .then_some("a status that is not among --statuses"),
        }
    }

    pub(in crate::import) fn has_statuses(&self) -> bool {
        !self.statuses.is_empty()
    }

    /// Whether a query string may be changed.
    #[inline]
    pub(super) fn edits_query(&self) -> bool {
        self.query.is_some_and(|query| query != Query::Keep) || !self.dropped_params.is_empty()
    }

    /// The flags that were given.
    pub(in crate::import) fn flags(&self) -> impl Iterator<Item = &'static str> {
        let flags = [
            ("--query", self.query.is_some()),
            ("--drop-params", !self.dropped_params.is_empty()),
            ("--statuses", self.has_statuses()),
        ];
        flags.into_iter().filter_map(|(flag, is_given)| is_given.then_some(flag))
    }
}
