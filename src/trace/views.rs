//! Typed views of the columns whose numbers need interpreting.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::column::Column;
use super::limits::ObjectId;
use super::record::{Key, Op};

/// Each record's operation.
#[derive(Clone, Copy)]
pub(crate) struct Ops<'a>(pub(super) Option<Column<'a>>);

impl Ops<'_> {
    #[inline]
    pub(crate) fn get(self, position: usize) -> Op {
        self.0.map_or(Op::Read, |codes| Op::ALL[codes.get(position) as usize])
    }

    /// How many records in `span` have the operation `op`.
    pub(crate) fn count(self, span: Range<usize>, op: Op) -> u64 {
        self.0.map_or(if op == Op::Read { span.len() as u64 } else { 0 }, |codes| {
            codes.count(span, op as u8)
        })
    }

    /// Adds the records in `span` to the count of their operation. The usual ones are looked for first.
    pub(super) fn count_all(self, span: Range<usize>, counts: &mut [u64; Op::ALL.len()]) {
        let mut left = span.len() as u64;
        for (op, total) in Op::ALL.into_iter().zip(counts) {
            let count = if left > 0 { self.count(span.clone(), op) } else { 0 };
            (*total, left) = (*total + count, left - count);
        }
    }

    /// Sets `out` to what `meaning` makes of each operation in `span`.
    #[inline]
    pub(crate) fn translate<T: Copy>(
        self,
        span: Range<usize>,
        meaning: impl Fn(Op) -> T,
        out: &mut [T],
    ) {
        let [read, write, delete] = [Op::Read, Op::Write, Op::Delete].map(&meaning);
        match self.0 {
            None => out.fill(read),
            // A chain of choices becomes vector instructions, where a table would not.
            Some(Column::U8(codes))
                if !Column::U8(&codes[span.clone()]).exceeds(Op::Delete as u64) =>
            {
                out.iter_mut().zip(&codes[span]).for_each(|(out, &code)| {
                    let rest = select_unpredictable(code == Op::Write as u8, write, delete);
                    *out = select_unpredictable(code == Op::Read as u8, read, rest);
                })
            }
            Some(_) => out.iter_mut().zip(span).for_each(|(out, at)| *out = meaning(self.get(at))),
        }
    }
}

/// Each record's size, whether it is stored by record or once for each object.
#[derive(Clone, Copy)]
pub(crate) struct Sizes<'a> {
    pub(super) ids: &'a [ObjectId],
    pub(super) largest: Column<'a>,
    pub(super) per_record: Option<Column<'a>>,
}

impl<'a> Sizes<'a> {
    #[inline(always)]
    pub(crate) fn get(self, position: usize) -> u64 {
        match self.per_record {
            Some(sizes) => sizes.get(position),
            None => self.largest.get(self.ids[position] as usize),
        }
    }

    /// Replaces `out` with the sizes of the records in `span`.
    pub(crate) fn fill(self, span: Range<usize>, out: &mut Vec<u64>) {
        out.clear();
        match self.per_record {
            Some(sizes) => sizes.copy(span, out),
            None => self.largest.gather(self.ids[span].iter().map(|&id| id as usize), out),
        }
    }

    /// The largest size that the object ever has.
    pub(crate) fn largest(self, id: usize) -> u64 {
        self.largest.get(id)
    }

    /// The sizes by id, for prefetching. It is empty unless [`Sizes::fill`] will look them up in that form.
    pub(crate) fn by_id(self) -> &'a [u32] {
        match (self.largest, self.per_record) {
            (Column::U32(sizes), None) => sizes,
            _ => &[],
        }
    }

    /// Whether any size may need more than 32 bits.
    pub(crate) fn may_be_huge(self) -> bool {
        matches!(self.per_record.unwrap_or(self.largest), Column::U64(_))
    }

    /// Whether any object is seen with two sizes.
    pub(crate) fn vary(self) -> bool {
        self.per_record.is_some()
    }

    pub(crate) fn all_equal(self) -> bool {
        self.per_record.is_none() && self.largest.iter().all(|size| size == self.largest.get(0))
    }
}

/// The original keys of the objects or of the clients, by id.
#[derive(Clone, Copy)]
pub(crate) struct Keys<'a> {
    /// The numbers themselves or, with `text`, where each key ends in it.
    pub(super) values: Column<'a>,
    pub(super) text: Option<&'a [u8]>,
}

impl<'a> Keys<'a> {
    pub(crate) fn len(self) -> usize {
        self.values.len()
    }

    pub(crate) fn get(self, id: usize) -> Key<'a> {
        let Some(text) = self.text else { return Key::Number(self.values.get(id)) };
        let start = id.checked_sub(1).map_or(0, |before| self.values.get(before));
        Key::Text(&text[start as usize..self.values.get(id) as usize]).canonical()
    }

    /// The ids in key order: numeric if every key is a number, else that of first appearance.
    pub(crate) fn in_order(self) -> Vec<ObjectId> {
        let mut ids: Vec<ObjectId> = (0..self.len() as ObjectId).collect();
        if let Some(numbers) = self.numbers() {
            ids.sort_by_cached_key(|&id| numbers.get(id as usize));
        }
        ids
    }

    /// By id: the key's place in [`Keys::in_order`].
    pub(crate) fn ranks(self) -> Vec<usize> {
        let mut ranks = vec![0; self.len()];
        self.in_order().into_iter().enumerate().for_each(|(rank, id)| ranks[id as usize] = rank);
        ranks
    }

    /// The keys, if every one is a number.
    pub(crate) fn numbers(self) -> Option<Column<'a>> {
        self.text.is_none().then_some(self.values)
    }
}
