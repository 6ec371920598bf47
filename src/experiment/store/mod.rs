//! A results folder, in which each finished job is a file of its own. See docs/experiments.md.
//!
//! Every file appears whole or not at all, so any number of runs may share a folder, and be killed.

pub(crate) mod manifest;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use manifest::{FORMAT, Manifest, digest};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use crate::base::error::{Error, Result};
use crate::base::output::Output;
use crate::job::Outcome;

pub(super) const MANIFEST: &str = "experiment.json";
const SUBFOLDERS: [&str; 2] = ["traces", "jobs"];

/// Every file in the folder holds its content in one of these.
#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: u32,
    /// Of the text of `content`.
    checksum: String,
    #[serde(borrow)]
    content: &'a RawValue,
}

pub(crate) struct Store {
    pub(super) folder: PathBuf,
}

impl Store {
    pub(crate) fn at(folder: &Path) -> Self {
        Self { folder: folder.to_owned() }
    }

    /// The checked content of a file, or `None` if there is no such file.
    fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let path = self.folder.join(name);
        let bytes = match fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            result => result.map_err(|error| Error::io(path.display(), "read", &error))?,
        };
        let damaged = || {
            Error::input(format!(
                "{}: the file is damaged; delete it, and run the experiment again",
                path.display()
            ))
        };
        let envelope: Envelope = serde_json::from_slice(&bytes).map_err(|_| damaged())?;
        if envelope.format > FORMAT {
            let fault = format!(
                "format version {} is newer than the {FORMAT} this program reads",
                envelope.format
            );
            return Err(Error::input(format!("{}: {fault}; upgrade missratio", path.display())));
        }
        let content = Some(envelope.content.get()).filter(|text| digest(text) == envelope.checksum);
        content.and_then(|text| serde_json::from_str(text).ok()).map(Some).ok_or_else(damaged)
    }

    fn write(&self, name: &str, content: &impl Serialize) -> Result<()> {
        let content = serde_json::value::to_raw_value(content).expect("its keys are text");
        let envelope =
            Envelope { format: FORMAT, checksum: digest(content.get()), content: &content };
        let text = serde_json::to_string(&envelope).expect("its keys are text");
        Output::prepare(Some(&self.folder.join(name)), &[])?.write(|out| writeln!(out, "{text}"))
    }

    pub(super) fn manifest(&self) -> Result<Option<Manifest>> {
        let manifest: Option<Manifest> = self.read(MANIFEST)?;
        let is_key = |key: &str| key.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_sound = |manifest: &Manifest| {
            manifest.planned_jobs.iter().all(|planned| {
                planned.sweep < manifest.sweeps.len()
                    && is_key(&planned.trace)
                    && is_key(&planned.job)
            })
        };
        match manifest.as_ref().is_none_or(is_sound) {
            true => Ok(manifest),
            false => Err(Error::input(format!(
                "{}: {MANIFEST} is not valid; delete it, and run the experiment again",
                self.folder.display()
            ))),
        }
    }

    /// Makes this the folder of `manifest`. Returns a remark if it was another experiment's.
    pub(super) fn begin(&self, manifest: &Manifest) -> Result<Option<String>> {
        for folder in SUBFOLDERS {
            fs::create_dir_all(self.folder.join(folder))
                .map_err(|error| Error::io(self.folder.display(), "write", &error))?;
        }
        let mut remark = None;
        if let Some(old) = self.manifest()?.filter(|old| !old.has_the_jobs_of(manifest)) {
            let kept = format!("experiment-{}.json", digest(&format!("{:?}", old.planned_jobs)));
            self.write(&kept, &old)?;
            remark = Some(format!(
                "{}: the experiment or the program has changed; the earlier jobs stay, and their list is now {kept}",
                self.folder.display()
            ));
        }
        self.write(MANIFEST, manifest).map(|()| remark)
    }

    /// The digest of what a trace held when its jobs last ran.
    pub(super) fn content_of(&self, trace: &str) -> Result<Option<String>> {
        self.read(&format!("traces/{trace}.json"))
    }

    pub(super) fn note_content(&self, trace: &str, content: &String) -> Result<()> {
        match self.content_of(trace) {
            Ok(Some(known)) if known == *content => Ok(()),
            _ => self.write(&format!("traces/{trace}.json"), content),
        }
    }

    pub(super) fn job(&self, content: &str, job: &str) -> Result<Option<Outcome>> {
        self.read(&format!("jobs/{content}-{job}.json"))
    }

    pub(super) fn save_job(&self, content: &str, job: &str, outcome: &Outcome) -> Result<()> {
        self.write(&format!("jobs/{content}-{job}.json"), outcome)
    }
}

/// Whether a results folder keeps a file of its own at `file`. `coming` is about to become one.
pub(crate) fn is_own_file(file: &Path, coming: Option<&Path>) -> bool {
    let is_store = |folder: &Path| {
        Some(folder) == coming || (folder.join(MANIFEST).exists() && folder.join("jobs").is_dir())
    };
    let (name, folder) =
        (file.file_name().unwrap_or_default().to_string_lossy(), file.parent().unwrap_or(file));
    let is_list = name == MANIFEST || (name.starts_with("experiment-") && name.ends_with(".json"));
    let is_in_subfolder = SUBFOLDERS.iter().any(|subfolder| folder.ends_with(subfolder));
    ((is_list || SUBFOLDERS.contains(&&*name)) && is_store(folder))
        || (is_in_subfolder && name.ends_with(".json") && folder.parent().is_some_and(is_store))
}
