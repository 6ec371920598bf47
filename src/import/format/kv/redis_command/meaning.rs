//! The one table of what each command of Redis and Valkey means, for logs and packets alike.

use crate::import::sink::End;
use crate::trace::Collection;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Meaning {
    Read(Reading),
    Key(KeyAction),
    Edit(Edit),
    /// It gives no record, for this reason.
    Skipped(&'static str),
}

/// What a read asks for, and so what an empty reply says.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Reading {
    /// A string, or one for each key.
    Value,
    Values,
    /// A string, which is then deleted or given a TTL.
    ValueThenDelete,
    ValueThenExpire,
    /// All members of a collection, or a range of ranks that may be all.
    Whole(Collection),
    Ranks(Collection),
    /// So much of a value that nothing means no key.
    Most,
    /// Members by their scores or ids, of which a value may have none.
    Range,
    /// A length, which is 0 only with no key.
    Length,
    /// One member by its name, or its rank, which may be 0.
    Member,
    Rank,
    /// Any other part.
    Part,
    /// How many of its keys are there.
    Count,
    /// Something of all its keys. They may follow their number.
    Combination,
    CountedCombination,
}

/// What a command does to whole keys.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum KeyAction {
    Set,
    /// The key, a TTL in this unit, and the value.
    SetFor(Ttl),
    SetIfNew,
    Replace,
    SetJson,
    SetMany,
    SetManyIfNew,
    SetManyFor,
    Restore,
    Delete,
    DeleteOne,
    Migrate,
    Expire(Ttl),
    Persist,
    Rename,
    RenameIfNew,
    Move,
    Copy,
    /// It stores at the first of these arguments a result that is taken to be like the key at the second.
    Derive(usize, usize),
    FlushDatabase,
    FlushAll,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Ttl {
    Seconds,
    Milliseconds,
    AtSecond,
    AtMillisecond,
}

/// What a command does within a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(in crate::import) enum Edit {
    /// It leaves the size much as it is.
    InPlace,
    Append,
    SetRange,
    SetBit,
    PutFields,
    /// The same after the word `FIELDS` and their number.
    PutListedFields,
    TakeListedFields,
    PutMembers,
    PutScored,
    RaiseScore,
    PutPlaces,
    PutVector,
    TakeMembers,
    MoveMember,
    TakeScores,
    TakeRanks,
    /// It removes as many members as its reply says.
    TakeSome,
    Push,
    Insert,
    Remove,
    Trim,
    Pop(End),
    /// Several keys and a timeout.
    PopOrWait(End),
    /// A timeout if it waits, the number of keys, the keys, an end and a count.
    PopMany {
        waits: bool,
    },
    /// A source, a destination, and at last a timeout if it waits.
    PopAndPush {
        waits: bool,
    },
    Log,
    TrimLog,
    TakeEntries,
}

const KEYLESS: &str = "a command that touches no key";
pub(in crate::import) const SCRIPT: &str = "a call of a script";
const GLANCE: &str = "a command that looks at a key without using it";
const CONSUMER: &str = "a command of a stream's consumers";
const UNMODELLED: &str = "a command whose effect is not modelled";

impl Meaning {
    /// `name` must be in lower case.
    pub(in crate::import) fn of(name: &[u8]) -> Option<Self> {
        let read = || reading(name).map(Self::Read);
        let skipped = || reason_to_skip(name).map(Self::Skipped);
        read()
            .or_else(|| key_action(name).map(Self::Key))
            .or_else(|| edit(name).map(Self::Edit))
            .or_else(skipped)
    }
}

