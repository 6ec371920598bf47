//! A folder to run the command in, and short ways to read its rows.

use std::path::PathBuf;
use std::process::Output;

use missratio::Row;
use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;

/// Property tests draw the same cases on every run.
pub fn seeded(cases: u32) -> Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |n| n.parse().unwrap());
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn int(row: &Row, field: &str) -> u64 {
    row.get(field).as_u64().unwrap_or_else(|| panic!("no whole number {field} in {row:?}"))
}

pub fn real(row: &Row, field: &str) -> f64 {
    row.get(field).as_f64().unwrap_or_else(|| panic!("no number {field} in {row:?}"))
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with a file `t` whose lines are separated by ` / ` in `text`.
    pub fn with(text: &str) -> Self {
        let folder = Self::new();
        folder.write("t", text.replace(" / ", "\n") + "\n");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|e| e.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// The command with `args`, which are split at spaces.
    pub fn command(&self, args: &str) -> std::process::Command {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_missratio"));
        command.args(args.split(' ')).current_dir(self.0.path());
        command
    }

    pub fn run(&self, args: &str, stdin: &[u8]) -> Output {
        assert_cmd::Command::from_std(self.command(args)).write_stdin(stdin).output().unwrap()
    }

    /// The stdout and stderr of a command that must succeed.
    pub fn both(&self, args: &str) -> (String, String) {
        let output = self.run(args, b"");
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|b| String::from_utf8(b).unwrap());
        assert!(output.status.success(), "{args}: {stderr}");
        (stdout, stderr)
    }

    pub fn ok(&self, args: &str) -> String {
        self.both(args).0
    }

    /// The stdout of a command, with each paragraph on one line.
    pub fn unfolded(&self, args: &str) -> String {
        self.ok(args).replace("\n  ", " ")
    }

    /// The trace of the file `t` as CSV, with ` / ` between lines. Each of `flags` has a space before it.
    pub fn as_csv(&self, flags: &str) -> String {
        self.ok(&format!("convert t -o - --to csv{flags}")).trim_end().replace('\n', " / ")
    }

    pub fn rows(&self, args: &str) -> Vec<Value> {
        serde_json::from_str(&self.ok(&format!("{args} --format json"))).unwrap()
    }

    /// Some whole-number fields of the first row.
    pub fn counts<const N: usize>(&self, args: &str, fields: [&str; N]) -> [u64; N] {
        let row = &self.rows(args)[0];
        fields.map(|field| row[field].as_u64().unwrap_or_else(|| panic!("no {field} in {row}")))
    }

    /// Checks that the command ends with `status` and one error that has all of `words`, and that
    /// it leaves no file behind.
    pub fn fails(&self, args: &str, status: i32, words: &[&str]) {
        let before = self.files();
        let output = self.run(args, b"");
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{args}: {stderr}");
        assert_eq!(stderr.matches("error: ").count(), 1, "{args}: {stderr}");
        assert!(words.iter().all(|word| stderr.contains(word)), "{args}: {words:?} in {stderr}");
        assert!(output.stdout.is_empty(), "{args}");
        assert_eq!(self.files(), before, "{args}");
    }
}

/// The names of one kind in `missratio list`. Policies are those that belong to no one model.
pub fn listed(kind: &str) -> Vec<String> {
    let rows = Folder::new().rows("list");
    let rows = rows.iter().filter(|row| row["kind"] == kind && row["model"].is_null());
    rows.map(|row| row["name"].as_str().unwrap().to_owned()).collect()
}

/// Seeded numbers, each below the bound that it is asked with.
pub fn draws(mut state: u64) -> impl FnMut(u64) -> u64 {
    move |bound| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) % bound
    }
}
