//! A `.mrt` file is read whole and right, or refused.

use missratio::{Key, Op, Record, Replay, Trace};
use proptest::prelude::*;
use twox_hash::XxHash3_64;

use crate::support::{Folder, int, listed, seeded};

fn small_mrt(folder: &Folder) -> Vec<u8> {
    folder.write(
        "t",
        "time,key,size,op,client,txn,ttl\n1,a,5,get,x,1,9\n2,7,6,set,y,2,\n3,a,7,get,x,1,\n",
    );
    folder.ok("convert t -o t.mrt");
    folder.read("t.mrt")
}

#[test]
fn every_flipped_bit_and_every_cut_is_noticed() {
    let folder = Folder::new();
    let whole = small_mrt(&folder);
    let refused = |bytes: &[u8]| {
        folder.write("bad", bytes);
        Trace::open(folder.path("bad")).is_err()
    };
    assert!(!refused(&whole));
    for at in 0..whole.len() {
        let mut flipped = whole.clone();
        flipped[at] ^= 1 << (at % 8);
        assert!(refused(&flipped), "flip at {at}");
        assert!(refused(&whole[..at]), "cut at {at}");
    }
}

#[test]
fn each_kind_of_damage_is_named() {
    let folder = Folder::new();
    let whole = small_mrt(&folder);
    let with = |at: usize, byte| [&whole[..at], &[byte], &whole[at + 1..]].concat();
    for (bytes, words) in [
        (vec![], "is empty"),
        (whole[..300].to_vec(), "truncated after 300"),
        (with(130, 0xff), "id section at byte 128 fails its checksum"),
        (with(8, 2), "version 2 is newer than the 1 this program reads; upgrade"),
        ([&whole[..], b"x"].concat(), "stray bytes"),
    ] {
        folder.write("bad.mrt", bytes);
        folder.fails("replay bad.mrt -o out.csv", 1, &["bad.mrt: ", words]);
    }
}

/// Overwrites the next uses, and mends the checksums, as a faulty writer would leave them.
fn forge_next_uses(file: &mut [u8], distances: &[u32]) {
    let word = |file: &[u8], at: usize| u64::from_le_bytes(file[at..at + 8].try_into().unwrap());
    let end = file.len() - 8;
    let directory = end - 32 * usize::from(file[12]);
    let entry = (directory..end).step_by(32).find(|&entry| file[entry] == 2).unwrap();
    let (start, length) = (word(file, entry + 8) as usize, 4 * distances.len());
    file[start..start + length].copy_from_slice(bytemuck::cast_slice(distances));
    for (covered, at) in
        [(start..start + length.next_multiple_of(64), entry + 24), (directory..end, end)]
    {
        let checksum = XxHash3_64::oneshot(&file[covered]);
        file[at..at + 8].copy_from_slice(&checksum.to_le_bytes());
    }
}

#[test]
fn false_next_uses_cause_no_panic_and_no_hang() {
    let (folder, policies) = (Folder::new(), listed("policy"));
    folder.ok("generate zipf --objects 40 --requests 700 --sizes uniform:1:9 -o t.mrt");
    let forgeries: [fn(u32) -> u32; 5] = [
        |_| 0,
        |_| 1,
        |_| u32::MAX,
        |at| at * at % 97,
        |at| at.wrapping_mul(0x9e37_79b9) >> (at % 32),
    ];
    for forgery in forgeries {
        let mut file = folder.read("t.mrt");
        forge_next_uses(&mut file, &(0..700).map(forgery).collect::<Vec<_>>());
        folder.write("forged.mrt", file);
        let trace = Trace::open(folder.path("forged.mrt")).unwrap();
        let rows =
            Replay::new().policies(&policies).sizes(["1", "9", "12B", "70B"]).run(&trace).unwrap();
        assert_eq!(rows.len(), 4 * policies.len());
        assert!(rows.iter().all(|row| int(row, "requests") == 700));
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn records_survive_mrt_and_csv(drawn in prop::collection::vec(
        ("[ab07,;|\"# \té]{1,3}", 0..5usize, 0..u64::MAX, 0..1u64 << 50, 0..3u64, 1..100_000u64), 1..30,
    )) {
        let ops = [Op::Read, Op::Write, Op::Delete, Op::Disconnect, Op::Reconnect];
        let records = drawn.iter().enumerate().map(|(at, (key, op, time, size, client, ttl))| {
            let op = if at == 0 { Op::Read } else { ops[*op] };
            let mut record = Record::new(if ops[..3].contains(&op) { key.as_str() } else { "" });
            (record.op, record.time_ns) = (op, Some(*time));
            record.size = ops[..2].contains(&op).then_some(*size);
            record.client = Some(Key::Number(*client)).filter(|_| *client > 0);
            (record.transaction, record.ttl_ms) = (Some(*ttl / 2), Some(*ttl).filter(|ttl| ttl % 3 > 0));
            record
        });
        let shown = |mut record: Record| {
            let key = std::mem::replace(&mut record.key, Key::Number(0));
            format!("{key} {record:?}")
        };
        let expected: Vec<_> = records.clone().map(shown).collect();
        let folder = Folder::new();
        Trace::from_records("t", records).unwrap().save(folder.path("t.mrt")).unwrap();
        folder.ok("convert t.mrt -o t.csv");
        for name in ["t.mrt", "t.csv"] {
            let trace = Trace::open(folder.path(name)).unwrap();
            prop_assert_eq!(&trace.records().map(shown).collect::<Vec<_>>(), &expected, "{}", name);
        }
    }
}
