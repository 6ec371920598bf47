//! The library's jobs, against the commands of their names.

use missratio::*;

use crate::support::Folder;

const LOG: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/traces/nginx.log.gz");
const SWEEP: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/sweep.toml");

#[test]
fn each_job_gives_the_output_and_the_warnings_of_its_command() {
    let (folder, trace) = (Folder::new(), Trace::open(LOG).unwrap());
    let replay = Replay::new().policies(["lru", "redis"]).sizes(["1500kB"]);
    for (command, path, report) in [
        ("replay -p lru,redis -s 1500kB", LOG, replay.report(&trace)),
        (
            "replay -p lru,redis -s 1500kB --by size",
            LOG,
            replay.clone().by(GroupBy::Size).report(&trace),
        ),
        (
            "replay -p lru,redis -s 1500kB --window 20s",
            LOG,
            replay.clone().window("20s").report(&trace),
        ),
        ("curve --points 4", LOG, Curve::new().points(4).report(&trace)),
        ("stats", LOG, Stats::new().report(&trace)),
        ("advise --try inactive=1h", LOG, Advise::new().trying(["inactive=1h"]).report(&trace)),
        ("run", SWEEP, Experiment::file(SWEEP).report()),
    ] {
        let report = report.unwrap();
        for (name, format) in [
            ("table", Format::Table),
            ("md", Format::Markdown),
            ("csv", Format::Csv),
            ("json", Format::Json),
        ] {
            let output =
                folder.command(&format!("{command} --format {name}")).arg(path).output().unwrap();
            assert_eq!(
                String::from_utf8(output.stdout).unwrap(),
                report.render(format),
                "{command}"
            );
            let warnings =
                if matches!(format, Format::Csv | Format::Json) { report.warnings() } else { &[] };
            let said = String::from_utf8(output.stderr).unwrap();
            assert!(said.lines().eq(report.notes().iter().chain(warnings)), "{command}: {said}");
        }
    }
}

#[test]
fn a_failed_job_loses_only_its_own_row_except_in_run() {
    let trace =
        Trace::generate("transactions", &[("clients", "25"), ("transactions", "500")], 1).unwrap();
    let replay = Replay::new().policies(["rcp"]).sizes([50]).set("max-restarts", ["3", "100k"]);
    let curve = Curve::new().policies(["rcp"]).sizes([50]).set("max-restarts", ["3", "100k"]);
    for report in [replay.report(&trace).unwrap(), curve.report(&trace).unwrap()] {
        let ([row], [failure]) = (report.rows(), report.failures()) else { panic!("{report:?}") };
        assert_eq!(row.get("max-restarts").as_u64(), Some(100_000));
        assert!(failure.to_string().contains("livelock") && failure.kind() == ErrorKind::Input);
    }
    assert!(replay.run(&trace).unwrap_err().to_string().contains("livelock"));
}

#[test]
fn a_method_that_cannot_act_is_refused() {
    let errors = [
        Replay::new().window("1s").by(GroupBy::Op).check(),
        Replay::new().window("1s").sample(0.1).check(),
        Curve::new().points(5).sizes([1]).check(),
        Curve::new().target_hit_ratio(f64::NAN).check(),
        Advise::new().current_hit_ratio(80.0).check(),
        Experiment::file(SWEEP).shard(5, 4).report().map(drop),
        Experiment::paper("mobile").shard(1, 2).report().map(drop),
        Experiment::merge([""; 0]).report().map(drop),
    ];
    assert_eq!(errors.map(|result| result.unwrap_err().kind()), [ErrorKind::Usage; 8]);
}

#[test]
fn outcomes_and_latencies_survive_a_file_on_any_operation() {
    let outcomes = [Recorded::Hit, Recorded::Expired, Recorded::Bypass, Recorded::Unknown];
    let record = |(op, outcome, latency_us)| {
        let mut record = Record::new("a");
        (record.op, record.outcome, record.latency_us) = (op, outcome, latency_us);
        record
    };
    let cases = [Op::Read, Op::Write, Op::Delete].into_iter().flat_map(|op| {
        outcomes.into_iter().flat_map(move |outcome| {
            [None, Some(0), Some(4_000_000_000)].map(|us| (op, outcome, us))
        })
    });
    let (folder, records) = (Folder::new(), Vec::from_iter(cases.map(record)));
    Trace::from_records("t", records.clone()).unwrap().save(folder.path("t.mrt")).unwrap();
    let trace = Trace::open(folder.path("t.mrt")).unwrap();
    assert!(trace.records().eq(records));
    let stats = Stats::new().report(&trace).unwrap();
    assert_eq!(stats.rows()[0].get("recorded_hit_ratio").as_f64(), Some(1.0 / 3.0));
}

#[test]
fn a_report_replaces_none_of_the_files_that_it_was_made_from() {
    let folder = Folder::with("a / b / a");
    let report = Stats::new().report(&Trace::open(folder.path("t")).unwrap()).unwrap();
    assert!(report.save(folder.path("t")).unwrap_err().to_string().contains("also an input"));
    report.save(folder.path("stats.json")).unwrap();
    assert_eq!(folder.read("stats.json"), report.render(Format::Json).as_bytes());
}
