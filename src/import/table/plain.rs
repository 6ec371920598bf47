//! A quick way through runs of the usual row of the usual table: no quotes, no blanks, bare numbers.
//!
//! It never refuses a row. Whatever it has the least doubt of goes the general way, which a test
//! checks gives the same records.

use std::ops::Range;

use wide::u8x16;

use crate::import::text::values::{is_missing, operation};
use crate::trace::{Block, Op, Token, decimal};

/// How much text is looked at in one go.
const SPAN: usize = 1 << 13;

/// Where each role's column is.
pub(super) struct Columns {
    pub key: usize,
    pub op: Option<usize>,
    pub size: Option<usize>,
    pub client: Option<usize>,
    /// With the nanoseconds in its unit.
    pub time: Option<(usize, u64)>,
    /// With the milliseconds in its unit.
    pub ttl: Option<(usize, u64)>,
}

pub(in crate::import) struct PlainRows {
    delimiter: u8,
    width: usize,
    /// A row with this key may be the header again.
    key_header: Vec<u8>,
    columns: Columns,
    /// 0, and then the place after each delimiter, blank, quote or control character.
    starts: Vec<u32>,
    pub(super) block: Block,
}

/// Eight digits or fewer, all at once.
#[inline(always)]
fn few_digits(text: &[u8], span: Range<usize>) -> Option<u64> {
    const ONES: u64 = u64::MAX / 255;
    let word = (u64::from_le_bytes(*text.get(span.start..)?.first_chunk()?) ^ (0x30 * ONES))
        << (64 - 8 * (span.end - span.start));
    let pairs = (word.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    ((word.wrapping_add(0x76 * ONES) | word) & (0x80 * ONES) == 0)
        .then_some(fours.wrapping_mul(10_000 << 32 | 1) >> 32)
}

#[inline(always)]
fn digits(text: &[u8], Range { start, end }: Range<usize>) -> Option<u64> {
    match end.wrapping_sub(start) {
        1..=8 => few_digits(text, start..end),
        9..=16 => {
            Some(few_digits(text, start..end - 8)? * 100_000_000 + few_digits(text, end - 8..end)?)
        }
        _ => decimal(&text[start..end]),
    }
}

/// `12` or `12.5`, times `unit_ns`.
#[inline(always)]
fn time(text: &[u8], span: Range<usize>, unit_ns: u64) -> Option<u64> {
    const BILLIONTHS: [u64; 10] =
        [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
    let points = u8x16::from_array(*text.get(span.start..)?.first_chunk()?)
        .simd_eq(u8x16::splat(b'.'))
        .to_bitmask();
    let point = span.start + points.trailing_zeros() as usize;
    if point >= span.end {
        return digits(text, span)?.checked_mul(unit_ns);
    }
    let fraction = (BILLIONTHS.get(span.end - point - 1)? * digits(text, point + 1..span.end)?)
        .checked_mul(unit_ns)?;
    digits(text, span.start..point)?.checked_mul(unit_ns)?.checked_add(fraction / 1_000_000_000)
}

/// As `Key::canonical` would have it. The text must go on for eight bytes after the span.
#[inline(always)]
fn token(text: &[u8], span: Range<usize>) -> Token {
    let is_canonical = text[span.start] != b'0' || span.len() == 1;
    match digits(text, span.clone()) {
        Some(number) if is_canonical => Token::Number(number),
        _ => Token::Text(span.start as u32, span.end as u32),
    }
}

impl PlainRows {
    pub(super) fn new(delimiter: u8, width: usize, key_header: Vec<u8>, columns: Columns) -> Self {
        Self {
            delimiter,
            width,
            key_header,
            columns,
            starts: vec![0; SPAN + 1],
            block: Block::default(),
        }
    }

    /// Returns how many of `starts` it has set.
    #[inline(always)]
    fn split(&mut self, text: &[u8]) -> usize {
        let (delimiters, quotes, mut count) = (u8x16::splat(self.delimiter), u8x16::splat(b'"'), 1);
        // The last bytes are left for numbers to be read in whole words.
        let (chunks, _) = text[..text.len().saturating_sub(16).min(SPAN)].as_chunks::<64>();
        for (chunk, offset) in chunks.iter().zip((1..).step_by(64)) {
            let mut marks = 0;
            for &bytes in chunk.as_chunks().0.iter().rev() {
                let bytes = u8x16::from_array(bytes);
                marks = marks << 16
                    | u64::from(
                        (bytes.simd_eq(delimiters) | bytes.min(quotes).simd_eq(bytes)).to_bitmask(),
                    );
            }
            while marks != 0 {
                self.starts[count] = offset + marks.trailing_zeros();
                (count, marks) = (count + 1, marks & (marks - 1));
            }
        }
        count
    }

    /// Fills the block with the plain rows that `text` starts with, and returns their bytes.
    pub(super) fn read(&mut self, text: &[u8]) -> usize {
        crate::base::cpu::with_modern_instructions(
            #[inline(always)]
            || self.read_rows(text),
        )
    }

    #[inline(always)]
    fn read_rows(&mut self, text: &[u8]) -> usize {
        let (count, width) = (self.split(text), self.width);
        let Self { starts, columns, block, delimiter, key_header, .. } = self;
        let (mut rest, mut rows) = (&starts[..count], 0);
        block.clear();
        while let Some(row) = rest.get(..=width) {
            let (start, end) = (row[0] as usize, row[width] as usize);
            let marks = match text[end - 1] {
                b'\n' => width,
                b'\r' if text[end] == b'\n' && rest.len() > width + 1 => width + 1,
                _ => break,
            };
            // A comment, or a byte-order mark.
            let is_plain = !matches!(text[start], b'#' | 0xef)
                && row[1..width].iter().all(|&at| text[at as usize - 1] == *delimiter);
            if !is_plain || columns.read(text, row, key_header, block).is_none() {
                break;
            }
            (rest, rows) = (&rest[marks..], rows + 1);
        }
        block.truncate(rows);
        rest[0] as usize
    }
}

impl Columns {
    #[inline(always)]
    fn read(
        &self,
        text: &[u8],
        starts: &[u32],
        key_header: &[u8],
        block: &mut Block,
    ) -> Option<()> {
        let cell = |at: usize| starts[at] as usize..starts[at + 1] as usize - 1;
        let key = cell(self.key);
        if key.is_empty()
            || (Some(&text[key.start]) == key_header.first() && text[key.clone()] == *key_header)
        {
            return None;
        }
        block.keys.push(token(text, key));
        if let Some(at) = self.op {
            block.ops.push(operation(&text[cell(at)]).filter(|op: &Op| op.has_object())? as u64);
        }
        if let Some(at) = self.size {
            block.sizes.push(digits(text, cell(at)).filter(|&size| size < 1 << 40)?);
        }
        if let Some(at) = self.client {
            block.clients.push(if is_missing(&text[cell(at)]) {
                Token::None
            } else {
                token(text, cell(at))
            });
        }
        if let Some((at, unit_ns)) = self.time {
            block.times_ns.push(time(text, cell(at), unit_ns)?);
        }
        if let Some((at, unit_ms)) = self.ttl {
            let ttl = if cell(at).is_empty() { 0 } else { digits(text, cell(at))? };
            block.ttls_ms.push(ttl.checked_mul(unit_ms).filter(|&ms| ms < 1 << 40)?);
        }
        Some(())
    }
}
