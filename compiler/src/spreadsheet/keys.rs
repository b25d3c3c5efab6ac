//! What a plant says about how to read a file.

use sgraph_format::Cost;

use super::{Cell, DecimalMark, headings::Heading, units::Notation};

/// The keys beside `file`, with their variables filled in.
#[derive(Default)]
pub(crate) struct Keys {
    /// The headings of the columns `from` and `to`.
    pub(crate) ends: [Option<Cell>; 2],
    /// The heading of the column of costs.
    pub(crate) cost: Option<Cell>,
    /// Headings of columns that do not matter.
    pub(crate) ignore: Vec<Cell>,
    pub(crate) unit: Option<Cell>,
    pub(crate) scale: Option<Cost>,
    pub(crate) decimal: Option<DecimalMark>,
    /// Even an empty list says that the file's zeros have been thought about.
    pub(crate) no_route: Option<Vec<Cell>>,
}

impl Keys {
    /// Those that name a column.
    pub(super) fn columns(&self) -> impl Iterator<Item = &Cell> {
        self.ends.iter().chain([&self.cost]).flatten().chain(&self.ignore)
    }
}

/// `[plant] unit`, which is free text.
pub(super) struct PlantUnit {
    pub(super) label: String,
    pub(super) meaning: Heading,
}

impl PlantUnit {
    pub(super) fn new(label: &str) -> Self {
        let mut meaning: Heading = Heading::new(label);
        meaning.notation = Notation::parse(label, None).or(meaning.notation);
        Self { label: label.trim().to_owned(), meaning }
    }

    /// Whether a heading has the label in it, as `energy (kWh)` has `kWh`.
    pub(super) fn is_in(&self, heading: &Heading) -> bool {
        let label: &[String] = &self.meaning.words;
        let is_label = |words: &[String]| words.concat() == label.concat();
        !label.is_empty() && (1..=label.len()).any(|count| heading.words.windows(count).any(is_label))
    }
}
