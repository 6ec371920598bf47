//! The commands that change a part of a string or of a collection.

use super::command::{Applied, Command, MISFIT, Word, after, counted_off};
use super::meaning::Edit;
use super::reply::Reply;
use crate::base::units::MILLISECOND;
use crate::import::sink::{Change, End, Hint, MemberForm, Score};
use crate::trace::{Collection, Op, decimal};

/// How long a pop that its reply shows to be served waits for the push, whose own reply may come later.
const REPLY_LEAD_MS: u32 = 1000;

/// The bytes of some words. No string of Redis has more than fit.
fn bytes_of(words: &[Word]) -> u32 {
    words.iter().map(|word| word.length).sum::<u64>().min(1 << 29) as u32
}

fn put(collection: Collection, name: &Word, parts: &[Word], score: Score) -> Change {
    let form = match collection == Collection::Set && name.number::<i64>().is_ok() {
        true => MemberForm::Integer,
        false => MemberForm::of_lengths(parts.iter().map(|part| part.length)),
    };
    Change::Put { collection, name: name.name(), bytes: bytes_of(parts), form, score }
}

fn fields<'w>(pairs: &'w [Word]) -> impl Iterator<Item = Change> + 'w {
    pairs.chunks_exact(2).map(|pair| put(Collection::Hash, &pair[0], pair, Score::default()))
}

fn takes<'w>(members: &'w [Word]) -> impl Iterator<Item = Change> + 'w {
    members.iter().map(|member| Change::Take { name: member.name() })
}

/// One end of a range of scores. A bracket before it moves it by `inward`, which leaves it out.
fn bound(word: &Word, inward: i64) -> Result<Score, &'static str> {
    let text = word.text.strip_prefix(b"(");
    let score = Score::of(Word { text: text.unwrap_or(word.text), ..*word }.number()?);
    Ok(Score(score.0.saturating_add(text.map_or(0, |_| inward))))
}

/// The time in the id of a stream's entry.
fn time_in(id: &Word) -> Option<u64> {
    decimal(id.text.split(|&byte| byte == b'-').next()?)
}

/// Reads the options at the start of XADD and XTRIM. Returns the trimming that they ask for, and what follows them.
fn trimming<'w, 'a>(mut words: &'w [Word<'a>]) -> (Option<Change>, &'w [Word<'a>]) {
    let (mut change, is_any) =
        (None, |word: &Word, names: &[&str]| names.iter().any(|name| word.is(name)));
    loop {
        words = match words {
            [rule, sign, threshold, rest @ ..] | [rule @ sign, threshold, rest @ ..]
                if is_any(rule, &["maxlen", "minid"])
                    && (is_any(sign, &["=", "~"]) || std::ptr::eq(rule, sign)) =>
            {
                let before = |time: u64| Change::TakeScores(Score(0), Score(time as i64 - 1));
                change = time_in(threshold).map(|number| {
                    if rule.is("maxlen") { Change::Keep(number) } else { before(number) }
                });
                rest
            }
            [flag, rest @ ..] if is_any(flag, &["nomkstream", "keepref", "delref", "acked"]) => {
                rest
            }
            [option, _, rest @ ..] if is_any(option, &["limit", "idmpauto"]) => rest,
            [option, _, _, rest @ ..] if option.is("idmp") => rest,
            _ => return (change, words),
        };
    }
}

/// Works out the change of a command that makes only one. `rest` is what follows the key.
fn sole_change(edit: Edit, rest: &[Word], removed: Option<u64>) -> Result<Change, &'static str> {
    let reach = |bytes: u64| Change::Reach(bytes.min(1 << 29) as u32);
    Ok(match (edit, rest) {
        (Edit::InPlace, _) => reach(0),
        (Edit::Append, [_]) => Change::Append(bytes_of(rest)),
        (Edit::SetRange, [offset, value]) => reach(offset.count()?.saturating_add(value.length)),
        (Edit::SetBit, [offset, _]) => reach(offset.count()? / 8 + 1),
        (Edit::RaiseScore, [by, member]) => Change::Raise {
            name: member.name(),
            bytes: bytes_of(rest),
            by: Score::of(by.number()?),
        },
        (Edit::PutVector, _) => {
            let values = after("values", rest).map(|values| counted_off(values, 1)).transpose()?;
            let blob = after("fp32", rest).and_then(|blob| blob.split_at_checked(1));
            let (vector, name) = values.or(blob).ok_or(MISFIT)?;
            put(Collection::Set, name.first().ok_or(MISFIT)?, vector, Score::default())
        }
        (Edit::TakeScores, [least, most]) => Change::TakeScores(bound(least, 1)?, bound(most, -1)?),
        (Edit::TakeRanks, [first, last]) => Change::TakeRanks(first.number()?, last.number()?),
        (Edit::TakeSome, _) => Change::Pop(removed.unwrap_or(0), End::Low),
        (Edit::Insert, [_, _, element]) => Change::Push(bytes_of(&[*element])),
        (Edit::Remove, _) => Change::Pop(removed.unwrap_or(1), End::Low),
        (Edit::Trim, [first, last]) => match (first.number::<i64>()?, last.number::<i64>()?) {
            (first, last) if (first < 0) == (last < 0) => {
                Change::Keep(last.saturating_sub(first).saturating_add(1).max(0) as u64)
            }
            (first @ 0.., last) => Change::Pop(first as u64 + (last + 1).unsigned_abs(), End::Low),
            _ => reach(0),
        },
        (Edit::Pop(end), _) => Change::Pop(rest.first().map_or(Ok(1), Word::count)?, end),
        (Edit::TrimLog, _) => {
            removed.map(|count| Change::Pop(count, End::Low)).or(trimming(rest).0).ok_or(MISFIT)?
        }
        (Edit::TakeEntries, _) => {
            let ids = after("ids", rest).map_or(rest.len(), |ids| ids.len().saturating_sub(1));
            Change::Pop(removed.unwrap_or(ids as u64), End::Low)
        }
        _ => return Err(MISFIT),
    })
}

