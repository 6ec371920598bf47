//! Sizes and settings as an operator pastes them: in our words, or in those of the server's configuration or statistics.

use crate::base::error::{Error, Result};
use crate::base::registry::same_name;
use crate::job::Size;
use crate::server::handbook::{Handbook, Meaning};

/// What one piece of text says. A whole line of configuration can have a size and several settings.
#[derive(Debug, Default)]
pub(super) struct Pasted {
    pub size: Option<Size>,
    /// Each by our name for it and in our units. They are not checked yet.
    pub settings: Vec<(String, String)>,
}

fn bare_size(text: &str, handbook: &Handbook) -> Result<Size> {
    (handbook.sizes.read)(text).map_or_else(|| Size::parse(text), |bytes| Ok(Size::Bytes(bytes)))
}

/// The name in a word, and its value if that is in the same word: `a=1`, `a:1` or `-a1`.
fn name_and_value(word: &str) -> (&str, Option<&str>) {
    let is_short_flag = word.starts_with('-') && !word.starts_with("--");
    let of_flag = word.split_at_checked(2).filter(|parts| is_short_flag && !parts.1.is_empty());
    of_flag
        .or(word.split_once(['=', ':']))
        .map_or((word, None), |(name, value)| (name, Some(value)))
}

impl Pasted {
    pub(super) fn read(text: &str, handbook: &Handbook) -> Result<Self> {
        let text = text.trim().trim_end_matches(';').trim_end();
        match bare_size(text, handbook) {
            Ok(size) => return Ok(Self { size: Some(size), ..Self::default() }),
            Err(error) if !text.starts_with(|c: char| c.is_alphabetic() || c == '-') => {
                return Err(error);
            }
            Err(_) => {}
        }
        let (mut pasted, mut words) = (Self::default(), text.split_whitespace());
        let mut held = None;
        while let Some(word) = held.take().or_else(|| words.next()) {
            let (name, value) = name_and_value(word);
            let spelling = handbook
                .spellings
                .iter()
                .find(|spelling| spelling.names.iter().any(|known| same_name(known, name)));
            let meaning = spelling.map(|spelling| &spelling.meaning);
            if let Some(Meaning::Prefix) = meaning {
                held = value;
                continue;
            }
            let not_a_size = |text| {
                Error::usage(format!(
                    "\"{text}\" is neither a size nor a setting with its value; write KEY=VALUE, or for a size {}",
                    handbook.sizes.source
                ))
            };
            let value = value.or_else(|| words.next()).ok_or_else(|| not_a_size(word))?;
            match meaning {
                Some(Meaning::Size(read)) => {
                    let size = read(value)
                        .map(Size::Bytes)
                        .or(Size::parse(value).ok().filter(|size| matches!(size, Size::Bytes(_))));
                    pasted.set_size(size.ok_or_else(|| not_a_size(value))?)?;
                }
                Some(Meaning::Setting(name, read)) => pasted
                    .settings
                    .push((name.to_string(), read(value).unwrap_or(value.to_owned()))),
                None => pasted.settings.push((name.to_owned(), value.to_owned())),
                Some(Meaning::Irrelevant | Meaning::Prefix) => {}
            }
        }
        Ok(pasted)
    }

    fn set_size(&mut self, size: Size) -> Result<()> {
        match self.size.replace(size) {
            Some(_) => Err(Error::usage("the size is given twice; keep one")),
            None => Ok(()),
        }
    }

    pub(super) fn add(&mut self, other: Self) -> Result<()> {
        self.settings.extend(other.settings);
        other.size.map_or(Ok(()), |size| self.set_size(size))
    }
}

/// The items of a list with commas between them. A size may have a comma of its own.
pub(super) fn items(list: &str, handbook: &Handbook) -> Vec<String> {
    let is_size =
        |text: &str| Pasted::read(text, handbook).is_ok_and(|pasted| pasted.size.is_some());
    let mut items: Vec<String> = Vec::new();
    for piece in list.split(',') {
        match items.last_mut() {
            Some(last) if !is_size(last) && is_size(&format!("{last},{piece}")) => {
                *last += &format!(",{piece}")
            }
            _ => items.push(piece.trim().to_owned()),
        }
    }
    items
}

/// The name in `NAME:KEY=VALUE:KEY=VALUE`, and each setting. A value may have a colon of its own.
pub(super) fn name_and_settings(spec: &str) -> (&str, Vec<String>) {
    let mut pieces = spec.trim().split(':');
    let name = pieces.next().unwrap_or_default();
    let mut settings: Vec<String> = Vec::new();
    for piece in pieces {
        match settings.last_mut() {
            Some(last) if !piece.contains('=') => *last += &format!(":{piece}"),
            _ => settings.push(piece.to_owned()),
        }
    }
    (name, settings)
}
