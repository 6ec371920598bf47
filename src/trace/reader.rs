//! Checks a `.mrt` file from end to end, so that nothing after it has to doubt the bytes.

use std::hash::Hasher;

use bytemuck::pod_read_unaligned;
use twox_hash::XxHash3_64;

use super::column::Column;
use super::contents::Contents;
use super::layout::*;
use super::limits::{MAX_OBJECTS, MAX_SIZE};
use super::record::{Op, Recorded};
use super::snapshot::Inventory;
use super::storage::{Storage, StoredColumn};
use super::views::Ops;
use crate::base::error::{Error, Result};
use crate::base::progress::{Bar, Progress};
use crate::base::text::grouped;

/// The checked header and directory of a file.
struct Directory {
    header: Header,
    sections: [Option<Section>; SECTION_NAMES.len()],
}

fn damaged(fault: impl std::fmt::Display) -> Error {
    Error::input(format!("{fault}; the file is damaged, so copy, convert or generate it again"))
}

/// A fuzzer cannot forge checksums, and must get past them to reach the other checks.
fn differ(checksum: u64, expected: u64) -> bool {
    checksum != expected && !cfg!(fuzzing)
}

/// The columns of a file, which stay where they are.
pub(super) fn read(storage: &Storage, progress: Progress) -> Result<Contents> {
    let header = read_header(storage.bytes())?;
    let (body, sections) = read_directory(storage.bytes(), &header)?;
    let mut directory = Directory { header, sections: Default::default() };
    let (mut offset, bar) = (HEADER_BYTES, progress.bar("checking", Some(body.len() as u64)));
    for section in sections {
        offset = directory.add(body, section, offset, &bar)?;
    }
    if offset != body.len() {
        return Err(damaged(format!("the bytes from {offset} on belong to no section")));
    }
    let column = |Section { offset, values, width, .. }| StoredColumn {
        storage: storage.part(offset as usize..(offset + values * u64::from(width)) as usize),
        width: width as usize,
    };
    let columns = directory.sections.map(|section| section.map(column));
    let mut contents =
        Contents { objects: header.objects as usize, columns, ..Contents::default() };
    directory.check_together(&contents)?;
    contents.origin = serde_json::from_slice(contents.bytes(Kind::Origin).unwrap_or(&[]))
        .map_err(|error| damaged(format!("the origin section is not valid: {error}")))?;
    contents.origin.structure.key_space = Some(header.key_space).filter(|&keys| keys != 0);
    read_snapshot(&mut contents)?;
    Ok(contents)
}

/// Reads the section of the snapshot, and checks it against the records that stand for the server's contents.
fn read_snapshot(contents: &mut Contents) -> Result<()> {
    if let Some(json) = contents.bytes(Kind::Snapshot) {
        contents.snapshot = serde_json::from_slice(json)
            .map_err(|error| damaged(format!("the snapshot section is not valid: {error}")))?;
    }
    let keys = contents.column(Kind::Memory).map_or(0, Column::len);
    let is_read = |position| Ops(contents.column(Kind::Op)).get(position) == Op::Read;
    let are_first = |ids: &[u32]| {
        ids.iter().enumerate().all(|(position, &id)| id as usize == position && is_read(position))
    };
    let fits = contents.snapshot.inventory.as_ref().map_or(keys == 0, Inventory::is_valid)
        && contents.ids().get(..keys).is_some_and(are_first);
    if fits { Ok(()) } else { Err(damaged("the snapshot section does not fit the records")) }
}

impl Directory {
    /// Checks the section that must start at `offset`, and returns where it ends.
    fn add(&mut self, body: &[u8], section: Section, offset: usize, bar: &Bar) -> Result<usize> {
        let name = SECTION_NAMES.get(section.kind as usize).unwrap_or(&"unknown");
        let fault = |fault: &str| damaged(format!("the {name} section at byte {offset} {fault}"));
        let length = section.values.checked_mul(section.width.into());
        let padded = length.and_then(|length| length.checked_next_multiple_of(ALIGNMENT));
        let bytes = padded.and_then(|padded| body[offset..].get(..padded.try_into().ok()?));
        let in_place = section.offset == offset as u64 && matches!(section.width, 1 | 2 | 4 | 8);
        let bytes = bytes.filter(|_| in_place).ok_or_else(|| fault("is out of place"))?;

        // The range check shares the checksum's pass, while the chunk is still in the CPU's cache.
        let limit = self.largest_allowed(section.kind);
        let (mut hasher, mut out_of_range) = (XxHash3_64::new(), false);
        for chunk in bytes.chunks(1 << 14) {
            bar.inc(chunk.len() as u64);
            hasher.write(chunk);
            out_of_range |=
                limit.is_some_and(|n| Column::new(chunk, section.width as _).exceeds(n));
        }
        if differ(hasher.finish(), section.checksum) {
            return Err(fault("fails its checksum"));
        } else if out_of_range {
            return Err(fault("holds a value out of range"));
        }
        // A later release may add sections that this one can do without.
        if let Some(slot) = self.sections.get_mut(section.kind as usize)
            && slot.replace(section).is_some()
        {
            return Err(fault("appears twice"));
        }
        Ok(offset + bytes.len())
    }

