//! The parsed records of one input, in order.
//!
//! Any thread cuts the next chunk and parses it with a copy of the parser. That is a guess that the chunks
//! before it teach the parser nothing, such as that a quoted field is open. Where the guess fails, the chunk
//! is parsed again in its turn, so the result is always that of one thread.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use super::workers::{Workers, locked};
use crate::base::error::{Error, Result};
use crate::import::open::envelope::YearCounter;
use crate::import::reading::{Chunk, Cutter, Parser, Reading};
use crate::import::sink::{Parcel, Sink};

/// How many chunks are under way for each thread.
const DEPTH: usize = 3;

enum Stage {
    Cut,
    /// The chunk was parsed by a copy of the parser as that was after so many changes.
    Parsed(u64, Result<()>),
    Failed(Error),
    End,
}

struct ChunkJob {
    chunk: Chunk,
    sink: Sink,
    stage: Stage,
}

struct Shared {
    /// The cutter, until the input has ended, and the number of the next chunk.
    cutter: Mutex<(Option<Box<dyn Cutter>>, u64)>,
    /// The parser that the threads copy, with its count of changes. There is none while the parser keeps changing.
    model: Mutex<Option<(u64, Box<dyn Parser>)>>,
    done: Mutex<BTreeMap<u64, ChunkJob>>,
    is_done: Condvar,
}

impl Shared {
    fn work(&self, mut job: ChunkJob) {
        let number = {
            let (cutter, next) = &mut *locked(&self.cutter);
            let cut = catch_unwind(AssertUnwindSafe(|| {
                cutter.as_mut().map_or(Ok(false), |cutter| cutter.cut(&mut job.chunk))
            }));
            job.stage = match cut.unwrap_or_else(|_| {
                Err(Error::input("its decoder failed; copy the file again").at(job.sink.name()))
            }) {
                Ok(true) => Stage::Cut,
                Ok(false) => Stage::End,
                Err(error) => Stage::Failed(error),
            };
            cutter.take_if(|_| !matches!(job.stage, Stage::Cut));
            std::mem::replace(next, *next + 1)
        };
        let model = locked(&self.model).as_ref().map(|(changes, parser)| (*changes, parser.copy()));
        if let (Stage::Cut, Some((changes, mut parser))) = (&job.stage, model) {
            job.sink.clear();
            // A panic is left to happen again on the caller's thread.
            let parsed = catch_unwind(AssertUnwindSafe(|| parser.parse(&job.chunk, &mut job.sink)));
            if let (Ok(result), false) = (parsed, job.sink.has_changed_parser) {
                job.stage = Stage::Parsed(changes, result);
            }
        }
        locked(&self.done).insert(number, job);
        self.is_done.notify_one();
    }
}

pub(in crate::import) struct Feed {
    shared: Arc<Shared>,
    /// The parser is dropped once the input has ended.
    parser: Option<Box<dyn Parser>>,
    changes: u64,
    /// The number of the next chunk, and how many have been asked for.
    next: u64,
    asked: u64,
    current: Option<ChunkJob>,
    records: u64,
    /// Years are counted only in an envelope that may give none.
    years: Option<YearCounter>,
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
            years: whole.facts.may_lack_years.then(YearCounter::default),
            whole,
            format,
            unit: reading.unit,
        }
    }

    /// The records that [`Feed::advance`] has moved on to.
    pub(in crate::import) fn parcel(&mut self) -> &mut Parcel {
        &mut self.current.as_mut().expect("it has advanced").sink.parcel
    }

    /// Moves on to the next records, and returns whether there are any. So many `feeds` share the workers.
    pub(in crate::import) fn advance(&mut self, workers: &Workers, feeds: usize) -> Result<bool> {
        while self.parser.is_some() {
            let mut job = self.next_job(workers, feeds);
            self.complete(&mut job)?;
            self.whole.account.absorb(std::mem::take(&mut job.sink.account));
            self.whole.has_blocks |= job.sink.has_blocks;
            if let Some(server) = job.sink.found_server {
                self.whole.facts.structure.server = server;
            }
            let parcel = &mut job.sink.parcel;
            if self.whole.facts.numbers_by_position {
                parcel.batch.entries.iter_mut().for_each(|entry| entry.transaction += self.records);
            }
            if let Some(years) = &mut self.years {
                parcel
                    .batch
                    .entries
                    .iter_mut()
                    .filter(|entry| entry.has_time)
                    .for_each(|entry| years.add_passed_years(&mut entry.time_ns));
            }
            self.records += parcel.records();
            if self.current.insert(job).sink.parcel.len() > 0 {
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

    fn next_job(&mut self, workers: &Workers, feeds: usize) -> ChunkJob {
        // A small file is not worth waking anyone for.
        let depth = if self.next < 2 || workers.threads() == 1 {
            1
        } else {
            (DEPTH * workers.threads() / feeds).max(2)
        };
        while self.asked < self.next + depth as u64 {
            let fresh = || ChunkJob {
                chunk: Chunk::default(),
                sink: self.whole.sibling(),
                stage: Stage::Cut,
            };
            let (job, shared) = (self.current.take().unwrap_or_else(fresh), self.shared.clone());
            workers.add(Box::new(move || shared.work(job)));
            self.asked += 1;
        }
        let is_late = |done: &mut BTreeMap<u64, ChunkJob>| !done.contains_key(&self.next);
        while is_late(&mut locked(&self.shared.done)) && workers.help() {}
        let done = self.shared.is_done.wait_while(locked(&self.shared.done), is_late);
        let job = done.unwrap_or_else(PoisonError::into_inner).remove(&self.next);
        self.next += 1;
        job.expect("it was waited for")
    }

    /// Does for a job whatever could not be done out of turn.
    fn complete(&mut self, job: &mut ChunkJob) -> Result<()> {
        let parser = self.parser.as_mut().expect("the input has not ended");
        match std::mem::replace(&mut job.stage, Stage::Cut) {
            Stage::Parsed(changes, result) if changes == self.changes => result,
            Stage::Failed(error) => Err(error),
            Stage::End => {
                job.sink.clear();
                parser.finish(&mut job.sink)?;
                self.parser = None;
                Ok(())
            }
            Stage::Cut | Stage::Parsed(..) => {
                job.sink.clear();
                parser.parse(&job.chunk, &mut job.sink)?;
                self.changes += u64::from(job.sink.has_changed_parser);
                *locked(&self.shared.model) =
                    (!job.sink.has_changed_parser).then(|| (self.changes, parser.copy()));
                Ok(())
            }
        }
    }
}
