//! As much of FlatBuffers as Arrow's metadata needs. Every offset is checked.

use bytemuck::Pod;

pub(super) fn read<T: Pod>(bytes: &[u8], at: usize) -> Option<T> {
    Some(bytemuck::pod_read_unaligned(bytes.get(at..)?.get(..size_of::<T>())?))
}

#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Table<'a> {
    pub(super) fn root(bytes: &'a [u8]) -> Option<Self> {
        Self::pointed_at(bytes, 0)
    }

    fn pointed_at(bytes: &'a [u8], pointer: usize) -> Option<Self> {
        Some(Self { bytes, at: pointer + read::<u32>(bytes, pointer)? as usize })
    }

    /// Where the field with this number lies, if it is there.
    fn field(self, number: usize) -> Option<usize> {
        let index = self.at.checked_add_signed(-(read::<i32>(self.bytes, self.at)? as isize))?;
        let slot = Some(4 + 2 * number)
            .filter(|&slot| Some(slot) < read::<u16>(self.bytes, index).map(usize::from))?;
        read::<u16>(self.bytes, index + slot)
            .filter(|&offset| offset != 0)
            .map(|offset| self.at + usize::from(offset))
    }

    pub(super) fn scalar<T: Pod>(self, number: usize, default: T) -> T {
        self.field(number).and_then(|at| read(self.bytes, at)).unwrap_or(default)
    }

    pub(super) fn table(self, number: usize) -> Option<Self> {
        Self::pointed_at(self.bytes, self.field(number)?)
    }

    /// The place of each element of a vector.
    fn places(self, number: usize, width: usize) -> impl Iterator<Item = usize> {
        let start = self.table(number).map_or(self.bytes.len(), |vector| vector.at);
        let length = read::<u32>(self.bytes, start).map_or(0, |length| length as usize);
        (0..length.min(self.bytes.len())).map(move |index| start + 4 + index * width)
    }

    /// A vector of numbers or of structs, or the bytes of a string.
    pub(super) fn values<T: Pod>(self, number: usize) -> impl Iterator<Item = T> {
        self.places(number, size_of::<T>()).map_while(move |at| read(self.bytes, at))
    }

    pub(super) fn tables(self, number: usize) -> impl Iterator<Item = Self> {
        self.places(number, 4).map_while(move |at| Self::pointed_at(self.bytes, at))
    }
}
