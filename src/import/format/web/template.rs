//! A layout of a log line, in nginx's notation: fixed text with `$variables` in it.

use crate::import::http::is_host_name;
use crate::import::text::fields::Fields;
use crate::import::text::scan::{find, split_at_closing_quote};

/// This variable stands for HAProxy's captured headers, and gives the one among them that is a host.
const HOST_AMONG_HEADERS: &str = "host_among_headers";

#[derive(Debug, Clone, PartialEq, Eq)]
pub(super) struct Variable {
    pub name: String,
    /// How many spaces its values have of their own.
    pub spaces: usize,
    /// The fixed text after it.
    pub after: Vec<u8>,
}

#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(super) struct Template {
    pub start: Vec<u8>,
    pub variables: Vec<Variable>,
}

impl Template {
    pub(super) fn push_text(&mut self, text: &str) {
        self.variables
            .last_mut()
            .map_or(&mut self.start, |last| &mut last.after)
            .extend(text.bytes());
    }

    pub(super) fn push_variable(&mut self, name: &str) {
        let spaces = match name {
            "time_local" => 1,
            "request" => 2,
            _ => 0,
        };
        self.variables.push(Variable {
            name: name.to_ascii_lowercase(),
            spaces,
            after: Vec::new(),
        });
    }

    pub(super) fn of_nginx(mut text: &str) -> Self {
        let mut template = Self::default();
        while let Some((before, rest)) = text.split_once('$') {
            let plain = || {
                rest.split_at(
                    rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_')
                        .unwrap_or(rest.len()),
                )
            };
            let (name, rest) =
                rest.strip_prefix('{').and_then(|rest| rest.split_once('}')).unwrap_or_else(plain);
            template.push_text(before);
            if name.is_empty() {
                template.push_text("$")
            } else {
                template.push_variable(name)
            }
            text = rest;
        }
        template.push_text(text);
        template
    }

    /// Gives each variable its column among `headers`, to which new names are added.
    pub(super) fn matcher(&self, headers: &mut Vec<Vec<u8>>, is_strict: bool) -> Matcher {
        let mut steps = Vec::new();
        for (at, variable) in self.variables.iter().enumerate() {
            let name = if variable.name == HOST_AMONG_HEADERS { "host" } else { &variable.name };
            let column = headers
                .iter()
                .position(|header| header == name.as_bytes())
                .unwrap_or(headers.len());
            headers.extend((column == headers.len()).then(|| name.as_bytes().to_vec()));
            let before =
                at.checked_sub(1).map_or(&self.start, |before| &self.variables[before].after);
            // Two variables with nothing between them can be told apart only by how the second starts.
            let later = self.variables[at..]
                .iter()
                .find(|later| !later.after.is_empty())
                .map_or(Vec::new(), |later| later.after.clone());
            let next = self
                .variables
                .get(at + 1)
                .filter(|_| variable.after.is_empty())
                .map(|next| &*next.name);
            let end = match (&*variable.name, next) {
                ("is_args", _) => End::Mark,
                (_, Some("request_uri" | "uri" | "document_uri")) => End::Before(b'/', later),
                (_, Some("is_args" | "args" | "query_string")) => End::Before(b'?', later),
                (_, Some(_)) => End::Before(0, later),
                _ if before.ends_with(b"\"") && variable.after.starts_with(b"\"") => End::Quote,
                _ if before.ends_with(b"[") || before.ends_with(b"{") => End::Text(None),
                _ => End::Text(Some(variable.spaces)),
            };
            steps.push(Step {
                column,
                end,
                after: variable.after.clone(),
                picks_host: variable.name == HOST_AMONG_HEADERS,
                is_number: matches!(name, "status" | "body_bytes_sent" | "bytes_sent"),
            });
        }
        Matcher { start: self.start.clone(), steps, is_strict }
    }
}

/// How the end of a value is found.
#[derive(Clone)]
enum End {
    Quote,
    /// It ends at the fixed text, after so many spaces of its own. With `None` it is in brackets, and may have any
    /// number.
    Text(Option<usize>),
    /// It ends at this byte, or at the next fixed text if that comes first.
    Before(u8, Vec<u8>),
    /// It is a question mark, or else empty.
    Mark,
}

#[derive(Clone)]
struct Step {
    column: usize,
    end: End,
    after: Vec<u8>,
    picks_host: bool,
    is_number: bool,
}

#[derive(Clone)]
pub(super) struct Matcher {
    start: Vec<u8>,
    steps: Vec<Step>,
    /// Whether a value may hold no space that its variable is not known to have.
    is_strict: bool,
}

/// The first place of `text` in `line` from `from` on, or the end if there is no text.
#[inline]
fn place_of(text: &[u8], line: &[u8], mut from: usize) -> Option<usize> {
    let Some(&first) = text.first() else { return Some(line.len()) };
    loop {
        from += find(line.get(from..)?, first)?;
        // nginx lists several upstreams as `a, b` or `a : b`.
        let is_in_list = text == b" "
            && (line[..from].ends_with(b",")
                || line[..from].ends_with(b" :")
                || line[from..].starts_with(b" : "));
        if line[from..].starts_with(text) && !is_in_list {
            return Some(from);
        }
        from += 1;
    }
}

impl Matcher {
    /// Drops the steps that follow the last variable that is needed.
    pub(super) fn shorten(&mut self, is_needed: impl Fn(usize) -> bool) {
        self.steps.truncate(
            self.steps.iter().rposition(|step| is_needed(step.column)).map_or(0, |last| last + 1),
        );
    }

    /// Puts the values in their columns of `row`. `None` if the line has another layout.
    pub(super) fn read(&self, line: &[u8], row: &mut Fields) -> Option<()> {
        let mut rest = line
            .strip_prefix(&*self.start)
            .or_else(|| line.trim_ascii_start().strip_prefix(self.start.trim_ascii_start()))?;
        row.clear();
        for step in &self.steps {
            let length = match &step.end {
                // HAProxy cuts a long request off.
                End::Quote => {
                    split_at_closing_quote(rest).map_or(rest.len(), |parts| parts.0.len())
                }
                End::Mark => usize::from(rest.starts_with(b"?")),
                End::Before(byte, text) => Some(place_of(text, rest, 0)?)
                    .map(|end| find(&rest[..end], *byte).unwrap_or(end))?,
                End::Text(spaces) => {
                    let is_spaced = step.after.starts_with(b" ")
                        && *spaces > Some(0)
                        && !rest.starts_with(b"- ");
                    let own = rest
                        .iter()
                        .enumerate()
                        .filter(|byte| *byte.1 == b' ')
                        .take(if is_spaced { spaces.unwrap_or(0) } else { 0 })
                        .last();
                    let end = place_of(&step.after, rest, own.map_or(0, |space| space.0 + 1))
                        .or((step.after.trim_ascii().is_empty()).then_some(rest.len()))?;
                    Some(end).filter(|&end| {
                        !(self.is_strict && *spaces == Some(0) && rest[..end].contains(&b' '))
                    })?
                }
            };
            let (mut value, after) = rest.split_at(length);
            rest = if after.is_empty() && matches!(step.after.trim_ascii(), b"" | b"\"") {
                after
            } else {
                after.strip_prefix(&*step.after)?
            };
            if step.is_number
                && !value.iter().all(|byte| byte.is_ascii_digit() || b"+-".contains(byte))
            {
                return None;
            } else if step.picks_host {
                value = value
                    .split(|&byte| byte == b'|')
                    .find(|header| is_host_name(header))
                    .unwrap_or_default();
            }
            row.set_with(step.column, |out| out.extend_from_slice(value));
        }
        Some(())
    }
}
