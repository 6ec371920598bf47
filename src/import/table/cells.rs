//! Turns a table's row into records.

use super::columns::{Mapping, Meaning, Role};
use crate::error::{Error, Result};
use crate::import::ImportOptions;
use crate::import::sink::{Fault, MEND, Sink};
use crate::import::text::fields::Fields;
use crate::import::text::time::TimeStyle;
use crate::import::text::values::{Notation, is_missing, operation};
use crate::text::quoted;
use crate::trace::{Interner, Key, Op, Record};
use crate::units::{self, MILLISECOND, SECOND};

use super::Shape;

const OTHER_COLUMN: &str = "pick another column with --columns";
/// Transactions with names get numbers from here up, clear of those that are numbers already.
const NAMED_TRANSACTIONS: u64 = 1 << 63;

pub(in crate::import) struct CellReader {
    mapping: Mapping,
    notation: Notation,
    time: TimeStyle,
    ttl_unit_ns: u64,
    transactions: Interner,
    /// A date and a time of day from two columns, put together.
    moment: Vec<u8>,
}

fn bad(role: Role, cell: &[u8], fault: &str, cure: &'static str) -> Fault {
    Fault::line(format!("{} {} {fault}", role.name(), quoted(cell)), cure)
}

impl CellReader {
    pub(in crate::import) fn new(shape: &Shape, options: &ImportOptions) -> Result<Self> {
        let mut mapping = options.columns.resolve(&shape.headers, shape.width)?;
        if options.ignore_size {
            mapping.forget(Role::Size);
        }
        if mapping.get(Role::Key).is_none() {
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
            mapping,
            notation,
            time,
            ttl_unit_ns,
            transactions: Interner::default(),
            moment: Vec::new(),
        })
    }

    /// Which columns are used and which are not, for the user to check.
    pub(in crate::import) fn describe(&self, shape: &Shape) -> String {
        let label = |at: usize| shape.headers.get(at).map_or((at + 1).to_string(), |h| quoted(h));
        let used = self.mapping.iter().map(|(role, at)| match role {
            Role::Time => format!("time={} in {}", label(at), self.time.describe()),
            _ => format!("{}={}", role.name(), label(at)),
        });
        let unused: Vec<_> =
            (0..shape.width).filter(|&at| !self.mapping.uses(at)).map(label).collect();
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
        if key.is_empty() && record.op.has_object() {
            return Err(Fault::line("the key is empty".to_owned(), MEND));
        }
        if let Some(text) = given(Role::Size).filter(|_| record.op != Op::Delete) {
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
        record.transaction = transaction.map(|text| self.transaction(text)).transpose()?;
        if count == 0 {
            sink.skip("a count of 0");
        }
        Ok((0..count).try_for_each(|_| sink.push(record))?)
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

    fn transaction(&mut self, text: &[u8]) -> Result<u64, Fault> {
        match Key::Text(text).canonical() {
            Key::Number(number) if number < NAMED_TRANSACTIONS => Ok(number),
            name => match self.transactions.intern(name) {
                Some(id) => Ok(NAMED_TRANSACTIONS + u64::from(id)),
                None => {
                    Err(Error::input("too many transactions; pass --columns transaction=none")
                        .into())
                }
            },
        }
    }
}
