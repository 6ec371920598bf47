//! A results folder, in which each finished job is a file of its own. See docs/experiments.md.
//!
//! Every file appears whole or not at all, so any number of runs may share a folder, and be killed.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;

use super::manifest::{FORMAT, Manifest, digest};
use super::results::Results;
use crate::error::{Error, Result};
use crate::model::Outcome;
use crate::output::Output;

const MANIFEST: &str = "experiment.json";

/// What every file is.
#[derive(Serialize, Deserialize)]
struct Envelope<'a> {
    format: u32,
    /// Of the text of `content`.
    checksum: String,
    #[serde(borrow)]
    content: &'a RawValue,
}

pub(crate) struct Store(PathBuf);

impl Store {
    pub(crate) fn at(folder: &Path) -> Self {
        Self(folder.to_owned())
    }

    /// `None` if there is no such file.
    fn read<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let path = self.0.join(name);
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
        Output::prepare(Some(&self.0.join(name)), &[])?.write(|out| writeln!(out, "{text}"))
    }

    fn manifest(&self) -> Result<Option<Manifest>> {
        let manifest: Option<Manifest> = self.read(MANIFEST)?;
        let is_key = |key: &str| key.bytes().all(|byte| byte.is_ascii_hexdigit());
        let is_sound = |manifest: &Manifest| {
            manifest.slots.iter().all(|slot| {
                slot.sweep < manifest.sweeps.len() && is_key(&slot.trace) && is_key(&slot.job)
            })
        };
        match manifest.as_ref().is_none_or(is_sound) {
            true => Ok(manifest),
            false => Err(Error::input(format!(
                "{}: {MANIFEST} is not valid; delete it, and run the experiment again",
                self.0.display()
            ))),
        }
    }

    /// Makes this the folder of `manifest`. Returns a remark if it was another experiment's.
    pub(super) fn begin(&self, manifest: &Manifest) -> Result<Option<String>> {
        for folder in ["traces", "jobs"] {
            fs::create_dir_all(self.0.join(folder))
                .map_err(|error| Error::io(self.0.display(), "write", &error))?;
        }
        let mut remark = None;
        if let Some(old) = self.manifest()?.filter(|old| !old.has_the_jobs_of(manifest)) {
            let kept = format!("experiment-{}.json", digest(&format!("{:?}", old.slots)));
            self.write(&kept, &old)?;
            remark = Some(format!(
                "{}: the experiment or the program has changed; the earlier jobs stay, and their list is now {kept}",
                self.0.display()
            ));
        }
        self.write(MANIFEST, manifest).map(|()| remark)
    }

    /// The digest of what a trace held when its jobs last ran.
    fn content_of(&self, trace: &str) -> Result<Option<String>> {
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

/// The results of one experiment, from wherever among `folders` each is.
pub(crate) fn merge(folders: &[PathBuf]) -> Result<Results> {
    let stores: Vec<Store> = folders.iter().map(|folder| Store::at(folder)).collect();
    let manifest_of = |store: &Store| {
        let fault = || {
            format!(
                "{}: there is no {MANIFEST} here; name the folders that run --results wrote",
                store.0.display()
            )
        };
        store.manifest()?.ok_or_else(|| Error::input(fault()))
    };
    let foreign = |store: &Store, other: &Store, why: String| {
        let (store, other) = (store.0.display(), other.0.display());
        Error::input(format!(
            "{store}: these results are from a different experiment than those in {other}: {why}; leave out one, or run it again"
        ))
    };
    let manifest = manifest_of(&stores[0])?;
    let names: BTreeMap<&String, &String> =
        manifest.slots.iter().map(|slot| (&slot.trace, &slot.place.trace)).collect();
    let mut contents: HashMap<&String, (String, &Store)> = HashMap::new();
    let mut holders: HashMap<&String, Vec<&Store>> = HashMap::new();
    for store in &stores {
        let own = manifest_of(store)?;
        if own.program != manifest.program {
            return Err(foreign(
                store,
                &stores[0],
                format!("versions {} and {} ran them", own.program, manifest.program),
            ));
        } else if !own.has_the_jobs_of(&manifest) {
            return Err(foreign(store, &stores[0], "their jobs differ".to_owned()));
        }
        for (&trace, name) in &names {
            let Some(content) = store.content_of(trace)? else { continue };
            let (known, first) = contents.entry(trace).or_insert((content.clone(), store));
            if *known != content {
                return Err(foreign(store, first, format!("the trace {name} differs")));
            }
            holders.entry(trace).or_default().push(store);
        }
    }
    let mut outcomes = HashMap::new();
    for slot in &manifest.slots {
        let load = |store: &&Store| store.job(&contents[&slot.trace].0, &slot.job).transpose();
        let found = holders
            .get(&slot.trace)
            .into_iter()
            .flatten()
            .filter_map(load)
            .min_by_key(Result::is_err);
        outcomes.insert(
            slot.key(),
            found
                .unwrap_or_else(|| Err(Error::input(format!("no result for {}", slot.describe())))),
        );
    }
    Ok(Results { manifest, outcomes })
}