#[rustfmt::skip]
fn reading(name: &[u8]) -> Option<Reading> {
    use Reading::*;
    Some(match name {
        b"get" => Value,
        b"mget" => Values,
        b"getdel" => ValueThenDelete,
        b"getex" => ValueThenExpire,
        b"hgetall" => Whole(Collection::Hash),
        b"smembers" => Whole(Collection::Set),
        b"lrange" => Ranks(Collection::List),
        b"zrange" | b"zrevrange" => Ranks(Collection::Sorted),
        b"hmget" | b"hkeys" | b"hvals" | b"json.get" | b"dump" | b"digest" => Most,
        b"zrangebyscore" | b"zrevrangebyscore" | b"zrangebylex" | b"zrevrangebylex" | b"xrange"
        | b"xrevrange" => Range,
        b"strlen" | b"hlen" | b"llen" | b"scard" | b"zcard" | b"xlen" | b"vcard" | b"arlen"
        | b"arcount" => Length,
        b"hget" | b"hexists" | b"hstrlen" | b"sismember" | b"zscore" | b"vismember" => Member,
        b"zrank" | b"zrevrank" => Rank,
        b"getrange" | b"substr" | b"getbit" | b"bitcount" | b"bitpos" | b"bitfield_ro" | b"hscan"
        | b"hrandfield" | b"hgetex" | b"lindex" | b"lpos" | b"smismember" | b"srandmember"
        | b"sscan" | b"sort" | b"sort_ro" | b"zmscore" | b"zcount" | b"zlexcount" | b"zscan"
        | b"zrandmember" | b"geodist" | b"geohash" | b"geopos" | b"geosearch" | b"georadius"
        | b"georadius_ro" | b"georadiusbymember" | b"georadiusbymember_ro" | b"vdim" | b"vemb"
        | b"vgetattr" | b"vlinks" | b"vrandmember" | b"vrange" | b"vsim" | b"arget"
        | b"argetrange" | b"argrep" | b"arlastitems" | b"armget" | b"arnext" | b"arop"
        | b"arscan" | b"lcs" => Part,
        b"exists" | b"touch" => Count,
        b"sinter" | b"sunion" | b"sdiff" | b"pfcount" => Combination,
        b"sintercard" | b"zdiff" | b"zinter" | b"zintercard" | b"zunion" => CountedCombination,
        _ => return None,
    })
}

fn key_action(name: &[u8]) -> Option<KeyAction> {
    use KeyAction::*;
    Some(match name {
        b"set" => Set,
        b"setex" => SetFor(Ttl::Seconds),
        b"psetex" => SetFor(Ttl::Milliseconds),
        b"setnx" => SetIfNew,
        b"getset" => Replace,
        b"json.set" => SetJson,
        b"mset" => SetMany,
        b"msetnx" => SetManyIfNew,
        b"msetex" => SetManyFor,
        b"restore" | b"restore-asking" => Restore,
        b"del" | b"unlink" => Delete,
        b"delex" | b"delifeq" => DeleteOne,
        b"migrate" => Migrate,
        b"expire" => Expire(Ttl::Seconds),
        b"pexpire" => Expire(Ttl::Milliseconds),
        b"expireat" => Expire(Ttl::AtSecond),
        b"pexpireat" => Expire(Ttl::AtMillisecond),
        b"persist" => Persist,
        b"rename" => Rename,
        b"renamenx" => RenameIfNew,
        b"move" => Move,
        b"copy" => Copy,
        b"sdiffstore" | b"sinterstore" | b"sunionstore" | b"zrangestore" | b"geosearchstore" => {
            Derive(0, 1)
        }
        b"zdiffstore" | b"zinterstore" | b"zunionstore" => Derive(0, 2),
        b"bitop" => Derive(1, 2),
        b"flushdb" => FlushDatabase,
        b"flushall" => FlushAll,
        _ => return None,
    })
}

