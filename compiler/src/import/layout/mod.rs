//! Turns the layout of a vehicle fleet into a plant.
//!
//! Three readers make a [`Layout`]. With the user's options and orders it becomes a [`Site`], which is
//! written as a [`Bundle`] of files.

mod fault;
mod fleet;
mod geometry;
mod lif;
mod model;
mod moves;
mod names;
mod notes;
mod opentcs;
mod options;
mod orders;
mod rmf;
mod site;
mod tree;
mod write;

use std::{collections::HashMap, path::Path, sync::Arc};

use serde::de::IgnoredAny;
use specter_support::grouped;

pub use self::options::LayoutOptions;
pub(super) use self::write::Bundle;
use self::{
    fault::{Fault, Read},
    model::Layout,
    orders::Order,
    site::Site,
};
use super::{ImportOptions, Imported};
use crate::{
    Diagnostic, Error, Plant, Severity,
    source::{FileId, Findings},
};

/// What the plant is called until it is written.
const PLANT_NAME: &str = "plant.toml";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Format {
    Lif,
    OpenTcs,
    RmfYaml,
    RmfJson,
}

impl Format {
    /// `None` if the text is no layout. One that is broken should still reach its reader, which says where.
    fn of(text: &str) -> Option<Self> {
        let start: Option<char> = text.trim_start().chars().next();
        if start == Some('<') {
            return Some(Self::OpenTcs);
        }
        if let Ok(keys) = serde_json::from_str::<HashMap<String, IgnoredAny>>(text) {
            let has = |key: &str| keys.keys().any(|it| it.eq_ignore_ascii_case(key));
            return has("layouts").then_some(Self::Lif).or(has("levels").then_some(Self::RmfJson));
        }
        let opens_levels = |line: &str| {
            line.split_once(':')
                .is_some_and(|(key, _)| key.trim().trim_matches(['"', '\'']).eq_ignore_ascii_case("levels"))
        };
        match start {
            // After a comment, which JSON does not allow.
            Some('{' | '/') if text.contains("\"layouts\"") || text.contains("\"metaInformation\"") => {
                Some(Self::Lif)
            }
            Some('{') => text.contains("levels:").then_some(Self::RmfYaml),
            _ => text.lines().any(opens_levels).then_some(Self::RmfYaml),
        }
    }

    fn read(self, file: FileId, text: &str, graph: Option<u32>) -> Read<Layout> {
        match self {
            Self::Lif => lif::read(&tree::from_json(file, text)?),
            Self::OpenTcs => opentcs::read(file, text),
            Self::RmfYaml => rmf::read(&tree::from_yaml(file, text)?, graph),
            Self::RmfJson => rmf::read(&tree::from_json(file, text)?, graph),
        }
    }
}

/// Converts a layout in memory. `None` if the file is something else.
pub fn import_layout(bytes: &[u8], path: &Path, options: &ImportOptions) -> Result<Option<Imported>, Error> {
    let mut findings: Findings = Findings::default();
    let (file, text): (FileId, Arc<str>) =
        findings.add(path, bytes).map_err(|reason| Error::cannot("read", path, reason))?;
    let Some(format) = Format::of(&text) else { return options.layout.expect_none().map(|()| None) };
    if options.locations.is_some() {
        return Err(Error::new("--locations goes with a BPO specification, not with a layout"));
    }
    convert(format, (file, &text), path, &options.layout, findings).map(Some)
}

fn convert(
    format: Format,
    (file, text): (FileId, &str),
    path: &Path,
    options: &LayoutOptions,
    mut findings: Findings,
) -> Result<Imported, Error> {
    options.check()?;
    if options.graph.is_some() && matches!(format, Format::Lif | Format::OpenTcs) {
        return Err(Error::new("--graph goes with an Open-RMF building, and this file has no graphs"));
    }
    let mut layout: Option<Layout> = format
        .read(file, text, options.graph)
        .map_or_else(|Fault { span, message }| findings.error(span, message), Some);
    let orders: Option<Vec<Order>> = match (&options.orders, &mut layout) {
        (Some(list), Some(layout)) => {
            let (file, text): (FileId, Arc<str>) =
                findings.load(list).map_err(|reason| Error::cannot("read", list, reason))?;
            orders::read(file, text, list, layout, &mut findings)
        }
        _ => Some(Vec::new()),
    };
    let ((layout, orders), _, mut warnings) = findings.finish_with(layout.zip(orders))?;
    let refusal = |reason: String| Error::cannot("import", path, reason);
    let site: Site = Site::new(layout, orders, options).map_err(refusal)?;
    let bundle: Bundle = Bundle::new(&site, path);
    let plant: Plant = bundle.load(Path::new(PLANT_NAME)).map_err(refusal)?;
    warnings.extend(site.layout.notes.lines().into_iter().map(|line| {
        let mut warning: Diagnostic = Diagnostic::unplaced(line);
        warning.severity = Severity::Warning;
        warning
    }));
    let text: String = bundle.text(Path::new(PLANT_NAME));
    Ok(Imported { text, plant, warnings, summary: summary(&site), inputs: Vec::new(), bundle: Some(bundle) })
}

fn summary(Site { layout, moves, orders, .. }: &Site) -> String {
    let counts: [(usize, &str); 5] = [
        (layout.places.len(), "place"),
        (moves.len(), "lane"),
        (layout.stations.len(), "station"),
        (layout.vehicles.len(), "vehicle"),
        (orders.len(), "order"),
    ];
    counts
        .map(|(count, noun)| format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" }))
        .join(", ")
}
