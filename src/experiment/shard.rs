//! One of several parts that together make an experiment.

use crate::base::error::{Error, Result};

const CURE: &str = "write I/N with I up to N, as in 3/8";

#[derive(Debug, Clone, Copy)]
pub(crate) struct Shard {
    /// It counts from 0, however the user numbers the shards.
    pub(super) index: usize,
    pub(super) count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };

    /// Part 0 stands for the last, so that both 1 to N and 0 to N - 1 cover everything once.
    pub(crate) fn new(part: u32, count: u32) -> Result<Self> {
        if count == 0 || part > count {
            return Err(Error::usage(format!("--shard cannot be {part}/{count}; {CURE}")));
        }
        Ok(Self { index: part.checked_sub(1).unwrap_or(count - 1) as usize, count: count as usize })
    }

    /// The two numbers of `I/N`.
    pub(crate) fn numbers(text: &str) -> Result<(u32, u32), &'static str> {
        let numbers = text
            .split_once('/')
            .and_then(|(part, count)| part.parse().ok().zip(count.parse().ok()));
        numbers.ok_or(CURE)
    }
}
