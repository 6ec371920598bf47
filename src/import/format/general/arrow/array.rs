//! The buffers of one column in one batch, and its values as text.

use std::collections::HashMap;
use std::io::{Read, Write};

use super::flatbuffer::{Table, read};
use super::schema::{Field, Type};
use crate::import::text::cell::{push_hex, push_integer, push_list_member};
use crate::trace::Storage;

#[derive(Default)]
pub(super) struct Array {
    length: usize,
    /// The first marks the values that are not null, unless it is empty.
    buffers: Vec<Storage>,
    pub children: Vec<Array>,
}

/// The dictionaries by their ids. Each is kept in the parts in which it came.
pub(super) type Dictionaries = HashMap<i64, Vec<Array>>;

/// What is left to be taken of a record batch.
pub(super) struct Buffers {
    body: Storage,
    /// The buffers are packed with LZ4 if this is 0, and with zstd if it is 1.
    codec: Option<u8>,
    nodes: std::vec::IntoIter<[u64; 2]>,
    spans: std::vec::IntoIter<[u64; 2]>,
    view_buffers: std::vec::IntoIter<u64>,
}

impl Buffers {
    pub(super) fn new(batch: Table, body: Storage) -> Self {
        let [nodes, spans] =
            [1, 2].map(|number| batch.values(number).collect::<Vec<_>>().into_iter());
        Self {
            body,
            codec: batch.table(3).map(|packing| packing.scalar(0, 0)),
            nodes,
            spans,
            view_buffers: batch.values(4).collect::<Vec<_>>().into_iter(),
        }
    }

    fn unpack(&self, [start, length]: [u64; 2]) -> Option<Storage> {
        let end = start.checked_add(length).filter(|&end| end <= self.body.bytes().len() as u64)?;
        let buffer = self.body.part(start as usize..end as usize);
        let Some(codec) = self.codec.filter(|_| length > 0) else { return Some(buffer) };
        let Ok(promised) = u64::try_from(read::<i64>(buffer.bytes(), 0)?) else {
            return Some(buffer.part(8..length as usize));
        };
        let (packed, mut bytes) = (&buffer.bytes()[8..], Vec::new());
        let decoder: Box<dyn Read> = if codec == 0 {
            Box::new(lz4_flex::frame::FrameDecoder::new(packed))
        } else {
            Box::new(zstd::Decoder::with_buffer(packed).ok()?)
        };
        (decoder.take(promised).read_to_end(&mut bytes).ok()? as u64 == promised)
            .then(|| Storage::copy_of(&bytes))
    }

    /// The next array. Its buffers are unpacked only if it `is_wanted`.
    pub(super) fn take(&mut self, field: &Field, is_wanted: bool) -> Option<Array> {
        let length = self.nodes.next()?[0] as usize;
        let count = match field.dictionary.as_ref().map_or(&field.kind, |dictionary| &dictionary.1)
        {
            Type::Text(_) => 3,
            Type::TextView => (self.view_buffers.next()? as usize).checked_add(2)?,
            Type::Struct => 1,
            Type::Other(count) => *count,
            _ => 2,
        };
        let spans: Vec<_> = self.spans.by_ref().take(count).collect();
        let buffers = spans
            .into_iter()
            .filter(|_| is_wanted)
            .map(|span| self.unpack(span))
            .collect::<Option<_>>()?;
        let children = field.children.iter().filter(|_| field.dictionary.is_none());
        Some(Array {
            length,
            buffers,
            children: children.map(|child| self.take(child, is_wanted)).collect::<Option<_>>()?,
        })
    }
}

impl Array {
    fn bit(&self, buffer: usize, at: usize) -> Option<bool> {
        Some(self.buffers.get(buffer)?.bytes().get(at / 8)? >> (at % 8) & 1 != 0)
    }

    pub(super) fn is_null(&self, at: usize) -> bool {
        self.bit(0, at) == Some(false)
    }

    fn value(&self, at: usize, width: usize) -> Option<&[u8]> {
        self.buffers.get(1)?.bytes().get(at.checked_mul(width)?..)?.get(..width)
    }

    fn integer(&self, at: usize, width: usize, is_signed: bool) -> Option<i128> {
        let value = self.value(at, width)?;
        let mut bytes = [if is_signed && *value.last()? >= 0x80 { 0xff } else { 0 }; 32];
        bytes.get_mut(..width)?.copy_from_slice(value);
        let [low, high] = bytemuck::pod_read_unaligned::<[i128; 2]>(&bytes);
        (high == low >> 127).then_some(low)
    }

    fn span(&self, at: usize, width: usize) -> Option<std::ops::Range<usize>> {
        let offset = |at| usize::try_from(self.integer(at, width, true)?).ok();
        Some(offset(at)?..offset(at + 1)?)
    }

    /// Appends the value at an index. `None` if the buffers do not hold it.
    pub(super) fn spell(
        &self,
        field: &Field,
        at: usize,
        dictionaries: &Dictionaries,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let Some((id, Type::Integer { bytes, is_signed, .. })) = &field.dictionary else {
            return self.spell_own(field, at, dictionaries, out);
        };
        if self.is_null(at) {
            return Some(());
        }
        let mut index = usize::try_from(self.integer(at, *bytes, *is_signed)?).ok()?;
        let part = dictionaries
            .get(id)?
            .iter()
            .find(|part| index.checked_sub(part.length).map(|rest| index = rest).is_none())?;
        part.spell_own(field, index, dictionaries, out)
    }

    fn spell_own(
        &self,
        field: &Field,
        at: usize,
        dictionaries: &Dictionaries,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        match &field.kind {
            _ if at >= self.length => return None,
            _ if self.is_null(at) => {}
            Type::Integer { bytes, is_signed, suffix } => {
                push_integer(self.integer(at, *bytes, *is_signed)?, suffix, out)
            }
            Type::Float { bytes: 4 } => {
                write!(out, "{}", read::<f32>(self.value(at, 4)?, 0)?).ok()?
            }
            Type::Float { .. } => write!(out, "{}", read::<f64>(self.value(at, 8)?, 0)?).ok()?,
            Type::Bool => write!(out, "{}", self.bit(1, at)?).ok()?,
            Type::Text(width) => {
                out.extend_from_slice(self.buffers.get(2)?.bytes().get(self.span(at, *width)?)?)
            }
            Type::TextView => {
                let view = self.value(at, 16)?;
                let [length, _, buffer, start] =
                    read::<[u32; 4]>(view, 0)?.map(|number| number as usize);
                let text = if length <= 12 {
                    &view[4..]
                } else {
                    self.buffers.get(2 + buffer)?.bytes().get(start..)?
                };
                out.extend_from_slice(text.get(..length)?);
            }
            Type::Hash { bytes } => push_hex(self.value(at, *bytes)?, out),
            Type::List(width) => {
                let (start, mut member) = (out.len(), Vec::new());
                for index in self.span(at, *width)? {
                    member.clear();
                    self.children.first()?.spell(
                        field.children.first()?,
                        index,
                        dictionaries,
                        &mut member,
                    )?;
                    push_list_member(&member, start, out);
                }
                out.extend_from_slice(if out.len() == start { b"[]" } else { b"" });
            }
            Type::Struct | Type::Other(_) => {}
        }
        Some(())
    }
}
