//! The commands that store, delete, move or renew whole keys.

use super::command::{Applied, Command, MISFIT, NO_EFFECT, Word, after, counted_off};
use super::meaning::{KeyAction, Ttl};
use super::reply::Shape;
use crate::import::sink::{Change, Condition, Hint};
use crate::trace::{Key, Op, Record};

/// Redis has so many databases unless it is told otherwise.
const DATABASES: u8 = 16;

impl Command<'_> {
    pub(super) fn act(&mut self, action: KeyAction, arguments: &[Word]) -> Applied {
        use KeyAction::*;
        match (action, arguments) {
            (Set, [key, value, options @ ..]) => self.set(*key, *value, options),
            (SetFor(unit), [key, ttl, value]) => {
                self.store(&[*key, *value], Some(self.ttl_ms(unit, ttl)?), Hint::None)
            }
            (SetIfNew, [_, _]) => self
                .check_effect()
                .and_then(|()| self.store(arguments, None, Hint::Only(Condition::NotThere))),
            (Replace, [_, _]) | (SetMany, _) => self.store(arguments, None, Hint::None),
            (SetJson, [key, path, value, ..]) if path.is("$") || path.is(".") => {
                self.store(&[*key, *value], None, Hint::None)
            }
            (SetJson, [key, ..]) => {
                Self::check([key]).map(|()| self.change(*key, [Change::Reach(0)]))
            }
            (SetManyIfNew, _) => self.store_if_all_new(arguments, None),
            (SetManyFor, _) => match counted_off(arguments, 2)? {
                (pairs, options) if after("nx", options).is_some() => {
                    self.store_if_all_new(pairs, self.ttl_among(options))
                }
                (pairs, options) => self
                    .check_effect()
                    .and_then(|()| self.store(pairs, self.ttl_among(options), hint_among(options))),
            },
            (Restore, [key, ttl, value, options @ ..]) => {
                let unit = if after("absttl", options).is_some() {
                    Ttl::AtMillisecond
                } else {
                    Ttl::Milliseconds
                };
                self.store(
                    &[*key, *value],
                    Some(self.ttl_ms(unit, ttl)?).filter(|_| !ttl.is("0")),
                    Hint::None,
                )
            }
            _ => self.act_without_value(action, arguments),
        }
    }

    fn act_without_value(&mut self, action: KeyAction, arguments: &[Word]) -> Applied {
        use KeyAction::*;
        match (action, arguments) {
            (Delete, keys) => self.delete(keys),
            (DeleteOne, [key, ..]) => self.check_effect().and_then(|()| self.delete(&[*key])),
            (Migrate, [_, _, key, _, _, options @ ..]) => match after("copy", options) {
                Some(_) => Err(NO_EFFECT),
                None => self
                    .delete(after("keys", options).filter(|_| key.length == 0).unwrap_or(&[*key])),
            },
            (Expire(unit), [key, ttl, options @ ..]) => {
                Self::check([key]).and(self.check_effect())?;
                self.expire(
                    *key,
                    self.ttl_ms(unit, ttl)?,
                    self.unless_replied(hint_among(options)),
                );
                Ok(())
            }
            (Persist, [key]) => Self::check([key])
                .and(self.check_effect())
                .map(|()| self.plain(*key, Op::Renew, Hint::None)),
            (Rename | RenameIfNew, [old, new]) => {
                self.transfer((*old, Hint::OldName), (self.database, *new), action == Rename)
            }
            (Move, [key, database]) => database
                .count()
                .and_then(|_| self.transfer((*key, Hint::OldName), (database.text, *key), false)),
            (Copy, [old, new, options @ ..]) => {
                let database = after("db", options)
                    .and_then(<[_]>::first)
                    .filter(|database| database.count().is_ok());
                let target = (database.map_or(self.database, |database| database.text), *new);
                self.transfer(
                    (*old, Hint::Original { lends_ttl: true }),
                    target,
                    after("replace", options).is_some(),
                )
            }
            (Derive(target, model), _) => match (arguments.get(target), arguments.get(model)) {
                (Some(target), _) if self.check_effect().is_err() => self.delete(&[*target]),
                (Some(target), Some(model)) => self.transfer(
                    (*model, Hint::Original { lends_ttl: false }),
                    (self.database, *target),
                    true,
                ),
                _ => Err(MISFIT),
            },
            (FlushDatabase | FlushAll, _) => {
                self.flush(action == FlushAll);
                Ok(())
            }
            _ => Err(MISFIT),
        }
    }

    /// A reply has settled whether a condition held.
    fn unless_replied(&self, hint: Hint) -> Hint {
        match hint {
            Hint::Only(_) if self.reply.is_some() => Hint::None,
            Hint::KeepTtl { .. } if self.reply.is_some() => Hint::KeepTtl { needs_key: false },
            _ => hint,
        }
    }

    fn set(&mut self, key: Word, value: Word, options: &[Word]) -> Applied {
        // With GET the reply is the old value, and nil says that there was none.
        let has = |name| after(name, options).is_some();
        let took_effect = |is_nil: bool| {
            if has("get") { !has(if is_nil { "xx" } else { "nx" }) } else { !is_nil }
        };
        if self.reply.is_some_and(|reply| !took_effect(reply.shape == Shape::Nil)) {
            return Err(NO_EFFECT);
        }
        self.store(&[key, value], self.ttl_among(options), hint_among(options))
    }

    /// `pairs` are keys, each with its value.
    fn store(&mut self, pairs: &[Word], ttl_ms: Option<u64>, hint: Hint) -> Applied {
        Self::check(pairs.iter().step_by(2))?;
        let record =
            Record { op: Op::Write, ttl_ms: ttl_ms.map(|ttl_ms| ttl_ms.max(1)), ..self.record };
        for pair in pairs.chunks_exact(2) {
            self.push(
                self.database,
                pair[0],
                Record { size: Some(pair[1].length), ..record },
                self.unless_replied(hint),
            );
        }
        Ok(())
    }

    fn store_if_all_new(&mut self, pairs: &[Word], ttl_ms: Option<u64>) -> Applied {
        Self::check(pairs.iter().step_by(2)).and(self.check_effect())?;
        let count = pairs.len() as u32 / 2;
        if self.reply.is_none() {
            for (pair, at) in pairs.chunks_exact(2).zip(1..) {
                self.plain(pair[0], Op::Write, Hint::Unless { entries: 2 * count - at });
            }
        }
        self.store(pairs, ttl_ms, Hint::None)
    }

    fn delete(&mut self, keys: &[Word]) -> Applied {
        Self::check(keys)
            .map(|()| keys.iter().for_each(|&key| self.plain(key, Op::Delete, Hint::None)))
    }

    /// Moves or copies a value, as the hint of its old key says.
    fn transfer(
        &mut self,
        (old, hint): (Word, Hint),
        (database, new): (&[u8], Word),
        replaces: bool,
    ) -> Applied {
        Self::check([&old, &new]).and(self.check_effect())?;
        let write = Record { op: Op::Write, ..self.record };
        if !replaces && self.reply.is_none() {
            self.push(database, new, write, Hint::Unless { entries: 2 });
        }
        self.plain(old, Op::Delete, hint);
        self.push(database, new, write, Hint::NewName);
        Ok(())
    }

    fn flush(&mut self, takes_all: bool) {
        let (record, prefix) = (
            Record { op: Op::Delete, ..self.record },
            Word { text: b"", length: 0, is_whole: true },
        );
        if !takes_all {
            self.push(self.database, prefix, record, Hint::Flush);
        } else if self.server.is_some() {
            // The keys of other servers stay.
            (0..DATABASES).for_each(|database| {
                self.push(database.to_string().as_bytes(), prefix, record, Hint::Flush)
            });
        } else {
            self.failure = self.sink.push(Record { key: Key::Text(b""), ..record }).err();
            self.sink.parcel.hint_last(Hint::Flush);
        }
    }
}

fn hint_among(options: &[Word]) -> Hint {
    let has = |name| after(name, options).is_some();
    // A key that is not there has no TTL to keep.
    if has("keepttl") && !has("nx") {
        return Hint::KeepTtl { needs_key: has("xx") };
    }
    let conditions = [
        ("nx", Condition::NotThere),
        ("xx", Condition::There),
        ("gt", Condition::Later),
        ("lt", Condition::Sooner),
    ];
    let condition = |option: &Word| conditions.iter().find(|condition| option.is(condition.0));
    options.iter().find_map(condition).map_or(Hint::None, |condition| Hint::Only(condition.1))
}
