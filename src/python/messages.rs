//! The library's messages name the command's flags. Here those become the keywords that Python has for them.

use super::keywords::keyword_of;
use crate::base::registry::Named;
use crate::export::Target;
use crate::import::ImportOptions;
use crate::model;
use crate::view::results::ResultsTable;

const SWITCHES: [&str; 4] = ["join", "ignore-size", "skip-bad-lines", "dry-run"];
const SHORT_FLAGS: [(&str, &str); 3] = [("-p", "policies"), ("-s", "sizes"), ("-o", "path")];

/// `text` with keywords in place of flags. What is in quotes is the user's own and stays, as do `names`.
pub(super) fn reworded(text: &str, names: &[String]) -> String {
    let (mut done, mut rest, mut is_quoted) = (String::new(), text, false);
    while let Some(first) = rest.chars().next() {
        let starts_word = done.is_empty() || done.ends_with([' ', '(']);
        let name = names.iter().find(|name| {
            starts_word && name.contains('-') && name.len() > 1 && rest.starts_with(*name)
        });
        let (words, length) = match name {
            Some(name) => (name.clone(), name.len()),
            None => (starts_word && !is_quoted)
                .then(|| keyword_at(rest))
                .flatten()
                .unwrap_or((first.into(), first.len_utf8())),
        };
        is_quoted ^= words == "\"";
        done += &words;
        rest = &rest[length..];
    }
    done
}

/// The first word of `text`, without the punctuation after it.
fn first_word(text: &str) -> &str {
    text.split(' ').next().unwrap_or_default().trim_end_matches([',', ';', ':', '.', ')'])
}

/// If `text` starts with a flag: how Python writes it and its value, and how many bytes those take of the text.
fn keyword_at(text: &str) -> Option<(String, usize)> {
    let word = first_word(text);
    let is_name = |name: &&str| {
        name.starts_with(char::is_lowercase)
            && name.chars().all(|c| c.is_ascii_lowercase() || c == '-')
    };
    let flag = SHORT_FLAGS
        .iter()
        .find(|short| short.0 == word)
        .map(|short| short.1)
        .or(word.strip_prefix("--").filter(is_name))?;
    let keyword = keyword_of(flag);
    let value =
        text[word.len()..].strip_prefix(' ').map(first_word).filter(|value| is_value(flag, value));
    let literal = |value: &str| {
        if value.parse::<f64>().is_ok() { value.to_owned() } else { format!("\"{value}\"") }
    };
    let words = match value.map(|value| (value, value.split_once('='))) {
        None if SWITCHES.contains(&flag) => format!("{keyword}=True"),
        None => format!("`{keyword}`"),
        Some((_, Some((name, value)))) if flag == "set" => {
            format!("set={{\"{name}\": {}}}", literal(value))
        }
        Some((name, None)) if flag == "set" => format!("set={{\"{name}\": ...}}"),
        Some((value, _)) => format!("{keyword}={}", literal(value)),
    };
    Some((words, word.len() + value.map_or(0, |value| 1 + value.len())))
}

/// Whether the word after a flag is its value, and not the next of the sentence.
fn is_value(flag: &str, word: &str) -> bool {
    match flag {
        _ if word.contains('=') || word.starts_with(|c: char| c.is_ascii_digit()) => true,
        "set" | "access" => true,
        "policies" | "server" => model::parse_policy(word).is_ok(),
        "model" => model::find(word).is_ok(),
        "rows" => ResultsTable::called(word).is_ok(),
        "to" => Target::called(word).is_ok(),
        "input-format" | "query" | "fills" | "time-unit" | "date-order" => {
            ImportOptions::new().flag(flag, word).is_ok()
        }
        _ => false,
    }
}
