//! One import from start to end: each input is opened, its format is detected, and its records go to the assembler.

use std::path::PathBuf;
use std::sync::Arc;

use super::assemble::{Assembler, Evidence, Summary};
use super::detect;
use super::format::general::mrt;
use super::format::snapshot::Kind;
use super::open::archive::{is_archive, members};
use super::open::decompress::Compression;
use super::open::envelope::Layer;
use super::open::fit::Fit;
use super::open::input::{Input, files_of};
use super::open::source::Source;
use super::options::ImportOptions;
use super::parse_options::ParseOptions;
use super::pipeline::{Feed, WaitingInput, Workers, merge};
use super::sink::Sink;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::text::counted;
use crate::trace::{LoggedBy, Trace};

/// Up to this many inputs stay open from the start, and are unpacked side by side.
const MOST_KEPT_OPEN: usize = 16;
/// How far the unpacking of an input may run ahead of its parsing.
const AHEAD_BYTES: u64 = 2 << 20;
/// An input that waits while others are read may run this far ahead, if memory allows.
const FAR_AHEAD_BYTES: u64 = 32 << 20;
const MOST_NESTED_ARCHIVES: usize = 3;

/// Inputs that are merged by time, and whose notes are told under one name.
pub(super) struct InputGroup {
    pub name: String,
    pub inputs: Vec<Input>,
}

/// Makes one trace of `groups`, which are read one after another.
pub(super) fn import(
    name: &str,
    groups: Vec<InputGroup>,
    options: &ImportOptions,
    mut evidence: Evidence,
) -> Result<Trace> {
    for (source, kind) in open_snapshots(options)? {
        evidence.read(source, kind, &options.parse)?;
    }
    let importer = Importer::new(options, evidence.usual_database());
    let is_only_group = groups.len() == 1 && evidence.survey.server.is_none();
    let mut assembler = Assembler::new(name, options, evidence);
    let mut summary = Summary::default();
    assembler.keeps_order = groups.len() > 1;
    for group in groups {
        let mut opened = OpenedInputs::default();
        let nesting = Nesting { is_alone: group.inputs.len() == 1, outer_archives: 0 };
        for input in group.inputs {
            let source = importer.open(&input, nesting.is_alone)?;
            if nesting.is_alone && is_only_group && importer.is_used_in_place(&source) {
                let mut trace = mrt::open(source, &options.parse)?;
                let notes = options.idle_flags(&mrt::FORMAT, &Default::default());
                trace.notes = notes.iter().map(|note| format!("{name}: {note}")).collect();
                return Ok(trace);
            }
            importer.add(source, input, nesting, &mut opened, &mut summary)?;
        }
        for (source, kind) in std::mem::take(&mut opened.snapshots) {
            assembler.evidence.read(source, kind, &options.parse)?;
        }
        for trace in std::mem::take(&mut opened.copied) {
            assembler.evidence.copy(&trace).map_err(|error| error.at(trace.name()))?;
        }
        if opened.has_store {
            assembler.expect_store();
        }
        if !opened.waiting.is_empty() {
            let start_ns = opened.waiting.iter().filter_map(|input| input.first_time_ns).min();
            let start_ns = start_ns.map(|start_ns| options.filter.start(start_ns));
            assembler.start_traffic(Some(start_ns), opened.has_store || opened.has_stores_keys)?;
        }
        opened.notes().for_each(|note| summary.note(&group.name, note));
        merge(
            opened.waiting,
            &importer.workers,
            |parcel| assembler.take(parcel),
            |feed| summary.add(feed),
        )?;
        summary.tell(&group.name, &options.parse);
    }
    assembler.finish(summary)
}

/// The files that are named as snapshots, the states first.
pub(super) fn open_snapshots(options: &ImportOptions) -> Result<Vec<(Source, Kind)>> {
    let open = |path: PathBuf| {
        let source = Source::open(&Input::Path(path), &options.parse, AHEAD_BYTES)?;
        let fault = "this is no snapshot; --snapshot takes an RDB file, a metadump, or saved INFO, stats or varnishstat";
        let kind = Kind::of(&source).ok_or_else(|| Error::input(fault).at(&source.name))?;
        Ok((source, kind))
    };
    let files = options.snapshots.iter().map(|path| files_of(path)).collect::<Result<Vec<_>>>()?;
    let mut snapshots: Vec<_> = files.into_iter().flatten().map(open).collect::<Result<_>>()?;
    snapshots.sort_by_key(|snapshot| snapshot.1);
    Ok(snapshots)
}

/// What stands beside an input, and around it.
#[derive(Clone, Copy)]
struct Nesting {
    /// Whether it is the only input of its group.
    is_alone: bool,
    /// How many archives it lies within.
    outer_archives: usize,
}

/// The inputs of one group, once the first records of each have been seen.
#[derive(Default)]
struct OpenedInputs<'a> {
    waiting: Vec<WaitingInput<'a>>,
    empty_files: u64,
    has_store: bool,
    /// Whether keys are named as in the log of a store, as they also are in a `.mrt` that was made of one.
    has_stores_keys: bool,
    snapshots: Vec<(Source, Kind)>,
    /// The `.mrt` files among them, which may have snapshots within.
    copied: Vec<Arc<Trace>>,
}

