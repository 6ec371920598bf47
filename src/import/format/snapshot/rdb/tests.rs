use std::collections::BTreeMap;

use super::*;
use crate::base::random::Random;
use crate::server::redis::memory::{Accounting, Allocator};
use crate::trace::Collection;

/// Each real server, with the place of its allocator in `Allocator::ALL`.
const SERVERS: [(&str, usize); 5] =
    [("redis-6.2", 0), ("redis-7.0", 1), ("redis-7.2", 0), ("redis-8.8", 0), ("valkey-9.1", 0)];

type Keys = BTreeMap<String, Resident<'static>>;

fn fixture(name: &str, extension: &str) -> Vec<u8> {
    let root = env!("CARGO_MANIFEST_DIR");
    std::fs::read(format!("{root}/tests/fixtures/rdb/{name}.{extension}")).unwrap()
}

fn real_usage(name: &str) -> BTreeMap<String, u64> {
    let text = String::from_utf8(fixture(name, "csv")).unwrap();
    let rows = text.lines().skip(1).map(|line| line.split_once(',').unwrap());
    rows.map(|(key, bytes)| (key.to_owned(), bytes.parse().unwrap())).collect()
}

fn keys_of(input: impl Read) -> Result<(Keys, Dump)> {
    let mut keys = Keys::new();
    let dump = read(input, &mut |resident| {
        let name = String::from_utf8_lossy(resident.key).into_owned();
        keys.insert(name, Resident { key: &[], ..*resident });
        Ok(())
    })?;
    Ok((keys, dump))
}

fn fault_of(bytes: &[u8]) -> Option<String> {
    read(bytes, &mut |_| Ok(())).err().map(|error| error.to_string())
}

/// A file of these records, with checksums turned off.
fn file(magic: &str, records: &[&[u8]]) -> Vec<u8> {
    [magic.as_bytes(), &records.concat(), &[END], &[0; 8]].concat()
}

/// The key `k`, whose value is one string of under 64 bytes.
fn packed(type_byte: u8, value: &[u8]) -> Vec<u8> {
    [&[type_byte, 1, b'k', value.len() as u8], value].concat()
}

fn shape(resident: &Resident) -> (u64, Collection, u32) {
    let members = resident.members.unwrap();
    (resident.value_bytes, members.collection, members.mean_bytes)
}

#[test]
fn each_key_weighs_what_its_server_reported() {
    for (server, allocator) in SERVERS {
        let (keys, _) = keys_of(&fixture(server, "rdb")[..]).unwrap();
        let real = real_usage(server);
        assert!(keys.keys().eq(real.keys()), "{server}");
        for (key, real) in real.into_iter().filter(|(key, _)| key != "module") {
            // The size of a table depends on how it grew, which a dump does not show.
            let percent = match key.as_str() {
                "big-set" | "big-zset" | "big-hash" | "mortal-fields" | "mortal-table" => 7,
                "stream" | "array" => 3,
                _ => 0,
            };
            let ours = keys[&key].memory[allocator];
            assert!(
                100 * ours.abs_diff(real) <= percent * real,
                "{server} {key}: {ours} for {real}"
            );
        }
    }
}

#[test]
fn what_traffic_shows_of_a_key_gives_its_usage_too() {
    let names =
        ["embedded", "mortal", "medium", "long-field", "small-set", "short-list", "long-list"];
    for (server, allocator) in SERVERS {
        let (keys, dump) = keys_of(&fixture(server, "rdb")[..]).unwrap();
        let layout = Layout::of(dump.is_valkey, &dump.version.unwrap()).unwrap();
        let accounting = Accounting { layout, allocator: Allocator::ALL[allocator] };
        for name in names {
            let Resident { value_bytes, members, ttl_ms, .. } = keys[name];
            let ours = accounting.usage(name.len() as u64, value_bytes, members, ttl_ms.is_some());
            let real = real_usage(server)[name];
            assert!(ours.abs_diff(real) <= real / 20, "{server} {name}: {ours} for {real}");
        }
    }
}

