//! Writes collected columns as a `.mrt` file, front to back, so that a pipe can take it.

use std::hash::Hasher;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use indicatif::ProgressBar;
use twox_hash::XxHash3_64;

use super::column::{Column, pack, width_for};
use super::intern::StoredKeys;
use super::layout::*;
use super::next_use::NextUses;
use super::record::Op;
use super::sizes::ObjectSizes;
use super::spool::{BLOCK, Spool, scratch_error};
use super::storage::Storage;
use crate::base::error::Result;
use crate::base::progress::Progress;

/// A complete trace that has not been laid out yet.
pub(crate) struct Draft {
    pub(super) origin: Origin,
    pub(super) records: u64,
    pub(super) objects: usize,
    pub(super) clients: usize,
    pub(super) keys: StoredKeys,
    pub(super) client_keys: StoredKeys,
    pub(super) sizes: ObjectSizes,
    pub(super) ids: Spool,
    pub(super) columns: Vec<(Kind, Spool)>,
    pub(super) scratch: PathBuf,
    pub progress: Progress,
}

/// Where one section's values come from.
enum Source {
    Bytes(Vec<u8>),
    Values(Vec<u64>),
    Ids,
    Spool(Spool),
    /// A spool whose blocks were made last to first.
    Backwards(Spool),
    /// A spool of size codes, which need the ids beside them.
    SizeCodes(Spool),
}

struct Planned {
    kind: Kind,
    width: usize,
    values: u64,
    source: Source,
}

impl Planned {
    fn bytes(kind: Kind, bytes: Vec<u8>) -> Self {
        Self { kind, width: 1, values: bytes.len() as u64, source: Source::Bytes(bytes) }
    }

    fn values(kind: Kind, values: Vec<u64>) -> Self {
        let width = width_for(values.iter().copied().max().unwrap_or(0));
        Self { kind, width, values: values.len() as u64, source: Source::Values(values) }
    }

    fn keys(keys: StoredKeys, kind: Kind, text_kind: Kind) -> Vec<Self> {
        match keys {
            StoredKeys::Numbers(numbers) if numbers.is_empty() => vec![],
            StoredKeys::Numbers(numbers) => vec![Self::values(kind, numbers)],
            StoredKeys::Text { ends, bytes } => {
                vec![Self::values(kind, ends), Self::bytes(text_kind, bytes)]
            }
        }
    }

    fn padded_bytes(&self) -> u64 {
        (self.values * self.width as u64).next_multiple_of(ALIGNMENT)
    }
}

impl Draft {
    pub(crate) fn records(&self) -> u64 {
        self.records
    }

    pub(crate) fn objects(&self) -> u64 {
        self.objects as u64
    }

    /// Lays the trace out in temporary storage.
    pub(super) fn into_storage(self) -> Result<Storage> {
        let scratch = self.scratch.clone();
        let storage = Storage::temporary(&scratch, |file| {
            let mut buffer = BufWriter::new(file);
            self.write(&mut buffer).and_then(|()| buffer.flush())
        });
        storage.map_err(|error| scratch_error(&scratch, &error))
    }

    pub(crate) fn write(mut self, out: &mut dyn Write) -> io::Result<()> {
        let plan = self.plan()?;
        let bar =
            self.progress.bar("writing", Some(plan.iter().map(|planned| planned.values).sum()));
        let body: u64 = plan.iter().map(Planned::padded_bytes).sum();
        let mut header = Header {
            magic: MAGIC,
            version: VERSION,
            sections: plan.len() as u32,
            records: self.records,
            objects: self.objects as u64,
            key_space: self.origin.structure.key_space.unwrap_or(0),
            clients: self.clients as u64,
            file_bytes: body + (HEADER_BYTES + plan.len() * SECTION_BYTES + 8) as u64,
            checksum: 0,
        };
        header.checksum = header.expected_checksum();
        out.write_all(bytemuck::bytes_of(&header))?;

        let mut directory = Vec::new();
        let mut offset = HEADER_BYTES as u64;
        for mut planned in plan {
            let checksum = self.write_section(&mut planned, out, &bar)?;
            let (kind, width) = (planned.kind as u32, planned.width as u32);
            directory.push(Section { kind, width, offset, values: planned.values, checksum });
            offset += planned.padded_bytes();
        }
        let directory = bytemuck::cast_slice(&directory);
        out.write_all(directory)?;
        out.write_all(&checksum(directory).to_le_bytes())
    }

