//! An opened input: unpacked, with its first bytes at hand for detection.

use std::fs::File;
use std::io::{self, Cursor, Read};

use super::ahead::read_ahead;
use super::decompress::{Compression, Stream, read_error};
use super::encoding::decoded;
use super::envelope::{Envelope, Layer};
use super::input::{ChecksumReader, Input, Member, is_stdin};
use super::json_document;
use super::lines::{Lines, MOST_LINE_BYTES, is_comment, is_server_message};
use crate::base::error::Result;
use crate::import::parse_options::ParseOptions;
use crate::trace::{Scratch, Storage};

/// How much of a file detection sees.
const HEAD_BYTES: usize = 1 << 16;
/// How many compression layers are unwrapped. A stream can be made to contain itself.
const MOST_LAYERS: usize = 3;
/// How many rows vouch for a shape.
pub(in crate::import) const WITNESSES: usize = 200;

/// The non-blank lines at the start of a file, with their numbers.
pub(in crate::import) type Sample = [(u64, Vec<u8>)];

pub(in crate::import) struct Source {
    pub name: String,
    pub compression: Option<Compression>,
    pub head: Vec<u8>,
    /// The sample is empty if the file is not text.
    pub sample: Vec<(u64, Vec<u8>)>,
    /// Whether its lines are really the records of one JSON document.
    pub is_json_document: bool,
    /// What a log collector has put around each line. The sample is without it.
    pub envelope: Option<Envelope>,
    pub chunk_bytes: Option<usize>,
    /// A format of long lines raises this, and may take out of the text what it does not need.
    pub most_line_bytes: usize,
    pub shorten: Option<fn(Stream) -> Stream>,
    rest: Stream,
    /// The file itself, if it can be mapped as it is.
    plain_file: Option<File>,
    scratch: Scratch,
}

impl Source {
    /// Up to `ahead_bytes` of a compressed input are unpacked before they are asked for.
    pub(in crate::import) fn open(
        input: &Input,
        options: &ParseOptions,
        ahead_bytes: u64,
    ) -> Result<Self> {
        let name = input.name();
        let open = || {
            let (mut rest, plain_file) = stream_of(input, options)?;
            let (mut head, mut compression) = (read_head(&mut rest)?, None);
            for _ in 0..MOST_LAYERS {
                let Some(layer) = Compression::of(&head) else { break };
                rest = layer.decode(Box::new(Cursor::new(head).chain(rest)))?;
                head = read_head(&mut rest)?;
                compression = compression.or(Some(layer));
            }
            // A long first line, such as a large JSON object, must be seen whole.
            if head.len() == HEAD_BYTES
                && memchr::memchr_iter(b'\n', &head).count() < 2
                && !head.contains(&b'\r')
            {
                rest.by_ref().take(MOST_LINE_BYTES as u64).read_to_end(&mut head)?;
            }
            let is_packed = compression.is_some()
                || matches!(input, Input::Member(Member { zipped: Some(_), .. }));
            if is_packed && head.len() >= HEAD_BYTES && options.threads != 1 {
                rest = read_ahead(rest, ahead_bytes);
            }
            let (plain_file, scratch) =
                (plain_file.filter(|_| compression.is_none()), options.scratch.clone());
            let (sample, is_json_document) = (sample(&head), json_depth(&head).is_some());
            Ok(Self {
                name: name.clone(),
                compression,
                sample,
                is_json_document,
                envelope: None,
                chunk_bytes: options.chunk_bytes,
                most_line_bytes: MOST_LINE_BYTES,
                shorten: None,
                head,
                rest,
                plain_file,
                scratch,
            })
        };
        open().map_err(|error| read_error(&name, &error))
    }

    pub(in crate::import) fn is_blank(&self) -> bool {
        self.head.len() < HEAD_BYTES && self.head.trim_ascii().is_empty()
    }

    pub(in crate::import) fn into_bytes(self) -> Stream {
        Box::new(Cursor::new(self.head).chain(self.rest))
    }

    pub(in crate::import) fn into_text(self) -> Stream {
        let shorten = self.shorten.unwrap_or(|text| text);
        shorten(as_text(&self.head.clone(), self.into_bytes()))
    }

    /// A source of the same bytes, for a format that must see them twice.
    pub(in crate::import) fn duplicate(&mut self) -> Result<Self> {
        let rest = Storage::of_stream(&mut self.rest, &self.scratch)
            .map_err(|error| read_error(&self.name, &error))??;
        self.rest = Box::new(Cursor::new(rest.clone()));
        let (name, head, sample, scratch) =
            (self.name.clone(), self.head.clone(), self.sample.clone(), self.scratch.clone());
        Ok(Self {
            name,
            head,
            sample,
            rest: Box::new(Cursor::new(rest)),
            plain_file: None,
            envelope: self.envelope.clone(),
            scratch,
            ..*self
        })
    }

