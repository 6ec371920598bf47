use super::collections::RadixTree;
use super::*;
use crate::trace::Collection;

fn members(collection: Collection, mean_bytes: u32) -> Members {
    Members { collection, mean_bytes, has_long: false, are_integers: false }
}

fn every_accounting() -> impl Iterator<Item = Accounting> {
    use Layout::*;
    [Redis6, Redis70, Redis72, Redis82, Redis86, Valkey80, Valkey81, Valkey91]
        .into_iter()
        .flat_map(|layout| Allocator::ALL.map(|allocator| Accounting { layout, allocator }))
}

#[test]
fn keys_add_what_real_servers_grew_by() {
    const KEYS: u64 = 1500;
    let long_field = Members { has_long: true, ..members(Collection::Hash, 206) };
    let families = [
        ("twenty", 20, None, false),
        ("twentyttl", 20, None, true),
        ("settwenty", 200, Some(members(Collection::Set, 10)), false),
        ("listfive", 100, Some(members(Collection::List, 20)), false),
        ("onelong", 206, Some(long_field), false),
    ];
    // The growth of `used_memory` for each family, on Redis 7.0.15, 7.2.11 and 8.8.0, and Valkey 9.1.0.
    let servers = [
        (false, "7.0", Allocator::Jemalloc16, [160_384, 224_768, 2_224_384, 448_384, 652_384]),
        (false, "7.2", Allocator::Jemalloc8, [136_384, 188_768, 484_384, 292_384, 616_384]),
        (false, "8.8", Allocator::Jemalloc8, [107_296, 151_936, 464_360, 263_040, 587_216]),
        (true, "9.1", Allocator::Jemalloc8, [92_416, 128_064, 456_352, 260_416, 680_928]),
    ];
    for (is_valkey, version, allocator, growths) in servers {
        let layout = Layout::of(is_valkey, version).unwrap();
        let accounting = Accounting { layout, allocator };
        for ((name, bytes, members, has_ttl), real) in families.into_iter().zip(growths) {
            let tables = u64::from(layout.has_doubling_tables()) * (1 + u64::from(has_ttl));
            let keys: u64 = (0..KEYS)
                .map(|number| format!("{name}:{number}").len() as u64)
                .map(|key_bytes| accounting.bytes_of(key_bytes, bytes, members, has_ttl))
                .sum();
            let ours = keys + tables * POINTER * KEYS.next_power_of_two();
            assert!(ours.abs_diff(real) < real / 33, "{name} on {version}: {ours} for {real}");
        }
    }
}

#[test]
fn a_version_has_the_layout_of_the_last_change_before_it() {
    assert_eq!(Layout::of(false, "5.0.14"), Some(Layout::Redis6));
    assert_eq!(Layout::of(false, "7"), Some(Layout::Redis70));
    assert_eq!(Layout::of(false, "8.0.2"), Some(Layout::Redis72));
    assert_eq!(Layout::of(false, "8.10"), Some(Layout::Redis86));
    assert_eq!(Layout::of(true, "7.2.5"), Some(Layout::Redis72));
    assert_eq!(Layout::of(true, "9.0.3"), Some(Layout::Valkey81));
    assert_eq!(Layout::of(true, "255.255.255"), Some(Layout::Valkey91));
    for text in ["", "seven", "7.", "7.x", "-1"] {
        assert_eq!(Layout::of(false, text), None, "{text}");
    }
}

#[test]
fn each_allocator_rounds_up_to_its_own_sizes() {
    let sizes = |allocator: Allocator| [1, 17, 41, 65, 129, 4097].map(|b| allocator.rounded(b));
    assert_eq!(sizes(Allocator::Jemalloc8), [8, 24, 48, 80, 160, 5120]);
    assert_eq!(sizes(Allocator::Jemalloc16), [8, 32, 48, 80, 160, 5120]);
    assert_eq!(sizes(Allocator::Libc), [24, 24, 56, 72, 136, 4104]);
}

#[test]
fn no_key_takes_less_than_its_bytes_however_large() {
    use Collection::*;
    let shapes = [Hash, Set, Sorted, List]
        .into_iter()
        .flat_map(|collection| [1, 70, 9000, u32::MAX].map(|mean| Some(members(collection, mean))));
    for shape in shapes.chain([None]) {
        for accounting in every_accounting() {
            for bytes in [0, 1, 100, 1 << 20, 1 << 32] {
                let ours = accounting.bytes_of(10, bytes, shape, true);
                assert!(ours > bytes - bytes / 8, "{shape:?} of {bytes}: {ours}");
            }
            assert!(accounting.bytes_of(u64::MAX, u64::MAX, shape, true) > MOST_BYTES);
        }
    }
}

#[test]
fn a_radix_tree_has_a_node_for_each_run_branch_and_end() {
    let nodes = |ids: &[u128]| {
        let mut tree = RadixTree::new();
        ids.iter().for_each(|&id| tree.add(id));
        tree.nodes
    };
    assert_eq!(nodes(&[]), 1);
    assert_eq!(nodes(&[1]), 2);
    // A shared run, a branch in the last byte, and three ends.
    assert_eq!(nodes(&[1, 2, 3]), 5);
    // A shared run, a branch in the middle, and a run and an end for each.
    assert_eq!(nodes(&[1 << 64, 2 << 64]), 6);
}
