//! One key a line. The LIRS traces are of this kind; their `*` lines are not requests.

use crate::base::error::Result;
use crate::import::format::declaration::Format;
use crate::import::open::fit::Fit;
use crate::import::open::source::Source;
use crate::import::parse_options::ParseOptions;
use crate::import::reading::Reading;
use crate::import::sink::{Fault, Sink};
use crate::import::table::Shape;
use crate::import::text::fields::Fields;
use crate::trace::{Key, Record};

pub(in crate::import) const FORMAT: Format = Format::new("keys", "one key a line", detect, read);

fn detect(source: &Source, options: &ParseOptions) -> Fit {
    Fit::Weak
        .when(!source.sample.is_empty() && Shape::find(&source.sample, &options.columns).is_none())
}

fn read(source: Source, sink: &mut Sink) -> Result<Reading> {
    sink.facts.key_origin = Some("the whole line".to_owned());
    let mut fields = Fields::default();
    Ok(Reading::single_lines(source, move |sink, line| {
        let mut key = line.trim_ascii();
        if key == b"*" {
            sink.pass("* marker");
        } else if key.contains(&0) {
            // A crash leaves runs of zeros in a log.
            return Err(Fault::line("the line has a zero byte".to_owned(), "check --input-format"));
        } else {
            // A spreadsheet puts quotes around some keys or all of them.
            if key.starts_with(b"\"") && fields.split(key, b'\n').is_ok() {
                key = fields.get(0);
            }
            if !key.is_empty() {
                sink.push(Record::new(Key::Text(key)))?;
            }
        }
        Ok(())
    }))
}
