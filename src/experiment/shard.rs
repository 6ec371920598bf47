//! One of several parts that together make an experiment.

use std::str::FromStr;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Shard {
    /// It counts from 0, however the user numbers the shards.
    pub(super) index: usize,
    pub(super) count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };
}

impl FromStr for Shard {
    type Err = &'static str;

    /// 0 stands for the last, so that both 1 to N and 0 to N - 1 cover everything once.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse::<u32>().ok().zip(count.parse::<u32>().ok()));
        let (index, count) = numbers
            .filter(|&(index, count)| count > 0 && index <= count)
            .ok_or("write I/N with I up to N, as in 3/8")?;
        Ok(Self {
            index: index.checked_sub(1).unwrap_or(count - 1) as usize,
            count: count as usize,
        })
    }
}
