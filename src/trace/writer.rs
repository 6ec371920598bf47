//! Writes a trace as a `.mrt` file, front to back, so that a pipe can take it.

use std::hash::Hasher;
use std::io::{self, Write};
use std::path::Path;

use twox_hash::XxHash3_64;

use super::layout::*;
use super::storage::{Storage, StoredColumn};
use super::whole::Trace;
use crate::base::error::Result;
use crate::base::output::Output;
use crate::base::progress::Progress;

const ORDER: [Kind; SECTION_NAMES.len()] = {
    use Kind::*;
    [
        Origin,
        Id,
        NextUse,
        Time,
        ObjectSize,
        Members,
        Size,
        Op,
        Client,
        Transaction,
        Ttl,
        Outcome,
        Latency,
        Tokens,
        Reply,
        Keys,
        KeyText,
        ClientKeys,
        ClientText,
        Snapshot,
        Memory,
        Counter,
    ]
};

fn padded_bytes(column: &StoredColumn) -> u64 {
    (column.storage.bytes().len() as u64).next_multiple_of(ALIGNMENT)
}

impl Trace {
    /// Writes the trace as a `.mrt` file. An older file at `path` stays whole if this fails.
    ///
    /// ```
    /// # use missratio::*;
    /// # let trace = Trace::open("traces/web.csv")?;
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("web.mrt");
    /// trace.save(&path)?;
    /// assert!(Trace::open(&path)?.records().eq(trace.records()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        Output::prepare(Some(path.as_ref()), &[])?.write(|out| self.write(out, Progress::Hidden))
    }

    pub(crate) fn write(&self, out: &mut dyn Write, progress: Progress) -> io::Result<()> {
        let text = |json: Vec<u8>| StoredColumn { storage: Storage::copy_of(&json), width: 1 };
        let origin = text(serde_json::to_vec(self.origin())?);
        let snapshot = text(serde_json::to_vec(self.snapshot())?);
        let column_of = |kind| match kind {
            Kind::Origin => Some(&origin),
            Kind::Snapshot => (*self.snapshot() != Default::default()).then_some(&snapshot),
            Kind::NextUse => Some(self.next_use_column()),
            _ => self.contents.columns[kind as usize].as_ref(),
        };
        let columns: Vec<_> =
            ORDER.into_iter().filter_map(|kind| Some((kind, column_of(kind)?))).collect();
        let body: u64 = columns.iter().map(|(_, column)| padded_bytes(column)).sum();
        let mut header = Header {
            magic: MAGIC,
            version: VERSION,
            sections: columns.len() as u32,
            records: self.len() as u64,
            objects: self.id_bound() as u64,
            key_space: self.key_space().unwrap_or(0),
            clients: self.client_keys().map_or(0, |keys| keys.len() as u64),
            file_bytes: body + (HEADER_BYTES + columns.len() * SECTION_BYTES + 8) as u64,
            checksum: 0,
        };
        header.checksum = header.expected_checksum();
        out.write_all(bytemuck::bytes_of(&header))?;

        let (mut directory, mut offset, bar) =
            (Vec::new(), HEADER_BYTES as u64, progress.bar("writing", Some(body)));
        for (kind, column) in columns {
            const STEP: usize = 1 << 18;
            let (bytes, mut hasher) = (column.storage.bytes(), XxHash3_64::new());
            let padding = &[0; ALIGNMENT as usize][..padded_bytes(column) as usize - bytes.len()];
            for (chunk, start) in
                bytes.chunks(STEP).chain([padding]).zip((0..).step_by(STEP / column.width))
            {
                hasher.write(chunk);
                out.write_all(chunk)?;
                bar.inc(chunk.len() as u64);
                column.release(start..start);
            }
            let (width, values) = (column.width as u32, column.view().len() as u64);
            directory.push(Section {
                kind: kind as u32,
                width,
                offset,
                values,
                checksum: hasher.finish(),
            });
            offset += padded_bytes(column);
        }
        let directory = bytemuck::cast_slice(&directory);
        out.write_all(directory)?;
        out.write_all(&checksum(directory).to_le_bytes())
    }
}