impl OpenedInputs<'_> {
    /// Tells in which order the files are read, and how many were empty.
    fn notes(&self) -> impl Iterator<Item = String> {
        let timed = self.waiting.iter().filter(|input| input.first_time_ns.is_some()).count();
        let files = counted(self.waiting.len() as u64, "file");
        let order = (self.waiting.len() > 1).then(|| match (timed, self.waiting.len() - timed) {
            (_, 0) => format!("{files}, merged by time"),
            (0, _) => format!("{files} with no times, read in the order of their paths"),
            (_, others) => format!(
                "{files}: those with times are merged by time, and the {others} with none follow"
            ),
        });
        let empty = (self.empty_files > 0)
            .then(|| format!("passed over {}", counted(self.empty_files, "empty file")));
        order.into_iter().chain(empty)
    }
}

struct Importer<'a> {
    options: &'a ImportOptions,
    parse: Arc<ParseOptions>,
    workers: Workers,
}

impl<'o> Importer<'o> {
    fn new(options: &'o ImportOptions, usual_database: Option<u64>) -> Self {
        Self {
            options,
            parse: Arc::new(ParseOptions { usual_database, ..options.parse.clone() }),
            workers: Workers::new(options.parse.threads),
        }
    }

    fn open(&self, input: &Input, is_alone: bool) -> Result<Source> {
        if is_alone {
            return Source::open(input, &self.parse, AHEAD_BYTES);
        }
        // Several bars would draw over one another.
        let options = ParseOptions { progress: Progress::Hidden, ..self.options.parse.clone() };
        let has_room = options.scratch.budget.allows(8 * MOST_KEPT_OPEN as u64 * FAR_AHEAD_BYTES);
        Source::open(input, &options, if has_room { FAR_AHEAD_BYTES } else { AHEAD_BYTES })
    }

    /// Whether it is a `.mrt` that no option changes.
    fn is_used_in_place(&self, source: &Source) -> bool {
        let is_mrt = self.options.format.map_or_else(
            || mrt::FORMAT.detect(source, &self.parse) == Fit::Sure,
            |format| format.entry.name == mrt::FORMAT.entry.name,
        );
        is_mrt
            && !is_archive(source)
            && !source.is_blank()
            && !self.parse.ignore_size
            && self.options.filter.is_empty()
            && self.options.infers_fills != Some(true)
    }

    /// A feed at its first records, and whether it has any.
    fn start(&self, mut source: Source) -> Result<(Feed, bool)> {
        let format = detect::choose(&mut source, self.options)?;
        let mut whole = Sink::new(self.parse.clone(), source.name.as_str().into());
        let layers = source.envelope.as_ref().map_or(&[][..], |envelope| &envelope.layers);
        let compression = source.compression.map(Compression::name);
        let wrappers: Vec<_> =
            compression.into_iter().chain(layers.iter().map(|layer| layer.name())).collect();
        let wrappers =
            if wrappers.is_empty() { String::new() } else { format!(" ({})", wrappers.join(", ")) };
        whole.note(format!("read as {}{wrappers}", format.entry.name));
        whole.facts.may_lack_years = layers.contains(&Layer::Syslog);
        let reading = format.read(source, &mut whole)?;
        self.options.idle_flags(format, &whole.facts).into_iter().for_each(|note| whole.note(note));
        let mut feed = Feed::new(format.entry.name, reading, whole);
        let has_records = feed.advance(&self.workers, 1)?;
        Ok((feed, has_records))
    }

    /// Adds an input to `opened` or, if it is an archive, each of its members.
    fn add<'a>(
        &'a self,
        source: Source,
        input: Input,
        nesting: Nesting,
        opened: &mut OpenedInputs<'a>,
        summary: &mut Summary,
    ) -> Result<()> {
        if is_archive(&source) && nesting.outer_archives < MOST_NESTED_ARCHIVES {
            let members = members(source)?;
            let is_alone = nesting.is_alone && members.len() == 1;
            let nesting = Nesting { is_alone, outer_archives: nesting.outer_archives + 1 };
            return members.into_iter().map(Input::Member).try_for_each(|input| {
                self.add(self.open(&input, is_alone)?, input, nesting, opened, summary)
            });
        } else if source.is_blank() && !nesting.is_alone {
            opened.empty_files += 1;
            return Ok(());
        } else if source.is_blank() && matches!(input, Input::Stream(..)) {
            return Ok(());
        } else if let Some(kind) = Kind::of(&source).filter(|_| self.options.format.is_none()) {
            let place = opened.snapshots.partition_point(|earlier| earlier.1 <= kind);
            opened.snapshots.insert(place, (source, kind));
            return Ok(());
        }
        let (mut feed, has_records) = self.start(source)?;
        opened.copied.extend(feed.whole.facts.copied.take());
        opened.has_stores_keys |= feed.whole.facts.structure.server.is_some_and(LoggedBy::is_store);
        if !has_records {
            summary.add(feed);
            return Ok(());
        }
        opened.has_store |= feed.whole.facts.is_store;
        let first_time_ns = feed
            .parcel()
            .batch
            .entries
            .iter()
            .find(|entry| entry.has_time)
            .map(|entry| entry.time_ns);
        let is_pipe = input.is_pipe();
        let kept = (is_pipe || opened.waiting.len() < MOST_KEPT_OPEN).then_some(feed);
        let open = move || match kept {
            Some(feed) => Ok(feed),
            None => match self.start(self.open(&input, false)?)? {
                (feed, true) => Ok(feed),
                (feed, false) => {
                    Err(Error::input("the file was emptied while it was being read; try again")
                        .at(feed.whole.name()))
                }
            },
        };
        opened.waiting.push(WaitingInput { first_time_ns, open: Box::new(open) });
        Ok(())
    }
}