    /// The lines of the sample, without their numbers.
    pub(in crate::import) fn lines(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.sample.iter().map(|(_, line)| &line[..])
    }

    /// The sample's first lines that are neither comments nor the messages of a server.
    pub(in crate::import) fn witnesses(&self) -> impl Iterator<Item = &[u8]> + Clone {
        self.lines().filter(|line| !is_comment(line) && !is_server_message(line)).take(WITNESSES)
    }

    /// How many of the sample's lines a table's shape is judged by.
    pub(in crate::import) fn witness_count(&self) -> usize {
        self.witnesses().count()
    }

    /// Takes these layers off the sample, and off each line when it is read.
    pub(in crate::import) fn open_envelope(&mut self, layers: Vec<Layer>) {
        let envelope = self.envelope.insert(Envelope::default());
        envelope.layers = layers;
        let mut whole = Vec::new();
        for (_, line) in &mut self.sample {
            let message = envelope.open(line).0;
            whole.extend_from_slice(message.text);
            *line = if message.is_partial { Vec::new() } else { std::mem::take(&mut whole) };
        }
        self.sample.retain(|(_, line)| !line.trim_ascii().is_empty());
    }

    /// All the bytes: in place if possible, else as a copy.
    pub(in crate::import) fn into_storage(mut self) -> Result<Storage> {
        let (name, scratch) = (self.name.clone(), self.scratch.clone());
        let storage = match self.plain_file.take() {
            Some(file) => Storage::map_named(&file, &name).map(Ok),
            None => Storage::of_stream(self.into_bytes(), &scratch),
        };
        storage.map_err(|error| read_error(&name, &error))?
    }
}

/// The bytes as they are stored, and their file if it is a plain one.
fn stream_of(input: &Input, options: &ParseOptions) -> io::Result<(Stream, Option<File>)> {
    let bar = |length| options.progress.bar("reading", length);
    match input {
        Input::Path(path) if is_stdin(path) => {
            Ok((Box::new(bar(None).wrap_read(io::stdin())), None))
        }
        Input::Path(path) => {
            let file = File::open(path)?;
            let length =
                Some(file.metadata()?).filter(|data| data.is_file()).map(|data| data.len());
            let plain_file = length.map(|_| file.try_clone()).transpose()?;
            Ok((Box::new(bar(length).wrap_read(file)), plain_file))
        }
        Input::Stream(_, stream) => {
            let stream = stream.lock().ok().and_then(|mut stream| stream.take());
            Ok((Box::new(bar(None).wrap_read(stream.ok_or(io::ErrorKind::UnexpectedEof)?)), None))
        }
        Input::Member(Member { bytes, zipped, .. }) => {
            let mut stream: Stream = Box::new(
                bar(Some(bytes.bytes().len() as u64)).wrap_read(Cursor::new(bytes.clone())),
            );
            if let Some((is_deflated, checksum)) = *zipped {
                stream = if is_deflated {
                    Box::new(flate2::read::DeflateDecoder::new(stream))
                } else {
                    stream
                };
                stream = Box::new(ChecksumReader(flate2::CrcReader::new(stream), checksum));
            }
            Ok((stream, None))
        }
    }
}

fn read_head(stream: &mut Stream) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    stream.take(HEAD_BYTES as u64).read_to_end(&mut head)?;
    Ok(head)
}

/// As much of `stream` as can be read.
fn readable(mut stream: Stream) -> Vec<u8> {
    let mut text = Vec::new();
    _ = stream.read_to_end(&mut text);
    text
}

fn json_depth(head: &[u8]) -> Option<usize> {
    json_document::outer_depth(&readable(decoded(
        head,
        Box::new(Cursor::new(head[..head.len().min(1024)].to_vec())),
    )))
}

/// Turns `stream` into lines of UTF-8. `head` is a copy of its start.
fn as_text(head: &[u8], stream: Stream) -> Stream {
    let text = decoded(head, stream);
    match json_depth(head) {
        Some(outer) => json_document::as_lines(text, outer),
        None => text,
    }
}

fn sample(head: &[u8]) -> Vec<(u64, Vec<u8>)> {
    let text = readable(as_text(head, Box::new(Cursor::new(head.to_vec()))));
    let lines = Lines::new(&text, 1).filter(|line| !line.text.trim_ascii().is_empty());
    let mut sample: Vec<_> = lines.map(|line| (line.number, line.text.to_vec())).collect();
    if head.len() >= HEAD_BYTES && sample.len() > 1 {
        sample.pop(); // It may be cut.
    }
    let bytes = || sample.iter().flat_map(|(_, line)| line);
    let controls = bytes().filter(|&&byte| byte < b' ' && !b"\t\x0c\x1a\x1b".contains(&byte));
    if controls.count() * 50 > bytes().count() { Vec::new() } else { sample }
}
