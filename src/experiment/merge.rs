//! Joins the results folders that the shards of one experiment wrote.

use std::collections::{BTreeMap, HashMap};
use std::path::PathBuf;

use super::results::Results;
use super::store::{MANIFEST, Store};
use crate::base::error::{Error, Result};

/// The results of one experiment, from wherever among `folders` each is.
pub(crate) fn merge_folders(folders: &[PathBuf]) -> Result<Results> {
    let stores: Vec<Store> = folders.iter().map(|folder| Store::at(folder)).collect();
    let manifest_of = |store: &Store| {
        let fault = || {
            format!(
                "{}: there is no {MANIFEST} here; name the folders that run --results wrote",
                store.folder.display()
            )
        };
        store.manifest()?.ok_or_else(|| Error::input(fault()))
    };
    let foreign = |store: &Store, other: &Store, why: String| {
        let (store, other) = (store.folder.display(), other.folder.display());
        Error::input(format!(
            "{store}: these results are from a different experiment than those in {other}: {why}; leave out one, or run it again"
        ))
    };
    let manifest = manifest_of(&stores[0])?;
    let names: BTreeMap<&String, &String> = manifest
        .planned_jobs
        .iter()
        .map(|planned| (&planned.trace, &planned.config.trace))
        .collect();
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
    for planned in &manifest.planned_jobs {
        let load =
            |store: &&Store| store.job(&contents[&planned.trace].0, &planned.job).transpose();
        let found = holders
            .get(&planned.trace)
            .into_iter()
            .flatten()
            .filter_map(load)
            .min_by_key(Result::is_err);
        outcomes.insert(planned.key(), found.unwrap_or_else(|| Err(Error::input("no result"))));
    }
    Ok(Results { manifest, outcomes })
}
