//! Keywords reach Rust as the words of a command line, so that they mean just what the flags do.

use std::ffi::OsString;

use clap::{Parser, ValueEnum};

use crate::base::error::{Error, Result};

/// An error has the parser's message, without its advice on typing in a shell.
pub(super) fn parse<T: Parser>(words: Vec<OsString>) -> Result<T> {
    T::try_parse_from(std::iter::once("missratio".into()).chain(words)).map_err(|error| {
        let text = error.to_string();
        let lines = text.trim_start_matches("error: ").lines().map(str::trim);
        let said =
            lines.take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
        let said: Vec<&str> =
            said.filter(|line| !line.is_empty() && !line.contains("as a value")).collect();
        Error::usage(said.join("; "))
    })
}

/// The format of a report or of a trace, by the name that the command's flag takes for it.
pub(super) fn format_called<T: ValueEnum>(name: &str) -> Result<T> {
    T::from_str(name, true).map_err(|_| {
        let formats: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
        Error::unknown("format", name, formats.iter().map(|format| format.get_name()))
    })
}
