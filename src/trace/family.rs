//! Families of keys. A family is a key with its ids folded, such as `user:*:cart` or `/static/*`.
//!
//! Numbers, hashes and UUIDs are known by their looks. Names and slugs are known by their number: the keys form a tree of words,
//! and where a word has very many siblings, or a dozen that each lead to hardly any keys, those are folded too. The tree folds as
//! it grows, so its memory does not follow the number of keys.

use std::collections::BTreeMap;

use glob::Pattern;
use hashbrown::DefaultHashBuilder;
use indexmap::{IndexMap, IndexSet};

use super::layout::LoggedBy;
use super::whole::Trace;
use crate::base::error::{Error, Result};

/// It stands for an id within a word. No word has it, since a word with a control character is an id.
const ID: u8 = 0;
/// It takes the place of the separator after a key's last word.
const END: u8 = 1;
/// The rest of a key with more words is one id.
const MOST_WORDS: usize = 24;
/// While keys come in, siblings are folded each time that so many more have come. With half so many nodes, a new word among many is
/// an id, and with so many the rest of a key is one.
const FOLD_EVERY: usize = 1024;
const MOST_NODES: usize = 200_000;
/// More siblings than this are folded whatever they lead to. An application has more prefixes than a prefix has fields.
const MOST_SIBLINGS: usize = 40;
const MOST_PREFIXES: usize = 200;
/// A word is kept if it has one key in so many of its siblings'.
const LARGE_ONE_IN: u64 = 50;
/// So many siblings that each lead to so few keys are names.
const FEWEST_NAMES: usize = 12;
const MOST_KEYS_OF_A_NAME: u64 = 8;

/// The place of a key in the tree. Several may turn out to be of one family.
pub(crate) type Leaf = u32;

#[derive(Default)]
struct Node {
    /// Each child by its word, with the separator that follows that.
    children: IndexMap<Box<[u8]>, u32, DefaultHashBuilder>,
    /// The separators before which a new word is an id.
    folded: Vec<u8>,
    keys: u64,
    /// The one text that its id has had so far. A version or a tenant that never varies is shown as it is.
    sole_text: Option<Box<[u8]>>,
    merged_into: Option<u32>,
}

pub(crate) struct Families {
    /// The root, then a leaf for each pattern, then the rest.
    nodes: Vec<Node>,
    patterns: Vec<Pattern>,
    /// Whether a key with a slash is a URL, whose path alone counts.
    has_urls: bool,
    token: Vec<u8>,
}

fn is_minor(byte: u8) -> bool {
    matches!(byte, b'.' | b'_' | b'-' | b' ' | b',' | b'@' | b'+')
}

fn is_separator(byte: u8) -> bool {
    is_minor(byte)
        || matches!(byte, b':' | b'/' | b'|' | b'#' | b'=' | b'?' | b'&' | b'{' | b'}' | b';')
}

/// If the word holds an id, the length of the name before that, as 4 in `user17`.
fn name_length(word: &[u8]) -> Option<usize> {
    let is_hex = || word.iter().all(u8::is_ascii_hexdigit);
    let Some(digit) = word.iter().position(u8::is_ascii_digit) else {
        return (word.len() > 64 || (word.len() >= 8 && is_hex())).then_some(0);
    };
    let (name, rest) = word.split_at(digit);
    let is_named = name.iter().all(u8::is_ascii_alphabetic) && rest.iter().all(u8::is_ascii_digit);
    Some(if digit > 0 && is_named && !is_hex() { digit } else { 0 })
}

/// The length of the first word of a store's key, and that of its name if it holds an id. The groups of a UUID, an address or a
/// date are one id.
fn first_word(key: &[u8]) -> (usize, Option<usize>) {
    let end_from = |start: usize| {
        key[start..].iter().position(|&byte| is_separator(byte)).map_or(key.len(), |at| start + at)
    };
    let mut end = end_from(0);
    let word = &key[..end];
    // Binary bytes can look like separators, and an escape is what MONITOR makes of them.
    let is_odd = |byte: &u8| *byte < b' ' || *byte == b'\\' || *byte >= 0x7f;
    if word.iter().any(is_odd)
        && !str::from_utf8(word).is_ok_and(|text| text.chars().all(char::is_alphanumeric))
    {
        return (key.len(), Some(0));
    }
    let name = name_length(word);
    while name.is_some() && key.get(end).is_some_and(|&byte| is_minor(byte)) {
        let next = &key[end + 1..end_from(end + 1)];
        let is_group =
            next.len() >= 4 && key[end] == b'-' && next.iter().all(u8::is_ascii_hexdigit);
        if name_length(next) != Some(0) && !is_group {
            break;
        }
        end += 1 + next.len();
    }
    (end, name)
}

