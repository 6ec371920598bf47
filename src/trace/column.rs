//! Unsigned integers stored in 1, 2, 4 or 8 bytes each.

use std::ops::Range;

use bytemuck::cast_slice;

#[derive(Debug, Clone, Copy)]
pub(crate) enum Column<'a> {
    U8(&'a [u8]),
    U16(&'a [u16]),
    U32(&'a [u32]),
    U64(&'a [u64]),
}

/// Runs one expression on the slice inside, whatever its width.
macro_rules! with_slice {
    ($column:expr, $values:ident => $body:expr) => {
        match $column {
            Column::U8($values) => $body,
            Column::U16($values) => $body,
            Column::U32($values) => $body,
            Column::U64($values) => $body,
        }
    };
}

#[inline(always)]
fn widen(value: impl Into<u64>) -> u64 {
    value.into()
}

impl<'a> Column<'a> {
    /// `bytes` must be aligned to `width` and hold a whole number of values.
    pub(super) fn new(bytes: &'a [u8], width: usize) -> Self {
        match width {
            1 => Self::U8(bytes),
            2 => Self::U16(cast_slice(bytes)),
            4 => Self::U32(cast_slice(bytes)),
            _ => Self::U64(cast_slice(bytes)),
        }
    }

    pub(crate) fn len(self) -> usize {
        with_slice!(self, values => values.len())
    }

    #[inline(always)]
    pub(crate) fn get(self, index: usize) -> u64 {
        with_slice!(self, values => widen(values[index]))
    }

    #[inline(always)]
    pub(super) fn prefetch(self, index: usize) {
        with_slice!(self, values => crate::base::cpu::prefetch(values, index));
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = u64> + 'a {
        (0..self.len()).map(move |index| self.get(index))
    }

    /// Appends the values at `indices`, choosing the width once for all of them.
    #[inline]
    pub(crate) fn gather(self, indices: impl Iterator<Item = usize>, out: &mut Vec<u64>) {
        with_slice!(self, values => out.extend(indices.map(|index| widen(values[index]))));
    }

    /// Replaces `out` with the values in `span`.
    #[inline(always)]
    pub(crate) fn copy(self, span: Range<usize>, out: &mut Vec<u64>) {
        out.clear();
        with_slice!(self, values => out.extend(values[span].iter().map(|&value| widen(value))));
    }

    /// How many of the values in `span` are `code`.
    pub(crate) fn count(self, span: Range<usize>, code: u8) -> u64 {
        match self {
            Self::U8(codes) => memchr::memchr_iter(code, &codes[span]).count() as u64,
            _ => span.filter(|&index| self.get(index) == u64::from(code)).count() as u64,
        }
    }

    /// Whether any value exceeds `limit`. There is no early exit, so that the loop vectorises.
    pub(super) fn exceeds(self, limit: u64) -> bool {
        #[inline(always)]
        fn scan<T: Copy + Ord + TryFrom<u64>>(values: &[T], limit: u64) -> bool {
            T::try_from(limit)
                .is_ok_and(|top| values.iter().fold(top, |most, &v| most.max(v)) > top)
        }
        crate::base::cpu::with_modern_instructions(
            #[inline(always)]
            || with_slice!(self, values => scan(values, limit)),
        )
    }
}

/// The fewest bytes that hold every value up to `max`.
pub(super) fn width_for(max: u64) -> usize {
    (max.max(1).ilog2() as usize / 8 + 1).next_power_of_two()
}

/// Fills `out` with `values`, `width` little-endian bytes each.
pub(super) fn pack(values: &[u64], width: usize, out: &mut [u8]) {
    fn fill<const WIDTH: usize>(values: &[u64], out: &mut [u8]) {
        for (slot, value) in out.chunks_exact_mut(WIDTH).zip(values) {
            slot.copy_from_slice(&value.to_le_bytes()[..WIDTH]);
        }
    }
    match width {
        1 => fill::<1>(values, out),
        2 => fill::<2>(values, out),
        4 => fill::<4>(values, out),
        _ => fill::<8>(values, out),
    }
}
