//! A description of an artifact.

use std::fmt;

use serde::Serialize;
use sgraph_format::Reader;
use specter_support::{grouped, size_text};

use crate::columns::{Align, table};

/// What an artifact holds and what made it. It serialises and displays as `specter-run info` prints it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The plant's name; may be empty.
    pub name: String,
    /// The label for costs; may be empty.
    pub unit: String,
    /// The version of the file format.
    pub format_version: u32,
    /// The version of the compiler that wrote it.
    pub compiler_version: String,
    /// SHA-256 of the source, in hexadecimal.
    pub source_hash: String,
    /// `full` or `factored`.
    pub layout: String,
    /// The agents' names.
    pub agents: Vec<String>,
    /// The size of the product, in decimal, since it can pass any integer type.
    pub states: String,
    /// The product's transitions, in the full layout.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub transitions: Option<u64>,
    /// How many events there are.
    pub events: usize,
    /// The constraints' names.
    pub constraints: Vec<String>,
    /// The failure modes' names.
    pub failure_modes: Vec<String>,
    /// The failure modes that are on unless repaired.
    pub active_failures: Vec<String>,
    /// The tasks' names.
    pub tasks: Vec<String>,
    /// How many projections are stored as graphs.
    pub projections: usize,
    /// How many finished tables are stored.
    pub tables: usize,
    /// The file's size.
    pub bytes: u64,
}

impl Info {
    pub(crate) fn new(reader: &Reader) -> Self {
        let catalog = reader.catalog();
        let model = &catalog.model;
        let modes = || model.failure_modes.iter();
        let stages = catalog.guides.iter().flat_map(|guide| &guide.chains).flat_map(|chain| &chain.stages);
        Self {
            name: model.name.clone(),
            unit: model.unit.clone(),
            format_version: reader.version(),
            compiler_version: catalog.provenance.compiler.clone(),
            source_hash: catalog.provenance.source_sha256.iter().map(|byte| format!("{byte:02x}")).collect(),
            layout: if catalog.product.is_some() { "full" } else { "factored" }.into(),
            agents: model.agents.iter().map(|agent| agent.name.clone()).collect(),
            states: model.product_size(),
            transitions: catalog.product.as_ref().map(|graph| graph.csr.edge_count()),
            events: model.events.len(),
            constraints: model.constraints.iter().map(|constraint| constraint.name.clone()).collect(),
            failure_modes: modes().map(|mode| mode.removal.name.clone()).collect(),
            active_failures: modes()
                .filter(|mode| mode.active)
                .map(|mode| mode.removal.name.clone())
                .collect(),
            tasks: model.tasks.iter().map(|task| task.name.clone()).collect(),
            projections: catalog.projections.len(),
            tables: stages.map(|stage| stage.tables.len()).sum(),
            bytes: reader.bytes().len() as u64,
        }
    }
}

impl fmt::Display for Info {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = [
            ("plant", self.name.clone()),
            ("unit", self.unit.clone()),
            ("layout", self.layout.clone()),
            ("agents", self.agents.join(", ")),
            ("states", grouped(&self.states)),
            ("transitions", self.transitions.map(grouped).unwrap_or_default()),
            ("events", grouped(self.events)),
            ("constraints", self.constraints.join(", ")),
            ("failure modes", self.failure_modes.join(", ")),
            ("active failures", self.active_failures.join(", ")),
            ("tasks", self.tasks.join(", ")),
            ("lower bounds", format!("{} projections, {} finished tables", self.projections, self.tables)),
            ("size", size_text(self.bytes.into())),
            ("format version", self.format_version.to_string()),
            ("compiler", format!("specterc {}", self.compiler_version)),
            ("source SHA-256", self.source_hash.clone()),
        ];
        let rows = rows.into_iter().filter(|(_, value)| !value.is_empty());
        let rows: Vec<Vec<String>> = rows.map(|(key, value)| vec![key.into(), value]).collect();
        formatter.write_str(&table(&[Align::Left; 2], &rows))
    }
}