/// The same for a segment of a path. The name of a file is an id, and that of a host is none.
fn first_segment(path: &[u8], is_host: bool) -> (usize, Option<usize>) {
    let end = memchr::memchr(b'/', path).unwrap_or(path.len());
    let segment = &path[..end];
    let is_file = end == path.len() && segment.contains(&b'.');
    let is_text = segment.iter().all(|&byte| byte >= b' ');
    match is_file || !is_text {
        true => (end, Some(0)),
        false => (end, name_length(segment).filter(|_| !is_host)),
    }
}

impl Families {
    /// A key that matches one of `patterns` is of the family of the first such.
    pub(crate) fn new(server: Option<LoggedBy>, patterns: &[String]) -> Result<Self> {
        let pattern = |text: &String| {
            Pattern::new(text).map_err(|error| {
                Error::usage(format!(
                    "--family cannot be \"{text}\": {}; write it as in user:*:cart",
                    error.msg
                ))
            })
        };
        Ok(Self {
            nodes: std::iter::repeat_with(Node::default).take(1 + patterns.len()).collect(),
            patterns: patterns.iter().map(pattern).collect::<Result<_>>()?,
            has_urls: !server.is_some_and(LoggedBy::is_store),
            token: Vec::new(),
        })
    }

    /// Adds every key of a trace, and returns the leaf of each id.
    pub(crate) fn add_all(&mut self, trace: &Trace) -> Vec<Leaf> {
        (0..trace.id_bound()).map(|id| self.add(&trace.own_key(id))).collect()
    }

    pub(crate) fn add(&mut self, key: &[u8]) -> Leaf {
        let matches = |pattern: &Pattern| pattern.matches(&String::from_utf8_lossy(key));
        if let Some(place) = self.patterns.iter().position(matches) {
            return 1 + place as Leaf;
        }
        let is_url = self.has_urls && key.contains(&b'/');
        let mut rest = &key[..memchr::memchr(b'?', key).filter(|_| is_url).unwrap_or(key.len())];
        let mut node = 0;
        for depth in 0.. {
            let (end, name) = match is_url {
                _ if depth == MOST_WORDS => (rest.len(), Some(0)),
                true => first_segment(rest, depth == 0),
                false => first_word(rest),
            };
            let separator = rest.get(end).copied().unwrap_or(END);
            let Some(child) = self.child(node, &rest[..end], name, separator) else {
                return self.enter(node, &[ID, END], Some(rest));
            };
            node = child;
            if separator == END {
                break;
            }
            rest = &rest[end + 1..];
        }
        node
    }

    /// The node that a word leads to, unless it is new and the tree is full.
    fn child(&mut self, node: u32, word: &[u8], name: Option<usize>, separator: u8) -> Option<u32> {
        let mut token = std::mem::take(&mut self.token);
        token.clear();
        token.extend_from_slice(&word[..name.unwrap_or(word.len())]);
        token.extend(name.map(|_| ID));
        token.push(separator);
        let parent = &self.nodes[node as usize];
        let mut is_id = name.is_some();
        let mut is_known = parent.children.contains_key(&token[..]);
        if !is_known {
            if (parent.children.len() + 1).is_multiple_of(FOLD_EVERY) {
                self.fold(node, FOLD_EVERY / 2, false);
            }
            let parent = &self.nodes[node as usize];
            let is_crowded =
                self.nodes.len() >= MOST_NODES / 2 && parent.children.len() >= FEWEST_NAMES;
            if is_crowded || parent.folded.contains(&separator) {
                token.clear();
                token.extend([ID, separator]);
                (is_id, is_known) = (true, parent.children.contains_key(&token[..]));
            }
        }
        let child = (is_known || self.nodes.len() < MOST_NODES)
            .then(|| self.enter(node, &token, is_id.then_some(word)));
        self.token = token;
        child
    }

    /// Counts a key in the child that has this token. `text` is what stood in the key, if the token has an id.
    fn enter(&mut self, node: u32, token: &[u8], text: Option<&[u8]>) -> u32 {
        let child = self.child_called(node, token);
        let own = &mut self.nodes[child as usize];
        if own.keys == 0 {
            own.sole_text =
                text.filter(|text| text.iter().all(u8::is_ascii_graphic)).map(Box::from);
        }
        own.sole_text.take_if(|sole| Some(&**sole) != text);
        own.keys += 1;
        child
    }

