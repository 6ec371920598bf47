//! The RDB files of Redis and Valkey, read in one pass and in bounded memory.

mod packed;
mod source;
#[cfg(test)]
mod tests;
mod value;

use std::io::Read;

use source::Source;
use value::{Encoding, ValueReader};

use crate::base::error::{Error, Result};
use crate::base::text::counted;
use crate::server::redis::memory::Layout;
use crate::trace::Resident;

const NEWEST_REDIS_FORMAT: u32 = 14;
const NEWEST_VALKEY_FORMAT: u32 = 80;
const FIRST_FORMAT_WITH_CHECKSUM: u32 = 5;
/// A longer key is given only in part, though it is weighed whole.
const LONGEST_KEY: usize = 1 << 20;
/// No auxiliary field that is wanted has a longer name or value.
const LONGEST_AUX: usize = 32;

/// In Valkey's files it is a slot that is being imported.
const KEY_METADATA: u8 = 0xf3;
const SLOT_INFO: u8 = 0xf4;
const FUNCTION: u8 = 0xf5;
/// Only the release candidates of Redis 7.0 wrote it.
const EARLY_FUNCTION: u8 = 0xf6;
const MODULE_AUX: u8 = 0xf7;
const IDLE: u8 = 0xf8;
const FREQUENCY: u8 = 0xf9;
const AUX: u8 = 0xfa;
const TABLE_SIZES: u8 = 0xfb;
const DEADLINE_MS: u8 = 0xfc;
const DEADLINE_S: u8 = 0xfd;
const DATABASE: u8 = 0xfe;
const END: u8 = 0xff;

/// What a file says of the server that wrote it.
#[derive(Debug, Default)]
pub(in crate::import) struct Dump {
    pub is_valkey: bool,
    pub version: Option<String>,
    /// When it was written, in seconds since 1970.
    pub time_s: Option<u64>,
    pub used_memory: Option<u64>,
    pub notes: Vec<String>,
}

/// The first nine bytes of a file.
#[derive(Clone, Copy)]
struct Magic {
    is_valkey: bool,
    format: u32,
}

impl Magic {
    fn of(head: &[u8]) -> Option<Self> {
        let head = head.get(..9)?;
        let digits = head.strip_prefix(b"REDIS").or_else(|| head.strip_prefix(b"VALKEY"))?;
        let format = digits
            .iter()
            .try_fold(0, |number, &digit| Some(10 * number + char::from(digit).to_digit(10)?))?;
        Some(Self { is_valkey: head[0] == b'V', format })
    }

    /// The layout to go by if the file names no version.
    fn layout(self) -> Layout {
        match self.format {
            _ if self.is_valkey => Layout::Valkey91,
            ..10 => Layout::Redis6,
            10 => Layout::Redis70,
            11 | 12 => Layout::Redis72,
            _ => Layout::Redis86,
        }
    }
}

pub(in crate::import) fn is_dump(head: &[u8]) -> bool {
    Magic::of(head).is_some()
}

/// Gives `visit` each key in the file's order. The checksum comes last, so the keys count only if this succeeds.
pub(in crate::import) fn read(
    mut input: impl Read,
    visit: &mut dyn FnMut(&Resident) -> Result<()>,
) -> Result<Dump> {
    let mut source = Source::new(&mut input);
    let magic = Magic::of(&source.array::<9>()?).ok_or_else(|| {
        Error::input("byte 0: this is no RDB file; make one with SAVE or redis-cli --rdb")
    })?;
    let newest = if magic.is_valkey { NEWEST_VALKEY_FORMAT } else { NEWEST_REDIS_FORMAT };
    if magic.format > newest {
        return Err(Error::input(format!(
            "byte 0: RDB version {} is newer than {newest}, the last that can be read; use a newer missratio",
            magic.format
        )));
    }
    let mut reader = Reader {
        values: ValueReader::new(source, magic.layout()),
        magic,
        dump: Dump { is_valkey: magic.is_valkey, ..Dump::default() },
        database: 0,
        key: Vec::new(),
        doubts: Doubts::default(),
    };
    reader.read_records(visit)?;
    reader.finish()
}

/// What the records before a key have said of it.
#[derive(Default)]
struct Preamble {
    deadline_ms: Option<i64>,
    idle_s: Option<u64>,
    counter: Option<u8>,
}

/// The numbers of keys that call for a note.
#[derive(Default)]
struct Doubts {
    modules: u64,
    arrays: u64,
    long_keys: u64,
    undated: u64,
}

struct Reader<'a> {
    values: ValueReader<'a>,
    magic: Magic,
    dump: Dump,
    database: u64,
    key: Vec<u8>,
    doubts: Doubts,
}

