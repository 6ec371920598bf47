//! One import from start to end: which inputs there are, and in what order they are read.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::assemble::{Assembler, Summary};
use super::detect;
use super::format::general::mrt;
use super::open::archive::{is_archive, members};
use super::open::envelope::Layer;
use super::open::fit::Fit;
use super::open::input::{Input, Member, files_of, is_stdin};
use super::open::source::Source;
use super::options::ImportOptions;
use super::parse_options::ParseOptions;
use super::pipeline::{Crew, Feed, Waiting, merge};
use super::sink::Sink;
use crate::base::error::{Error, Result};
use crate::base::progress::Progress;
use crate::base::text::counted;
use crate::trace::{Origin, Trace};

/// Up to this many inputs stay open from the start, and are unpacked side by side.
const MOST_KEPT_OPEN: usize = 16;
/// How far the unpacking of one input may run ahead, alone and beside others.
const AHEAD_BYTES: [u64; 2] = [2 << 20, 32 << 20];
const MOST_NESTED_ARCHIVES: usize = 3;

impl Trace {
    /// Opens a `.mrt` file, or imports any other trace. `-` is standard input, and the files of a folder
    /// or an archive make one trace.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &ImportOptions::new())
    }

    /// As [`Trace::open`], with choices made by the caller.
    pub fn open_with(path: impl AsRef<Path>, options: &ImportOptions) -> Result<Self> {
        import(&[path.as_ref().to_owned()], Order::AsGiven, options)
    }

    /// As [`Trace::open_with`], for a fuzzer.
    #[cfg(fuzzing)]
    pub fn open_bytes(bytes: &[u8], options: &ImportOptions) -> Result<Self> {
        Self::of_bytes("", bytes, options)
    }

    /// As [`Trace::open_with`], for a file that is in memory.
    #[cfg(any(fuzzing, feature = "python"))]
    pub(crate) fn of_bytes(name: &str, bytes: &[u8], options: &ImportOptions) -> Result<Self> {
        let importer = Importer::new(options);
        let bytes = crate::trace::Storage::copy_of(bytes);
        let input = Input::Member(Member { name: name.to_owned(), bytes, zipped: None });
        let (source, mut opened, mut summary) =
            (importer.open(&input, true)?, Opened::default(), Summary::default());
        if importer.is_used_in_place(&source) {
            return mrt::open(source, &options.parse);
        }
        importer.add(source, input, (true, 0), &mut opened, &mut summary)?;
        let mut assembler = Assembler::new(name, options);
        importer.read(opened, name, &mut assembler, &mut summary)?;
        assembler.finish(summary)
    }

    /// Imports several files as one trace. Those with times are merged by time, and the others follow.
    pub fn open_joined(
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &ImportOptions,
    ) -> Result<Self> {
        let paths: Vec<PathBuf> = paths.into_iter().map(|path| path.as_ref().to_owned()).collect();
        import(&paths, Order::ByTime, options)
    }
}

/// How several paths make one trace. Within a folder or an archive it is always by time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Order {
    AsGiven,
    ByTime,
}

/// Finds a missing file before the ones ahead of it have taken minutes to import.
pub(crate) fn check_paths(paths: &[PathBuf]) -> Result<()> {
    if paths.iter().filter(|path| is_stdin(path)).count() > 1 {
        return Err(Error::usage("standard input can be read only once; name - once"));
    }
    paths.iter().try_for_each(|path| files_of(path).map(drop))
}

/// Whether a file is in a format with a layout of its own, or is a table that names its key.
pub(crate) fn is_trace(path: &Path) -> bool {
    let options = ImportOptions::new().threads(1);
    Source::open(&Input::Path(path.to_owned()), &options.parse, 0).is_ok_and(|mut source| {
        detect::choose(&mut source, &options)
            .is_ok_and(|format| (format.detect)(&source, &options.parse) >= Fit::Likely)
    })
}

/// The trace that `convert` writes. A `.mrt` that is only copied gets its own name as its origin.
pub(crate) fn convert(paths: &[PathBuf], order: Order, options: &ImportOptions) -> Result<Trace> {
    let trace = import(paths, order, options)?;
    if trace.format == trace.origin().format {
        return Ok(trace);
    }
    let source =
        Path::new(trace.name()).file_name().unwrap_or_default().to_string_lossy().into_owned();
    let origin = Origin {
        source,
        format: trace.format.clone(),
        skipped_lines: 0,
        structure: trace.structure(),
    };
    Ok(trace.with_origin(origin))
}

fn name_of(paths: &[PathBuf]) -> Result<String> {
    let first = paths.first().ok_or_else(|| Error::usage("there is no file to read; name one"))?;
    let first = if is_stdin(first) { "stdin".to_owned() } else { first.display().to_string() };
    Ok(if paths.len() == 1 { first } else { format!("{first} and {} more", paths.len() - 1) })
}

fn import(paths: &[PathBuf], order: Order, options: &ImportOptions) -> Result<Trace> {
    let name = name_of(paths)?;
    check_paths(paths)?;
    let importer = Importer::new(options);
    let (mut assembler, mut summary) = (Assembler::new(&name, options), Summary::default());
    assembler.keeps_order = order == Order::AsGiven && paths.len() > 1;
    for group in paths.chunks(if order == Order::ByTime { paths.len() } else { 1 }) {
        let files: Vec<PathBuf> =
            group.iter().map(|path| files_of(path)).collect::<Result<Vec<_>>>()?.concat();
        let (mut opened, is_alone) = (Opened::default(), files.len() == 1);
        for path in files {
            let input = Input::Path(path);
            let source = importer.open(&input, is_alone)?;
            if is_alone
                && paths.len() == 1
                && !is_archive(&source)
                && importer.is_used_in_place(&source)
            {
                return mrt::open(source, &options.parse).map(|mut trace| {
                    trace.notes = options
                        .idle_flags(&mrt::FORMAT, &Default::default())
                        .iter()
                        .map(|note| format!("{name}: {note}"))
                        .collect();
                    trace
                });
            }
            importer.add(source, input, (is_alone, 0), &mut opened, &mut summary)?;
        }
        importer.read(opened, &name_of(group)?, &mut assembler, &mut summary)?;
    }
    assembler.finish(summary)
}