impl Command<'_> {
    pub(super) fn change(&mut self, key: Word, changes: impl IntoIterator<Item = Change>) {
        for (at, change) in changes.into_iter().enumerate() {
            self.plain(key, Op::Write, Hint::Edit { change, is_first: at == 0 });
        }
    }

    pub(super) fn edit(&mut self, edit: Edit, arguments: &[Word]) -> Applied {
        if matches!(edit, Edit::PopOrWait(_) | Edit::PopMany { .. } | Edit::PopAndPush { .. }) {
            return self.pop(edit, arguments);
        }
        let (&key, rest) = arguments.split_first().ok_or(MISFIT)?;
        Self::check([&key])?;
        let (listed, no_score) =
            (|width| counted_off(after("fields", rest).ok_or(MISFIT)?, width), Score::default());
        match (edit, rest) {
            (Edit::PutFields, _) => self.change(key, fields(rest)),
            (Edit::PutListedFields, _) => self.change(key, fields(listed(2)?.0)),
            (Edit::TakeListedFields, _) => self.change(key, takes(listed(1)?.0)),
            (Edit::PutMembers, _) => self.change(
                key,
                rest.iter().map(|&member| put(Collection::Set, &member, &[member], no_score)),
            ),
            (Edit::PutScored, _) => {
                let scored = |pair: &[Word]| {
                    Some(put(Collection::Sorted, &pair[1], pair, Score::of(pair[0].number().ok()?)))
                };
                self.change(key, rest.rchunks_exact(2).rev().filter_map(scored));
            }
            (Edit::PutPlaces, _) => self.change(
                key,
                rest.rchunks_exact(3)
                    .rev()
                    .map(|place| put(Collection::Sorted, &place[2], &place[1..], no_score)),
            ),
            (Edit::TakeMembers, _) => self.change(key, takes(rest)),
            (Edit::MoveMember, [destination, member]) => {
                Self::check([destination]).and(self.check_effect())?;
                self.change(key, takes(&[*member]));
                self.change(*destination, [put(Collection::Set, member, &[*member], no_score)]);
            }
            (Edit::Push, _) => {
                self.check_effect()?;
                self.change(key, rest.iter().map(|&element| Change::Push(bytes_of(&[element]))));
            }
            (Edit::Log, _) => {
                let (trimming, [id, entry @ ..]) = trimming(rest) else { return Err(MISFIT) };
                let time_ms = time_in(id).unwrap_or(self.record.time_ns.unwrap_or(0) / MILLISECOND);
                self.check_effect()?;
                self.change(
                    key,
                    [Change::Log { bytes: bytes_of(entry), score: Score(time_ms as i64) }]
                        .into_iter()
                        .chain(trimming),
                );
            }
            _ => {
                if matches!(edit, Edit::Pop(_)) {
                    self.check_effect()?;
                }
                self.change(key, [sole_change(edit, rest, self.reply.and_then(Reply::count))?]);
            }
        }
        Ok(())
    }

    /// A pop that chooses among its keys, waits, or moves what it takes.
    fn pop(&mut self, edit: Edit, arguments: &[Word]) -> Applied {
        let (mut count, mut end, mut destination) = (1, End::Low, None);
        let (mut keys, timeout) = match (edit, arguments) {
            (Edit::PopOrWait(own_end), [keys @ .., timeout]) => {
                end = own_end;
                (keys, Some(timeout))
            }
            (Edit::PopMany { waits }, [timeout, ..]) => {
                let (keys, options) = counted_off(&arguments[usize::from(waits)..], 1)?;
                end = if after("max", options).is_some() { End::High } else { End::Low };
                count =
                    after("count", options).and_then(<[_]>::first).map_or(Ok(1), Word::number)?;
                (keys, waits.then_some(timeout))
            }
            (Edit::PopAndPush { waits }, [_, target, rest @ ..]) => {
                destination = Some(target);
                (&arguments[..1], rest.last().filter(|_| waits))
            }
            _ => return Err(MISFIT),
        };
        let seconds = timeout.map(Word::number::<f64>).transpose()?;
        let mut wait_ms = seconds
            .map_or(0, |seconds| if seconds == 0.0 { u32::MAX } else { (seconds * 1000.0) as u32 });
        Self::check(keys.iter().chain(destination)).and(self.check_effect())?;
        if let Some(reply) = self.reply {
            let served = keys.iter().position(|key| reply.first == Some(Reply::hash_of(key.text)));
            (keys, wait_ms) =
                (served.map_or(keys, |at| &keys[at..=at]), wait_ms.min(REPLY_LEAD_MS));
        }
        let (&last, others) = keys.split_last().ok_or(MISFIT)?;
        destination.into_iter().for_each(|&key| self.plain(key, Op::Write, Hint::Destination));
        others.iter().for_each(|&key| self.plain(key, Op::Write, Hint::Source));
        self.plain(last, Op::Write, Hint::LastSource { count, end, wait_ms });
        Ok(())
    }
}