impl Reader<'_> {
    fn read_records(&mut self, visit: &mut dyn FnMut(&Resident) -> Result<()>) -> Result<()> {
        let mut preamble = Preamble::default();
        loop {
            let source = &mut self.values.source;
            match source.byte()? {
                END => return Ok(()),
                DATABASE => self.database = source.length()?,
                DEADLINE_MS => preamble.deadline_ms = Some(i64::from_le_bytes(source.array()?)),
                DEADLINE_S => {
                    let seconds = u32::from_le_bytes(source.array()?);
                    preamble.deadline_ms = Some(1000 * i64::from(seconds));
                }
                IDLE => preamble.idle_s = Some(source.length()?),
                FREQUENCY => preamble.counter = Some(source.byte()?),
                AUX => self.read_aux()?,
                TABLE_SIZES => source.skip_lengths(2)?,
                SLOT_INFO => source.skip_lengths(3)?,
                FUNCTION => source.skip_string().map(drop)?,
                EARLY_FUNCTION => {
                    // A name, an engine, perhaps a description, and the code.
                    source.skip_string()?;
                    source.skip_string()?;
                    if source.length()? != 0 {
                        source.skip_string()?;
                    }
                    source.skip_string()?;
                }
                MODULE_AUX => {
                    source.length()?;
                    self.values.skip_module_data()?;
                }
                KEY_METADATA if self.magic.is_valkey => {
                    // The name of the job, and its ranges of slots.
                    source.skip_string()?;
                    (0..source.length()?).try_for_each(|_| source.skip_lengths(2))?;
                }
                KEY_METADATA => {
                    for _ in 0..source.length()? {
                        // Four bytes name the class of each item.
                        self.values.source.skip(4)?;
                        self.values.skip_module_data()?;
                    }
                }
                type_byte => visit(&self.read_key(type_byte, std::mem::take(&mut preamble))?)?,
            }
        }
    }

    #[inline]
    fn read_key(&mut self, type_byte: u8, preamble: Preamble) -> Result<Resident<'_>> {
        let Some(encoding) = Encoding::of(type_byte, self.magic.is_valkey) else {
            return Err(Error::input(format!(
                "byte {}: a record has an unknown type; the file is damaged or from an unknown server, so save it again or use a newer missratio",
                self.values.source.offset() - 1
            )));
        };
        let key_bytes = self.values.source.string(LONGEST_KEY, &mut self.key)?;
        let value = self.values.read(encoding)?;
        let has_ttl = preamble.deadline_ms.is_some();
        self.doubts.modules += u64::from(matches!(encoding, Encoding::Module));
        self.doubts.arrays += u64::from(matches!(encoding, Encoding::Array));
        self.doubts.long_keys += u64::from(key_bytes > LONGEST_KEY as u64);
        self.doubts.undated += u64::from(has_ttl && self.dump.time_s.is_none());
        let now_ms = self.dump.time_s.unwrap_or(0).saturating_mul(1000);
        Ok(Resident {
            database: self.database,
            key: &self.key,
            value_bytes: value.bytes,
            members: value.members,
            memory: std::array::from_fn(|at| {
                self.values.accountings[at].key(key_bytes, value.values[at], has_ttl).usage
            }),
            idle_s: preamble.idle_s,
            counter: preamble.counter,
            ttl_ms: preamble.deadline_ms.map(|at_ms| (at_ms.max(0) as u64).saturating_sub(now_ms)),
        })
    }

    fn read_aux(&mut self) -> Result<()> {
        let mut value = Vec::new();
        self.values.source.string(LONGEST_AUX, &mut self.key)?;
        self.values.source.string(LONGEST_AUX, &mut value)?;
        let text = str::from_utf8(&value).unwrap_or_default();
        match &self.key[..] {
            b"ctime" => self.dump.time_s = text.parse().ok(),
            b"used-mem" => self.dump.used_memory = text.parse().ok(),
            b"valkey-ver" => self.set_version(true, text),
            // Valkey may also name the version of Redis that it is compatible with.
            b"redis-ver" if !self.dump.is_valkey => self.set_version(false, text),
            _ => {}
        }
        Ok(())
    }

    fn set_version(&mut self, is_valkey: bool, version: &str) {
        self.dump.is_valkey = is_valkey;
        if let Some(layout) = Layout::of(is_valkey, version) {
            self.dump.version = Some(version.to_owned());
            self.values.accountings.iter_mut().for_each(|accounting| accounting.layout = layout);
        }
    }

    fn finish(mut self) -> Result<Dump> {
        let source = &mut self.values.source;
        let notes = &mut self.dump.notes;
        let checksum = source.checksum();
        let has_checksum = self.magic.format >= FIRST_FORMAT_WITH_CHECKSUM;
        let stored = if has_checksum { u64::from_le_bytes(source.array()?) } else { 0 };
        if stored == 0 {
            notes.push("The dump has no checksum, so damage to it may go unnoticed.".to_owned());
        } else if stored != checksum && !cfg!(fuzzing) {
            return Err(source.damaged("the checksum does not match"));
        }
        if source.has(1)? {
            notes.push(
                "More follows the dump, as in an append-only file, and was not read.".to_owned(),
            );
        }
        let Doubts { modules, arrays, long_keys, undated } = self.doubts;
        let doubts = [
            (
                modules,
                "Only a module knows the memory of its values, so the saved size stands in for",
            ),
            (arrays, "The memory of an array is only a rough estimate, which concerns"),
            (long_keys, "Only the first MiB of a key's name is kept, which concerns"),
            (undated, "The dump does not say when it was made, so the TTL counts from 1970 for"),
        ];
        let doubts = doubts.into_iter().filter(|&(keys, _)| keys > 0);
        notes.extend(doubts.map(|(keys, text)| format!("{text} {}.", counted(keys, "key"))));
        Ok(self.dump)
    }
}
