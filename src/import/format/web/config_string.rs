//! A log format as it stands in a server's configuration: nginx's `log_format`, Apache's `LogFormat`, or
//! varnishncsa's `-F`.

use super::template::Template;

/// The quoted strings at the front of `text`, joined. `None` if it starts with none.
fn unquoted(mut text: &str) -> Option<String> {
    let mut joined = None::<String>;
    while let Some(quote) = text.trim_start().chars().next().filter(|c| "'\"".contains(*c)) {
        let (inside, mut is_escaped) = (&text.trim_start()[1..], false);
        let end = inside.find(|c| {
            let ends = c == quote && !is_escaped;
            is_escaped = c == '\\' && !is_escaped;
            ends
        })?;
        joined.get_or_insert_default().push_str(&inside[..end]);
        text = &inside[end + 1..];
    }
    // What may follow is a semicolon, or Apache's name for the format.
    joined.filter(|_| !text.contains(['$', '%']))
}

fn unescaped(text: &str) -> String {
    let parts = text.split("\\\\").map(|part| {
        part.replace("\\\"", "\"").replace("\\'", "'").replace("\\t", "\t").replace("\\n", "")
    });
    parts.collect::<Vec<_>>().join("\\")
}

/// The layouts that `text` can mean. Its outer quotes may be the configuration's or the log's own.
pub(super) fn templates(text: &str) -> Vec<Template> {
    let text = text.trim();
    let is_directive = ["log_format", "LogFormat", "CustomLog", "-F", "varnishncsa", "escape="]
        .iter()
        .any(|word| text.starts_with(word));
    let text = if is_directive {
        text.find(['\'', '"', '$', '%']).map_or(text, |start| &text[start..])
    } else {
        text
    };
    let readings = unquoted(text)
        .into_iter()
        .chain([text.trim_end_matches(|c| c == ';' && is_directive).to_owned()]);
    let parse = |text: String| {
        if text.matches('$').count() > text.matches('%').count() {
            Template::of_nginx(&unescaped(&text))
        } else {
            of_apache(&unescaped(&text))
        }
    };
    readings.map(parse).filter(|template| !template.variables.is_empty()).collect()
}

/// The name that nginx has for a directive of Apache or varnishncsa.
fn nginx_name(letter: char, argument: &str) -> String {
    let header = argument.to_ascii_lowercase().replace('-', "_");
    let name = match (letter, &*header) {
        ('h' | 'a', _) => "remote_addr",
        ('t', "" | "begin" | "end") => "time_local",
        ('t', fraction) if fraction.ends_with("_frac") => "time_fraction",
        ('t', _) => "time_iso8601",
        ('r', _) => "request",
        ('s', _) => "status",
        ('b' | 'B', _) => "body_bytes_sent",
        ('O', _) => "bytes_sent",
        ('m', _) => "request_method",
        ('U', _) => "uri",
        ('q', _) => "args",
        ('V', _) => "host",
        ('v', _) => "server_name",
        ('D', _) | ('T', "us") => "request_time_us",
        ('T', "ms") => "request_time_ms",
        ('T', _) => "request_time",
        ('x', "varnish:handling" | "varnish:hitmiss") | ('e', "cache_status") => {
            "upstream_cache_status"
        }
        ('i', _) => return format!("http_{header}"),
        ('o', _) => return format!("sent_http_{header}"),
        _ => return format!("other_{}_{header}", letter as u32),
    };
    name.to_owned()
}

fn of_apache(mut text: &str) -> Template {
    let mut template = Template::default();
    while let Some((before, rest)) = text.split_once('%') {
        template.push_text(before);
        let rest = rest.trim_start_matches(|c: char| c.is_ascii_digit() || "<>!,".contains(c));
        let (argument, rest) =
            rest.strip_prefix('{').and_then(|rest| rest.split_once('}')).unwrap_or(("", rest));
        let mut letters = rest.chars();
        match letters.next().map(|letter| (letter, nginx_name(letter, argument))) {
            None | Some(('%', _)) => template.push_text("%"),
            Some((_, name)) if name == "time_local" => {
                template.push_text("[");
                template.push_variable(&name);
                template.push_text("]");
            }
            Some((letter, name)) => {
                template.push_variable(&name);
                let own = template.variables.last_mut().expect("it has just been added");
                own.spaces += if letter == 't' { argument.matches(' ').count() } else { 0 };
            }
        }
        text = letters.as_str();
    }
    template.push_text(text);
    template
}
