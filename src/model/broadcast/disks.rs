//! The shape of a multi-disk program (Acharya et al., SIGMOD 1995).
//!
//! A minor cycle sends one chunk of each disk. A disk is cut into as many chunks as there are
//! minor cycles between two sendings of its pages, and short chunks are padded with empty slots.

use nom::character::complete::{alphanumeric1, char, u64 as number};
use nom::combinator::{all_consuming, map_opt};
use nom::multi::separated_list1;
use nom::{IResult, Parser};

use crate::base::error::{Error, Result};
use crate::base::units;
use crate::trace::MAX_OBJECTS;

const MOST_DISKS: usize = 64;
const MOST_MINOR_CYCLES: u64 = 1_000_000;

#[derive(Debug, Clone, Copy)]
pub(super) struct Disk {
    pub pages: u64,
    frequency: u64,
}

#[derive(Debug)]
pub(super) struct Disks {
    pub disks: Vec<Disk>,
    /// The minor cycles in a whole cycle, which is the least common multiple of the frequencies.
    minor_cycles: u64,
}

fn parse_disk(text: &str) -> Option<Disk> {
    let (pages, frequency) = text.rsplit_once(['x', 'X'])?;
    let frequency: IResult<_, _, ()> = all_consuming(number).parse(frequency);
    Some(Disk { pages: units::count(pages)?, frequency: frequency.ok()?.1 })
}

impl Disks {
    pub(super) fn flat(pages: u64) -> Self {
        Self { disks: vec![Disk { pages, frequency: 1 }], minor_cycles: 1 }
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        let parsed: IResult<_, _, ()> =
            all_consuming(separated_list1(char('+'), map_opt(alphanumeric1, parse_disk)))
                .parse(text);
        let refuse = |fault: &str| Err(Error::usage(fault));
        let Ok((_, disks)) = parsed else {
            return refuse("write PAGESxFREQUENCY for each disk, as in 300x5+1200x3+3500x1");
        };
        if disks.iter().any(|disk| disk.frequency == 0) {
            return refuse("a frequency of 0 never sends its pages; make it at least 1");
        } else if disks.iter().any(|disk| !(1..=MAX_OBJECTS).contains(&disk.pages)) {
            return refuse("a disk has from 1 to 4G pages");
        } else if disks.len() > MOST_DISKS {
            return refuse(&format!("there are over {MOST_DISKS} disks; join some"));
        }
        let divides = |cycles: &u64| disks.iter().all(|disk| cycles.is_multiple_of(disk.frequency));
        match (1..=MOST_MINOR_CYCLES).find(divides) {
            Some(minor_cycles) => Ok(Self { disks, minor_cycles }),
            None => refuse("the frequencies have no common multiple up to a million; round them"),
        }
    }

    pub(super) fn pages(&self) -> u64 {
        self.disks.iter().map(|disk| disk.pages).sum()
    }

    fn chunks(&self, disk: &Disk) -> u64 {
        self.minor_cycles / disk.frequency
    }

    fn chunk_slots(&self, disk: &Disk) -> u64 {
        disk.pages.div_ceil(self.chunks(disk))
    }

    /// The slots that the first `disks` disks take in a minor cycle.
    fn slots_of(&self, disks: usize) -> u64 {
        self.disks[..disks].iter().map(|disk| self.chunk_slots(disk)).sum()
    }

    /// The slots after which the whole program repeats.
    pub(super) fn cycle(&self) -> u64 {
        self.minor_cycles * self.slots_of(self.disks.len())
    }

    /// The slots between two sendings of any page of `disk`.
    pub(super) fn gap(&self, disk: usize) -> u64 {
        self.cycle() / self.disks[disk].frequency
    }

    /// Gives the first slot of the page at each index of `disk`.
    pub(super) fn first_slots(&self, disk: usize) -> impl Fn(u64) -> u64 {
        let (chunk, start) = (self.chunk_slots(&self.disks[disk]), self.slots_of(disk));
        let minor_cycle = self.slots_of(self.disks.len());
        move |index| index / chunk * minor_cycle + start + index % chunk
    }

    pub(super) fn empty_share(&self) -> f64 {
        let sent = self.disks.iter().map(|disk| disk.pages as f64 * disk.frequency as f64);
        1.0 - sent.sum::<f64>() / self.cycle() as f64
    }
}