#[test]
fn real_dumps_give_back_what_was_stored() {
    for (server, _) in SERVERS {
        let (keys, dump) = keys_of(&fixture(server, "rdb")[..]).unwrap();
        let (family, version) = server.split_once('-').unwrap();
        assert_eq!(dump.is_valkey, family == "valkey");
        assert!(dump.version.unwrap().starts_with(version));
        assert!(dump.used_memory > Some(1_000_000));
        assert_eq!((keys["elsewhere"].database, keys["integer"].database), (3, 0));
        assert_eq!((keys["integer"].value_bytes, keys["compressed"].value_bytes), (6, 90_000));
        assert!(keys["mortal"].ttl_ms.unwrap().abs_diff(1_000_000) < 2000);
        assert_eq!(keys["embedded"].ttl_ms, None);
        assert_eq!(shape(&keys["small-hash"]), (47, Collection::Hash, 8));
        assert_eq!(shape(&keys["small-set"]), (200, Collection::Set, 10));
        assert_eq!(shape(&keys["small-zset"]), (10, Collection::Sorted, 5));
        assert_eq!(shape(&keys["long-list"]), (30_000, Collection::List, 100));
        assert_eq!(shape(&keys["fat-list"]), (36_378, Collection::List, 18_189));
        assert_eq!(shape(&keys["mortal-fields"]), (82, Collection::Hash, 41));
        assert!(keys["intset"].members.unwrap().are_integers);
        assert!(keys["long-field"].members.unwrap().has_long);
        let Resident { idle_s, counter, .. } = keys["idle"];
        match server {
            "redis-7.2" => assert_eq!((idle_s, counter), (None, Some(5))),
            _ => assert!(matches!((idle_s, counter), (Some(2..=3), None)), "{server}"),
        }
        let has_note = dump.notes.iter().any(|note| note.contains("module"));
        assert_eq!(has_note, keys.contains_key("module"));
    }
}

#[test]
fn input_that_arrives_a_byte_at_a_time_reads_the_same() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    let bytes = fixture("redis-8.8", "rdb");
    assert_eq!(keys_of(Trickle(&bytes)).unwrap().0, keys_of(&bytes[..]).unwrap().0);
}

#[test]
fn the_encodings_of_old_versions_are_read() {
    let ziplist = b"\0\0\0\0\0\0\0\0\0\0\0\x02ab\x04\xf3\x02\xfe\x9c\x03\xc0\xe8\x03\xff";
    let cases = [
        (packed(9, b"\x01\x03foo\x02\x01hi?\xff"), (5, Collection::Hash, 5)),
        // Its elements are "ab", 2, -100 and 1000.
        (packed(10, ziplist), (11, Collection::List, 3)),
        (packed(12, ziplist), (11, Collection::Sorted, 6)),
        (b"\x01\x01k\x02\x03abc\xc0\x07".to_vec(), (4, Collection::List, 2)),
        // The second score is infinite.
        (b"\x03\x01k\x02\x01a\x031.5\x01b\xfe".to_vec(), (5, Collection::Sorted, 3)),
        // The release candidates of 7.4 had no earliest deadline in front.
        (b"\x16\x01k\x01\x09\x01f\x02vv".to_vec(), (3, Collection::Hash, 3)),
    ];
    for (record, expected) in cases {
        let (keys, _) = keys_of(&file("REDIS0012", &[&record])[..]).unwrap();
        assert_eq!(shape(&keys["k"]), expected, "type {}", record[0]);
    }
}

#[test]
fn records_that_are_no_keys_are_stepped_over() {
    let cases: [(&str, &[u8]); 5] = [
        ("REDIS0012", b"\xf4\x05\x01\x00"),
        ("REDIS0010", b"\xf6\x01f\x03LUA\x01\x01d\x04code"),
        ("REDIS0009", b"\xf7\x81modulexx\x02\x01\x03four\x04eighteig\x05\x02hi\x00"),
        ("REDIS0013", b"\xf3\x02spec\x05\x01a\x00spec\x01\x07\x00"),
        ("VALKEY080", b"\xf3\x03job\x02\x00\x05\x09\x0a"),
    ];
    for (magic, record) in cases {
        let (keys, _) = keys_of(&file(magic, &[record, &packed(0, b"abc")])[..]).unwrap();
        assert_eq!((keys.len(), keys["k"].value_bytes), (1, 3), "{magic}");
    }
}

