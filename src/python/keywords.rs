//! The keyword arguments of a call. Each is taken once, and one that nothing takes is an error.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use pyo3::prelude::*;

use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::registry::Named;
use crate::base::units;
use crate::import::ImportOptions;
use crate::library::{Machine, Sources};

pub(super) struct Keywords {
    /// Each keyword with its value as text. One with several values may stand several times.
    given: Vec<(String, String)>,
    /// Those that the call has asked for so far.
    known: Vec<String>,
}

impl<'py> FromPyObject<'_, 'py> for Keywords {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self { given: object.extract()?, known: Vec::new() })
    }
}

/// The keyword that matches a flag. Python keeps `from` and `try` for itself.
pub(super) fn keyword_of(flag: &str) -> String {
    flag.replace('-', "_") + if ["from", "try"].contains(&flag) { "_" } else { "" }
}

impl Keywords {
    pub(super) fn all(&mut self, keyword: &str) -> Vec<String> {
        self.known.push(keyword.to_owned());
        let is_named = |given: &mut (String, String)| given.0 == keyword.trim_end_matches('_');
        self.given.extract_if(.., is_named).map(|given| given.1).collect()
    }

    /// The values of a keyword that takes a list, under any of its names.
    pub(super) fn list(&mut self, keywords: &[&str]) -> Vec<String> {
        let texts: Vec<String> = keywords.iter().flat_map(|keyword| self.all(keyword)).collect();
        texts.iter().flat_map(|text| text.split(',')).map(str::to_owned).collect()
    }

    pub(super) fn text(&mut self, keyword: &str) -> Option<String> {
        self.all(keyword).pop()
    }

    pub(super) fn read<T, E: Display>(
        &mut self,
        keyword: &str,
        read: impl FnOnce(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let read = |text: String| {
            read(&text)
                .map_err(|cure| Error::usage(format!("{keyword} cannot be \"{text}\"; {cure}")))
        };
        self.text(keyword).map(read).transpose()
    }

    pub(super) fn number<T: FromStr>(&mut self, keyword: &str) -> Result<Option<T>> {
        self.read(keyword, |text| text.parse().map_err(|_| "give a whole number of 0 or more"))
    }

    pub(super) fn price(&mut self, keyword: &str) -> Result<Option<f64>> {
        self.read(keyword, |text| text.parse().map_err(|_| "give a number, with no currency"))
    }

    pub(super) fn share(&mut self, keyword: &str) -> Result<Option<f64>> {
        self.read(keyword, units::fraction)
    }

    pub(super) fn named<T: Named>(&mut self, keyword: &str) -> Result<Option<T>> {
        self.text(keyword)
            .map(|name| T::called(&name).map_err(|error| error.at(keyword)))
            .transpose()
    }

    pub(super) fn switch(&mut self, keyword: &str) -> Result<bool> {
        self.read(keyword, |text| (text == "True").then_some(()).ok_or("give True or False"))
            .map(|on| on.is_some())
    }

    pub(super) fn machine(&mut self, progress: Progress) -> Result<Machine> {
        let bytes = |text: &str| {
            units::bytes(text)
                .or(text.parse().ok())
                .ok_or("give a number of bytes, or text such as 8GiB")
        };
        Ok(Machine {
            threads: self.number("threads")?.unwrap_or(0),
            memory: self.read("memory", bytes)?,
            progress,
        })
    }

    /// How to read `paths`. It takes the last of a call's keywords, and refuses any that are left.
    pub(super) fn sources(mut self, paths: Vec<PathBuf>, machine: Machine) -> Result<Sources> {
        let mut options = machine.limit(ImportOptions::new());
        for flag in ImportOptions::flags() {
            options = self
                .all(&keyword_of(flag))
                .iter()
                .try_fold(options, |options, text| options.flag(flag, text))?;
        }
        let join = self.switch("join")?;
        self.finish().map(|()| Sources { paths, join, options })
    }

    pub(super) fn finish(self) -> Result<()> {
        let unknown = |(keyword, _): &(String, String)| {
            Error::unknown("keyword", keyword, self.known.iter().map(String::as_str))
        };
        self.given.first().map(unknown).map_or(Ok(()), Err)
    }
}
