//! The traces that an experiment file names: files, patterns and workloads.

use std::path::{Path, PathBuf};

use super::node::Node;
use super::source::Source;
use crate::base::error::{Error, Result};
use crate::base::param::Params;
use crate::base::registry::{self, same_name};
use crate::import::ImportOptions;
use crate::workload;

const MOST_VARIANTS: usize = 100_000;

/// Every trace that the sweep names. Its paths start from `folder`.
pub(super) fn sources(sweep: &Node, folder: &Path) -> Result<Vec<Source>> {
    let mut options = ImportOptions::new();
    let mut flags = Vec::new();
    for flag in sweep.get("import").map(Node::entries).transpose()?.into_iter().flatten() {
        let value = flag.texts(|_| Ok(()))?.join(",");
        options = options.flag(&flag.key, &value).map_err(|error| flag.blame(error))?;
        flags.push(format!("{}={value}", flag.key));
    }
    flags.sort();
    let mut sources = Vec::new();
    for pattern in sweep.all("traces")? {
        for (name, path) in pattern.read(|pattern| files(pattern, folder))? {
            if !sources.iter().any(|source: &Source| source.name() == name) {
                sources.push(Source::File {
                    name,
                    path,
                    options: Box::new(options.clone()),
                    flags: flags.join(" "),
                });
            }
        }
    }
    for workload in sweep.all("workload")? {
        sources.extend(variants(workload)?);
    }
    if sources.is_empty() {
        return Err(
            sweep.fault("there is nothing to replay; add traces = [\"FILE\"] or a [workload]")
        );
    }
    Ok(sources)
}

/// The files that match. Each has its name as the experiment file would spell it, which is the same from any
/// folder.
fn files(pattern: &str, folder: &Path) -> Result<Vec<(String, PathBuf)>> {
    // A file that is named - is a file here, and not standard input.
    let folder = &Path::new(".").join(folder);
    if folder.join(pattern).exists() {
        return Ok(vec![(pattern.to_owned(), folder.join(pattern))]);
    }
    let folder =
        std::path::absolute(folder).map_err(|error| Error::io(folder.display(), "read", &error))?;
    let whole = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let options =
        glob::MatchOptions { require_literal_leading_dot: true, ..glob::MatchOptions::new() };
    let matches = glob::glob_with(&whole.to_string_lossy(), options).map_err(|error| {
        Error::input(format!("\"{pattern}\" is no file and no pattern: {}; mend it", error.msg))
    })?;
    let mut files = Vec::new();
    for path in matches {
        let path =
            path.map_err(|error| Error::io(error.path().display(), "read", error.error()))?;
        let name = path
            .strip_prefix(&folder)
            .ok()
            .filter(|_| Path::new(pattern).is_relative())
            .unwrap_or(&path);
        files.extend(path.is_file().then(|| (name.display().to_string(), path.clone())));
    }
    if files.is_empty() {
        return Err(Error::input(format!(
            "no file matches \"{pattern}\"; give the path from the experiment file's folder"
        )));
    }
    Ok(files)
}

/// Every combination of a workload's settings.
fn variants(node: &Node) -> Result<Vec<Source>> {
    let workload =
        node.text().map_or_else(|_| node.required("name"), |_| Ok(node))?.read(workload::find)?;
    let mut grid = vec![Params::default()];
    for setting in
        node.entries().into_iter().flatten().filter(|setting| !same_name(&setting.key, "name"))
    {
        let param =
            registry::find("parameter", &setting.key, workload.entry.params, |param| param.name);
        let param = param.map_err(|error| setting.blame(error.at(workload.entry.name)))?;
        let values = setting.texts(|text| param.parse(text))?;
        if grid.len() * values.len() > MOST_VARIANTS {
            return Err(
                setting.fault(format!("over {MOST_VARIANTS} workloads; sweep fewer values"))
            );
        }
        let points =
            grid.iter().flat_map(|params| values.iter().map(move |value| (params.clone(), value)));
        let points = points.map(|(mut params, value)| params.set(param, value).map(|()| params));
        grid = points.collect::<Result<_>>().map_err(|error| setting.blame(error))?;
    }
    Ok(grid.into_iter().map(|params| Source::Generated { workload, params }).collect())
}