#[test]
fn a_deadline_is_judged_by_the_files_own_time() {
    let ttl_ms = |deadline: &[u8]| {
        let bytes = file("REDIS0009", &[b"\xfa\x05ctime\xc0\x64", deadline, &packed(0, b"v")]);
        keys_of(&bytes[..]).unwrap().0["k"].ttl_ms
    };
    assert_eq!(ttl_ms(b"\xfd\x6e\0\0\0"), Some(10_000));
    assert_eq!(ttl_ms(b"\xfc\x01\0\0\0\0\0\0\0"), Some(0));
}

#[test]
fn valkey_is_known_by_its_version_under_the_magic_of_redis() {
    let records: [&[u8]; 2] = [b"\xfa\x0avalkey-ver\x058.0.1", b"\xfa\x09redis-ver\x057.2.4"];
    let (_, dump) = keys_of(&file("REDIS0011", &records)[..]).unwrap();
    assert_eq!((dump.is_valkey, dump.version.as_deref()), (true, Some("8.0.1")));
    assert!(dump.notes[0].contains("no checksum"));
}

#[test]
fn a_foreign_or_newer_file_is_refused() {
    assert!(is_dump(b"REDIS0015") && is_dump(b"VALKEY080\xfa"));
    assert!(!is_dump(b"REDIS,GET,key") && !is_dump(b"REDIS001"));
    assert!(fault_of(b"time,key,size\n").unwrap().contains("no RDB file"));
    assert!(fault_of(&file("REDIS0015", &[])).unwrap().contains("newer than 14"));
    assert!(fault_of(&file("VALKEY081", &[])).unwrap().contains("newer than 80"));
    let fault = fault_of(&file("VALKEY080", &[&packed(25, b"secret")])).unwrap();
    assert!(fault.starts_with("byte 9: a record has an unknown type"), "{fault}");
}

#[test]
fn every_truncation_reports_where_the_file_ends() {
    let bytes = fixture("redis-8.8", "rdb");
    for end in 0..bytes.len() {
        let fault = fault_of(&bytes[..end]).unwrap();
        assert!(fault.starts_with(&format!("byte {end}: the dump is cut short")), "{fault}");
    }
}

#[test]
fn a_changed_byte_is_always_an_error() {
    let mut random = Random::new(1, "damage");
    for (server, _) in SERVERS {
        let whole = fixture(server, "rdb");
        for _ in 0..1500 {
            let mut bytes = whole.clone();
            // The magic is spared, as the oldest versions have no checksum.
            let at = 9 + random.below(bytes.len() as u64 - 9) as usize;
            bytes[at] ^= 1 + random.below(255) as u8;
            assert!(
                fault_of(&bytes).is_some_and(|fault| fault.starts_with("byte ")),
                "{server} {at}"
            );
        }
    }
}

#[test]
fn memory_does_not_grow_with_the_lengths_that_a_file_claims() {
    let endless = [0x81, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff];
    let heads: [&[u8]; 5] =
        [b"\x00", b"\x00\x01k", b"\x10\x01k", b"\x04\x01k", b"\x00\x01k\xc3\x01"];
    for head in heads {
        let start = [b"REDIS0011", head, &endless].concat();
        let used = allocation_counter::measure(|| {
            let input = start.chain(std::io::repeat(1).take(1 << 24));
            assert!(read(input, &mut |_| Ok(())).is_err());
        });
        assert!(used.bytes_max < 1 << 22, "{head:?}: {}", used.bytes_max);
    }
}

#[test]
fn more_keys_cost_no_more_allocations() {
    let allocations = |copies| {
        let bytes = fixture("redis-7.2", "rdb");
        let start = bytes.windows(3).position(|at| at == [DATABASE, 0, TABLE_SIZES]).unwrap();
        let bytes = file("REDIS0011", &[&bytes[start..bytes.len() - 9].repeat(copies)]);
        allocation_counter::measure(|| assert_eq!(fault_of(&bytes), None)).count_total
    };
    // The few more come from buffers that grow in other steps.
    assert!(allocations(200) < allocations(1) + 10);
}
