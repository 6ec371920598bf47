//! Turns a table's row into records.

use super::columns::{Mapping, Meaning, Role};
use super::shape::Shape;
use crate::base::error::{Error, Result};
use crate::base::text::quoted;
use crate::base::units::{self, MILLISECOND, SECOND};
use crate::import::extent::{Extent, SECTOR_BYTES};
use crate::import::fault::{Fault, MEND};
use crate::import::parse_options::ParseOptions;
use crate::import::sink::Sink;
use crate::import::text::fields::Fields;
use crate::import::text::time::TimeStyle;
use crate::import::text::values::{Notation, is_missing, operation};
use crate::trace::{Key, NAMED_TRANSACTIONS, Op, Record};

const OTHER_COLUMN: &str = "pick another column with --columns";

#[derive(Clone)]
pub(in crate::import) struct CellReader {
    mapping: Mapping,
    has_addresses: bool,
    notation: Notation,
    time: TimeStyle,
    ttl_unit_ns: u64,
    /// A date and a time of day from two columns, put together.
    moment: Vec<u8>,
}

fn bad(role: Role, cell: &[u8], fault: &str, cure: &'static str) -> Fault {
    Fault::line(format!("{} {} {fault}", role.name(), quoted(cell)), cure)
}

impl CellReader {
    /// Says which columns it will use.
    pub(in crate::import) fn announced(shape: &Shape, sink: &mut Sink) -> Result<Self> {
        let cells = Self::new(shape, sink.options()).map_err(|error| error.at(sink.name()))?;
        sink.note(cells.describe(shape));
        Ok(cells)
    }

    /// Takes up a column that first appears after the sample, if its role is still open.
    pub(in crate::import) fn adopt(&mut self, header: &[u8], column: usize, sink: &mut Sink) {
        let is_open =
            |role: Role| self.mapping.get(role).is_none() && !sink.options().columns.settles(role);
        match Meaning::of(header).filter(|meaning| is_open(meaning.role)) {
            Some(Meaning {
                role:
                    role @ (Role::Size
                    | Role::Op
                    | Role::Client
                    | Role::Transaction
                    | Role::Ttl
                    | Role::Count),
                unit_ns,
                ..
            }) => {
                self.mapping.assign(role, column);
                self.ttl_unit_ns = unit_ns.unwrap_or(self.ttl_unit_ns);
                sink.note(format!("{}={}, which appears later", role.name(), quoted(header)));
            }
            Some(_) => sink.note(format!("not used: {}, which appears later", quoted(header))),
            None => {}
        }
    }

    pub(in crate::import) fn uses(&self, column: usize) -> bool {
        self.mapping.uses(column)
    }

    fn new(shape: &Shape, options: &ParseOptions) -> Result<Self> {
        let mut mapping = options.columns.resolve(&shape.headers, shape.width)?;
        let objects = mapping.iter().filter(|(role, _)| role.names_object()).count();
        if options.ignore_size && mapping.get(Role::Key).is_some() {
            mapping.forget(Role::Size);
        }
        if objects > 1 {
            return Err(Error::usage("--columns takes only one of key, offset and sector"));
        } else if objects == 0 && !shape.headers.is_empty() {
            let names: Vec<_> =
                shape.headers.iter().take(20).map(|header| quoted(header)).collect();
            return Err(Error::input(format!(
                "none of {} is a usual name for the key; say which it is with --columns key=NAME",
                names.join(", ")
            )));
        } else if objects == 0 {
            return Err(Error::input(format!(
                "the lines have {} {}-separated fields and no header that names the key; say which \
                 is which, as in --columns key=2,size=3, or pass --input-format keys if each line \
                 is one key",
                shape.width,
                shape.delimiter_name()
            )));
        }
        let column = |role| {
            let cells = shape.rows.iter().filter_map(|row| Some(row.get(mapping.get(role)?)));
            cells.collect::<Vec<_>>()
        };
        let unit_of = |role| Meaning::of(shape.headers.get(mapping.get(role)?)?)?.unit_ns;
        let (notation, times) = (Notation::of(shape.delimiter), column(Role::Time));
        let beside_date = mapping.get(Role::Date).is_some()
            && times.iter().all(|t| t.contains(&b':') && t.len() < 19);
        let times = if beside_date { column(Role::Date) } else { times };
        let time_unit_ns = options.time_unit_ns.or(unit_of(Role::Time));
        let time = TimeStyle::infer(&times, notation, time_unit_ns, options.day_first);
        let ttl_unit_ns = unit_of(Role::Ttl).unwrap_or(SECOND);
        if !beside_date {
            mapping.forget(Role::Date);
        }
        Ok(Self {
            has_addresses: mapping.get(Role::Key).is_none() || mapping.get(Role::Volume).is_some(),
            mapping,
            notation,
            time,
            ttl_unit_ns,

            moment: Vec::new(),
        })
    }

