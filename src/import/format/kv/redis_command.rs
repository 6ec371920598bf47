//! What each command of Redis does to its keys.

use crate::base::error::Result;
use crate::base::units::MILLISECOND;
use crate::import::sink::{Change, Condition, Hint, Sink};
use crate::import::text::scan::find;
use crate::trace::{Collection, Key, Op, Record, decimal};

/// Counts the bytes that an escaped word stands for.
fn length(mut word: &[u8]) -> u64 {
    let mut bytes = 0;
    while let Some(at) = find(word, b'\\') {
        bytes += at as u64 + 1;
        word =
            word.get(at + if word[at..].starts_with(b"\\x") { 4 } else { 2 }..).unwrap_or_default();
    }
    bytes + word.len() as u64
}

/// Two members of one collection have the same hash once in 2^64, which would only misjudge its size.
fn name_of(member: &[u8]) -> u64 {
    twox_hash::XxHash3_64::oneshot(member)
}

fn put(collection: Collection, name: &[u8], parts: &[&[u8]]) -> Change {
    Change::Put {
        collection,
        name: name_of(name),
        bytes: parts.iter().map(|part| length(part)).sum::<u64>() as u32,
    }
}

fn signed(word: &[u8]) -> Option<i64> {
    str::from_utf8(word).ok()?.parse().ok()
}

/// Works out the change of a command that makes only one. `rest` is what follows the key.
fn sole_change(name: &[u8], rest: &[&[u8]]) -> Option<Change> {
    // No string of Redis is longer.
    let reach = |bytes: u64| Change::Reach(bytes.min(1 << 29) as u32);
    let push =
        |from| Change::Push(rest.iter().skip(from).map(|word| length(word)).sum::<u64>() as u32);
    let number = rest.first().and_then(|number| decimal(number));
    Some(match (name, rest) {
        (b"append", [value]) => Change::Append(length(value) as u32),
        (b"setrange", [_, value]) => reach(number?.saturating_add(length(value))),
        (b"setbit", _) => reach(number? / 8 + 1),
        (b"xadd", _) => push(1),
        (b"linsert", _) => push(2),
        (b"lpop" | b"rpop" | b"spop" | b"zpopmin" | b"zpopmax", _) => {
            Change::Pop(number.unwrap_or(1))
        }
        (b"lrem" | b"blpop" | b"brpop", _) => Change::Pop(1),
        (b"ltrim", [first, last]) => match (signed(first)?, signed(last)?) {
            (first, last) if (first < 0) == (last < 0) => {
                Change::Keep(last.saturating_sub(first).saturating_add(1).max(0) as u64)
            }
            (first @ 0.., last) => Change::Pop(first as u64 + (last + 1).unsigned_abs()),
            _ => reach(0),
        },
        (
            b"incr" | b"incrby" | b"incrbyfloat" | b"decr" | b"decrby" | b"pfadd" | b"json.set"
            | b"lset" | b"zremrangebyscore" | b"zremrangebyrank" | b"zremrangebylex" | b"xtrim",
            _,
        ) => reach(0),
        _ => return None,
    })
}

pub(super) struct Command<'a> {
    /// This has the time and the client, which all records of the command share.
    pub record: Record<'a>,
    pub database: &'a [u8],
    pub sink: &'a mut Sink,
}

