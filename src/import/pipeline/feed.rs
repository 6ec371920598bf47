//! The parsed records of one input, in order.
//!
//! Any thread cuts the next chunk and parses it with a copy of the parser. That is a guess that the chunks
//! before it teach the parser nothing, such as that a quoted field is open. Where the guess fails, the chunk
//! is parsed again in its turn, so the result is always that of one thread.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::crew::{Crew, locked};
use crate::base::error::{Error, Result};
use crate::import::open::envelope::Years;
use crate::import::reading::{Chunk, Cutter, Parser, Reading};
use crate::import::sink::{Parcel, Sink};

/// How many chunks are under way for each thread.
const DEPTH: usize = 3;

enum Stage {
    Cut,
    /// By a copy of the parser as it was after so many changes.
    Parsed(u64, Result<()>),
    Failed(Error),
    End,
}

struct Piece {
    chunk: Chunk,
    sink: Sink,
    stage: Stage,
}

struct Shared {
    /// `None` once it has ended. With the number of the next chunk.
    cutter: Mutex<(Option<Box<dyn Cutter>>, u64)>,
    /// What is copied, with its count of changes. `None` while the parser keeps changing.
    model: Mutex<Option<(u64, Box<dyn Parser>)>>,
    done: Mutex<BTreeMap<u64, Piece>>,
    is_done: Condvar,
}

impl Shared {
    fn work(&self, mut piece: Piece) {
        let number = {
            let (cutter, next) = &mut *locked(&self.cutter);
            let cut = catch_unwind(AssertUnwindSafe(|| {
                cutter.as_mut().map_or(Ok(false), |cutter| cutter.cut(&mut piece.chunk))
            }));
            piece.stage = match cut.unwrap_or_else(|_| {
                Err(Error::input("its decoder failed; copy the file again").at(piece.sink.name()))
            }) {
                Ok(true) => Stage::Cut,
                Ok(false) => Stage::End,
                Err(error) => Stage::Failed(error),
            };
            cutter.take_if(|_| !matches!(piece.stage, Stage::Cut));
            std::mem::replace(next, *next + 1)
        };
        let model = locked(&self.model).as_ref().map(|(changes, parser)| (*changes, parser.copy()));
        if let (Stage::Cut, Some((changes, mut parser))) = (&piece.stage, model) {
            piece.sink.clear();
            // A panic is left to happen again on the caller's thread.
            let parsed =
                catch_unwind(AssertUnwindSafe(|| parser.parse(&piece.chunk, &mut piece.sink)));
            if let (Ok(result), false) = (parsed, piece.sink.has_changed_parser) {
                piece.stage = Stage::Parsed(changes, result);
            }
        }
        locked(&self.done).insert(number, piece);
        self.is_done.notify_one();
    }
}

pub(in crate::import) struct Feed {
    shared: Arc<Shared>,
    /// `None` once the input has ended.
    parser: Option<Box<dyn Parser>>,
    changes: u64,
    /// The number of the next chunk, and how many have been asked for.
    next: u64,
    asked: u64,
    current: Option<Piece>,
    records: u64,
    /// Only in an envelope that may give no year.
    years: Option<Years>,
    /// What is known of the whole input, and the account of what has been read. It has no records.
    pub whole: Sink,
    pub format: &'static str,
    pub unit: &'static str,
}

impl Feed {
    pub(in crate::import) fn new(format: &'static str, reading: Reading, whole: Sink) -> Self {
        let (model, done, is_done) = Default::default();
        let shared = Arc::new(Shared {
            cutter: Mutex::new((Some(reading.cutter), 0)),
            model,
            done,
            is_done,
        });
        Self {
            shared,
            parser: Some(reading.parser),
            changes: 0,
            next: 0,
            asked: 0,
            current: None,
            records: 0,
            years: whole.facts.may_lack_years.then(Years::default),
            whole,
            format,
            unit: reading.unit,
        }
    }

    /// The records that [`Feed::advance`] has moved on to.
    pub(in crate::import) fn parcel(&mut self) -> &mut Parcel {
        &mut self.current.as_mut().expect("it has advanced").sink.parcel
    }

    /// Moves on to the next records, and returns whether there are any. So many `feeds` share the crew.
    pub(in crate::import) fn advance(&mut self, crew: &Crew, feeds: usize) -> Result<bool> {
        while self.parser.is_some() {
            let mut piece = self.next_piece(crew, feeds);
            self.complete(&mut piece)?;
            self.whole.account.absorb(std::mem::take(&mut piece.sink.account));
            self.whole.has_blocks |= piece.sink.has_blocks;
            let parcel = &mut piece.sink.parcel;
            if self.whole.facts.numbers_by_position {
                parcel.batch.entries.iter_mut().for_each(|entry| entry.transaction += self.records);
            }
            if let Some(years) = &mut self.years {
                parcel
                    .batch
                    .entries
                    .iter_mut()
                    .filter(|entry| entry.has_time)
                    .for_each(|entry| years.place(&mut entry.time_ns));
            }
            self.records += parcel.records();
            if self.current.insert(piece).sink.parcel.len() > 0 {
                return Ok(true);
            }
        }
        let (found, promised) =
            (self.records + self.whole.account.skipped, self.whole.facts.promised_records);
        if found < promised {
            self.whole.note(format!("the header promises {promised} records, but the file has {found}; it may be cut short"));
        }
        Ok(false)
    }

    fn next_piece(&mut self, crew: &Crew, feeds: usize) -> Piece {
        // A small file is not worth waking anyone for.
        let depth = if self.next < 2 || crew.threads() == 1 {
            1
        } else {
            (DEPTH * crew.threads() / feeds).max(2)
        };
        while self.asked < self.next + depth as u64 {
            let fresh =
                || Piece { chunk: Chunk::default(), sink: self.whole.sibling(), stage: Stage::Cut };
            let (piece, shared) = (self.current.take().unwrap_or_else(fresh), self.shared.clone());
            crew.add(Box::new(move || shared.work(piece)));
            self.asked += 1;
        }
        let is_late = |done: &mut BTreeMap<u64, Piece>| !done.contains_key(&self.next);
        while is_late(&mut locked(&self.shared.done)) && crew.help() {}
        let done = self.shared.is_done.wait_while(locked(&self.shared.done), is_late);
        let piece = done.unwrap_or_else(PoisonError::into_inner).remove(&self.next);
        self.next += 1;
        piece.expect("it was waited for")
    }

    /// Does for a piece whatever could not be done out of turn.
    fn complete(&mut self, piece: &mut Piece) -> Result<()> {
        let parser = self.parser.as_mut().expect("the input has not ended");
        match std::mem::replace(&mut piece.stage, Stage::Cut) {
            Stage::Parsed(changes, result) if changes == self.changes => result,
            Stage::Failed(error) => Err(error),
            Stage::End => {
                piece.sink.clear();
                parser.finish(&mut piece.sink)?;
                self.parser = None;
                Ok(())
            }
            Stage::Cut | Stage::Parsed(..) => {
                piece.sink.clear();
                parser.parse(&piece.chunk, &mut piece.sink)?;
                self.changes += u64::from(piece.sink.has_changed_parser);
                *locked(&self.shared.model) =
                    (!piece.sink.has_changed_parser).then(|| (self.changes, parser.copy()));
                Ok(())
            }
        }
    }
}