    fn child_called(&mut self, node: u32, token: &[u8]) -> u32 {
        if let Some(&child) = self.nodes[node as usize].children.get(token) {
            return child;
        }
        let child = self.nodes.len() as u32;
        self.nodes.push(Node::default());
        self.nodes[node as usize].children.insert(token.into(), child);
        child
    }

    /// Folds the children of `node` that are too many, and in the last pass those that are names. Only words before the same
    /// separator are siblings, so that a million slugs do not take the prefixes beside them along.
    fn fold(&mut self, node: u32, most_siblings: usize, is_last_pass: bool) {
        let mut classes = BTreeMap::<u8, Vec<(Box<[u8]>, u64)>>::new();
        for (token, &child) in &self.nodes[node as usize].children {
            let class = classes.entry(token[token.len() - 1]).or_default();
            class.push((token.clone(), self.nodes[child as usize].keys));
        }
        for (separator, mut siblings) in classes {
            let id_token = [ID, separator];
            let all_keys: u64 = siblings.iter().map(|sibling| sibling.1).sum();
            let id_keys =
                siblings.iter().find(|sibling| *sibling.0 == id_token).map_or(0, |id| id.1);
            siblings.retain(|sibling| *sibling.0 != id_token);
            let is_name = |keys: u64| keys <= MOST_KEYS_OF_A_NAME;
            if siblings.len() > most_siblings {
                siblings
                    .retain(|sibling| is_name(sibling.1) || LARGE_ONE_IN * sibling.1 < all_keys);
                self.nodes[node as usize].folded.push(separator);
            } else if is_last_pass {
                let names = siblings.iter().filter(|sibling| is_name(sibling.1)).count();
                // Now and then a random id happens to look like a word.
                let is_stray = |keys: u64| node != 0 && 20 * keys <= id_keys;
                siblings.retain(|&(_, keys)| {
                    is_name(keys) && (names >= FEWEST_NAMES || is_stray(keys))
                });
            } else {
                continue;
            }
            for (token, _) in siblings {
                let child = self.nodes[node as usize].children.swap_remove(&token);
                let id = self.child_called(node, &id_token);
                self.merge(child.expect("it was listed"), id);
                self.nodes[id as usize].sole_text = None;
            }
        }
    }

    fn merge(&mut self, from: u32, into: u32) {
        let merged = Node { merged_into: Some(into), ..Node::default() };
        let old = std::mem::replace(&mut self.nodes[from as usize], merged);
        let target = &mut self.nodes[into as usize];
        if target.keys == 0 {
            target.sole_text.clone_from(&old.sole_text);
        }
        target.sole_text.take_if(|sole| Some(&*sole) != old.sole_text.as_ref());
        target.keys += old.keys;
        for (token, child) in old.children {
            let twin = self.child_called(into, &token);
            self.merge(child, twin);
        }
    }

    /// The names of the families, and for each leaf the place of its family among them.
    pub(crate) fn finish(mut self) -> (Vec<String>, Vec<u32>) {
        let mut names: IndexSet<String> = IndexSet::new();
        let mut places = BTreeMap::new();
        for (pattern, leaf) in self.patterns.iter().zip(1u32..) {
            places.insert(leaf, names.insert_full(pattern.to_string()).0 as u32);
        }
        let mut waiting = vec![(0, Vec::new())];
        while let Some((node, name)) = waiting.pop() {
            self.fold(node, if node == 0 { MOST_PREFIXES } else { MOST_SIBLINGS }, true);
            for (token, &child) in &self.nodes[node as usize].children {
                let longer = self.name_with(&name, token, &self.nodes[child as usize]);
                if token.ends_with(&[END]) {
                    let text =
                        String::from_utf8_lossy(&longer[..longer.len() - 1]).replace('\0', "*");
                    places.insert(child, names.insert_full(text).0 as u32);
                } else {
                    waiting.push((child, longer));
                }
            }
        }
        let place_of = |mut leaf: u32| {
            while let Some(into) = self.nodes[leaf as usize].merged_into {
                leaf = into;
            }
            places.get(&leaf).copied().unwrap_or(0)
        };
        (names.into_iter().collect(), (0..self.nodes.len() as u32).map(place_of).collect())
    }

