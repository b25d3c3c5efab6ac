//! The INI file that gives a BPO plant's locations their coordinates.

use std::collections::HashMap;

use crate::source::{FileId, Findings};

/// In metres.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) x: f64,
    pub(super) y: f64,
}

/// The sections that have both `point_x` and `point_y`, by their names in lower case.
pub(super) fn read(file: FileId, text: &str, findings: &mut Findings) -> HashMap<String, Point> {
    let mut sections: HashMap<String, [Option<f64>; 2]> = HashMap::new();
    let mut section = String::new();
    let mut offset = 0;
    for raw in text.split_inclusive('\n') {
        let place = file.at(offset..offset + raw.trim_end().len());
        offset += raw.len();
        if let Some((name, _)) = raw.trim().strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            section = name.trim().to_lowercase();
            continue;
        }
        let line = raw.split(['#', ';']).next().unwrap_or_default().trim();
        let Some((key, value)) = line.split_once(['=', ':']) else {
            if !line.is_empty() {
                findings.error::<()>(place, "expected [SECTION] or KEY = VALUE");
            }
            continue;
        };
        let Some(axis) = ["point_x", "point_y"].iter().position(|name| key.trim().eq_ignore_ascii_case(name))
        else {
            continue;
        };
        // Nobody groups the thousands of a coordinate in metres, so a comma is a decimal comma.
        let value = value.trim().trim_matches(['"', '\'']).trim();
        let number = value.replace(',', ".").parse().ok().filter(|number: &f64| number.is_finite());
        let slot = &mut sections.entry(section.clone()).or_default()[axis];
        *slot = match number {
            None => findings.error(place, format!("the coordinate `{value}` is not a number")),
            Some(_) if slot.is_some() && *slot != number => {
                findings.error(place, "this location has that coordinate already")
            }
            Some(_) => number,
        };
    }
    sections.into_iter().filter_map(|(name, [x, y])| Some((name, Point { x: x?, y: y? }))).collect()
}