    fn plan(&mut self) -> io::Result<Vec<Planned>> {
        self.ids.end_block()?;
        self.columns.iter_mut().try_for_each(|(_, spool)| spool.end_block())?;
        let next_uses = self.next_uses()?;
        let values = self.records;
        let column = |kind, width, source| Planned { kind, width, values, source };
        let mut plan = vec![
            Planned::bytes(Kind::Origin, serde_json::to_vec(&self.origin)?),
            column(Kind::Id, 4, Source::Ids),
            column(Kind::NextUse, next_uses.width().max(4), Source::Backwards(next_uses)),
        ];
        for (kind, spool) in std::mem::take(&mut self.columns) {
            let width = spool.width();
            if kind != Kind::Size {
                plan.push(column(kind, width, Source::Spool(spool)));
                continue;
            }
            let largest = (0..self.objects).map(|id| self.sizes.largest(id).unwrap_or(0));
            let largest = Planned::values(Kind::ObjectSize, largest.collect());
            // A record with no size of its own gets its object's, which no code need have shown.
            let width = width.max(largest.width);
            plan.push(largest);
            if self.sizes.resized {
                plan.push(column(kind, width, Source::SizeCodes(spool)));
            }
        }
        let take = |keys| std::mem::replace(keys, StoredKeys::Numbers(Vec::new()));
        plan.extend(Planned::keys(take(&mut self.keys), Kind::Keys, Kind::KeyText));
        plan.extend(Planned::keys(take(&mut self.client_keys), Kind::ClientKeys, Kind::ClientText));
        Ok(plan)
    }

    fn next_uses(&mut self) -> io::Result<Spool> {
        let mut next_uses = NextUses::new(self.objects);
        let mut spool = Spool::new(&self.scratch);
        let mut ops = self.columns.iter_mut().find(|column| column.0 == Kind::Op);
        let bar = self.progress.bar("finding next uses", Some(self.ids.blocks() as u64));
        for block in bar.wrap_iter((0..self.ids.blocks()).rev()) {
            let mut values = self.ids.read_block(block)?;
            let ops = ops.as_mut().map(|column| column.1.read_block(block)).transpose()?;
            for index in (0..values.len()).rev() {
                next_uses.prefetch(values[index.saturating_sub(32)] as usize);
                let value = &mut values[index];
                let position = block as u64 * BLOCK as u64 + index as u64;
                let op = ops.as_ref().map_or(Op::Read, |ops| Op::ALL[ops[index] as usize]);
                let id = *value as usize;
                *value = if op.has_object() { next_uses.distance(id, position) } else { 0 };
            }
            spool.extend(&values)?;
            spool.end_block()?;
        }
        Ok(spool)
    }

    /// Returns the section's checksum.
    fn write_section(
        &mut self,
        planned: &mut Planned,
        out: &mut dyn Write,
        bar: &ProgressBar,
    ) -> io::Result<u64> {
        let padding = planned.padded_bytes() - planned.values * planned.width as u64;
        let mut hasher = XxHash3_64::new();
        let mut emit = |bytes: &[u8]| {
            hasher.write(bytes);
            out.write_all(bytes)
        };
        let mut packed = Vec::new();
        let blocks = planned.values.div_ceil(BLOCK as u64) as usize;
        for block in 0..blocks {
            let span = block * BLOCK..(planned.values as usize).min((block + 1) * BLOCK);
            bar.inc(span.len() as u64);
            let resolved: Vec<u64>;
            let stored = match &mut planned.source {
                Source::Bytes(bytes) => Column::U8(&bytes[span]),
                Source::Values(values) => Column::U64(&values[span]),
                Source::Ids => self.ids.column(block)?,
                Source::Spool(spool) => spool.column(block)?,
                Source::Backwards(spool) => spool.column(blocks - 1 - block)?,
                Source::SizeCodes(spool) => {
                    let pairs = self.ids.column(block)?.iter().zip(spool.column(block)?.iter());
                    resolved =
                        pairs.map(|(id, code)| self.sizes.resolve(id as usize, code)).collect();
                    Column::U64(&resolved)
                }
            };
            if stored.bytes().len() == stored.len() * planned.width {
                emit(stored.bytes())?;
                continue;
            }
            let mut values = Vec::new();
            stored.widen_all(&mut values);
            pack(&values, planned.width, &mut packed);
            emit(&packed)?;
        }
        emit(&[0; ALIGNMENT as usize][..padding as usize])?;
        Ok(hasher.finish())
    }
}
