//! The generators against their distributions.

use missratio::{Key, Op, Trace};

use crate::support::Folder;

pub fn keys(trace: &Trace) -> Vec<u64> {
    let number = |key| if let Key::Number(number) = key { number } else { panic!("{key}") };
    trace.records().map(|record| number(record.key)).collect()
}

fn generate(workload: &str, settings: &[(&str, &str)]) -> Vec<u64> {
    keys(&Trace::generate(workload, settings, 1).unwrap())
}

/// Pearson's test, five standard deviations wide.
pub fn assert_drawn_from(keys: &[u64], weights: &[f64]) {
    let mut counts = vec![0.0; weights.len()];
    keys.iter().for_each(|&key| counts[key as usize] += 1.0);
    let scale = keys.len() as f64 / weights.iter().sum::<f64>();
    let terms =
        counts.iter().zip(weights).map(|(count, w)| (count - w * scale).powi(2) / (w * scale));
    let (statistic, freedom) = (terms.sum::<f64>(), weights.len() as f64 - 1.0);
    assert!(
        statistic < freedom + 5.0 * (2.0 * freedom).sqrt(),
        "chi-squared {statistic} of {freedom}"
    );
}

#[test]
fn keys_follow_their_distributions() {
    let size = [("objects", "50"), ("requests", "200k")];
    for alpha in ["0", "0.7", "1", "1.0000001", "2"] {
        let weight = |rank: i32| f64::from(rank).powf(-alpha.parse::<f64>().unwrap());
        let keys = generate("zipf", &[size[0], size[1], ("alpha", alpha)]);
        assert_drawn_from(&keys, &(1..=50).map(weight).collect::<Vec<_>>());
    }
    assert_drawn_from(&generate("uniform", &size), &[1.0; 50]);
    assert_drawn_from(
        &generate("hotcold", &size),
        &[&[0.8 / 10.0; 10][..], &[0.2 / 40.0; 40]].concat(),
    );
}

#[test]
fn phases_follow_one_another_and_their_parts_interleave() {
    let phases = "loop:objects=3:requests=4,scan:requests=3:first-key=10:shift=1";
    assert_eq!(generate("mix", &[("phases", phases)]), [0, 1, 2, 0, 11, 12, 10]);
    let keys =
        generate("mix", &[("phases", "zipf:objects=9:requests=900+scan:requests=100:first-key=9")]);
    let scanned = |keys: &[u64]| keys.iter().copied().filter(|&key| key >= 9).collect::<Vec<_>>();
    assert_eq!(scanned(&keys), (9..109).collect::<Vec<_>>());
    assert!((30..70).contains(&scanned(&keys[..500]).len()));
}

#[test]
fn attributes_have_their_shares_and_leave_the_keys_alone() {
    let plain = [("objects", "5k"), ("requests", "40k")];
    let extras =
        [("sizes", "lognormal:4KiB:1"), ("write-share", "0.25"), ("clients", "4"), ("rate", "100")];
    let trace = Trace::generate("uniform", &[&plain[..], &extras].concat(), 1).unwrap();
    assert_eq!(keys(&trace), generate("uniform", &plain));
    let share =
        |test: fn(&missratio::Record) -> bool| trace.records().filter(test).count() as f64 / 40e3;
    assert!((share(|record| record.op == Op::Write) - 0.25).abs() < 0.01);
    assert!((share(|record| record.client == Some(Key::Number(3))) - 0.25).abs() < 0.01);
    assert!((share(|record| record.size < Some(4096)) - 0.5).abs() < 0.03);
    assert!((share(|record| record.time_ns < Some(200_000_000_000)) - 0.5).abs() < 0.02);
}

/// The samples were made on one platform, and must come out the same on every other.
#[test]
fn the_samples_are_what_their_commands_make() {
    let (folder, samples) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/traces/"));
    let readme = std::fs::read_to_string(format!("{samples}README.md")).unwrap();
    let commands: Vec<_> =
        readme.lines().filter_map(|line| line.strip_prefix("missratio ")).collect();
    // The README and the log of a real server are made by no command.
    assert_eq!(commands.len() + 2, std::fs::read_dir(samples).unwrap().count());
    for command in commands {
        let name = command.rsplit(' ').next().unwrap();
        folder.ok(command);
        assert!(folder.read(name) == std::fs::read(format!("{samples}{name}")).unwrap(), "{name}");
        folder.ok(&format!("{command} --seed 2"));
        assert!(folder.read(name) != std::fs::read(format!("{samples}{name}")).unwrap(), "{name}");
    }
}

#[test]
fn bad_flags_are_refused_by_name() {
    let folder = Folder::new();
    folder.fails("generate zipf --alpha -1 -o t.mrt", 2, &["alpha", "from 0 to 10"]);
    folder.fails("generate zipf --objects 0 -o t.mrt", 2, &["objects"]);
    folder.fails("generate zipf --sizes big -o t.mrt", 2, &["sizes=big", "lognormal"]);
    folder.fails("generate mix --phases zipf,scna -o t.mrt", 2, &["did you mean scan?"]);
    folder.fails("generate zipf -o t.txt", 2, &["--to"]);
}