    /// The start of a family's name with one more word. Ids that follow each other in a path, or with only a minor separator between
    /// them, are one.
    fn name_with(&self, start: &[u8], token: &[u8], node: &Node) -> Vec<u8> {
        let separator = &token[token.len() - 1..];
        match (start, node.sole_text.as_ref().filter(|_| node.keys > 1)) {
            (_, Some(text)) => [start, text, separator].concat(),
            ([before @ .., ID, between], _)
                if token[0] == ID
                    && (is_minor(*between) || (*between == b'/' && self.has_urls)) =>
            {
                [before, token].concat()
            }
            _ => [start, token].concat(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each family with its number of keys.
    fn families(server: LoggedBy, keys: impl Iterator<Item = String>) -> Vec<(String, usize)> {
        let mut tree = Families::new(Some(server), &[]).unwrap();
        let leaves: Vec<Leaf> = keys.map(|key| tree.add(key.as_bytes())).collect();
        assert!(tree.nodes.len() <= MOST_NODES + 1000);
        let (names, places) = tree.finish();
        let mut counts = BTreeMap::new();
        for leaf in leaves {
            *counts.entry(names[places[leaf as usize] as usize].clone()).or_default() += 1;
        }
        counts.into_iter().collect()
    }

    fn hash(number: u64) -> u64 {
        twox_hash::XxHash3_64::oneshot(&number.to_le_bytes())
    }

    fn word(number: u64) -> String {
        hash(number).to_le_bytes().iter().map(|byte| char::from(b'g' + byte % 20)).collect()
    }

    #[test]
    fn numbers_hashes_uuids_and_names_are_folded_at_any_depth() {
        let uuid = |n: u64| {
            let hex = format!("{:016x}{:016x}", hash(n), hash(!n));
            format!(
                "{}-{}-{}-{}-{}",
                &hex[..8],
                &hex[8..12],
                &hex[12..16],
                &hex[16..20],
                &hex[20..]
            )
        };
        let kinds: [(&str, &dyn Fn(u64) -> String); 10] = [
            (":1:views.page.*", &|n| format!(":1:views.page.{:x}.{n}", hash(n))),
            ("item*", &|n| format!("item{n}")),
            ("oauth2:*", &|n| format!("oauth2:{:08x}", hash(n) as u32)),
            ("order_*_lines", &|n| format!("order_{}_lines", uuid(n))),
            ("profile:*:avatar", &|n| format!("profile:{}:avatar", word(n))),
            ("rate:*", &|n| format!("rate:10.0.{}.{}", n / 256, n % 256)),
            ("slug:*", &|n| format!("slug:{}-{}", word(n), word(!n))),
            ("user:*:cart", &|n| format!("user:{n}:cart")),
            ("user:*:name", &|n| format!("user:{n}:name")),
            ("{*}:feed", &|n| format!("{{{n}}}:feed")),
        ];
        for count in [30, 5000] {
            let keys = (0..count).flat_map(|n| kinds.iter().map(move |kind| kind.1(n)));
            let expected: Vec<_> =
                kinds.iter().map(|kind| (kind.0.to_owned(), count as usize)).collect();
            assert_eq!(families(LoggedBy::Redis, keys), expected);
        }
    }

    #[test]
    fn a_rare_prefix_and_a_lone_queue_survive_among_many_bare_names() {
        let keys = (0..20_000).map(word).chain((0..30).map(|n| format!("job:{n}")));
        let found = families(LoggedBy::Redis, keys.chain(["queue:mail".to_owned()]));
        assert_eq!(
            found,
            [("*", 20_000), ("job:*", 30), ("queue:mail", 1)].map(|(a, b)| (a.to_owned(), b))
        );
    }

    #[test]
    fn urls_go_by_their_paths() {
        let urls = |n: u64| {
            [
                format!("/static/{n}/app.js?v={n}"),
                format!("/api/v2/users/{n}/posts"),
                format!("/blog/{}", word(n)),
            ]
        };
        let found = families(LoggedBy::Nginx, (0..100).flat_map(urls));
        assert_eq!(
            found,
            ["/api/v2/users/*/posts", "/blog/*", "/static/*/app.js"]
                .map(|name| (name.to_owned(), 100))
        );
    }

    #[test]
    fn the_tree_stays_small_whatever_the_keys() {
        let keys = (0..400_000).map(|n| format!("{}:{}:x", word(n % 500), word(n)));
        let found = families(LoggedBy::Redis, keys);
        assert_eq!(found, [("*:*:x".to_owned(), 400_000)]);
    }
}