impl Command<'_> {
    /// Adds a record for `key`. `value` is given if the command stores a whole one.
    fn push(
        &mut self,
        key: &[u8],
        op: Op,
        value: Option<&[u8]>,
        ttl_ms: Option<u64>,
        hint: Hint,
    ) -> Result<()> {
        let mut name = std::mem::take(&mut self.sink.key);
        name.clear();
        [self.database, b":", key].into_iter().for_each(|part| name.extend_from_slice(part));
        let size = value.map(|value| length(key) + length(value));
        self.sink.push_at_least(
            Record { key: Key::Text(&name), op, size, ttl_ms, ..self.record },
            length(key).max(1),
        )?;
        self.sink.parcel.hint_last(hint);
        self.sink.key = name;
        Ok(())
    }

    fn plain(&mut self, key: &[u8], op: Op, hint: Hint) -> Result<()> {
        self.push(key, op, None, None, hint)
    }

    fn read_all<'k>(&mut self, keys: impl IntoIterator<Item = &'k &'k [u8]>) -> Result<()> {
        keys.into_iter().enumerate().try_for_each(|(at, key)| {
            self.plain(key, Op::Read, if at == 0 { Hint::None } else { Hint::NextKey })
        })
    }

    fn edit(&mut self, key: &[u8], changes: impl IntoIterator<Item = Change>) -> Result<()> {
        changes.into_iter().enumerate().try_for_each(|(at, change)| {
            self.plain(key, Op::Write, Hint::Edit { change, is_first: at == 0 })
        })
    }

    /// Works out a TTL from a number and its kind: `ex`, `px`, `exat` or `pxat`. It is 0 if the moment has passed.
    fn ttl_ms(&self, kind: &[u8], number: &[u8]) -> Option<u64> {
        let kind = kind.to_ascii_lowercase();
        let ms = (signed(number)?.max(0) as u64).saturating_mul(if kind.starts_with(b"ex") {
            1000
        } else {
            1
        });
        match &kind[..] {
            b"ex" | b"px" => Some(ms),
            b"exat" | b"pxat" => Some(ms.saturating_sub(self.record.time_ns? / MILLISECOND)),
            _ => None,
        }
    }

    fn ttl_among(&self, options: &[&[u8]]) -> Option<u64> {
        options.windows(2).find_map(|pair| self.ttl_ms(pair[0], pair[1]))
    }

    fn expire(&mut self, key: &[u8], ttl_ms: Option<u64>, options: &[&[u8]]) -> Result<()> {
        match ttl_ms {
            None => self.sink.skipped("a TTL that is not a number"),
            Some(0) => self.plain(key, Op::Delete, Hint::None),
            Some(_) => self.push(key, Op::Renew, None, ttl_ms, hint_among(options)),
        }
    }

    /// Returns whether the command is one that reads or changes strings, or whole keys.
    fn apply_to_keys(&mut self, name: &[u8], arguments: &[&[u8]]) -> Result<bool> {
        match (name, arguments) {
            (b"get", [key]) => self.plain(key, Op::Read, Hint::None),
            (b"set", [key, value, options @ ..]) => self.push(
                key,
                Op::Write,
                Some(value),
                self.ttl_among(options).map(|ttl| ttl.max(1)),
                hint_among(options),
            ),
            (b"setex", [key, ttl, value]) => {
                self.push(key, Op::Write, Some(value), self.ttl_ms(b"ex", ttl), Hint::None)
            }
            (b"psetex", [key, ttl, value]) => {
                self.push(key, Op::Write, Some(value), self.ttl_ms(b"px", ttl), Hint::None)
            }
            (b"setnx", [key, value]) => {
                self.push(key, Op::Write, Some(value), None, Hint::Only(Condition::NotThere))
            }
            (b"getset", [key, value]) | (b"json.set", [key, b"$" | b".", value, ..]) => {
                self.push(key, Op::Write, Some(value), None, Hint::None)
            }
            (b"mset" | b"msetnx", pairs) => pairs.chunks_exact(2).try_for_each(|pair| {
                self.push(pair[0], Op::Write, Some(pair[1]), None, Hint::None)
            }),
            (
                b"mget" | b"exists" | b"touch" | b"sinter" | b"sunion" | b"sdiff" | b"pfcount",
                keys,
            ) => self.read_all(keys),
            (b"del" | b"unlink", keys) => {
                keys.iter().try_for_each(|key| self.plain(key, Op::Delete, Hint::None))
            }
            (b"getdel", [key]) => self
                .plain(key, Op::Read, Hint::None)
                .and_then(|()| self.plain(key, Op::Delete, Hint::None)),
            (b"getex", [key, options @ ..]) => {
                self.plain(key, Op::Read, Hint::None).and_then(|()| match options {
                    [] => Ok(()),
                    [_] => self.plain(key, Op::Renew, Hint::None),
                    _ => self.expire(key, self.ttl_among(options), &[]),
                })
            }
            (b"expire" | b"pexpire" | b"expireat" | b"pexpireat", [key, ttl, options @ ..]) => {
                let kinds: [&[u8]; 4] = [b"ex", b"px", b"exat", b"pxat"];
                let kind =
                    kinds[usize::from(name[0] == b'p') + 2 * usize::from(name.ends_with(b"at"))];
                self.expire(key, self.ttl_ms(kind, ttl), options)
            }
            (b"persist", [key]) => self.plain(key, Op::Renew, Hint::None),
            (b"rename" | b"renamenx", [old, new]) => self
                .plain(old, Op::Delete, Hint::OldName)
                .and_then(|()| self.plain(new, Op::Write, Hint::NewName)),
            (b"flushdb", _) => self.plain(b"", Op::Delete, Hint::Flush),
            (b"flushall", _) => self
                .sink
                .push(Record { key: Key::Text(b""), op: Op::Delete, ..self.record })
                .map(|()| self.sink.parcel.hint_last(Hint::Flush)),
            _ => return Ok(false),
        }
        .map(|()| true)
    }

    /// Returns whether the command is one that reads or changes a collection.
    fn apply_to_members(&mut self, name: &[u8], key: &[u8], rest: &[&[u8]]) -> Result<bool> {
        match name {
            b"hgetall" | b"hmget" | b"hkeys" | b"hvals" | b"lrange" | b"smembers" | b"zrange"
            | b"zrevrange" | b"zrangebyscore" | b"zrevrangebyscore" | b"zrangebylex"
            | b"xrange" | b"xrevrange" | b"json.get" => self.plain(key, Op::Read, Hint::None),
            b"getrange" | b"strlen" | b"getbit" | b"bitcount" | b"hget" | b"hexists" | b"hlen"
            | b"hstrlen" | b"hscan" | b"lindex" | b"llen" | b"sismember" | b"smismember"
            | b"scard" | b"srandmember" | b"sscan" | b"zscore" | b"zmscore" | b"zrank"
            | b"zrevrank" | b"zcard" | b"zcount" | b"zscan" | b"xlen" => {
                self.plain(key, Op::Read, Hint::PartRead)
            }
            b"hset" | b"hmset" | b"hsetnx" | b"hincrby" | b"hincrbyfloat" => self
                .edit(key, rest.chunks_exact(2).map(|pair| put(Collection::Hash, pair[0], pair))),
            b"sadd" => {
                self.edit(key, rest.iter().map(|member| put(Collection::Set, member, &[member])))
            }
            b"zadd" | b"zincrby" => self.edit(
                key,
                rest.rchunks_exact(2)
                    .rev()
                    .filter(|pair| {
                        !pair[0].iter().all(u8::is_ascii_alphabetic)
                            || pair[0].eq_ignore_ascii_case(b"inf")
                    })
                    .map(|pair| put(Collection::Sorted, pair[1], pair)),
            ),
            b"hdel" | b"srem" | b"zrem" => {
                self.edit(key, rest.iter().map(|member| Change::Take { name: name_of(member) }))
            }
            b"lpush" | b"rpush" | b"lpushx" | b"rpushx" => {
                self.edit(key, rest.iter().map(|member| Change::Push(length(member) as u32)))
            }
            _ => match sole_change(name, rest) {
                Some(change) => self.edit(key, [change]),
                None => return Ok(false),
            },
        }
        .map(|()| true)
    }

    /// Adds the records that a command comes to. `name` must be in lower case.
    pub(super) fn apply(&mut self, name: &[u8], arguments: &[&[u8]]) -> Result<()> {
        let is_known = self.apply_to_keys(name, arguments)?
            || arguments
                .split_first()
                .map_or(Ok(false), |(key, rest)| self.apply_to_members(name, key, rest))?;
        if !is_known {
            self.sink.skip("a command not known to read or write a key");
        }
        Ok(())
    }
}

fn hint_among(options: &[&[u8]]) -> Hint {
    let has = |name: &[u8]| options.iter().any(|option| option.eq_ignore_ascii_case(name));
    // A key that is not there has no TTL to keep.
    if has(b"keepttl") && !has(b"nx") {
        return Hint::KeepTtl { needs_key: has(b"xx") };
    }
    let condition = |option: &&[u8]| match &option.to_ascii_lowercase()[..] {
        b"nx" => Some(Condition::NotThere),
        b"xx" => Some(Condition::There),
        b"gt" => Some(Condition::Later),
        b"lt" => Some(Condition::Sooner),
        _ => None,
    };
    options.iter().find_map(condition).map_or(Hint::None, Hint::Only)
}
