//! A TOML document in which every value is text, and knows its line.

use std::rc::Rc;

use indexmap::IndexMap;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::base::error::{Error, Result};
use crate::base::registry::same_name;

#[derive(Debug, Clone)]
pub(super) struct Node {
    file: Rc<str>,
    line: usize,
    /// The key that it stands under.
    pub key: String,
    content: Content,
}

#[derive(Debug, Clone)]
enum Content {
    Text(String),
    List(Vec<Node>),
    Table(IndexMap<String, Node>),
}

struct Document<'a> {
    file: Rc<str>,
    text: &'a str,
    line_ends: Vec<usize>,
}

impl Document<'_> {
    fn line_at(&self, offset: usize) -> usize {
        1 + self.line_ends.partition_point(|&end| end < offset)
    }

    fn table(&self, table: &DeTable) -> Content {
        Content::Table(
            table
                .iter()
                .map(|(key, value)| (key.get_ref().to_string(), self.node(key.get_ref(), value)))
                .collect(),
        )
    }

    fn node(&self, key: &str, value: &Spanned<DeValue>) -> Node {
        let content = match value.get_ref() {
            DeValue::String(text) => Content::Text(text.to_string()),
            DeValue::Array(items) => {
                Content::List(items.iter().map(|item| self.node(key, item)).collect())
            }
            DeValue::Table(table) => self.table(table),
            _ => Content::Text(self.text[value.span()].replace('_', "")),
        };
        Node {
            file: self.file.clone(),
            line: self.line_at(value.span().start),
            key: key.to_owned(),
            content,
        }
    }
}

impl Node {
    pub(super) fn parse(file: &str, text: &str) -> Result<Self> {
        let document = Document {
            file: file.into(),
            text,
            line_ends: text.match_indices('\n').map(|end| end.0).collect(),
        };
        let table = DeTable::parse(text).map_err(|error| {
            let line = document.line_at(error.span().map_or(0, |span| span.start));
            Error::input(format!("{file}:{line}: {}; mend the TOML", error.message().trim()))
        })?;
        Ok(Self {
            content: document.table(table.get_ref()),
            file: document.file,
            line: 1,
            key: String::new(),
        })
    }

    /// `error` as a fault of the file, at this line.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.into_input().at(format!("{}:{}", self.file, self.line))
    }

    pub(super) fn fault(&self, message: impl Into<String>) -> Error {
        self.blame(Error::input(message))
    }

    pub(super) fn text(&self) -> Result<&str> {
        match &self.content {
            Content::Text(text) => Ok(text),
            _ => {
                Err(self
                    .fault(format!("{} takes a name or a number here; write just one", self.key)))
            }
        }
    }

    pub(super) fn read<T>(&self, parse: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        parse(self.text()?).map_err(|error| self.blame(error))
    }

    pub(super) fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    /// The items of a list. Any other value stands for a list of one.
    fn items(&self) -> Result<&[Node]> {
        match &self.content {
            Content::List(items) if items.is_empty() => {
                Err(self.fault(format!("{} is empty; give it a value, or leave it out", self.key)))
            }
            Content::List(items) => Ok(items),
            _ => Ok(std::slice::from_ref(self)),
        }
    }

    /// The items, each of which `check` has passed.
    pub(super) fn texts<T>(&self, check: impl Fn(&str) -> Result<T>) -> Result<Vec<String>> {
        let mut texts: Vec<String> = Vec::new();
        for item in self.items()? {
            let text = item.read(&check).and(item.text())?;
            if texts.iter().any(|earlier| earlier == text) {
                return Err(item.fault(format!("{} has {text} twice; keep one", self.key)));
            }
            texts.push(text.to_owned());
        }
        Ok(texts)
    }

    pub(super) fn entries(&self) -> Result<impl Iterator<Item = &Node>> {
        match &self.content {
            Content::Table(table) => Ok(table.values()),
            _ => Err(self.fault(format!(
                "{0} takes keys and values; write {0} = {{ KEY = VALUE }}",
                self.key
            ))),
        }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Node> {
        self.entries().ok()?.find(|entry| same_name(&entry.key, key))
    }

    /// The items under `key`; none if it is absent.
    pub(super) fn all(&self, key: &str) -> Result<&[Node]> {
        self.get(key).map_or(Ok(&[]), Node::items)
    }

    pub(super) fn text_of(&self, key: &str) -> Result<Option<String>> {
        self.get(key).map(|node| node.text().map(str::to_owned)).transpose()
    }

    pub(super) fn required(&self, key: &str) -> Result<&Node> {
        self.get(key).ok_or_else(|| self.fault(format!("this {} has no {key}; add one", self.key)))
    }

    /// Refuses any other key, and two spellings of one.
    pub(super) fn allow(&self, keys: &[&str]) -> Result<()> {
        for entry in self.entries()? {
            if !keys.iter().any(|key| same_name(key, &entry.key)) {
                return Err(entry.blame(Error::unknown("key", &entry.key, keys.iter().copied())));
            } else if self.get(&entry.key).is_some_and(|first| first.key != entry.key) {
                return Err(entry.fault(format!("{} is given twice; keep one", entry.key)));
            }
        }
        Ok(())
    }

    /// This table, with whatever it leaves open taken from `defaults`. So are the tables in it, unless
    /// they are of something with another name.
    pub(super) fn inheriting(&self, defaults: &Node) -> Node {
        let mut merged = self.clone();
        if let (Content::Table(own), Content::Table(defaults)) =
            (&mut merged.content, &defaults.content)
        {
            let mut table = IndexMap::new();
            for default in defaults.values() {
                let name = |node: &Node| node.text_of("name").ok().flatten();
                let node = match self.get(&default.key).and_then(|node| own.shift_remove(&node.key))
                {
                    Some(node) if name(&node).is_none() || name(&node) == name(default) => {
                        node.inheriting(default)
                    }
                    node => node.unwrap_or_else(|| default.clone()),
                };
                table.insert(node.key.clone(), node);
            }
            table.append(own);
            *own = table;
        }
        merged
    }
}
