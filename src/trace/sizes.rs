//! What a trace under construction knows of its objects' sizes.
//!
//! Most traces give each object one size, and then nothing is kept for each record.

use std::io;
use std::path::Path;

use super::batch::{HashedRecord, Sizing};
use super::column::width_for;
use super::contents::Contents;
use super::intern::NO_ID;
use super::layout::Kind;
use super::limits::ObjectId;
use super::record::Op;
use super::spool::{Spool, blocks, filled_backwards, stored};
use super::views::Ops;
use crate::base::cpu::prefetch;
use crate::base::memory::{lengthen, zeroed};

/// A code is a size plus one, so that zero can mean "not known yet".
#[derive(Default)]
pub(super) struct ObjectSizes {
    /// By id: the code of the latest size. It is empty while no record has told of any size.
    latest: Vec<u64>,
    /// By id: the code of the largest size, or of a stand-in until there is a latest one. It is kept, as
    /// is each record's code in `codes`, only from the first record that does not fit one size for each object.
    largest: Vec<u64>,
    pub codes: Option<Spool>,
    /// Whether any object has been seen with two sizes.
    is_resized: bool,
    may_be_cut_short: bool,
    /// The codes of the latest batch.
    pending: Vec<u64>,
}

impl ObjectSizes {
    pub(super) fn memory_bytes(&self) -> u64 {
        8 * (self.latest.len() + self.largest.len()) as u64
    }

    /// Notes the sizes in a batch. `earlier` has the ids of the `records` before it.
    pub(super) fn observe(
        &mut self,
        entries: &[HashedRecord],
        (ids, objects): (&[ObjectId], usize),
        (earlier, records): (&mut Spool, usize),
        folder: &Path,
    ) -> io::Result<()> {
        let is_first = self.latest.is_empty();
        if is_first && entries.iter().all(|entry| entry.sizing == Sizing::Unknown) {
            return Ok(());
        }
        lengthen(&mut self.latest, objects.max(1));
        self.may_be_cut_short |= entries.iter().any(|entry| entry.sizing == Sizing::Sent);
        self.pending.clear();
        if self.codes.is_none() {
            if !(is_first && records > 0) && self.observe_steady(entries, ids) {
                return Ok(());
            }
            self.start_codes(earlier, folder)?;
        }
        lengthen(&mut self.largest, objects.max(1));
        for at in self.pending.len()..entries.len() {
            if let Some(&later) = ids.get(at + 16) {
                prefetch(&self.latest, later as usize);
            }
            let code =
                if ids[at] == NO_ID { 0 } else { self.observe_any(ids[at] as usize, &entries[at]) };
            self.pending.push(code);
        }
        self.codes.as_mut().expect("it has been started").extend(&self.pending, folder)
    }

    /// Goes on for as long as each record has its object's one size. Returns whether that was to the end.
    #[inline(never)]
    fn observe_steady(&mut self, entries: &[HashedRecord], ids: &[ObjectId]) -> bool {
        let latest = &mut self.latest[..];
        let odd = entries.iter().zip(ids).enumerate().position(|(at, (entry, &id))| {
            prefetch(latest, ids.get(at + 24).map_or(0, |&later| later as usize));
            let Some(known) = latest.get_mut(id as usize) else { return true };
            let code = entry.given_size().map_or(*known, |size| size + 1);
            *known = std::hint::select_unpredictable(*known == 0, code, *known);
            *known != code || code == 0
        });
        self.pending.extend(ids[..odd.unwrap_or(0)].iter().map(|&id| latest[id as usize]));
        odd.is_none()
    }

    #[cold]
    fn start_codes(&mut self, earlier: &mut Spool, folder: &Path) -> io::Result<()> {
        let (is_spilled, ids, mut values) = (earlier.is_spilled(), earlier.so_far()?, Vec::new());
        let codes = self.codes.insert(Spool::new(1));
        for span in blocks(ids.view().len()) {
            ids.view().copy(span.clone(), &mut values);
            values.iter_mut().for_each(|value| *value = self.latest[*value as usize]);
            codes.extend(&values, folder)?;
            if is_spilled {
                codes.spill(folder)?;
                ids.release(span);
            }
        }
        self.largest = self.latest.clone();
        Ok(())
    }

    /// Returns the record's code.
    #[inline]
    fn observe_any(&mut self, id: usize, entry: &HashedRecord) -> u64 {
        let (latest, code) = (&mut self.latest[id], entry.size + 1);
        match entry.sizing {
            Sizing::Exact | Sizing::Sent if *latest != code => {
                self.is_resized |= *latest != 0;
                self.largest[id] = if *latest == 0 { code } else { self.largest[id].max(code) };
                *latest = code;
            }
            Sizing::AtLeast if *latest == 0 => self.largest[id] = self.largest[id].max(code),
            _ => {}
        }
        *latest
    }

    fn largest(&self) -> &[u64] {
        if self.codes.is_some() { &self.largest } else { &self.latest }
    }

    /// How many objects never had a size, in a trace where others did.
    pub(super) fn missing(&self) -> u64 {
        self.largest().iter().filter(|&&code| code == 0).count() as u64
    }

    /// Adds the columns of sizes to the others. With a `folder`, that of the records goes to a file there.
    pub(super) fn finish(self, contents: &mut Contents, folder: Option<&Path>) -> io::Result<()> {
        let largest: Vec<u64> = self.largest().iter().map(|code| code.saturating_sub(1)).collect();
        contents.columns[Kind::ObjectSize as usize] =
            (!largest.is_empty()).then(|| stored(&largest));
        let Some(codes) = self.codes.filter(|_| self.is_resized) else { return Ok(()) };
        drop((self.latest, self.largest));
        let (codes, ids, ops) = (codes.finish()?, contents.ids(), Ops(contents.column(Kind::Op)));
        // By id: the largest size that is sent later, before the object is next written or deleted.
        let mut later = zeroed::<u64>(if self.may_be_cut_short { largest.len() } else { 0 });
        let (width, mut varies) = (width_for(largest.iter().copied().max().unwrap_or(0)), false);
        let sizes = filled_backwards(ids.len(), width, folder, |span, sizes| {
            codes.view().copy(span.clone(), sizes);
            for (position, size) in span.clone().zip(sizes).rev() {
                let (id, op, ahead) = (
                    ids[position] as usize,
                    ops.get(position),
                    ids[position.saturating_sub(24)] as usize,
                );
                prefetch(&largest, ahead);
                prefetch(&later, ahead);
                // Before an object's size is first told, it is its largest.
                *size = size.checked_sub(1).unwrap_or(largest[id]);
                match (later.get_mut(id), op) {
                    (Some(later), Op::Read) => {
                        (*size, *later) = (*size.max(later), *size.max(later))
                    }
                    (Some(later), Op::Write | Op::Delete) => *later = 0,
                    _ => {}
                }
                varies |= *size != largest[id];
            }
            if folder.is_some() {
                codes.release(span.clone());
                contents.release(span);
            }
        })?;
        contents.columns[Kind::Size as usize] = varies.then_some(sizes);
        Ok(())
    }
}