    /// Which columns are used and which are not, for the user to check.
    fn describe(&self, shape: &Shape) -> String {
        let label = |at: usize| shape.headers.get(at).map_or((at + 1).to_string(), |h| quoted(h));
        let used = self.mapping.iter().map(|(role, at)| match role {
            Role::Time => format!("time={} in {}", label(at), self.time.describe()),
            _ => format!("{}={}", role.name(), label(at)),
        });
        let unused: Vec<_> = (0..shape.width)
            .filter(|&at| {
                !self.mapping.uses(at)
                    && shape.headers.get(at).is_none_or(|header| !header.is_empty())
            })
            .map(label)
            .collect();
        let used = used.collect::<Vec<_>>().join(", ");
        if unused.is_empty() { used } else { format!("{used}; not used: {}", unused.join(", ")) }
    }

    #[inline]
    pub(in crate::import) fn read(&mut self, row: &Fields, sink: &mut Sink) -> Result<(), Fault> {
        let Self { mapping, notation, .. } = &*self;
        let cell = |role| mapping.get(role).map(|at| row.get(at));
        let given = |role| {
            cell(role)
                .filter(|text| text.first().is_some_and(u8::is_ascii_digit) || !is_missing(text))
        };
        let key = cell(Role::Key).unwrap_or_default();
        let mut record = Record::new(Key::Text(key));
        if let Some(text) = cell(Role::Op) {
            let unknown =
                || bad(Role::Op, text, "is not a read, a write or a delete", OTHER_COLUMN);
            record.op = operation(text).ok_or_else(unknown)?;
        }
        if key.is_empty() && record.op.has_object() && mapping.get(Role::Key).is_some() {
            return Err(Fault::line("the key is empty".to_owned(), MEND));
        }
        if let Some(text) = given(Role::Size).filter(|_| record.op != Op::Delete || key.is_empty())
        {
            let size =
                notation.size(text).map_err(|fault| bad(Role::Size, text, fault, OTHER_COLUMN))?;
            record.size = Some(size);
        }
        record.client = given(Role::Client).map(Key::Text);
        record.ttl_ms = given(Role::Ttl).map(|text| self.ttl_ms(text)).transpose()?;
        let count = |text| {
            notation.whole(text).map_err(|fault| bad(Role::Count, text, fault, OTHER_COLUMN))
        };
        let count = Fault::check_expansion(given(Role::Count).map_or(Ok(1), count)?)?;
        let (date, time, transaction) =
            (cell(Role::Date), given(Role::Time), given(Role::Transaction));
        record.time_ns = time.map(|time| self.time_ns(date, time)).transpose()?;
        let name = transaction.map(|text| Key::Text(text).canonical());
        record.transaction = name.and_then(|name| {
            if let Key::Number(number @ ..NAMED_TRANSACTIONS) = name { Some(number) } else { None }
        });
        let first = sink.parcel.len();
        if self.has_addresses {
            self.push_on_volume(record, count, row, sink)?
        } else {
            sink.push_repeated(record, 0, count)?
        }
        if let Some(name) = name.filter(|_| record.transaction.is_none()) {
            sink.parcel.batch.name_transaction(first, name);
        }
        Ok(())
    }

    /// For a table of offsets, or of keys that mean something only on their own device.
    fn push_on_volume(
        &self,
        record: Record,
        count: u64,
        row: &Fields,
        sink: &mut Sink,
    ) -> Result<(), Fault> {
        let cell = |role| self.mapping.get(role).map(|at| (role, row.get(at)));
        let volume = cell(Role::Volume).map_or(&b""[..], |cell| cell.1);
        if let Some((role, text)) = cell(Role::Offset).or(cell(Role::Sector)) {
            let address =
                self.notation.whole(text).map_err(|fault| bad(role, text, fault, OTHER_COLUMN))?;
            let unit = if role == Role::Sector { SECTOR_BYTES } else { 1 };
            return sink.push_extent(&Extent {
                times: count,
                ..Extent::new(record, volume, address, unit, record.size.unwrap_or(1))
            });
        }
        let key = cell(Role::Key).map_or(&b""[..], |cell| cell.1);
        if key.contains(&b':') {
            return Err(bad(
                Role::Key,
                key,
                "is not an address on a volume",
                "pass --columns volume=none",
            ));
        }
        sink.push_repeated(
            Record { key: Key::Text(&[volume, key].join(&b':')), ..record },
            0,
            count,
        )
    }

    fn time_ns(&mut self, date: Option<&[u8]>, time: &[u8]) -> Result<u64, Fault> {
        let text = date.map_or(time, |date| {
            self.moment = [date, time].join(&b' ');
            &self.moment
        });
        self.time.parse(text).map_err(|(fault, cure)| bad(Role::Time, text, fault, cure))
    }

    /// Rounded up, so that a very short life does not become an endless one. -1 means none.
    fn ttl_ms(&self, text: &[u8]) -> Result<u64, Fault> {
        let spelled = || {
            let (number, unit) = self.notation.decimal(text)?;
            let unit_ns = if unit.is_empty() { self.ttl_unit_ns } else { units::time_unit(&unit)? };
            Some(number.times(unit_ns).unwrap_or(u64::MAX))
        };
        let plain = crate::trace::decimal(text).map(|ttl| ttl.saturating_mul(self.ttl_unit_ns));
        let ttl_ns = plain.or_else(spelled).or((text == b"-1").then_some(0));
        let ttl_ms = ttl_ns.map(|ttl| ttl.div_ceil(MILLISECOND));
        ttl_ms.ok_or_else(|| bad(Role::Ttl, text, "is not a duration", OTHER_COLUMN))
    }
}
