//! An opened input: unpacked, with its first bytes at hand for detection.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use super::decompress::{Compression, Stream, read_error};
use super::encoding::Encoding;
use super::lines::{Lines, MOST_LINE_BYTES, is_comment};
use crate::base::error::Result;
use crate::base::progress::Progress;
use crate::import::fit::Fit;
use crate::trace::{Scratch, Storage, Trace};

/// How much of a file detection sees.
const HEAD_BYTES: usize = 1 << 16;
/// How many compression layers are unwrapped. A stream can be made to contain itself.
const MOST_LAYERS: usize = 3;

pub(in crate::import) struct Source {
    pub name: String,
    pub compression: Option<Compression>,
    pub head: Vec<u8>,
    /// The non-blank lines of the head with their numbers; none if the file is not text.
    pub sample: Vec<(u64, Vec<u8>)>,
    rest: Stream,
    /// The file itself, if it can be mapped as it is.
    plain_file: Option<File>,
}

pub(in crate::import) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

impl Source {
    pub(in crate::import) fn open(path: &Path, progress: Progress) -> Result<Self> {
        let name = if is_stdin(path) { "stdin".to_owned() } else { path.display().to_string() };
        let open = || {
            if is_stdin(path) {
                let stream = progress.bar("reading", None).wrap_read(io::stdin());
                return Self::from_stream(name.clone(), Box::new(stream), None);
            }
            let file = File::open(path)?;
            let length =
                Some(file.metadata()?).filter(|data| data.is_file()).map(|data| data.len());
            let plain_file = length.map(|_| file.try_clone()).transpose()?;
            let stream = progress.bar("reading", length).wrap_read(file);
            Self::from_stream(name.clone(), Box::new(stream), plain_file)
        };
        open().map_err(|error| read_error(&name, &error))
    }

    fn from_stream(name: String, mut rest: Stream, plain_file: Option<File>) -> io::Result<Self> {
        let (mut head, mut compression) = (read_head(&mut rest)?, None);
        for _ in 0..MOST_LAYERS {
            let Some(layer) = Compression::of(&head) else { break };
            rest = layer.decode(Box::new(Cursor::new(head).chain(rest)))?;
            head = read_head(&mut rest)?;
            compression = compression.or(Some(layer));
        }
        // A long first line, such as a large JSON object, must be seen whole.
        if head.len() == HEAD_BYTES && !head.iter().any(|byte| b"\n\r".contains(byte)) {
            rest.by_ref().take(MOST_LINE_BYTES as u64).read_to_end(&mut head)?;
        }
        let plain_file = plain_file.filter(|_| compression.is_none());
        Ok(Self { name, compression, sample: sample(&head), head, rest, plain_file })
    }

    pub(in crate::import) fn into_bytes(self) -> Stream {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    pub(in crate::import) fn into_lines(self) -> Lines {
        Lines::new(Encoding::of(&self.head).decode(self.into_bytes()))
    }

    /// The lines of the whole input, which stays to be read again.
    pub(in crate::import) fn preview(&mut self) -> Result<Lines> {
        let rest = Storage::of_stream(&mut self.rest, &Scratch::default())
            .map_err(|error| read_error(&self.name, &error))??;
        self.rest = Box::new(Cursor::new(rest.clone()));
        let whole = Cursor::new(self.head.clone()).chain(Cursor::new(rest));
        Ok(Lines::new(Encoding::of(&self.head).decode(Box::new(whole))))
    }

    /// How many of the sample's lines a table's shape is judged by.
    pub(in crate::import) fn sample_rows(&self) -> usize {
        self.sample.iter().filter(|(_, line)| !is_comment(line)).take(WITNESSES).count()
    }

    /// A fit for a format whose lines are unmistakable: half of the first ones must be such.
    pub(in crate::import) fn fit_of_lines(&self, is_valid: impl Fn(&[u8]) -> bool) -> Fit {
        let lines = self.sample.iter().filter(|(_, line)| !is_comment(line)).take(WITNESSES);
        let valid = lines.filter(|(_, line)| is_valid(line)).count();
        Fit::Named.when(valid > 0 && valid * 2 >= self.sample_rows())
    }

    pub(in crate::import) fn into_trace(self, progress: Progress) -> Result<Trace> {
        Trace::from_storage(&self.name.clone(), &self.into_storage()?, progress)
    }

    /// All the bytes: in place if possible, else through a temporary copy.
    pub(in crate::import) fn into_storage(mut self) -> Result<Storage> {
        let name = self.name.clone();
        let storage = match self.plain_file.take() {
            Some(file) => Storage::map(&file).map(Ok),
            None => Storage::of_stream(self.into_bytes(), &Scratch::default()),
        };
        storage.map_err(|error| read_error(&name, &error))?
    }
}

fn read_head(stream: &mut Stream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

fn sample(head: &[u8]) -> Vec<(u64, Vec<u8>)> {
    let mut lines = Lines::new(Encoding::of(head).decode(Box::new(Cursor::new(head.to_vec()))));
    let mut sample = Vec::new();
    while let Ok(Some((number, line))) = lines.next() {
        if !line.trim_ascii().is_empty() {
            sample.push((number, line.to_vec()));
        }
    }
    if head.len() >= HEAD_BYTES && sample.len() > 1 {
        sample.pop(); // It may be cut.
    }
    let bytes = || sample.iter().flat_map(|(_, line)| line);
    let controls = bytes().filter(|&&byte| byte < b' ' && !b"\t\x0c\x1a\x1b".contains(&byte));
    if controls.count() * 50 > bytes().count() { Vec::new() } else { sample }
}

/// How many rows vouch for a shape.
pub(in crate::import) const WITNESSES: usize = 200;