#[derive(Default)]
struct Opened<'a> {
    waiting: Vec<Waiting<'a>>,
    empty_files: u64,
    has_store: bool,
}

impl Summary {
    fn note_files(&mut self, name: &str, opened: &Opened) {
        let timed =
            opened.waiting.iter().filter(|input| input.first_time_ns.is_some()).count() as u64;
        let (files, others) =
            (counted(opened.waiting.len() as u64, "file"), opened.waiting.len() as u64 - timed);
        match (timed, others) {
            _ if timed + others < 2 => {}
            (_, 0) => self.note(name, format!("{files}, merged by time")),
            (0, _) => self.note(name, format!("{files} with no times, read in the order of their paths")),
            _ => self.note(name, format!("{files}: those with times are merged by time, and the {others} with none follow")),
        }
        if opened.empty_files > 0 {
            self.note(name, format!("passed over {}", counted(opened.empty_files, "empty file")));
        }
    }
}

struct Importer<'a> {
    options: &'a ImportOptions,
    parse: Arc<ParseOptions>,
    crew: Crew,
}

impl<'o> Importer<'o> {
    fn new(options: &'o ImportOptions) -> Self {
        Self {
            options,
            parse: Arc::new(options.parse.clone()),
            crew: Crew::new(options.parse.threads),
        }
    }

    fn open(&self, input: &Input, is_alone: bool) -> Result<Source> {
        if is_alone {
            return Source::open(input, &self.parse, AHEAD_BYTES[0]);
        }
        // Several bars would draw over one another.
        let options = ParseOptions { progress: Progress::Hidden, ..self.options.parse.clone() };
        let has_room = options.scratch.budget.allows(8 * MOST_KEPT_OPEN as u64 * AHEAD_BYTES[1]);
        Source::open(input, &options, AHEAD_BYTES[usize::from(has_room)])
    }

    /// Reads inputs that go together under one `name`.
    fn read(
        &self,
        opened: Opened,
        name: &str,
        assembler: &mut Assembler,
        summary: &mut Summary,
    ) -> Result<()> {
        if opened.has_store {
            assembler.expect_store();
        }
        summary.note_files(name, &opened);
        merge(
            opened.waiting,
            &self.crew,
            |parcel| assembler.take(parcel),
            |feed| summary.add(feed),
        )?;
        summary.tell(name, &self.options.parse);
        Ok(())
    }

    /// Whether it is a `.mrt` that no option changes.
    fn is_used_in_place(&self, source: &Source) -> bool {
        let is_mrt = self.options.format.map_or_else(
            || (mrt::FORMAT.detect)(source, &self.parse) == Fit::Sure,
            |format| format.entry.name == mrt::FORMAT.entry.name,
        );
        is_mrt
            && !source.is_blank()
            && !self.parse.ignore_size
            && self.options.filter.is_empty()
            && self.options.infers_fills != Some(true)
    }

    /// A feed at its first records, and whether it has any.
    fn start(&self, mut source: Source) -> Result<(Feed, bool)> {
        let format = detect::choose(&mut source, self.options)?;
        let mut whole = Sink::new(self.parse.clone(), source.name.as_str().into());
        let wrappers = source.compression.map(|layer| layer.name()).into_iter().chain(
            source.envelope.iter().flat_map(|envelope| &envelope.layers).map(|layer| layer.name()),
        );
        let wrappers =
            Some(wrappers.collect::<Vec<_>>().join(", ")).filter(|names| !names.is_empty());
        whole.note(format!(
            "read as {}{}",
            format.entry.name,
            wrappers.map_or(String::new(), |names| format!(" ({names})"))
        ));
        whole.facts.may_lack_years = source
            .envelope
            .as_ref()
            .is_some_and(|envelope| envelope.layers.contains(&Layer::Syslog));
        let reading = (format.read)(source, &mut whole)?;
        self.options.idle_flags(format, &whole.facts).into_iter().for_each(|note| whole.note(note));
        let mut feed = Feed::new(format.entry.name, reading, whole);
        let has_records = feed.advance(&self.crew, 1)?;
        Ok((feed, has_records))
    }

    /// Adds an input, or the members of an archive that lies within `depth` others.
    fn add<'a>(
        &'a self,
        source: Source,
        input: Input,
        (is_alone, depth): (bool, usize),
        opened: &mut Opened<'a>,
        summary: &mut Summary,
    ) -> Result<()> {
        if is_archive(&source) && depth < MOST_NESTED_ARCHIVES {
            let members: Vec<Member> = members(source)?;
            let is_alone = is_alone && members.len() == 1;
            return members.into_iter().map(Input::Member).try_for_each(|input| {
                self.add(
                    self.open(&input, is_alone)?,
                    input,
                    (is_alone, depth + 1),
                    opened,
                    summary,
                )
            });
        } else if source.is_blank() && !is_alone {
            opened.empty_files += 1;
            return Ok(());
        }
        let (mut feed, has_records) = self.start(source)?;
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
        let is_pipe = matches!(&input, Input::Path(path) if !path.is_file());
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
        opened.waiting.push(Waiting { first_time_ns, open: Box::new(open) });
        Ok(())
    }
}