#[rustfmt::skip]
fn edit(name: &[u8]) -> Option<Edit> {
    use Edit::*;
    Some(match name {
        b"incr" | b"incrby" | b"incrbyfloat" | b"increx" | b"decr" | b"decrby" | b"bitfield"
        | b"pfadd" | b"pfmerge" | b"lset" | b"vsetattr" => InPlace,
        b"append" => Append,
        b"setrange" => SetRange,
        b"setbit" => SetBit,
        b"hset" | b"hmset" | b"hsetnx" | b"hincrby" | b"hincrbyfloat" => PutFields,
        b"hsetex" => PutListedFields,
        b"hgetdel" => TakeListedFields,
        b"sadd" => PutMembers,
        b"zadd" => PutScored,
        b"zincrby" => RaiseScore,
        b"geoadd" => PutPlaces,
        b"vadd" => PutVector,
        b"hdel" | b"srem" | b"zrem" | b"vrem" => TakeMembers,
        b"smove" => MoveMember,
        b"zremrangebyscore" => TakeScores,
        b"zremrangebyrank" => TakeRanks,
        b"zremrangebylex" => TakeSome,
        b"lpush" | b"rpush" | b"lpushx" | b"rpushx" => Push,
        b"linsert" => Insert,
        b"lrem" => Remove,
        b"ltrim" => Trim,
        b"lpop" | b"rpop" | b"spop" | b"zpopmin" => Pop(End::Low),
        b"zpopmax" => Pop(End::High),
        b"blpop" | b"brpop" | b"bzpopmin" => PopOrWait(End::Low),
        b"bzpopmax" => PopOrWait(End::High),
        b"lmpop" | b"zmpop" => PopMany { waits: false },
        b"blmpop" | b"bzmpop" => PopMany { waits: true },
        b"rpoplpush" | b"lmove" => PopAndPush { waits: false },
        b"brpoplpush" | b"blmove" => PopAndPush { waits: true },
        b"xadd" => Log,
        b"xtrim" => TrimLog,
        b"xdel" | b"xdelex" | b"xackdel" => TakeEntries,
        _ => return None,
    })
}

#[rustfmt::skip]
fn reason_to_skip(name: &[u8]) -> Option<&'static str> {
    Some(match name {
        b"eval" | b"evalsha" | b"eval_ro" | b"evalsha_ro" | b"fcall" | b"fcall_ro" => SCRIPT,
        b"ttl" | b"pttl" | b"expiretime" | b"pexpiretime" | b"type" | b"object" | b"memory"
        | b"watch" | b"httl" | b"hpttl" | b"hexpiretime" | b"hpexpiretime" | b"xinfo" | b"vinfo"
        | b"arinfo" | b"pfdebug" => GLANCE,
        b"xread" | b"xreadgroup" | b"xack" | b"xnack" | b"xclaim" | b"xautoclaim" | b"xpending"
        | b"xgroup" | b"xsetid" | b"xcfgset" | b"xidmprecord" => CONSUMER,
        b"hexpire" | b"hpexpire" | b"hexpireat" | b"hpexpireat" | b"hpersist" | b"swapdb"
        | b"trimslots" | b"arset" | b"armset" | b"arinsert" | b"arring" | b"arseek" | b"ardel"
        | b"ardelrange" => UNMODELLED,
        b"acl" | b"asking" | b"auth" | b"bgrewriteaof" | b"bgsave" | b"client" | b"cluster"
        | b"clusterscan" | b"command" | b"commandlog" | b"config" | b"dbsize" | b"debug"
        | b"discard" | b"echo" | b"exec" | b"failover" | b"function" | b"hello" | b"hotkeys"
        | b"info" | b"keys" | b"lastsave" | b"latency" | b"lolwut" | b"module" | b"monitor"
        | b"multi" | b"pfselftest" | b"ping" | b"psubscribe" | b"psync" | b"publish" | b"pubsub"
        | b"punsubscribe" | b"quit" | b"randomkey" | b"readonly" | b"readwrite" | b"replconf"
        | b"replicaof" | b"reset" | b"role" | b"save" | b"scan" | b"script" | b"select"
        | b"sentinel" | b"shutdown" | b"slaveof" | b"slowlog" | b"spublish" | b"ssubscribe"
        | b"subscribe" | b"sunsubscribe" | b"sync" | b"time" | b"unsubscribe" | b"unwatch"
        | b"wait" | b"waitaof" => KEYLESS,
        _ => return None,
    })
}