    fn largest_allowed(&self, kind: u32) -> Option<u64> {
        let Header { objects, clients, key_space, .. } = self.header;
        let limits = [
            (Kind::Id, Some(objects - 1)),
            (Kind::Op, Some(Op::ALL.len() as u64 - 1)),
            (Kind::Outcome, Some(Recorded::ALL.len() as u64 - 1)),
            (Kind::Latency, Some(u32::MAX.into())),
            (Kind::Tokens, Some(u16::MAX.into())),
            (Kind::Reply, Some(u32::MAX.into())),
            (Kind::Counter, Some(256)),
            (Kind::Memory, Some(MAX_SIZE)),
            (Kind::Client, Some(clients)),
            (Kind::Keys, key_space.checked_sub(1)),
        ];
        limits.into_iter().find(|limit| limit.0 as u32 == kind)?.1
    }

    /// Checks the sections against the header and against each other.
    fn check_together(&self, contents: &Contents) -> Result<()> {
        use Kind::*;
        let Header { records, objects, clients, key_space, .. } = self.header;
        let fault = |kind: Kind| {
            damaged(format!("the {} section does not fit the header", SECTION_NAMES[kind as usize]))
        };
        let section = |kind: Kind| self.sections[kind as usize];
        let others =
            [(ObjectSize, objects), (Members, objects), (Keys, objects), (ClientKeys, clients)];
        for (kind, values) in Kind::OF_RECORDS.map(|kind| (kind, records)).into_iter().chain(others)
        {
            let required = matches!(kind, Id | NextUse | Keys)
                || (kind == ClientKeys && clients > 0)
                || (kind == ObjectSize && section(Size).is_some());
            let fits = |s: Section| s.values == values && (kind != Id || s.width == 4);
            if !section(kind).map_or(!required, fits) {
                return Err(fault(kind));
            }
        }
        for (ends, text) in [(Keys, KeyText), (ClientKeys, ClientText)] {
            if let (Some(ends), Some(bytes)) = (contents.column(ends), contents.bytes(text))
                && (!ends.iter().is_sorted() || ends.exceeds(bytes.len() as u64))
            {
                return Err(fault(text));
            }
        }
        if key_space != 0 && section(KeyText).is_some() { Err(fault(KeyText)) } else { Ok(()) }
    }
}

fn read_header(file: &[u8]) -> Result<Header> {
    let cut = |expected: u64| {
        let (have, expected) = (grouped(file.len() as u64), grouped(expected));
        damaged(format!("truncated after {have} of {expected} bytes"))
    };
    if !file.starts_with(&MAGIC[..file.len().min(MAGIC.len())]) {
        return Err(damaged("byte 0: this is not the signature of a .mrt file"));
    }
    let bytes = file.get(..HEADER_BYTES).ok_or_else(|| cut(HEADER_BYTES as u64))?;
    let header: Header = pod_read_unaligned(bytes);
    if header.version > VERSION {
        return Err(Error::input(format!(
            "format version {} is newer than the {VERSION} this program reads; upgrade missratio",
            header.version
        )));
    } else if differ(header.checksum, header.expected_checksum()) {
        return Err(damaged("the header fails its checksum"));
    } else if (file.len() as u64) < header.file_bytes {
        return Err(cut(header.file_bytes));
    } else if file.len() as u64 > header.file_bytes {
        return Err(damaged(format!("stray bytes follow its end at byte {}", header.file_bytes)));
    }
    let Header { version, records, objects, clients, key_space, .. } = header;
    let counts_fit = (1..=records).contains(&objects)
        && clients <= records
        && objects.max(clients).max(key_space) <= MAX_OBJECTS
        && (key_space == 0 || key_space >= objects);
    if version == VERSION && counts_fit {
        Ok(header)
    } else {
        Err(damaged("the header is not valid"))
    }
}

/// Splits the file into everything before the directory, and the directory's entries.
fn read_directory<'a>(file: &'a [u8], header: &Header) -> Result<(&'a [u8], Vec<Section>)> {
    let length = u64::from(header.sections) * SECTION_BYTES as u64 + 8;
    let start = header.file_bytes.checked_sub(length).filter(|&at| at >= HEADER_BYTES as u64);
    let start = start.ok_or_else(|| damaged("the directory does not fit the file"))?;
    let (body, rest) = file.split_at(start as usize);
    let (entries, stored) = rest.split_at(rest.len() - 8);
    if differ(pod_read_unaligned(stored), checksum(entries)) {
        return Err(damaged(format!("the directory at byte {start} fails its checksum")));
    }
    Ok((body, entries.chunks_exact(SECTION_BYTES).map(pod_read_unaligned).collect()))
}
