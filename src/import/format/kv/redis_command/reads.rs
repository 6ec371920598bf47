//! The commands that read, and what their replies say.

use super::command::{Applied, Command, MISFIT, Word, counted_off};
use super::meaning::Reading;
use super::reply::{Reply, Shape};
use crate::import::sink::{Hint, MemberForm, Shown};
use crate::trace::{Collection, Op, Record, Recorded};

/// What a reply shows of one key: whether it was found, how much that says, and the bytes of its value.
type Finding = (bool, Shown, Option<u64>);

impl Command<'_> {
    pub(super) fn read(&mut self, reading: Reading, arguments: &[Word]) -> Applied {
        let (keys, rest) = match reading {
            Reading::Values | Reading::Count | Reading::Combination => (arguments, &[][..]),
            Reading::CountedCombination => counted_off(arguments, 1)?,
            _ => arguments.split_at_checked(1).ok_or(MISFIT)?,
        };
        Self::check(keys)?;
        for (at, &key) in keys.iter().enumerate() {
            let Some(reply) = self.reply else {
                let is_part = matches!(
                    reading,
                    Reading::Length | Reading::Member | Reading::Rank | Reading::Part
                );
                self.plain(
                    key,
                    Op::Read,
                    if is_part {
                        Hint::PartRead
                    } else if at > 0 {
                        Hint::NextKey
                    } else {
                        Hint::None
                    },
                );
                continue;
            };
            let (is_found, shown, size) = finding(reading, reply, (at, key), rest);
            let outcome = if is_found { Recorded::Hit } else { Recorded::Miss };
            let record = Record { outcome, size: size.filter(|_| is_found), ..self.record };
            self.push(self.database, key, record, Hint::Replied(shown));
        }
        match (reading, rest) {
            _ if self.reply.is_some_and(Reply::is_empty) => {}
            (Reading::ValueThenDelete, _) => self.plain(keys[0], Op::Delete, Hint::None),
            (Reading::ValueThenExpire, [_]) => self.plain(keys[0], Op::Renew, Hint::None),
            (Reading::ValueThenExpire, _) if let Some(ttl_ms) = self.ttl_among(rest) => {
                self.expire(keys[0], ttl_ms, Hint::None)
            }
            _ => {}
        }
        Ok(())
    }
}

/// `rest` is what follows the keys, of which this one has the index `at`.
fn finding(reading: Reading, reply: &Reply, (at, key): (usize, Word), rest: &[Word]) -> Finding {
    let is_found = !reply.is_empty();
    let whole = |collection, elements_each: u64| {
        let (members, key_bytes) = ((reply.length / elements_each) as u32, key.length as u32);
        let form = MemberForm::of_lengths([reply.longest].into_iter());
        (reply.length > 0, Shown::Whole { collection, members, key_bytes, form }, Some(reply.bytes))
    };
    match (reading, rest) {
        (Reading::Value | Reading::ValueThenDelete | Reading::ValueThenExpire, _) => {
            (is_found, Shown::Presence, Some(reply.bytes))
        }
        (Reading::Values, _) => {
            let bytes = reply.elements.get(at).copied().flatten();
            (bytes.is_some(), Shown::Presence, bytes)
        }
        (Reading::Whole(collection), _) => {
            whole(collection, 1 + u64::from(collection == Collection::Hash))
        }
        (Reading::Ranks(collection), [first, last]) if first.is("0") && last.is("-1") => {
            whole(collection, 1)
        }
        (Reading::Ranks(_), [first, ..]) if first.is("0") => {
            (reply.length > 0, Shown::Presence, None)
        }
        (Reading::Most | Reading::Length, _) => (is_found, Shown::Presence, None),
        // The reply does not say which of several keys it has counted, so they are taken to be the first.
        (Reading::Count, _) => (reply.count() > Some(at as u64), Shown::Presence, None),
        (Reading::Member, [member, ..]) => (is_found, Shown::Member(member.name()), None),
        (Reading::Rank, [member, ..]) => {
            (reply.shape != Shape::Nil, Shown::Member(member.name()), None)
        }
        _ => (is_found, Shown::Part, None),
    }
}
