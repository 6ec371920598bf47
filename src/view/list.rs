//! The registries: what there is of each kind, and the parameters of one.

use crate::base::error::{Error, Result};
use crate::base::param::Param;
use crate::base::registry::{RegistryEntry, same_name};
use crate::base::row::Row;
use crate::engine::POLICIES;
use crate::import::FORMATS;
use crate::model::MODELS;
use crate::report::{Block, Document, Grid};
use crate::workload::WORKLOADS;

/// With no `name` it lists everything. A name is that of one entry, or of a kind in the plural.
pub(crate) fn report(name: Option<&str>) -> Result<Document> {
    let (categories, mut report) = (categories(), Document::default());
    for category in &categories {
        if name.is_none_or(|name| same_name(name, category.plural)) {
            category.overview(&mut report);
        }
        let named = category.entries.iter().find(|e| name.is_some_and(|n| same_name(n, e.name)));
        named.inspect(|entry| category.details(entry, &mut report));
    }
    if report.rows.is_empty() {
        let entries = categories.iter().flat_map(|category| &category.entries);
        return Err(Error::unknown("name", name.unwrap_or(""), entries.map(|entry| entry.name)));
    }
    Ok(report)
}

/// Entries of one kind.
struct Category {
    kind: &'static str,
    plural: &'static str,
    /// The model that these policies belong to.
    model: Option<&'static str>,
    entries: Vec<&'static RegistryEntry>,
}

fn categories() -> Vec<Category> {
    let category = |kind, plural, model, entries| Category { kind, plural, model, entries };
    let mut categories = vec![
        category("model", "models", None, MODELS.iter().map(|model| &model.entry).collect()),
        category("policy", "policies", None, POLICIES.iter().map(|policy| &policy.entry).collect()),
    ];
    let own =
        MODELS.iter().map(|m| category("policy", "policies", Some(m.entry.name), (m.policies)()));
    categories.extend(own.filter(|category| !category.entries.is_empty()));
    categories.push(category(
        "format",
        "formats",
        None,
        FORMATS.iter().map(|f| &f.entry).collect(),
    ));
    categories.push(category(
        "workload",
        "workloads",
        None,
        WORKLOADS.iter().map(|w| &w.entry).collect(),
    ));
    categories
}

fn meaning(param: &Param) -> String {
    let condition = param.needs.map(|other| format!("; only with {other}"));
    format!("{} ({}{})", param.help, param.range(), condition.unwrap_or_default())
}

impl Category {
    fn row(&self, entry: &RegistryEntry) -> Row {
        let row = Row::default().with("kind", self.kind).with("name", entry.name);
        row.with("model", self.model).with("about", entry.about)
    }

    fn overview(&self, report: &mut Document) {
        let title = self.model.map_or(self.plural.to_owned(), |model| format!("{model} policies"));
        let grid = Grid::default()
            .text("", self.entries.iter().map(|entry| format!("  {}", entry.name)))
            .text("", self.entries.iter().map(|entry| entry.about));
        report.blocks.extend([Block::Heading(title), Block::Table(grid)]);
        report.rows.extend(self.entries.iter().map(|entry| self.row(entry)));
    }

    fn details(&self, entry: &RegistryEntry, report: &mut Document) {
        let (name, params) = (entry.name, entry.params);
        report.blocks.push(Block::Heading(format!("{name} ({}): {}", self.kind, entry.about)));
        if params.is_empty() {
            report.blocks.push(Block::Note("It has no parameters.".to_owned()));
            report.rows.push(self.row(entry));
        } else {
            let grid = Grid::default()
                .text("parameter", params.iter().map(|param| param.name))
                .text("default", params.iter().map(|param| param.default))
                .text("meaning", params.iter().map(|param| meaning(param)));
            report.blocks.push(Block::Table(grid));
            report.rows.extend(params.iter().map(|param| {
                let row =
                    self.row(entry).with("parameter", param.name).with("default", param.default);
                row.with("range", param.range().as_str()).with("help", param.help)
            }));
        }
        if let Some(model) = MODELS.iter().find(|m| self.kind == "model" && m.entry.name == name) {
            let (policies, sizes) =
                (model.default_policies.join(","), model.default_sizes.join(","));
            report.blocks.push(Block::Note(format!("By default it runs -p {policies} -s {sizes}")));
        }
    }
}
